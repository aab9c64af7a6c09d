"""`aco` with its default settings under noise, breakdowns and arrivals, against every rule and against right-shifting.

All schedulers meet the same seeds, from 1 up, and every run of a planner is audited. About an hour of one core.
"""

import argparse
import functools
import json
import math
import os
import subprocess
import time
import warnings
from importlib import metadata
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from plants import FEATURES, plant
from public import public_data
from scipy import stats

import fmsim

RIGHT_SHIFT, HINDSIGHT, BASELINE = "right-shift", "hindsight", "baseline"
NOISE = {"noise": {"dist": "lognormal", "mean": 1, "sd": 0.5}}
NOISY = ["jsp/ft10.txt", "jsp/la21.txt", "jsp/la36.txt", "jsp/ta01.txt"]
NOISY += ["fjsp/mk04.fjs", "fjsp/mk06.fjs", "fjsp/mk10.fjs", "fjsp/la21_rdata.fjs"]
BUNDLED = ["fonseca-1", "fonseca-2", "fonseca-2-bad-day", "fonseca-2-m1-down", "fonseca-2-no-material"]
BUNDLED += ["one-setter", "plant-week", "rush-orders", "tight-line"]
FAILING = ["mk10-failures", "ta21-failures"]


class Case(NamedTuple):
    name: str
    source: str
    overrides: dict
    seeds: int

    def load(self, seed: int) -> fmsim.Scenario:
        return fmsim.load(self.source, self.overrides)


class Plant(NamedTuple):
    """A case in which each seed also draws a plant of its own."""

    name: str
    orders: int
    feature: str | None
    seeds: int

    def load(self, seed: int) -> fmsim.Scenario:
        return fmsim.load(plant(self.orders, seed, self.feature))


class Outcome(NamedTuple):
    cost: float
    unfinished: int
    seconds: float  # of CPU


STREAM = Case("holthaus-85", "holthaus-85", {}, 12)
STREAMS = [
    (STREAM, 0.25),
    (Case("holthaus-85, due_factor 3", "holthaus-85", {"arrivals.0.due_factor": 3}, 9), 0.2),
    (Case("holthaus-85, due_factor 5", "holthaus-85", {"arrivals.0.due_factor": 5}, 12), 0.2),
    (Case("holthaus-85, mean flow time", "holthaus-85", {"objective": "mean_flow_time"}, 4), 0.08),
]
# With arrivals, right-shifting plans anew only when all planned work is done. The backlog makes that slow to play.
SHORT_STREAM = Case("holthaus-85, 300 jobs", "holthaus-85", {"arrivals.0.count": 300}, 5)


@functools.cache
def rules() -> list[str]:
    """All that are built in, and `atc` with its look-ahead too."""
    points = metadata.distribution("fmsim").entry_points.select(group="fmsim.schedulers")
    return [*(point.name for point in points if not hasattr(point.load(), "plan")), "atc:k=3,b=2"]


def play(scenario: fmsim.Scenario, policy: str, seed: int) -> Outcome:
    began = time.process_time()
    if policy == HINDSIGHT:
        runs = fmsim.compare(scenario, "fifo", 1, seed=seed, hindsight=True, workers=1, progress=False).runs
        metrics = next(run["metrics"] for run in runs if run["policy"] == HINDSIGHT)
    elif policy in rules():
        metrics = fmsim.simulate(scenario, policy, seed, engine="auto").metrics
    else:
        shop = fmsim.load(scenario, {"rescheduling.triggers": []}) if policy == RIGHT_SHIFT else scenario
        run = fmsim.simulate(shop, "aco", seed)
        metrics, seconds = run.metrics, time.process_time() - began
        if violations := fmsim.audit(run):
            raise AssertionError(f"{scenario.name}, seed {seed}, fails the audit: {violations}")
        return Outcome(metrics[scenario.objective], metrics["unfinished"], seconds)
    return Outcome(metrics[scenario.objective], metrics["unfinished"], time.process_time() - began)


def play_warm(case: Case, policy: str, seeds: list[int]):
    """The kernels are loaded before any run that is timed."""
    if seeds and policy == "aco" and (stream := case.load(seeds[0])).arrivals:
        fmsim.simulate(fmsim.load(stream, {"arrivals.0.count": 30}), "aco")
    return (play(case.load(seed), policy, seed) for seed in seeds)


