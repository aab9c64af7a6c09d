"""The outages under way on one machine or material, as far as a scheduler may know them."""

from __future__ import annotations

from typing import NamedTuple

from fmsim.model.timing import snap


class Spell(NamedTuple):
    start: float
    mean_duration: float


def expected_end(spells: list[Spell], now: float) -> float:
    """When all are expected to be over. One that is overdue is expected to take its mean duration again."""
    ends = (start + mean if snap(start + mean) > now else now + mean for start, mean in spells)
    return snap(max(ends, default=now))
