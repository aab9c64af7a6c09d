"""What a batch costs beyond its runs, how it scales to two workers, and whether its memory stays flat.

Each measurement is a fresh process, timed from its first run to its last result, with workers' start-up included.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time

import fmsim

SHOP = {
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


def work(runs: int, workers: int) -> dict[str, float]:
    """With no workers, a plain loop."""
    scenario = fmsim.load(SHOP)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        if workers:
            study = fmsim.compare(scenario, "spt", runs, workers=workers, out=folder, progress=False)
            mean = study.summary[0]["mean"]
        else:
            mean = sum(fmsim.simulate(scenario, "spt", seed=seed).metrics["makespan"] for seed in range(runs)) / runs
        seconds = time.perf_counter() - began
    own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    megabyte = 2**20 if sys.platform == "darwin" else 2**10
    cpu = sum(usage.ru_utime + usage.ru_stime for usage in (own, children))
    return {"mean": mean, "seconds": seconds, "cpu": cpu, "memory": (own.ru_maxrss + children.ru_maxrss) / megabyte}


def measure(runs: int, workers: int) -> dict[str, float]:
    command = [sys.executable, __file__, "--work", str(runs), str(workers)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main(runs: int) -> None:
    few, loop, one, two = measure(runs // 10, 1), measure(runs, 0), measure(runs, 1), measure(runs, 2)
    if max(abs(batch["mean"] / loop["mean"] - 1) for batch in (one, two)) > 1e-9:
        sys.exit("The batches and the plain loop disagree.")
    print("| SPT on 6 jobs of 6 steps | runs | seconds | CPU seconds | peak MB |\n|---|--:|--:|--:|--:|")
    rows = ("plain loop", runs, loop), ("1 worker", runs // 10, few), ("1 worker", runs, one), ("2 workers", runs, two)
    for name, count, row in rows:
        print(f"| {name} | {count:,} | {row['seconds']:.1f} | {row['cpu']:.1f} | {row['memory']:.0f} |")
    speedup, cost = one["seconds"] / two["seconds"], one["seconds"] / loop["seconds"]
    growth = one["memory"] / few["memory"]
    print("\n| ratio | measured | target | met |\n|---|--:|--:|---|")
    for name, ratio, target, met in (
        ("speed of 2 workers to 1", speedup, "at least 1.7", speedup >= 1.7),
        ("time of 1 worker to the plain loop", cost, "under 1.2", cost < 1.2),
        ("memory at ten times the runs", growth, "under 1.1", growth < 1.1),
    ):
        print(f"| {name} | {ratio:.2f} | {target} | {'yes' if met else 'NO'} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="300 runs, too few for the targets")
    parser.add_argument("--work", nargs=2, type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        print(json.dumps(work(*arguments.work)))
    else:
        main(300 if arguments.quick else 10_000)
