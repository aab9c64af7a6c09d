"""The Gantt chart, plain or with the critical path picked out."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from fmsim.errors import InputError, unknown
from fmsim.reports.bars import MOST_JOINTS, Bar, Board, board_of
from fmsim.reports.charts.canvas import (
    add_legend,
    chart_axes,
    name_rows,
    new_figure,
    painted,
    set_title,
    size_in_points,
    swatch,
)
from fmsim.reports.charts.lettering import verbatim, width_in_letters
from fmsim.reports.charts.time_axis import time_axis
from fmsim.reports.looks import FILLS, INK, LOOKS, MUTED, NEUTRAL, ON_A_ROW, STRIPE
from fmsim.reports.story import caption, path_shares
from fmsim.results.critical_path import critical_links
from fmsim.results.records import Replan
from fmsim.results.run import Run
from fmsim.results.wording import one_line

Window = tuple[float, float]
_Span = tuple[int, float, float]
_Entry = tuple[Artist, str]

_MOST_POINTERS = 150
_MOST_TRIGGERS = 12
_PALE = 0.22


def gantt(run: Run, ax: Axes | None = None, *, window: Window | None = None, job: str | None = None) -> Axes:
    """What each machine did and when.

    Args:
        run: A run, simulated or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        window: The times (from, to) to show; by default, the whole run.
        job: A job whose path is picked out.

    Returns:
        The axes.

    Raises:
        InputError: The run has no such job, or the window is empty.
    """
    board = board_of(run)
    if job is None:
        ax, legend = _draw(run, board, ax, window, lambda bar: True)
    elif job in board.colours:
        ax, legend = _draw(run, board, ax, window, lambda bar: bar.job in (None, job))
        turns = sorted((op.setup_start, op.left, op.machine) for op in run.operations if op.job == job)
        legend.append(_trace(ax, [(board.rows.index(machine), start, end) for start, end, machine in turns], job))
    else:
        raise InputError(unknown("job", job, board.colours))
    set_title(ax, caption(run), pad=18)
    add_legend(ax, legend)
    return ax


def critical_path(run: Run, ax: Axes | None = None, *, window: Window | None = None) -> Axes:
    """The Gantt chart with the chain of work and waiting that set the makespan picked out.

    Args:
        run: A run, simulated or loaded.
        ax: The matplotlib axes to draw on; by default, new ones.
        window: The times (from, to) to show; by default, the whole run.

    Returns:
        The axes.
    """
    board, links = board_of(run), critical_links(run)
    spans = [(board.rows.index(link.machine), link.start, link.end) for link in links if link.cause in ON_A_ROW]
    starts = {span[:2] for span in spans}
    ax, legend = _draw(run, board, ax, window, lambda bar: bar.job is None or bar[:2] in starts)
    shares = ", ".join(f"{share.phrase} {share.share:.0%}" for share in path_shares(links)[:4])
    set_title(ax, f"Critical path: {shares}" if links else "No job finished, so there is no critical path", pad=18)
    add_legend(ax, [*legend, _trace(ax, spans, "Critical path")])
    return ax


def before_and_after(before: Run, after: Run) -> Figure:
    """Two Gantt charts on one time axis, with one legend."""
    runs = {"Before": before, "After": after}
    boards = [board_of(run, beside=[before, after]) for run in runs.values()]
    heights = [0.9 + min(_height(len(board.rows)), 9) * 0.75 for board in boards]
    figure, window = new_figure(12, 0.9 + sum(heights)), (0.0, max(before.length, after.length) * 1.005 or 1.0)
    axes, legend = figure.subplots(2, height_ratios=heights), dict[str, Artist]()
    for ax, (title, run), board in zip(axes, runs.items(), boards, strict=True):
        legend |= {label: artist for artist, label in _draw(run, board, ax, window, lambda bar: True)[1]}
        set_title(ax, title, pad=18)
    axes[0].set_xlabel("")
    add_legend(axes[1], [(artist, label) for label, artist in legend.items()])
    return figure


def _height(rows: int) -> float:
    return min(max(4.4, 0.22 * rows), 0.5 * rows, 14)


def _draw(
    run: Run, board: Board, ax: Axes | None, window: Window | None, in_front: Callable[[Bar], bool]
) -> tuple[Axes, list[_Entry]]:
    if window is not None and not window[0] < window[1]:
        raise InputError(f"window should be (from, to) with from before to, not {window!r}")
    start, end = window or (0.0, run.length * 1.005)
    rows = len(board.rows)
    ax = chart_axes(ax, 12, 1.7 + _height(rows), grid="x")
    time_axis(ax, run.scenario, start, end)
    name_rows(ax, board.rows)
    stripes = _corners([(row, *ax.get_xlim()) for row in range(0, rows, 2)], 1.0)
    ax.add_collection(PolyCollection(stripes, facecolor=STRIPE, linewidth=0, zorder=0), autolim=False)
    seen = [bar for bar in board.bars if bar.end >= start and bar.start <= end]
    for kind, bars in itertools.groupby(seen, key=lambda bar: bar.kind):
        alike = list(bars)
        _paint(ax, board, kind, [bar for bar in alike if not in_front(bar)], _PALE)
        _paint(ax, board, kind, [bar for bar in alike if in_front(bar)], 1.0)
    _label(ax, [bar for bar in seen if bar.kind in ("work", "trip") and in_front(bar)], rows)
    if board.first_lane < rows:
        ax.axhline(board.first_lane - 0.5, color=NEUTRAL, linewidth=1)
    kinds = Counter(bar.kind for bar in seen)
    plain = kinds.keys() <= {"work"} or bool(board.products)
    legend: list[_Entry] = [(swatch(LOOKS["work"], colour), name) for name, colour in board.products.items()]
    legend += [
        (_legend_key(kind), look.label)
        for kind, look in LOOKS.items()
        if kinds[kind] and not (plain and kind in ("work", "trip"))
    ]
    legend += _join_parts(ax, board, in_front)
    return ax, legend + _point_at_replans(ax, [plan for plan in run.replans[1:] if start <= plan.time <= end])


def _legend_key(kind: str) -> Artist:
    """Some kinds have no pattern, and are told from the others by their shape."""
    look = LOOKS[kind]
    if kind in ("cooling", "trip"):
        return Line2D([], [], color=look.fill or FILLS[0], linewidth=1 + 8 * look.height, solid_capstyle="butt")
    if kind == "under_way":
        rim = withStroke(linewidth=9, foreground=look.fill)
        return Line2D([], [], color="white", linewidth=6, solid_capstyle="butt", path_effects=[rim])
    return swatch(look)


def _corners(spans: Sequence[_Span], height: float) -> list[np.ndarray]:
    rows, starts, ends = np.array(spans, dtype=float).reshape(-1, 3).T
    tops, bottoms = rows - height / 2, rows + height / 2
    return list(np.array([[starts, tops], [ends, tops], [ends, bottoms], [starts, bottoms]]).transpose(2, 0, 1))


def _paint(ax: Axes, board: Board, kind: str, bars: list[Bar], opacity: float) -> None:
    if not bars:
        return
    look = LOOKS[kind]
    style = painted(look, [board.colours[bar.job] for bar in bars if bar.job])
    # Mixed with white rather than made transparent, which not every format or printer keeps.
    for key in ("facecolor", "edgecolor"):
        style[key] = 1 - opacity * (1 - to_rgba_array(style[key]))
    points = np.array([bar.end - bar.start for bar in bars]) * _points_in_unit(ax)
    if kind in ("work", "trip"):
        style |= {"edgecolor": "white", "linewidth": np.where(points > 2.5, 0.6, 0)}
    shapes = _corners([bar[:3] for bar in bars], look.height)
    ax.add_collection(PolyCollection(shapes, gid=kind, snap=False, **style), autolim=False)


def _label(ax: Axes, bars: list[Bar], rows: int) -> None:
    """Write each job's name on the bars that have room for it, unless so few have that they would only stand out."""
    size = min(8.5, 0.62 * size_in_points(ax)[1] / rows)
    (first, last), scale = ax.get_xlim(), _points_in_unit(ax)
    labels = []
    for bar in bars:
        start, end = max(bar.start, first), min(bar.end, last)
        if bar.job is None or (room := (end - start) * scale - 2) < size:
            continue
        name = one_line(bar.job)
        fitting = min(size, room / (0.62 * width_in_letters(name)))
        if fitting >= max(5, 0.7 * size):
            labels.append(((start + end) / 2, bar.row, name, fitting))
    for x, y, name, fitting in labels if len(labels) >= len(bars) / 20 else ():
        style = {"fontsize": fitting, "color": INK, "clip_on": True, "in_layout": False, **verbatim(name)}
        ax.text(x, y, name, ha="center", va="center_baseline", **style)


