"""Read a problem's file, and put the cells of its tables together as the data that a YAML file would hold."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath, nearest, quoted, unknown
from fmsim.formats.clock import real_unit
from fmsim.formats.documents import Columns, Document, blaming, parse_document
from fmsim.formats.tables.cells import is_total
from fmsim.formats.tables.columns import column_of, parameter_in, plain
from fmsim.formats.tables.csv_files import SUFFIXES
from fmsim.formats.tables.draft import Draft, refuse_twins
from fmsim.formats.tables.parameters import CHANGEOVERS, LAYOUTS, MACHINES, PRODUCTS, ROUTINGS
from fmsim.formats.tables.periods import doubts_about_periods
from fmsim.formats.tables.reading import FOLDER, WORKBOOK, as_tables, meanings_in
from fmsim.formats.tables.sheets import Row, Sheet, Table, Timing
from fmsim.formats.tables.units import read_unit
from fmsim.formats.tables.workbooks import is_workbook
from fmsim.formats.text import decode, read_bytes
from fmsim.planning.parameters import By, form_of
from fmsim.planning.problem import Problem
from fmsim.planning.tables.sheets import START, sheets_in_folder, sheets_in_workbook, where_to_give

KindOf = Callable[[Document], type[Problem]]
"""The kind of problem that a document's heading names."""

_DASHES = ("-", "\u2013", "\u2014")
_IF_EMPTY = {
    **dict.fromkeys(("unit_time", "rate"), ", or remove the row if the machine cannot make it"),
    "initial_setup": ", which is the product that the machine is set up for",
}
_FROM_THE_DEMAND = ("products", "machines", "periods", "period_names")


def read_file(path: Path, kind_of: KindOf) -> tuple[Document, type[Problem]]:
    file = str(path)
    with blaming(file):
        if path.is_dir():
            return _Reader(sheets_in_folder(path), file, kind_of).read(FOLDER)
        if is_workbook(content := read_bytes(path)):
            return _Reader(sheets_in_workbook(content, file), file, kind_of).read(WORKBOOK)
        if path.suffix.lower() in SUFFIXES:
            raise InputError(f"is one table, and a planning problem is a folder of them or a workbook; {START}")
        document = parse_document(decode(content, file), file)
        return document, kind_of(document)


