"""The furnace problem and its evaluator."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator

from fmsim.errors import Fault, InputError, KeyPath, quoted, unknown
from fmsim.model.record import Amount, Count, Positive
from fmsim.planning.lots import Evaluation, Flags, Floats, LotArrays
from fmsim.planning.parameters import By, entries
from fmsim.planning.problem import Problem, Table
from fmsim.planning.scaling import ORDINARY_COST, Units, common_unit

_TOLERANCE = 1e-6
_ORDINARY_CAVITIES = 0.1, 1e4


class Furnace(Problem):
    """Choose the machines and the melt capacity that meet every period's demand at the least investment."""

    problem: Literal["furnace"] = "furnace"
    """The kind of problem."""
    demand: Annotated[Floats, By("pt", unit="t")]
    """The tonnes to be made in each period or earlier, as `[p][t]`."""
    weight: Annotated[Floats, By("p", positive=True)]
    """The tonnes in one container, as `[p]`."""
    cavity_rate: Annotated[Floats, By("p", positive=True)]
    """The containers that one cavity makes in a minute, as `[p]`."""
    sections: Annotated[Floats, By("m", positive=True, whole=True)]
    """The sections of each machine, as `[m]`."""
    gobs: Annotated[Floats, By("m", positive=True, whole=True)]
    """The cavities in each of a machine's sections, as `[m]`."""
    efficiency: Annotated[Floats, By("m", positive=True, most=1)]
    """The share of a machine's cavities that count as working, as `[m]`."""
    machine_cost: Annotated[Floats, By("m")]
    """The price of installing each machine, as `[m]`."""
    accepts: tuple[tuple[str, ...], ...]
    """The names of the products that each machine can make."""
    max_machines: Count
    """The most machines that the furnace can feed."""
    melt_cost: Amount
    """The price of a tonne a period of melt capacity."""
    minutes_per_period: Positive = 525_600
    """The length of a period, which is a year by default."""

    @field_validator("accepts", mode="before")
    @classmethod
    def _by_machine(cls, value: Any, info: ValidationInfo) -> Any:
        if not {"products", "machines"} <= info.data.keys():
            return ()
        if not isinstance(value, Mapping | list | tuple):
            raise ValueError(f"should give a list of products for each machine, not {quoted(value)}")
        products = dict.fromkeys(info.data["products"])
        return [_names(names, products, (key,)) for key, names in entries(value, "machine", info.data["machines"])]

    def cavities(self) -> Floats:
        """Each machine's size: its cavities, less what its efficiency loses."""
        return self.sections * self.gobs * self.efficiency

    def cavity_tonnes(self) -> Floats:
        """What one cavity makes of each product in a whole period."""
        return self.cavity_rate * self.weight * self.minutes_per_period

    def needs(self) -> Floats:
        """The cavities that each product needs on average over the first t periods, as `[p][t]`."""
        needs: Floats = self.demand.cumsum(axis=1) / np.arange(1, self.periods + 1) / self.cavity_tonnes()[:, None]
        return needs

    def acceptance(self) -> Flags:
        """Whether each machine can make each product, as `[m][p]`."""
        places = {name: place for place, name in enumerate(self.products)}
        table = np.zeros((len(self.machines), len(self.products)), dtype=bool)
        for row, names in zip(table, self.accepts, strict=True):
            row[[places[name] for name in names]] = True
        return table

    def price(self, lots: LotArrays) -> Evaluation:
        """A machine counts as installed if it has a lot, and the furnace as just large enough."""
        product, machine, period, quantity = lots
        load, made = np.zeros((len(self.machines), self.periods)), lots.by_product(self.demand.shape)
        np.add.at(load, (machine, period), quantity / self.cavity_tonnes()[product] / self.cavities()[machine])
        installed, stock = load.sum(axis=1) > 0, (made - self.demand).cumsum(axis=1)
        melt = float(made.sum(axis=0).max())
        return Evaluation(
            parts={"furnace": self.melt_cost * melt, "machines": float(self.machine_cost[installed].sum())},
            faults=tuple(self._faults(lots, load, stock)),
            load=load,
            capacity=np.broadcast_to(installed[:, None], load.shape).astype(float),
            stock=np.maximum(stock, 0),
            details={"installed": [self.machines[m] for m in np.flatnonzero(installed)], "melt_capacity": melt},
        )

    def _faults(self, lots: LotArrays, load: Floats, stock: Floats) -> list[str]:
        installed, periods = load.sum(axis=1) > 0, self.period_labels()
        faults = [
            f"{self.machines[m]} cannot make {self.products[p]}"
            for p, m in dict.fromkeys(
                zip(lots.product[lots.quantity > 0], lots.machine[lots.quantity > 0], strict=True)
            )
            if self.products[p] not in self.accepts[m]
        ]
        if installed.sum() > self.max_machines:
            faults.append(f"{installed.sum()} machines are installed, and the furnace feeds {self.max_machines}")
        faults += [
            f"{self.machines[m]} runs for {load[m, t]:.4%} of period {periods[t]}, and must run for all of it"
            for m, t in np.argwhere(installed[:, None] & (np.abs(load - 1) > _TOLERANCE))
        ]
        return faults + [
            f"{self.products[p]} is {-stock[p, t]:,.6g} tonnes short by the end of period {periods[t]}"
            for p, t in np.argwhere(-stock > _TOLERANCE * self.demand.cumsum(axis=1))
        ]

    def with_reserve(self, share: float) -> Self:
        return self.replace(minutes_per_period=self.minutes_per_period * (1 - share))

    def scaled(self) -> tuple[Self, Units]:
        """The methods count in cavities and not in tonnes, so those keep their unit."""
        cavities, melting = self.cavities(), self.melt_cost * self.cavity_tonnes().min()
        size = common_unit(cavities, _ORDINARY_CAVITIES)
        cost = common_unit(self.machine_cost + melting * cavities, ORDINARY_COST)
        changes = {
            "sections": self.sections / size,
            "cavity_rate": self.cavity_rate * size,
            "machine_cost": self.machine_cost / cost,
            "melt_cost": self.melt_cost / cost,
        }
        return self.model_copy(update=changes), Units(cost=cost)

    def _period(self) -> str:
        default = "" if "minutes_per_period" in self.model_fields_set else " (a year, as minutes_per_period is not set)"
        return f"{self.minutes_per_period:,.10g} minutes{default}"

    def obstacle(self) -> str | None:
        needs, accepts, cavities = self.needs(), self.acceptance(), self.cavities()
        for name, need, able in zip(self.products, needs, accepts.T, strict=True):
            if need.any() and not able.any():
                return f"no machine accepts {name}, which is in demand"
            if shortfall := self._shortfall(need, cavities[able]):
                return f"the demand for {name} {shortfall}"
        if shortfall := self._shortfall(needs.sum(axis=0), cavities[accepts[:, needs.any(axis=1)].any(axis=1)]):
            return f"the demand for all products {shortfall}"
        return None

    def _shortfall(self, need: Floats, cavities: Floats) -> str | None:
        most = np.sort(cavities)[::-1][: self.max_machines].sum()
        if need.max() <= most * (1 + _TOLERANCE):
            return None
        return (
            f"up to period {self.period_labels()[int(need.argmax())]} needs {need.max():,.2f} working cavities,"
            f" and the largest machines that can make it have {most:,.2f} (max_machines is {self.max_machines})"
        )

    def tables(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        made = lots.by_product(self.demand.shape)
        machines: list[list[str | float]] = []
        for m in np.unique(lots.machine):
            products = ", ".join(self.products[p] for p in np.unique(lots.product[lots.machine == m]))
            machines.append([self.machines[m], self.sections[m], self.gobs[m], self.machine_cost[m], products])
        total = made.sum(axis=0)
        tonnes = [
            [name, *row] for name, row in zip(self.products, np.where(made < 1, made, made.round(1)), strict=True)
        ]
        melt = evaluation.details["melt_capacity"]
        shown = f"{melt:.3g}" if melt < 1 else f"{melt:,.1f}"
        return [
            Table("Installed machines", ["Machine", "Sections", "Gobs", "Cost", "Makes"], machines),
            Table(
                f"Tonnes made in each period of {self._period()}, with a melt capacity of {shown}",
                ["Product", *self.period_labels()],
                [*tonnes, ["All", *np.where(total < 1, total, total.round(1)).tolist()]],
            ),
        ]

    def sheets(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        _, header, rows = self.tables(lots, evaluation)[0]
        return [Table("installed", [title.lower() for title in header], rows)]


def _names(value: Any, products: Mapping[str, None], path: KeyPath) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(Fault(f"should be a list of products, not {quoted(value)}", path))
    for place, name in enumerate(value):
        if str(name) not in products:
            raise InputError(Fault(unknown("product", name, products), (*path, place)))
    return tuple(dict.fromkeys(map(str, value)))
