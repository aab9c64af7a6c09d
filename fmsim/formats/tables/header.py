"""Which title of a header row gives which column, by a saved mapping, by the titles and by the cells below them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from fmsim.errors import InputError, quoted, unknown
from fmsim.formats.clock import real_unit
from fmsim.formats.tables import synonyms
from fmsim.formats.tables.cells import is_total, trimmed, without_zeros
from fmsim.formats.tables.columns import (
    COLUMNS,
    OF_ITS_PROGRESS,
    OF_THE_ORDER,
    REQUIRED,
    STAND_INS,
    TABLES,
    column_of,
    plain,
)
from fmsim.formats.tables.parameters import BY_PERIOD
from fmsim.formats.tables.periods import period_name
from fmsim.formats.tables.saved import UNSETTLED, Titles
from fmsim.formats.tables.titles import OWN_NAME, Claim, claims_in, claims_of, parse_title
from fmsim.formats.tables.units import Unit, is_unit, names_a_time, other_meaning, read_unit, says_per

SAVED = "the mapping says so"
A_TOTAL = "it is a total"

_SAMPLE = 2000
_STEP = re.compile(r"(\D*?)[-+]?[0-9]+(?:[.,][0-9]*)?")
_FIGURE = re.compile(r"\W{0,3}[0-9][^a-zA-Z]*[a-zA-Z]{0,7}$")
_HOURS = re.compile(r"[0-9hm] ?(?:[-\u2013]|to) ?[0-9]")
_SAP_UNITS = {"vge01": "setup", "vge02": "time", "zeilp": "wait", "zeitn": "move"}
_OF_THE_PARENT = ("order", "product", "route", *OF_THE_ORDER)

Names = Mapping[str, Collection[str]]
"""The names that the routings use, of each kind, without their leading zeros."""


class Header:
    """`titles` and `ignored` are by position, the latter with its reason. The other mappings are by column.

    A column may have its `units` from the title, or row by row from one of the `unit_columns`. One of the `partners`
    holds the date that goes with its clock time, or the other way round. `unsettled` has the titles that could each
    give a column. Each of the `faults` is a cause, and the position at fault if there is one.

    In a table by period, the titles that name no other column are `periods`: each has a column, and a name.
    So is any title in double quotes.
    """

    def __init__(
        self, table: str, cells: Sequence[Any], body: Sequence[Sequence[Any]], saved: Titles, names: Names
    ) -> None:
        self.table, self.saved, self._body, self._names = table, saved, body[:_SAMPLE], names
        self.titles = {index: str(cell) for index, cell in enumerate(map(trimmed, cells)) if cell is not None}
        self.columns: dict[str, int] = {}
        self.units: dict[str, Unit] = {}
        self.notes: dict[str, str] = {}  # the words that gave each unit
        self.unit_columns: dict[str, int] = {}
        self.partners: dict[str, int] = {}
        self.ignored: dict[int, str] = {}
        self.periods: dict[str, str] = {}
        self.unsettled: dict[str, list[int]] = {}
        self.faults: list[tuple[str, int | None]] = []
        self._taken: dict[str, Claim] = {}
        self.system, self._claims = claims_in(table, self.titles)
        self._claims |= {i: [] for i, title in self.titles.items() if table in BY_PERIOD and title[0] == '"'}
        self.nested = {index for index, title in self.titles.items() if parse_title(title).is_nested}
        self._follow_the_mapping()
        for column in COLUMNS[table]:
            self._choose(column)
        if table in BY_PERIOD:
            self._find_periods(cells)
        self._find_unit_columns()
        if table == "disruptions":
            self._share_the_date()
        for index in filter(self._may_be_the_sequence, self._free()):
            self._ask(index, {"step": "the number of the step", "order": "the order that it belongs to"})
        self.ignored |= {index: self._why_not(index) for index in self._free()}
        self.faults += self._absent()

    def title(self, column: str) -> str:
        """A column's title as a message shows it."""
        return quoted(self.titles[self.columns[column]])

    def is_own(self, column: str) -> bool:
        """Whether the column is there under the name that fmsim gives it."""
        return column in self._taken and self._taken[column].rank[0] == OWN_NAME

    def stand_ins(self, column: str) -> tuple[str, ...]:
        if (self.table, column) == ("orders", "product") and "order" in self._names:
            return ("id",)
        return STAND_INS.get((self.table, column), ())

    def read_units(self, below: Mapping[str, str]) -> None:
        """`below` is what a row of units says of each column."""
        for column, index in self.columns.items():
            if note := self.note(column, below.get(column, "")):
                self.notes[column] = note
                try:
                    self.units[column] = read_unit(note, self.table, column)
                except InputError as error:
                    self.faults.append((f"{self.title(column)}: {quoted(note)} {error}", index))
        if self._may_be_for_the_order(self.note("time", below.get("time", ""))):
            self._ask(self.columns["time"], {"time": "for one unit", "fixed": "for the order's whole quantity"})

    def _ask(self, index: int, meanings: Mapping[str, str]) -> None:
        choices = " or ".join(f"{meaning} ({column!r})" for column, meaning in meanings.items())
        self.faults.append((f"{quoted(self.titles[index])} could be {choices}", index))
        self.unsettled |= {column: [index] for column in meanings}

    def note(self, column: str, more: str = "") -> str:
        """All that is said of a column's unit. What a mapping says replaces the rest."""
        own = self._taken[column].note if column in self._taken else ""
        if more and self.system and names_a_time(more):  # what the system usually means gives way
            own = " ".join(word for word in own.split() if not real_unit(word))
        return self.saved.units.get(column) or " ".join([more, own] if says_per(own) else [own, more]).strip()

    def _may_be_for_the_order(self, note: str) -> bool:
        if self.table != "routings" or not {"order", "quantity", "time"} <= self.columns.keys() or says_per(note):
            return False
        is_settled = self.is_own("time") or "time" in self.saved.columns or self.columns.keys() & {"per", "fixed"}
        return not is_settled and self._taken["time"].phrase not in synonyms.PER_UNIT

    def _free(self) -> list[int]:
        used = {*self.columns.values(), *self.unit_columns.values(), *self.partners.values(), *self.ignored}
        return [index for index in self.titles if index not in used]

    def _cells(self, index: int) -> list[str]:
        cells = (trimmed(row[index]) for row in self._body if index < len(row))
        return [str(cell) for cell in cells if cell is not None]

    def _follow_the_mapping(self) -> None:
        for column, title in self.saved.columns.items():
            found = [index for index, own in self.titles.items() if own == title]
            found = found or [index for index, own in self.titles.items() if plain(own) == plain(title) != ""]
            if len(found) == 1:
                self.columns[column] = found[0]
                self._taken[column] = Claim(column, (0, 0), self._note_as_mapped(column, found[0]))
                continue
            cause = "the header has it twice" if found else unknown("title", title, self.titles.values())
            cause = "put a title there, or remove the line" if title == UNSETTLED else cause
            self.faults.append((f"the mapping gives {column!r} as {quoted(title)}: {cause}", None))
            self.unsettled[column] = []
        self.ignored |= {i: SAVED for i in self._free() if self._is_unwanted(i) and not self._is_one_of_the_units(i)}

    def _is_unwanted(self, index: int) -> bool:
        return plain(self.titles[index]) in map(plain, self.saved.ignore)

    def _is_one_of_the_units(self, index: int) -> bool:
        """Of several columns called `Unit`, a mapping can only mean to ignore those that no time needs."""
        title = self.titles[index]
        return "unit" in parse_title(title).words and [*self.titles.values()].count(title) > 1

    def _note_as_mapped(self, column: str, index: int) -> str:
        content, title = column_of(self.table, column).content, parse_title(self.titles[index])
        if alike := [claim for claim in self._claims[index] if column_of(self.table, claim.column).content == content]:
            return alike[0].note
        words = title.text.split()
        unit = next((tail for cut in range(1, len(words)) if is_unit(tail := " ".join(words[cut:]))), "")
        return f"{unit} {title.note}".strip() if content in ("length", "moment", "number") else ""

    def _choose(self, column: str) -> None:
        if column in self.saved.columns or self._needs_an_order(column):
            return
        free = self._free()
        claims = {i: c for i in free for c in self._claims[i] if c.column == column and self._may_give(i, c)}
        ranks = {index: self._rank(index, claim) for index, claim in claims.items()}
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        if not best:
            return
        own = [i for i, claim in claims.items() if claim.rank[0] == OWN_NAME and ranks[i][0] == ranks[best[0]][0]]
        self.columns[column], self._taken[column] = best[0], claims[best[0]]
        endings = sorted(parse_title(self.titles[index]).words.rpartition(" ")[2] for index in best)
        if endings == ["date", "time"] and column_of(self.table, column).content == "moment":
            self.partners[column] = best[1]
        elif len(own) > 1 or any(self._cells(index) != self._cells(best[0]) for index in best):
            first, second, *_ = self.unsettled[column] = own if len(own) > 1 else best
            titles = f"{quoted(self.titles[first])} and {quoted(self.titles[second])}"
            self.faults.append((f"{titles} both give {column!r}; choose one", second))

    def _needs_an_order(self, column: str) -> bool:
        return self.table == "routings" and column in OF_THE_ORDER + OF_ITS_PROGRESS and "order" not in self.columns

    def _may_give(self, index: int, claim: Claim) -> bool:
        """A title is not taken from the column whose own name it is, unless its cells rule that one out."""
        column, cells = claim.column, self._cells(index)
        if self._other_meaning(claim):
            return False
        if self.table == "routings" and column in ("step", "operation", "mode"):
            return _are_numbers(cells) != (column == "operation") or (column == "step" and not cells)
        if self._may_be_the_sequence(index):
            return False
        if column == "shifts" and claim.rank[0] > 0:  # `Hours` may be a number, and `Calendar` a name
            return any(_HOURS.search(cell) for cell in cells)
        if column == "kind" and claim.rank[0] != OWN_NAME:  # `Type` may be `Electrical`
            return not cells or any(cell.lower() in synonyms.KINDS for cell in cells)
        return claim.rank[0] < 0 or all(other.rank[0] != OWN_NAME for other in self._claims[index])

    def _other_meaning(self, claim: Claim) -> str | None:
        return other_meaning(claim.note, claim.column) if self.table in TABLES else None

    def _find_periods(self, cells: Sequence[Any]) -> None:
        """A column of text, such as descriptions, is no period. With some figures in it, it is one with a slip."""
        for index in self._free():
            texts = [cell for cell in self._cells(index) if cell.strip("-\u2013\u2014")]
            is_text = bool(texts) and not any(_FIGURE.match(cell) for cell in texts)
            if is_total(self.titles[index]):
                self.ignored[index] = A_TOTAL
            elif not self._claims[index] and not (is_text and not any(map(str.isdigit, self.titles[index]))):
                try:
                    name = period_name(trimmed(cells[index]))
                except InputError as error:
                    self.faults.append((str(error), index))
                    continue
                if self.columns.setdefault(f"period {name}", index) != index:
                    self.faults.append((f"two columns are for the period {quoted(name)}", index))
                self.periods[f"period {name}"] = name

    def _may_be_the_sequence(self, index: int) -> bool:
        """A column of numbers called `Order` may give the order of the steps, if no other does."""
        if self.table != "routings" or parse_title(self.titles[index]).words != "order" or "step" in self.saved.columns:
            return False
        others = [i for i, claims in self._claims.items() if any(claim.column == "step" for claim in claims)]
        return _are_numbers(self._cells(index)) and not any(_are_numbers(self._cells(other)) for other in others)

    def _rank(self, index: int, claim: Claim) -> tuple[object, ...]:
        """What says nothing, or names nothing that the routings know, gives way whatever it is called."""
        cells, column = self._cells(index), column_of(self.table, claim.column)
        known = self._names.get(column.refers)
        is_idle = not cells or (known is not None and not any(without_zeros(cell) in known for cell in cells))
        is_idle |= claim.column in ("step", "per") and claim.rank[0] != OWN_NAME and _says_nothing(claim.column, cells)
        is_misplaced = bool(self.nested) and (index in self.nested) == (claim.column in _OF_THE_PARENT)
        is_misplaced &= claim.column != "per"  # both a bill of materials and its operations may give one
        is_qualified = column.content == "name" and bool(claim.note)
        return is_misplaced and bool(cells), is_idle, is_qualified, claim.rank

    def _find_unit_columns(self) -> None:
        """`Setup Time Unit` is for its own column. A bare `Unit` is for all or, of several, for its neighbour."""
        lengths = {index: c for c, index in self.columns.items() if column_of(self.table, c).content == "length"}
        bare = []
        for index in self._free():
            words = parse_title(self.titles[index]).words
            name = re.sub(r" ?\bunit(?: no| code)?\b(?: of| for)? ?|(?<=^unit) [0-9]$", "", words)
            claims = claims_of(self.table, parse_title(name))
            owner = _SAP_UNITS.get(words) or next((claim.column for claim in claims if name != words), None)
            owner = next((c for i, c in lengths.items() if name == parse_title(self.titles[i]).words != words), owner)
            if owner in lengths.values() and name != "time":
                self.unit_columns[str(owner)] = index
            elif re.fullmatch(r"(time )?units?( [0-9]| of time)?", words) and any(
                map(names_a_time, self._cells(index))
            ):
                bare.append(index)
        for index, column in lengths.items():
            owners = bare if len(bare) == 1 else [other for other in bare if other == index + 1]
            if owners and not names_a_time(self.titles[index]):
                self.unit_columns.setdefault(column, owners[0])
        astray = [index for index in bare if not _are_numbers(self._cells(index - 1) if index else [])]
        if len(bare) > 1 and astray and not self.saved.units.keys() >= set(lengths.values()):
            cause = f"{quoted(self.titles[astray[0]])} follows no time, so it is not clear which column it is for"
            self.faults.append((f"{cause}; put each after its column, or name it as in 'Setup Unit'", astray[0]))

    def _share_the_date(self) -> None:
        """As in `Date, From, To`."""
        for index in [index for index in self._free() if parse_title(self.titles[index]).words == "date"][:1]:
            self.partners = {column: index for column in ("at", "end") if column in self.columns} | self.partners

    def _why_not(self, index: int) -> str:
        """Empty for a title that is not known."""
        if self._is_unwanted(index):
            return SAVED
        for claim in self._claims[index]:
            if reason := self._other_meaning(claim):
                return reason
            if claim.column in self.columns:
                return f"{self.title(claim.column)} gives {claim.column!r}"
            if self._needs_an_order(claim.column):
                return "it is about an order, and no column names one"
        return synonyms.TWO_THINGS.get((self.table, parse_title(self.titles[index]).words), "")

    def _absent(self) -> Iterator[tuple[str, int | None]]:
        """A misspelt `quantity` must not pass for an extra column."""
        others = {plain(parse_title(self.titles[i]).text): i for i, reason in self.ignored.items() if not reason}
        missing = []
        for column in [column for column in COLUMNS[self.table] if column not in {*self.columns, *self.unsettled}]:
            is_required = self._is_wanted(column, others.values())
            near = difflib.get_close_matches(column, others, n=1, cutoff=0.7 if is_required else 0.8)
            near = [title for title in near if is_required or abs(len(title) - len(column)) <= 1]
            if near and (is_required or not (self.system or self._needs_an_order(column) or len(column) < 5)):
                self.unsettled[column] = [index := others[near[0]]]
                yield f"unknown column {quoted(self.titles[index])}; did you mean {column!r}?", index
            elif is_required:
                self.unsettled[column] = []
                missing.append(repr(column))
        if missing:
            what = f"column {missing[0]} is" if len(missing) == 1 else f"columns {', '.join(missing)} are"
            yield f"the {what} missing; the header has {', '.join(map(quoted, list(self.titles.values())[:12]))}", None

    def _is_wanted(self, column: str, strangers: Collection[int]) -> bool:
        """Whether the table cannot do without a column, or might be misread because an unknown title gives it."""
        has = self.columns.keys()
        if (self.table, column) == ("routings", "step"):
            numbered = [i for i, why in self.ignored.items() if not why and _are_numbers(self._cells(i))]
            return "operation" not in has and bool(numbered or "machine" not in has)
        if self.table == "disruptions":
            is_bare = "kind" not in has
            if column == "machine" and has.isdisjoint(("material", "resource", "order")):
                return any(is_bare or plain(self.titles[index]) == "target" for index in strangers)
            if column == "end":
                return is_bare and bool(strangers) and "duration" not in has
            return is_bare and column == "at" and has.isdisjoint(self.stand_ins("kind"))
        return column in REQUIRED[self.table] and has.isdisjoint(self.stand_ins(column))


def _are_numbers(cells: Sequence[str]) -> bool:
    """Whether they number steps, as `10` and `OP10` do. A slip among plain numbers is refused in its place."""
    prefixes = [match[1] for cell in cells if (match := _STEP.fullmatch(cell.removeprefix("'")))]
    return "" in prefixes or (len(prefixes) == len(cells) and len(set(prefixes)) == 1)


def _says_nothing(column: str, cells: Sequence[str]) -> bool:
    if column == "step":
        return len(cells) > 1 and len(set(cells)) == 1
    return all(re.fullmatch(r"[01](?:[.,]0*)?", cell) for cell in cells)