class Runs:
    """Plays each run once. With a `file`, a later call of this script goes on where this one stopped."""

    def __init__(self, file: Path | None, seeds: int | None, baseline: str | None) -> None:
        self.file, self.seeds, self.baseline = file, seeds, baseline
        lines = file.read_text().splitlines() if file and file.exists() else []
        self.known = {tuple(key): Outcome(*outcome) for key, outcome in map(json.loads, lines)}

    def outcomes(self, case: Case, policy: str) -> list[Outcome]:
        seeds = range(1, (self.seeds or case.seeds) + 1)
        missing = [seed for seed in seeds if (case.name, policy, seed) not in self.known]
        for seed, outcome in zip(missing, self.fresh(case, policy, missing), strict=True):
            self.known[case.name, policy, seed] = outcome
            if self.file:
                with self.file.open("a") as file:
                    print(json.dumps([(case.name, policy, seed), outcome]), file=file)
        return [self.known[case.name, policy, seed] for seed in seeds]

    def costs(self, case: Case, policy: str) -> list[float]:
        return [outcome.cost for outcome in self.outcomes(case, policy)]

    def rivals(self, case: Case, policies: list[str]) -> list[str]:
        """Best first. A cost covers only finished jobs, so one that finishes fewer than `aco` is no rival."""
        left = {policy: sum(run.unfinished for run in self.outcomes(case, policy)) for policy in ["aco", *policies]}
        if min(left.values()) < left["aco"]:
            raise AssertionError(f"{case.name}: aco finishes fewer jobs than {min(left, key=left.get)}")
        return sorted((p for p in policies if left[p] == left["aco"]), key=lambda p: sum(self.costs(case, p)))

    def fresh(self, case: Case, policy: str, seeds: list[int]):
        if policy != BASELINE or not seeds:
            return play_warm(case, policy, seeds)
        lines = subprocess.check_output([self.baseline, __file__, "--play", json.dumps([case, seeds])], text=True)
        return map(Outcome._make, json.loads(lines))


def interval(ours: list[float], theirs: list[float]) -> tuple[float, float, float]:
    """The mean difference, between the ends of its paired 95% interval."""
    differences = [a - b for a, b in zip(ours, theirs, strict=True)]
    mean, count = fmean(differences), len(differences)
    half = stats.t.ppf(0.975, count - 1) * stdev(differences) / math.sqrt(count)
    return mean - half, mean, mean + half


def change(ours: list[float], theirs: list[float], digits: int = 1) -> str:
    if not any(theirs):
        return f"{fmean(ours):+,.1f}"
    low, mean, high = (each / fmean(theirs) for each in interval(ours, theirs))
    return f"{mean:+.{digits}%} ({low:+.{digits}%} to {high:+.{digits}%})"


