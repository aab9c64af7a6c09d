"""What the shop is asked to make: orders, and streams of arrivals."""

from __future__ import annotations

import math
from typing import Any, Self

from pydantic import model_validator

from fmsim.errors import Fault, InputError
from fmsim.model.distributions import Distribution, expected
from fmsim.model.frozen import FrozenDict
from fmsim.model.record import Amount, Count, Name, Positive, Record, Whole
from fmsim.model.shop import Amounts


class Order(Record):
    """An order, known from time 0 unless `announced` later. With `lot_size` it is split into several jobs."""

    id: Name
    product: Name
    quantity: Positive = 1.0
    lot_size: Positive | None = None
    release: Amount = 0.0
    announced: Amount = 0.0
    due: Amount | None = None
    weight: Amount = 1.0

    @model_validator(mode="before")
    @classmethod
    def _named_after_product(cls, data: Any) -> Any:
        unnamed = isinstance(data, dict) and "id" not in data and "product" in data
        return {"id": data["product"], **data} if unnamed else data

    @property
    def lot_count(self) -> int:
        return 1 if self.lot_size is None else max(1, math.ceil(min(self.quantity / self.lot_size, 1e18) - 1e-9))

    def lots(self) -> list[tuple[str, float]]:
        """The id and quantity of each of its jobs."""
        if self.lot_size is None:
            return [(self.id, self.quantity)]
        size = self.lot_size
        return [(f"{self.id}.{k + 1}", min(size, round(self.quantity - k * size, 9))) for k in range(self.lot_count)]


class RandomJobs(Record):
    """Jobs that visit `steps` machines in random order, with a choice of `alternatives` at each step."""

    steps: Distribution
    time: Distribution
    alternatives: Count = 1


class Arrivals(Record):
    """Jobs that nobody knows of until they come: a mix of `products` by weight, or `random_jobs`."""

    every: Distribution
    name: Name | None = None
    products: Amounts = FrozenDict()
    random_jobs: RandomJobs | None = None
    count: Whole | None = None
    due_factor: Amount | None = None

    @model_validator(mode="after")
    def _makes_jobs(self) -> Self:
        if bool(self.products) == (self.random_jobs is not None):
            raise ValueError("give either 'products' or 'random_jobs'" + (", not both" if self.products else ""))
        if self.products and not any(self.products.values()):
            raise InputError(Fault("at least one product needs a share above 0", ("products",)))
        require_gap(self.every)
        return self


def require_gap(every: Distribution) -> None:
    if expected(every) < 1e-6:
        raise InputError(Fault("should be greater than 0, or time would never move on", ("every",)))
