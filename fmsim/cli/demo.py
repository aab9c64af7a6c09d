"""`fmsim demo`."""

from __future__ import annotations

import gc
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import typer

from fmsim.cli.output import print_table, say
from fmsim.collector import collector_paused
from fmsim.progress import shown

if TYPE_CHECKING:
    from fmsim.cli.demo_days import Day


@shown(in_logs=True)
@collector_paused()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the report and chart here.")] = Path("fmsim-demo"),
) -> None:
    """Play a nine-machine shop through a shortage and a breakdown."""
    from fmsim.cli.bars import print_gantt
    from fmsim.cli.demo_days import BROKEN, SCENARIO, play_days
    from fmsim.cli.story import tell_events, tell_written
    from fmsim.simulation.simulate import simulate

    say("Fonseca's shop has a bad day", "bold")
    say("Nine jobs, each with a choice of routes, share nine machines. An ant colony")
    say("plans them, and again at each event with the pheromone that it has laid so far.")
    days = sorted(play_days(), key=lambda day: day.gain)
    middle = days[len(days) // 2]
    run = simulate(middle.scenario, "aco")
    say(f"\nAny machine could be the one that breaks, so there are {len(days)} days. Here is the")
    say("middle one, by what replanning gains.")
    tell_events(run)
    say()
    print_gantt(run)
    say()
    _tell_gains(days, middle)
    from fmsim.reports import write_report  # only now, as `play_days` has it imported meanwhile

    write_report(run, out)
    tell_written(out)
    say("\nNext:", "bold")
    say(f"  fmsim run {SCENARIO} -s ga --set {BROKEN}={middle.broken}")
    say("  fmsim compare rush-orders -s aco -s edd -s atc")
    say("  fmsim init shop.yaml      a shop of your own (or shop.xlsx)")
    say("  fmsim list                every scheduler and ready scenario")
    gc.freeze()  # the command is over, and Python would spend a second on collecting the compiler's objects


def _tell_gains(days: list[Day], middle: Day) -> None:
    """`days` go from the least gain to the most."""
    rows = [
        ("the ant colony, replanning", middle.replanning, round(fmean(day.replanning for day in days))),
        ("its first plan, shifted right", middle.shifting, round(fmean(day.shifting for day in days))),
        ("the rule mwkr (most work remaining)", middle.rule, round(fmean(day.rule for day in days))),
    ]
    print_table(["makespan under", "this day", f"mean of the {len(days)} days"], rows)
    today, mean = middle.gain / middle.shifting, sum(day.gain for day in days) / sum(day.shifting for day in days)
    say(f"\nOver shifting right, replanning gains {today:.1%} on this day and {mean:.1%} on average.")
    say(f"It wins on {sum(day.gain > 0 for day in days)} of the {len(days)} days.")
    if (worst := days[0]).gain < 0:
        loss = -worst.gain / worst.shifting
        say(f"When {worst.broken} breaks it loses {loss:.1%}, as nobody can know at the shortage")
        say("which machine will fail. That is why `fmsim compare` plays many days.")
