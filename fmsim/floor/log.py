"""The records of a run, as they are written."""

from __future__ import annotations

from operator import attrgetter

from fmsim.floor.machine import ActiveOperation
from fmsim.model.step import Mode
from fmsim.results.records import JobRecord, Move, Operation, Outcome, Trip, Wait


class Log:
    """`jobs` has a slot for each job in the order of their coming, which is None while the job is open."""

    def __init__(self) -> None:
        self.jobs: list[JobRecord | None] = []
        self.moves: list[Move] = []
        self.trips: list[Trip] = []
        self.waits: list[Wait] = []
        self.modes: dict[tuple[str, int], Mode] = {}
        self._operations: list[Operation] = []
        self._keeps_modes = False

    def keep_modes(self) -> None:
        """Also note the mode of each job's each step, in `modes`."""
        self._keeps_modes = True

    def operation(self, active: ActiveOperation, machine: str, left: float, outcome: Outcome, to: str | None) -> None:
        job, step, mode = active.job.spec.id, active.step, active.mode
        fields = job, step, machine, active.setup_start, active.start, active.end, left, outcome, to
        record = tuple.__new__(Operation, fields)  # spares a call of Python at every step
        if mode.needs or mode.setup_needs or mode.wait or active.verdict:
            record._having(**_extras(active, outcome))
        self._operations.append(record)
        if self._keeps_modes:
            self.modes[job, step] = mode

    def operations(self) -> tuple[Operation, ...]:
        """By start. Steps of time zero within one instant stay in the order in which they were done."""
        return tuple(sorted(self._operations, key=attrgetter("setup_start")))


def _extras(active: ActiveOperation, outcome: Outcome) -> dict[str, object]:
    mode, goes_on = active.mode, outcome == "done" and active.verdict != "scrap"
    extras = {
        "needs": mode.needs,
        "setup_needs": active.setup and mode.setup_needs,
        "wait": goes_on and mode.wait,
        "verdict": active.verdict,
    }
    return {name: value for name, value in extras.items() if value}
