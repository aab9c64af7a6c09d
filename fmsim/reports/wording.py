"""Numbers, times and names as a reader sees them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence

from fmsim.model.scenario import Scenario


def number(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    decimals = 2 - math.floor(math.log10(abs(value))) if 1e-9 < abs(value) < 1 else 2
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(scenario: Scenario, time: float) -> str:
    return f"{number(time)} {scenario.time_unit}".strip()


def moment(scenario: Scenario, time: float | None) -> str:
    """A time, with its date first where the scenario has a `start`."""
    date = scenario.date(time)
    if date is None:
        return number(time)
    return f"{date.isoformat(' ', 'seconds' if date.second else 'minutes')} ({number(time)})"


def in_words(key: str) -> str:
    """A metric's name for the start of a line: `mean_wip` is "Mean WIP"."""
    return key.replace("_", " ").capitalize().replace("wip", "WIP")


def listed(names: Sequence[str], most: int = 4) -> str:
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def one_line(name: str, most: int = 28) -> str:
    """A name fit for a label. One that is too long loses its middle, as names that begin alike often differ last."""
    text = "".join(" " if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter for letter in name)
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"
