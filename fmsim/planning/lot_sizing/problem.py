"""The lot-sizing problem and its evaluator (Sabbag 1993, section 1.3)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from fmsim.errors import Fault
from fmsim.planning.lots import Evaluation, Flags, Floats, LotArrays, exceeds
from fmsim.planning.parameters import By, finite
from fmsim.planning.problem import ProductionProblem, Table
from fmsim.planning.production import barred_lots, doubt_zero_times, lot_table, net_demand, overloads, unused_stock
from fmsim.planning.scaling import ORDINARY_COST, ORDINARY_COUNT, ORDINARY_TIME, Units, common_unit, units_for


class LotSizing(ProductionProblem):
    """Meet every demand on time with whole lots, each of which takes a setup in its machine and period."""

    problem: Literal["lot-sizing"] = "lot-sizing"
    """The kind of problem."""
    time_unit: str = ""
    """What the times are counted in. With `s`, `min`, `h` or `d`, a time may also be written like `90 s`."""
    demand: Annotated[Floats, By("pt", whole=True)]
    """The whole units due by the end of each period, as `[p][t]`."""
    initial_stock: Annotated[Floats, By("p", whole=True, missing=0)] = Field(default=0, validate_default=True)
    """The whole units in stock before the first period, as `[p]`."""
    capacity: Annotated[Floats, By("mt", time=True)]
    """The time that each machine has in each period, as `[m][t]`."""
    unit_time: Annotated[Floats, By("pmt", optional=1, time=True)]
    """The time to make a unit, as `[p][m][t]`. A machine left out cannot make the product, and is held as infinity."""
    setup_time: Annotated[Floats, By("pmt", optional=1, time=True)]
    """The time to set up for a lot, as `[p][m][t]`. A machine left out cannot make the product."""
    unit_cost: Annotated[Floats, By("pmt", optional=1)]
    """The cost of making a unit, as `[p][m][t]`. A machine left out cannot make the product."""
    setup_cost: Annotated[Floats, By("pmt", optional=1)]
    """The cost of setting up for a lot, as `[p][m][t]`. A machine left out cannot make the product."""
    holding_cost: Annotated[Floats, By("pt")]
    """The cost of a unit in stock at a period's end, as `[p][t]`."""

    def eligible(self) -> Flags:
        """Whether each machine can make each product, as `[p][m][t]`."""
        return np.isfinite(self.unit_time + self.setup_time + self.unit_cost + self.setup_cost)

    def price(self, lots: LotArrays) -> Evaluation:
        made = lots.quantities(self.shape)
        load = (finite(self.unit_time) * made + finite(self.setup_time) * (made > 0)).sum(axis=0)
        balance = self.initial_stock[:, None] + (made.sum(axis=1) - self.demand).cumsum(axis=1)
        stock = np.maximum(balance, 0)
        parts = {
            "production": float((finite(self.unit_cost) * made).sum()),
            "setup": float(finite(self.setup_cost[made > 0]).sum()),
            "holding": float((self.holding_cost * stock).sum()),
        }
        faults = (
            *barred_lots(self, np.any((made > 0) & ~self.eligible(), axis=2)),
            *overloads(self, load, self.capacity),
            *self._quantity_faults(lots, balance),
        )
        return Evaluation(parts, faults, load, self.capacity, stock)

    def _quantity_faults(self, lots: LotArrays, balance: Floats) -> Iterator[str]:
        periods, unused = self.period_labels(), unused_stock(self.demand, self.initial_stock)[:, -1]
        for product, period in np.argwhere(exceeds(0, balance)):
            yield f"{self.products[product]} is {-balance[product, period]:.10g} short in period {periods[period]}"
        for product in np.flatnonzero(exceeds(balance[:, -1], unused)):
            allowed = f"the {unused[product]:.10g} left of the initial stock" if unused[product] else "none"
            yield f"{self.products[product]} ends with {balance[product, -1]:.10g} in stock, which should be {allowed}"
        for lot in np.flatnonzero(exceeds(np.abs(lots.quantity - lots.quantity.round()), 0)):
            name, period = self.products[lots.product[lot]], periods[lots.period[lot]]
            yield f"the lot of {lots.quantity[lot]:.10g} {name} in period {period} is not whole"

    def net_demand(self) -> Floats:
        return net_demand(self.demand, self.initial_stock)

    def largest_lots(self) -> Floats:
        """The most that it can pay to make, as `[p][m][t]`: what fits after the setup, and is still in demand."""
        wanted = self.net_demand()[:, ::-1].cumsum(axis=1)[:, None, ::-1]
        return np.asarray(np.minimum(self._fitting(), wanted))

    def _fitting(self) -> Floats:
        """The whole units that fit after the setup, as `[p][m][t]`."""
        time, room = finite(self.unit_time), self.capacity * (1 + 1e-12) - finite(self.setup_time)
        fitting = np.divide(room, time, out=np.full(self.shape, np.inf), where=time > 0)
        return np.where((room >= 0) & self.eligible(), np.floor(fitting), 0)

    def product_units(self) -> Floats:
        """A unit for each product. It is 1, unless the demand is too large for a solver to keep lots whole."""
        return units_for(self.demand.max(axis=1), ORDINARY_COUNT)

    def scaled(self) -> tuple[Self, Units]:
        """Quantities stay whole, and so keep their unit. An infinite setup cost marks where no lot can be made.

        The methods know of no initial stock: it comes off the demand, and holding it costs every plan the same.
        """
        demand = self.net_demand()
        possible, lot = self._fitting() > 0, demand.mean(axis=1)[:, None, None]
        unit_time, setup_time, unit_cost = (
            np.where(possible, table, 0) for table in (self.unit_time, self.setup_time, self.unit_cost)
        )
        setup_cost = np.where(possible, self.setup_cost, np.inf)
        time = common_unit(unit_time * lot + setup_time, ORDINARY_TIME)
        lot_costs = np.where(setup_cost + unit_cost > 0, setup_cost + unit_cost * lot, self.holding_cost[:, None] * lot)
        cost = common_unit(lot_costs.min(axis=1), ORDINARY_COST)
        changes = {
            "demand": demand,
            "initial_stock": np.zeros(len(self.products)),
            "capacity": self.capacity / time,
            "unit_time": unit_time / time,
            "setup_time": setup_time / time,
            "unit_cost": unit_cost / cost,
            "setup_cost": setup_cost / cost,
            "holding_cost": self.holding_cost / cost,
        }
        held = float((self.holding_cost * unused_stock(self.demand, self.initial_stock)).sum())
        return self.model_copy(update=changes), Units(time=time, cost=cost, fixed_cost=held)

    def doubts(self) -> Iterator[Fault]:
        yield from doubt_zero_times(self, np.any((self.unit_time == 0) & self.eligible(), axis=2))
        for key in ("setup_time", "unit_cost", "setup_cost"):
            for product, machine, _ in np.argwhere(np.isinf(getattr(self, key)) & np.isfinite(self.unit_time))[:1]:
                name, place = self.products[product], self.machines[machine]
                yield Fault(
                    f"{place} is left out, so it cannot make {name}, though it has a unit_time; "
                    "write 0 here if it can, or leave it out of unit_time too",
                    (key, name),
                )

    def obstacle(self) -> str | None:
        demand, periods = self.net_demand(), self.period_labels()
        largest, due = self.largest_lots(), demand.cumsum(axis=1)
        for product in np.flatnonzero(demand.any(axis=1) & ~self.eligible().any(axis=(1, 2)))[:1]:
            return f"no machine can make {self.products[product]}, which is in demand"
        most = largest.sum(axis=1).cumsum(axis=1)
        for period, product in np.argwhere((due > most).T)[:1]:
            return (
                f"the demand for {self.products[product]} up to period {periods[period]} is {due[product, period]:.10g}"
                f"{' beyond its initial stock' * bool(self.initial_stock[product])}, "
                f"but the machines have the capacity for at most {most[product, period]:.10g}"
            )
        unit_time, setup_time = (
            np.minimum.accumulate(np.where(largest > 0, time, finite(time).max()).min(axis=1), axis=1)
            for time in (self.unit_time, self.setup_time)
        )
        needed = ((demand * unit_time).cumsum(axis=1) + setup_time * (due > 0)).sum(axis=0)
        available = self.capacity.sum(axis=0).cumsum()
        for period in np.flatnonzero(exceeds(needed, available, available[-1]))[:1]:
            return (
                f"the demand up to period {periods[period]} takes at least {needed[period]:.6g} of the machines' time, "
                f"but their capacity until then is {available[period]:.6g}"
            )
        return None

    def with_reserve(self, share: float) -> Self:
        return self.from_dict(dict(self) | {"capacity": self.capacity * (1 - share)})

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
