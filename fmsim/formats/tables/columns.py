"""The tables of a scenario and of a planning problem, and their columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from fmsim.formats.tables import parameters
from fmsim.formats.tables.parameters import BY_PERIOD, PARAMETERS

Content = Literal["name", "names", "word", "number", "length", "moment", "amounts", "shifts", "value"]
"""What a column holds. A `length` or a `moment` is a time; a `value` is whatever YAML's flow syntax can say."""


class Column(NamedTuple):
    """`meaning` is in the words with which `fmsim check` reads it back. It may `refer` to names of some kind."""

    content: Content
    meaning: str
    refers: str = ""


TEXT_SETTINGS = ("name", "description", "time_unit", "timezone", "extends", "problem")
"""The settings whose value is text, however much it looks like a number or a date."""

_PRODUCT = Column("name", "the product", "product")
_NEEDS = {
    "needs": Column("amounts", "the resources held during work"),
    "setup_needs": Column("amounts", "the resources held during a setup"),
}
_ORDER = {
    "quantity": Column("number", "how many to make"),
    "release": Column("moment", "when work may begin"),
    "due": Column("moment", "when the order is due"),
    "weight": Column("number", "how much the order's lateness counts"),
}
_CREW = {"count": Column("number", "how many there are"), "shifts": Column("shifts", "when they are there")}

OF_THE_ORDER = tuple(_ORDER)
OF_ITS_PROGRESS = ("status", "completed", "time_left")
"""The columns that routings have only where they list each order's own operations."""

TABLES: dict[str, dict[str, Column]] = {
    "settings": {"key": Column("name", "the setting's name"), "value": Column("value", "its value")},
    "routings": {
        "order": Column("name", "the order whose operation this is"),
        "product": Column("name", "the product"),
        "route": Column("name", "the name of one of its routes"),
        "step": Column("number", "the step's number, which gives the order of work"),
        "operation": Column("name", "the operation's name, which tells steps apart where no number does"),
        "mode": Column("number", "the number of one way to do the step, or 0 for what they all share"),
        "machine": Column("name", "a machine that can do the step", "machine"),
        "time": Column("length", "the step's time"),
        "per": Column("number", "how many units the step's time is for"),
        "fixed": Column("length", "the time that the step takes whatever the quantity"),
        "is_fixed": Column("word", "whether the step's time is for a whole job"),
        "setup": Column("length", "the step's setup, once for a job"),
        "wait": Column("length", "the wait after the step"),
        "move": Column("length", "the move after the step, which is added to its wait"),
        **_NEEDS,
        "rework": Column("number", "the chance that the job is sent back"),
        "rework_from": Column("number", "the number of the step that it is sent back to"),
        "scrap": Column("number", "the chance that the job must begin again"),
        **_ORDER,
        "status": Column("word", "whether the operation is done, under way or not begun"),
        "completed": Column("number", "how many units have been through the operation"),
        "time_left": Column("length", "the work to go on an operation that is under way"),
    },
    "orders": {
        "id": Column("name", "the order's name", "order"),
        "product": Column("name", "the product to make", "product"),
        "quantity": _ORDER["quantity"],
        "lot_size": Column("number", "the most units in one job"),
        "release": _ORDER["release"],
        "announced": Column("moment", "when the order becomes known"),
        "due": _ORDER["due"],
        "weight": _ORDER["weight"],
        "after": Column("names", "the orders that must finish before it begins", "order"),
        "status": Column("word", "the order's status; one that is finished or cancelled is left out"),
        "steps_done": Column("number", "how many of its steps are done"),
        "current_step": Column("name", "the step that it has got to; those before it are done"),
        "current_route": Column("name", "the route that it is on"),
        "current_machine": Column("name", "where its next step waits or is under way", "machine"),
        "time_left": Column("length", "the work to go on the step that is under way"),
        "progress": Column("value", "how far each of its jobs has got"),
    },
    "machines": {
        "machine": Column("name", "the machine's name", "machine"),
        "count": Column("number", "how many there are alike"),
        "buffer": Column("number", "how many jobs may wait at it"),
        "setup": Column("length", "the time to change to another family"),
        "initial_family": Column("name", "the family that it is set up for at first"),
        "shifts": Column("shifts", "when it is open"),
        "noise": Column("value", "the random factor on its times"),
        **_NEEDS,
    },
    "resources": {"resource": Column("name", "the name of the people or tools"), **_CREW},
    "crews": {"resource": Column("name", "the resource that the crew is part of", "resource"), **_CREW},
    "vehicles": {"count": _CREW["count"], "home": Column("name", "where they and new jobs start", "machine")},
    "products": {
        "product": _PRODUCT,
        "family": Column("name", "its family, for setups"),
        "materials": Column("amounts", "what a unit of it needs"),
    },
    "parts": {
        "product": _PRODUCT,
        "part": Column("name", "another product that goes into it", "product"),
        "quantity": Column("number", "how many go into a unit"),
        "step": Column("number", "the number of the step that needs them"),
    },
    "materials": {"material": Column("name", "the material's name"), "stock": Column("number", "the stock at first")},
    "deliveries": {
        "material": Column("name", "the material", "material"),
        "at": Column("moment", "when it comes"),
        "quantity": Column("number", "how much comes"),
    },
    "changeovers": {
        "machine": Column("name", "the machine", "machine"),
        "from": Column("name", "the family before"),
        "to": Column("name", "the family after"),
        "time": Column("length", "the changeover's time"),
    },
    "transport": {
        "from": Column("name", "the machine that a job leaves", "machine"),
        "to": Column("name", "the one that it goes to", "machine"),
        "time": Column("length", "the move's time"),
    },
    "holidays": {"from": Column("moment", "the first day off"), "to": Column("moment", "the last day off")},
    "disruptions": {
        "kind": Column("word", "what happens"),
        "machine": Column("names", "the machines that stop", "machine"),
        "material": Column("names", "the materials that run short", "material"),
        "resource": Column("names", "the resources that are away, or else the machines that stop"),
        "count": Column("number", "how many are away"),
        "order": Column("name", "the order that is cancelled", "order"),
        "at": Column("moment", "when it happens"),
        "end": Column("moment", "when it is over"),
        "every": Column("length", "the time between one and the next"),
        "period": Column("length", "the time from the start of one to the start of the next"),
        "duration": Column("length", "how long it lasts"),
        "work": Column("word", "what becomes of interrupted work"),
        "clock": Column("word", "which time counts towards a failure"),
    },
}


