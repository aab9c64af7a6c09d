"""SimPy's event queue, taken one instant at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import EventPriority

# The order of events within one instant. Decisions come after all of them.
COMPLETE, RESTORE, DISRUPT = EventPriority(1), EventPriority(2), EventPriority(3)


class Alarm(simpy.Event):
    """An event at an absolute time. Work is stopped by cancelling its alarm: an interrupt would jump the order."""

    def __init__(self, env: simpy.Environment, time: float, action: Callable[[Any], None] | None, subject: Any) -> None:
        # As in SimPy's own Timeout, the fields are set in place, which halves the cost of an event.
        self.env, self.callbacks, self._ok, self._value = env, [_ring], True, None
        self.time, self.action, self.subject = time, action, subject

    def cancel(self) -> None:
        self.action = None


def _ring(alarm: Any) -> None:
    alarm.env.time = alarm.time
    if alarm.action is not None:
        alarm.action(alarm.subject)


class Clock(simpy.Environment):
    """SimPy counts whole nanoticks here, so that an event set for a time happens at exactly that `time`."""

    def __init__(self) -> None:
        super().__init__()
        self.time = 0.0

    def at(
        self, time: float, phase: EventPriority, action: Callable[[Any], None] | None = None, subject: Any = None
    ) -> Alarm:
        """Call `action(subject)` at `time`. A process may also yield the alarm to wait for it."""
        alarm = Alarm(self, time, action, subject)
        if time < math.inf:
            self.schedule(alarm, phase, round(time * 1e9) - self.now)
        return alarm

    def advance(self, until: float) -> bool:
        """Play every event of the next instant, unless there is none by `until`."""
        tick = self.peek()
        if tick == math.inf or tick > until * 1e9 + 0.5:
            return False
        self.step()
        while self.peek() == tick:
            self.step()
        return True
