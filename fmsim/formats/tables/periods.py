"""The titles of a table that has a column for each period."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import Any

from fmsim.errors import InputError, quoted
from fmsim.formats.dates import MONTHS, WEEKDAYS
from fmsim.formats.tables.cells import Unreadable, read_name

_KINDS_OF_PERIOD = ("period", "date", "week", "month", "quarter", "year")
_WORD = re.compile(r"[0-9]{1,9}|[^\W\d_]+")


def period_name(title: Any) -> str:
    if isinstance(title, Unreadable):
        raise InputError(title.cause)
    if isinstance(title, datetime):
        return f"{title:%Y-%m-%d}" if title.time() == time() else f"{title:%Y-%m-%d %H:%M}"
    return f"{title:%H:%M}" if isinstance(title, time) else read_name(title)


def doubts_about_periods(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A name, and why it may be no period or not in its place. Any column of figures passes for one."""
    parsed = {name: _parsed(name) for name in names}
    shapes = Counter(shape for shape, _ in parsed.values())
    usual = max(shapes, key=lambda shape: (bool(shape), shapes[shape]), default=())
    if not usual and (kinds := [name for name in names if name.casefold() in _KINDS_OF_PERIOD]):
        yield kinds[0], f"{quoted(kinds[0])} is read as the name of one period; give each period a column of its own"
    elif strangers := [name for name in names if parsed[name][0] != usual]:
        others = f" and {len(strangers) - 1} more like it are" if len(strangers) > 1 else " is"
        example = next(name for name in names if name not in strangers)
        cause = f"{quoted(strangers[0])}{others} read as a period, as {quoted(example)} is"
        yield strangers[0], f"{cause}; remove any column that is none"
    elif len(names) > 2:
        in_time = sorted(names, key=lambda name: parsed[name][1])
        if list(names) != in_time and list(names) in (sorted(names), in_time[::-1]):
            name = next(name for name, due in zip(names, in_time, strict=True) if name != due)
            yield name, f"the periods are read from left to right, but {quoted(name)} seems out of order; sort them"


def _parsed(name: str) -> tuple[tuple[str, ...], list[int]]:
    """The pattern of a name, and its numbers, with those of a month or a weekday. A year comes first.

    A name with no number has no pattern.
    """
    shape, numbers = [], []
    for word in _WORD.findall(name.casefold()):
        known = [n for own in (MONTHS, WEEKDAYS) for n, full in enumerate(own) if full.startswith(word.ljust(3))]
        if word.isascii() and word.isdigit():
            known, word = [int(word)], "9"
        elif known:
            word = "month"
        shape.append(word)
        numbers += known
    return tuple(shape) if numbers else (), sorted(numbers, key=lambda number: number < 1900)
