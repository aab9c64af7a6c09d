"""The policies of a study, set against each other in one scenario. Without `scenario`, that is the first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fmsim.errors import InputError, unknown
from fmsim.experiments.design.cells import HINDSIGHT
from fmsim.reports.charts.canvas import (
    WIDTH,
    add_legend,
    chart_axes,
    name_rows,
    new_figure,
    say_instead,
    set_labels,
    set_title,
)
from fmsim.reports.charts.lettering import width_in_letters
from fmsim.reports.looks import INK, LINES, MARKERS, MUTED
from fmsim.results.metrics import HIGHER_IS_BETTER, possible
from fmsim.results.wording import figure, in_words, one_line

if TYPE_CHECKING:
    from fmsim.experiments.analysis.study import Study

MOST_SCENARIOS = 12
"""How many scenarios of a study are drawn in its report."""

_MOST_PAIRS = 21
_MOST_DOTS = 200
_NOTHING = "No run gave a value"


def ranking(study: Study, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Each policy's mean with its 95% interval, the best on top. A star marks a mean that may flatter.

    Args:
        study: A study, from `compare` or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        scenario: Which of the study's scenarios; by default, the first.

    Returns:
        The axes.

    Raises:
        InputError: The study has no such scenario.
    """
    scenario, rows = _ranked(study, scenario)
    ax = chart_axes(ax, _width(study.policies), _height(len(rows)), grid="x")
    if not rows:
        return say_instead(ax, _NOTHING)
    for place, row in enumerate(rows):
        _interval(ax, place, row["mean"], row, **style_of(study, row["policy"]))
    name_rows(ax, [row["policy"] + " *" * bool(row["flags"]) for row in rows])
    flags = dict.fromkeys(flag for row in rows for flag in row["flags"])
    ax.margins(x=0.1)
    set_labels(ax, f"{metric_label(rows[0]['metric'])}: mean and 95% interval")
    set_title(ax, one_line(scenario, 70))
    add_legend(ax, [(Line2D([], [], ls=""), f"* {flag}") for flag in flags])
    return ax


