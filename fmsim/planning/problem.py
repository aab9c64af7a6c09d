"""What a planning problem supplies, and what its methods hand back.

A problem is a subpackage, named in `catalogue.py`, that holds:

- `PROBLEM`, its subclass of `Problem`, or of `ProductionProblem` if its lots can be played on the floor;
- `METHODS`, from each method's name, `auto` first, to the "module:Class" of a `Method` within the subpackage;
- `generator.py`, with `generate(rng, *, option=default, ...) -> Problem`;
- `template.yaml`, the small problem that `fmsim init` writes.

In tables, its parameters have the columns that `formats/tables/parameters.py` lists.
"""

from __future__ import annotations

import logging
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Protocol, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from fmsim.errors import Fault, InputError, quoted, unknown
from fmsim.model.definition import FormatOne
from fmsim.model.record import Count, Name, Record
from fmsim.planning.lots import Evaluation, Floats, Lot, LotArrays
from fmsim.planning.parameters import level_names
from fmsim.planning.scaling import Units

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Table(NamedTuple):
    """A table for the terminal or a workbook. Its cells are text, or numbers that are formatted when shown."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | float]]


@dataclass(frozen=True)
class Outcome:
    """What a method found: its best `lots`, if any, and a proved lower `bound` on the cost of every plan.

    `infeasible` is for a proof that there is no plan. `reason` says what stood in the way when there are no lots.
    """

    lots: LotArrays | None = None
    bound: float | None = None
    infeasible: bool = False
    reason: str = ""


class Method(Protocol):
    """A way to solve one problem: a frozen dataclass whose fields are its options, with annotated ranges."""

    def solve(self, problem: Any, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        """Stop within `time_limit` seconds, or with None after a fixed amount of work, so that the call repeats."""


class Problem(Record):
    """A planning problem, as `load_problem` and `generate` return it.

    Each kind adds its parameters, as read-only arrays whose indices follow `products`, `machines` and the periods.
    """

    format: FormatOne = 1
    """The version of the file format."""
    problem: str
    """The kind: `lot-sizing`, `lot-sequencing`, `master-schedule` or `furnace`."""
    name: str = ""
    """A title for results and charts. A file with none lends its own name."""
    description: str = ""
    """Free text, which is kept with the problem."""
    products: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The names of the products, in the order that lists by product follow."""
    machines: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The names of the machines, in the order that lists by machine follow."""
    periods: Annotated[Count, Field(le=10_000)]
    """The number of periods, which count from 1. A file may list their names in its place."""
    period_names: tuple[Name, ...] = ()
    """The names of the periods, in their order, or none if they go by their numbers."""

    @model_validator(mode="before")
    @classmethod
    def _periods_by_name(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or not isinstance(data.get("periods"), list | tuple):
            return data
        names = _NamedPeriods.from_dict({"periods": data["periods"]}).periods
        return {**data, "periods": len(names), "period_names": names}

    @field_validator("products", "machines", "period_names")
    @classmethod
    def _named_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return _distinct(names)

    @field_validator("period_names")
    @classmethod
    def _one_name_a_period(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if names and len(names) != (count := info.data.get("periods", len(names))):
            raise ValueError(f"has {len(names)} names for {count} periods; list the names as 'periods'")
        return names

    def unit_of_time(self) -> str:
        """What a machine's load is counted in, if that is known."""
        return str(getattr(self, "time_unit", ""))

    def period_labels(self) -> Sequence[str]:
        """What each period is called: its name, or else its number."""
        return level_names(vars(self), "t")

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of products, machines and periods."""
        return len(self.products), len(self.machines), self.periods

    def evaluate(self, lots: Iterable[Lot | Mapping[str, Any]]) -> Evaluation:
        """Check and price any plan.

        Args:
            lots: The plan in production order, as `Lot`s or as mappings with their fields.

        Returns:
            Its cost, part by part, and the rules that it breaks.

        Raises:
            InputError: If a lot is not valid, or names an unknown product, machine or period.
        """
        return self.price(self.as_arrays(lots))

    @abstractmethod
    def price(self, lots: LotArrays) -> Evaluation:
        """The evaluator, which every method's plan goes through."""

    @abstractmethod
    def with_reserve(self, share: float) -> Self:
        """The same problem with `share` of its capacity held back."""

    @abstractmethod
    def tables(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        """The plan as the terminal shows it."""

    def sheets(self, lots: LotArrays, evaluation: Evaluation) -> list[Table]:
        """What a plan's workbook holds beyond the sheets that all problems have. A title is a sheet's name."""
        return []

    def by_period(self, title: str, kind: str, values: Floats) -> Table:
        """A row for each product or machine, as `kind` says, and a column for each period."""
        names = self.products if kind == "product" else self.machines
        rows = [[name, *row] for name, row in zip(names, values.tolist(), strict=True)]
        return Table(title, [kind, *self.period_labels()], rows)

    def obstacle(self) -> str | None:
        """The demand or capacity at fault, where simple arithmetic proves that there is no plan."""
        return None

    @abstractmethod
    def scaled(self) -> tuple[Self, Units]:
        """The problem as its methods are given it, in units that suit them, and those units."""

    def doubts(self) -> Iterator[Fault]:
        """What is valid as written, but has no effect or is unlikely to be meant."""
        yield from ()

    def caveats(self, lots: LotArrays) -> Iterator[str]:
        """Where a default, and not the user, decided something that matters in this plan."""
        yield from ()

    def replace(self, **changes: object) -> Self:
        """Change some parameters.

        Args:
            **changes: New values by key, as a file holds them or as arrays.

        Returns:
            A copy with those changes, checked like any other problem.

        Raises:
            InputError: If a key is unknown or a value is not valid.
        """
        # A parameter that is 0 by default, and is so still, must not stand in the way of other products or periods.
        optional = (key for key, field in type(self).model_fields.items() if field.default == 0)
        unused = {key: 0 for key in optional if not np.any(getattr(self, key))}
        changed, known = self.from_dict(dict(self) | unused | changes), set(self.doubts())
        warn(doubt for doubt in changed.doubts() if doubt not in known)
        return changed

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data.

        Returns:
            Mappings and lists as a file holds them, which `load_problem` reads back.
        """
        data = self.model_dump(mode="json")
        data["periods"] = data.pop("period_names") or self.periods
        return {key: value for key, value in data.items() if value not in ("", None)}

    def save(self, path: str | Path) -> None:
        """Write the problem to a file.

        Args:
            path: A `.yaml`, `.json` or `.xlsx` file, or with no suffix a folder of CSV tables.

        Raises:
            InputError: If the suffix is another, or the file cannot be written.
        """
        from fmsim.planning.tables.writing import write_problem

        write_problem(self, Path(path))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() == other.to_dict()

    def as_arrays(self, lots: Iterable[Lot | Mapping[str, Any]]) -> LotArrays:
        """Lots by position. One that names an unknown product, machine or period raises `InputError`."""
        named = _Lots.from_dict({"lots": list(lots)}).lots
        products = {name: place for place, name in enumerate(self.products)}
        machines = {name: place for place, name in enumerate(self.machines)}
        faults = []
        for number, lot in enumerate(named):
            if lot.product not in products:
                faults.append(Fault(unknown("product", lot.product, products), ("lots", number)))
            if lot.machine not in machines:
                faults.append(Fault(unknown("machine", lot.machine, machines), ("lots", number)))
            if lot.period > self.periods:
                faults.append(Fault(f"period {lot.period} is after the last, {self.periods}", ("lots", number)))
        if faults:
            raise InputError(*faults)
        places = [(products[lot.product], machines[lot.machine], lot.period - 1) for lot in named]
        product, machine, period = np.array(places, dtype=np.int64).reshape(-1, 3).T
        return LotArrays(product, machine, period, np.array([lot.quantity for lot in named], dtype=float))

    def as_lots(self, lots: LotArrays) -> tuple[Lot, ...]:
        """Lots by name."""
        return tuple(
            Lot(product=self.products[product], machine=self.machines[machine], period=period + 1, quantity=quantity)
            for product, machine, period, quantity in zip(*(column.tolist() for column in lots), strict=True)
        )


class ProductionProblem(Problem):
    """A problem whose plan can be played on the floor."""

    @abstractmethod
    def lot_hours(self, lots: LotArrays) -> Floats:
        """How long each lot holds its machine, its setup included."""

    @abstractmethod
    def machine_hours(self) -> Floats:
        """The most that each machine can work in each period, as `[m][t]`."""


def warn(messages: Iterable[Fault | str]) -> None:
    for message in messages:
        logging.getLogger("fmsim").warning("%s", message)


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{quoted(repeated[0])} is listed twice")
    return names


class _NamedPeriods(Record):
    periods: Annotated[tuple[Name, ...], Field(min_length=1), AfterValidator(_distinct)]


class _Lots(Record):
    lots: tuple[Lot, ...]
