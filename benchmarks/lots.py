"""Lot sizing and lot sequencing: `auto` with 10 s, beside the known values and beside `milp` with the same limit.

Each run is a fresh `fmsim plan` command, so its seconds include starting Python, reading the file and building the
model. Its memory is that of the command and of its solver's process together. Needs FMSIM_DATA.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from public import public_data

from fmsim import planning

COMMAND = """
import atexit, resource, sys
from fmsim.cli import main
peaks = lambda: (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
atexit.register(lambda: print(sum(peaks()), file=sys.stderr))
main()
"""
LARGEST = "clsp-100-6-24-high"
FRESH = [
    ("lot-sizing", {"products": 25, "machines": 4, "periods": 12, "setup_cost": "high", "capacity": 0.7}),
    ("lot-sizing", {"products": 75, "machines": 2, "periods": 18, "setup_cost": "low"}),
    ("lot-sequencing", {"products": 6, "machines": 1, "periods": 6, "utilisation": 0.9}),
    ("lot-sequencing", {"products": 8, "machines": 3, "periods": 6}),
]


def run(path: Path, method: str, limit: float) -> dict:
    began = time.perf_counter()
    arguments = ["plan", str(path), "-m", method, "--time-limit", str(limit), "--json"]
    done = subprocess.run([sys.executable, "-c", COMMAND, *arguments], capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if done.returncode not in (0, 1) or not done.stdout:
        raise RuntimeError(done.stderr)
    result, cost = json.loads(done.stdout), math.inf
    if result["cost"] is not None:
        evaluation = planning.load_problem(path).evaluate(result["lots"])
        assert evaluation.feasible and math.isclose(evaluation.cost, result["cost"])
        cost = evaluation.cost
    gigabytes = int(done.stderr.split()[-1]) / (2**30 if sys.platform == "darwin" else 2**20)
    return result | {"cost": cost, "seconds": seconds, "memory": gigabytes}


def instances(data: Path, folder: Path, seed: int) -> list[tuple[Path, float | None, float | None]]:
    """Each instance's file, with its known lower bound and cost."""
    with (data / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"].startswith(("clsp", "trigeiro", "glsp"))]
    found = [(data / f"{r['name']}.json", float(r["lower"]), float(r["upper"])) for r in rows if r["upper"] != "inf"]
    for problem, options in FRESH:
        instance = planning.generate(problem, seed=seed, **options)
        path = folder / f"fresh-{problem}-{'-'.join(map(str, instance.shape))}.json"
        instance.save(path)
        found.append((path, None, None))
    return found


def above(cost: float, other: float | None) -> float | None:
    """In per cent. Having no plan is infinitely bad, and None is for nothing to compare with."""
    return None if other is None or other == math.inf else 100 * (cost / other - 1)


def shown(value: float | None, pattern: str) -> str:
    return "-" if value is None or value == math.inf else format(value, pattern)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two instances, with 3 s each")
    parser.add_argument("--seed", type=int, default=2026, help="of the fresh instances")
    arguments = parser.parse_args()
    data, limit = public_data("planning"), 3 if arguments.quick else 10
    for name in ("clsp-example", "glsp-example"):
        planning.plan(name, time_limit=1)  # compiles the kernels
    print("| instance | known | auto | above known | bound | milp | auto above milp | auto s | milp s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    figures: dict[tuple[str, float], list[float | None]] = {}
    with tempfile.TemporaryDirectory() as folder:
        chosen = instances(data, Path(folder), arguments.seed)
        for path, lower, upper in [chosen[11], chosen[-2]] if arguments.quick else chosen:
            auto, milp = run(path, "auto", limit), run(path, "milp", limit)
            behind_known, behind_milp = above(auto["cost"], upper), above(auto["cost"], milp["cost"])
            cells = [
                *(shown(cost, ",.2f") for cost in (upper, auto["cost"])),
                shown(behind_known, "+.2f") + "%" * (behind_known is not None),
                *(shown(cost, ",.2f") for cost in (auto["bound"], milp["cost"])),
                shown(behind_milp, "+.2f") + "%" * (behind_milp is not None),
                *(f"{result['seconds']:.1f}" for result in (auto, milp)),
            ]
            print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)
            measured = {
                ("`auto` above the known cost (%)", 0.5): behind_known,
                ("`auto` above `milp` (%)", 0.2): behind_milp,
                ("seconds above the limit (%)", 10): above(max(auto["seconds"], milp["seconds"]), limit),
            }
            if path.stem == LARGEST:
                measured[f"`auto` above the known bound of {LARGEST} (%)", 1] = above(auto["cost"], lower)
                measured[f"memory of `auto` on {LARGEST} (GB)", 2] = auto["memory"]
            for target, value in measured.items():
                figures.setdefault(target, []).append(value)
    print("\n| figure | worst | at most | met |\n|---|--:|--:|---|")
    for (name, most), values in figures.items():
        worst = max((value for value in values if value is not None), default=math.nan)
        print(f"| {name} | {worst:.2f} | {most} | {'yes' if worst <= most else 'NO'} |")


if __name__ == "__main__":
    main()
