"""`fmsim check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fmsim.cli.output import say
from fmsim.errors import InputError

if TYPE_CHECKING:
    from fmsim.model.scenario import Scenario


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
) -> None:
    """Check a file without running it, or try out a scheduler."""
    if file is None and scheduler is None:
        raise InputError("give a FILE to check, or --scheduler SPEC")
    if file is not None:
        _check_file(file)
    if scheduler is not None:
        from fmsim.cli.conformance import check_scheduler_command

        check_scheduler_command(scheduler, out)


def _check_file(file: str) -> None:
    from fmsim.formats.loading import read_scenario
    from fmsim.formats.sources import STORED_RUN, NotAScenario

    try:
        loaded = read_scenario(file)
    except NotAScenario as other:
        say(f"{file}: OK, {_check_problem(file) if other.command == 'plan' else _check_experiment(file)}", "green")
        return
    if loaded.kind == STORED_RUN:
        _audit(file)
    say(f"{file}: OK, {loaded.kind}", "green")
    say(_contents(loaded.scenario))


def _check_problem(file: str) -> str:
    from fmsim.planning import load_problem

    problem = load_problem(file)
    counts = {"product": len(problem.products), "machine": len(problem.machines), "period": problem.periods}
    return f"a {problem.problem} problem: {_counted(counts)}"


def _check_experiment(file: str) -> str:
    from fmsim.experiments.comparing import check_experiment

    design = check_experiment(file)
    return f"an experiment: {_counted({'run': len(design.cells) * design.replications})}"


def _audit(file: str) -> None:
    from fmsim.results.audit import audit
    from fmsim.results.run import Run

    if violations := audit(Run.load(file)):
        say(f"{file}: the run breaks the rules of the floor", "red")
        for violation in violations:
            say(f"  {violation}")
        raise typer.Exit(1)


def _contents(scenario: Scenario) -> str:
    counts = {
        "machine": sum(machine.count for machine in scenario.machines.values()),
        "product": len(scenario.products),
        "material": len(scenario.materials),
        "order": len(scenario.orders),
        "ordered job": sum(order.lot_count for order in scenario.orders),
        "arrival stream": len(scenario.arrivals),
        "disruption": len(scenario.disruptions),
    }
    return f"{scenario.name}: {_counted(counts)}; objective {scenario.objective}"


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {thing}{'s' * (count != 1)}" for thing, count in counts.items() if count)
