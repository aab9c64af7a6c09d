"""A job on the floor."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from fmsim.floor.environment import Alarm
from fmsim.model.jobs import JobSpec
from fmsim.model.step import NO_STEP, Lot, Mode, Route, modes_on, still_open
from fmsim.results.records import JobRecord, Status
from fmsim.scheduling.contract import JobView, Task

# Plain numbers, as an Enum's look-up would cost a tenth of a run's time. The manual has a diagram of them.
UNRELEASED, OUTSIDE, MOVING, WAITING, WORKING, BLOCKING, GONE = range(7)


@dataclass(slots=True)
class Call:
    """A job's call for a vehicle. It has had its place at `target` since it was `ready`.

    Once a vehicle is on its way to it, `pickup` is set, and `end` is when it will be set down.
    """

    step: int
    source: str
    target: str
    ready: float
    swapped: bool
    pickup: Alarm | None = None
    end: float = math.inf


class Job:
    """`position` steps are done, and the job holds a place at the machine `location`.

    Once it is routed, `task` is its next step as rules see it, and `entry` its place in that machine's queue. `mode`
    is how that step, or the one under way, is done on `route`. Unless it is `committed` to that mode, it may start in
    another on the same machine. `cooling` is a wait that it has yet to serve. A job that `is_bound` was
    waiting at its machine when the run began.
    """

    __slots__ = (
        *("spec", "view", "rank", "state", "known", "routes", "planned_route", "position", "location", "since"),
        *("task", "mode", "route", "committed", "entry", "journey", "call", "cooling", "is_bound", "has_material"),
        *("losses", "attempts"),
    )  # fmt: skip

    mode: Mode
    route: Route

    def __init__(self, spec: JobSpec, number: int) -> None:
        self.spec = spec
        due = math.inf if spec.due is None else spec.due
        self.view = JobView(spec.id, spec.product, spec.family, spec.release, due, spec.weight, 0.0, 0, spec.parent)
        self.view.total_work = min([route.work_from[0] for route in spec.routes])
        self.rank = (spec.release, number)
        self.state = UNRELEASED
        self.known = spec.announced == 0
        self.routes = spec.routes
        self.planned_route: str | None = None
        self.position = 0
        self.location: str | None = None
        self.since = spec.release
        self.task: Task | None = None
        self.entry: tuple[Any, tuple[float, int], Job] | None = None
        self.journey: Alarm | None = None
        self.call: Call | None = None
        self.cooling = 0.0
        self.committed = self.is_bound = self.has_material = False
        self.losses = 0
        self.attempts: dict[int, int] = {}
        if (start := spec.start) is not None:
            self.position, self.has_material = start.done, bool(start.done or start.machine)
            self.routes = tuple(route for route in spec.routes if route.name in start.routes)

    @property
    def begun(self) -> bool:
        return self.state > OUTSIDE

    @property
    def is_finishing(self) -> bool:
        """Whether all that is left is the wait after its last step."""
        return self.state == MOVING and self.location is None

    def assign(self, route: Route, mode: Mode) -> Task:
        """Make its next step that of `route`, in `mode`."""
        view, position, steps = self.view, self.position, route.steps
        time = mode.time
        view.work_left = time + route.work_from[position + 1]
        view.steps_left = left = len(steps) - position
        self.mode, self.route = mode, route
        next_step = steps[position + 1] if left > 1 else NO_STEP
        self.task = task = Task(view, position + 1, mode.machine, time, next_step, 0.0, 0.0, mode.needs)
        return task

    def modes(self) -> Sequence[Mode]:
        """Those that its task may start in, the quickest first."""
        step = self.route.steps[self.position]
        return (self.mode,) if self.committed or len(step.modes) == len(step) else modes_on(step, self.mode.machine)

    def lot(self, step: int) -> Lot:
        return self.spec.order, self.spec.product, step

    def begin_anew(self, now: float) -> None:
        self.state, self.position, self.routes, self.since = OUTSIDE, 0, self.spec.routes, now
        self.has_material, self.cooling = False, 0.0

    def routes_ahead(self) -> tuple[tuple[Route, ...], int]:
        """The routes that will be open once any step under way is done, and the position on them then."""
        if self.state != WORKING:
            return self.routes, self.position
        return still_open(self.routes, self.position, self.mode), self.position + 1

    def complete_step(self) -> None:
        """Where one open route then ends and another goes on, the job is finished unless its plan takes the longer."""
        if len(self.routes) == 1 and self.mode in self.routes[0].steps[self.position].modes:
            self.state = BLOCKING
            self.position += 1
            return
        routes, position = self.routes_ahead()
        if len(routes) > 1 and (ended := tuple(route for route in routes if len(route.steps) == position)):
            longer = tuple(route for route in routes if len(route.steps) > position)
            planned = tuple(route for route in ended if route.name == self.planned_route)
            routes = longer if any(route.name == self.planned_route for route in longer) else planned or ended
        self.state, self.routes, self.position = BLOCKING, routes, position

    def keep_to(self, is_possible: Callable[[Mode], bool]) -> None:
        """Strike other modes from the routes, but for one under way, and drop those routes that this closes."""
        under_way = self.mode if self.state == WORKING else None
        pruned = (route.only(lambda mode: mode == under_way or is_possible(mode)) for route in self.routes)
        self.routes = tuple(route for route in pruned if route.work_from[self.position] < math.inf)

    def record(self, status: Status, ended: float | None, reason: str | None = None) -> JobRecord:
        spec = self.spec
        routes = spec.routes if len(spec.routes) == 1 else self.routes if self.begun or self.position else ()
        record = JobRecord(
            id=spec.id,
            order=spec.order,
            product=spec.product,
            route=routes[0].name if routes else None,
            release=spec.release,
            due=spec.due,
            status=status,
            completion=ended if status == "finished" else None,
            reason=reason,
            quantity=spec.quantity,
            weight=spec.weight,
            ended=ended,
        )
        return record if spec.parent is None else record._having(parent=spec.parent)


by_rank = attrgetter("rank")
"""Ties go to the job released first, then to the one listed first."""