def _join_parts(ax: Axes, board: Board, in_front: Callable[[Bar], bool]) -> list[_Entry]:
    """A line from each part's end to the step that it goes into, unless so many would hide the bars."""
    shown = {bar.job for bar in board.bars if in_front(bar)} if board.joints else set()
    joints = [(part, parent) for part, parent in board.joints if part.job in shown or parent.job in shown]
    if not 0 < len(joints) <= MOST_JOINTS:
        return []
    row = board.rows.index
    lines = [[(part.left, row(part.machine)), (parent.setup_start, row(parent.machine))] for part, parent in joints]
    ax.add_collection(LineCollection(lines, color=MUTED, linewidth=0.8, linestyle=":", gid="parts"), autolim=False)
    ax.plot(*zip(*(line[1] for line in lines), strict=True), ls="", marker="o", ms=2.5, color=MUTED)
    return [(Line2D([], [], color=MUTED, lw=0.8, ls=":", marker="o", ms=2.5), "A part goes in")]


def _points_in_unit(ax: Axes) -> float:
    first, last = ax.get_xlim()
    return size_in_points(ax)[0] / (last - first)


def _point_at_replans(ax: Axes, replans: list[Replan]) -> list[_Entry]:
    if not 0 < len(replans) <= _MOST_POINTERS:
        return []
    times, above = [replan.time for replan in replans], ax.get_xaxis_transform()
    ax.plot(times, [1] * len(times), ls="", marker=7, ms=5, color=MUTED, transform=above, clip_on=False, gid="replans")
    if len(replans) <= _MOST_TRIGGERS:
        _name_triggers(ax, replans)
    return [(Line2D([], [], ls="", marker="v", ms=5, color=MUTED), "Replan")]


