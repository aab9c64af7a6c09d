"""A study as tables of text, which the terminal, a notebook and the report all show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from fmsim.experiments.analysis import verdicts
from fmsim.experiments.analysis.ranking import BAD_CASE, Row, sign
from fmsim.experiments.analysis.statistics import ALPHA
from fmsim.experiments.analysis.verdicts import chance, figure, listed
from fmsim.results import notebook
from fmsim.results.metrics import possible
from fmsim.results.wording import counted

_MOST_FAILURES = 10


class Table(NamedTuple):
    """`kind` is ranking, pairs, regret, across, factors or failures. `text` is the sentence that goes below."""

    kind: str
    scenario: str | None
    title: str
    header: list[str]
    rows: list[list[str]]
    text: str = ""


class Statistics(Protocol):
    """What the tables show of a `Study`."""

    scenarios: list[str]
    replications: int

    @property
    def summary(self) -> list[Row]: ...
    @property
    def pairs(self) -> list[Row]: ...
    @property
    def verdicts(self) -> dict[str, str]: ...
    @property
    def regret(self) -> list[Row]: ...
    @property
    def across(self) -> Row | None: ...
    @property
    def anova(self) -> list[Row]: ...
    @property
    def failures(self) -> list[Row]: ...


def tables(study: Statistics) -> Iterator[Table]:
    for scenario in study.scenarios:
        ranking, pairs, regret = (
            [row for row in rows if row["scenario"] == scenario] for rows in (study.summary, study.pairs, study.regret)
        )
        yield _ranking(scenario, ranking, study.replications, study.verdicts[scenario])
        if pairs:
            yield _pairs(scenario, pairs)
        if regret:
            yield _regret(scenario, regret)
    if study.across:
        yield _across(study.across)
    for analysis in study.anova:
        yield from _factors(analysis)
    if failures := study.failures:
        yield _failures(failures)


def as_html(shown: Sequence[Table]) -> str:
    return notebook.block(
        notebook.heading(table.title) + notebook.table(table.header, table.rows) + notebook.paragraph(table.text)
        for table in shown
    )


def as_text(shown: Sequence[Table]) -> str:
    parts = []
    for table in shown:
        grid = [table.header, *table.rows]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid]
        parts.append("\n".join([table.title, *lines, table.text]).rstrip())
    return "\n\n".join(parts)


def _interval(row: Row) -> str:
    return "-" if row["low"] is None else f"{figure(row['low'])} to {figure(row['high'])}"


def _cut(rows: list[Row]) -> tuple[list[Row], str]:
    """The rows with intervals that end where the metric does, and a word on those that did not."""
    ends = [{end: row[end] and possible(row["metric"], row[end]) for end in ("low", "high")} for row in rows]
    cut = [row | own for row, own in zip(rows, ends, strict=True)]
    if not (names := [row["policy"] for row, own in zip(rows, cut, strict=True) if row != own]):
        return rows, ""
    subject = f"The intervals of {listed(names)} are" if len(names) > 1 else f"The interval of {names[0]} is"
    return cut, f"{subject} cut off where no run could lie. With so few or such skewed runs, an interval is rough."


def _ranking(scenario: str, ranking: list[Row], replications: int, verdict: str) -> Table:
    metric, (ranking, caveat) = ranking[0]["metric"], _cut(ranking)
    better, percentile = ("lower", BAD_CASE) if sign(metric) > 0 else ("higher", 100 - BAD_CASE)
    columns = {
        "rank": [figure(row["rank"]) for row in ranking],
        "policy": [row["policy"] for row in ranking],
        "mean": [figure(row["mean"]) for row in ranking],
        "95% interval": [_interval(row) for row in ranking],
        f"bad case (P{percentile})": [figure(row["bad_case"]) for row in ranking],
    }
    if any(row["n"] != replications for row in ranking):
        columns["runs"] = [str(row["n"]) for row in ranking]
    if any(row["finished_only"] is not None for row in ranking):
        columns["finished jobs only"] = [figure(row["finished_only"]) for row in ranking]
    if any(row["unfinished"] for row in ranking):
        columns["unfinished"] = [figure(row["unfinished"]) for row in ranking]
    if any(row["flags"] for row in ranking):
        columns["caution"] = [", ".join(row["flags"]) for row in ranking]
    title = f"{scenario}: {metric} ({better} is better), {counted(replications, 'replication')}"
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table("ranking", scenario, title, list(columns), rows, f"{verdict} {caveat}".strip())


def _pairs(scenario: str, pairs: list[Row]) -> Table:
    rows = []
    for pair in pairs:
        better, flags = pair["better"] or "cannot tell", ", ".join(pair["flags"])
        if flags:
            better += f", but {flags}" if pair["better"] else f": {flags}"
        p = "-" if pair["low"] == pair["high"] else chance(pair["p_holm"])  # with no variation there is nothing to test
        rows.append([pair["a"], pair["b"], figure(pair["difference"]), _interval(pair), p, better])
    header = ["a", "b", "a - b", "95% interval", "p (Holm)", "better"]
    puzzling = any((pair["p_holm"] or 0) >= ALPHA and (pair["low"] or 0) * (pair["high"] or 0) > 0 for pair in pairs)
    text = "An interval can miss 0 where the test cannot tell: only the test allows for the number of pairs."
    return Table("pairs", scenario, "Paired differences", header, rows, text if puzzling else "")


def _regret(scenario: str, regrets: list[Row]) -> Table:
    """Against a bound, no regret is below 0."""
    bounded, caveat = _cut([row | {"metric": "regret"} for row in regrets if row["bound"]])
    regrets = [next((own for own in bounded if own["policy"] == row["policy"]), row) for row in regrets]
    text = f"{verdicts.on_regret(regrets)} {caveat}".strip()
    rows = [
        [
            row["policy"],
            figure(row["regret"]),
            _interval(row),
            "-" if row["percent"] is None else f"{row['percent']:.1f}%",
        ]
        for row in regrets
    ]
    header = ["policy", "regret", "95% interval", "of hindsight"]
    return Table("regret", scenario, "Regret: the price of being surprised", header, rows, text)


def _across(across: dict[str, Any]) -> Table:
    shares = across["anova"]
    above = defaultdict(list)
    for pair in across["pairs"]:
        if pair["different"]:
            above[pair["a"]].append(pair["b"])
    rows = [
        [name, figure(rank), ", ".join(above[name]) or "-", f"{shares['means'][name]:.3f}"]
        for name, rank in across["mean_ranks"].items()
    ]
    text = (
        f"{verdicts.on_scenarios(across)} ANOVA of the shares: F {figure(shares['f'])}, p {chance(shares['p'])}, "
        f"LSD {shares['lsd']:.3f}."
    )
    header = ["policy", "mean rank", "ranks above (Hochberg)", "share of the largest mean"]
    return Table("across", None, "Across scenarios", header, rows, text)


def _factors(analysis: dict[str, Any]) -> Iterator[Table]:
    tests, levels = [], []
    for effect in analysis["effects"]:
        name = " x ".join(effect["factors"])
        tests.append([name, f"{effect['df']}, {effect['error_df']}", figure(effect["f"]), chance(effect["p"])])
        for level, mean in effect.get("means", {}).items():
            apart = [other for pair in effect["differences"] if level in pair for other in pair if other != level]
            levels.append([name, level, figure(mean), figure(effect["lsd"]), ", ".join(apart) or "none"])
    title = f"{analysis['scenario']}: ANOVA of {analysis['metric']} for {listed(analysis['policies'])}"
    yield Table("factors", None, title, ["effect", "df", "F", "p"], tests, verdicts.on_factors(analysis))
    if levels:
        yield Table(
            "factors", None, "Levels, by Fisher's LSD", ["factor", "level", "mean", "LSD", "differs from"], levels
        )


def _failures(failures: list[Row]) -> Table:
    alike = defaultdict(list)
    for row in failures:
        alike[row["scenario"], row["policy"], row["error"]].append(str(row["seed"]))
    rows = [[scenario, policy, listed(seeds), error] for (scenario, policy, error), seeds in alike.items()]
    text = "Failed runs are left out of every mean and test."
    if command := failures[0]["command"]:
        text += f" Repeat the first with: {command}"
    title = f"{counted(len(failures), 'run')} failed"
    if len(rows) > _MOST_FAILURES:
        title += f"; the first {_MOST_FAILURES} errors"
    return Table("failures", None, title, ["scenario", "policy", "seeds", "error"], rows[:_MOST_FAILURES], text)
