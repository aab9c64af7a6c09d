"""A shop, its work and its disruptions."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, NaiveDatetime, Tag, model_validator

from fmsim.errors import InputError, quoted
from fmsim.model.consistency import find_faults
from fmsim.model.disruptions import Disruption, Rescheduling
from fmsim.model.distributions import Distribution
from fmsim.model.frozen import FrozenDict
from fmsim.model.record import Amount, Name, Positive, Record
from fmsim.model.shop import FromTo, Frozen, Machine, Material, Product, by_name
from fmsim.model.work import Arrivals, Order

Objective = Literal["makespan", "weighted_tardiness", "mean_flow_time"]
Transport = Annotated[
    Annotated[Amount, Tag("<same>")] | Annotated[FromTo, Tag("<by pair>")],
    Discriminator(lambda value: "<by pair>" if isinstance(value, dict) else "<same>"),
]
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
"""The real time units, with which a `start` date gives every time a date."""


def _readable(value: Any) -> int:
    if str(value) not in ("1", "1.0"):
        raise ValueError(f"this version of fmsim reads format 1, not {quoted(value)}; a newer file needs a newer fmsim")
    return 1


FormatOne = Annotated[Literal[1], BeforeValidator(_readable)]


class Scenario(Record):
    """All that a run needs besides a scheduler and a seed. The fields are the keys of a scenario file."""

    format: FormatOne = 1
    name: Name = "scenario"
    description: str = ""
    time_unit: str = ""
    start: NaiveDatetime | None = None
    machines: Annotated[dict[Name, Machine], Field(min_length=1), Frozen, BeforeValidator(by_name)]
    transport: Transport = 0.0
    materials: Annotated[dict[Name, Material], Frozen, BeforeValidator(by_name)] = FrozenDict()
    products: Annotated[dict[Name, Product], Frozen] = FrozenDict()
    orders: tuple[Order, ...] = ()
    arrivals: tuple[Arrivals, ...] = ()
    noise: Distribution | None = None
    disruptions: tuple[Disruption, ...] = ()
    rescheduling: Rescheduling = Rescheduling()
    objective: Objective = "makespan"
    on_deadlock: Literal["swap", "stop"] = "swap"
    warmup: Amount = 0.0
    until: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start is not None and self.time_unit not in SECONDS:
            raise ValueError(f"with a 'start' date, 'time_unit' should be one of {', '.join(SECONDS)}")
        if faults := find_faults(self):
            raise InputError(*faults)
        return self

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format} | super().to_dict()

    def date(self, time: float | None) -> datetime | None:
        """The date of a simulated time, to the second, if the scenario has a `start` and the calendar reaches it."""
        if self.start is None or time is None:
            return None
        try:
            return self.start + timedelta(seconds=round(time * SECONDS[self.time_unit]))
        except OverflowError:
            return None
