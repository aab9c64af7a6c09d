"""The ways on that a job's open routes offer."""

from __future__ import annotations

from collections.abc import Iterable

from fmsim.model.frozen import FrozenDict
from fmsim.model.jobs import Route
from fmsim.scheduling.contract import JobView, Task

_NO_STEP: FrozenDict[str, float] = FrozenDict()


def ways_on(routes: Iterable[Route], position: int) -> dict[tuple[str, float], Route]:
    """Each machine and time on offer at `position`, with the route that has the least work after it."""
    ways: dict[tuple[str, float], Route] = {}
    for route in routes:
        for way in route.steps[position].items():
            if way not in ways or route.work_from[position + 1] < ways[way].work_from[position + 1]:
                ways[way] = route
    return ways


def still_open(routes: Iterable[Route], position: int, machine: str, time: float) -> tuple[Route, ...]:
    """The routes that stay open once the step at `position` has run on `machine` for `time`."""
    return tuple(r for r in routes if position < len(r.steps) and r.steps[position].get(machine) == time)


def task_on(job: JobView, route: Route, position: int, machine: str, done: int = 0) -> Task:
    """The task for this way on; `done` steps came before the route's first. Brings the job's view up to date."""
    steps = route.steps
    time = steps[position][machine]
    job.work_left = time + route.work_from[position + 1]
    job.steps_left = left = len(steps) - position
    return Task(job, done + position + 1, machine, time, steps[position + 1] if left > 1 else _NO_STEP)
