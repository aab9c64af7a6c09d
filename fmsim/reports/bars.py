"""A run as bars on rows: what the printed Gantt chart and the one on the page both draw."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from fmsim.model.layout import Layout
from fmsim.reports.looks import FILLS
from fmsim.results.critical_path import wasted_operations
from fmsim.results.records import Operation
from fmsim.results.run import Run
from fmsim.results.stretches import stretches

_BACK_TO_FRONT = ("off", "maintenance", "breakdown", "shortage", "blocked", "setup", "lost", "work")


class Bar(NamedTuple):
    """`kind` is a key of `LOOKS`. Outages and closed shifts have no operation."""

    row: int
    start: float
    end: float
    kind: str
    operation: Operation | None


class Board(NamedTuple):
    """`rows` names the machines, and then the materials that were short. Bars come hindmost first.

    `products` gives each product's colour where jobs are coloured by product, and is otherwise empty.
    """

    rows: list[str]
    bars: list[Bar]
    colours: dict[str, str]
    products: dict[str, str]


def board_of(run: Run) -> Board:
    machines = {name: row for row, name in enumerate(Layout(run.scenario).machines)}
    outages = [outage for outage in run.outages if outage.start < run.length]
    short = dict.fromkeys(outage.target for outage in outages if outage.kind == "shortage")
    materials = {name: row for row, name in enumerate(short, len(machines))}
    bars = _machine_bars(run, machines)
    for kind, target, start, end, _ in outages:
        row = materials[target] if kind == "shortage" else machines[target]
        bars.append(Bar(row, start, run.length if end is None else min(end, run.length), kind, None))
    bars.sort(key=lambda bar: (_BACK_TO_FRONT.index(bar.kind), bar.row, bar.start))
    return Board([*machines, *(f"{name} (material)" for name in materials)], bars, *_colours(run))


def _machine_bars(run: Run, rows: dict[str, int]) -> list[Bar]:
    wasted, bars = wasted_operations(run), []
    for machine, machine_stretches in stretches(run).items():
        for stretch in machine_stretches:
            kind: str = stretch.state
            if kind in ("busy", "setup") and stretch.operation in wasted:
                kind = "lost"
            elif kind == "busy":
                kind = "work"
            if kind in _BACK_TO_FRONT:
                bars.append(Bar(rows[machine], stretch.start, stretch.end, kind, stretch.operation))
    # A step of time zero takes no stretch, but it is part of its job's path.
    instant = (operation for operation in run.operations if operation.outcome == "done")
    return bars + [Bar(rows[op.machine], op.start, op.end, "work", op) for op in instant if op.start == op.end]


def _colours(run: Run) -> tuple[dict[str, str], dict[str, str]]:
    """Jobs take their product's colour if there are few enough products to tell apart, and otherwise their order's."""
    made = {job.product for job in run.jobs}
    if 1 < len(made) <= len(FILLS) and any(job.id != job.product for job in run.jobs):
        names = sorted(made, key=[*run.scenario.products, *made].index)
        products = dict(zip(names, FILLS, strict=False))
        return {job.id: products[job.product] for job in run.jobs}, products
    orders = dict(zip(dict.fromkeys(job.order for job in run.jobs), itertools.cycle(FILLS)))
    return {job.id: orders[job.order] for job in run.jobs}, {}
