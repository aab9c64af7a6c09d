"""Where each machine's time went."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Literal, NamedTuple

from fmsim.model.calendar import Calendar, Window
from fmsim.model.layout import Layout
from fmsim.model.timing import snap
from fmsim.results.records import Operation

if TYPE_CHECKING:
    from fmsim.results.run import Run

State = Literal["busy", "setup", "blocked", "down", "off"]


class Stretch(NamedTuple):
    state: State
    start: float
    end: float
    operation: Operation | None


def stretches(run: Run) -> dict[str, list[Stretch]]:
    """For each machine, in order, the stretches in which it was not idle. Down outranks off, and both the rest."""
    return {name: sorted(cut, key=lambda stretch: stretch.start) for name, cut in _by_machine(run)}


def machine_times(run: Run) -> dict[str, dict[str, float]]:
    """The time that each machine spent in each state. They add up to the run's length."""
    times = {}
    for name, operations, down, off in _histories(run):
        spent = dict.fromkeys(("busy", "setup", "blocked", "down", "off"), 0.0)
        if down or off:
            for state, start, end, _ in _cut(operations, down, off):
                spent[state] += end - start
        else:  # nothing to cut round: three times as fast, which shows on long runs
            spent["busy"] = math.fsum([op.end - op.start for op in operations])
            spent["setup"] = math.fsum([op.start - op.setup_start for op in operations])
            spent["blocked"] = math.fsum([op.left - op.end for op in operations])
        spent["idle"] = max(0.0, run.length - sum(spent.values()))
        times[name] = {state: snap(time) for state, time in spent.items()}
    return times


def _by_machine(run: Run) -> Iterator[tuple[str, Iterator[Stretch]]]:
    return ((name, _cut(operations, down, off)) for name, operations, down, off in _histories(run))


def _histories(run: Run) -> Iterator[tuple[str, list[Operation], list[Window], list[Window]]]:
    machines = Layout(run.scenario).machines
    operations: dict[str, list[Operation]] = {name: [] for name in machines}
    outages: dict[str, list[Window]] = {name: [] for name in machines}
    for operation in run.operations:
        operations[operation.machine].append(operation)
    for outage in run.outages:
        if outage.kind != "shortage":
            outages[outage.target].append(
                (outage.start, min(math.inf if outage.end is None else outage.end, run.length))
            )
    for name, machine in machines.items():
        off = [(start, min(end, run.length)) for start, end in Calendar(name, machine.shifts).closed(0, run.length)]
        yield name, operations[name], _union(outages[name]), off


def _cut(operations: list[Operation], down: list[Window], off: list[Window]) -> Iterator[Stretch]:
    stopped = _union(down + off)
    yield from (Stretch("down", *window, None) for window in down)
    yield from (Stretch("off", *part, None) for window in off for part in _outside(*window, down))
    for op in operations:
        phases: tuple[tuple[State, float, float], ...]
        phases = ("setup", op.setup_start, op.start), ("busy", op.start, op.end), ("blocked", op.end, op.left)
        yield from (Stretch(state, *part, op) for state, start, end in phases for part in _outside(start, end, stopped))


def _union(windows: Iterable[Window]) -> list[Window]:
    merged: list[Window] = []
    for start, end in sorted(windows):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif end > start:
            merged.append((start, end))
    return merged


def _outside(start: float, end: float, windows: list[Window]) -> Iterator[Window]:
    index = bisect_right(windows, start, key=lambda window: window[1])
    while start < end:
        closes, opens = windows[index] if index < len(windows) else (end, end)
        if closes > start:
            yield start, min(closes, end)
        start, index = opens, index + 1
