"""A plan's load on each machine and its stock of each product, period by period."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from fmsim.planning.lots import Evaluation, Floats
from fmsim.planning.problem import Problem
from fmsim.reports.charts.canvas import add_legend, chart_axes, new_figure, save_figure, set_labels, set_title
from fmsim.reports.looks import FILLS, INK, LINES, MUTED, NEUTRAL
from fmsim.results.wording import figure, one_line

_SIZE = 10, 7
_LETTERS_ACROSS = 100
_OVERTIME: dict[str, Any] = {"hatch": "////", "edgecolor": "white", "linewidth": 0}


def draw_load_and_stock(path: str | Path, problem: Problem, evaluation: Evaluation) -> None:
    panels = new_figure(*_SIZE)
    above, below = (chart_axes(axes, *_SIZE) for axes in panels.subplots(2))
    set_title(above, f"Load: {one_line(problem.name or problem.problem, 60)}, at a cost of {figure(evaluation.cost)}")
    set_title(below, "Stock")
    _draw_load(above, problem.machines, evaluation, getattr(problem, "regular_hours", evaluation.capacity))
    _draw_stock(below, problem.products, evaluation.stock)
    for axes in (above, below):
        axes.set_xlim(0.4, problem.periods + 0.6)
        _mark_periods(axes, problem.period_labels())
    save_figure(panels, path)


def _mark_periods(axes: Axes, names: Sequence[str]) -> None:
    """Every period, or as many as have room."""
    labels = [one_line(name, 16) for name in names]
    step = math.ceil(len(labels) * (max(map(len, labels)) + 2) / _LETTERS_ACROSS)
    axes.set_xticks(range(1, len(labels) + 1, step), labels[::step], parse_math=False)


def _draw_load(axes: Axes, machines: Sequence[str], evaluation: Evaluation, regular_hours: Floats) -> None:
    """Capacity includes any overtime, so the load beyond the regular hours is hatched."""
    beyond = np.maximum(evaluation.load - regular_hours, 0)
    entries, (load, extra, capacity) = _largest(machines, LINES, evaluation.load, beyond, evaluation.capacity)
    shares, overtime = (np.divide(t, capacity, out=np.zeros(t.shape), where=capacity > 0) for t in (load, extra))
    width = 0.8 / max(1, len(entries))
    for row, (patch, _) in enumerate(entries):
        left = np.arange(load.shape[1]) + 0.6 + row * width
        axes.bar(left, shares[row], 0.9 * width, align="edge", color=patch.get_facecolor())
        floor = shares[row] - overtime[row]
        axes.bar(left, overtime[row], 0.9 * width, floor, align="edge", facecolor="none", **_OVERTIME)
    if (overtime > 1e-6).any():
        entries.append((Patch(facecolor=MUTED, **_OVERTIME), "Overtime"))
    axes.axhline(1, color=INK, linewidth=0.9, linestyle="--")
    axes.set_ylim(0, 1.05 * shares.max(initial=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    set_labels(axes, "Period", "Share of capacity")
    add_legend(axes, entries)


def _draw_stock(axes: Axes, products: Sequence[str], stock: Floats) -> None:
    entries, (levels,) = _largest(products, FILLS, stock)
    periods, floors = np.arange(stock.shape[1]) + 1, levels.cumsum(axis=0) - levels
    for (patch, _), level, floor in zip(entries, levels, floors, strict=True):
        axes.bar(periods, level, 0.8, bottom=floor, color=patch.get_facecolor(), edgecolor="white", linewidth=0.5)
    axes.set_ylim(0, 1.05 * levels.sum(axis=0).max(initial=1))
    set_labels(axes, "Period", "At the period's end")
    if not entries:
        axes.text(0.5, 0.5, "No stock is held", ha="center", color=MUTED, transform=axes.transAxes)
    add_legend(axes, entries)


def _largest(
    names: Sequence[str], colours: Sequence[str], *tables: Floats
) -> tuple[list[tuple[Patch, str]], list[Floats]]:
    """A legend for the rows that are not empty in the first table, and those rows of each table.

    Where the colours run out, the smallest rows are summed as one.
    """
    totals = tables[0].sum(axis=1)
    rows = np.flatnonzero(totals > 1e-9)
    kept = np.sort(rows[np.argsort(-totals[rows], kind="stable")[: len(colours)]])
    entries = [(Patch(color=colour), names[row]) for row, colour in zip(kept, colours, strict=False)]
    rest = np.setdiff1d(rows, kept)
    if not len(rest):
        return entries, [table[kept] for table in tables]
    entries.append((Patch(color=NEUTRAL), names[rest[0]] if len(rest) == 1 else f"{len(rest)} others"))
    return entries, [np.vstack([table[kept], table[rest].sum(axis=0)]) for table in tables]
