"""The lot-sizing problem and its evaluator (Sabbag 1993, section 1.3)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np

from fmsim.planning.lots import Evaluation, Floats, LotArrays, exceeds
from fmsim.planning.parameters import By
from fmsim.planning.problem import ProductionProblem, Table
from fmsim.planning.production import lot_table, overloads


class LotSizing(ProductionProblem):
    """Meet every demand on time with whole lots, each of which takes a setup in its machine and period."""

    problem: Literal["lot-sizing"] = "lot-sizing"
    demand: Annotated[Floats, By("pt", whole=True)]
    capacity: Annotated[Floats, By("mt")]
    unit_time: Annotated[Floats, By("pmt")]
    setup_time: Annotated[Floats, By("pmt")]
    unit_cost: Annotated[Floats, By("pmt")]
    setup_cost: Annotated[Floats, By("pmt")]
    holding_cost: Annotated[Floats, By("pt")]

    def price(self, lots: LotArrays) -> Evaluation:
        made = lots.quantities(self.shape)
        load = (self.unit_time * made + self.setup_time * (made > 0)).sum(axis=0)
        balance = (made.sum(axis=1) - self.demand).cumsum(axis=1)
        stock = np.maximum(balance, 0)
        parts = {
            "production": float((self.unit_cost * made).sum()),
            "setup": float(self.setup_cost[made > 0].sum()),
            "holding": float((self.holding_cost * stock).sum()),
        }
        faults = (*overloads(self, load, self.capacity), *self._quantity_faults(lots, balance))
        return Evaluation(parts, faults, load, self.capacity, stock)

    def _quantity_faults(self, lots: LotArrays, balance: Floats) -> Iterator[str]:
        for product, period in np.argwhere(exceeds(0, balance)):
            yield f"{self.products[product]} is {-balance[product, period]:.10g} short in period {period + 1}"
        for product in np.flatnonzero(exceeds(balance[:, -1], 0)):
            yield f"{self.products[product]} ends with {balance[product, -1]:.10g} in stock, which should be none"
        for lot in np.flatnonzero(exceeds(np.abs(lots.quantity - lots.quantity.round()), 0)):
            name, period = self.products[lots.product[lot]], lots.period[lot] + 1
            yield f"the lot of {lots.quantity[lot]:.10g} {name} in period {period} is not whole"

    def largest_lots(self) -> Floats:
        """The most that it can pay to make, as `[p][m][t]`: what fits after the setup, and is still in demand."""
        room = self.capacity - self.setup_time
        fitting = np.divide(room + 1e-9, self.unit_time, out=np.full(self.shape, np.inf), where=self.unit_time > 0)
        wanted = self.demand[:, ::-1].cumsum(axis=1)[:, None, ::-1]
        return np.where(room >= 0, np.minimum(np.floor(fitting), wanted), 0)

    def obstacle(self) -> str | None:
        largest, due = self.largest_lots(), self.demand.cumsum(axis=1)
        most = largest.sum(axis=1).cumsum(axis=1)
        for period, product in np.argwhere((due > most).T)[:1]:
            return (
                f"the demand for {self.products[product]} up to period {period + 1} is {due[product, period]:.10g}, "
                f"but the machines have the capacity for at most {most[product, period]:.10g}"
            )
        unit_time, setup_time = (
            np.minimum.accumulate(np.where(largest > 0, time, time.max()).min(axis=1), axis=1)
            for time in (self.unit_time, self.setup_time)
        )
        needed = ((self.demand * unit_time).cumsum(axis=1) + setup_time * (due > 0)).sum(axis=0)
        available = self.capacity.sum(axis=0).cumsum()
        for period in np.flatnonzero(exceeds(needed, available))[:1]:
            return (
                f"the demand up to period {period + 1} takes at least {needed[period]:.6g} of the machines' time, "
                f"but their capacity until then is {available[period]:.6g}"
            )
        return None

    def with_reserve(self, share: float) -> Self:
        return self.replace(capacity=self.capacity * (1 - share))

    def tables(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        return [lot_table(self, lots, evaluation, ", ")]

    def lot_hours(self, lots: LotArrays) -> Floats:
        cells = np.ravel_multi_index(lots[:3], self.shape)
        made = np.flatnonzero(lots.quantity > 0)
        first = made[np.unique(cells[made], return_index=True)[1]]
        hours: Floats = self.unit_time.ravel()[cells] * lots.quantity
        hours[first] += self.setup_time.ravel()[cells[first]]
        return hours

    def machine_hours(self) -> Floats:
        return self.capacity
