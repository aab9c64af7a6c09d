"""A plan as a workbook, laid out as the demand is: a row for each product or machine, and a column for each period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fmsim.errors import InputError
from fmsim.formats.clock import real_unit
from fmsim.formats.tables.workbooks import read_sheets, write_workbook
from fmsim.planning.lots import Evaluation, LotArrays
from fmsim.planning.problem import Problem, ProductionProblem, Table
from fmsim.planning.production import period_cells
from fmsim.results.wording import one_line

_SUMMARY = "summary"
_HEADER = ["the plan", ""]
_FACTS = ("name", "problem", "method", "seed", "reserve", "status", "reason", "cost", "bound", "gap", "melt_capacity")


def write_plan(
    path: Path, data: Mapping[str, Any], problem: Problem, lots: LotArrays, evaluation: Evaluation | None
) -> None:
    """`data` is the result's JSON. With no plan, the summary says why."""
    facts = [[key.replace("_", " "), data[key]] for key in _FACTS if data.get(key) is not None]
    facts += [[f"{key.replace('_', ' ')} cost", cost] for key, cost in data["cost_parts"].items()]
    tables = [*(_tables(problem, lots, evaluation) if evaluation else ()), Table(_SUMMARY, _HEADER, facts)]
    write_workbook(path, {table.title: _cells(table) for table in tables})


def holds_a_plan(path: Path) -> bool:
    """Whether `write_plan` wrote this workbook."""
    try:
        summary = read_sheets(path.read_bytes(), str(path), lambda title: title == _SUMMARY).get(_SUMMARY)
    except (OSError, InputError):
        return False
    return summary is not None and [cells[0] for _, cells in summary.rows[:1]] == _HEADER[:1]


def _tables(problem: Problem, lots: LotArrays, evaluation: Evaluation) -> Iterator[Table]:
    yield problem.by_period("production", "product", lots.by_product(evaluation.stock.shape))
    periods = period_cells(problem)
    rows: list[list[str | float]] = [
        [periods[lot.period - 1], lot.machine, lot.product, lot.quantity] for lot in problem.as_lots(lots)
    ]
    yield Table("lots", ["period", "machine", "product", "quantity"], rows)
    yield problem.by_period("closing stock", "product", evaluation.stock)
    if isinstance(problem, ProductionProblem):
        unit = real_unit(problem.unit_of_time())
        yield problem.by_period(f"load ({unit})" if unit else "load", "machine", evaluation.load)
        spare = np.maximum(evaluation.capacity - evaluation.load, 0)
        yield problem.by_period(f"spare time ({unit})" if unit else "spare time", "machine", spare)
    yield from problem.sheets(lots, evaluation)


def _cells(table: Table) -> list[list[Any]]:
    """A workbook cannot hold control characters. Rounding errors, tiny beside the largest number of a row, are 0."""

    def tidy(cell: Any, noise: float) -> Any:
        if isinstance(cell, str):
            return one_line(cell, len(cell))
        return float(f"{cell:.12g}") * (abs(cell) > noise) if isinstance(cell, float) else cell

    rows = [table.header, *table.rows]
    sizes = (max((abs(cell) for cell in row if isinstance(cell, float)), default=0) for row in rows)
    return [[tidy(cell, 1e-12 * max(size, 1)) for cell in row] for row, size in zip(rows, sizes, strict=True)]