def _name_triggers(ax: Axes, replans: list[Replan]) -> None:
    """Write each replan's triggers after its pointer, or before it, or where neither has room not at all."""
    (taken, last), scale = ax.get_xlim(), _points_in_unit(ax)
    for replan, following in zip(replans, [*(replan.time for replan in replans[1:]), last], strict=True):
        words = ", ".join(replan.triggers)
        needed, side = (4.4 * len(words) + 9) / scale, 0
        if replan.time + needed <= following:
            side = 1
        elif replan.time - needed >= taken:
            side = -1
        if side:
            style: dict[str, Any] = {"ha": "left" if side > 0 else "right", "fontsize": 7.5, "color": MUTED}
            ax.annotate(words, (replan.time, 1), (5 * side, 2), ax.get_xaxis_transform(), "offset points", **style)
        taken = replan.time + needed * (side > 0)


def _trace(ax: Axes, spans: Sequence[_Span], label: str) -> _Entry:
    """Outline spans that follow one another, with a line across wherever they change rows."""
    width = 1.1 if len(spans) < 60 else 0.5
    joins = [[(a[2], a[0]), (b[1], b[0])] for a, b in itertools.pairwise(spans) if a[0] != b[0]]
    outlines = _corners(spans, LOOKS["work"].height)
    ax.add_collection(PolyCollection(outlines, facecolor="none", edgecolor=INK, lw=width, gid="path"), autolim=False)
    ax.add_collection(LineCollection(joins, color=INK, linewidth=width, zorder=1), autolim=False)
    return Patch(facecolor="none", edgecolor=INK), label
