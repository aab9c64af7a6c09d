"""Follow a plan through finite buffers: who may come in, and who goes out of turn when the plan has stalled."""

from __future__ import annotations

from collections.abc import Callable

from fmsim.floor.job import BLOCKING, MOVING, OUTSIDE, WAITING, Job
from fmsim.floor.machine import Machine
from fmsim.floor.sequences import Sequences
from fmsim.floor.shop import Shop


def next_in(shop: Shop, plan: Sequences, machine: Machine) -> Job | None:
    """The job to take a free place. Those that come out of turn leave one place for the first that is missing."""
    here = 0
    for step in plan.of_machine[machine.name]:
        job = shop.jobs[step.job]
        if plan.next_of(job) is not step:
            break
        if job in machine.wanting:
            return job
        if job.location is not machine or job.state not in (MOVING, WAITING):
            break
        here += 1
    out_of_turn = machine.held - here - (machine.turn is not None or machine.blocker is not None)
    if out_of_turn >= machine.capacity - 1:
        return None
    planned = [job for job in machine.wanting if plan.next_of(job)]
    return min(planned, key=plan.earliness) if planned else machine.wanting[0]


def override(
    shop: Shop, plan: Sequences, may_start: Callable[[Job, Machine], bool], standing_still: bool
) -> Job | None:
    """The earliest-planned job that could move, among machines that wait for each other under the plan.

    Once the whole floor stands still, the machines that wait for those are looked at too.
    """
    waits = {machine: _waits_for(shop, plan, machine) for machine in shop.machines.values()}
    circling: list[Machine] = []
    stalled: list[Machine] = []
    for machine in waits:
        seen, current = {machine}, waits[machine]
        while current is not None and current not in seen:
            seen.add(current)
            current = waits[current]
        if current is not None:
            (circling if current is machine else stalled).append(machine)
    for machines in (circling, stalled if standing_still else []):
        if movable := [job for machine in machines for job in _movable(plan, machine, may_start)]:
            return min(movable, key=plan.earliness)
    return None


def _waits_for(shop: Shop, plan: Sequences, machine: Machine) -> Machine | None:
    """The machine that must move before this one can; None if time alone will bring this one on."""
    if machine.blocker is not None:
        return shop.buffers.target(machine.blocker)
    if machine.turn is not None or (machine.spells and machine.name not in shop.dead):
        return None
    if not plan.of_machine[machine.name]:
        return machine
    job = shop.jobs[plan.of_machine[machine.name][0].job]
    if job.state == BLOCKING:
        return job.location
    if job.state not in (OUTSIDE, WAITING):
        return None
    target = shop.buffers.target(job)
    lacks_only_time = job.entry is not None and (job.state == WAITING or machine.held < machine.capacity)
    return None if target is machine and lacks_only_time else target


def _movable(plan: Sequences, machine: Machine, may_start: Callable[[Job, Machine], bool]) -> list[Job]:
    sequence = plan.of_machine[machine.name]
    if not sequence or machine.turn is not None or machine.blocker is not None:
        return []
    jobs = [job for _, _, job in machine.queue if may_start(job, machine)]
    if machine.held < machine.capacity:
        jobs += machine.wanting
    return [job for job in jobs if plan.next_of(job) not in (None, sequence[0])]
