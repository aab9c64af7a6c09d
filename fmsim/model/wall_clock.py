"""Dates and the simulated time. Dates are what the shop's clocks show; simulated time is what has really elapsed."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any, NamedTuple, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_serializer, model_validator

from fmsim.errors import nearest, quoted
from fmsim.model.record import Record
from fmsim.model.timing import snap

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
"""The real time units, with which a `start` date gives every time a date."""


class WallClock(NamedTuple):
    """Time 0 is `start` in `zone`, and a unit of time has `seconds`.

    A *reading* counts in that unit from `start` as if clocks were never changed. An hour that the clocks skip is read
    as the moment of the change, and one that they repeat as its first pass.
    """

    start: datetime
    seconds: int
    zone: str | None = None

    def elapsed(self, reading: float) -> float:
        """The simulated time at a reading."""
        if self.zone is None:
            return reading
        zone = ZoneInfo(self.zone)
        try:
            shown = when = self.start + timedelta(seconds=reading * self.seconds)
        except OverflowError:
            return reading
        while _ahead(when, zone) < _ahead(when.replace(fold=1), zone):
            when = when.replace(second=0, microsecond=0) + timedelta(minutes=1)
        lost = _ahead(when, zone) - _ahead(self.start, zone) - (when - shown)
        return snap(reading - lost.total_seconds() / self.seconds)

    def reading(self, time: float) -> float:
        """The reading at a simulated time."""
        if self.zone is None or (when := self.date(time)) is None:
            return time
        zone = ZoneInfo(self.zone)
        return time + (_ahead(when, zone) - _ahead(self.start, zone)).total_seconds() / self.seconds

    def date(self, time: float) -> datetime | None:
        """What the clocks show at a simulated time, to the second; None beyond the calendar."""
        try:
            passed = timedelta(seconds=round(time * self.seconds))
            if self.zone is None:
                return self.start + passed
            zone = ZoneInfo(self.zone)
            return (self.start.replace(tzinfo=zone).astimezone(UTC) + passed).astimezone(zone).replace(tzinfo=None)
        except OverflowError:
            return None


def _ahead(when: datetime, zone: ZoneInfo) -> timedelta:
    return zone.utcoffset(when) or timedelta()


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        city = name.rpartition("/")[2].replace(" ", "_").casefold()
        meant = next((zone for zone in zones if zone.casefold().endswith(f"/{city}")), None) or nearest(name, zones)
        advice = f"did you mean {meant!r}?" if meant else "write it as in 'Europe/Berlin'"
        raise ValueError(f"unknown time zone {quoted(name)}; {advice}") from None
    return name


def _clock_time(value: Any) -> Any:
    text = value.isoformat() if isinstance(value, time) else value
    if not (isinstance(text, str) and re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24:00(:00)?", text)):
        raise ValueError(f"should be a time of day such as '16:00', not {quoted(value)}")
    return text.removesuffix(":00") if text.count(":") == 2 else text


Zone = Annotated[str, AfterValidator(known_zone)]
ClockTime = Annotated[str, BeforeValidator(_clock_time)]


class Holiday(Record):
    """Whole days on which nothing is open. One day may be written as its date alone."""

    from_: date = Field(alias="from")
    """The first day."""
    to: date
    """The last day."""

    @model_validator(mode="before")
    @classmethod
    def _one_day(cls, data: Any) -> Any:
        return {"from": data, "to": data} if isinstance(data, str | date) else data

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to < self.from_:
            raise ValueError(f"ends on {self.to}, before it begins on {self.from_}")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> Any:
        return self.to.isoformat() if self.to == self.from_ else dump(self)
