"""When a machine is known to be closed: outside its shifts, and for maintenance."""

from __future__ import annotations

import heapq
import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from fmsim.errors import Fault, InputError
from fmsim.model.layout import Layout
from fmsim.model.outages import OutageSource
from fmsim.model.shop import Shifts
from fmsim.model.timing import TOLERANCE, snap

Window = tuple[float, float]

MOST_WINDOWS = 500_000


class Calendar:
    """Closed windows are worked out only as far ahead as they are asked for. One for good ends at infinity."""

    def __init__(self, machine: str, shifts: Shifts | None = None, maintenance: Sequence[OutageSource] = ()) -> None:
        self._arguments = machine, shifts, maintenance
        self._coming = heapq.merge(_between_shifts(shifts), *(source.windows() for source in maintenance))
        self._taken = 0
        self._starts: list[float] = []
        self._ends: list[float] = []
        self._upcoming = self._take()
        self._extend()
        self.always_open = self._starts[0] == math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Calendar, self._arguments

    def next_open(self, time: float) -> float:
        """`time` if the machine is open then, or else when it opens."""
        if self.always_open or time == math.inf:
            return time
        index = self._after(time)
        return self._ends[index] if self._starts[index] <= time else time

    def finish(self, start: float, work: float) -> float:
        """When `work` begun at `start` ends, pausing while the machine is closed."""
        if self.always_open:
            return snap(start + work)
        while (start := self.next_open(start)) < math.inf:
            closes = self._starts[self._after(start)]
            if start + work <= closes + TOLERANCE:
                return min(snap(start + work), closes)
            start, work = closes, work - (closes - start)
        return math.inf

    def closed(self, start: float, end: float) -> list[Window]:
        """The closed windows that overlap the time from `start` to a finite `end`, whole and in order."""
        first, _ = self._after(start), self._after(end)
        last = bisect_left(self._starts, end)
        return list(zip(self._starts[first:last], self._ends[first:last], strict=True))

    def open_time(self, start: float, end: float) -> float:
        """How much of the time from `start` to `end` the machine is open."""
        closed = () if self.always_open else self.closed(start, end)
        return snap(end - start - sum(min(to, end) - max(since, start) for since, to in closed))

    def _after(self, time: float) -> int:
        """The index of the first window that ends after `time`."""
        while self._ends[-1] <= time < math.inf:
            self._extend()
        return min(bisect_right(self._ends, time), len(self._ends) - 1)

    def _extend(self) -> None:
        start, end = self._upcoming
        while end < math.inf:
            self._upcoming = self._take()
            if self._upcoming[0] > end:
                break
            end = max(end, self._upcoming[1])
        self._starts.append(start)
        self._ends.append(end)

    def _take(self) -> Window:
        for start, end in self._coming:
            self._taken += 1
            if self._taken > MOST_WINDOWS:
                cause = f"closes more than the limit of {MOST_WINDOWS:,} times; check its shifts and maintenance"
                raise InputError(Fault(cause, ("machines", self._arguments[0])))
            if end > start:
                return start, end
        return math.inf, math.inf


def calendars(layout: Layout, sources: Sequence[OutageSource]) -> dict[str, Calendar]:
    maintenance: dict[str, list[OutageSource]] = {name: [] for name in layout.machines}
    for source in sources:
        if source.disruption.kind == "maintenance":
            maintenance[source.target].append(source)
    return {name: Calendar(name, machine.shifts, maintenance[name]) for name, machine in layout.machines.items()}


def _between_shifts(shifts: Shifts | None) -> Iterator[Window]:
    if shifts is not None and (gaps := shifts.closed()):
        for turn in itertools.count():
            for start, end in gaps:
                yield snap(turn * shifts.cycle + start), snap(turn * shifts.cycle + end)
