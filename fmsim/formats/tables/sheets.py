"""Find the header in a grid of cells, and read the rows below it by column."""

from __future__ import annotations

import contextlib
import itertools
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from fmsim.errors import Fault, InputError, quoted
from fmsim.formats.clock import real_unit, time_of_day
from fmsim.formats.limits import MOST_FAULTS
from fmsim.formats.tables.cells import (
    Notation,
    Unreadable,
    is_error,
    read_amounts,
    read_flow,
    read_name,
    trimmed,
)
from fmsim.formats.tables.columns import (
    COLUMNS,
    EMPTY,
    REQUIRED,
    TEXT_SETTINGS,
    Content,
    column_of,
    goes_by_the_unit,
    is_a_share,
    plain,
)
from fmsim.formats.tables.extra_rows import totals_in, units_in
from fmsim.formats.tables.header import Header, Names
from fmsim.formats.tables.parameters import BY_PERIOD
from fmsim.formats.tables.saved import Titles
from fmsim.formats.tables.titles import columns_named, parse_title
from fmsim.formats.tables.units import NO_UNIT, Unit, read_unit, says_no_more, singular, without_its_sign

_log = logging.getLogger("fmsim")

HEADER_WITHIN = 50
"""The header is among this many first rows that are not empty."""

HOURS_AND_MINUTES = "h:mm"

Marks = dict[str, list[tuple[int | None, int | None]]]
"""Causes of doubt, each with the rows and columns that it touches. None stands for all of them."""


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quoted, names[:12])) + more


class Timing(NamedTuple):
    """What the tables say of the scenario's time. If they are `extended` from a base, that may say more."""

    unit: str | None = None
    start: datetime | None = None
    extended: bool = False


class Sheet(NamedTuple):
    """The rows that are not empty, each with its number. A CSV file has a `delimiter` and no `title`.

    `labels` gives, by row and column, what a cell's format shows beside its number. `saved` is what a mapping says.
    """

    file: str
    rows: list[tuple[int, Sequence[Any]]]
    title: str = ""
    delimiter: str = ""
    marks: Marks = {}  # noqa: RUF012
    labels: Mapping[tuple[int, int], str] = {}
    is_1904: bool = False
    saved: Titles = Titles()

    @property
    def name(self) -> str:
        """Its title, or that of its file."""
        return self.title or Path(self.file).stem

    def place(self, number: int, column: int | None = None) -> str:
        if not self.title:
            return f"line {number}"
        from openpyxl.utils import get_column_letter

        cell = f"row {number}" if column is None else f"cell {get_column_letter(column + 1)}{number}"
        return f"sheet {self.title}, {cell}"

    def places(self, numbers: Sequence[int], column: int | None = None) -> str:
        more = f" and {len(numbers) - 1} more row{'s' * (len(numbers) > 2)}" if len(numbers) > 1 else ""
        return self.place(numbers[0], column) + more


class Row(NamedTuple):
    """The cells of a row that are filled in, by column."""

    table: Table
    number: int
    values: dict[str, Any]

    def fault(self, cause: str, column: str | None = None) -> Fault:
        sheet, index = self.table.sheet, self.table.columns.get(column or "")
        return Fault(cause, () if index is None else (str(column),), sheet.file, sheet.place(self.number, index))

    def complain(self, cause: str, column: str) -> None:
        if len(self.table.faults) < MOST_FAULTS:
            self.table.faults.append(self.fault(cause, column))


