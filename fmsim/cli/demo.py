"""`fmsim demo`."""

from __future__ import annotations

import importlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from fmsim.cli.output import print_table, say
from fmsim.progress import counting, shown

if TYPE_CHECKING:
    from fmsim.model.scenario import Scenario
    from fmsim.results.run import Run
    from fmsim.scheduling.plan import Plan

_SCENARIO = "fonseca-2-bad-day"
_BROKEN = "disruptions.1.machine"


class _Day(NamedTuple):
    """The day on which the machine `broken` fails: the colony's run, and its rivals' makespans."""

    broken: str
    run: Run
    shifting: float
    rule: float

    @property
    def replanning(self) -> float:
        return self.run.metrics["makespan"]

    @property
    def gain(self) -> float:
        return self.shifting - self.replanning


class _FirstPlan(NamedTuple):
    """A planner that gives the plan that `run` began with."""

    run: Run

    def plan(self, snapshot: object, rng: object) -> Plan:
        from fmsim.scheduling.plan import Plan, assignments

        return Plan(assignments(self.run.replans[0].steps or ()))


@shown(in_logs=True)
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the report and chart here.")] = Path("fmsim-demo"),
) -> None:
    """Play a nine-machine shop through a shortage and a breakdown."""
    from fmsim.cli.bars import print_gantt
    from fmsim.cli.story import tell_events, tell_written
    from fmsim.reports import write_report

    say("Fonseca's shop has a bad day", "bold")
    say("Nine jobs, each with a choice of routes, share nine machines. An ant colony")
    say("plans them, and again at each event with the pheromone that it has laid so far.")
    days = sorted(_play_days(), key=lambda day: day.gain)
    middle = days[len(days) // 2]
    say(f"\nAny machine could be the one that breaks, so there are {len(days)} days. Here is the")
    say("middle one, by what replanning gains.")
    tell_events(middle.run)
    say()
    print_gantt(middle.run)
    say()
    _tell_gains(days, middle)
    write_report(middle.run, out)
    tell_written(out)
    say("\nNext:", "bold")
    say(f"  fmsim run {_SCENARIO} -s ga --set {_BROKEN}={middle.broken}")
    say("  fmsim compare rush-orders -s aco -s edd -s atc")
    say("  fmsim init shop.yaml      a shop of your own (or shop.xlsx)")
    say("  fmsim list                every scheduler and ready scenario")


def _play_days() -> list[_Day]:
    from fmsim.formats.documents import bundled
    from fmsim.formats.loading import load

    shop = load(bundled()[_SCENARIO])
    first, *others = shop.machines
    threads = ThreadPoolExecutor(2)
    try:
        threads.submit(importlib.import_module, "matplotlib.figure")  # there is time while the kernels compile
        days = [_play_day(shop, first)]  # here, where Ctrl-C reaches the compiler
        with counting("Days", len(days), len(shop.machines)) as advance:
            for day in threads.map(partial(_play_day, shop), others):
                days.append(day)
                advance(1)
    finally:
        threads.shutdown(cancel_futures=True)
    return days


def _play_day(shop: Scenario, broken: str) -> _Day:
    from fmsim.formats.loading import load
    from fmsim.simulation.simulate import simulate

    day = load(shop, {_BROKEN: broken})
    run = simulate(day, "aco")
    shifted, ruled = simulate(load(day, {"rescheduling.triggers": []}), _FirstPlan(run)), simulate(day, "mwkr")
    return _Day(broken, run, shifted.metrics["makespan"], ruled.metrics["makespan"])


def _tell_gains(days: list[_Day], middle: _Day) -> None:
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
