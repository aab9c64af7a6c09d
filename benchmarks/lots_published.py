"""The published lot-sizing and lot-sequencing methods beside their theses' figures, on instances like theirs."""

import argparse
import itertools
import math
from statistics import fmean

from fmsim import planning
from fmsim.planning.lot_sizing.transfer import linear_relaxation

# Sabbag's table 3.6: the share feasible, and the gaps before and after the improvement pass, for each start.
TABLE_3_6 = {
    ("low", 1.0): {"ww": (78.75, 23.12, 20.87), "lp": (98.54, 60.11, 52.00)},
    ("low", 1.05): {"ww": (87.50, 22.88, 20.61), "lp": (100, 60.24, 51.08)},
    ("high", 1.0): {"ww": (67.92, 66.81, 63.10), "lp": (98.96, 249.10, 220.32)},
    ("high", 1.05): {"ww": (72.71, 66.44, 62.97), "lp": (100, 251.62, 220.05)},
}
# Half of the thesis's 48 sizes, with each number of products, machines and periods equally often.
SIZES = [
    {"products": 25 * products, "machines": 2 * machines, "periods": 6 * periods}
    for products, machines, periods in itertools.product((1, 2, 3, 4), (1, 2, 3), (1, 2, 3, 4))
    if (products + machines + periods) % 2
]
# Simeone's tables 5.1 and 5.2: machines, periods, products and utilisation. Then the mean deviation of the ternary GA
# with uniform crossover from CPLEX, in tables 5.8 to 5.12.
SETS = {
    "S1": (1, 6, 4, 0.8, 0.09),
    "S2": (1, 6, 4, 0.9, 0.05),
    "S3": (1, 5, 4, 0.9, 0.03),
    "S4": (1, 5, 5, 0.9, 0.27),
    "P1": (2, 6, 4, 0.8, 13.13),
    "P2": (3, 6, 4, 0.8, 47.75),
    "P3": (2, 6, 8, 0.8, -8.63),
    "P4": (3, 6, 8, 0.8, -17.90),
    "P5": (4, 6, 8, 0.8, -14.81),
}
SECONDS = {"auto": 2.5, "ga": 1.0, "threshold": 0.3, "annealing": 0.3, "tabu": 0.3}


def mean_above(pairs) -> float:
    """In per cent, over the pairs that have both figures."""
    shares = [100 * (cost / other - 1) for cost, other in pairs if cost and other]
    return fmean(shares) if shares else math.nan


def shown(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.1f}"


def transfer(sizes: list[dict]) -> None:
    print(
        f"`transfer` on {len(sizes)} instances a row, in per cent, with table 3.6 in brackets. The first two gaps are"
    )
    print("above the thesis's linear bound, before and after the improvement pass.\n")
    print("| setup cost | capacity | start | feasible | gap before | gap after | above the Lagrangian bound |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for (setup_cost, capacity), starts in TABLE_3_6.items():
        problems = [
            planning.generate("lot-sizing", seed=seed, setup_cost=setup_cost, capacity=capacity, **size)
            for seed, size in enumerate(sizes)
        ]
        weak = [linear_relaxation(problem)[1] for problem in problems]
        for start, published in starts.items():
            before = [planning.plan(problem, f"transfer:start={start},improve=false").cost for problem in problems]
            results = [planning.plan(problem, f"transfer:start={start}") for problem in problems]
            after = [result.cost for result in results]
            feasible = 100 * fmean(cost is not None for cost in after)
            ours = feasible, *(mean_above(zip(costs, weak, strict=True)) for costs in (before, after))
            cells = " | ".join(f"{shown(own)} ({theirs:.1f})" for own, theirs in zip(ours, published, strict=True))
            tight = mean_above((result.cost, result.bound) for result in results)
            print(f"| {setup_cost} | {capacity:g} | {start} | {cells} | {shown(tight)} |", flush=True)


def sequencing(names: list[str], count: int) -> None:
    limits = ", ".join(f"`{method}` {seconds:g} s" for method, seconds in SECONDS.items())
    print(f"\nLot sequencing, mean per cent above the reference on {count} instances a set, with {limits}.")
    print("The reference is `auto`, which runs the exact model beside its search; the last column counts its proofs.")
    print("The thesis gave its GA 30 minutes, and CPLEX an hour in which it was far from optimal on P3 to P5.\n")
    heuristics = ["ga", "threshold", "annealing", "tabu"]
    print(f"| set | GA in the thesis | {' | '.join(f'`{name}`' for name in heuristics)} | proved optimal |")
    print("|---|" + "--:|" * 6)
    for name in names:
        machines, periods, products, utilisation, published = SETS[name]
        options = {"machines": machines, "periods": periods, "products": products, "utilisation": utilisation}
        problems = [planning.generate("lot-sequencing", seed=seed, **options) for seed in range(count)]
        runs = [
            {m: planning.plan(problem, m, time_limit=limit) for m, limit in SECONDS.items()} for problem in problems
        ]
        ours = [mean_above((run[method].cost, run["auto"].cost) for run in runs) for method in heuristics]
        proved = sum(run["auto"].status == "optimal" for run in runs)
        print(
            f"| {name} | {' | '.join(f'{value:.2f}' for value in (published, *ours))} | {proved} of {count} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small instances")
    quick = parser.parse_args().quick
    transfer(SIZES[:3] if quick else SIZES)
    for method in SECONDS:
        planning.plan("glsp-example", method, time_limit=0.5)  # loads the kernels
    sequencing(["S1"] if quick else list(SETS), 1 if quick else 2)


if __name__ == "__main__":
    main()
