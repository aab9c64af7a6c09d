"""The ways in which a job's step, and the job, come to an end."""

from __future__ import annotations

import math

from fmsim.engine.kernel.agenda import wake
from fmsim.engine.kernel.machine import pause, wear_down
from fmsim.engine.kernel.routing import offering
from fmsim.engine.kernel.state import (
    BLOCKING,
    CUT_BY_CANCEL,
    CUT_BY_END,
    DONE,
    FINISHED,
    GONE,
    NONE,
    OUTSIDE,
    STILL_OPEN,
    STRANDED,
    WORKING,
    State,
)
from fmsim.engine.kernel.transfers import vacate, withdraw
from fmsim.kernels.lean import Array, Record, kernel


@kernel(inline=True)
def complete(state: State, machine: Record) -> int:
    """The work on a machine is done. Returns its job's status, or NONE if it goes on."""
    job, routes = state.jobs[machine.job], state.routes
    wear_down(state.sources, machine, machine.span - machine.worked, state.clock[0].now)
    machine.is_running, machine.is_blocked, machine.family = False, True, job.family
    machine.worked_so_far += machine.span
    if job.route_count > 1:
        job.open = offering(routes, state.steps, state.modes, job, job.mode)[0]
    job.state, ended = BLOCKING, 0
    job.position += 1
    for bit in range(job.route_count):
        route = routes[job.first_route + bit]
        if route.end_step - route.first_step == job.position:
            ended |= job.open & 1 << bit
    if ended:
        job.open = ended
        return FINISHED
    return NONE if job.open else STRANDED


@kernel()
def is_stranded(routes: Array, steps: Array, job: Record) -> bool:
    """Close the routes that need a machine that is down for good, and say if the job must be set aside now."""
    for bit in range(job.route_count):
        if job.open >> bit & 1:
            step = steps[routes[job.first_route + bit].first_step + job.position]
            if step.shortest + step.work_after == math.inf:
                job.open ^= 1 << bit
    return bool(job.open == 0 and job.state != WORKING)


@kernel()
def cut_short(closed: Array, sources: Array, machine: Record, job: Record, now: float) -> None:
    """End the operation now. A setup that was complete stays."""
    pause(closed, sources, machine, now)
    if machine.worked >= machine.setup:
        machine.family = job.family
    machine.worked_so_far += machine.worked
    machine.start, machine.end = min(machine.start, now), now


@kernel()
def end_job(state: State, index: int, status: int) -> None:
    """Take a job off the floor."""
    clock, job = state.clock[0], state.jobs[index]
    job.status, job.ended, job.deaths, job.last_machine = status, clock.now, clock.deaths, job.location
    job.route = job.first_route if job.route_count == 1 else NONE
    for bit in range(job.route_count - 1, -1, -1):
        if job.open >> bit & 1 and job.state > OUTSIDE:
            job.route = job.first_route + bit
    withdraw(state.jobs, state.modes, state.machines, state.queues, index)
    if job.location != NONE:
        machine, outcome = state.machines[job.location], DONE
        if job.state == WORKING:
            cut_short(state.closed, state.sources, machine, job, clock.now)
            outcome = CUT_BY_END if status == STILL_OPEN else CUT_BY_CANCEL
        if job.state >= WORKING:
            vacate(clock, state.operations, machine, job.location, outcome, NONE)
        wake(clock, state.machines, state.awake, job.location)
    job.state, job.location, job.journey = GONE, NONE, NONE
    clock.open -= 1
