"""A small Gantt chart in the terminal."""

from __future__ import annotations

import itertools

from rich.text import Text

from fmsim.cli.output import console, number, say
from fmsim.results.run import Run
from fmsim.results.stretches import Stretch, stretches

_COLOURS = ("#8ecae6", "#ffb703", "#90be6d", "#f4a3c0", "#bda6f0", "#f9844a", "#6fd6c4", "#e9e58b", "#c9ada7")
_WIDTH = 72


def print_gantt(run: Run) -> None:
    """One line a machine. It reads without colour too: a bar starts with its job's name."""
    colours = dict(zip((job.id for job in run.jobs), itertools.cycle(_COLOURS)))
    margin, screen = max(map(len, run.machines)) + 1, console()
    for name, cut in stretches(run).items():
        line = Text(name.ljust(margin))
        for stretch in cut:
            first, last = (round(time / run.length * _WIDTH) for time in (stretch.start, stretch.end))
            line.append(" " * (margin + first - len(line)))
            line.append(*_bar(stretch, last - first, colours))
        screen.print(line, soft_wrap=True)
    say(f"{' ' * margin}0{number(run.length).rjust(_WIDTH - 1)}", "dim")
    say(f"{' ' * margin}=== work   xxx lost work   ### down", "dim")


def _bar(stretch: Stretch, width: int, colours: dict[str, str]) -> tuple[str, str]:
    if stretch.operation is None:
        return "#" * width, "red"
    job, fill = stretch.operation.job, "x" if stretch.operation.outcome == "lost" else "="
    return job.ljust(width, fill)[:width], f"black on {colours[job]}"
