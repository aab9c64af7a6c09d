"""`auto` on the master schedule and the furnace, against known values and against `milp`. Under five minutes."""

import argparse
import csv
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from public import public_data

import fmsim
from fmsim.planning import generate, load_problem

BEHIND_MILP = 0.002
FRESH = [
    ("master-schedule", {"products": 8, "machines": 3, "periods": 8, "load": 1.3}),
    ("master-schedule", {"products": 15, "machines": 5, "periods": 10, "load": 0.9}),
    ("master-schedule", {"products": 30, "machines": 8, "periods": 12, "load": 1.1}),
    ("furnace", {"family": "SFM", "machines": 200}),
    ("furnace", {"family": "SHT", "periods": 12}),
    ("furnace", {"family": "LHT", "periods": 8}),
]


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def number(value: float | None) -> str:
    return "none" if value is None else f"{value:,.2f}"


def race(problem, seconds: float) -> tuple:
    """`auto`'s result, and the table cells that set it beside `milp`'s."""
    auto, milp = (fmsim.plan(problem, method, time_limit=seconds) for method in ("auto", "milp"))
    if auto.cost is None or not problem.evaluate(auto.lots).feasible:
        sys.exit(f"{problem.name}: auto gave no valid plan")
    level = milp.cost is None or auto.cost <= milp.cost * (1 + BEHIND_MILP)
    cells = number(auto.cost), f"{auto.gap:.2%}", f"{auto.seconds:.1f}", number(milp.cost), f"{milp.seconds:.1f}"
    return auto, [*cells, verdict(level), verdict(auto.seconds <= 1.1 * seconds)]


def heading(title: str, *first: str) -> None:
    columns = [*first, "auto", "gap to its bound", "s", "milp", "s", "within 0.2% of milp", "time limit"]
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def known(folder: Path, seconds: float, quick: bool) -> None:
    heading(f"Known instances, {seconds:g} s", "instance", "best known", "auto above it", "target")
    with (folder / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"].startswith(("mps", "furnace"))]
    for row in rows[::4] if quick else rows:
        lower, upper = float(row["lower"]), float(row["upper"])
        auto, cells = race(load_problem(folder / f"{row['name']}.json"), seconds)
        if auto.bound > upper + 0.01 or auto.cost < lower - 0.01:
            sys.exit(f"{row['name']}: the result contradicts the known values")
        allowed = 0.001 if lower == upper else 0
        above = round(auto.cost / upper - 1, 6) + 0.0
        target = f"at most {allowed:.1%}: {verdict(above <= allowed)}"
        print(f"| {row['name']} | {number(upper)} | {above:+.2%} | {target} | {' | '.join(cells)} |", flush=True)


def fresh(seconds: float, seed: int, quick: bool) -> None:
    heading(f"Freshly generated instances, {seconds:g} s", "instance")
    for kind, options in FRESH[::3] if quick else FRESH:
        problem = generate(kind, seed=seed, **options)
        print(f"| {problem.name} | {' | '.join(race(problem, seconds)[1])} |", flush=True)


def measured(method: str, machines: int, seconds: float, seed: int) -> tuple:
    """Runs in a process of its own, so that the peak memory is this method's alone."""
    result = fmsim.plan(generate("furnace", family="LFM", machines=machines, seed=seed), method, time_limit=seconds)
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return (
        result.status,
        result.cost,
        result.bound,
        result.seconds,
        peak / (2**20 if sys.platform == "darwin" else 1024),
    )


def largest(machines: int, seconds: float, seed: int) -> None:
    print(f"\nA furnace with {machines:,} candidate machines, {seconds:g} s\n")
    print("| method | status | cost | bound | s | peak MB | a plan and a bound in under 2 GB |")
    print("|---|---|--:|--:|--:|--:|---|")
    for method in ("auto", "milp"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            status, cost, bound, took, megabytes = pool.submit(measured, method, machines, seconds, seed).result()
        met = verdict(cost is not None and bool(bound) and megabytes < 2048) if method == "auto" else ""
        print(f"| {method} | {status} | {number(cost)} | {number(bound)} | {took:.1f} | {megabytes:.0f} | {met} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2024, help="of the generated instances")
    parser.add_argument("--quick", action="store_true", help="a few instances, with short limits")
    options = parser.parse_args()
    data = public_data("planning")
    for warm_up in ("mps-10-4-7", "furnace-20"):  # loads the kernels
        fmsim.plan(warm_up, time_limit=1)
    seconds = 2 if options.quick else 10
    known(data, seconds, options.quick)
    fresh(seconds, options.seed, options.quick)
    largest(1000 if options.quick else 5000, 3 if options.quick else 60, options.seed)


if __name__ == "__main__":
    main()
