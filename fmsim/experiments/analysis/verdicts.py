"""The statistics in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from fmsim.experiments.analysis.coverage import CANCELLED, FAILED, MORE_UNFINISHED, UNFINISHED
from fmsim.experiments.analysis.ranking import Row
from fmsim.experiments.design.cells import HINDSIGHT
from fmsim.results.metrics import NO_JOB_COUNTS

_FLAG_WORDS = {
    MORE_UNFINISHED: "leaves more jobs unfinished than another policy",
    UNFINISHED: "leaves jobs unfinished that its mean does not count",
    CANCELLED: "loses more jobs to cancellation than another policy",
    FAILED: "has failed runs that its mean leaves out",
}
_WAY_OUT = "Let every job finish, or rank by finished, or by flow time or tardiness with an 'until'."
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


def on_scenario(ranking: list[Row], pairs: list[Row], no_job_counts: bool) -> str:
    """What can and cannot be told apart from the best policy, and what the means leave out."""
    ranked, unranked = ([row for row in ranking if row[key]] for key in ("rank", "unranked"))
    sentences = [NO_JOB_COUNTS] if no_job_counts else []
    if not ranked and not unranked:
        return " ".join([*sentences, f"No run gave a value of {ranking[0]['metric']}, so there is nothing to rank."])
    if any(row["finished_only"] is not None for row in ranking):
        sentences.append("Jobs are unfinished at 'until', so what they have run up by then is counted too.")
    if unranked:
        sentences += _on_unranked(unranked)
    if len(ranked) > 1 or not unranked:
        sentences += _on_ranked(ranked, pairs, " of the rest" if unranked else "")
    cautions = [_caution(row["policy"], row["flags"]) for row in ranked if row["flags"] and _wins(row, pairs)]
    absent = [row["policy"] for row in ranking if not row["n"] and row["policy"] != HINDSIGHT]
    return " ".join([*sentences, *cautions, *([f"There is no result for {listed(absent)}."] if absent else [])])


def on_regret(regrets: list[Row]) -> str:
    omitting = [row["policy"] for row in regrets if UNFINISHED in row["flags"]]
    sentences = (
        [f"No regret is given for {listed(omitting)}, as it would leave out unfinished jobs."] if omitting else []
    )
    if len(omitting) < len(regrets):
        sentences.append(_on_reference(regrets))
    return " ".join(
        [*sentences, *(_caution(row["policy"], row["flags"]) for row in regrets if row["n"] and row["flags"])]
    )


def _on_reference(regrets: list[Row]) -> str:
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
    count, ranks = len(across["scenarios"]), across["mean_ranks"]
    best = [name for name, rank in ranks.items() if math.isclose(rank, min(ranks.values()))]
    test = f"Friedman's test over {count} scenarios (chi-square {figure(across['statistic'])}, p {chance(across['p'])})"
    apart = [f"{pair['a']} ranks above {pair['b']}" for pair in across["pairs"] if pair["different"]]
    if apart:
        sentence = f"By {test} and Hochberg's correction, {listed(apart)}; no other pair can be told apart."
    else:
        lead = f"{listed(best)} {'share' if best[1:] else 'has'} the best mean rank"
        sentence = f"{lead}, but {test} and Hochberg's correction tell no pair apart."
    if across["left_out"]:
        sentence += f" It leaves out {listed(across['left_out'])}, where not every policy has a rank."
    return " ".join([sentence, *(_caution(name, flags) for name, flags in across["flags"].items())])


def on_factors(analysis: dict[str, Any]) -> str:
    if UNFINISHED in analysis["flags"]:
        return f"The factors are not tested, as {analysis['metric']} leaves out unfinished jobs. {_WAY_OUT}"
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
    if FAILED in analysis["flags"]:
        sentences.append(f"Caution: this holds only for the {analysis['n']} replications in which no run failed.")
    if MORE_UNFINISHED in analysis["flags"]:
        sentences.append("Caution: some settings leave more jobs unfinished than others, which may flatter them.")
    return " ".join(sentences)


def _on_unranked(rows: list[Row]) -> list[str]:
    names: dict[str, list[str]] = {}
    for row in rows:
        names.setdefault(listed([_FLAG_WORDS[flag] for flag in row["unranked"]]), []).append(row["policy"])
    causes = "; ".join(f"{'each of ' * (len(own) > 1)}{listed(own)} {words}" for words, own in names.items())
    way_out = [_WAY_OUT] if any(UNFINISHED in row["unranked"] for row in rows) else []
    return [f"No winner is named on {rows[0]['metric']}: {causes}.", *way_out]


def _on_ranked(ranked: list[Row], pairs: list[Row], among: str) -> list[str]:
    best, means = ranked[0], {row["policy"]: row["mean"] for row in ranked}
    name, metric = best["policy"], best["metric"]
    own = [pair for pair in pairs if pair["a"] == name and pair["b"] in means]
    if not own:
        return [f"{name} has a mean {metric} of {figure(best['mean'])}; there is no other policy to set it against."]
    if all(pair["p"] is None for pair in own):
        return [
            f"{name} has the best {metric}{among}, but a test needs at least 2 replications that the policies share."
        ]
    return [*(["The rest are ranked."] if among else []), *_against_best(best, own, means)]


def _against_best(best: Row, pairs: list[Row], means: dict[str, float]) -> list[str]:
    name, metric = best["policy"], best["metric"]
    beaten = [f"{pair['b']} by {_margin(pair, means[pair['b']])}" for pair in pairs if pair["better"] == name]
    same = [pair["b"] for pair in pairs if pair["low"] == pair["high"] == 0]
    close = [pair["b"] for pair in pairs if not pair["different"] and pair["b"] not in same]
    ahead = [pair["b"] for pair in pairs if pair["better"] == pair["b"]]
    varies = any(pair["low"] != pair["high"] for pair in pairs if pair["better"] == name)
    sureness = "with 95% confidence" if varies else "alike in every replication"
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
