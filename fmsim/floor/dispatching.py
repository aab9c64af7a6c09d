"""Run the floor by a dispatch rule. This is the one dispatch loop, for runs and for `Snapshot.dispatch`."""

from __future__ import annotations

import contextlib
from collections.abc import Generator
from typing import Any

from fmsim.floor.floor import Floor
from fmsim.floor.job import Job, by_rank
from fmsim.floor.machine import Machine
from fmsim.floor.resources import Resources
from fmsim.floor.roles import Controller, Decisions
from fmsim.floor.routing import Router
from fmsim.model.step import Needs
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.contract import FloorView, Task


def dispatch(floor: Floor, view: FloorView, rule: RuleCaller) -> None:
    """Play the floor to its end under `rule`."""
    decisions = floor.play(Dispatcher(floor, view, rule))
    with contextlib.suppress(StopIteration):
        tasks = next(decisions)
        while True:
            tasks = decisions.send(rule.choose(tasks, view))


class Dispatcher(Controller):
    """`rule` lends its routing. If it is static the queues are kept in its order, and no choice is left to make."""

    def __init__(self, floor: Floor, view: FloorView, rule: RuleCaller | None = None) -> None:
        self._floor, self._view, self._rule = floor, view, rule
        self._router = Router(floor, view) if rule is None else Router(floor, view, rule.route)
        self._is_static = rule is not None and rule.static
        if rule is not None and rule.static:
            floor.transfers.sorted_by = rule, view

    def machine_broke(self, machine: Machine) -> None:
        self._router.machine_broke(machine)

    def modes_lost(self) -> None:
        self._router.modes_lost()

    def decide(self) -> Decisions | None:
        floor, router = self._floor, self._router
        if floor.transfers.requested and not floor.agenda:
            return None
        for job in floor.to_route():
            router.route(job)
        if floor.transfers.requested:
            router.offer_places()
            if not floor.move(lambda machine: machine.buffer.requests[0], router.full_alternatives):
                return None
            router.note_blocking()
        machines = floor.to_start()
        if self._rule is None or router.rivals or floor.transfers.has_zero_times or floor.resources:
            return self._start(machines) if machines else None
        for machine in machines:  # all that `_start` would come to, and a tenth of the run faster
            if machine.operation is None and machine.buffer.queue and floor.is_free(machine):
                if self._is_static:
                    if first := self._first(machine):
                        floor.start(first, machine)
                elif tasks := self._startable(machine):
                    floor.start(floor.jobs[self._rule.choose(tasks, self._view).job.id], machine)
        return None

    def _start(self, machines: list[Machine]) -> Decisions:
        floor, rivals = self._floor, self._router.rivals
        chosen: dict[Machine, Job] = {}
        if floor.transfers.has_zero_times and (yield from self._start_zero_times(machines, chosen)):
            floor.agenda.put_back(machines)
            return
        if floor.resources is not None and (yield from self._compete(floor.resources, machines, chosen)):
            floor.agenda.put_back(machines)
            return
        for machine in machines:
            if not (machine.buffer.queue or machine in rivals) or not floor.is_free(machine):
                continue
            job = chosen.get(machine)
            drawn = machine in rivals and self._router.offer_start(machine)
            if drawn or job is None or job.entry not in machine.buffer.queue or not floor.may_start(job, machine):
                job = self._first(machine) if self._is_static else (yield from self._choose(machine))
            if job is not None:
                unsettles = not job.mode.time and _takes_no_time(job, machine)
                floor.start(job, machine)
                if unsettles and not job.mode.time:
                    floor.agenda.put_back(machines[machines.index(machine) + 1 :])
                    return

    def _compete(
        self, resources: Resources, machines: list[Machine], chosen: dict[Machine, Job]
    ) -> Generator[Any, Task, bool]:
        """While the machines' picks need more than there is, start the rule's first. The rest stay in `chosen`.

        Returns whether a step of time zero was started.
        """
        floor = self._floor
        while True:
            wanted: dict[Job, Needs] = {}
            for machine in machines:
                job = chosen.pop(machine, None)
                if not (machine.buffer.queue and floor.is_free(machine)):
                    continue
                if job is None or job.entry is None or not floor.may_start(job, machine):
                    job = self._first(machine) if self._is_static else (yield from self._choose(machine))
                if job is not None:
                    chosen[machine] = job
                    if needs := resources.first_needs(job, resources.mode_for(job) or job.mode):
                        wanted[job] = needs
            if resources.suffice_for(wanted.values()):
                return False
            jobs = {job.task: job for job in sorted(wanted, key=by_rank) if job.task}
            first = jobs[(yield list(jobs))]
            machine = floor.machines[first.mode.machine]
            floor.start(first, machine)
            if machine.operation is not None and not machine.operation.span:
                return True

    def _start_zero_times(self, machines: list[Machine], chosen: dict[Machine, Job]) -> Generator[Any, Task, bool]:
        """Start the steps of time zero that the rule picks, and say if there were any. Other picks go to `chosen`.

        What they deliver within this instant must be there before any machine commits to longer work.
        """
        floor, started = self._floor, False
        for place, machine in enumerate(machines):
            if any(_takes_no_time(job, machine) for job in machine.buffer.jobs) and floor.is_free(machine):
                job = self._first(machine) if self._is_static else (yield from self._choose(machine))
                if job is None:
                    continue
                if _takes_no_time(job, machine) and not (
                    floor.claims(job) and any(map(floor.is_free, machines[:place]))
                ):
                    floor.start(job, machine)
                    started = True
                else:
                    chosen[machine] = job
        return started

    def _first(self, machine: Machine) -> Job | None:
        for _, _, job in machine.buffer.queue:
            if self._floor.may_start(job, machine):
                return job
        return None

    def _choose(self, machine: Machine) -> Generator[list[Task], Task, Job | None]:
        tasks = self._startable(machine)
        return self._floor.jobs[(yield tasks).job.id] if tasks else None

    def _startable(self, machine: Machine) -> list[Task]:
        floor, queue = self._floor, machine.buffer.queue
        all_may = machine.buffer.size is None and not floor.requirements
        tasks = [job.task for _, _, job in queue if job.task is not None and (all_may or floor.may_start(job, machine))]
        for task in tasks if machine.has_setups else ():
            job = floor.jobs[task.job.id]
            task.setup = machine.setup_for(job, job.mode)
        return tasks


def _takes_no_time(job: Job, machine: Machine) -> bool:
    return not job.mode.time and not machine.setup_for(job, job.mode)
