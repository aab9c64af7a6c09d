"""A snapshot's times in whole ticks, which is all that CP-SAT can count.

Whatever does not fit is rounded or left out in the plan's favour, so that no plan costs more on the grid than in the
shop, and a bound proved on the grid holds in the shop.
"""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterator

import fmsim

MOST_TICKS = 10_000_000
FINEST_POWER = 5  # finer ticks would see the millionth by which the floor lets work overrun a shift
MOST_SETUP_PAIRS = 60_000
MOST_WINDOW_PAIRS = 60_000
SLACK = 1e-6  # of a tick, for the error in a float

Window = tuple[int, int]


class Grid:
    """Tick 0 is when the first job is ready. Calendars are followed for twice as long as the `start` schedule runs.

    `setups` holds only the machines that have any, `closed` the windows that end, and `shut` when a machine closes for
    good. `left_out` names the features that are too large to model.
    """

    def __init__(self, snapshot: fmsim.Snapshot, start: fmsim.Schedule) -> None:
        self._snapshot = snapshot
        self._visits: dict[str, list[tuple[str, float]]] = {}
        for job in snapshot.jobs:
            for step in itertools.chain.from_iterable(job.routes.values()):
                for machine, time in step.items():
                    self._visits.setdefault(machine, []).append((job.family, time))
        self.origin = min(job.ready for job in snapshot.jobs)
        self.left_out: list[str] = []
        setups = self._setups()
        places = dict.fromkeys([*self._visits, *(job.location for job in snapshot.jobs)])
        journeys = {snapshot.transport(source, target) for source in places for target in self._visits}
        changes = {time for table in setups.values() for time in table.values()}
        in_turn = self._one_at_a_time(max(changes, default=0.0) + max(journeys))
        span = self._span(start, in_turn)
        closed = self._closed(self.origin + 2 * span)

        self.scale = _scale(span, {*journeys, *changes, *self._lengths(closed)})
        self.setups = {name: {pair: self.length(time) for pair, time in setups[name].items()} for name in setups}
        self.ready = {name: self.before(snapshot.machines[name].ready) for name in self._visits}
        self.shut = {name: self.after(since) for name in closed for since, to in closed[name] if to == math.inf}
        self.closed = {name: self._shrunk(windows) for name, windows in closed.items()}
        self.horizon = self.after(self.origin + 2 * span + in_turn)
        self.horizon += max([0, *(windows[-1][1] for windows in self.closed.values() if windows)])

    def length(self, time: float) -> int:
        return math.floor(time * self.scale + SLACK)

    def before(self, time: float) -> int:
        """The last tick that is not after `time`, or 0."""
        return max(0, self.length(time - self.origin))

    def after(self, time: float) -> int:
        """The first tick that is not before `time`, or 0."""
        return max(0, -self.length(self.origin - time))

    def transport(self, source: str | None, target: str) -> int:
        return self.length(self._snapshot.transport(source, target))

    def windows_after(self, machine: str, tick: int) -> list[Window]:
        windows = self.closed[machine]
        return windows[bisect_right(windows, tick, key=lambda window: window[1]) :]

    def fit(self, machine: str, ready: int, work: int) -> Window:
        """The earliest start and end of `work` on `machine`."""
        start, end = ready, ready + work
        for since, to in self.windows_after(machine, ready):
            if since <= start:
                start, end = to, to + work
            elif since < end:
                end += to - since
            else:
                break
        return start, end

    def _setups(self) -> dict[str, dict[tuple[str | None, str], float]]:
        arrays, tables, pairs = self._snapshot.arrays(), {}, 0
        changing = [name for name, times in zip(arrays.machines, arrays.setups, strict=True) if times.any()]
        for name in sorted(filter(self._visits.__contains__, changing), key=lambda name: len(self._visits[name])):
            machine, families = self._snapshot.machines[name], dict.fromkeys(family for family, _ in self._visits[name])
            family, *others = families
            if not others and not machine.setup(machine.family, family) and not machine.setup(family, family):
                continue
            pairs += len(self._visits[name]) ** 2
            if pairs > MOST_SETUP_PAIRS:
                self.left_out.append("the setups of the busiest machines")
                break
            changes = itertools.product([machine.family, *families], families)
            tables[name] = {change: machine.setup(*change) for change in changes}
        return tables

    def _one_at_a_time(self, overhead: float) -> float:
        """How long all the work could take, with no two steps at once and every machine open."""
        return sum(
            max(sum(max(step.values()) + overhead for step in steps) for steps in job.routes.values())
            for job in self._snapshot.jobs
        )

    def _span(self, start: fmsim.Schedule, in_turn: float) -> float:
        ends = [step.end for step in start.steps if step.end < math.inf]
        latest = max([*ends, *self._ready_times()])
        return latest - self.origin + (in_turn if len(ends) < len(start.steps) else 0.0)

    def _ready_times(self) -> list[float]:
        machines = self._snapshot.machines
        return [*(job.ready for job in self._snapshot.jobs), *(machines[name].ready for name in self._visits)]

    def _closed(self, until: float) -> dict[str, list[tuple[float, float]]]:
        closed = {name: self._snapshot.machines[name].calendar.closed(self.origin, until) for name in self._visits}
        visits = sum(len(self._visits[name]) for name in closed if closed[name])
        if sum(len(closed[name]) * len(self._visits[name]) for name in closed) <= MOST_WINDOW_PAIRS:
            return closed
        self.left_out.append("later shifts and maintenance")
        return {name: windows[: MOST_WINDOW_PAIRS // visits] for name, windows in closed.items()}

    def _lengths(self, closed: dict[str, list[tuple[float, float]]]) -> Iterator[float]:
        """The times that should fall on a tick."""
        yield from (time for visits in self._visits.values() for _, time in visits)
        moments = [*self._ready_times(), *(edge for windows in closed.values() for pair in windows for edge in pair)]
        if self._snapshot.objective == "weighted_tardiness":
            moments += [job.due for job in self._snapshot.jobs]
        yield from (moment - self.origin for moment in moments if self.origin < moment < math.inf)

    def _shrunk(self, windows: list[tuple[float, float]]) -> list[Window]:
        ticks = ((self.after(since), self.before(to)) for since, to in windows if to < math.inf)
        return [(since, to) for since, to in ticks if since < to]


def _scale(span: float, times: set[float]) -> float:
    """The fewest ticks per unit of time, by powers of ten, that hold all `times`; or else the most that are safe."""
    finest = min(FINEST_POWER, math.floor(math.log10(MOST_TICKS / max(span, 1e-9))))
    for scale in (10.0**power for power in range(finest)):
        if all(abs(time * scale - round(time * scale)) < SLACK for time in times):
            return scale
    return float(10.0**finest)