def paired_differences(study: Study, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """The mean difference of two policies under the same seeds, with its 95% interval.

    With more than seven policies, only the best one's pairs are drawn.

    Args:
        study: A study, from `compare` or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        scenario: Which of the study's scenarios; by default, the first.

    Returns:
        The axes.

    Raises:
        InputError: The study has no such scenario.
    """
    scenario, _ = _ranked(study, scenario)
    pairs = [pair for pair in study.pairs if pair["scenario"] == scenario and pair["n"]]
    if len(pairs) > _MOST_PAIRS:
        pairs = [pair for pair in pairs if pair["a"] == pairs[0]["a"]]
    names = [f"{one_line(pair['a'], 22)} \N{MINUS SIGN} {one_line(pair['b'], 22)}" for pair in pairs]
    ax = chart_axes(ax, _width(names, most=48), 0.3 + _height(len(pairs)), grid="x")
    if not pairs:
        return say_instead(ax, "There are no two policies with results to compare")
    ax.axvline(0, color=INK, linewidth=0.9)
    styles: dict[bool, dict[str, Any]] = {True: {"color": LINES[0]}, False: {"color": MUTED, "mfc": "white"}}
    for place, pair in enumerate(pairs):
        _interval(ax, place, pair["difference"], pair, marker="o", **styles[pair["different"]])
    name_rows(ax, names, most=48)
    ax.margins(x=0.1)
    set_labels(ax, f"Difference in {pairs[0]['metric'].replace('_', ' ')}: mean and 95% interval")
    set_title(ax, one_line(scenario, 60))
    words = {True: "Different (Holm, 5%)", False: "Cannot be told apart"}
    add_legend(ax, [(Line2D([], [], marker="o", **styles[apart]), label) for apart, label in words.items()])
    return ax


def distributions(study: Study, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Each policy's replications as dots, over a box of the quartiles with whiskers to the extremes.

    Args:
        study: A study, from `compare` or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        scenario: Which of the study's scenarios; by default, the first.

    Returns:
        The axes.

    Raises:
        InputError: The study has no such scenario.
    """
    scenario, rows = _ranked(study, scenario)
    ax = chart_axes(ax, _width(study.policies), _height(len(rows)), grid="x")
    if not rows:
        return say_instead(ax, _NOTHING)
    for place, row in enumerate(rows):
        values, colour = study.values(scenario, row["policy"]), style_of(study, row["policy"])["color"]
        values = values[~np.isnan(values)]
        least, lower, median, upper, most = np.percentile(values, [0, 25, 50, 75, 100])
        ax.plot([least, most], [place, place], color=colour, linewidth=0.9)
        ax.barh(place, upper - lower, 0.56, lower, facecolor=(colour, 0.16), edgecolor=colour, linewidth=0.9)
        ax.plot([median, median], [place - 0.28, place + 0.28], color=colour, linewidth=2, solid_capstyle="butt")
        dots = values[:_MOST_DOTS]
        spread = (np.arange(len(dots)) * 0.618 + 0.5) % 1 - 0.5  # even, and the same each time
        ax.plot(dots, place + 0.42 * spread, "o", color=colour, ms=3, alpha=0.55, markeredgewidth=0, gid="dots")
    ax.use_sticky_edges = False
    name_rows(ax, [row["policy"] for row in rows])
    set_labels(ax, f"{metric_label(rows[0]['metric'])} in each replication")
    set_title(ax, one_line(scenario, 70))
    return ax


def cost_against_instability(study: Study, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Each policy's mean cost against how far it moved planned starts, with 95% intervals. Rules have no plan.

    Args:
        study: A study, from `compare` or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        scenario: Which of the study's scenarios; by default, the first.

    Returns:
        The axes.

    Raises:
        InputError: The study has no such scenario.
    """
    from fmsim.experiments.analysis.statistics import estimate

    scenario, rows = _ranked(study, scenario)
    ax = chart_axes(ax, WIDTH, 3.8, grid="both")
    if not rows:
        return say_instead(ax, _NOTHING)
    legend: list[tuple[Artist, str]] = []
    for row in rows:
        shift = estimate(np.nan_to_num(study.values(scenario, row["policy"], "instability"))[_made(study, row)])
        x, y, style = shift.mean or 0.0, row["mean"], style_of(study, row["policy"])
        if row["low"] is not None:
            ax.plot([x, x], _ends(row), color=style["color"], linewidth=1.2, alpha=0.6)
            ax.plot([max(0, shift.low or 0), shift.high or 0], [y, y], color=style["color"], linewidth=1.2, alpha=0.6)
        legend.append((ax.plot(x, y, ls="", ms=7, zorder=3, gid="mean", **style)[0], row["policy"]))
    widest = max(ax.dataLim.x1, 0.0) or 1.0
    ax.set_xlim(-0.04 * widest, 1.06 * widest)
    ax.margins(y=0.1)
    set_labels(ax, "Instability: mean shift of planned starts from plan to plan", metric_label(rows[0]["metric"]))
    set_title(ax, one_line(scenario, 70))
    add_legend(ax, legend)
    return ax


def all_rankings(study: Study) -> Figure:
    """The ranking in each of the first scenarios, as panels of one figure. The levels of one share their scale."""
    scenarios = study.scenarios[:MOST_SCENARIOS]
    columns = 1 if len(scenarios) < 3 else 2
    lines = -(-len(scenarios) // columns)
    panels = new_figure(_width(study.policies) * columns, lines * (0.3 + _height(len(study.policies))))
    scales = {cell.scenario: (cell.plain_scenario, cell.metric) for cell in study.design.cells}
    drawn: dict[tuple[str, str], Axes] = {}
    for place, scenario in enumerate(scenarios, 1):
        ax = panels.add_subplot(lines, columns, place, sharex=drawn.get(scales[scenario]))
        drawn[scales[scenario]] = ranking(study, ax, scenario=scenario)
    if len(scenarios) < len(study.scenarios):
        panels.suptitle(f"The first {len(scenarios)} of {len(study.scenarios)} scenarios", color=MUTED)
    return panels


def style_of(study: Study, policy: str) -> dict[str, Any]:
    """A policy has the same colour and marker in every chart of its study."""
    return {"color": INK, "marker": "*"} if policy == HINDSIGHT else nth_style(study.policies.index(policy))


def nth_style(index: int) -> dict[str, Any]:
    return {"color": LINES[index % len(LINES)], "marker": MARKERS[(index + index // len(LINES)) % len(MARKERS)]}


def metric_label(metric: str) -> str:
    return f"{in_words(metric)} ({'higher' if metric in HIGHER_IS_BETTER else 'lower'} is better)"


def _ranked(study: Study, scenario: str | None) -> tuple[str, list[dict[str, Any]]]:
    """The scenario meant, and the summary of each policy that has a result in it."""
    if scenario is None:
        scenario = study.scenarios[0]
    elif scenario not in study.scenarios:
        raise InputError(unknown("scenario", scenario, study.scenarios))
    return scenario, [row for row in study.summary if row["scenario"] == scenario and row["n"]]


def _made(study: Study, row: dict[str, Any]) -> Any:
    return ~np.isnan(study.values(row["scenario"], row["policy"]))


def _width(names: Sequence[str], most: int = 28) -> float:
    """Long names widen the figure, or they would push its caption and legend over the edge."""
    letters = max((width_in_letters(one_line(name, most)) for name in names), default=0)
    return WIDTH + 0.07 * max(0, letters - 18)


def _height(rows: int) -> float:
    return 1.1 + 0.4 * max(1, rows)


def _ends(row: dict[str, Any]) -> list[float]:
    """The interval of a mean ends where its metric does. That of a difference may reach anywhere."""
    return [row[end] if "difference" in row else possible(row["metric"], row[end]) for end in ("low", "high")]


def _interval(ax: Axes, place: int, mean: float, row: dict[str, Any], **style: Any) -> None:
    if row["low"] is not None:
        ax.plot(_ends(row), [place, place], color=style["color"], linewidth=2, gid="interval")
    ax.plot(mean, place, ls="", ms=7, gid="mean", **style)
    lettering: dict[str, Any] = {"ha": "center", "fontsize": 8, "color": INK, "bbox": {"color": "white", "pad": 0}}
    ax.annotate(figure(mean), (mean, place), (0, 7), textcoords="offset points", **lettering)
