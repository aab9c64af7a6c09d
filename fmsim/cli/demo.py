"""`fmsim demo`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fmsim.cli.output import print_table, say

_SCENARIO = "fonseca-2-bad-day"
_RULE = "mwkr"


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the report and chart here.")] = Path("fmsim-demo"),
) -> None:
    """Play a nine-machine shop through a shortage and a breakdown."""
    from fmsim.cli.bars import print_gantt
    from fmsim.cli.story import tell_events, tell_written
    from fmsim.floor.simulation import simulate
    from fmsim.formats.documents import bundled
    from fmsim.formats.loading import load
    from fmsim.reports import write_report

    say("Fonseca's shop has a bad day", "bold")
    say("Nine jobs, each with a choice of routes, share nine machines. An ant colony plans them,")
    say("and plans again at each event with the pheromone that it has laid so far.")
    scenario = load(bundled()[_SCENARIO])
    run = simulate(scenario, "aco")
    tell_events(run)
    say()
    print_gantt(run)
    others = {
        "its first plan, shifted right": simulate(load(scenario, {"rescheduling.triggers": []}), "aco"),
        f"dispatch rule {_RULE} (most work remaining)": simulate(scenario, _RULE),
    }
    best = run.metrics["makespan"]
    rows = [(name, r.metrics["makespan"], f"{r.metrics['makespan'] / best - 1:+.1%}") for name, r in others.items()]
    say()
    print_table(["the same day under", "makespan", ""], [("the ant colony, replanning", best, ""), *rows])
    write_report(run, out)
    tell_written(out)
    say("\nNext:", "bold")
    say(f"  fmsim run {_SCENARIO} -s ga --set disruptions.1.machine=M7")
    say("  fmsim compare rush-orders -s aco -s edd -s atc -n 10")
    say("  fmsim init shop.yaml      a shop of your own (or shop.xlsx)")
    say("  fmsim list                every scheduler and ready scenario")
