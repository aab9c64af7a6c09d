"""The outages that a scenario makes under one seed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from fmsim.model.disruptions import Breakdown, Cancel, Maintenance, Shortage
from fmsim.model.distributions import draw, expected
from fmsim.model.layout import Layout
from fmsim.model.timing import snap
from fmsim.streams import stream

if TYPE_CHECKING:
    from fmsim.model.scenario import Scenario


class OutageSource(NamedTuple):
    """One disruption on one machine or material, with random streams of its own."""

    disruption: Breakdown | Maintenance | Shortage
    target: str
    seed: int
    name: str

    @property
    def mean_duration(self) -> float:
        return math.inf if self.disruption.duration is None else expected(self.disruption.duration)

    def spells(self) -> Iterator[tuple[float, float]]:
        """Each time up and the time down that follows it, which is infinite for an outage for good."""
        at, every, duration = self.disruption.at, self.disruption.every, self.disruption.duration
        ups, downs = stream(self.seed, self.name, "up"), stream(self.seed, self.name, "down")
        while at is not None or every is not None:
            up, at = draw(every or 0.0, ups) if at is None else at, None
            if duration is None:
                yield snap(up), math.inf
                return
            yield snap(up), snap(draw(duration, downs))

    def windows(self) -> Iterator[tuple[float, float]]:
        """The start and end of each outage, for a source that runs by the calendar."""
        end = 0.0
        for up, down in self.spells():
            start = snap(end + up)
            end = snap(start + down)
            yield start, end


def outage_sources(scenario: Scenario, layout: Layout, seed: int) -> list[OutageSource]:
    """Streams are named for what they are, not for their place in the list: adding one leaves the others alone."""
    sources = []
    seen: Counter[str] = Counter()
    for disruption in scenario.disruptions:
        if isinstance(disruption, Cancel):
            continue
        if isinstance(disruption, Shortage):
            names = disruption.material
            targets = [names] if isinstance(names, str) else list(dict.fromkeys(names))
        else:
            targets = layout.singles(disruption.machine)
        for target in targets:
            name = f"{disruption.kind} {target} {getattr(disruption, 'clock', '')} {disruption.at}"
            seen[name] += 1
            sources.append(OutageSource(disruption, target, seed, f"{name} {seen[name]}"))
    return sources
