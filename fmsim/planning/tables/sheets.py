"""Which sheet of a workbook, or which file of a folder, is which table of a problem."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Mapping
from pathlib import Path

from fmsim.errors import InputError, nearest, quoted
from fmsim.formats.tables.cells import trimmed
from fmsim.formats.tables.columns import REQUIRED, plain, table_named
from fmsim.formats.tables.csv_files import read_csv, table_files
from fmsim.formats.tables.finding import names_a_problem
from fmsim.formats.tables.parameters import BY_PERIOD, CHANGEOVERS, LAYOUTS, MACHINES, PARAMETERS, PRODUCTS, ROUTINGS
from fmsim.formats.tables.sheets import HEADER_WITHIN, Sheet, header_score
from fmsim.formats.tables.titles import columns_named, parse_title
from fmsim.formats.tables.workbooks import read_sheets
from fmsim.formats.text import decode, read_bytes

START = "'fmsim init problem.xlsx --problem lot-sizing' writes one to start from"

_NAMES = {"settings": "settings"} | {layout.sheet: name for name, layout in LAYOUTS.items()}


def table_of(title: str) -> str | None:
    """The table that a sheet or a file of this name holds. The name may end in a unit, as `capacity (min)` does."""
    return _NAMES.get(table_named(parse_title(title).text, _NAMES) or "")


def where_to_give(parameter: str) -> str:
    if parameter == "accepts":
        return "give 'routings' a row for each product on each machine that can make it"
    if parameter not in PARAMETERS:
        return "give it a row in 'settings'"
    homes = (LAYOUTS[name] for name in (ROUTINGS, PRODUCTS, MACHINES, CHANGEOVERS))
    sheet = next(layout.sheet for layout in homes if parameter in layout.parameters)
    return f"give it a column in {sheet!r}, or one value for all in 'settings'"


def sheets_in_workbook(content: bytes, file: str) -> dict[str, Sheet]:
    return _chosen(read_sheets(content, file, table_of), file, "sheet")


def sheets_in_folder(folder: Path) -> dict[str, Sheet]:
    found: dict[str, Sheet | None] = {}
    for _, path in table_files(folder):
        table = table_of(path.stem)
        found[path.name] = read_csv(decode(read_bytes(path), str(path)), str(path), table) if table else None
    for path in sorted(folder.iterdir()):
        if path.name not in found and table_of(path.stem) and path.is_file():
            logging.getLogger("fmsim").warning("%s: ignored, as the tables in a folder are CSV files", path)
    return _chosen(found, str(folder), "file")


def _chosen(found: Mapping[str, Sheet | None], file: str, kind: str) -> dict[str, Sheet]:
    sheets, titles = dict[str, Sheet](), dict[str, str]()
    for title, sheet in found.items():
        if sheet and (table := table_of(sheet.name)) and (sheet.rows or not sheet.title):
            if titles.setdefault(table, title) != title:
                raise InputError(f"the {kind}s {quoted(titles[table])} and {quoted(title)} give one table; remove one")
            sheets[table] = _with_one_header(table, _with_its_corner(table, sheet))
    settings = (cells for _, cells in sheets["settings"].rows) if "settings" in sheets else ()
    if not names_a_problem(settings):
        raise InputError(f"is no planning problem, which has a {kind} 'settings' with a row 'problem'; {START}")
    if "demand" not in sheets:
        raise InputError(f"needs a {kind} 'demand', with a row for each product and a column for each period")
    for title in (title for title, sheet in found.items() if sheet is None):
        name = Path(title).stem
        why = f"did you mean {meant!r}?" if (meant := nearest(name, _NAMES)) else "a problem has no such table"
        why = where_to_give(plain(name)) if plain(name) in PARAMETERS else why
        logging.getLogger("fmsim").warning("%s: ignoring the %s %s; %s", file, kind, quoted(title), why)
    return sheets


def _with_its_corner(table: str, sheet: Sheet) -> Sheet:
    """A table by period often has no title above its names."""
    top = sheet.rows[:HEADER_WITHIN]
    if table not in BY_PERIOD or any(header_score(table, cells, sheet.saved) for _, cells in top):
        return sheet
    filled = [[index for index, cell in enumerate(cells) if trimmed(cell) is not None] for _, cells in top]
    for place, (own, below) in enumerate(itertools.pairwise(filled)):
        if own and below and own[0] == below[0] + 1 and (len(own) > 1 or len(below) == 2):
            number, cells = top[place]
            header = [REQUIRED[table][0] if index == below[0] else cell for index, cell in enumerate(cells)]
            return sheet._replace(rows=[*sheet.rows[:place], (number, header), *sheet.rows[place + 1 :]])
    return sheet


def _with_one_header(table: str, sheet: Sheet) -> Sheet:
    """Weeks may stand in a second row of titles, below their months. They are the periods, and the months a heading."""
    rows = sheet.rows[:HEADER_WITHIN] if table in BY_PERIOD else []
    for place, ((top, above), (number, below)) in enumerate(itertools.pairwise(rows)):
        pairs = list(itertools.zip_longest(map(trimmed, above), map(trimmed, below)))
        keys = [(upper, lower) for upper, lower in pairs if REQUIRED[table][0] in columns_named(table, [upper])]
        spanned = sum(upper is None and lower is not None for upper, lower in pairs)
        if keys and keys[0][1] in (None, keys[0][0]) and spanned > 1:
            heading = [None if lower in (None, upper) else upper for upper, lower in pairs]
            header = [upper if lower is None else lower for upper, lower in pairs]
            both = [(top, heading), (number, header)]
            return sheet._replace(rows=[*sheet.rows[:place], *both, *sheet.rows[place + 2 :]])
        if keys:
            break
    return sheet
