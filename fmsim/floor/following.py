"""Run the floor by a planner's plans."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from fmsim.floor import stalls
from fmsim.floor.clock import RESTORE
from fmsim.floor.floor import Floor
from fmsim.floor.job import BLOCKING, MOVING, UNRELEASED, WORKING, Job
from fmsim.floor.machine import Machine
from fmsim.floor.replanning import Replanner
from fmsim.floor.routing import Router
from fmsim.floor.sequences import Sequences
from fmsim.floor.shop import Listener
from fmsim.floor.snapshots import situation
from fmsim.model.jobs import Route
from fmsim.model.timing import snap
from fmsim.results.run import Run
from fmsim.scheduling.calling import PlannerCaller
from fmsim.scheduling.plan import PlannedStep
from fmsim.scheduling.routing import task_on


class PlanFollower(Listener):
    """Jobs that the plan does not take to their end are `_unplanned`, and wait for the next one. Those that the
    last snapshot left out, for want of material say, are `_passed_over`: asking again would not help them.

    While a plan is on its way (`latency`) the old one holds, and triggers wait until the new one has taken over.
    """

    def __init__(self, floor: Floor, planner: PlannerCaller) -> None:
        self._floor, self._shop, self._name = floor, floor.shop, planner.name
        self._settings = floor.shop.scenario.rescheduling
        self._replanner, self._router = Replanner(planner), Router(floor.shop, floor.view)
        self._plan = Sequences()
        self._promised: dict[str, float] = {}
        self._under_way: dict[str, PlannedStep] = {}
        self._unplanned: dict[Job, None] = {}
        self._passed_over: set[Job] = set()
        self._triggers: dict[str, None] = {}
        self._coming: tuple[float, dict[str, float], list[PlannedStep]] | None = None
        self._overrides = 0
        self._finite = any(machine.spec.buffer is not None for machine in self._shop.machines.values())
        self._shop.listener = self
        if self._settings.every is not None:
            self._shop.clock.process(self._periodically(self._settings.every))

    def run(self) -> Run:
        while self._floor.advance():
            if self._coming is not None and self._coming[0] <= self._shop.clock.time:
                self._take_over(*self._coming[1:])
            if not self._replanner.records and any(job not in self._passed_over for job in self._unplanned):
                self._triggers = {"start": None} | self._triggers
            replanned = bool(self._triggers) and self._replan()
            if self._follow() and self._wants_a_plan():
                self._triggers["stall"] = None
                if not replanned and self._replan():
                    self._follow()
        records = self._replanner.records
        return self._floor.result(self._name, sum(record.seconds for record in records), records, self._overrides)

    def trigger(self, name: str) -> None:
        if name in self._settings.triggers:
            self._triggers[name] = None

    def job_known(self, job: Job) -> None:
        self._unplanned[job] = None

    def job_gone(self, job: Job) -> None:
        if self._plan.next_of(job) or job in self._unplanned:
            self._passed_over.clear()  # its material may now be another's
            self._shop.wake_all()
        self._plan.drop(job)
        self._plan.of_job.pop(job.spec.id, None)
        self._unplanned.pop(job, None)
        self._under_way.pop(job.spec.id, None)

    def work_lost(self, job: Job) -> None:
        step = self._under_way.pop(job.spec.id)
        self._passed_over.discard(job)
        if job.begun:
            self._plan.put_first(step._replace(route=job.planned_route or step.route))
        else:
            self._plan.drop(job)
        self._refit(job)
        self._shop.wake_all()

    def machine_broke(self, machine: Machine, for_good: bool) -> None:
        if for_good:
            self._refit_all()

    def _periodically(self, every: float) -> Generator[Any, None, None]:
        while True:
            yield self._shop.clock.at(snap(self._shop.clock.time + every), RESTORE)
            self._triggers["periodic"] = None

    def _replan(self) -> bool:
        if self._coming is not None:
            return False
        first = not self._replanner.records
        seen = situation(self._shop, tuple(self._triggers), None if first else self._plan.steps())
        self._triggers = {}
        steps = self._replanner.plan(seen)
        planned = {step.job for step in steps}
        self._passed_over = {job for name, job in self._shop.jobs.items() if job.known and name not in planned}
        if first or not self._settings.latency or not seen.snapshot.jobs:
            self._take_over(seen.promised, steps)
        else:
            self._coming = snap(self._shop.clock.time + self._settings.latency), seen.promised, steps
            self._shop.clock.at(self._coming[0], RESTORE)
        return True

    def _take_over(self, promised: dict[str, float], steps: list[PlannedStep]) -> None:
        self._coming, self._promised, self._unplanned = None, promised, {}
        self._plan = Sequences(step for step in steps if step.job in self._shop.jobs)
        planned = set(self._plan.of_job)
        self._refit_all()
        if self._settings.triggers and any(job.spec.id in planned for job in self._unplanned):
            self._triggers["outdated"] = None

    def _refit_all(self) -> None:
        for job in self._shop.jobs.values():
            if job.known:
                self._refit(job)
        self._shop.wake_all()

    def _refit(self, job: Job) -> None:
        """Cut the job's plan down to what it can still follow, and have it sent on again if its way has changed."""
        if not self._plan.trim(job):
            self._unplanned[job] = None
        if job.state not in (UNRELEASED, WORKING):
            step, task = self._plan.next_of(job), job.task
            if not (step and task and task.machine == step.machine and self._route(job, step)[1] == task.time):
                self._shop.buffers.undirected.append(job)

    def _route(self, job: Job, step: PlannedStep) -> tuple[Route, float]:
        route = next(route for route in job.routes if route.name == step.route)
        return route, route.steps[job.position][step.machine]

    def _follow(self) -> bool:
        """Do all that the plan allows at this instant. False if a deadlock has stopped the run."""
        shop, floor = self._shop, self._floor
        for job in floor.undirected():
            if step := self._plan.next_of(job):
                shop.buffers.direct(job, task_on(job.view, self._route(job, step)[0], job.position, step.machine))
            elif job.begun:
                self._passed_over.discard(job)  # it was left out for a step under way, and that is over
                if job.state == BLOCKING:
                    self._router.route(job)
        while not shop.buffers.crowded or floor.move(lambda machine: stalls.next_in(shop, self._plan, machine)):
            for machine in floor.woken():
                self._start_next(machine)
            if shop.buffers.woken:  # a start has used up another job's material, and changed the plan
                continue
            if not (self._finite and self._override()):
                return True
        return False

    def _override(self) -> bool:
        job = stalls.override(self._shop, self._plan, self._may_start, self._standing_still())
        if job is not None:
            self._plan.put_first(self._plan.of_job[job.spec.id][0])
            self._overrides += 1
            self._shop.wake(self._shop.buffers.target(job))
        return job is not None

    def _start_next(self, machine: Machine) -> None:
        if not (sequence := self._plan.of_machine[machine.name]):
            return
        step = sequence[0]
        job = self._shop.jobs[step.job]
        is_here = job.entry is not None and self._plan.next_of(job) is step
        if is_here and self._shop.is_free(machine) and self._may_start(job, machine):
            self._plan.remove(step)
            self._under_way[step.job] = step
            self._shop.start(job, machine)

    def _may_start(self, job: Job, machine: Machine) -> bool:
        in_turn = job.begun or self._promised.get(job.spec.id, 0.0) <= self._shop.clock.time
        return in_turn and self._shop.may_start(job, machine)

    def _standing_still(self) -> bool:
        now = self._shop.clock.time
        machines = (m for m in self._shop.machines.values() if m.turn is not None and not m.spells)
        working = any(machine.calendar.next_open(now) == now for machine in machines)
        return not working and not any(job.state == MOVING for job in self._shop.jobs.values())

    def _wants_a_plan(self) -> bool:
        waiting = (job for job in self._unplanned if job.state != UNRELEASED and job not in self._passed_over)
        return self._coming is None and any(waiting) and self._standing_still()
