"""The statistics in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from fmsim.experiments.design import HINDSIGHT
from fmsim.experiments.ranking import Row

_FLAG_WORDS = {
    "more jobs unfinished": "leaves more jobs unfinished than another policy",
    "more jobs cancelled": "loses more jobs to cancellation than another policy",
    "failed runs": "has failed runs that its mean leaves out",
}
_MOST_NAMED = 6


def figure(value: float | None) -> str:
    """A number to four significant digits, or to the unit if it has more."""
    if value is None:
        return "-"
    decimals = max(0, 3 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value + 0.0:.{min(decimals, 9)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def chance(p: float | None) -> str:
    return "-" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def listed(names: Sequence[str], last: str = "and") -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {last} {names[-1]}"


def on_scenario(ranking: list[Row], pairs: list[Row]) -> str:
    """What can and cannot be told apart from the policy with the best mean."""
    ranked = [row for row in ranking if row["rank"]]
    if not ranked:
        return f"No run gave a value of {ranking[0]['metric']}, so there is nothing to rank."
    best = ranked[0]
    name, metric = best["policy"], best["metric"]
    own = [pair for pair in pairs if pair["a"] == name]
    if not own:
        sentences = [
            f"{name} has a mean {metric} of {figure(best['mean'])}; there is no other policy to set it against."
        ]
    elif all(pair["p"] is None for pair in own):
        sentences = [f"{name} has the best {metric}, but a test needs at least 2 replications that the policies share."]
    else:
        sentences = _against_best(best, own, {row["policy"]: row["mean"] for row in ranked})
    cautions = [_caution(row["policy"], row["flags"]) for row in ranked if row["flags"] and _wins(row, pairs)]
    absent = [row["policy"] for row in ranking if not row["n"] and row["policy"] != HINDSIGHT]
    return " ".join([*sentences, *cautions, *([f"There is no result for {listed(absent)}."] if absent else [])])


def on_regret(regrets: list[Row]) -> str:
    if not any(row["n"] for row in regrets):
        return "Hindsight shares no replication with a policy."
    if all(row["bound"] for row in regrets if row["n"]):
        return "Hindsight is proved optimal in every replication: it is a bound that no policy can beat."
    proved, count = min((row["proved"], row["n"]) for row in regrets if row["n"] and not row["bound"])
    return (
        f"Hindsight is a reference, not a bound (proved in {proved} of {count} replications): "
        "a better plan may exist, and a regret may be negative."
    )


def on_scenarios(across: dict[str, Any]) -> str:
    count, best = len(across["scenarios"]), next(iter(across["mean_ranks"]))
    test = f"Friedman's test over {count} scenarios (chi-square {figure(across['statistic'])}, p {chance(across['p'])})"
    apart = [f"{pair['a']} ranks above {pair['b']}" for pair in across["pairs"] if pair["different"]]
    if apart:
        sentence = f"By {test} and Hochberg's correction, {listed(apart)}; no other pair can be told apart."
    else:
        sentence = f"{best} has the best mean rank, but {test} and Hochberg's correction tell no pair apart."
    return " ".join([sentence, *(_caution(name, flags) for name, flags in across["flags"].items())])


def on_factors(analysis: dict[str, Any]) -> str:
    if not analysis["effects"]:
        return "Too few replications are complete to test the factors."
    names: dict[bool, list[str]] = {True: [], False: []}
    for effect in analysis["effects"]:
        factors = effect["factors"]
        if len(factors) == 1 or effect["significant"]:
            names[effect["significant"]].append(
                factors[0] if len(factors) == 1 else f"the interplay of {listed(factors)}"
            )
    sentences = [f"The {analysis['metric']} depends on {listed(names[True])}."] if names[True] else []
    if names[False]:
        sentences.append(f"No effect of {listed(names[False], 'or')} on its own can be shown.")
    if analysis["flags"]:
        sentences.append("Caution: some settings leave more jobs unfinished than others, which may flatter them.")
    return " ".join(sentences)


def _against_best(best: Row, pairs: list[Row], means: dict[str, float]) -> list[str]:
    name, metric = best["policy"], best["metric"]
    beaten = [f"{pair['b']} by {_margin(pair, means[pair['b']])}" for pair in pairs if pair["better"] == name]
    same = [pair["b"] for pair in pairs if pair["low"] == pair["high"] == 0]
    close = [pair["b"] for pair in pairs if not pair["different"] and pair["b"] not in same]
    ahead = [pair["b"] for pair in pairs if pair["better"] == pair["b"]]
    varies = any(pair["low"] != pair["high"] for pair in pairs if pair["better"] == name)
    sureness = "with 95% confidence" if varies else f"alike in all {best['n']} replications"
    sentences = [f"On {metric}, {name} beats {listed(beaten)}, {sureness}."] if beaten else []
    if same:
        sentences.append(f"{listed([name, *same])} give the same {metric} in every replication.")
    if close:
        opening = "It" if beaten and not same else f"{name} has the best mean {metric}, but"
        sentences.append(f"{opening} cannot be told apart from {listed(close, 'or')} in {best['n']} replications.")
    if ahead:
        sentences.append(f"In the replications that they share, {name} does worse than {listed(ahead)}.")
    return sentences


def _margin(pair: Row, other: float) -> str:
    size = abs(pair["difference"])
    return f"{figure(size)} ({100 * size / abs(other):.1f}%)" if other else figure(size)


def _wins(row: Row, pairs: list[Row]) -> bool:
    return row["rank"] == 1 or any(pair["a"] == row["policy"] for pair in pairs)


def _caution(policy: str, flags: list[str]) -> str:
    return f"Caution: {policy} {listed([_FLAG_WORDS[flag] for flag in flags])}, which may flatter it."
