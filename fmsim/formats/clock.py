"""Turn dates, clock times and amounts such as `2 h` into a scenario's own time."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from fmsim.errors import InputError, quoted
from fmsim.formats.dates import clock_seconds, parse_date
from fmsim.model.wall_clock import SECONDS, WallClock

UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_SPELLINGS = {"s": "sec secs second seconds", "min": "mins minute minutes", "h": "hr hrs hour hours", "d": "day days"}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_AMOUNT = re.compile(r"(-?[0-9.]+(?:e[-+]?[0-9]+)?)\s*([a-z]+)")
_DAYS_AND_CLOCK = re.compile(r"([0-9]{1,5})(?: days?,?)? ([0-9]{1,2}:[0-5][0-9]:[0-5][0-9])")

NEEDS_START = "the scenario needs a 'start' date and a 'time_unit' (in tables, as rows of 'settings'; or with --set)"
_SERIAL_ZERO = datetime(1899, 12, 30)


class MaybeSerial(float):
    """A number from a column of times that may be dates stripped of their format: a spreadsheet counts days."""


def real_unit(label: object) -> str | None:
    """`s`, `min`, `h` or `d`, if `label` spells one of them."""
    return _UNITS.get(str(label).strip().lower().rstrip("."))


def as_datetime(value: Any) -> datetime | None:
    if isinstance(value, datetime):
        if value.tzinfo is not None:
            raise InputError(f"{value} has a time zone; leave it out, and give every date in the shop's own time")
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return parse_date(value) if isinstance(value, str) else None


def time_of_day(value: Any) -> float | None:
    """Seconds since midnight."""
    if isinstance(value, time | datetime):
        return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    return clock_seconds(value) if isinstance(value, str) else None


class Clock:
    """Time 0 is `start`, or with no `start` some midnight. What is not recognised is left for the model to refuse."""

    def __init__(self, time_unit: object, start: datetime | None, zone: str | None = None) -> None:
        self.unit = real_unit(time_unit)
        self.start, self._zone = start, zone
        self.since_midnight = time_of_day(start) or 0.0

    def units(self, seconds: float, value: Any) -> float:
        """`seconds` in the scenario's unit. `value` is how the user wrote them."""
        if self.unit is None:
            raise InputError(f"{_shown(value)} needs a real 'time_unit': one of {', '.join(SECONDS)}")
        return seconds / SECONDS[self.unit]

    def duration(self, value: Any) -> Any:
        """A length of time."""
        if isinstance(value, date):
            cause = "is a date, where a length of time belongs; a spreadsheet may have taken a number for a date"
            raise InputError(f"{_shown(value)} {cause}")
        if isinstance(value, timedelta):
            return self.units(value.total_seconds(), value)
        if isinstance(value, str) and (match := _AMOUNT.fullmatch(value.strip().lower())) and match[2] in _UNITS:
            return self._amount(match[1], _UNITS[match[2]], value)
        if isinstance(value, str) and (match := _DAYS_AND_CLOCK.fullmatch(value.strip())):
            return self.units(int(match[1]) * SECONDS["d"] + (time_of_day(match[2]) or 0), value)
        if (seconds := time_of_day(value)) is None:
            return value
        if isinstance(value, str) and value.count(":") < 2:
            raise InputError(
                f"{quoted(value)} could be hours and minutes or minutes and seconds; write a number, "
                f"or '{seconds / 60:g} min' or '{seconds / 60:g} s'"
            )
        return self.units(seconds, value)

    def moment(self, value: Any) -> Any:
        """A point in time, below 0 if it is before the start. A clock time alone is on the first day."""
        if isinstance(value, MaybeSerial):
            if (day := self.serial_date(value)) is not None:
                cause = f"{value:.10g} could be the date {day:%Y-%m-%d} as a spreadsheet counts it"
                raise InputError(f"{cause}; format the column as dates, or end its title with '({self.unit})'")
            return value
        if (when := as_datetime(value)) is not None:
            if self.start is None:
                raise InputError(f"{_shown(value)} is a date, so {NEEDS_START}")
            return self._elapsed(self.units((when - self.start).total_seconds(), value))
        if (seconds := time_of_day(value)) is not None:
            return self._elapsed(self.units(seconds - self.since_midnight, value))
        return self.duration(value)

    def serial_date(self, number: float) -> datetime | None:
        """The date that a spreadsheet would mean by `number`, if that is near the start."""
        if self.start is None or not -366 < number - (self.start - _SERIAL_ZERO).days < 3 * 366:
            return None
        return _SERIAL_ZERO + timedelta(days=number)

    def _elapsed(self, reading: float) -> float:
        if self.start is None or self.unit is None:
            return reading
        return WallClock(self.start, SECONDS[self.unit], self._zone).elapsed(reading)

    def _amount(self, number: str, unit: str, value: str) -> Any:
        try:
            amount = float(number)
        except ValueError:
            return value
        return amount if unit == self.unit else self.units(amount * SECONDS[unit], value)


def _shown(value: Any) -> str:
    return quoted(str(value))
