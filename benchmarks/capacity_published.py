"""The two ant colonies and the furnace GA beside the exact values, and their papers' conclusions. Two minutes."""

import argparse
import itertools

import numpy as np
from scipy import stats

import fmsim
from fmsim.planning import generate

# Each scenario's proved optimum here, then the thesis's own objective for its exact method, ACO_NR and ACO_HÍBRIDO
# (table 6.3), on a scale that it does not state.
SCENARIOS = {
    "mps-2-1-2": (49250, 154.82, 143.99, 143.99),
    "mps-2-2-2": (3550, 2.86, 2.86, 2.86),
    "mps-2-2-4": (9658.33, 2.22, 2.55, 2.22),
    "mps-3-2-4": (55608.33, 44.64, 67.16, 42.78),
    "mps-3-3-5": (17425, 2.52, 5.22, 4.35),
    "mps-4-3-3": (9875, 8.28, 47.4, 9.23),
    "mps-4-4-7": (37666.67, 1.81, 16.63, 5.93),
    "mps-10-4-7": (226007.5, 84.33, 216.84, 84.09),
}
# The low and high level of each parameter (table 6.1), and whether the thesis found an effect (table 6.2).
LEVELS = {
    "bonus": (5, 10, False),
    "ants": (50, 100, False),
    "initial_pheromone": (1, 10, True),
    "deposit": (5, 50, True),
    "trips": (100, 1000, True),
    "evaporation": (0.01, 0.05, True),
    "fewer and more": (2, 5, True),
}
FURNACES = [("SFM", 100, 8), ("SFM", 500, 8), ("SHT", 300, 4), ("LFM", 1000, 8), ("LFM", 5000, 8), ("LHT", 3000, 4)]
GAS = ("ga", "ga:filter=true")


def conclude(claim: str, holds: bool, evidence: str) -> None:
    print(f"- {claim}: {'confirmed' if holds else 'NOT confirmed'} ({evidence}).")


def colonies(seeds: int, trips: int) -> None:
    print(f"Cost over the exact method's: the mean of {seeds} seeds here, and the thesis's table 6.3\n")
    print("| scenario | optimum | aco | aco-hybrid | thesis: ACO_NR | thesis: hybrid |\n|---|--:|--:|--:|--:|--:|")
    costs = []
    for name, (optimum, exact, plain, hybrid) in SCENARIOS.items():
        means = [
            np.mean([fmsim.plan(name, f"{method}:trips={trips}", seed=seed).cost for seed in range(seeds)])
            for method in ("aco", "aco-hybrid")
        ]
        ratios = *(mean / optimum for mean in means), plain / exact, hybrid / exact
        print(f"| {name} | {optimum:,.2f} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |", flush=True)
        costs.append([optimum, *means])
    # The thesis's test: each cost over the scenario's worst, then Fisher's least significant difference.
    shares = np.array(costs) / np.max(costs, axis=1, keepdims=True)
    least = stats.t.ppf(0.975, shares.size - 3) * np.sqrt(2 * shares.var(axis=0, ddof=1).mean() / len(shares))
    exact, plain, hybrid = shares.mean(axis=0)
    print(f"\nBy the thesis's test, a difference of {least:.2f} in mean normalised cost is significant.\n")
    conclude("The hybrid is no different from the exact method", hybrid - exact < least, f"{hybrid - exact:.2f}")
    conclude("ACO_NR is worse than the exact method", plain - exact > least, f"{plain - exact:.2f}")
    conclude("ACO_NR is worse than the hybrid", plain - hybrid > least, f"{plain - hybrid:.2f}")


def parameters(name: str, shrink: int) -> None:
    """An eighth of the thesis's 128 settings, chosen so that no main effect is mixed up with another or with a pair."""
    signs = np.array(
        [(a, b, c, d, a * b * c, b * c * d, a * c * d) for a, b, c, d in itertools.product((-1, 1), repeat=4)]
    )
    costs = []
    for seed, row in enumerate(signs):
        options = {key: levels[int(sign > 0)] for (key, levels), sign in zip(LEVELS.items(), row, strict=True)}
        options["fewer"] = options["more"] = options.pop("fewer and more")
        options["trips"] //= shrink
        costs.append(fmsim.plan(name, "aco:" + ",".join(f"{k}={v}" for k, v in options.items()), seed=seed).cost)
    ratios = np.array(costs) / SCENARIOS[name][0]
    slopes, spare = signs.T @ ratios / len(signs), len(signs) - len(LEVELS) - 1
    error = ((ratios - ratios.mean() - signs @ slopes) ** 2).sum() / spare
    print(f"\nThe effect of each parameter of `aco` on {name}, in {len(signs)} runs\n")
    print("| parameter | low, high | change in cost over optimum | p | effect here | in the thesis |")
    print("|---|---|--:|--:|---|---|")
    for (key, (low, high, published)), slope in zip(LEVELS.items(), slopes, strict=True):
        p = stats.f.sf(len(signs) * slope**2 / error, 1, spare)
        found, claimed = ("yes" if flag else "no" for flag in (p < 0.05, published))
        print(f"| {key} | {low}, {high} | {2 * slope:+.2f} | {p:.3f} | {found} | {claimed} |")


def furnaces(sizes: list[tuple[str, int, int]], seeds: int, seconds: float) -> None:
    print(f"\nThe furnace GA with {seconds:g} s (the paper gives an hour), on {seeds} instances of each size\n")
    print("| family | machines | periods | optima proved | ga: plans, above optimum | with the filter |")
    print("|---|--:|--:|--:|--:|--:|")
    excess = []
    for family, machines, periods in sizes:
        rows, proved = [], 0
        for seed in range(seeds):
            problem = generate("furnace", family=family, machines=machines, periods=periods, seed=seed)
            exact = fmsim.plan(problem, time_limit=10)
            proved += exact.status == "optimal"
            costs = [fmsim.plan(problem, method, time_limit=seconds, seed=seed).cost or np.inf for method in GAS]
            rows.append(np.array(costs) / exact.cost - 1)
        found = [column[np.isfinite(column)] for column in np.array(rows).T]
        cells = [f"{len(plans)}, {plans.mean():.1%}" if len(plans) else "0" for plans in found]
        print(f"| {family} | {machines} | {periods} | {proved} | {' | '.join(cells)} |", flush=True)
        excess += rows
    table, large = np.array(excess), np.repeat([family[0] == "L" for family, _, _ in sizes], seeds)
    behind, planned = table[~large].min(axis=1) > 1e-6, np.isfinite(table[large])
    both = table[np.isfinite(table).all(axis=1)]
    p = stats.wilcoxon(*both.T).pvalue if (both[:, 0] != both[:, 1]).any() else 1.0
    print()
    conclude(
        "The optimum is beyond both GAs on most small instances",
        behind.mean() > 0.5,
        f"{behind.sum()} of {len(behind)}",
    )
    conclude("Both GAs find a plan for every large instance", planned.all(), f"{planned.sum()} of {planned.size} runs")
    plain, filtered = both.mean(axis=0)
    evidence = f"{plain:.1%} above the optimum without it, {filtered:.1%} with it; Wilcoxon p = {p:.2f}"
    conclude("The filter does not give better plans", p >= 0.05 or plain <= filtered, evidence)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed, and short runs")
    quick = parser.parse_args().quick
    colonies(seeds=1 if quick else 2, trips=20 if quick else 1000)
    parameters("mps-4-4-7", shrink=20 if quick else 1)
    furnaces(FURNACES[::3] if quick else FURNACES, seeds=1 if quick else 2, seconds=1 if quick else 2)


if __name__ == "__main__":
    main()
