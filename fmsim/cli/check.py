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
    """Check a file without running it, or put a scheduler through its paces."""
    if file is None and scheduler is None:
        raise InputError("give a FILE to check, or --scheduler SPEC")
    if file is not None:
        _check_file(file)
    if scheduler is not None:
        from fmsim.cli.conformance import check_scheduler_command

        check_scheduler_command(scheduler, out)


def _check_file(file: str) -> None:
    from fmsim.formats.loading import read_scenario

    loaded = read_scenario(file)
    say(f"{file}: OK, {loaded.kind}", "green")
    say(_contents(loaded.scenario))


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
    parts = (f"{count} {thing}{'s' * (count != 1)}" for thing, count in counts.items() if count)
    return f"{scenario.name}: {', '.join(parts)}; objective {scenario.objective}"
