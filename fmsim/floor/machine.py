"""A machine at work: setups, pauses and wear."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import simpy

from fmsim.floor.clock import COMPLETE, DISRUPT, Alarm, Clock
from fmsim.floor.job import Job
from fmsim.floor.spells import Spell, expected_end
from fmsim.model import shop
from fmsim.model.calendar import Calendar
from fmsim.model.timing import snap


@dataclass(slots=True)
class Turn:
    """A job's turn on a machine. `work` is its setup and true time, of which `worked` was done before `resumed`."""

    job: Job
    step: int
    nominal: float
    setup: float
    work: float
    setup_start: float
    start: float
    resumed: float | None = None
    worked: float = 0.0
    end: float = math.inf


@dataclass(slots=True)
class _Wear:
    left: float
    failure: simpy.Event
    alarm: Alarm | None = None


class Machine:
    """`held` counts the jobs on it, at it and on their way. `turn` is the work on it, and `blocker` a finished job."""

    def __init__(
        self, name: str, spec: shop.Machine, calendar: Calendar, clock: Clock, on_end: Callable[[Machine], None]
    ) -> None:
        self.name, self.spec, self.calendar = name, spec, calendar
        self.capacity = math.inf if spec.buffer is None else spec.buffer + 1
        self.has_setups = bool(spec.setup or spec.changeovers)
        self.family = spec.initial_family
        self.held = 0
        self.queue: list[tuple[Any, ...]] = []
        self.queued_work = 0.0
        self.wanting: list[Job] = []
        self.turn: Turn | None = None
        self.blocker: Job | None = None
        self.spells: list[Spell] = []
        self.retires = math.inf
        self.wakes = -1.0
        self._clock, self._on_end = clock, on_end
        self._alarm: Alarm | None = None
        self._wear: list[_Wear] = []

    @property
    def family_after_turn(self) -> str | None:
        return self.family if self.turn is None else self.turn.job.spec.family

    def begin(self, job: Job, nominal: float, true_time: float) -> Turn:
        now = self._clock.time
        setup = self.spec.setup_time(self.family, job.spec.family) if self.has_setups else 0.0
        start = math.inf if setup else now  # the end of the setup is not known until it is under way
        turn = self.turn = Turn(job, job.position + 1, nominal, setup, setup + true_time, now, start)
        self.resume()
        return turn

    def resume(self) -> None:
        turn, calendar, now = self.turn, self.calendar, self._clock.time
        if turn is None:
            return
        turn.resumed = now
        turn.end = calendar.finish(now, turn.work - turn.worked)
        if turn.start == math.inf:
            turn.start = min(calendar.next_open(calendar.finish(now, turn.setup - turn.worked)), turn.end)
        self._alarm = self._clock.at(turn.end, COMPLETE, self._on_end, self)
        for wear in self._wear:
            if wear.alarm is None and wear.left <= snap(turn.work - turn.worked):
                wear.alarm = self._clock.at(calendar.finish(now, wear.left), DISRUPT, self._fail, wear)

    def pause(self) -> None:
        turn = self.turn
        if turn is None or turn.resumed is None or self._alarm is None:
            return
        self._alarm.cancel()
        worked = self.calendar.open_time(turn.resumed, self._clock.time)
        turn.worked, turn.resumed = min(snap(turn.worked + worked), turn.work), None
        if turn.worked <= turn.setup:
            turn.start = math.inf
        self._wear_down(worked)

    def finish(self) -> Turn:
        turn = self.turn
        assert turn is not None
        if self._wear:
            self._wear_down(turn.work - turn.worked)
        self.turn, self.family = None, turn.job.spec.family
        return turn

    def abandon(self) -> Turn:
        """Cut the turn short. A setup that was complete stays."""
        self.pause()
        turn, now = self.turn, self._clock.time
        assert turn is not None
        if turn.worked >= turn.setup:
            self.family = turn.job.spec.family
        self.turn, turn.start, turn.end = None, min(turn.start, now), now
        return turn

    def worn_after(self, busy_time: float) -> simpy.Event:
        """An event that comes once the machine has spent `busy_time` more on setups and work."""
        working = self.turn is not None and self.turn.resumed is not None
        self.pause()
        wear = _Wear(busy_time, self._clock.event())
        self._wear.append(wear)
        if working:
            self.resume()
        return wear.failure

    def expected_free(self) -> float:
        """When it should be repaired and through its turn, going only by means and nominal times."""
        turn, now = self.turn, self._clock.time
        repaired = expected_end(self.spells, now) if self.spells else now
        if turn is None:
            return repaired
        worked = turn.worked + (0.0 if turn.resumed is None else self.calendar.open_time(turn.resumed, now))
        return self.calendar.finish(repaired, max(0.0, turn.setup + turn.nominal - worked))

    def _wear_down(self, worked: float) -> None:
        for wear in self._wear:
            wear.left = max(0.0, snap(wear.left - worked))
            if wear.alarm is not None and wear.alarm.time > self._clock.time:
                wear.alarm.cancel()
                wear.alarm = None

    def _fail(self, wear: _Wear) -> None:
        self._wear.remove(wear)
        wear.failure.succeed()