class Table:
    """A sheet read as one of the tables. `columns` gives the position of each column that it has.

    `remarks` say, each under a label, how the table is read beyond its columns.
    """

    def __init__(self, name: str, sheet: Sheet, names: Names) -> None:
        self.name, self.sheet = name, sheet
        if not sheet.rows:
            cause = f"has no header row that names {', '.join(REQUIRED[name])}"
            raise InputError(Fault(cause, file=sheet.file, place=sheet.title and f"sheet {sheet.title}"))
        first = _header_row(name, sheet)
        self.above, (self.top, self._titles) = sheet.rows[:first], sheet.rows[first]
        self.body = [(number, cells) for number, cells in sheet.rows[first + 1 :] if cells != self._titles]
        self.header = Header(name, self._titles, [cells for _, cells in self.body], sheet.saved, names)
        self.columns, self.units = self.header.columns, self.header.units
        self._known = {column: column_of(name, column) for column in (*COLUMNS[name], *self.header.periods)}
        self._present = [(c, self.columns[c], self._known[c].content) for c in self._known if c in self.columns]
        self.remarks = [("the titles", f"read as {self.header.system} means them")] if self.header.system else []
        below = units_in(self.header, self.body[0][1]) if self.body else None
        if below is not None:
            self.remarks.append((sheet.place(self.body.pop(0)[0]), "the units of the columns"))
        named = parse_title(sheet.name).note  # as in `capacity (min)`
        self.header.read_units(dict.fromkeys(self.header.periods, named) | (below or {}))
        self.faults = [self._at(cause, self.top, index) for cause, index in self.header.faults[:MOST_FAULTS]]
        self.notation = Notation(self._figures(), sheet.delimiter == ";")
        self._doubts: dict[tuple[str, str], list[int]] = defaultdict(list)
        if totals := totals_in(self.header, self.body, self.notation, names):
            for number in (number for number, is_labelled in totals.items() if not is_labelled):
                self.doubt("has only the sums of the rows above, and is left out as a total", number, "")
            self.remarks.append((sheet.places(list(totals)), "left out, as it is a total"))
            self.body = [row for row in self.body if row[0] not in totals]
        self._shortest = min((len(cells) for _, cells in self.body), default=0)

    def cells(self, column: str) -> dict[int, Any]:
        """The cells of a column that are filled in, by row."""
        if (index := self.columns.get(column)) is None:
            return {}
        return {n: cell for n, cells in self.body if (cell := _cell(cells, index)) is not None}

    def names(self, column: str) -> list[str]:
        cells = dict.fromkeys(cell for cell in self.cells(column).values() if isinstance(cell, str | int | float))
        return [read_name(cell) for cell in cells if not is_error(cell)]

    def time_unit(self, column: str) -> str | None:
        """The real unit of time that the column's title gives, or else its first row."""
        index = self.header.unit_columns.get(column)
        notes = (str(cell) for _, cells in self.body if index is not None and (cell := _cell(cells, index)))
        with contextlib.suppress(InputError, StopIteration):
            return real_unit(self._unit_in_row(column, next(notes)).time)
        return real_unit(self.units.get(column, NO_UNIT).time)

    def meaning(self, column: str) -> str:
        unit = self.units.get(column, NO_UNIT).describe(goes_by_the_unit(self.name, column))
        unit = unit.removesuffix("per unit").strip() if column == "time" and "per" in self.columns else unit
        return ", ".join(filter(None, (self._known[column].meaning, unit)))

    def meanings(self) -> Iterator[tuple[str, str]]:
        """Each title, and how the cells below it are read; then the remarks."""
        header, columns = self.header, {index: column for column, index in self.columns.items()}
        periods = [self.columns[column] for column in header.periods]
        for index, title in header.titles.items():
            if index in periods:
                if index == periods[0]:
                    first, *rest = header.periods.values()
                    yield " to ".join([first, *rest[-1:]]), self.meaning(columns[index])
            elif owners := [header.title(column) for column, own in header.unit_columns.items() if own == index]:
                yield title, f"the unit of {' and '.join(owners)}"
            elif owners := [header.title(column) for column, own in header.partners.items() if own == index]:
                yield title, f"read together with {' and '.join(owners)}"
            elif (column := columns.get(index)) is None:
                yield title, f"ignored, as {header.ignored[index] or 'the table has no such column'}"
            elif (empty := EMPTY.get((self.name, column))) and len(self.cells(column)) < len(self.body):
                yield title, f"{self.meaning(column)}; where empty, {empty.meaning}"
            else:
                yield title, self.meaning(column)
        yield from self.remarks

    def warn(self, cause: str, numbers: Iterable[int] | None = None, column: str | None = None) -> None:
        """One warning for all the rows of these numbers, if there are any. By default it is about the header."""
        if rows := [self.top] if numbers is None else sorted(set(numbers)):
            fault = Row(self, rows[0], {}).fault(cause, column)
            place = self.sheet.places(rows, self.columns.get(column or ""))
            _log.warning("%s", replace(fault, place=place, path=() if numbers is None else fault.path))

    def _at(self, cause: str, number: int, index: int | None = None) -> Fault:
        return Fault(cause, file=self.sheet.file, place=self.sheet.place(number, index))

    def rows(self, timing: Timing) -> Iterator[Row]:
        """Each row that says something. One that lacks a required cell is left out, with a fault."""
        units = {column: self._fitted(column, unit, timing) for column, unit in self.units.items()}
        required = [column for column in REQUIRED[self.name] if column in self.columns and column != "value"]
        excuses = {c: () if c in ("step", "kind") else self.header.stand_ins(c) for c in required}
        for number, cells in self._with_parents():
            if len(self.faults) >= MOST_FAULTS:
                return
            if not self._fits(number, cells):
                continue
            row = self._row(number, cells, units, timing)
            empty = [c for c in required if c not in row.values and row.values.keys().isdisjoint(excuses[c])]
            if row.values and empty:
                self.faults.append(row.fault(f"is empty; every row of {self.name} needs {', '.join(empty)}", empty[0]))
            elif row.values:
                yield row

    def doubt(self, cause: str, number: int, column: str) -> None:
        """Keep a warning until all the rows that it touches are known."""
        self._doubts[column, cause].append(number)

    def tell_doubts(self) -> None:
        for (column, cause), numbers in self._doubts.items():
            self.warn(cause, numbers, column)

    def _with_parents(self) -> Iterator[tuple[int, Sequence[Any]]]:
        """Where operations are nested in an order or a product, only its first row says which."""
        nested = self.header.nested
        outer = [index for index in self.columns.values() if index not in nested] if nested else []
        parent: dict[int, Any] = {}
        for number, cells in self.body:
            if any(_cell(cells, index) is not None for index in outer):
                parent = {index: _cell(cells, index) for index in outer}
            elif parent and any(_cell(cells, index) is not None for index in nested):
                cells = [parent.get(i, _cell(cells, i)) for i in range(max(len(cells), len(self._titles)))]
            yield number, cells

    def _fitted(self, column: str, unit: Unit, timing: Timing) -> Unit:
        """Shifts or weeks serve where they are the scenario's own unit. `due (week)` may be the week of the year."""
        if unit.time is None or real_unit(unit.time) or unit.time == singular(plain(timing.unit)):
            return unit
        cause = f"{self.header.title(column)} counts in {unit.time}s, which"
        if timing.unit is None:
            advice = f"give all times in {unit.time}s, and set 'time_unit' to that"
            self.warn(f"{cause} are taken to be the scenario's unit of time; {advice}", column=column)
        elif real_unit(timing.unit) and self._known[column].content == "length" and (real := unit.in_real_time()):
            return real
        else:
            advice = "give the column in s, min, h or d" if real_unit(timing.unit) else "use one unit throughout"
            cause = f"{cause} fmsim cannot convert to {quoted(timing.unit)}; {advice}"
            self.faults.append(self._at(cause, self.top, self.columns[column]))
        return unit

    def _row(self, number: int, cells: Sequence[Any], units: dict[str, Unit], timing: Timing) -> Row:
        """A cell at fault gets a stand-in, so that the checks that follow can still be made."""
        row = Row(self, number, {})
        for column, index, content in self._present:
            if (cell := _cell(cells, index)) is None:
                continue
            if isinstance(cell, str) and (empty := EMPTY.get((self.name, column))) and cell.lower() == empty.written:
                continue
            unit = units.get(column, NO_UNIT)
            if self.sheet.labels or unit.is_clock:
                cell = self._as_shown(cell, number, column, timing)
            if content == "number" and isinstance(cell, str) and not cell.isdigit():
                cell, unit = without_its_sign(cell, unit, self.name, column)
            if column == "value":
                key = plain(row.values.get("key"))
                content = "name" if key in TEXT_SETTINGS else "shifts" if key.endswith("shifts") else content
            try:
                if column in self.header.unit_columns and (note := _cell(cells, self.header.unit_columns[column])):
                    unit = self._unit_in_row(column, str(note))
                value = _read(cell, content, self.notation, unit)
                if column in self.header.partners:
                    value = self._with_partner(value, _cell(cells, self.header.partners[column]), unit)
                row.values[column] = value
            except InputError as error:
                self.faults.append(row.fault(str(error), column))
                row.values[column] = str(number) if content in ("name", "names", "word") else number
            if unit.per_job:
                row.values["is_fixed"] = "per" not in self.columns
        return row

    def _unit_in_row(self, column: str, note: str) -> Unit:
        try:
            unit = read_unit(self.header.note(column, note), self.name, column).in_real_time()
        except InputError as error:
            raise InputError(f"its unit {quoted(note)} {error}") from None
        if unit is None or unit.unread or not unit.time:
            raise InputError(f"its unit {quoted(note)} is not understood; write s, min, h or d")
        return unit

    def _with_partner(self, value: Any, cell: Any, unit: Unit) -> Any:
        """A date and a clock time from two cells, as one."""
        if cell is None:
            return value
        other = _read(cell, "moment", self.notation, unit)
        for day, clock in ((value, other), (other, value)):
            if isinstance(day, datetime) and not isinstance(clock, datetime) and time_of_day(clock) is not None:
                return datetime.combine(day, time()) + timedelta(seconds=time_of_day(clock) or 0)
        if isinstance(value, datetime) and isinstance(other, datetime):
            return max(value, other)
        raise InputError(f"{quoted(str(value))} and {quoted(str(cell))} should be a date and a time of day")

    def _as_shown(self, cell: Any, number: int, column: str, timing: Timing) -> Any:
        """A cell with the unit of time that its format shows. Where format and title are at odds, that is noted."""
        label, unit = self.sheet.labels.get((number, self.columns[column])), self.units.get(column, NO_UNIT)
        content, doubt = self._known[column].content, ""
        if label == HOURS_AND_MINUTES:
            if content == "length" and unit.time in ("min", "s"):
                doubt = "is read as hours:minutes; if that is not meant, write a number"
        elif label and content in ("length", "moment", "value") and real_unit(label) and real_unit(timing.unit):
            return f"{cell:.15f} {label}" if isinstance(cell, float) else f"{cell} {label}"
        elif label == "%" and is_a_share(self.name, column):
            return cell / unit.scale  # the number behind 90% is 0.9, whatever the title says
        elif label and content != "name" and not says_no_more(label, unit, self.name, column):
            doubt = f"is shown with {quoted(label)}, but only the number behind it is read; put the unit in the title"
        elif unit.is_clock and ":" not in str(cell) and any(digit in str(cell) for digit in "123456789"):
            doubt = f"is a plain number under {self.header.title(column)}, read in {unit.time}; or write it like 1:30"
        if doubt:
            self.doubt(doubt, number, column)
        return cell

    def _figures(self) -> Iterator[str]:
        for column, index in self.columns.items():
            if self._known[column].content in ("number", "length", "moment", "value"):
                yield from (c[index].strip() for _, c in self.body if index < len(c) and isinstance(c[index], str))

    def _fits(self, number: int, cells: Sequence[Any]) -> bool:
        """A row that outruns the header has a cell cut in two, and those after it are in the wrong columns."""
        if self.sheet.title or len(cells) <= len(self._titles):
            return True
        # An empty cell too many is harmless, unless it seems to have been pushed there by a decimal comma.
        may_be_cut = self.sheet.delimiter == "," and len(cells) > self._shortest
        is_cut = may_be_cut and any(a.isdigit() and b.isdigit() for a, b in itertools.pairwise(cells))
        if not is_cut and not any(map(trimmed, cells[len(self._titles) :])):
            return True
        cause = f"has {len(cells)} cells but the header has {len(self._titles)}"
        advice = "write decimals with a point, and " if self.sheet.delimiter == "," else ""
        self.faults.append(self._at(f"{cause}; {advice}put text that holds {self.sheet.delimiter!r} in quotes", number))
        return False