def _parameter(name: str) -> Column:
    measure, meaning = PARAMETERS[name].measure, PARAMETERS[name].meaning
    if measure == "product":
        return Column("name", meaning, "product")
    return Column("length" if measure in ("time", "time a unit") else "number", meaning)


_KEYS = {
    "product": _PRODUCT,
    "machine": Column("name", "the machine", "machine"),
    "from": Column("name", "the product before", "product"),
    "to": Column("name", "the product after", "product"),
}

COLUMNS = TABLES | {
    name: {key: _KEYS[key] for key in layout.keys} | {column: _parameter(column) for column in layout.parameters}
    for name, layout in parameters.LAYOUTS.items()
}
"""The columns of every table: a scenario's `TABLES`, and those of a planning problem."""


def parameter_in(table: str, column: str) -> str | None:
    """The parameter of a planning problem that a column gives. One by period gives that of its table."""
    if table in BY_PERIOD and column not in COLUMNS[table]:
        return table
    return column if table not in TABLES and column in PARAMETERS else None


def column_of(table: str, column: str) -> Column:
    return COLUMNS[table].get(column) or _parameter(table)


def measure_of(table: str, column: str) -> str:
    """What a planning parameter is counted in. Nothing, for any other column."""
    return PARAMETERS[name].measure if (name := parameter_in(table, column)) else ""


def goes_by_the_unit(table: str, column: str) -> bool:
    return (table, column) == STEP_TIME or measure_of(table, column) == "time a unit"


def is_a_share(table: str, column: str) -> bool:
    return column in ("rework", "scrap") or measure_of(table, column) == "share"


REQUIRED: dict[str, tuple[str, ...]] = {
    "settings": ("key", "value"),
    "routings": ("product", "step", "machine", "time"),
    "orders": ("product",),
    "machines": ("machine",),
    "resources": ("resource",),
    "crews": ("resource",),
    "vehicles": ("home",),
    "products": ("product",),
    "parts": ("product", "part"),
    "materials": ("material",),
    "deliveries": ("material", "at", "quantity"),
    "changeovers": ("machine", "from", "to", "time"),
    "transport": ("from", "to", "time"),
    "holidays": ("from",),
    "disruptions": ("kind",),
    **{name: layout.required for name, layout in parameters.LAYOUTS.items()},
}

STAND_INS = {
    ("routings", "product"): ("order",),
    ("routings", "step"): ("operation",),
    ("routings", "machine"): ("mode",),
    ("routings", "time"): ("fixed", "mode"),
    ("disruptions", "kind"): ("at", "every", "period"),
}
"""The columns that serve in place of one that is required."""

STEP_TIME = ("routings", "time")

COUNTED = (
    (STEP_TIME, ("orders", "quantity"), ("orders", "lot_size")),
    (("materials", "stock"), ("deliveries", "quantity"), ("products", "materials")),
)
"""The columns that must count in one measure, be it pieces or kilograms: those of products, and those of materials."""


class Empty(NamedTuple):
    """What an empty cell means. Where an oversight would go far astray, there is a way to have it `written` out."""

    meaning: str
    written: str | int | None = None


EMPTY = {
    ("orders", "quantity"): Empty("1", 1),
    ("orders", "due"): Empty("never late", "none"),
    ("orders", "lot_size"): Empty("one job"),
    ("orders", "release"): Empty("the start"),
    ("orders", "announced"): Empty("the start"),
    ("orders", "weight"): Empty("1"),
    ("machines", "count"): Empty("1"),
    ("machines", "buffer"): Empty("unlimited"),
    ("machines", "setup"): Empty("0"),
    ("machines", "shifts"): Empty("the plant's shifts, or always open"),
    ("resources", "count"): Empty("1"),
    ("crews", "count"): Empty("1"),
    ("parts", "quantity"): Empty("1", 1),
    ("parts", "step"): Empty("the first"),
    ("holidays", "to"): Empty("that one day"),
    ("materials", "stock"): Empty("unlimited", "unlimited"),
    ("disruptions", "machine"): Empty("every machine"),
    ("disruptions", "duration"): Empty("for good", "for good"),
}


def is_wanted_in(table: str, column: str, entry: Mapping[str, Any]) -> bool:
    """Whether an empty cell says anything of this entry: one that has an `end` needs no `duration`."""
    return table != "disruptions" or (entry.get("kind") != "cancel" and not (column == "duration" and "end" in entry))


def plain(title: object) -> str:
    """A header or a sheet's name without its letter case, spaces and marks."""
    return "_".join(re.findall(r"[^\W_]+", str(title).casefold()))


def table_named(title: str, tables: Iterable[str] = TABLES) -> str | None:
    """The table that a sheet or a file of this name holds. The singular serves too."""
    name = plain(title)
    return next((table for table in tables if table in (name, f"{name}s", name.removesuffix("s"))), None)
