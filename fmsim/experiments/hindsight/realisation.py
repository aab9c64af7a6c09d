"""Turn one replication into a scenario that holds no surprise.

Each job becomes an order with its true times, each breakdown is announced as maintenance, and each absence is in the
crews' shifts.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from fmsim.experiments.hindsight.crews import Away, crews_less
from fmsim.experiments.hindsight.orders import OrderBook
from fmsim.floor.outages import outages_until
from fmsim.formats.telling import tell
from fmsim.model.disruptions import Cancel
from fmsim.model.jobs import Jobs
from fmsim.model.layout import Layout
from fmsim.model.outages import OutageSources
from fmsim.model.scenario import Scenario
from fmsim.model.timing import snap
from fmsim.results.records import Outage


class Realisation:
    """All that one seed has in store, with outages as far as `horizon`.

    A plan cannot say "wait", so two kinds of waiting are written into the scenario: `idle` stretches of a machine
    become maintenance, and a job that is `held` until some time needs a pass, a material that is delivered then.
    """

    def __init__(self, scenario: Scenario, seed: int, horizon: float) -> None:
        self._scenario, self._seed, self._layout = scenario, seed, Layout(scenario)
        draws = Jobs(scenario, self._layout, seed)
        specs = list(itertools.chain(draws.ordered(), *map(draws.arriving, range(len(scenario.arrivals)))))
        self.outages = list(self._outages(horizon))
        self._staffed = {name: {"crews": crews_less(scenario, name, away, horizon)} for name, away in self._absences()}
        self.idle: set[tuple[str, float, float]] = set()
        self.held: dict[str, float] = {}
        cancelled: dict[str, float] = {}
        for cancel in scenario.disruptions:
            if isinstance(cancel, Cancel) and cancel.at <= (scenario.until or math.inf):
                cancelled[cancel.order] = min(cancel.at, cancelled.get(cancel.order, math.inf))
        self.book = OrderBook(scenario, draws, specs, cancelled)

    def as_scenario(self) -> Scenario:
        """The scenario to run with the same seed, which draws only the original maintenance."""
        data = self._scenario.to_dict()
        passes = {job: f"pass {index} (hindsight)" for index, job in enumerate(self.held)}
        delivered = {
            passes[job]: {"stock": 0, "deliveries": [{"at": at, "quantity": 1}]} for job, at in self.held.items()
        }
        maintenance = [item for item in data.get("disruptions", ()) if item["kind"] == "maintenance"]
        if self._staffed:
            data["resources"] |= self._staffed
        known = Scenario.from_dict(
            data
            | {
                "machines": {name: machine | {"noise": None} for name, machine in data["machines"].items()},
                "materials": data.get("materials", {}) | delivered,
                "products": data.get("products", {}) | self.book.products(passes),
                "orders": self.book.orders(),
                "arrivals": [],
                "noise": None,
                "disruptions": [*maintenance, *self._disruptions()],
                "rescheduling": {"triggers": []},
            }
        )
        tell((), known, known)  # the user has heard the doubts about the scenario that they wrote
        return known

    def _outages(self, horizon: float) -> Iterator[Outage]:
        for source in OutageSources(self._scenario, self._layout, self._seed):
            if source.disruption.kind != "maintenance":
                yield from outages_until(source, horizon)

    def _absences(self) -> Iterator[tuple[str, list[Away]]]:
        for name in self._scenario.resources:
            absences = [outage for outage in self.outages if (outage.kind, outage.target) == ("absence", name)]
            if away := [(outage.start, outage.end or 0.0, outage.absent or 0) for outage in absences]:
                yield name, away

    def _disruptions(self) -> Iterator[dict[str, Any]]:
        for order, at in self.book.cancels.items():
            yield {"kind": "cancel", "order": order, "at": at}
        for machine, since, until in sorted(self.idle):
            yield {"kind": "maintenance", "machine": machine, "at": since, "duration": snap(until - since)}
        for kind, target, start, end, work in self.outages:
            when = {"at": start, "duration": None if end is None else snap(end - start)}
            if kind == "shortage":
                yield {"kind": kind, "material": target, **when}
            elif kind == "breakdown":
                yield {"kind": "maintenance", "machine": target, **when}
                if work != "resume" or end is None:  # maintenance alone would spare the work under way
                    yield {"kind": kind, "machine": target, "work": work, **when}
