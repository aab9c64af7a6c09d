"""The lot-sequencing problem and its evaluator (Simeone 2009, section 3.3)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from fmsim.errors import Fault, InputError, unknown
from fmsim.model.record import Amount, Count, Name
from fmsim.planning.lots import Evaluation, Floats, Ints, LotArrays, exceeds
from fmsim.planning.parameters import By, entries
from fmsim.planning.problem import ProductionProblem, Table
from fmsim.planning.production import lot_table, overloads


class LotSequencing(ProductionProblem):
    """Order and size up to `slots` lots a period on each machine, whose setup carries over from period to period.

    Demand that is not made in time is bought as opening stock, at `shortage_cost` a unit.
    """

    problem: Literal["lot-sequencing"] = "lot-sequencing"
    slots: Count
    demand: Annotated[Floats, By("pt")]
    capacity: Annotated[Floats, By("mt")]
    unit_time: Annotated[Floats, By("pm")]
    min_lot: Annotated[Floats, By("pm")] = Field(default=0, validate_default=True)
    holding_cost: Annotated[Floats, By("p")]
    changeover_cost: Annotated[Floats, By("mpp")]
    initial_stock: Annotated[Floats, By("p", missing=0)] = Field(default=0, validate_default=True)
    initial_setup: tuple[Name, ...]
    shortage_cost: Annotated[Amount, Field(le=1e12)]

    @field_validator("initial_setup", mode="before")
    @classmethod
    def _one_product_a_machine(cls, value: Any, info: ValidationInfo) -> Any:
        if not {"products", "machines"} <= info.data.keys():
            return ()
        products, machines = info.data["products"], info.data["machines"]
        listed = isinstance(value, Mapping | list | tuple)
        given = entries(value, "machine", machines) if listed else [(0, value)] * len(machines)
        for key, name in given:
            if str(name) not in products:
                raise InputError(Fault(unknown("product", name, products), (key,) if listed else ()))
        return [str(name) for _, name in given]

    def first_setups(self) -> Ints:
        return np.array([self.products.index(name) for name in self.initial_setup])

    def changeovers(self) -> Floats:
        """`changeover_cost`, with nothing to pay for staying with a product."""
        return np.where(np.eye(len(self.products), dtype=bool), 0.0, self.changeover_cost)

    def net_demand(self) -> Floats:
        """The demand that the initial stock does not cover."""
        uncovered = np.maximum(0, self.demand.cumsum(axis=1) - self.initial_stock[:, None])
        return np.asarray(np.diff(uncovered, axis=1, prepend=0))

    def largest_lots(self) -> Floats:
        """The most that it can pay to make, minimum lots aside, as `[p][m][t]`."""
        time = self.unit_time[:, :, None]
        fitting = np.divide(self.capacity, time, out=np.full(self.shape, np.inf), where=time > 0)
        wanted = self.net_demand()[:, ::-1].cumsum(axis=1)[:, None, ::-1]
        return np.asarray(np.minimum(fitting, wanted))

    def price(self, lots: LotArrays) -> Evaluation:
        made = lots.quantities(self.shape)
        load = (self.unit_time[:, :, None] * made).sum(axis=0)
        balance = self.initial_stock[:, None] + (made.sum(axis=1) - self.demand).cumsum(axis=1)
        short = np.where(exceeds(0, balance.min(axis=1)), -balance.min(axis=1), 0)
        stock = np.maximum(0, balance + short[:, None])
        changeover_cost, faults = 0.0, list(overloads(self, load, self.capacity))
        setups = self.first_setups()
        for machine, period, runs in _runs(lots):
            place = f"on {self.machines[machine]} in period {period + 1}"
            if len(runs) > self.slots:
                faults.append(f"there are {len(runs)} lots {place}, but only {self.slots} slots")
            for product, quantity in runs:
                if product != setups[machine]:
                    changeover_cost += self.changeover_cost[machine, setups[machine], product]
                    if exceeds(least := self.min_lot[product, machine], quantity):
                        name = self.products[product]
                        faults.append(f"the lot of {quantity:.10g} {name} {place} is below the minimum of {least:.10g}")
                setups[machine] = product
        parts = {
            "holding": float(self.holding_cost @ stock.sum(axis=1)),
            "changeover": float(changeover_cost),
            "shortage": float(self.shortage_cost * short.sum()),
        }
        shortage = {self.products[product]: float(short[product]) for product in np.flatnonzero(short)}
        return Evaluation(parts, tuple(faults), load, self.capacity, stock, {"shortage": shortage})

    def lots_of(self, sequences: Iterable[tuple[int, int, Sequence[int]]], made: Floats) -> LotArrays:
        """The lots for each machine and period's products in order, which together make `made[p][m][t]`.

        A product's first lot of a period takes all that its later ones, at their minimum, leave.
        """
        setups, lots = self.first_setups(), []
        for machine, period, products in sorted(sequences, key=lambda sequence: (sequence[1], sequence[0])):
            for place, product in enumerate(products):
                least = self.min_lot[product, machine]
                quantity = made[product, machine, period] - least * (products.count(product) - 1)
                quantity = least if product in products[:place] else max(0.0, round(quantity, 9))
                if quantity > 0 or product != setups[machine]:
                    lots.append((product, machine, period, quantity))
                setups[machine] = product
        table = np.array(lots, dtype=float).reshape(-1, 4).T
        places = table[:3].astype(np.int64)
        return LotArrays(places[0], places[1], places[2], table[3])

    def with_reserve(self, share: float) -> Self:
        return self.replace(capacity=self.capacity * (1 - share))

    def tables(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        shortage = Table(
            "Demand not made in time", ["Product", "Quantity"], list(evaluation.details["shortage"].items())
        )
        return [lot_table(self, lots, evaluation, " > "), *([shortage] if shortage.rows else [])]

    def lot_hours(self, lots: LotArrays) -> Floats:
        return self.unit_time[lots.product, lots.machine] * lots.quantity

    def machine_hours(self) -> Floats:
        return self.capacity


def _runs(lots: LotArrays) -> Iterator[tuple[int, int, list[tuple[int, float]]]]:
    """Each machine's periods in order, with their products and quantities. Lots of one product in a row are one."""
    ordered = sorted(zip(*(column.tolist() for column in lots), strict=True), key=lambda lot: lot[1:3])
    for (machine, period), group in groupby(ordered, key=lambda lot: lot[1:3]):
        runs = groupby(group, key=lambda lot: lot[0])
        yield machine, period, [(product, sum(lot[3] for lot in run)) for product, run in runs]