def header_score(table: str, cells: Sequence[Any], saved: Titles) -> int:
    """How many of the table's columns a row names."""
    titles = {plain(cell) for cell in cells[:500]} if saved.columns else set()
    return len(columns_named(table, cells) | {c for c, title in saved.columns.items() if plain(title) in titles})


def _header_row(table: str, sheet: Sheet) -> int:
    """The position of the row that names most columns. If too few are known, it is the first of the fullest."""
    rows = [cells for _, cells in sheet.rows[:HEADER_WITHIN]]
    scores = [header_score(table, cells, sheet.saved) for cells in rows]
    if max(scores) < min(2, len(REQUIRED[table])):
        scores = [sum(isinstance(trimmed(cell), str) for cell in cells) for cells in rows]
    elif table in BY_PERIOD:  # a title above it may name as many
        scores = [
            bool(score) * sum(trimmed(c) is not None for c in cells) for score, cells in zip(scores, rows, strict=True)
        ]
        return next((place for place, score in enumerate(scores) if score > 1), scores.index(max(scores)))
    return scores.index(max(scores))


def _cell(cells: Sequence[Any], index: int) -> Any:
    return trimmed(cells[index]) if index < len(cells) else None


def _read(cell: Any, content: Content, notation: Notation, unit: Unit) -> Any:
    if isinstance(cell, Unreadable):
        raise InputError(cell.cause)
    if content == "word":
        return read_name(cell).lower()
    if content == "name" or (content == "names" and not str(cell).startswith("[")):
        return read_name(cell)
    if content == "amounts" and isinstance(cell, str) and not cell.startswith('"'):
        return read_amounts(cell)
    if isinstance(cell, str) and cell.startswith(("{", "[", '"')):
        value = read_flow(cell)
    elif content == "shifts":
        if isinstance(cell, datetime):
            raise InputError("is a date, which a spreadsheet may have made of hours such as 6-14; write 06:00-14:00")
        return cell
    else:
        value = notation.moment(cell, unit.day_first) if content in ("moment", "value") else notation.number(cell)
    return unit.convert(value) if unit.time or unit.scale != 1 or unit.per != 1 else value
