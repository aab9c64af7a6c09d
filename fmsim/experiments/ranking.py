"""The policies of one scenario: their ranks, their paired differences and their regret."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from fmsim.experiments.design import HIGHER_IS_BETTER, HINDSIGHT
from fmsim.experiments.grid import Grid
from fmsim.experiments.statistics import ALPHA, ROUNDING, estimate, holm, paired

Row = dict[str, Any]

BAD_CASE = 95
"""The bad case is the value that this percentage of replications did no worse than."""


def sign(metric: str) -> int:
    """Multiplied by this, less is better."""
    return -1 if metric in HIGHER_IS_BETTER else 1


def summarise(grid: Grid, scenario: str) -> list[Row]:
    """A row for each policy, the best first. Equal means share a rank. Hindsight comes last, with no rank."""
    direction = sign(grid.cell(scenario).metric)
    rows = [_summary(grid, scenario, policy) for policy in grid.policies]
    ranked = [row for row in rows if row["mean"] is not None and row["policy"] != HINDSIGHT]
    for row in ranked:
        better = (other for other in ranked if direction * (row["mean"] - other["mean"]) > ROUNDING * abs(row["mean"]))
        row["rank"] = 1 + sum(1 for _ in better)
    return sorted(rows, key=lambda row: row["rank"] or math.inf)


def pair_off(grid: Grid, ranking: list[Row]) -> list[Row]:
    """Each ranked policy `a` less each one `b` below it. Holm's correction spans the pairs of the scenario."""
    pairs: list[Row] = []
    for a, b in itertools.combinations([row for row in ranking if row["rank"]], 2):
        scenario = a["scenario"]
        difference, p = paired(grid.values(scenario, a["policy"]), grid.values(scenario, b["policy"]))
        pair = {"scenario": scenario, "metric": a["metric"], "a": a["policy"], "b": b["policy"], "n": difference.n}
        pair |= {"difference": difference.mean, "low": difference.low, "high": difference.high}
        pairs.append(pair | {"p": p, "p_holm": None, "different": False, "better": None, "flags": []})
    tested = [pair for pair in pairs if pair["p"] is not None]
    for pair, adjusted in zip(tested, holm([pair["p"] for pair in tested]), strict=True):
        pair |= {"p_holm": adjusted, "different": adjusted < ALPHA}
        if pair["different"]:
            # With failed runs, the replications that both have may point the other way than the two means do.
            better, worse = ("a", "b") if sign(pair["metric"]) * pair["difference"] < 0 else ("b", "a")
            pair |= {"better": pair[better], "flags": flags(grid, pair["scenario"], pair[better], [pair[worse]])}
    return pairs


def regrets(grid: Grid, ranking: list[Row]) -> list[Row]:
    """Each policy less hindsight. That is a `bound` only if proved in each replication, with no job unfinished."""
    rows = []
    for row in ranking:
        scenario, policy = row["scenario"], row["policy"]
        if policy == HINDSIGHT or (scenario, HINDSIGHT) not in grid.index:
            continue
        own, reference = grid.values(scenario, policy), grid.values(scenario, HINDSIGHT)
        shared = ~np.isnan(own - reference)
        regret, _ = paired(own, reference)
        finished = grid.values(scenario, policy, "unfinished") == 0
        proved = int((grid.proved[grid.index[scenario, HINDSIGHT]] & shared & finished).sum())
        size = float(reference[shared].mean()) if regret.n else 0.0
        rows.append(
            {key: row[key] for key in ("scenario", "policy", "metric")}
            | {"n": regret.n, "regret": regret.mean, "low": regret.low, "high": regret.high}
            | {"percent": 100 * regret.mean / size if regret.mean is not None and size else None}
            | {"proved": proved, "bound": 0 < proved == regret.n}
        )
    return rows


def flags(grid: Grid, scenario: str, policy: str, others: list[str]) -> list[str]:
    """Why the policy's mean may flatter it: work that it did not do, and that one of the others did."""
    found = []
    for status in ("unfinished", "cancelled"):
        own = grid.values(scenario, policy, status)
        if any(np.nansum(own - grid.values(scenario, other, status)) > 0 for other in others):
            found.append(f"more jobs {status}")
    return [*found, "failed runs"] if grid.failed(scenario, policy) else found


def _summary(grid: Grid, scenario: str, policy: str) -> Row:
    metric, values = grid.cell(scenario).metric, grid.values(scenario, policy)
    percentile = BAD_CASE if sign(metric) > 0 else 100 - BAD_CASE
    mean = estimate(values)
    return {
        "scenario": scenario,
        "policy": policy,
        "metric": metric,
        "rank": None,
        **mean._asdict(),
        "bad_case": float(np.nanpercentile(values, percentile)) if mean.n else None,
        "unfinished": estimate(grid.values(scenario, policy, "unfinished")).mean,
        "failed": grid.failed(scenario, policy),
        "flags": flags(grid, scenario, policy, grid.rivals),
    }
