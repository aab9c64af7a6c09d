"""`aco` under breakdowns and arrivals, against the best of the rules and against its own first plan right-shifted.

All schedulers meet the same seeds. One run of holthaus-85 is timed alone; the rest share two processes.
About 8 minutes.
"""

import argparse
import math
import os
import statistics
import sys
import time
from pathlib import Path

import joblib
from scipy import stats

import fmsim

RULES = ["fifo", "spt", "lpt", "edd", "mwkr", "lwkr", "mopnr", "slack", "cr", "atc", "winq", "pt-winq", "random"]
SEEDS = {"mk10-failures": 12, "ta21-failures": 24, "holthaus-85": 9}
RIGHT_SHIFT = "right-shift"
# With arrivals, right-shifting plans anew only when all planned work is done. That is slow to play, and far behind.
RIGHT_SHIFT_SEEDS_WITH_ARRIVALS = 4


def play(scenario: fmsim.Scenario, scheduler: str, seed: int) -> float:
    if scheduler == RIGHT_SHIFT:
        scenario, scheduler = fmsim.load(scenario, {"rescheduling.triggers": []}), "aco"
    run = fmsim.simulate(scenario, scheduler, seed=seed)
    if scheduler not in RULES and (violations := fmsim.audit(run)):
        raise AssertionError(f"{scenario.name}, seed {seed}, fails the audit: {violations}")
    return run.metrics[scenario.objective]


def paired(ours: list[float], theirs: list[float]) -> str:
    differences = [a - b for a, b in zip(ours, theirs, strict=True)]
    mean, count = statistics.fmean(differences), len(differences)
    half = stats.t.ppf(0.975, count - 1) * statistics.stdev(differences) / math.sqrt(count)
    base, verdict = statistics.fmean(theirs), "met" if mean + half < 0 else "MISSED"
    return f"{base:,.1f} | {mean / (base or math.nan):+.1%} | {mean - half:,.1f} to {mean + half:,.1f} | {verdict}"


def compare(scenario: fmsim.Scenario, seeds: int, known: dict[tuple[str, int], float], workers: int) -> None:
    count = dict.fromkeys(["aco", RIGHT_SHIFT, *RULES], seeds)
    if scenario.arrivals:
        count[RIGHT_SHIFT] = min(seeds, RIGHT_SHIFT_SEEDS_WITH_ARRIVALS)
    runs = [(name, seed) for name in count for seed in range(1, count[name] + 1) if (name, seed) not in known]
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        costs = joblib.Parallel(workers, batch_size=1)(joblib.delayed(play)(scenario, *run) for run in runs)
    found = known | dict(zip(runs, costs, strict=True))
    cost = {name: [found[name, seed] for seed in range(1, count[name] + 1)] for name in count}
    best_rule = min(RULES, key=lambda rule: sum(cost[rule]))
    for peer, label in ((best_rule, f"{best_rule}, the best rule"), (RIGHT_SHIFT, RIGHT_SHIFT)):
        ours = cost["aco"][: count[peer]]
        about = f"{scenario.name} | {scenario.objective} | {len(ours)} | {statistics.fmean(ours):,.1f}"
        print(f"| {about} | {label} | {paired(ours, cost[peer])} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=SEEDS, default=list(SEEDS))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="2 seeds, and 100 arrivals")
    options = parser.parse_args()
    if "FMSIM_DATA" not in os.environ:
        sys.exit("Set FMSIM_DATA to the folder of public benchmark data.")
    print("| scenario | cost | seeds | aco | against | its cost | change | paired 95% interval | clear of zero |")
    print("|---|---|--:|--:|---|--:|--:|--:|---|")
    notes = ["The aim for makespan is 10% under the best rule's."]
    for name in options.scenarios:
        scenario, known = fmsim.load(Path(os.environ["FMSIM_DATA"], "reactive", f"{name}.yaml")), {}
        if scenario.arrivals:
            scenario = fmsim.load(scenario, {"arrivals.0.count": 100}) if options.quick else scenario
            fmsim.simulate(fmsim.load(scenario, {"arrivals.0.count": 10}), "aco")  # loads the kernels
            began = time.perf_counter()
            known["aco", 1] = play(scenario, "aco", 1)
            seconds = time.perf_counter() - began
            verdict = "met" if seconds <= 130 else "MISSED"
            notes.append(f"One audited run of {name} takes {seconds:.0f} s; about two minutes at most: {verdict}.")
        compare(scenario, 2 if options.quick else SEEDS[name], known, options.workers)
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
