"""`fmsim list`."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Annotated

import typer

from fmsim.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint
    from pathlib import Path


def listing(as_json: Annotated[bool, typer.Option("--json", help="Print the lists as JSON.")] = False) -> None:
    """List the schedulers, ready scenarios and planning problems."""
    from fmsim.formats.documents import bundled
    from fmsim.scheduling.lookup import registered

    schedulers = sorted(map(_scheduler, registered().values()), key=lambda row: (row["kind"], row["name"]))
    files = [_file(name, path) for name, path in sorted(bundled().items())]
    scenarios = [{"name": row["name"], "description": row["description"]} for row in files if not row["problem"]]
    problems = [row for row in files if row["problem"]]
    if as_json:
        print_json({"schedulers": schedulers, "scenarios": scenarios, "problems": problems})
        return
    for title, rows in (
        ("Schedulers, for -s NAME or -s NAME:option=value", schedulers),
        ("Scenarios, for fmsim run and fmsim compare", scenarios),
        ("Planning problems, for fmsim plan", problems),
    ):
        if rows:
            print_table(list(rows[0]), (list(row.values()) for row in rows), title)
            say()


def _scheduler(point: EntryPoint) -> dict[str, str]:
    try:
        target = point.load()
        parameters = list(inspect.signature(target).parameters) if callable(target) else []
    except Exception as error:  # one broken plug-in must not hide the others
        return {
            "name": point.name,
            "kind": "unusable",
            "description": f"{type(error).__name__}: {error}",
            "options": "",
        }
    return {
        "name": point.name,
        "kind": "planner" if hasattr(target, "plan") else "rule",
        "description": (inspect.getdoc(target) or "").partition("\n")[0],
        "options": ", ".join(parameters if inspect.isclass(target) else parameters[2:]),
    }


def _file(name: str, path: Path) -> dict[str, str]:
    from fmsim.formats.documents import read_document

    data = read_document(path).data
    return {"name": name, "problem": data.get("problem", ""), "description": data.get("description", "")}
