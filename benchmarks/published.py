"""The published methods beside tables 4.6, 4.9 and 4.10 of Fonseca (2010), over 35 runs as there.

As in the thesis, a replan starts again from time 0 in the changed shop. There are no targets: the methods keep their
published parameters whatever they give.
"""

import argparse
import statistics
import time
from dataclasses import replace

import numpy as np
from fmsim_schedulers.classic import AcoClassic, AcoRoutes, GaClassic
from scipy import stats

import fmsim

# His mean and best makespan.
FIRST_PLANS = {
    ("4.6", "fonseca-1", AcoClassic): (4690.9, 4676),
    ("4.6", "fonseca-1", AcoRoutes): (4693.8, 4660),
    ("4.6", "fonseca-1", GaClassic): (5075.5, 4673),
    ("4.9", "fonseca-2", AcoClassic): (4769.9, 4526),
    ("4.9", "fonseca-2", GaClassic): (4895.1, 4511),
    ("4.9", "fonseca-2-m1-down", GaClassic): (4956.3, 4526),
    ("4.10", "fonseca-2-no-material", GaClassic): (4580.2, 4228),
}
REPLANS = {
    ("4.9", "fonseca-2-m1-down"): {10: (4919, 4526), 25: (4835.8, 4526), 50: (4725.2, 4526)},
    ("4.10", "fonseca-2-no-material"): {10: (4523.2, 4488), 25: (4507.8, 4488), 50: (4478.3, 4282)},
}


def makespan(planner, snapshot: fmsim.Snapshot, seed: int) -> float:
    return snapshot.evaluate(planner.plan(snapshot, np.random.default_rng(seed))).makespan


def beside(ours: list[float], his: tuple[float, float]) -> str:
    mean = statistics.fmean(ours)
    return f"{his[0]:g}, {his[1]:g} | {mean:.1f}, {min(ours):g} | {mean / his[0] - 1:+.1%}"


def first_plans(runs: int) -> None:
    print("| table | scenario | method | thesis: mean, best | here: mean, best | means differ by | CPU s a run |")
    print("|---" * 7 + "|")
    for (table, scenario, method), his in FIRST_PLANS.items():
        snapshot = fmsim.first_snapshot(scenario)
        makespan(method(), snapshot, 0)  # loads the kernels
        began = time.process_time()
        ours = [makespan(method(), snapshot, seed) for seed in range(runs)]
        seconds = (time.process_time() - began) / runs
        print(f"| {table} | {scenario} | {method.name} | {beside(ours, his)} | {seconds:.3f} |")


def replanned(scenario: str, runs: int, **options) -> list[float]:
    before, after = fmsim.first_snapshot("fonseca-2"), replace(fmsim.first_snapshot(scenario), previous=())
    makespans = []
    for seed in range(runs):
        planner = AcoClassic(**options)
        makespan(planner, before, seed)
        makespans.append(makespan(planner, after, runs + seed))
    return makespans


def replans(runs: int) -> None:
    print(
        "| table | aco-classic replans | iterations | thesis: mean, best | with carry-over | means differ by ", end=""
    )
    print("| without | with less without, 95% interval |")
    print("|---" * 8 + "|")
    for (table, scenario), published in REPLANS.items():
        for iterations, his in published.items():
            warm, cold = (replanned(scenario, runs, replan_iterations=iterations, carry_over=c) for c in (True, False))
            gains = np.subtract(warm, cold)
            effect = f"{gains.mean():+.1f} ± {stats.sem(gains) * stats.t.ppf(0.975, runs - 1):.1f}"
            without = f"{statistics.fmean(cold):.1f}, {min(cold):g}"
            print(f"| {table} | {scenario} | {iterations} | {beside(warm, his)} | {without} | {effect} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 runs, to see that it works")
    runs = 3 if parser.parse_args().quick else 35
    first_plans(runs)
    print()
    replans(runs)


if __name__ == "__main__":
    main()
