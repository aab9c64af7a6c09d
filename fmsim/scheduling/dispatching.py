"""Build a plan by playing a rule forward over a snapshot."""

from __future__ import annotations

import heapq
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fmsim.errors import InputError
from fmsim.model.jobs import Route
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.contract import JobView, Option, Task
from fmsim.scheduling.evaluation import Timeline
from fmsim.scheduling.lookup import resolve
from fmsim.scheduling.plan import Assignment, Plan
from fmsim.scheduling.routing import still_open, task_on, ways_on
from fmsim.streams import generator

if TYPE_CHECKING:
    import numpy as np

    from fmsim.scheduling.snapshot import Snapshot

_ROUTE, _DISPATCH = 0, 1


def dispatch(snapshot: Snapshot, rule: Any, rng: np.random.Generator | None) -> Plan:
    scheduler = resolve(rule)
    if scheduler.is_planner:
        raise InputError(f"{scheduler.name} is a planner; dispatch takes a rule")
    return _Forecast(snapshot, RuleCaller(scheduler), rng).play()


class _Forecast:
    """The floor that the rule sees: the snapshot's future, with no surprise and no full buffer."""

    def __init__(self, snapshot: Snapshot, rule: RuleCaller, rng: np.random.Generator | None) -> None:
        self.now = snapshot.now
        self.machines = tuple(snapshot.machines)
        self._snapshot, self._rule, self._rng = snapshot, rule, rng
        self._timeline = Timeline(snapshot)
        self._rank = {job.id: rank for rank, job in enumerate(snapshot.jobs)}
        self._views = [JobView(j.id, j.product, j.family, j.release, j.due, j.weight) for j in snapshot.jobs]
        self._routes = [tuple(Route.of(*route) for route in job.routes.items()) for job in snapshot.jobs]
        self._bound_for: dict[str, list[Task]] = {name: [] for name in self.machines}
        self._agenda: list[tuple[float, int, Any]] = sorted((j.ready, _ROUTE, self._rank[j.id]) for j in snapshot.jobs)
        self._placed: list[tuple[int, str]] = []

    @cached_property
    def rng(self) -> np.random.Generator:
        return generator(0, "rule") if self._rng is None else self._rng

    def queue(self, machine: str) -> list[Task]:
        return [task for task in self._bound_for[machine] if task.queued_at <= self.now]

    def queued_work(self, machine: str) -> float:
        return sum(task.time for task in self._bound_for[machine])

    def is_down(self, machine: str) -> bool:
        state = self._snapshot.machines[machine]
        return state.down and self.now < state.ready

    def play(self) -> Plan:
        while self._agenda:
            self.now, action, subject = heapq.heappop(self._agenda)
            if action == _ROUTE:
                self._route(subject)
            else:
                self._dispatch(subject)
        jobs = self._snapshot.jobs
        return Plan(Assignment(jobs[rank].id, self._routes[rank][0].name, machine) for rank, machine in self._placed)

    def _route(self, rank: int) -> None:
        job, view, timeline = self._snapshot.jobs[rank], self._views[rank], self._timeline
        position = timeline.placed[job.id]
        ways = ways_on(self._routes[rank], position)
        options = []
        for (name, time), route in ways.items():
            machine, arrival = self._snapshot.machines[name], timeline.arrival(job, name)
            free = machine.calendar.finish(max(self.now, timeline.machine_ready[name]), self.queued_work(name))
            end = machine.calendar.finish(max(free, arrival), machine.setup(timeline.family[name], job.family) + time)
            transport = self._snapshot.transport(timeline.location[job.id], name)
            options.append(Option(view, name, time, transport, end + route.work_from[position + 1]))
        chosen = self._rule.route(options, self) if len(options) > 1 else options[0]
        task = task_on(view, ways[chosen.machine, chosen.time], position, chosen.machine, job.done)
        task.queued_at = timeline.arrival(job, chosen.machine)
        self._bound_for[chosen.machine].append(task)
        self._wake(chosen.machine, task.queued_at)

    def _dispatch(self, name: str) -> None:
        timeline, machine = self._timeline, self._snapshot.machines[name]
        if self.now < machine.calendar.next_open(timeline.machine_ready[name]) or not (tasks := self.queue(name)):
            return
        tasks.sort(key=lambda task: self._rank[task.job.id])
        for task in tasks:
            task.setup = machine.setup(timeline.family[name], task.job.family)
        task = self._rule.choose(tasks, self)
        self._bound_for[name].remove(task)
        rank, position = self._rank[task.job.id], timeline.placed[task.job.id]
        routes = still_open(self._routes[rank], position, name, task.time)
        self._routes[rank] = tuple(sorted(routes, key=lambda route: len(route.steps) > position + 1))
        end = timeline.place(self._snapshot.jobs[rank], routes[0].name, name).end
        self._placed.append((rank, name))
        if len(self._routes[rank][0].steps) > position + 1:
            heapq.heappush(self._agenda, (end, _ROUTE, rank))
        self._wake(name, end)

    def _wake(self, name: str, time: float) -> None:
        opens = self._snapshot.machines[name].calendar.next_open(max(time, self._timeline.machine_ready[name]))
        heapq.heappush(self._agenda, (opens, _DISPATCH, name))