def table(*heads: str) -> None:
    """A head that ends in a colon is set to the right."""
    print("\n| " + " | ".join(head.rstrip(":") for head in heads) + " |")
    print("|" + "|".join("--:" if head.endswith(":") else "---" for head in heads) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{c:,.1f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def failing() -> list[Case]:
    return [Case(name, str(public_data("reactive", f"{name}.yaml")), {}, 24) for name in FAILING]


def against_the_best_rule(runs: Runs, targets: list[tuple[Case, float]]) -> None:
    table("scenario", "seeds:", "aco:", "best rule", "its cost:", "change:", "target")
    for case, target in targets:
        rule = runs.rivals(case, rules())[0]
        ours, theirs = runs.costs(case, "aco"), runs.costs(case, rule)
        is_met = fmean(ours) <= (1 - target) * fmean(theirs) and interval(ours, theirs)[2] < 0
        aim = f"-{target:.0%}: {verdict(is_met)}"
        row(case.name, len(ours), fmean(ours), rule, fmean(theirs), change(ours, theirs), aim)


def noise(runs: Runs) -> None:
    cases = [Case(Path(file).stem, str(public_data("benchmarks", file)), NOISE, 16) for file in NOISY]
    against_the_best_rule(runs, [(case, 0.04) for case in cases])


def streams(runs: Runs) -> None:
    against_the_best_rule(runs, STREAMS)


def plants(runs: Runs) -> None:
    cases = [Plant("60 orders", 60, None, 8), *(Plant(f"60 orders, {name}", 60, name, 8) for name in FEATURES)]
    table("plant", "seeds:", "aco:", "best rule", "its cost:", "change:", "CPU s a run:")
    for case in [*cases, Plant("300 orders", 300, None, 4)]:
        rule, seconds = runs.rivals(case, rules())[0], fmean(run.seconds for run in runs.outcomes(case, "aco"))
        ours, theirs = runs.costs(case, "aco"), runs.costs(case, rule)
        row(case.name, len(ours), fmean(ours), rule, fmean(theirs), change(ours, theirs), round(seconds))


def ahead_of_aco(runs: Runs, case: Case, rivals: list[str]) -> list[str]:
    """Those that `aco` is significantly behind, with no correction for testing many."""
    return [rival for rival in rivals if interval(runs.costs(case, "aco"), runs.costs(case, rival))[0] > 1e-9]


def everywhere(runs: Runs) -> None:
    table("scenario", "seeds:", "aco:", "best rule", "against it:", "against right-shifting:", "significantly behind")
    for case in [*(Case(name, name, {}, 30) for name in BUNDLED), *failing(), SHORT_STREAM]:
        rivals, ours = runs.rivals(case, [*rules(), RIGHT_SHIFT]), runs.costs(case, "aco")
        rule = next(rival for rival in rivals if rival != RIGHT_SHIFT)
        changes = [change(ours, runs.costs(case, each)) if each in rivals else "-" for each in (rule, RIGHT_SHIFT)]
        row(case.name, len(ours), fmean(ours), rule, *changes, ", ".join(ahead_of_aco(runs, case, rivals)) or "none")


def tiny(runs: Runs) -> None:
    files = sorted(public_data("cases").rglob("*.yaml"))
    cases = [Case(str(file.relative_to(public_data())), str(file), {}, 3) for file in files]
    behind = {case.name: ahead_of_aco(runs, case, runs.rivals(case, [*rules(), RIGHT_SHIFT])) for case in cases}
    print(f"\nOf {len(cases)} tiny cases, aco is behind on {sum(map(bool, behind.values()))}.")
    for name in filter(behind.get, behind):
        print(f"- {name}: {', '.join(behind[name])}")


def regret(runs: Runs) -> None:
    table("scenario", "seeds:", "hindsight:", "regret of aco:", "of the baseline:", "aco against the baseline:")
    for case in failing():
        ours, best = runs.costs(case, "aco"), runs.costs(case, HINDSIGHT)
        old = runs.costs(case, BASELINE) if runs.baseline else None
        before = (change(old, best), change(ours, old)) if old else ("-", "-")
        row(case.name, len(ours), fmean(best), change(ours, best), *before)


def speed(runs: Runs) -> None:
    """Neither run comes from the cache, as the machine's speed varies."""
    if not runs.baseline:
        return
    (ours,), (old,) = (runs.fresh(STREAM, policy, [1]) for policy in ("aco", BASELINE))
    seconds = f"{ours.seconds:.0f} s of CPU, and the baseline's {old.seconds:.0f} s"
    print(f"\nA run of {STREAM.name} with seed 1 takes {seconds}: {verdict(ours.seconds <= old.seconds)}.")


SECTIONS = {section.__name__: section for section in (noise, streams, plants, everywhere, tiny, regret, speed)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--seeds", type=int, help="in place of each scenario's own number; at least 2")
    parser.add_argument("--cache", type=Path, help="a file that keeps each result; delete it when the code changes")
    parser.add_argument("--baseline", metavar="PYTHON", help="of an environment with an earlier fmsim, to compare with")
    parser.add_argument("--play", help=argparse.SUPPRESS)  # how the baseline is called
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore", fmsim.FeatureWarning)
    if options.play:
        case, seeds = json.loads(options.play)
        print(json.dumps(list(play_warm(Case(*case), "aco", seeds))))
        return
    runs = Runs(options.cache, options.seeds, options.baseline)
    for section in options.sections:
        SECTIONS[section](runs)


if __name__ == "__main__":
    main()
