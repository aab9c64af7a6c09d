"""Each order before and after the change, over all replications."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fmsim.impact.pairs import Ending, Sample
from fmsim.model.scenario import Scenario
from fmsim.model.timing import TOLERANCE, snap
from fmsim.model.work import Order
from fmsim.results.metrics import late_by
from fmsim.results.orders import Reason, longest_wait, order_outcomes, time_by_reason
from fmsim.results.records import Status
from fmsim.results.run import Run
from fmsim.results.tracing import Tracer


@dataclass(frozen=True)
class Outlook:
    """When an order will be complete, in one of the two shops.

    Attributes:
        median: The median of its completion; None if it does not finish that often.
        p90: The time by which it is complete in nine replications of ten, or None.
        on_time: The share of replications in which it finishes and is not late.
        status: `finished` if it has a median, and otherwise `unfinished` or `cancelled`.
        is_late: Whether the median is after its due date, or it is unfinished.
    """

    median: float | None
    p90: float | None
    on_time: float
    status: Status
    is_late: bool


@dataclass(frozen=True)
class OrderImpact:
    """What the change does to one order.

    Attributes:
        id: The order.
        product: What it makes.
        due: Its due date in the changed shop, or None.
        before: Its `Outlook` in the unchanged shop; None for a new order.
        after: The same in the changed shop; None for an order that the change removes.
        waits_for: In words, where it loses the most time to the change, or else its longest wait, or why it does not
            finish. It is empty for an order that does not move.
    """

    id: str
    product: str
    due: float | None
    before: Outlook | None
    after: Outlook | None
    waits_for: str = ""

    @property
    def shift(self) -> float | None:
        """How much later its median is; None unless it has one both before and after."""
        if self.before is None or self.after is None or self.before.median is None or self.after.median is None:
            return None
        shift = snap(self.after.median - self.before.median)
        return shift if abs(shift) > TOLERANCE else 0.0

    @property
    def moves(self) -> bool:
        """Whether it is new or gone, or has another median or another chance of being on time."""
        if self.before is None or self.after is None:
            return True
        return bool(self.shift) or (self.before.on_time, self.before.status) != (self.after.on_time, self.after.status)

    @property
    def becomes_late(self) -> bool:
        """Whether it is late or unfinished after the change, and was there and was not so before."""
        return self.before is not None and not self.before.is_late and self.after is not None and self.after.is_late


def is_stranded(order: OrderImpact) -> bool:
    """Whether the change leaves it unfinished, be it late before or not."""
    before, after = order.before, order.after
    return before is not None and after is not None and after.status == "unfinished" != before.status


def impacts(runs: Sequence[tuple[Run, Run]], samples: Sequence[tuple[Sample, Sample]]) -> list[OrderImpact]:
    """For every order of either shop, the worst hit first."""
    scenarios, found = [run.scenario for run in runs[0]], []
    books = [{order.id: order for order in scenario.orders} for scenario in scenarios]
    has_hours = any(map(_has_hours, scenarios))
    journeys = [[_Journeys(run) for run in pair] for pair in runs]
    for name, order in (books[0] | books[1]).items():
        endings = [[pair[side].orders[name] for pair in samples] if name in books[side] else [] for side in (0, 1)]
        before, after = (_outlook(books[side].get(name), endings[side], has_hours) for side in (0, 1))
        impact = OrderImpact(name, order.product, order.due, before, after)
        if impact.moves and after is not None:
            reasons = (ending.reason for ending in endings[1] if ending.reason and after.status == "unfinished")
            waits_for = next(reasons, None) or str(_cause(impact, journeys) or "")
            impact = OrderImpact(name, order.product, order.due, before, after, waits_for)
        found.append(impact)
    return sorted(found, key=_badness, reverse=True)


def _badness(impact: OrderImpact) -> tuple[object, ...]:
    """Those that no longer finish, those that become late, those that are later still, the new, and those at risk."""
    before, after, shift = impact.before, impact.after, impact.shift or 0.0
    if after is None or not impact.moves:
        return (impact.moves,)
    is_worse = shift >= 0 and after.is_late
    lateness = after.median - impact.due if is_worse and after.median is not None and impact.due is not None else 0.0
    is_newly = impact.becomes_late or (before is None and after.is_late)
    risk = 1.0 if before is None else max(0.0, before.on_time - after.on_time)
    return True, after.status == "unfinished", is_newly, is_worse, lateness, risk, shift


def _outlook(order: Order | None, endings: list[Ending], has_hours: bool) -> Outlook | None:
    if order is None:
        return None
    times = sorted(math.inf if ending.completion is None else ending.completion for ending in endings)
    median, p90 = (_quantile(times, share, has_hours) for share in (0.5, 0.9))
    status: Status = "finished"
    if median is None:
        status = Counter(ending.status for ending in endings if ending.completion is None).most_common(1)[0][0]
    is_late = status == "unfinished" or late_by(order.due, median) > 0
    return Outlook(median, p90, sum(ending.on_time for ending in endings) / len(endings), status, is_late)


def _quantile(times: list[float], share: float, has_hours: bool) -> float | None:
    """Between two neighbours as usual; but where the shop closes, the later, as between them may lie a Sunday."""
    place = round(share * (len(times) - 1), 9)
    low, high = times[math.floor(place)], times[math.ceil(place)]
    if high == math.inf:
        return None
    return high if has_hours or low == high else snap(low + (high - low) * (place % 1))


def _has_hours(scenario: Scenario) -> bool:
    things = (scenario, *scenario.machines.values(), *scenario.resources.values())
    crews = any(resource.crews for resource in scenario.resources.values())
    return bool(scenario.holidays) or crews or any(getattr(thing, "shifts", None) for thing in things)


class _Journeys:
    """Traces a run only if it is asked to."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._tracer: Tracer | None = None
        self._jobs = {outcome.order.id: outcome.job for outcome in order_outcomes(run) if outcome.completion}

    def times(self, order: str) -> Iterator[tuple[Reason, float]]:
        if (job := self._jobs.get(order)) is not None:
            self._tracer = self._tracer or Tracer(self._run)
            yield from time_by_reason(self._tracer, [job.id]).items()


def _cause(impact: OrderImpact, journeys: list[list[_Journeys]]) -> Reason | None:
    spent: dict[Reason, float] = {}
    for _, after in journeys:
        for reason, time in after.times(impact.id):
            spent[reason] = spent.get(reason, 0.0) + time
    if (impact.shift or 0.0) <= 0:
        return longest_wait(spent)
    grown = dict(spent)
    for before, _ in journeys:
        for reason, time in before.times(impact.id):
            grown[reason] = grown.get(reason, 0.0) - time
    # An order that is pushed past the end of a shift waits for the next, but that is not what pushed it.
    causes = [reason for reason, time in grown.items() if time > TOLERANCE]
    return max(causes, key=lambda reason: (reason.cause != "off", grown[reason]), default=longest_wait(spent))
