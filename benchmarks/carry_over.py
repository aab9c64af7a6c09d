"""How much work a replan saves by what it carries over. About a minute.

At the replans of a run, each setting of `carry_over` plans the same snapshot with the same budget and the same memory.
Against the cold search (`none`), the mark is the worse of the two final costs, so that both reach it and luck favours
neither, and each is charged the work at which it first does. Replans whose mark the cold search's opening dispatch
rule already meets are left out. The last columns take the cold search's own final cost as the mark, which is stricter:
the share of replans that reach it within a fifth of the budget, and how far above it they stand by then.
Work is counted, not timed.
"""

import argparse
import copy
import os
import statistics
import sys
from pathlib import Path

from fmsim_schedulers import Aco

import fmsim

Curve = tuple[tuple[float, float], ...]

CARRIED = ("pheromone", "plan", "both")
# The seeds, the changes to the scenario, and one in how many replans is compared.
SCENARIOS = {
    "mk10-failures": (3, {}, 2),
    "ta21-failures": (3, {}, 3),
    "holthaus-85": (2, {"arrivals.0.count": 300, "arrivals.0.due_factor": 3}, 6),  # at 4, few plans have any cost
}
TARGET = 1 / 5


class SideBySide:
    """Follows the default colony, and has a copy of it answer with each other setting too."""

    def __init__(self, every: int) -> None:
        self.colony, self.every, self.calls = Aco(), every, 0
        self.replans: list[dict[str, Curve]] = []

    def plan(self, snapshot, rng):
        self.calls += 1
        if snapshot.previous is None or self.calls % self.every:
            return self.colony.plan(snapshot, rng)
        curves = {}
        for setting in ("none", "pheromone", "plan"):
            twin = copy.copy(self.colony)
            twin.carry_over = setting
            curves[setting] = twin.plan(snapshot, rng).progress
        plan = self.colony.plan(snapshot, rng)
        self.replans.append(curves | {"both": plan.progress})
        return plan


def work_to_the_mark(warm: Curve, cold: Curve) -> list[float]:
    mark = max(warm[-1][1], cold[-1][1]) + 1e-9
    return [next(work for work, cost in curve if cost <= mark) for curve in (warm, cold)]


def cost_by(curve: Curve, work: float) -> float:
    return min((cost for spent, cost in curve if spent <= work), default=curve[0][1])


def report(name: str, replans: list[dict[str, Curve]]) -> None:
    replans = [replan for replan in replans if replan["none"][0][1] > replan["none"][-1][1] + 1e-9]
    for setting in CARRIED if replans else ():
        pairs = [work_to_the_mark(replan[setting], replan["none"]) for replan in replans]
        typical = statistics.geometric_mean(warm / cold for warm, cold in pairs)
        total = sum(warm for warm, _ in pairs) / sum(cold for _, cold in pairs)
        change = statistics.fmean(replan[setting][-1][1] - replan["none"][-1][1] for replan in replans)
        verdicts = ", ".join("met" if ratio <= TARGET else "MISSED" for ratio in (typical, total))
        early = [cost_by(replan[setting], TARGET * replan["none"][-1][0]) - replan["none"][-1][1] for replan in replans]
        strict = f"{statistics.fmean(excess <= 1e-9 for excess in early):.0%} | {statistics.fmean(early):+.2f}"
        cells = f"{typical:.3f} | {total:.3f} | {change:+.2f} | {verdicts if setting == 'both' else ''} | {strict}"
        print(f"| {name} | {len(replans)} | {setting} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--quick", action="store_true", help="one seed")
    options = parser.parse_args()
    if "FMSIM_DATA" not in os.environ:
        sys.exit("Set FMSIM_DATA to the folder of public benchmark data.")
    work = "work / cold: geometric mean | in total | final cost - cold | at most 0.2"
    print(f"| scenario | replans | carried | {work} | at cold's final cost in a fifth | cost then - cold's final |")
    print("|---|--:|---|--:|--:|--:|---|--:|--:|")
    for name in options.scenarios:
        seeds, overrides, every = SCENARIOS[name]
        scenario = fmsim.load(Path(os.environ["FMSIM_DATA"], "reactive", f"{name}.yaml"), overrides)
        planner = SideBySide(every)
        for seed in range(1, 2 if options.quick else seeds + 1):
            fmsim.simulate(scenario, planner, seed=seed)
        report(name, planner.replans)


if __name__ == "__main__":
    main()
