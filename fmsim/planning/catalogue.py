"""Find problems, their methods and their generators by name. Each is imported only when asked for."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, field_validator

from fmsim.errors import InputError, quoted, unknown
from fmsim.model.definition import FormatOne
from fmsim.model.record import Record
from fmsim.options import check_options, split_spec
from fmsim.planning.problem import Method, Problem, warn
from fmsim.progress import activity
from fmsim.streams import generator

if TYPE_CHECKING:
    from fmsim.formats.documents import Document

PROBLEMS = ("master-schedule", "lot-sequencing", "lot-sizing", "furnace")

ProblemSource = Problem | Mapping[str, Any] | str | Path


class _Heading(Record):
    """The keys that say how to read the others."""

    model_config = ConfigDict(extra="ignore")
    format: FormatOne = 1
    problem: str = ""

    @field_validator("problem")
    @classmethod
    def _known(cls, name: str) -> str:
        _package(name)
        return name

    def model_post_init(self, context: Any) -> None:
        if not self.problem:
            raise ValueError(
                f"not a planning problem: 'problem' is missing, and should be one of {', '.join(PROBLEMS)}"
            )


def load_problem(source: ProblemSource) -> Problem:
    """Read a planning problem, and log a warning for what is valid but unlikely to be meant.

    Args:
        source: A YAML or JSON file, a workbook, a folder of CSV tables, the name of a bundled problem, or a mapping as
            a file holds it. A `Problem` is returned as it is.

    Returns:
        The problem, of the kind that its `problem` key names.

    Raises:
        InputError: If the source cannot be read or is not valid. The message names the file, the line and the cause.
    """
    if isinstance(source, Problem):
        return source
    if isinstance(source, Mapping):
        problem = problem_from_dict(source)
        warn(problem.doubts())
        return problem
    if not isinstance(source, str | Path):
        raise InputError(f"a planning problem is a file, a mapping or a Problem, not {quoted(source)}")
    return read_problem(source)[0]


@activity("Reading the problem")
def read_problem(source: str | Path) -> tuple[Problem, Document]:
    """The problem in a file or a folder, and what was read for it."""
    from fmsim.formats.documents import locate
    from fmsim.planning.tables.reading import read_file

    path = locate(source)
    document, kind = read_file(path, lambda heading: _problem_class(heading.build(_Heading).problem))
    problem = document.build(kind)
    warn(document.located(InputError(*problem.doubts())).faults)
    name = path.resolve().name if path.is_dir() else path.stem
    return problem if problem.name else problem.model_copy(update={"name": name}), document


def write_template(problem: str, path: Path) -> None:
    """A small problem to edit: as commented YAML, or in any other format that `Problem.save` writes."""
    from fmsim.formats.syntax import parse_yaml
    from fmsim.formats.template import require_new
    from fmsim.formats.writing import write_text

    text = (resources.files(_package(problem)) / "template.yaml").read_text(encoding="utf-8")
    require_new(path)
    if path.suffix.lower() in (".yaml", ".yml"):
        write_text(path, text)
    else:
        problem_from_dict(parse_yaml(text)).save(path)


def problem_from_dict(data: object) -> Problem:
    return _problem_class(_Heading.from_dict(data).problem).from_dict(data)


def method_names(problem: str) -> list[str]:
    return list(_package(problem).METHODS)


def find_method(problem: str, spec: str) -> Method:
    """The method that `spec` names, as in `transfer:start=lp`, with its options checked."""
    package = _package(problem)
    name, options = split_spec(spec)
    if name not in package.METHODS:
        raise InputError(f"{problem} has no method {quoted(name)}; choose from {', '.join(package.METHODS)}")
    module, _, attribute = package.METHODS[name].partition(":")
    maker = getattr(importlib.import_module(f"{package.__name__}.{module}"), attribute)
    method: Method = maker(**check_options(name, maker, options))
    return method


def generate(problem: str, /, *, seed: int = 0, **options: float | str | None) -> Problem:
    """Draw a random instance as the problem's paper does.

    Args:
        problem: The kind: `lot-sizing`, `lot-sequencing`, `master-schedule` or `furnace`.
        seed: The same seed and options give the same instance.
        **options: That generator's sizes and settings, such as `products=50`.

    Returns:
        The instance.

    Raises:
        InputError: If the kind or an option is unknown, or a value is out of range.
    """
    return draw(problem, seed, options)


def draw(problem: str, seed: int, options: Mapping[str, Any]) -> Problem:
    maker = importlib.import_module(f"{_package(problem).__name__}.generator").generate
    instance: Problem = maker(generator(seed, "generate", problem), **check_options(problem, maker, options, skip=1))
    return instance


def _problem_class(name: str) -> type[Problem]:
    found: type[Problem] = _package(name).PROBLEM
    return found


def _package(name: str) -> ModuleType:
    if name not in PROBLEMS:
        raise InputError(unknown("problem", name, PROBLEMS))
    return importlib.import_module(f"fmsim.planning.{name.replace('-', '_')}")
