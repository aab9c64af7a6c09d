"""How each order of a run came out, and what it waited for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fmsim.model.timing import TOLERANCE
from fmsim.model.work import Order
from fmsim.results.links import Cause
from fmsim.results.metrics import horizon, late_by
from fmsim.results.records import JobRecord, Records, Status, as_played
from fmsim.results.tracing import Tracer

_WAITS: dict[Cause, str] = {
    "queue": "queue at {}",
    "waiting": "its turn at {}",
    "breakdown": "{} (broken down)",
    "maintenance": "{} (stopped)",
    "blocked": "room at {}",
    "resource": "{}",
    "vehicle": "a vehicle",
    "material": "material {}",
    "part": "part {}",
    "order": "order {}",
    "lost": "lost work on {}",
}
_OTHER_TIME: dict[Cause, str] = {
    "work": "its work on {}",
    "setup": "its setup on {}",
    "transport": "transport",
    "cooling": "its wait after a step",
    "release": "its release",
    "off": "the next shift",
}
_WORDS = _WAITS | _OTHER_TIME
_ON_ANY_OF_ALIKE = ("queue", "waiting", "blocked", "lost", "work", "setup")


class OrderOutcome(NamedTuple):
    """An order ends with its last `job`, parts aside. If any is unfinished or cancelled, `job` is one of those."""

    order: Order
    status: Status
    completion: float | None
    job: JobRecord | None

    @property
    def lateness(self) -> float:
        """How late it finished; 0 for any other."""
        return late_by(self.order.due, self.completion)


class Reason(NamedTuple):
    """Where some of a job's time went: a cause, and the machine or whatever else lay behind it."""

    cause: Cause
    name: str

    @property
    def is_wait(self) -> bool:
        return self.cause in _WAITS

    def __str__(self) -> str:
        return _WORDS[self.cause].format(self.name)


def order_outcomes(run: Records) -> list[OrderOutcome]:
    """For the order book, as listed. Arrivals are no part of it."""
    jobs: dict[str, list[JobRecord]] = defaultdict(list)
    for job in run.jobs:
        if job.parent is None:
            jobs[job.order].append(job)
    return [_outcome(order, jobs[order.id]) for order in as_played(run).orders]


def worst_first(run: Records) -> list[OrderOutcome]:
    """The unfinished, then the late by how late, then the others by how little time they had to spare."""

    def rank(outcome: OrderOutcome) -> tuple[int, float]:
        due, end = outcome.order.due, horizon(run) if outcome.completion is None else outcome.completion
        kind = {"unfinished": 0, "finished": 2, "cancelled": 4}[outcome.status]
        return (kind + 1, -end) if due is None else (kind, due - end)

    return sorted(order_outcomes(run), key=rank)


def time_by_reason(tracer: Tracer, jobs: Iterable[str]) -> dict[Reason, float]:
    """Where the jobs' time went. Alike machines go by their common name, unless one of them was stopped."""
    times: dict[Reason, float] = defaultdict(float)
    for job in jobs:
        for link in tracer.journey(job):
            name = link.waited_for or link.machine
            if link.cause in _ON_ANY_OF_ALIKE:
                name = tracer.groups.get(name, name)
            times[Reason(link.cause, name if "{}" in _WORDS[link.cause] else "")] += link.end - link.start
    return times


def longest_wait(times: Mapping[Reason, float]) -> Reason | None:
    """Closed shifts are no wait, as they come to all alike."""
    waits = [reason for reason, time in times.items() if reason.is_wait and time > TOLERANCE]
    return max(waits, key=times.__getitem__, default=None)


def waited_for(outcome: OrderOutcome, tracer: Tracer) -> str:
    """In words, what the order's last job waited for longest, or why it did not finish."""
    if outcome.job is None or outcome.status != "finished":
        return (outcome.job and outcome.job.reason) or ""
    return str(longest_wait(time_by_reason(tracer, [outcome.job.id])) or "")


def _outcome(order: Order, jobs: list[JobRecord]) -> OrderOutcome:
    last = max(jobs, key=lambda j: (j.status == "unfinished", j.completion is None, j.completion or 0), default=None)
    if last is None:
        return OrderOutcome(order, "unfinished", None, None)
    return OrderOutcome(order, last.status, last.completion, last)
