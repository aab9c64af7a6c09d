"""What commands write to the terminal. Markup is off, so that users' names stay text."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}


def console(stderr: bool = False) -> Console:
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 200)


def say(text: str = "", style: str | None = None) -> None:
    """A line of the answer, on standard output."""
    console().print(text.translate(_CONTROLS), style=style, soft_wrap=True)


def note(text: str, style: str | None = "dim") -> None:
    """Progress, a warning or an error, on standard error."""
    console(stderr=True).print(text.translate(_CONTROLS), style=style, soft_wrap=True)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


def number(value: float | None) -> str:
    """Whole numbers as they are, and others to a precision that suits their size."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.3g}" if abs(value) < 1 else f"{value:.2f}".rstrip("0").rstrip(".")


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], title: str | None = None) -> None:
    """Text goes to the left and numbers to the right."""
    from rich import box
    from rich.table import Table

    cells = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(header))
    for index, name in enumerate(header):
        is_text = any(isinstance(row[index], str) and row[index] for row in cells)
        table.add_column(name.translate(_CONTROLS), justify="left" if is_text else "right", overflow="fold")
    for row in cells:
        table.add_row(*(cell.translate(_CONTROLS) if isinstance(cell, str) else number(cell) for cell in row))
    if title:
        say(title, "bold")
    console().print(table)
