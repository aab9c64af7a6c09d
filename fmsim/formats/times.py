"""Find every time in a scenario's data and make it a number, before the model sees it."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath, quoted
from fmsim.formats.clock import Clock, as_datetime
from fmsim.formats.limits import MOST_FAULTS
from fmsim.formats.shifts import resolve_shifts

_log = logging.getLogger("fmsim")

_ANY = "*"
_Reading = Callable[[Any, KeyPath], Any]


def resolve_times(data: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """A copy of `data` with numbers for its dates, clock times and shifts. A time at fault is left as 1."""
    try:
        start = as_datetime(data.get("start"))
        if start is None and data.get("start") is not None:
            raise InputError(f"should be a date such as 2026-03-02 06:00, not {quoted(data['start'])}")
    except InputError as error:
        raise InputError(Fault(str(error), ("start",))) from None
    clock = Clock(data.get("time_unit"), start)
    if start is not None:
        if clock.unit is None:
            cause = "with a 'start' date, 'time_unit' should be one of s, min, h, d"
            given = data.get("time_unit")
            raise InputError(
                Fault(f"{cause}, not {quoted(given)}", ("time_unit",)) if given else Fault(cause, ("start",))
            )
        data = data | {"start": start, "time_unit": clock.unit}
    times = _Times(clock)
    resolved = times.walk(data, times.scenario(), ())
    if times.early:
        _log.warning("%d dates of release or announcement lie before the start, and count as the start", times.early)
    return resolved, times.faults


class _Times:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.faults: list[Fault] = []
        self.early = 0

    def scenario(self) -> dict[str, Any]:
        """Where a scenario holds times, and how each is read."""
        length, moment, ready = self._length, self._moment, self._ready
        steps = {_ANY: {_ANY: length}}
        return {
            "machines": {_ANY: {"setup": length, "changeovers": steps, "shifts": self._shifts}},
            "transport": lambda value, path: self.walk(value, steps if isinstance(value, dict) else length, path),
            "materials": {_ANY: {"deliveries": {_ANY: {"at": moment}}}},
            "products": {_ANY: {"route": steps, "routes": {_ANY: steps}}},
            "orders": {_ANY: {"release": ready, "announced": ready, "due": moment}},
            "arrivals": {_ANY: {"every": self._random, "random_jobs": {"time": self._random}}},
            "disruptions": {_ANY: {"at": moment, "every": self._random, "duration": self._random}},
            "rescheduling": {"every": length, "latency": length, "freeze": length},
            "warmup": moment,
            "until": moment,
        }

    def walk(self, part: Any, where: dict[str, Any] | _Reading, path: KeyPath) -> Any:
        if not isinstance(where, dict):
            return self._read(part, where, path)
        if isinstance(part, list | tuple) and _ANY in where:
            return [self.walk(item, where[_ANY], (*path, index)) for index, item in enumerate(part)]
        if not isinstance(part, dict):
            return part
        return {
            key: self.walk(item, inner, (*path, key)) if (inner := where.get(_ANY) or where.get(key)) else item
            for key, item in part.items()
        }

    def _read(self, value: Any, reading: _Reading, path: KeyPath) -> Any:
        if value is None or type(value) in (float, int):
            return value
        try:
            return reading(value, path)
        except InputError as error:
            if len(self.faults) < MOST_FAULTS:
                self.faults.append(Fault(str(error), path))
            return None if path[-1] == "shifts" else 1

    def _length(self, value: Any, path: KeyPath) -> Any:
        return value if isinstance(value, str) and value.isdigit() else self._clock.duration(value)

    def _random(self, value: Any, path: KeyPath) -> Any:
        if not isinstance(value, dict):
            return self._length(value, path)
        lengths: dict[str, Any] = dict.fromkeys(("mean", "sd", "low", "mode", "high", "scale"), self._length)
        return self.walk(value, lengths | {"values": {_ANY: self._length}}, path)

    def _moment(self, value: Any, path: KeyPath) -> Any:
        time = self._clock.moment(value)
        if self._is_before_start(value, time):
            raise InputError(f"{quoted(str(value))} is before the start, {self._clock.start}")
        return time

    def _ready(self, value: Any, path: KeyPath) -> Any:
        """An order released before the start is simply there when the run begins."""
        time = self._clock.moment(value)
        if self._is_before_start(value, time):
            self.early += 1
            return 0.0
        return time

    def _is_before_start(self, value: Any, time: Any) -> bool:
        return time is not value and time < 0 and not str(value).lstrip().startswith("-")

    def _shifts(self, value: Any, path: KeyPath) -> Any:
        return resolve_shifts(value, self._clock)
