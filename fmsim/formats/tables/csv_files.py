"""CSV files, with whichever delimiter the spreadsheet that saved them chose."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError
from fmsim.formats.limits import MOST_CELLS, MOST_ROWS
from fmsim.formats.tables.columns import COLUMNS, REQUIRED, TABLES, table_named
from fmsim.formats.tables.finding import find_tables, refuse_a_problem, why_ignored
from fmsim.formats.tables.frepple import with_operations_joined
from fmsim.formats.tables.saved import Titles
from fmsim.formats.tables.sheets import HEADER_WITHIN, Sheet, header_score
from fmsim.formats.tables.titles import columns_named, has_columns
from fmsim.formats.text import decode, read_bytes
from fmsim.formats.writing import protect

_log = logging.getLogger("fmsim")

SUFFIXES = (".csv", ".tsv")
_OTHER_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".txt", ".yaml", ".yml", ".json", "")
_DELIMITERS = ",;\t|"
_FENCE = re.compile(r"\s*(?:`{3,}|~{3,})\w*\s*")
"""The line above and below a table that was copied out of Markdown."""
_DECLARED = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)


def table_files(folder: Path) -> list[tuple[str | None, Path]]:
    """The CSV files in a folder, each with the table that its name stands for."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file=str(folder))) from None
    return [(table_named(path.stem), path) for path in paths if not path.name.startswith((".", "~"))]


def read_folder(folder: Path) -> dict[str, Sheet]:
    files, first = table_files(folder), dict[str, Path]()
    for name, path in files:
        if name is not None and first.setdefault(name, path) != path:
            raise InputError(Fault(f"gives {name}, as does {first[name]}; remove one", file=str(path)))
    paths, is_run = {path.stem: path for _, path in files}, (folder / "run.json").exists() and "routings" not in first
    refuse_a_problem(list(paths), lambda stem, table: _first_rows(paths[stem], table))
    found = {} if is_run else find_tables(list(paths), lambda stem, table: _first_rows(paths[stem], table))
    if "routings" not in found:
        advice = (
            "to run a stored run again, name its run.json" if is_run else "a 'tables:' mapping can name another file"
        )
        raise InputError(Fault(f"is a folder with no routings.csv; {advice}", file=str(folder)))
    chosen = {name: paths[stem] for name, stem in found.items()}
    for _, path in files:
        if path not in chosen.values():
            _log.warning("%s: ignored, as %s", path, why_ignored(path.stem))
    sheets = {name: read_csv(decode(read_bytes(path), str(path)), str(path), name) for name, path in chosen.items()}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in _OTHER_TABLES and table_named(path.name.partition(".")[0]) not in (None, *sheets):
            _log.warning("%s: ignored, as the tables in a folder are CSV files; save it as one", path)
    for name in TABLES:  # a result written here under a table's name would be read as input the next time
        protect(folder / f"{name}.csv")
    return with_operations_joined(sheets)


def read_alone(text: str, path: Path) -> dict[str, Sheet]:
    if table_named(path.stem) == "routings":
        with contextlib.suppress(InputError):  # a folder that cannot be listed
            if beside := [other.name for name, other in table_files(path.parent) if name not in (None, "routings")]:
                _log.warning("%s: read alone; to use the %s beside it, name the folder", path, ", ".join(beside))
    return with_operations_joined({"routings": read_csv(text, str(path), "routings")})


def read_csv(text: str, file: str, table: str, saved: Titles | None = None) -> Sheet:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, table, saved or Titles())
    if text.count("\n") > MOST_ROWS or text.count(delimiter) > MOST_CELLS:
        raise InputError(Fault(f"has more than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells", file=file))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows: list[tuple[int, Sequence[Any]]] = []
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(_swallows_rows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a quote opens here and takes in the rows below; close or remove it")
            if any(map(str.strip, cells)) and not _FENCE.fullmatch("".join(cells)):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Fault(f"not valid CSV: {error}", file=file, place=f"line {number}")) from None
    return Sheet(file, rows, delimiter=delimiter)


def looks_like_routings(text: str) -> bool:
    rows = (cells for mark in _DELIMITERS for cells in _split(text, mark) if len(cells) > 2)
    return any(has_columns("routings", cells) or _is_close(cells) for cells in rows)


def _is_close(cells: list[str]) -> bool:
    """Whether a header lacks only one of the routings' columns."""
    return len(columns_named("routings", cells) & {*REQUIRED["routings"]}) >= 3


def _first_rows(path: Path, table: str) -> list[list[str]]:
    try:
        text = decode(read_bytes(path), str(path), roughly=True)
    except InputError:  # if it is a table after all, it is refused when it is read
        return []
    return _split(text, _delimiter(text, table, Titles()))


def _delimiter(text: str, table: str, saved: Titles) -> str:
    """The one that brings out the header's columns."""

    def score(mark: str) -> tuple[int, int]:
        rows = _split(text, mark)
        known = max((header_score(table, cells, saved) if table in COLUMNS else 0 for cells in rows), default=0)
        widths = [len(cells) for cells in rows if not known or header_score(table, cells, saved) == known]
        return known, max(widths, default=0) if known else sorted(widths or [0])[len(widths) // 2]

    return max(_DELIMITERS, key=score)


def _split(text: str, delimiter: str) -> list[list[str]]:
    lines = (line for line in text[:100_000].split("\n") if line.strip(' "' + _DELIMITERS))
    return [[cell.strip(' "') for cell in line.split(delimiter)] for line in itertools.islice(lines, HEADER_WITHIN)]


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """A note may run over several lines, but not over lines that look like whole rows."""
    return any(line.count(delimiter) >= max(width - 1, 2) for line in cell.split("\n")[1:])
