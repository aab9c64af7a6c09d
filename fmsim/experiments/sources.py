"""The source files behind a scheduler. A user's own are shipped to workers, and all count towards a cell's key."""

from __future__ import annotations

import ast
import functools
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

Folders = dict[str, dict[str, bytes]]
"""For each folder that imports start from, the contents of files by their path within it."""

BUILT_IN = "fmsim_schedulers"

_OURS = ("fmsim", BUILT_IN)
_ENGINE = ("model", "scheduling", "results", "floor", "streams.py", "budget.py", "experiments/hindsight")


def is_installed(module: str | None) -> bool:
    """Whether a worker can be expected to have this module: it is ours, Python's own or in site-packages."""
    if (module or "").partition(".")[0] in (*_OURS, *sys.stdlib_module_names) and module != "__main__":
        return True
    file = file_of(module)
    return file is not None and any(file.is_relative_to(folder) for folder in _installed_folders())


def file_of(module: str | None) -> Path | None:
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return Path(file).resolve() if file and Path(file).is_file() else None


def import_root(module: str) -> Path | None:
    """The folder from which `import module` finds its file; None if the name does not follow from the path."""
    if (file := file_of(module)) is None:
        return None
    parts = module.split(".")
    path = file.parent if file.stem == "__init__" else file.with_suffix("")
    return path.parents[len(parts) - 1] if list(path.parts[-len(parts) :]) == parts else None


def gather(file: Path, root: Path, into: Folders) -> None:
    """Add the file, and whatever it imports from within `root`."""
    files, name = into.setdefault(str(root), {}), file.relative_to(root).as_posix()
    if name in files or file.suffix != ".py":
        return
    files[name] = file.read_bytes()
    package = file.relative_to(root).parts[:-1]
    for parts in (package, *_imports(files[name], package)):
        for found in files_of(parts, root):
            gather(found, root, into)


def files_of(parts: tuple[str, ...], root: Path) -> Iterator[Path]:
    """The files within `root` that importing this dotted name runs."""
    for size in range(1, len(parts) + 1) if parts and parts[0] not in _OURS else ():
        path = root.joinpath(*parts[:size])
        yield from (file for file in (path / "__init__.py", path.with_name(f"{path.name}.py")) if file.is_file())


def package_digest(module: str) -> str:
    """A digest of all the source of the installed package that holds this module."""
    file = file_of(module.partition(".")[0]) or file_of(module)
    return "" if file is None else _digest(file.parent if file.stem == "__init__" else file)


def engine_digest() -> str:
    """A digest of the parts of fmsim that decide what a run gives."""
    return "".join(_digest(Path(__file__).parents[1] / part) for part in _ENGINE)


@functools.cache
def _digest(path: Path) -> str:
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]


@functools.cache
def _installed_folders() -> list[Path]:
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *site.getsitepackages()]
    return [Path(folder).resolve() for folder in (*folders, site.getusersitepackages())]


def _imports(source: bytes, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return  # whoever imports it reports that
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield from ((*start, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names)
