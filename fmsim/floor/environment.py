"""SimPy's environment, with a fixed order of events within an instant."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from heapq import heappush
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from fmsim.model.timing import snap

# The phases of an instant. Users' processes wake from their timeouts in the last, and decisions come after all.
COMPLETE, RESTORE, DISRUPT, OBSERVE = 1, 2, 3, 4


class Alarm(simpy.Event):
    """An event at an absolute time. Work is stopped by cancelling its alarm: an interrupt would jump the order."""

    def __init__(self, env: Environment, time: float, action: Callable[[Any], None] | None, subject: Any) -> None:
        # As in SimPy's own Timeout, the fields are set in place, which halves the cost of an event.
        self.env, self.callbacks = env, [env.ring]
        self._ok, self._value = True, None
        self.time, self.action, self.subject = time, action, subject

    def cancel(self) -> None:
        self.action = None


class Environment(simpy.Environment):
    """`now` is the scenario's time, on its decimal grid: timeouts of 0.1 and 0.2 end where one of 0.3 does.

    Events go straight onto SimPy's heap: its `schedule` takes a delay, and some times are not `now` plus any float.
    """

    _queue: list[Any]

    now = 0.0  # in place of SimPy's property, whose calls would cost a tenth of a run's time

    def __init__(self, initial_time: float = 0.0) -> None:
        super().__init__(initial_time)
        self.now = initial_time
        self._order = itertools.count()
        self._pending = 0
        self._rang = False

    def at(self, time: float, phase: int, action: Callable[[Any], None] | None = None, subject: Any = None) -> Alarm:
        """Call `action(subject)` at `time`, and decide afterwards. A process may also yield the alarm."""
        alarm = Alarm(self, time, action, subject)
        if time < math.inf:
            self._pending += 1
            heappush(self._queue, (time, phase, next(self._order), alarm))
        return alarm

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        phase = OBSERVE if isinstance(event, simpy.Timeout) else priority
        if delay < math.inf:
            heappush(self._queue, (snap(self.now + delay) if delay else self.now, phase, next(self._order), event))

    def advance(self, until: float) -> bool:
        """Play on through the next instant at which an alarm rings. False if there is none by `until`."""
        self._rang, queue = False, self._queue
        while not self._rang:
            if not queue or queue[0][0] > until or (until == math.inf and not self._pending):
                return False
            self.now = now = queue[0][0]
            while queue and queue[0][0] == now:
                self.step()
        return True

    def ring(self, alarm: Any) -> None:
        self._pending -= 1
        self._rang = True
        if alarm.action is not None:
            alarm.action(alarm.subject)
