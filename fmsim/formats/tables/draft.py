"""A scenario's data while it is put together from tables, with the row that gave each part."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from fmsim.errors import Fault, KeyPath, quoted
from fmsim.formats.clock import Clock
from fmsim.formats.tables.cells import likeness, without_zeros
from fmsim.formats.tables.columns import column_of
from fmsim.formats.tables.doubts import warn_of_doubts
from fmsim.formats.tables.parameters import MACHINES, ROUTINGS
from fmsim.formats.tables.progress import COLUMNS
from fmsim.formats.tables.serial_dates import flag_serial_dates
from fmsim.formats.tables.sheets import Row, Table, Timing

_LISTED_IN = {
    "product": (("routings", "product"), ("routings", "order"), ("demand", "product")),
    "machine": (("machines", "machine"), ("routings", "machine"), (MACHINES, "machine"), (ROUTINGS, "machine")),
    "order": (("routings", "order"), ("orders", "id")),
    "material": (("materials", "material"),),
    "resource": (("resources", "resource"),),
}
"""Names of each kind are spelt as in the first of these columns that is there."""

_COLUMNS = {("progress", key): column for key, column in COLUMNS.items()} | {("rework", "from"): "rework_from"}


class Draft:
    def __init__(self, tables: Mapping[str, Table], timing: Timing) -> None:
        self.tables, self.timing, self.clock = tables, timing, Clock(timing.unit, None)
        self.data: dict[str, Any] = {}
        self.rows: dict[KeyPath, Row] = {}

    def read(self, name: str) -> list[Row]:
        if (table := self.tables.get(name)) is None:
            return []
        rows = list(table.rows(self.timing))
        flag_serial_dates(table, rows, self.timing)
        if not table.faults:
            warn_of_doubts(table, rows)
        for column in table.columns:
            if kind := "machine" if (name, column) == ("disruptions", "resource") else column_of(name, column).refers:
                self._restore_zeros(table, rows, column, kind)
        return rows

    def _restore_zeros(self, table: Table, rows: list[Row], column: str, kind: str) -> None:
        """`417` in one sheet is `00417` in another, if that is the only name that it could be."""
        lists = [(self.tables[t], c) for t, c in _LISTED_IN[kind] if t in self.tables and c in self.tables[t].columns]
        if not lists or lists[0] == (table, column):
            return
        spellings: dict[str, list[str]] = {}
        for name in lists[0][0].names(lists[0][1]):
            spellings.setdefault(without_zeros(name), []).append(name)
        changed = []
        for row in rows:
            given = row.values.get(column)
            known = spellings.get(without_zeros(given), []) if isinstance(given, str) else []
            if len(known) == 1 and known[0] != given:
                row.values[column] = known[0]
                changed.append((row.number, given, known[0]))
        if changed:
            cause = f"{quoted(changed[0][1])} is taken for the {kind} {quoted(changed[0][2])}"
            table.warn(f"{cause}, as they differ only in zeros", [number for number, *_ in changed], column)

    def is_new(self, path: KeyPath, row: Row, what: str, column: str) -> bool:
        first = self.rows.setdefault(path, row)
        if first is not row:
            row.complain(f"{what} is given twice, first in {first.table.sheet.place(first.number)}", column)
        return first is row

    def place(self, fault: Fault) -> Fault:
        """The fault with the cell that gave what its path leads to."""
        for depth in range(len(fault.path), 0, -1):
            if row := self.rows.get(fault.path[:depth]):
                placed = row.fault(fault.cause, _column_at_fault(row, fault, fault.path[depth:]))
                return replace(placed, path=fault.path) if row.table.name == "settings" else placed
        return fault


def refuse_twins(names: dict[str, Row], column: str, listed: Container[str] = ()) -> None:
    """With no list to check against, `saw` beside `Saw` would quietly be a second machine."""
    seen: dict[str, str] = {}
    for name, row in names.items():
        if (twin := seen.setdefault(likeness(name), name)) != name and not (name in listed and twin in listed):
            cause = f"{quoted(name)} differs from {quoted(twin)} only in letter case, spaces or a last mark"
            row.complain(
                f"{cause}; spell them alike{f', or list both in a {column}s table' * (column != 'order')}", column
            )


def _column_at_fault(row: Row, fault: Fault, rest: KeyPath) -> str | None:
    columns = row.table.columns
    if "progress" in fault.path[2:3] and fault.path[0] == "orders":
        likely = (_COLUMNS.get(rest[:2]), "progress", "steps_done", "current_step", "status", "completed")  # type: ignore[arg-type]
        return next((column for column in likely if column in columns), None)
    if rest and (column := _COLUMNS.get(rest[:2], rest[0])) in columns:  # type: ignore[arg-type]
        return str(column)
    if row.table.name == "parts":
        return "quantity" if fault.cause.startswith("should") else "part"
    about_a_name = fault.cause.startswith(("unknown ", "is also the name", "String"))
    candidates = ("to", "from", "machine", "key") if about_a_name else ("time", "value")
    return next((column for column in candidates if column in columns and (column in row.values or rest)), None)
