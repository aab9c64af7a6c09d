"""The SQLite file that takes each result as it arrives.

A result is filed under its cell's key and its seed. So no run is stored twice, and a cell whose scenario, options or
source have changed finds none of its old results.
"""

from __future__ import annotations

import contextlib
import json
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from fmsim.errors import Fault, InputError
from fmsim.experiments.design import Cell, Design, Result

FILE = "study.sqlite"
FORMAT = 1

_APPLICATION = int.from_bytes(b"fmsm")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS design (id INTEGER PRIMARY KEY, seed INTEGER, replications INTEGER, cells TEXT);
CREATE TABLE IF NOT EXISTS runs (
    key TEXT, seed INTEGER, scenario TEXT, policy TEXT, metrics TEXT, error TEXT, proved INTEGER, command TEXT,
    PRIMARY KEY (key, seed)
) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    """With no folder, results wait in a temporary file that SQLite removes. Any thread may add them."""

    def __init__(self, folder: Path | None, design: Design | None = None) -> None:
        """Open for a batch of this `design`, or without one to read the last batch."""
        self._path = "" if folder is None else str(folder / FILE)
        self._lock, self._writing = threading.Lock(), design is not None
        if design is None and not Path(self._path).is_file():
            raise InputError(Fault(f"holds no {FILE}; `fmsim compare --out` writes one", file=str(folder)))
        if folder is not None and folder.is_file():
            raise InputError(Fault("is a file; a study needs a folder", file=str(folder)))
        with self._worded():
            if folder is not None:
                folder.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self._path, timeout=60, isolation_level=None, check_same_thread=False)
            try:
                self._check()
                self.design = self._last_design() if design is None else self._begin(design)
            except BaseException:
                self._db.close()
                raise

    def add(self, results: list[Result]) -> None:
        cells = (self.design.cells[result.cell] for result in results)
        rows = [
            (cell.key, seed, cell.scenario, cell.policy, json.dumps(metrics), *rest)
            for cell, (_, seed, metrics, *rest) in zip(cells, results, strict=True)
        ]
        with self._lock, self._worded(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            self._db.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)

    def results(self) -> Iterator[Result]:
        """The stored results that belong to the design."""
        query = "SELECT seed, metrics, error, proved, command FROM runs WHERE key = ? AND seed BETWEEN ? AND ?"
        seeds = self.design.seeds
        with self._worded():
            for index, cell in enumerate(self.design.cells):
                for seed, metrics, error, proved, command in self._db.execute(query, (cell.key, seeds[0], seeds[-1])):
                    yield Result(index, seed, json.loads(metrics), error, bool(proved), command)

    def outdated(self) -> dict[str, int]:
        """For each policy, how many stored runs bear the names of one of its cells but were made of something else."""
        keys = {(cell.scenario, cell.policy): cell.key for cell in self.design.cells}
        counts: dict[str, int] = {}
        with self._worded():
            for key, scenario, policy, count in self._db.execute(
                "SELECT key, scenario, policy, count(*) FROM runs GROUP BY key"
            ):
                if keys.get((scenario, policy), key) != key:
                    counts[policy] = counts.get(policy, 0) + count
        return counts

    def close(self) -> None:
        with self._lock:
            if self._writing:
                # Leave one file, which opens from a read-only folder too. While another process reads, the log stays.
                with contextlib.suppress(sqlite3.Error):
                    self._db.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
            self._db.close()

    def _check(self) -> None:
        application, version, tables = self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != _APPLICATION and (tables or not self._writing):
            raise InputError(Fault("is not a study that fmsim wrote", file=self._path))
        if version > FORMAT:
            cause = f"this version of fmsim reads format {FORMAT}, not {version}; a newer file needs a newer fmsim"
            raise InputError(Fault(cause, file=self._path))

    def _begin(self, design: Design) -> Design:
        # A write-ahead log commits without waiting for the disk, and still loses nothing when the process is killed.
        self._db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_SCHEMA}")
        cells = json.dumps([cell._asdict() for cell in design.cells])
        self._db.execute("INSERT OR REPLACE INTO design VALUES (1, ?, ?, ?)", (design.seed, design.replications, cells))
        return design

    def _last_design(self) -> Design:
        for seed, replications, cells in self._db.execute("SELECT seed, replications, cells FROM design"):
            return Design(tuple(Cell(**cell) for cell in json.loads(cells)), replications, seed)
        raise InputError(Fault("holds no batch yet", file=self._path))

    @contextlib.contextmanager
    def _worded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(Fault(f"cannot be used as a study: {cause}", file=self._path or FILE)) from None
