"""The order book, arrivals and cancellations, as SimPy processes."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from fmsim.floor.clock import DISRUPT, RESTORE
from fmsim.floor.job import GONE, Job
from fmsim.floor.shop import Shop
from fmsim.model.disruptions import Cancel
from fmsim.model.timing import snap


class Demand:
    """`streams` counts the streams of arrivals that have more to come."""

    def __init__(self, shop: Shop) -> None:
        self._shop, clock = shop, shop.clock
        self._orders: dict[str, list[Job]] = {}
        for spec in shop.specs.ordered():
            job = shop.add(spec)
            self._orders.setdefault(spec.order, []).append(job)
            clock.at(spec.announced, RESTORE, self._announce, job)
            clock.at(spec.release, RESTORE, shop.release, job)
        self.streams = len(shop.scenario.arrivals)
        for index in range(self.streams):
            clock.process(self._arrivals(index))
        for disruption in shop.scenario.disruptions:
            if isinstance(disruption, Cancel):
                clock.at(snap(disruption.at), DISRUPT, self._cancel, disruption.order)

    def _announce(self, job: Job) -> None:
        if job.state != GONE:
            self._shop.listener.job_known(job)
            if not job.known:
                self._shop.listener.trigger("arrival")
        job.known = True

    def _arrivals(self, index: int) -> Generator[Any, None, None]:
        shop, arrived = self._shop, 0
        for spec in shop.specs.arriving(index):
            yield shop.clock.at(spec.release, RESTORE)
            job = shop.add(spec)
            self._announce(job)
            shop.release(job)
            arrived += 1
        if arrived == shop.scenario.arrivals[index].count:  # else `until` cut the stream, and the run lasts until then
            self.streams -= 1

    def _cancel(self, order: str) -> None:
        shop = self._shop
        for job in self._orders[order]:
            record = shop.records[job.rank[1]]
            if record is None:
                shop.end(job, "cancelled", "its order was cancelled")
                if job.known:
                    shop.listener.trigger("cancel")
            elif record.status == "unfinished":
                shop.records[job.rank[1]] = record._replace(status="cancelled", reason="its order was cancelled")
