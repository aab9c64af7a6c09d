"""A plan's load on each machine and its stock of each product, period by period."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from fmsim.formats.writing import replacing
from fmsim.planning.lots import Evaluation, Floats
from fmsim.planning.problem import Problem

_MOST_NAMED = 10


def draw_load_and_stock(path: str | Path, problem: Problem, evaluation: Evaluation) -> None:
    with rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=(10, 6.5), dpi=110, layout="constrained")
        above, below = figure.subplots(2, sharex=True)
        figure.suptitle(f"{_short(problem.name or problem.problem, 70)}: cost {evaluation.cost:,.2f}", weight="bold")
        _draw_load(above, problem.machines, evaluation)
        _draw_stock(below, problem.products, evaluation.stock)
        below.set(xlabel="Period", xlim=(0.4, problem.periods + 0.6))
        below.xaxis.set_major_locator(MaxNLocator(nbins=24, integer=True, min_n_ticks=1))
        with replacing(path) as scratch:
            figure.savefig(scratch)


def _draw_load(axes: Any, machines: Sequence[str], evaluation: Evaluation) -> None:
    names, (load, capacity) = _largest(machines, evaluation.load, evaluation.capacity)
    shares = np.divide(load, capacity, out=np.zeros(load.shape), where=capacity > 0)
    width = 0.8 / max(1, len(names))
    left = np.arange(load.shape[1]) + 0.6
    bars = [
        axes.bar(left + row * width, share, width, align="edge", color=colormaps["tab10"](row))
        for row, share in enumerate(shares)
    ]
    axes.axhline(1, color="0.3", linewidth=1, linestyle="--")
    axes.set(ylabel="Load, as a share of capacity", ylim=(0, 1.05 * shares.max(initial=1)))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(axes, bars, names)


def _draw_stock(axes: Any, products: Sequence[str], stock: Floats) -> None:
    names, (levels,) = _largest(products, stock)
    periods, floors = np.arange(stock.shape[1]) + 1, levels.cumsum(axis=0) - levels
    colours = [colormaps["Set3"](row) for row in (0, 2, 3, 4, 5, 6, 7, 9, 11, 8)]
    bars = [
        axes.bar(periods, level, 0.8, bottom=floor, color=colour, edgecolor="white", linewidth=0.5)
        for level, floor, colour in zip(levels, floors, colours, strict=False)
    ]
    axes.set(ylabel="Stock at the period's end", ylim=(0, 1.05 * levels.sum(axis=0).max(initial=1)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    if not names:
        axes.text(0.5, 0.5, "No stock is held", ha="center", color="0.4", transform=axes.transAxes)
    _legend(axes, bars[::-1], names[::-1])


def _largest(names: Sequence[str], *tables: Floats) -> tuple[list[str], list[Floats]]:
    """The rows that are not empty in the first table. Where there are too many, the smallest are summed as one."""
    totals = tables[0].sum(axis=1)
    rows = np.flatnonzero(totals > 1e-9)
    if len(rows) <= _MOST_NAMED:
        return [names[row] for row in rows], [table[rows] for table in tables]
    kept = np.sort(rows[np.argsort(-totals[rows], kind="stable")[: _MOST_NAMED - 1]])
    rest = np.setdiff1d(rows, kept)
    labels = [*(names[row] for row in kept), f"{len(rest)} others"]
    return labels, [np.vstack([table[kept], table[rest].sum(axis=0)]) for table in tables]


def _legend(axes: Any, bars: list[Any], names: list[str]) -> None:
    if names:
        axes.legend(bars, [_short(name, 24) for name in names], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _short(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 3] + "..."