class _Reader:
    """`_cells` has the row and the column that gave each part of `_data`, and `_homes` the table of each parameter."""

    def __init__(self, sheets: Mapping[str, Sheet], file: str, kind_of: KindOf) -> None:
        self._file = file
        self._tables, faults = as_tables({name: sheets[name] for name in ("settings", *LAYOUTS) if name in sheets})
        self._raise_faults(*faults)
        self._data: dict[str, Any] = {}
        self._cells: dict[KeyPath, tuple[Row, str]] = {}
        self._homes: dict[str, Table] = {}
        self._read_settings()
        self._kind = kind_of(Document(self._data, file, place=self._place))
        if "time_unit" in self._kind.model_fields and "time_unit" not in self._data and (unit := self._titles_unit()):
            self._data["time_unit"] = unit
        if (demand := form_of(self._kind, "demand")) and demand.unit == "t":
            _read_as_mass(self._tables["demand"])
        self._draft = Draft(self._tables, Timing(self._data.get("time_unit", "h")))
        self._rows = {name: self._draft.read(name) for name in self._tables if name != "settings"}
        self._raise_faults()
        self._names = self._read_names()
        routings = self._rows.get(ROUTINGS)
        self._routed = None if routings is None else {(r.values["product"], r.values["machine"]) for r in routings}

    def read(self, source: str) -> tuple[Document, type[Problem]]:
        for name, rows in self._rows.items():
            self._rows[name] = [row for row in rows if self._has_sound_keys(row)]
        self._raise_faults()
        self._spread_settings()
        for name, table in self._tables.items():
            for parameter in dict.fromkeys(filter(None, (parameter_in(name, column) for column in table.columns))):
                if name != "settings" and self._may_give(table, parameter):
                    self._read_parameter(table, parameter)
        if "accepts" in self._kind.model_fields and self._routed is not None:
            self._is_first_home(self._tables[ROUTINGS], "accepts", None)
            self._data["accepts"] = {
                m: [p for p in self._names["p"] if (p, m) in self._routed] for m in self._names["m"]
            }
        elif self._routed is not None and MACHINES in self._tables:
            used = {machine for _, machine in self._routed}
            idle = [row.number for row in self._rows[MACHINES] if row.values["machine"] not in used]
            self._tables[MACHINES].warn("has no row in the routings, and so makes nothing", idle, "machine")
        for table in self._tables.values():
            table.tell_doubts()
        self._raise_faults()
        columns = Columns(self._file, meanings_in(self._tables), "")
        return Document(self._data, self._file, source, self._place, columns=columns), self._kind

    def _raise_faults(self, *others: Fault) -> None:
        if faults := [*others, *(fault for table in self._tables.values() for fault in table.faults)]:
            raise InputError(*dict.fromkeys(faults))

    def _read_settings(self) -> None:
        """A key with a dot, such as `weights.stock`, is part of a mapping."""
        draft = Draft(self._tables, Timing())
        for row in draft.read("settings"):
            path = tuple(map(plain, row.values["key"].split(".", 1)))
            if path[0] in _FROM_THE_DEMAND:
                row.complain(f"the {path[0]} are those of the other tables; remove this row", "key")
            elif "value" in row.values and draft.is_new(path, row, quoted(row.values["key"]), "key"):
                owner = self._data.setdefault(path[0], {}) if len(path) > 1 else self._data
                if not isinstance(owner, dict) or path[-1] in owner:
                    row.complain(f"{quoted(path[0])} is given both whole and in parts", "key")
                    continue
                owner[path[-1]], self._homes[path[0]] = row.values["value"], row.table
                self._cells[path] = self._cells[path[:1]] = row, "value"
        if isinstance(name := self._data.get("problem"), str):
            self._data["problem"] = plain(name).replace("_", "-")
        self._raise_faults()

    def _titles_unit(self) -> str | None:
        """The unit of time of the capacity, if the title of every time gives one."""
        units = {
            parameter_in(name, column): table.time_unit(column)
            for name, table in self._tables.items()
            for column in table.columns
            if column_of(name, column).content == "length"
        }
        in_settings = any(form.time for key in self._data if (form := form_of(self._kind, key)))
        return units.get("capacity") if all(map(real_unit, units.values())) and not in_settings else None

    def _read_names(self) -> dict[str, dict[str, None]]:
        """The demand lists the products and the periods. Machines that have no table of their own need none."""
        demand = self._tables["demand"]
        periods = {name: column for column, name in demand.header.periods.items()}
        for name, doubt in doubts_about_periods(list(periods)):
            demand.warn(doubt, column=periods[name])
        totals = [n for n, cell in demand.cells("product").items() if is_total(cell)]
        if ROUTINGS not in self._tables:  # which would show what is a product
            demand.warn("is read as a product, as it is not the sum of those above; if it is none, remove it", totals)
        machines: dict[str, Row] = {}
        for row in self._rows.get(MACHINES) or itertools.chain(*self._rows.values()):
            if "machine" in row.values:
                machines.setdefault(row.values["machine"], row)
        refuse_twins(machines, "machine", machines if self._rows.get(MACHINES) else ())
        names = {
            "p": dict.fromkeys(row.values["product"] for row in self._rows["demand"]),
            "m": dict.fromkeys(machines),
            "t": dict.fromkeys(periods),
        }
        if not (names["p"] and names["t"]):
            raise InputError(_about(demand, "needs a row for each product, and a column for each period"))
        if self._rows.get(ROUTINGS) == []:
            raise InputError(_about(self._tables[ROUTINGS], "has no routings below the header"))
        if not names["m"]:
            raise InputError(f"names no machine; add a table 'machines' or 'routings'. {START}")
        is_numbered = list(periods) == [str(number) for number in range(1, len(periods) + 1)]
        self._data |= {"products": list(names["p"]), "machines": list(names["m"])}
        self._data["periods"] = len(periods) if is_numbered else list(periods)
        return names

    def _has_sound_keys(self, row: Row) -> bool:
        keys = {key: row.values[key] for key in LAYOUTS[row.table.name].keys if key in row.values}
        for key, name in keys.items():
            kind, lists = ("machine", "machines") if key == "machine" else ("product", "demand")
            if name not in (known := self._names[kind[0]]):
                advice = "" if nearest(name, known) else f", or give it a row in {lists}"
                row.complain(unknown(kind, name, known) + advice, key)
                return False
        what = ", ".join(map(quoted, keys.values()))
        if row.table.name == "demand":
            what += ", whose one row has a column for each period,"
        return self._draft.is_new((row.table.name, *itertools.chain(*keys.items())), row, what, next(iter(keys)))

    def _spread_settings(self) -> None:
        """One value for all products and machines holds for those that the routings pair."""
        for key, value in list(self._data.items()):
            form = form_of(self._kind, key)
            if form and form.levels[:2] == "pm" and self._routed is not None and not isinstance(value, dict | list):
                machines = self._names["m"]
                self._data[key] = {p: {m: value for m in machines if (p, m) in self._routed} for p in self._names["p"]}

    def _may_give(self, table: Table, parameter: str) -> bool:
        column, form = None if parameter == table.name else parameter, form_of(self._kind, parameter)
        if form is None:
            what = f"the column {table.header.title(column)}" if column else "this table"
            table.warn(f"ignoring {what}, as a {self._data['problem']} problem has no {parameter}", column=column)
            return False
        if column is None and "t" not in form.levels:
            cause = f"a {self._data['problem']} problem has one {parameter} for all periods; {where_to_give(parameter)}"
            table.faults.append(_about(table, cause))
            return False
        return self._is_first_home(table, parameter, column)

    def _is_first_home(self, table: Table, parameter: str, column: str | None) -> bool:
        if (first := self._homes.setdefault(parameter, table)) is not table:
            cause = f"{parameter} is also given in {first.sheet.title or Path(first.sheet.file).name}; keep one"
            table.faults.append(_about(table, cause, column))
        return first is table

    def _read_parameter(self, table: Table, parameter: str) -> None:
        form = form_of(self._kind, parameter)
        assert form is not None
        is_optional = not self._kind.model_fields[parameter].is_required()
        empty = 0 if is_optional or parameter == "demand" else None
        is_by_period, is_nested = parameter == table.name, len(form.levels.rstrip("t")) > 1
        if is_by_period and not self._has_the_periods(table):
            return
        self._data[parameter] = {name: {} for name in self._names[form.levels[0]]} if is_nested else {}
        given: dict[tuple[str, ...], Row] = {}
        for row in self._rows[table.name]:
            value = self._value(row, parameter, form, empty)
            for keys in self._keys(row, form.levels):
                if (first := given.setdefault(keys, row)) is not row:
                    row.complain(f"is for what {table.sheet.place(first.number)} gives already", "machine")
                owner = self._data[parameter]
                for depth, key in enumerate(keys, 1):
                    self._cells.setdefault((parameter, *keys[:depth]), (row, parameter))
                    owner = owner.setdefault(key, {} if depth < len(keys) else value)
        for keys in self._needed(table, form.levels):
            if keys not in given and is_optional:
                (self._data[parameter][keys[0]] if is_nested else self._data[parameter])[keys[-1]] = 0
            elif keys not in given:
                names = " on ".join(map(quoted, keys))
                table.faults.append(_about(table, f"has no row for {names}, so its {parameter} is missing"))

    def _has_the_periods(self, table: Table) -> bool:
        own, known = table.header.periods, self._names["t"]
        faults = [_about(table, unknown("period", name, known), c) for c, name in own.items() if name not in known]
        lacking = [name for name in known if name not in own.values()]
        if lacking and not faults:
            faults.append(_about(table, f"has no column for the period {quoted(lacking[0])}, which the demand has"))
        table.faults += faults
        return not faults

    def _value(self, row: Row, parameter: str, form: By, empty: float | None) -> Any:
        """An empty cell means none where that is the default, and bars a machine in the one period where it may."""
        is_by_period = parameter == row.table.name
        values = {}
        for column, name in row.table.header.periods.items() if is_by_period else [(parameter, "")]:
            value = row.values.get(column)
            values[name] = empty if value is None or (empty is not None and value in _DASHES) else value
            if values[name] is None and not (is_by_period and form.optional):
                advice = _IF_EMPTY.get(parameter, "" if form.positive else ", even if it is 0")
                row.complain(f"is empty; write the {parameter} here{advice}", column)
        return values if is_by_period else values[""]

    def _keys(self, row: Row, levels: str) -> Iterator[tuple[str, ...]]:
        """All that a row is about. A key that it leaves out stands for every name of that kind."""
        columns = (
            LAYOUTS[CHANGEOVERS].keys if levels == "mpp" else ["product" if x == "p" else "machine" for x in levels]
        )
        names = (
            [row.values[column]] if column in row.values else self._names[level]
            for column, level in zip(columns, levels.rstrip("t"), strict=False)
        )
        for keys in itertools.product(*names):
            if levels[:2] != "pm" or self._routed is None or keys in self._routed:
                yield keys
            elif {"product", "machine"} <= row.values.keys():
                row.complain(f"the routings have no row for {quoted(keys[0])} on {quoted(keys[1])}", "machine")

    def _needed(self, table: Table, levels: str) -> list[tuple[str, ...]]:
        """What a table must have a row for. Without routings, one by product and machine says what is made where."""
        is_pairing = self._routed is None and {"product", "machine"} <= table.columns.keys()
        if levels == "mpp" or is_pairing:
            return []
        every = itertools.product(*(self._names[level] for level in levels.rstrip("t")))
        return [keys for keys in every if len(keys) == 1 or self._routed is None or keys in self._routed]

    def _place(self, fault: Fault) -> Fault:
        """The fault with the cell that gave what its path leads to, or else with the table."""
        if not fault.path:
            lacking = fault.cause.removesuffix(" is missing").strip("'") if fault.cause.endswith(" is missing") else ""
            return replace(fault, cause=f"{fault.cause}; {where_to_give(lacking)}") if lacking else fault
        home = self._homes.get(str(fault.path[0]))
        for depth in range(len(fault.path), 0, -1) if not fault.cause.endswith("is missing") else ():
            if found := self._cells.get(fault.path[:depth]):
                row, column = found
                if row.table.name == "settings":
                    return replace(row.fault(fault.cause, column), path=fault.path[:depth])
                period = f"period {fault.path[-1]}"
                return row.fault(
                    fault.cause, period if column == row.table.name and depth < len(fault.path) else column
                )
        return replace(_about(home, fault.cause), path=fault.path) if home else fault


def _read_as_mass(demand: Table) -> None:
    """Its units were read before the kind of problem was known, as those of a count."""
    for column in demand.header.periods:
        if note := demand.header.notes.get(column):
            try:
                demand.units[column] = read_unit(note, PRODUCTS, "weight")
            except InputError as error:
                raise InputError(_about(demand, f"the demand is a mass, and {quoted(note)} {error}", column)) from None


def _about(table: Table, cause: str, column: str | None = None) -> Fault:
    return replace(Row(table, table.top, {}).fault(cause, column), path=())
