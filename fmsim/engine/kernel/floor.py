"""The engine's one loop: all the events of an instant, then its decisions, and so on."""

from __future__ import annotations

import math

from fmsim.engine.kernel.agenda import (
    ARRIVAL,
    BREAKDOWN,
    CANCEL,
    COMPLETE,
    JOURNEY_END,
    RELEASE,
    REPAIR,
    WAKE,
    WORN,
    at,
    drop_first,
    route_later,
    wake,
)
from fmsim.engine.kernel.dispatching import route_jobs, start_machines
from fmsim.engine.kernel.job import complete, end_job, is_stranded
from fmsim.engine.kernel.outages import await_next, begin_outage, end_outage
from fmsim.engine.kernel.state import CANCELLED, FINISHED, GONE, NONE, OUTSIDE, STILL_OPEN, STRANDED, WAITING, State
from fmsim.engine.kernel.transfers import enqueue
from fmsim.kernels.lean import kernel

OVER, PAUSED, PAST_HORIZON = range(3)
BEGIN = 0
"""The kind of the event with which a source of breakdowns sets its first."""


@kernel(entry=True)
def play(state: State, turns: int) -> int:
    """Play to the end, or pause after `turns` events and decisions, or sooner if a list may run out of room."""
    clock, events = state.clock[0], state.events
    most = len(state.jobs) + len(state.machines) + len(state.sources) + 2  # that one turn can add to a list
    for _ in range(turns):
        if max(clock.reach, clock.now) >= clock.horizon:
            return PAST_HORIZON
        room = min(len(events) - clock.events, len(state.operations) - clock.operations, len(state.moves) - clock.moves)
        if room < most or (clock.needs_luck and len(state.luck) - clock.luck < 2 * most):
            break
        if clock.events and events[0].time == clock.now:
            order, kind, subject = events[0].order, events[0].kind, events[0].subject
            drop_first(clock, events)
            _ring(state, order, kind, subject)
            continue
        route_jobs(state)
        start_machines(state)
        if clock.open + clock.streams and clock.events and events[0].time <= clock.until:
            clock.now = events[0].time
            continue
        if clock.open + clock.streams and clock.until < math.inf:
            clock.now = clock.until
        for number in range(clock.added):
            if state.jobs[state.jobs[number].numbered].state != GONE:
                end_job(state, state.jobs[number].numbered, STILL_OPEN)
        return OVER if max(clock.reach, clock.now) < clock.horizon else PAST_HORIZON
    return PAUSED


@kernel(inline=True)
def _ring(state: State, order: int, kind: int, subject: int) -> None:
    clock, jobs, machines = state.clock[0], state.jobs, state.machines
    if kind == COMPLETE:
        if machines[subject].alarm == order:
            index, status = machines[subject].job, complete(state, machines[subject])
            if status == NONE:
                route_later(clock, jobs, state.to_route, index)
            else:
                end_job(state, index, status)
    elif kind == RELEASE or kind == ARRIVAL:  # noqa: SIM109, as numba compiles `in` slowly
        job = jobs[subject]
        if kind == ARRIVAL:
            job.number, jobs[clock.added].numbered = clock.added, subject
            clock.added += 1
            clock.open += 1
            clock.streams -= job.ends_stream
            if clock.deaths and is_stranded(state.routes, state.steps, job):
                end_job(state, subject, STRANDED)
        if job.state != GONE:
            job.state = OUTSIDE
            route_later(clock, jobs, state.to_route, subject)
        if job.follower != NONE:
            at(clock, state.events, jobs[job.follower].release, kind, job.follower)
    elif kind == JOURNEY_END:
        job = jobs[subject]
        if job.journey == order:
            job.state, job.since, machine = WAITING, clock.now, machines[job.location]
            if job.has_task and state.modes[job.mode].machine == job.location and not machine.downs:
                enqueue(clock, jobs, state.queues, machine, state.program, state.registers, subject)
                wake(clock, machines, state.awake, job.location)
            else:
                route_later(clock, jobs, state.to_route, subject)
    elif kind == WAKE:
        wake(clock, machines, state.awake, subject)
    elif kind == BREAKDOWN or (kind == WORN and state.sources[subject].alarm == order):
        begin_outage(state, subject)
    elif kind == REPAIR:
        end_outage(state, subject)
    elif kind == BEGIN:
        await_next(clock, state.events, state.closed, state.sources, state.cycles, machines, subject)
    elif kind == CANCEL:
        for index in range(state.cancels[subject].first_job, state.cancels[subject].end_job):
            if jobs[index].state != GONE:
                end_job(state, index, CANCELLED)
            elif jobs[index].status != FINISHED:
                jobs[index].status = CANCELLED
