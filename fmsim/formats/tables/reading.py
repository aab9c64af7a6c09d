"""Put a scenario together from its tables."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath, quoted, unknown
from fmsim.formats.clock import as_datetime
from fmsim.formats.documents import ColumnMeaning, Columns, Document
from fmsim.formats.overrides import override
from fmsim.formats.tables.cells import without_zeros
from fmsim.formats.tables.columns import TABLES, plain
from fmsim.formats.tables.doubts import warn_of_measures
from fmsim.formats.tables.draft import Draft
from fmsim.formats.tables.header import SAVED
from fmsim.formats.tables.parameters import ROUTINGS
from fmsim.formats.tables.proposals import proposal
from fmsim.formats.tables.sheets import Row, Sheet, Table, Timing
from fmsim.formats.tables.synonyms import KINDS
from fmsim.formats.tables.work import Work

WORKBOOK, FOLDER, LONE_CSV, MAPPED = "xlsx workbook", "folder of CSV tables", "routings CSV", "mapped tables"

_MOST_HEADER_FAULTS = 10


def read_tables(sheets: Mapping[str, Sheet], file: str, kind: str, around: Timing | None = None) -> Document:
    """`around` is what the scenario file that maps these tables says of time."""
    tables = _tables(sheets)
    draft = Draft(tables, _timing(tables, around or Timing()))
    warn_of_measures(tables)
    for name, key in (
        ("machines", "machine"),
        ("resources", "resource"),
        ("materials", "material"),
        ("products", "product"),
    ):
        _keyed(draft, name, key)
    Work(draft)
    _owned(draft, "deliveries", "material")
    _owned(draft, "crews", "resource")
    _pairs(draft, "changeovers")
    _pairs(draft, "transport")
    _vehicles(draft)
    _holidays(draft)
    _disruptions(draft)
    if draft.timing.unit and not (around and around.unit):
        draft.data["time_unit"] = draft.timing.unit
    _settings(draft)
    for table in tables.values():
        table.tell_doubts()
    faults = [fault for table in tables.values() for fault in table.faults]
    if "routings" in tables and not draft.data["products"] and not draft.data.keys() & {"arrivals", "extends"}:
        raise InputError(*(faults or [Fault("has no routings below the header", file=sheets["routings"].file)]))
    if "routings" not in tables and not draft.data["products"]:
        del draft.data["products"]
    return Document(draft.data, file, kind, draft.place, tuple(faults), _columns(tables, file))


def as_tables(sheets: Mapping[str, Sheet]) -> tuple[dict[str, Table], list[Fault]]:
    """The tables, and why any sheet is none. The names in the routings show which title is meant in those after it."""
    tables, names, faults = dict[str, Table](), dict[str, set[str]](), list[Fault]()
    for name, sheet in sheets.items():
        try:
            tables[name] = Table(name, sheet, names)
        except InputError as error:
            faults += error.faults
        else:
            names = _names_in(tables[name]) if name in ("routings", ROUTINGS) else names
    return tables, faults


def _names_in(table: Table) -> dict[str, set[str]]:
    kinds = table.columns.keys() & {"product", "machine", "order", "resource"}
    return {kind: set(map(without_zeros, table.names(kind))) for kind in kinds}


def _tables(sheets: Mapping[str, Sheet]) -> dict[str, Table]:
    order = sorted(sheets, key=lambda name: (name != "routings", list(TABLES).index(name)))
    tables, faults = as_tables(
        {n: sheets[n] for n in order if sheets[n].rows or n == "routings" or not sheets[n].title}
    )
    names = _names_in(tables["routings"]) if "resources" in tables and "routings" in tables else {}
    resources = _names_in(tables["resources"]).get("resource", set()) if names else set()
    if "machines" not in sheets and set() < names.get("machine", set()) <= resources:  # as some systems call them
        tables["machines"] = Table("machines", tables.pop("resources").sheet, names)
    if unclear := [fault for table in tables.values() for fault in table.faults][:_MOST_HEADER_FAULTS]:
        advice = "To read the tables as they are, complete this mapping in a YAML file beside them, and name that file:"
        cause = unclear[-1].cause + "." * (not unclear[-1].cause.endswith("?"))
        unclear[-1] = replace(unclear[-1], cause=f"{cause}\n{advice}\n{proposal(tables.values())}")
    if faults or unclear:
        raise InputError(*faults, *unclear)
    return tables


def meanings_in(tables: Mapping[str, Table]) -> tuple[ColumnMeaning, ...]:
    return tuple(
        ColumnMeaning(table.sheet.title or Path(table.sheet.file).name, title, meaning)
        for table in tables.values()
        for title, meaning in table.meanings()
    )


def _columns(tables: Mapping[str, Table], file: str) -> Columns:
    is_open = any(reason != SAVED for table in tables.values() for reason in table.header.ignored.values())
    return Columns(file, meanings_in(tables), proposal(tables.values()) if is_open else "")


def _timing(tables: Mapping[str, Table], around: Timing) -> Timing:
    """The settings that bear on how all other cells are read."""
    keys, values = (tables["settings"].cells(column) if "settings" in tables else {} for column in ("key", "value"))
    given, start = {plain(keys.get(number)): value for number, value in values.items()}, None
    if "start" in given:
        with contextlib.suppress(InputError):  # it is refused in its place
            start = as_datetime(tables["settings"].notation.moment(given["start"]))
    unit = str(given["time_unit"]) if "time_unit" in given else None
    if "routings" in tables:
        unit = unit or tables["routings"].time_unit("time" if "time" in tables["routings"].columns else "fixed")
    return Timing(around.unit or unit, around.start or start, around.extended or "extends" in given)


def _without(row: Row, key: str) -> dict[str, Any]:
    return {column: value for column, value in row.values.items() if column != key}


def _keyed(draft: Draft, table: str, key: str) -> None:
    for row in draft.read(table):
        if draft.is_new((table, name := row.values[key]), row, quoted(name), key):
            draft.data.setdefault(table, {})[name] = _without(row, key)


def _owner(draft: Draft, row: Row, kind: str) -> dict[str, Any] | None:
    """The settings of the machine, material or resource that a row adds to. They may be listed elsewhere."""
    name, table = row.values[kind], f"{kind}s"
    if table not in draft.tables and (kind == "resource" or draft.timing.extended):
        draft.rows.setdefault((table, name), row)
        draft.data.setdefault(table, {}).setdefault(name, {})
    if name not in (known := draft.data.get(table, {})):
        row.complain(unknown(kind, name, known), kind)
    return known.get(name)  # type: ignore[no-any-return]


def _owned(draft: Draft, table: str, kind: str) -> None:
    for row in draft.read(table):
        if (owner := _owner(draft, row, kind)) is not None:
            entries = owner.setdefault(table, [])
            draft.rows[f"{kind}s", row.values[kind], table, len(entries)] = row
            entries.append(_without(row, kind))


def _pairs(draft: Draft, table: str) -> None:
    for row in draft.read(table):
        owner = draft.data if table == "transport" else _owner(draft, row, "machine")
        path: KeyPath = (table,) if table == "transport" else ("machines", row.values["machine"], table)
        before, after = row.values["from"], row.values["to"]
        what = f"{quoted(before)} to {quoted(after)}"
        if owner is not None and draft.is_new((*path, before, after), row, what, "to"):
            draft.rows.setdefault((*path, before), Row(row.table, row.number, {"from": before}))
            owner.setdefault(table, {}).setdefault(before, {})[after] = row.values["time"]


def _vehicles(draft: Draft) -> None:
    for row in draft.read("vehicles"):
        if draft.is_new(("vehicles",), row, "the fleet, which takes one row with its 'count',", "home"):
            draft.data["vehicles"] = row.values


def _holidays(draft: Draft) -> None:
    for index, row in enumerate(draft.read("holidays")):
        draft.rows["holidays", index] = row
        draft.rows.setdefault(("holidays",), row)
        draft.data.setdefault("holidays", []).append(row.values if "to" in row.values else row.values["from"])


def _disruptions(draft: Draft) -> None:
    if (table := draft.tables.get("disruptions")) is None:
        return
    draft.data["disruptions"], rows = [], draft.read("disruptions")
    is_log = "breakdown" in plain(table.sheet.name)
    for index, row in enumerate(rows):
        values = row.values
        kind = values.get("kind") or _kind(values, draft.data.get("resources", ()), is_log)
        values["kind"] = KINDS.get(kind, kind)
        if kind != "absence" and "resource" in values and "machine" not in values:
            values["machine"] = values.pop("resource")
        at, end = values.get("at"), values.get("end")
        is_one_date = table.header.partners.get("at", -1) == table.header.partners.get("end")
        if is_one_date and isinstance(at, datetime) and isinstance(end, datetime) and end < at:
            values["end"] = end + timedelta(days=1)
        if {"end", "duration"} <= values.keys() and not (table.header.is_own("at") and table.header.is_own("end")):
            del values["duration"]
            table.doubt("is not read, as the row says when the stop is over", row.number, "duration")
        draft.rows["disruptions", index] = row
        draft.data["disruptions"].append(values)
    if rows and "kind" not in table.columns:
        kinds = " or ".join(dict.fromkeys(row.values["kind"] for row in rows))
        table.remarks.append(("no kind", f"each row is read as {kinds}"))


def _kind(values: Mapping[str, Any], resources: Any, is_log: bool) -> str:
    """Downtime that is listed with its dates is known in advance."""
    if "material" in values and "machine" not in values:
        return "shortage"
    if isinstance(values.get("resource"), str) and values["resource"] in resources:
        return "absence"
    return "breakdown" if is_log or "every" in values else "maintenance"


def _settings(draft: Draft) -> None:
    """Any key that has no table of its own, by its path as for `--set`."""
    for row in draft.read("settings"):
        key, value = row.values["key"], row.values.get("value")
        key = key if key.count(".") > 1 else key.lower().replace(" ", "_")  # longer paths hold names
        key = "timezone" if key == "time_zone" else key
        try:
            if value is not None and draft.is_new(tuple(key.split(".")), row, quoted(key), "key"):
                if draft.data.get(key) and key in TABLES:
                    raise InputError(f"{key} is also given by its own table")
                draft.data, paths = override(draft.data, key, value)
                draft.rows |= dict.fromkeys(paths, row)
        except InputError as error:
            row.complain(str(error), "key")
