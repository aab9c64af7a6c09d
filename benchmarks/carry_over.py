"""How much work a replan saves by what it carries over. About a minute.

At each replan of a run, every setting of `carry_over` plans the same snapshot with the same budget. The mark is the
cost at which the cold search (`none`) ends, and each setting is charged the work at which it first reaches that cost,
or its whole budget if it never does. Work is counted, not timed.
"""

import argparse
import copy
import os
import statistics
import sys
from pathlib import Path

from fmsim_schedulers import Aco

import fmsim

SETTINGS = ("none", "pheromone", "plan", "both")
SCENARIOS = {"mk10-failures": {}, "ta21-failures": {}, "holthaus-85": {"arrivals.0.count": 150}}
TARGET = 1 / 5


class SideBySide:
    """Follows the plans of `both`, and has a colony of each other setting answer every snapshot too."""

    def __init__(self) -> None:
        self.colonies = {setting: Aco(carry_over=setting) for setting in SETTINGS}
        self.replans: list[dict[str, tuple[tuple[float, float], ...]]] = []

    def plan(self, snapshot, rng):
        if snapshot.previous is None:
            plan = self.colonies["both"].plan(snapshot, rng)
            self.colonies["pheromone"] = copy.copy(self.colonies["both"])
            self.colonies["pheromone"].carry_over = "pheromone"
            return plan
        plans = {setting: colony.plan(snapshot, rng) for setting, colony in self.colonies.items()}
        self.replans.append({setting: plan.progress for setting, plan in plans.items()})
        return plans["both"]


def work_to_reach(progress: tuple[tuple[float, float], ...], mark: float) -> float:
    return next((work for work, cost in progress if cost <= mark + 1e-9), progress[-1][0])


def report(name: str, replans: list[dict[str, tuple[tuple[float, float], ...]]]) -> None:
    marks = [replan["none"][-1][1] for replan in replans]
    cold = [work_to_reach(replan["none"], mark) for replan, mark in zip(replans, marks, strict=True)]
    for setting in SETTINGS[1:]:
        curves = [replan[setting] for replan in replans]
        work = [work_to_reach(curve, mark) for curve, mark in zip(curves, marks, strict=True)]
        ratio, median = sum(work) / sum(cold), statistics.median(a / b for a, b in zip(work, cold, strict=True))
        reached = statistics.fmean(curve[-1][1] <= mark + 1e-9 for curve, mark in zip(curves, marks, strict=True))
        change = sum(curve[-1][1] for curve in curves) / (sum(marks) or 1) - 1
        verdict = ("met" if ratio <= TARGET else "MISSED") if setting == "both" else ""
        cells = f"{ratio:.3f} | {median:.3f} | {reached:.0%} | {change:+.2%}"
        print(f"| {name} | {len(replans)} | {setting} | {cells} | {verdict} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--quick", action="store_true", help="one seed")
    options = parser.parse_args()
    if "FMSIM_DATA" not in os.environ:
        sys.exit("Set FMSIM_DATA to the folder of public benchmark data.")
    print("| scenario | replans | carried | work / cold, in all | median | reach the mark | final cost | at most 0.2 |")
    print("|---|--:|---|--:|--:|--:|--:|---|")
    for name in options.scenarios:
        scenario = fmsim.load(Path(os.environ["FMSIM_DATA"], "reactive", f"{name}.yaml"), SCENARIOS[name])
        planner = SideBySide()
        for seed in range(1, 2 if options.quick else options.seeds + 1):
            fmsim.simulate(scenario, planner, seed=seed)
        report(name, planner.replans)


if __name__ == "__main__":
    main()
