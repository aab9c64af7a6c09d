"""What a batch costs beyond its runs, how it scales to two workers, and whether its memory stays flat.

Each measurement is a fresh process. A batch's time includes starting its workers, storing, statistics and export, and
its memory is that of the batch and of its largest worker. All runs are on SimPy, as those of the plain loop are.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time

import fmsim

SHORT = {
    "machines": ["M1", "M2", "M3", "M4", "M5", "M6"],
    "arrivals": [
        {
            "random_jobs": {"steps": 6, "time": {"dist": "integers", "low": 1, "high": 9}},
            "every": {"dist": "exponential", "mean": 6},
            "count": 6,
        }
    ],
    "disruptions": [
        {"kind": "breakdown", "machine": "M1", "every": {"dist": "exponential", "mean": 50}, "duration": 5}
    ],
}
JOBS = {"short": 6, "long": 1000}


def work(length: str, runs: int, workers: int) -> dict[str, float]:
    """With no workers, a plain loop."""
    scenario = fmsim.load(SHORT, {"arrivals.0.count": JOBS[length]})
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        if workers:
            study = fmsim.compare(scenario, "spt", runs, workers=workers, engine="simpy", out=folder, progress=False)
            mean = study.summary[0]["mean"]
        else:
            mean = sum(fmsim.simulate(scenario, "spt", seed=seed).metrics["makespan"] for seed in range(runs)) / runs
        seconds = time.perf_counter() - began
    own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    megabyte = 2**20 if sys.platform == "darwin" else 2**10
    cpu = sum(usage.ru_utime + usage.ru_stime for usage in (own, children))
    return {"mean": mean, "seconds": seconds, "cpu": cpu, "memory": (own.ru_maxrss + children.ru_maxrss) / megabyte}


def measure(length: str, runs: int, workers: int) -> dict[str, float]:
    command = [sys.executable, __file__, "--work", json.dumps([length, runs, workers])]
    row = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    figures = f"{row['seconds']:.1f} | {row['cpu']:.1f} | {row['memory']:.0f}"
    print(f"| {JOBS[length]:,} | {runs:,} | {workers or 'plain loop'} | {figures} |", flush=True)
    return row


def main(runs: int) -> None:
    print("| jobs a run (SPT) | runs | workers | seconds | CPU seconds | peak MB |\n|--:|--:|--:|--:|--:|--:|")
    few = measure("short", runs // 10, 1)
    loop, one, two = (measure("short", runs, workers) for workers in (0, 1, 2))
    long_one, long_two = (measure("long", runs // 100, workers) for workers in (1, 2))
    if max(abs(batch["mean"] / loop["mean"] - 1) for batch in (one, two)) > 1e-9:
        sys.exit("The batches and the plain loop disagree.")
    short, long = one["seconds"] / two["seconds"], long_one["seconds"] / long_two["seconds"]
    cost, growth = one["seconds"] / loop["seconds"], one["memory"] / few["memory"]
    print("\n| ratio | measured | target | met |\n|---|--:|--:|---|")
    for name, ratio, target, met in (
        ("speed of 2 workers to 1, long runs", long, "at least 1.7", long >= 1.7),
        ("speed of 2 workers to 1, short runs", short, "at least 1.7", short >= 1.7),
        ("time of 1 worker to the plain loop", cost, "under 1.2", cost < 1.2),
        ("memory at ten times the runs", growth, "under 1.1", growth < 1.1),
    ):
        print(f"| {name} | {ratio:.2f} | {target} | {'yes' if met else 'NO'} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 runs, too few for the targets")
    parser.add_argument("--work", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        print(json.dumps(work(*arguments.work)))
    else:
        main(200 if arguments.quick else 10_000)
