"""A machine at work: setups, pauses and wear."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from fmsim.floor.buffer import Buffer
from fmsim.floor.downtime import Downtime, expected_end
from fmsim.floor.environment import COMPLETE, DISRUPT, Alarm, Environment
from fmsim.floor.job import Job
from fmsim.model.calendar import Calendar, time_step
from fmsim.model.layout import setup_before
from fmsim.model.step import NO_NEEDS, Lot, Mode, Needs, Verdict
from fmsim.model.timing import snap
from fmsim.scheduling.state import MachineState


@dataclass(slots=True)
class ActiveOperation:
    """An operation under way. `span` is its setup and true time, of which `worked` was done before `resumed`.

    `held` is what it has of the resources, and None while it is held up for them.
    """

    job: Job
    mode: Mode
    step: int
    nominal: float
    setup: float
    span: float
    setup_start: float
    start: float
    resumed: float | None = None
    worked: float = 0.0
    end: float = math.inf
    held: Needs | None = NO_NEEDS
    verdict: Verdict | None = None

    def is_set_up(self, now: float) -> bool:
        return self.worked >= self.setup or (self.resumed is not None and now >= self.start)


@dataclass(slots=True)
class _Wear:
    left: float
    failure: simpy.Event
    alarm: Alarm | None = None


class Machine:
    """`operation` is the work on it, and `blocker` one that is complete while its job has yet to get off.

    `has_setups` is also set once a step with a setup of its own has been sent to it. `worked` is the time of
    the setups and work that have ended.
    """

    def __init__(self, env: Environment, state: MachineState, on_end: Callable[[Machine], None]) -> None:
        self.name, self.calendar, self.setups, self.family = state.name, state.calendar, state.setup, state.family
        self.has_setups = bool(state.setup)
        self.buffer = Buffer(state.buffer)
        self.operation: ActiveOperation | None = None
        self.blocker: ActiveOperation | None = None
        self.downtimes: list[Downtime] = []
        self.retires, self.worked = math.inf, state.worked
        self._env, self._on_end, self._first_lot = env, on_end, state.lot
        self._last: ActiveOperation | None = None
        self._alarm: Alarm | None = None
        self._wear: list[_Wear] = []

    @property
    def is_occupied(self) -> bool:
        return self.operation is not None or self.blocker is not None

    @property
    def next_family(self) -> str | None:
        """What it is set up for once the work on it is done."""
        return self.family if self.operation is None else self.operation.job.spec.family

    @property
    def next_lot(self) -> Lot | None:
        last = self.operation or self._last
        return self._first_lot if last is None else last.job.lot(last.step)

    def setup_for(self, job: Job, mode: Mode) -> float:
        """The setup if the job came next, with no work under way."""
        if mode.setup is None and not self.has_setups:
            return 0.0
        is_same_lot = mode.setup is not None and self.next_lot == job.lot(job.position + 1)
        return setup_before(mode, self.setups, (self.family, job.spec.family), is_same_lot)

    def begin(self, job: Job, setup: float, nominal: float, true_time: float) -> None:
        """Work that needs resources is held up until it is given them."""
        mode, span = job.mode, setup + true_time
        # The end of the setup is not known until it is under way.
        operation = ActiveOperation(job, mode, job.position + 1, nominal, setup, span, self._env.now, math.inf)
        self.operation = operation
        if mode.needs or (setup and mode.setup_needs):
            operation.held = None
        else:
            self._run(operation, setup, span)

    def occupy(self, job: Job, until: float) -> None:
        """Take on work of which only the end is known."""
        now = self._env.now
        self.operation = ActiveOperation(job, job.mode, job.position + 1, 0.0, 0.0, 0.0, now, now, end=until)
        self._env.at(until, COMPLETE, self._on_end, self)

    def resume(self) -> None:
        if (operation := self.operation) is not None and operation.held is not None:
            self._run(operation, max(0.0, operation.setup - operation.worked), operation.span - operation.worked)

    def _run(self, operation: ActiveOperation, setup: float, left: float) -> None:
        now = self._env.now
        _, start, operation.end = time_step(self.calendar, now, setup, left)
        operation.resumed = now
        if operation.start == math.inf:
            operation.start = start
        self._alarm = self._env.at(operation.end, COMPLETE, self._on_end, self)
        for wear in self._wear:
            if wear.alarm is None and wear.left <= snap(left):
                wear.alarm = self._env.at(self.calendar.finish(now, wear.left), DISRUPT, self._fail, wear)

    def pause(self) -> bool:
        """Stop the work under way, and say whether there was any."""
        operation = self.operation
        if operation is None or operation.resumed is None or self._alarm is None:
            return False
        self._alarm.cancel()
        worked = self.calendar.open_time(operation.resumed, self._env.now)
        operation.worked, operation.resumed = min(snap(operation.worked + worked), operation.span), None
        if operation.worked <= operation.setup:
            operation.start = math.inf
        self._wear_down(worked)
        return True

    def finish(self) -> Job:
        operation = self.operation
        assert operation is not None
        if self._wear:
            self._wear_down(operation.span - operation.worked)
        self.worked += operation.span
        self.operation, self.blocker = None, operation
        self.family, self._last = operation.job.spec.family, operation
        return operation.job

    def abandon(self) -> ActiveOperation:
        """Cut the operation short. A setup that was complete stays."""
        self.pause()
        operation, now = self.operation, self._env.now
        assert operation is not None
        self.worked += operation.worked
        if operation.worked >= operation.setup:
            self.family, self._last = operation.job.spec.family, operation
        self.operation, operation.start, operation.end = None, min(operation.start, now), now
        return operation

    def change_calendar(self, calendar: Calendar) -> None:
        was_working = self.pause()
        self.calendar = calendar
        if was_working:
            self.resume()

    def worn_after(self, busy_time: float) -> simpy.Event:
        """An event that comes once the machine has spent `busy_time` more on setups and work."""
        was_working = self.pause()
        wear = _Wear(busy_time, self._env.event())
        self._wear.append(wear)
        if was_working:
            self.resume()
        return wear.failure

    def expected_free(self) -> float:
        """When it should be repaired and through its work, going only by means and nominal times."""
        repaired = self.expected_repair()
        return repaired if self.operation is None else self.calendar.finish(repaired, self.work_left(self.operation))

    def expected_repair(self) -> float:
        return expected_end(self.downtimes, self._env.now) if self.downtimes else self._env.now

    def work_left(self, operation: ActiveOperation) -> float:
        """The nominal rest of the work under way, with its setup."""
        return max(0.0, operation.setup + operation.nominal - self.under_way())

    def under_way(self) -> float:
        """The time spent so far on the operation that is on it."""
        if (operation := self.operation) is None:
            return 0.0
        if operation.resumed is None:
            return operation.worked
        return operation.worked + self.calendar.open_time(operation.resumed, self._env.now)

    def _wear_down(self, worked: float) -> None:
        for wear in self._wear:
            wear.left = max(0.0, snap(wear.left - worked))
            if wear.alarm is not None and wear.alarm.time > self._env.now:
                wear.alarm.cancel()
                wear.alarm = None

    def _fail(self, wear: _Wear) -> None:
        self._wear.remove(wear)
        wear.failure.succeed()
