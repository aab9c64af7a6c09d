"""A job on the floor."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from fmsim.model.frozen import FrozenDict
from fmsim.model.jobs import JobSpec, Route
from fmsim.results.records import JobRecord, Status
from fmsim.scheduling.contract import JobView, Task

if TYPE_CHECKING:
    from fmsim.floor.clock import Alarm
    from fmsim.floor.machine import Machine, Turn

# Plain numbers, as an Enum's look-up would cost a tenth of a run's time.
UNRELEASED, OUTSIDE, MOVING, WAITING, WORKING, BLOCKING, GONE = range(7)


class Job:
    """`position` steps are done. The job holds a place at `location`, and `task` is where it is meant to work next."""

    __slots__ = (
        *("spec", "view", "rank", "state", "known", "routes", "planned_route", "position", "location", "since"),
        *("task", "entry", "turn", "journey", "losses"),
    )  # fmt: skip

    def __init__(self, spec: JobSpec, number: int) -> None:
        self.spec = spec
        due = math.inf if spec.due is None else spec.due
        self.view = JobView(spec.id, spec.product, spec.family, spec.release, due, spec.weight)
        self.rank = (spec.release, number)
        self.state = UNRELEASED
        self.known = spec.announced == 0
        self.routes = spec.routes
        self.planned_route: str | None = None
        self.position = 0
        self.location: Machine | None = None
        self.since = spec.release
        self.task: Task | None = None
        self.entry: tuple[Any, ...] | None = None
        self.turn: Turn | None = None
        self.journey: Alarm | None = None
        self.losses = 0

    @property
    def begun(self) -> bool:
        return self.state > OUTSIDE

    @property
    def location_name(self) -> str | None:
        return None if self.location is None else self.location.name

    def avoid(self, dead: Collection[str]) -> None:
        """Strike machines that are down for good from the routes, and drop those routes that this closes."""
        pruned = (_without(route, dead) for route in self.routes)
        self.routes = tuple(route for route in pruned if route.work_from[self.position] < math.inf)

    def record(self, status: Status, ended: float | None, reason: str | None = None) -> JobRecord:
        spec = self.spec
        routes = spec.routes if len(spec.routes) == 1 else self.routes if self.begun else ()
        route = routes[0].name if routes else None
        completion = ended if status == "finished" else None
        asked = spec.id, spec.order, spec.product, route, spec.release, spec.due
        return JobRecord(*asked, status, completion, reason, spec.quantity, spec.weight, ended)


def by_rank(job: Job) -> tuple[float, int]:
    """Ties go to the job released first, then to the one listed first."""
    return job.rank


def _without(route: Route, dead: Collection[str]) -> Route:
    steps = tuple(FrozenDict({name: time for name, time in step.items() if name not in dead}) for step in route.steps)
    shortest = (min(step.values(), default=math.inf) for step in reversed(steps))
    return Route(route.name, steps, tuple(itertools.accumulate(shortest, initial=0.0))[::-1])
