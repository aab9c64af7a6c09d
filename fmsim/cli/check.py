"""`fmsim check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fmsim.cli.changes import Additions, Overrides
from fmsim.cli.output import say
from fmsim.errors import InputError
from fmsim.progress import activity, shown


@shown(in_logs=True)
def check(
    file: Annotated[
        str | None, typer.Argument(help="A scenario, an experiment, a planning problem or a saved run.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", "-s", metavar="SPEC", help="Try a scheduler on every feature.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the scenarios that repeat a scheduler's faults here.")
    ] = None,
    overrides: Overrides = None,
    added: Additions = None,
) -> None:
    """Check a file and read it back, or try out a scheduler."""
    if file is None and scheduler is None:
        raise InputError("give a FILE to check, or --scheduler SPEC")
    if file is None and (overrides or added):
        raise InputError("--set and --add change a scenario, so give its FILE")
    if file is not None:
        _check_file(file, overrides, added)
    if scheduler is not None:
        from fmsim.cli.conformance import check_scheduler_command

        check_scheduler_command(scheduler, out)


def _check_file(file: str, overrides: list[str] | None, added: list[str] | None) -> None:
    from fmsim.cli.readback import read_back
    from fmsim.formats.documents import NotAScenario
    from fmsim.formats.loading import parse_changes, read_as_written
    from fmsim.formats.sources import STORED_RUN

    try:
        loaded, written = read_as_written(file, parse_changes(overrides, added))
    except NotAScenario as other:
        if overrides or added:
            raise
        (_check_problem if other.command == "plan" else _check_experiment)(file)
        return
    if loaded.kind == STORED_RUN:
        _audit(file)
    say(f"{file}: OK, {loaded.kind}", "green")
    read_back(loaded.scenario, written.tables)


def _check_problem(file: str) -> None:
    from fmsim.cli.readback import show_columns, tally
    from fmsim.planning.catalogue import read_problem

    problem, document = read_problem(file)
    counts = {"product": len(problem.products), "machine": len(problem.machines), "period": problem.periods}
    say(f"{file}: OK, a {problem.problem} problem: {tally(counts)}", "green")
    if unit := problem.unit_of_time():
        say(f"Times are in {unit}.")
    if document.columns:
        show_columns(document.columns)


def _check_experiment(file: str) -> None:
    from fmsim.experiments.comparing import check_experiment
    from fmsim.results.wording import counted

    design = check_experiment(file)
    say(f"{file}: OK, an experiment: {counted(len(design.cells) * design.replications, 'run')}", "green")


def _audit(file: str) -> None:
    from fmsim.results.audit import audit
    from fmsim.results.run import Run

    with activity("Auditing the run"):
        violations = audit(Run.load(file))
    if violations:
        say(f"{file}: the run breaks the rules of the floor", "red")
        for violation in violations:
            say(f"  {violation}")
        raise typer.Exit(1)
