"""A plan is a list of lots: by name for users, as arrays for methods, and priced by an evaluator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmsim.model.record import Amount, Count, Name, Record

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Lot(Record):
    """A quantity of one product, made on one machine in one period.

    Raises:
        InputError: If a field is missing or not valid.
    """

    product: Name
    """The name of the product."""
    machine: Name
    """The name of the machine."""
    period: Count
    """The period, counted from 1."""
    quantity: Amount
    """How much is made. In lot sequencing, a lot of 0 only changes the machine over."""


class LotArrays(NamedTuple):
    """Lots side by side, in production order, with products, machines and periods as positions from 0."""

    product: Ints
    machine: Ints
    period: Ints
    quantity: Floats

    @classmethod
    def of(cls, quantities: Floats) -> LotArrays:
        """The lots of `quantities[p][m][t]`, by period, then machine, then product."""
        period, machine, product = np.nonzero(quantities.T > 0)
        return cls(product, machine, period, quantities[product, machine, period].astype(float))

    def quantities(self, shape: tuple[int, int, int]) -> Floats:
        """What is made in all, as `[p][m][t]`."""
        made = np.zeros(shape)
        np.add.at(made, (self.product, self.machine, self.period), self.quantity)
        return made

    def by_product(self, shape: tuple[int, ...]) -> Floats:
        """What is made on all machines together, as `[p][t]`."""
        made = np.zeros(shape)
        np.add.at(made, (self.product, self.period), self.quantity)
        return made


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a plan costs, part by part, and the rules that it breaks.

    Attributes:
        parts: The cost of each part, by name.
        faults: A sentence for each broken rule.
        load: The time that the plan takes, as `[machine][period]`. For a furnace it is a share of the period.
        capacity: The most that the load may be, likewise.
        stock: What is held at each period's end, as `[product][period]`.
        details: What the kind of problem adds to a result's JSON.
    """

    parts: Mapping[str, float]
    faults: tuple[str, ...]
    load: Floats = field(repr=False)
    capacity: Floats = field(repr=False)
    stock: Floats = field(repr=False)
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        """The sum of the parts."""
        return float(sum(self.parts.values()))

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.faults


def exceeds(amount: ArrayLike, limit: ArrayLike, size: ArrayLike = 1.0) -> Flags:
    """Whether `amount` is above `limit` by more than rounding and a solver's tolerance explain.

    `size` is how large such amounts get. Where that is below 1, the tolerance shrinks with it.
    """
    return np.greater(amount, np.add(limit, 1e-6 * np.minimum(size, 1) + 1e-9 * np.abs(limit)))


def overloaded(load: Floats, capacity: Floats) -> Flags:
    """Where a machine's load is above its capacity, as `[m][t]`."""
    return exceeds(load, capacity, capacity.max(axis=1, keepdims=True))
