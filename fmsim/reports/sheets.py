"""A run as CSV files: its records, and a dispatch list for each machine."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from fmsim.formats.writing import write_csv
from fmsim.model.scenario import Scenario
from fmsim.results.critical_path import Link, critical_links, in_order
from fmsim.results.records import JobRecord, Operation, Outage
from fmsim.results.run import Run

_Rows = Iterable[Sequence[Any]]

_MOMENTS = {"release", "due", "completion", "ended", "setup_start", "start", "end", "left", "time", "planned_makespan"}
_REPLAN = ("time", "triggers", "planned_makespan", "cost", "bound", "compared", "shift", "reassigned", "seconds")
_DISPATCH = (
    *("position", "machine", "job", "order", "product", "quantity", "step"),
    *("setup_start", "start", "end", "due", "next_machine", "outcome"),
)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def write_sheets(run: Run, folder: Path) -> list[Path]:
    states = list(next(iter(run.machines.values())))
    replans = (
        [" ".join(plan.triggers) if name == "triggers" else getattr(plan, name) for name in _REPLAN]
        for plan in run.replans
    )
    sheets: dict[str, tuple[Sequence[str], _Rows]] = {
        "metrics": (("metric", "value"), run.metrics.items()),
        "jobs": (JobRecord._fields, run.jobs),
        "operations": (Operation._fields, run.operations),
        "outages": (Outage._fields, run.outages),
        # Not machines.csv, which is a table of a scenario that may live in the same folder.
        "machine_times": (("machine", *states), ((name, *times.values()) for name, times in run.machines.items())),
        "replans": (_REPLAN, replans),
        "critical_path": (Link._fields, critical_links(run)),
    }
    return [_write(folder / f"{name}.csv", run.scenario, *sheet) for name, sheet in sheets.items()]


def write_dispatch_lists(run: Run, folder: Path) -> list[Path]:
    """For each machine, its work in the order in which it was done."""
    jobs = {job.id: job for job in run.jobs}
    lists: dict[str, list[Sequence[Any]]] = {machine: [] for machine in run.machines}
    for turn in in_order(run):
        job, rows = jobs[turn.job], lists[turn.machine]
        what = (job.id, job.order, job.product, job.quantity, turn.step)
        when = (turn.setup_start, turn.start, turn.end, job.due)
        rows.append((len(rows) + 1, turn.machine, *what, *when, turn.to, turn.outcome))
    names = _file_names(lists)
    return [_write(folder / names[machine], run.scenario, _DISPATCH, rows) for machine, rows in lists.items()]


def _file_names(machines: Iterable[str]) -> dict[str, str]:
    """A name for each that is safe on every system, and its own even where letter case does not count."""
    names, taken = {}, set()
    for machine in machines:
        stem = re.sub(r"[^\w .()+-]", "_", unicodedata.normalize("NFC", machine))[:50].strip(" .") or "_"
        name = stem = f"_{stem}" if _WINDOWS_DEVICES.match(stem) or stem.startswith("-") else stem
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem} ({copy})"
        taken.add(name.casefold())
        names[machine] = f"{name}.csv"
    return names


def _write(path: Path, scenario: Scenario, header: Sequence[str], rows: _Rows) -> Path:
    """With a `start` date, each column that holds a time is followed by one with its date."""
    dated = [scenario.start is not None and name in _MOMENTS for name in header]

    def cells(row: Sequence[Any]) -> Iterable[Any]:
        for value, has_date in zip(row, dated, strict=True):
            yield int(value) if isinstance(value, float) and value.is_integer() else value
            if has_date:
                yield scenario.date(value)

    columns = ([name, f"{name}_date"] if has_date else [name] for name, has_date in zip(header, dated, strict=True))
    write_csv(path, [name for names in columns for name in names], (list(cells(row)) for row in rows))
    return path
