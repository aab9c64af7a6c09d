"""Send jobs on where no plan says."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fmsim.floor.job import Job
from fmsim.floor.machine import Machine
from fmsim.floor.shop import Listener, Shop
from fmsim.model.jobs import Route
from fmsim.model.timing import snap
from fmsim.scheduling.calling import earliest_finish
from fmsim.scheduling.contract import FloorView, Option
from fmsim.scheduling.routing import task_on, ways_on

Pick = Callable[[Sequence[Option], FloorView], Option]


class Router(Listener):
    """Routes a job when it is released or ends a step, and again when the machine that it waits for breaks."""

    def __init__(self, shop: Shop, view: FloorView, pick: Pick = earliest_finish) -> None:
        self._shop, self._view, self._pick = shop, view, pick

    def route(self, job: Job) -> None:
        position, route = job.position, job.routes[0]
        if len(job.routes) == 1 and len(route.steps[position]) == 1:
            (name,) = route.steps[position]
        else:
            ways = ways_on(job.routes, position)
            job.view.work_left = min(way.work_from[position] for way in job.routes)
            job.view.steps_left = min(len(way.steps) for way in job.routes) - position
            options = [self._option(job, self._shop.machines[name], time, way) for (name, time), way in ways.items()]
            chosen = self._pick(options, self._view) if len(options) > 1 else options[0]
            name, route = chosen.machine, ways[chosen.machine, chosen.time]
        self._shop.buffers.direct(job, task_on(job.view, route, position, name))

    def machine_broke(self, machine: Machine, for_good: bool) -> None:
        affected = [*(entry[-1] for entry in machine.queue), *machine.wanting]
        if for_good:  # also those whose task here is on a route that has just closed further on
            affected = [job for job in self._shop.jobs.values() if job.task is not None and _stale(job)]
        for job in affected:
            if for_good or len(ways_on(job.routes, job.position)) > 1:
                self._shop.buffers.withdraw(job)
                self._shop.buffers.undirected.append(job)

    def _option(self, job: Job, machine: Machine, time: float, route: Route) -> Option:
        shop, calendar = self._shop, machine.calendar
        transport = shop.layout.transport(job.location_name, machine.name)
        free = calendar.finish(machine.expected_free(), max(0.0, machine.queued_work))
        setup = 0.0
        if machine.has_setups:
            families = [machine.family_after_turn, *(entry[-1].spec.family for entry in machine.queue)]
            setup = min(machine.spec.setup_time(family, job.spec.family) for family in families[1:] or families)
        end = calendar.finish(max(free, shop.clock.time + transport), setup + time)
        return Option(job.view, machine.name, time, transport, snap(end + route.work_from[job.position + 1]))


def _stale(job: Job) -> bool:
    """Whether the job's task, or what it says of the work after it, no longer holds."""
    assert job.task is not None
    route = ways_on(job.routes, job.position).get((job.task.machine, job.task.time))
    return route is None or job.task.time + route.work_from[job.position + 1] != job.view.work_left
