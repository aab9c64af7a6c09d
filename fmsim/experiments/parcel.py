"""A scheduler packed for a worker that may share no disk with us."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import inspect
import io
import pickle
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from fmsim.errors import InputError
from fmsim.experiments import sources
from fmsim.experiments.fingerprint import Fingerprint
from fmsim.experiments.policy import written
from fmsim.scheduling.lookup import Scheduler, resolve


class Parcel(NamedTuple):
    """`pickled` holds the scheduler, as a name or an object, and its options. A name with a `file` lies in that file.

    `digest` changes with the options and the source. `spec` is what `fmsim run -s` takes, if any text names it.
    `compiles` names the built-in planner whose kernels should be ready before a clock starts.
    """

    pickled: bytes
    is_object: bool
    file: Path | None
    folders: sources.Folders
    digest: str
    spec: str | None
    compiles: str | None

    def unpack(self, scratch: Path) -> Callable[[], Scheduler]:
        """What gives the scheduler for a run. An object is copied afresh each time, so that no run sways the next."""
        places = {
            root: _lay_out(Path(root), files, scratch / f"{self.digest}-{index}")
            for index, (root, files) in enumerate(self.folders.items())
        }
        if self.is_object:
            return lambda: resolve(*pickle.loads(self.pickled))
        name, options = pickle.loads(self.pickled)
        if self.file is not None:
            name = f"{places[str(self.file.parent)] / self.file.name}{name[name.rindex('.py') + 3 :]}"
        scheduler = resolve(name, options)
        if inspect.isclass(scheduler.target) or inspect.isfunction(scheduler.target):
            return lambda: scheduler
        return lambda: dataclasses.replace(scheduler, target=copy.deepcopy(scheduler.target))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle sends a function under `functools.cache` by name, and a worker has no such name in `__main__`."""

    @classmethod
    def dumps(cls, content: Any) -> bytes:
        cls(file := io.BytesIO()).dump(content)
        return file.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, functools._lru_cache_wrapper) and not sources.is_installed(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def pack(given: Any, options: Mapping[str, Any]) -> Parcel:
    scheduler, is_object = resolve(given, options), not isinstance(given, str)
    target, fingerprint = scheduler.target, Fingerprint()
    module = str(getattr(target, "__module__", None) or type(target).__module__)
    file = None if is_object or scheduler.file is None else Path(scheduler.file).resolve()
    identity = fingerprint.of([given, sorted(scheduler.options.items())])
    named = set() if is_object or file else {module, given.partition(":")[0] if ":" in given else module}
    folders = _users_files(file, fingerprint.modules | named, fingerprint.imports)
    installed = sources.package_digest(module) if sources.is_installed(module) else ""
    digest = fingerprint.of([identity, installed, sorted(item for files in folders.values() for item in files.items())])
    is_built_in = module.partition(".")[0] == sources.BUILT_IN
    kind = target if inspect.isclass(target) else type(target)
    return Parcel(
        _pickle(scheduler.name, (given, dict(options)), fingerprint.modules),
        is_object,
        file,
        folders,
        digest,
        _spec(given, options),
        f"{module}:{kind.__name__}" if is_built_in and scheduler.is_planner else None,
    )


def _users_files(file: Path | None, modules: set[str], imports: set[str]) -> sources.Folders:
    folders: sources.Folders = {}
    if file is not None:
        sources.gather(file, file.parent, folders)
    for module in sorted(modules):
        if (own := sources.file_of(module)) and not sources.is_installed(module):
            sources.gather(own, sources.import_root(module) or own.parent, folders)
    for root in (Path(folder).resolve() for folder in sys.path[:1]):  # beside the script or notebook
        for found in (found for name in sorted(imports) for found in sources.files_of(tuple(name.split(".")), root)):
            sources.gather(found, root, folders)
    return folders


def _pickle(name: str, content: Any, modules: set[str]) -> bytes:
    """A user's code goes by value, as it is in memory; or by name if its globals cannot be pickled."""
    added = [sys.modules[module] for module in modules - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        with contextlib.suppress(Exception):
            return _Pickler.dumps(content)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return _Pickler.dumps(content)
    except Exception as error:
        advice = "pass its class, or put it in a file and name it as my.py:Name"
        raise InputError(f"{name} cannot be sent to a worker process ({error}); {advice}") from error


def _spec(given: Any, options: Mapping[str, Any]) -> str | None:
    if dataclasses.is_dataclass(given) and not isinstance(given, type):
        fields = (field for field in dataclasses.fields(given) if field.init)
        changed = {field.name: value for field in fields if (value := getattr(given, field.name)) is not field.default}
        return _spec(type(given), changed)
    plain = (bool, int, float, str, type(None))
    if not all(isinstance(value, plain) and "," not in str(value) for value in options.values()):
        return None
    if isinstance(given, str):
        return written(given, options)
    module, name = getattr(given, "__module__", ""), getattr(given, "__name__", "")
    file = sources.file_of(module)
    if file is None or getattr(sys.modules[module], name, None) is not given:
        return None
    by_module = sources.is_installed(module) or ("." in module and sources.import_root(module))
    return written(f"{module if by_module else file}:{name}", options)


def _lay_out(root: Path, files: dict[str, bytes], spare: Path) -> Path:
    """Where the files can be imported from: in place if they are there unchanged, beside their data; else a copy."""
    try:
        in_place = all((root / name).read_bytes() == content for name, content in files.items())
    except OSError:
        in_place = False
    if not in_place:
        spare.parent.mkdir(mode=0o700, exist_ok=True)
        for name, content in files.items():
            (spare / name).parent.mkdir(parents=True, exist_ok=True)
            (spare / name).write_bytes(content)
        sys.path.insert(0, str(spare))
    elif str(root) not in sys.path:
        sys.path.append(str(root))
    return root if in_place else spare
