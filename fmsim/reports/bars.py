"""A run as bars on rows: what the printed Gantt chart and the one on the page both draw."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fmsim.model.calendar import holiday_windows
from fmsim.model.layout import Layout
from fmsim.model.products import parts_of
from fmsim.reports.lanes import resource_lanes, vehicle_lanes
from fmsim.reports.looks import FILLS
from fmsim.results.attempts import in_order, under_way, wasted_operations
from fmsim.results.records import Operation
from fmsim.results.run import Run
from fmsim.results.stretches import stretches

MOST_JOINTS = 120
"""More lines between parts than this would hide the bars."""

_BACK_TO_FRONT = (
    "off", "holiday", "maintenance", "breakdown", "shortage", "absence", "cooling", "waiting", "empty",
    "under_way", "blocked", "setup", "lost", "trip", "work",
)  # fmt: skip


class Bar(NamedTuple):
    """`kind` is a key of `LOOKS`. Outages and closed shifts have no job, and trips no operation."""

    row: int
    start: float
    end: float
    kind: str
    operation: Operation | None = None
    job: str | None = None


class Joint(NamedTuple):
    """A part's last operation, and the operation that it went into."""

    part: Operation
    parent: Operation


class Board(NamedTuple):
    """`rows` names the machines and the materials that were short, and from `first_lane` the resources and vehicles.

    Bars come hindmost first. `products` gives each product's colour where jobs are coloured by product, and is
    otherwise empty.
    """

    rows: list[str]
    first_lane: int
    bars: list[Bar]
    joints: list[Joint]
    colours: dict[str, str]
    products: dict[str, str]


def board_of(run: Run, beside: Sequence[Run] = ()) -> Board:
    """Runs that are shown `beside` one another, this among them, give a job the same colour.

    They also end together, or the nights after the shorter one would look like working time.
    """
    if beside:
        run = dataclasses.replace(run, length=max(other.length for other in beside))
    machines = {name: row for row, name in enumerate(Layout(run.scenario).machines)}
    outages = [outage for outage in run.outages if outage.start < run.length and outage.kind != "absence"]
    short = dict.fromkeys(outage.target for outage in outages if outage.kind == "shortage")
    materials = {name: row for row, name in enumerate(short, len(machines))}
    bars = _machine_bars(run, machines)
    for kind, target, start, end, _ in outages:
        row = materials[target] if kind == "shortage" else machines[target]
        bars.append(Bar(row, start, run.length if end is None else min(end, run.length), kind))
    rows = [*machines, *(f"{name} (material)" for name in materials)]
    for name, spans in (*resource_lanes(run), *vehicle_lanes(run)):
        bars += [Bar(len(rows), *span) for span in spans]
        rows.append(name)
    bars += _on_holidays(run, bars)
    bars.sort(key=lambda bar: (_BACK_TO_FRONT.index(bar.kind), bar.row, bar.start))
    return Board(rows, len(machines) + len(materials), bars, list(_joints(run)), *_colours(beside or [run]))


def _machine_bars(run: Run, rows: dict[str, int]) -> list[Bar]:
    wasted, begun, bars = wasted_operations(run), under_way(run), []
    for machine, machine_stretches in stretches(run).items():
        for state, start, end, operation in machine_stretches:
            kind = "work" if state == "busy" else str(state)
            if kind in ("work", "setup") and operation in wasted:
                kind = "lost"
            if kind in _BACK_TO_FRONT:
                bars.append(Bar(rows[machine], start, end, kind, operation, operation.job if operation else None))
            if state == "busy" and operation is not None and operation in begun:
                bars.append(Bar(rows[machine], start, end, "under_way", operation, operation.job))
    for op in (operation for operation in run.operations if operation.outcome == "done"):
        if op.start == op.end:  # it takes no stretch, but it is part of its job's path
            bars.append(Bar(rows[op.machine], op.start, op.end, "work", op, op.job))
        if op.wait:
            bars.append(Bar(rows[op.machine], op.left, min(op.left + op.wait, run.length), "cooling", op, op.job))
    return bars


def _on_holidays(run: Run, bars: list[Bar]) -> list[Bar]:
    """The parts of closed time that fall on holidays."""
    holidays = [(start, end) for start, end in holiday_windows(run.scenario) if start < run.length]
    closed = (bar for bar in bars if bar.kind == "off")
    cuts = (
        Bar(bar.row, max(bar.start, start), min(bar.end, end), "holiday") for bar in closed for start, end in holidays
    )
    return [cut for cut in cuts if cut.end > cut.start]


def _joints(run: Run) -> Iterator[Joint]:
    parts = [job for job in run.jobs if job.parent is not None]
    operations = in_order(run) if parts else []
    last = {operation.job: operation for operation in operations}
    first = {(operation.job, operation.step): operation for operation in reversed(operations)}
    products = {job.id: run.scenario.products.get(job.product) for job in run.jobs}
    for part in parts:
        if (product := products.get(part.parent or "")) is not None and part.id in last:
            step = parts_of(product)[part.product][1] + 1
            if (parent := first.get((part.parent or "", step))) is not None:
                yield Joint(last[part.id], parent)


def _colours(runs: Sequence[Run]) -> tuple[dict[str, str], dict[str, str]]:
    """Jobs take their product's colour if there are few enough products to tell apart, and otherwise their order's."""
    jobs = [job for run in runs for job in run.jobs]
    made = {job.product for job in jobs}
    if 1 < len(made) <= len(FILLS) and any(job.id != job.product for job in jobs):
        names = sorted(made, key=[*(name for run in runs for name in run.scenario.products), *made].index)
        products = dict(zip(names, FILLS, strict=False))
        return {job.id: products[job.product] for job in jobs}, products
    orders = dict(zip(dict.fromkeys(job.order for job in jobs), itertools.cycle(FILLS)))
    return {job.id: orders[job.order] for job in jobs}, {}
