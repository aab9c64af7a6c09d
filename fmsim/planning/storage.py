"""A result as a folder of files, and back."""

from __future__ import annotations

import json
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator

from fmsim.errors import Fault, InputError
from fmsim.formats.documents import read_document
from fmsim.formats.writing import write_csv, write_json
from fmsim.model.definition import FormatOne
from fmsim.model.record import Amount, Record
from fmsim.planning.catalogue import problem_from_dict
from fmsim.planning.handover import write_scenario
from fmsim.planning.lots import Evaluation, Lot
from fmsim.planning.problem import Problem, ProductionProblem, Status
from fmsim.planning.workbook import holds_a_plan, write_plan
from fmsim.progress import activity
from fmsim.results.storage import versions

_FILES = "plan.json", "plan.xlsx", "lots.csv", "plan.png", "scenario.yaml"


class _StoredPlan(Record):
    model_config = ConfigDict(extra="ignore")  # the rest is derived from these
    format: FormatOne
    definition: Annotated[Problem, PlainValidator(problem_from_dict)]
    method: str
    seed: int
    reserve: Annotated[Amount, Field(lt=1)]
    status: Status
    lots: tuple[Lot, ...]
    bound: float | None
    reason: str | None
    seconds: float


def check_target(target: str | Path) -> None:
    """Refuse a folder or a workbook where saving would replace a file that is not part of an earlier plan."""
    try:
        earlier = json.loads(Path(target, _FILES[0]).read_bytes())
    except (OSError, ValueError, RecursionError):
        earlier = None
    is_plan = isinstance(earlier, dict) and {"definition", "lots"} <= earlier.keys()
    is_alone = _names_a_workbook(Path(target))
    for path in [Path(target)] if is_alone else (Path(target, name) for name in _FILES):
        if path.exists() and not (holds_a_plan(path) if _names_a_workbook(path) else is_plan):
            cause = f"would be replaced by the plan; choose another {'name' if is_alone else 'folder'}"
            raise InputError(Fault(cause, file=str(path)))


def _names_a_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


@activity("Writing the plan")
def save(
    folder: str | Path, data: dict[str, Any], problem: Problem, lots: Sequence[Lot], evaluation: Evaluation | None
) -> list[Path]:
    """Write the files of a result, whose JSON is `data`, and return their paths."""
    from fmsim.planning.chart import draw_load_and_stock

    check_target(folder)
    arrays = problem.as_arrays(lots)
    if _names_a_workbook(Path(folder)):
        write_plan(Path(folder), data, problem, arrays, evaluation)
        return [Path(folder)]
    document, workbook, table, chart, scenario = paths = [Path(folder, name) for name in _FILES]
    used = versions() | {"highspy": metadata.version("highspy")}
    write_json(document, data | {"definition": problem.to_dict(), "versions": used})
    for earlier in paths[1:]:
        earlier.unlink(missing_ok=True)
    if evaluation:
        write_plan(workbook, data, problem, arrays, evaluation)
        names = problem.period_names
        rows = ([*lot.values(), *names[lot["period"] - 1 : lot["period"]]] for lot in data["lots"])
        write_csv(table, [*Lot.model_fields, *["period_name"] * bool(names)], rows)
        draw_load_and_stock(chart, problem, evaluation)
        if isinstance(problem, ProductionProblem) and any(lot.quantity for lot in lots):
            write_scenario(scenario, problem, arrays)
    return [path for path in paths if path.exists()]


def load(path: Path) -> dict[str, Any]:
    """The fields of the result stored at `path`, with its lots priced afresh."""
    document = read_document(path / _FILES[0] if path.is_dir() else path)
    if not isinstance(document.data, dict) or "definition" not in document.data:
        raise InputError(Fault("is not a saved plan; `fmsim plan --out` writes one", file=str(path)))
    fields = dict(document.build(_StoredPlan))
    del fields["format"]
    problem, evaluation = fields.pop("definition"), None
    if fields["status"] in ("optimal", "feasible"):
        try:
            evaluation = problem.with_reserve(fields["reserve"]).evaluate(fields["lots"])
        except InputError as error:
            raise document.located(error) from None
        if not evaluation.feasible:
            raise InputError(Fault(f"its lots break a rule: {evaluation.faults[0]}", file=str(path)))
    return fields | {"problem": problem, "evaluation": evaluation}
