"""A planner can hand its own plan to the tabu search that `aco` and `ga` use.

Run this file, or:  fmsim run fonseca-2-bad-day -s examples/local_search.py:Polished:effort=0.5
"""

from dataclasses import dataclass

import fmsim_schedulers

import fmsim


@dataclass
class Polished:
    """The best plan of a few dispatch rules, improved by tabu search."""

    effort: float = 0.2

    def plan(self, snapshot, rng):
        plans = [snapshot.dispatch(rule) for rule in ("spt", "mwkr", "atc")]
        start = min(plans, key=lambda plan: snapshot.evaluate(plan).cost)
        return fmsim_schedulers.improve(snapshot, start, rng, effort=self.effort)


if __name__ == "__main__":
    for scheduler in ("mwkr", Polished):
        run = fmsim.simulate("fonseca-2-bad-day", scheduler, seed=1)
        print(f"{run.scheduler:<20} makespan {run.metrics['makespan']:g}")
