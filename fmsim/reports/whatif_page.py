"""The page and the workbook of a what-if."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fmsim.formats.tables.workbooks import write_workbook
from fmsim.impact.answer import WhatIf, basis
from fmsim.impact.orders import OrderImpact, Outlook, is_stranded
from fmsim.impact.telling import table
from fmsim.model.scenario import Scenario
from fmsim.reports.packing import pack_runs
from fmsim.reports.templates import render
from fmsim.results.wording import one_line

_MOST_ROWS = 2000
_METRICS = ("makespan", "tardy_jobs", "unfinished", "weighted_tardiness", "mean_flow_time", "mean_wip")


def whatif_page(answer: WhatIf) -> str:
    scenario, moved = answer.after.scenario, answer.moved
    header, *rows = table(scenario, answer.orders[:_MOST_ROWS])
    lines = list(zip(answer.orders, rows, strict=False))
    sides = [[side for order in answer.orders if (side := getattr(order, key))] for key in ("before", "after")]
    return render(
        "whatif.html",
        answer=answer,
        basis=basis(answer),
        zone=scenario.timezone,
        header=[title.capitalize() for title in header],
        moved=lines[: len(moved)],
        unmoved=lines[len(moved) :],
        most_rows=_MOST_ROWS,
        newly=sum(order.becomes_late or is_stranded(order) for order in answer.orders),
        late=[sum(outlook.is_late for outlook in side) for side in sides],
        metrics=_METRICS,
        data=pack_runs([answer.before, answer.after]),
    )


def write_orders(answer: WhatIf, path: Path) -> None:
    """Every order, with dates as dates and figures as numbers, so that they can be sorted and filtered."""
    scenario = answer.after.scenario
    header = [
        *("order", "product", "due", "before", "after", f"moves by ({scenario.time_unit or 'time'})", "becomes late"),
        *("on time before (%)", "on time after (%)", "90% by, before", "90% by, after", "waits for"),
    ]
    about = [["summary", answer.summary], ["based on", basis(answer)]]
    sheets = {"orders": [header, *(_cells(scenario, order) for order in answer.orders)], "about": [["", ""], *about]}
    write_workbook(path, {name: [list(map(_printable, row)) for row in rows] for name, rows in sheets.items()})


def _cells(scenario: Scenario, order: OrderImpact) -> list[Any]:
    def moment(time: float | None) -> Any:
        return None if time is None else scenario.date(time) or round(time, 6)

    def end(outlook: Outlook | None, absent: str) -> Any:
        return absent if outlook is None else outlook.status if outlook.median is None else moment(outlook.median)

    sides = order.before, order.after
    return [
        *(order.id, order.product, moment(order.due), end(order.before, "new"), end(order.after, "removed")),
        *(order.shift and round(order.shift, 6), "yes" if order.becomes_late else None),
        *(side and round(100 * side.on_time, 1) for side in sides),
        *(side and moment(side.p90) for side in sides),
        order.waits_for or None,
    ]


def _printable(cell: Any) -> Any:
    """A workbook cannot hold control characters."""
    return one_line(cell, len(cell)) if isinstance(cell, str) else cell
