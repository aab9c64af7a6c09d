"""Turn the floor into what a planner may know of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fmsim.floor.job import MOVING, WORKING, Job, by_rank
from fmsim.floor.shop import Shop
from fmsim.model.frozen import FrozenDict
from fmsim.model.jobs import Route
from fmsim.model.timing import snap
from fmsim.scheduling.evaluation import Timeline
from fmsim.scheduling.plan import PlannedStep
from fmsim.scheduling.routing import still_open
from fmsim.scheduling.snapshot import JobState, MachineState, Snapshot


class Situation(NamedTuple):
    """A snapshot, the steps that keep their place ahead of it, and when each job not begun is promised its material."""

    snapshot: Snapshot
    frozen: list[PlannedStep]
    promised: dict[str, float]


def situation(shop: Shop, triggers: tuple[str, ...], previous: Sequence[PlannedStep] | None) -> Situation:
    """Frozen steps are taken out of the snapshot, so that every planner respects them without knowing of them."""
    now, settings = shop.clock.time, shop.scenario.rescheduling
    known = sorted((job for job in shop.jobs.values() if job.known), key=by_rank)
    promised = shop.materials.allot(_claimants(shop, known, previous or ()))
    free = {name: machine.expected_free() for name, machine in shop.machines.items()}
    machines = {
        name: MachineState(
            name,
            min(free[name], math.inf if name in shop.dead else max(now, m.retires)),
            m.family_after_turn,
            bool(m.spells),
            m.spec.buffer,
            m.spec.setup_time,
            m.calendar,
        )
        for name, m in shop.machines.items()
    }
    under_way = (free[name] for name, m in shop.machines.items() if m.turn is not None and free[name] < math.inf)
    snapshot = Snapshot(
        now=now,
        jobs=tuple(state for job in known if (state := _job_state(shop, job, free, promised))),
        machines=FrozenDict(machines),
        objective=shop.scenario.objective,
        triggers=triggers,
        previous=None if previous is None else tuple(previous),
        committed_end=max([shop.last_completion, *under_way]),
        transport=shop.layout.transport,
        on_deadlock=shop.scenario.on_deadlock,
    )
    if previous is None or not (settings.freeze or settings.latency):
        return Situation(snapshot, [], promised)
    return Situation(*_freeze(snapshot, settings.freeze, settings.latency), promised)


def routes_ahead(job: Job) -> tuple[tuple[Route, ...], int]:
    """The routes that will be open once any step under way is done, and the position on them then."""
    if job.state != WORKING:
        return job.routes, job.position
    assert job.location is not None and job.turn is not None
    return still_open(job.routes, job.position, job.location.name, job.turn.nominal), job.position + 1


def _claimants(shop: Shop, known: list[Job], previous: Sequence[PlannedStep]) -> list[Job]:
    """Scarce material goes to frozen jobs, then by release, or by due date where lateness is the cost."""
    jobs = [job for job in known if not job.begun]
    if shop.materials.limited:
        freeze, by_due = shop.scenario.rescheduling.freeze, shop.scenario.objective == "weighted_tardiness"
        frozen = {step.job for step in previous if freeze and step.setup_start < shop.clock.time + freeze}
        jobs.sort(key=lambda job: (job.spec.id not in frozen, job.view.due if by_due else 0))
    return jobs


def _job_state(shop: Shop, job: Job, free: dict[str, float], promised: dict[str, float]) -> JobState | None:
    spec, now = job.spec, shop.clock.time
    routes, position = routes_ahead(job)
    if not routes or any(len(route.steps) == position for route in routes):
        return None
    if job.location is None:
        ready = max(spec.release, promised.get(spec.id, math.inf), shop.materials.shortages_end(job, now))
    elif job.state == MOVING:
        assert job.journey is not None
        ready = job.journey.time
    else:
        ready = free[job.location.name] if job.state == WORKING else now
    if ready == math.inf:
        return None
    remaining = FrozenDict({route.name: route.steps[position:] for route in routes})
    about = spec.id, spec.product, spec.family, spec.release, job.view.due, spec.weight
    return JobState(*about, ready, job.location_name, position, remaining)


def _freeze(snapshot: Snapshot, freeze: float, latency: float) -> tuple[Snapshot, list[PlannedStep]]:
    """Fix the steps planned to start within `freeze`, and those that the old plan will start within `latency`."""
    takeover, jobs = snap(snapshot.now + latency), {job.id: job for job in snapshot.jobs}
    timeline, frozen = Timeline(snapshot), []
    for planned, shifted in _shifted(snapshot, jobs):
        soon = (freeze and planned.setup_start < snap(snapshot.now + freeze)) or shifted.setup_start < takeover
        job = jobs[planned.job]
        if soon and shifted.end < math.inf and planned.step == job.done + timeline.placed[job.id] + 1:
            frozen.append(timeline.place(job, planned.route, planned.machine))
    fixed: dict[str, list[PlannedStep]] = {}
    for step in frozen:
        fixed.setdefault(step.job, []).append(step)
    taken = {(step.job, step.step) for step in frozen}
    states = (_after(job, fixed.get(job.id, []), takeover) for job in snapshot.jobs)
    machines = {
        name: replace(machine, ready=max(timeline.machine_ready[name], takeover), family=timeline.family[name])
        for name, machine in snapshot.machines.items()
    }
    rest = replace(
        snapshot,
        jobs=tuple(state for state in states if state.routes),
        machines=FrozenDict(machines),
        previous=tuple(step for step in snapshot.previous or () if (step.job, step.step) not in taken),
        committed_end=max([snapshot.committed_end, *(step.end for step in frozen)]),
    )
    return rest, frozen


def _shifted(snapshot: Snapshot, jobs: dict[str, JobState]) -> Iterator[tuple[PlannedStep, PlannedStep]]:
    """Each step of the previous plan that can still run, beside its times from here on."""
    timeline = Timeline(snapshot)
    for step in snapshot.previous or ():
        if step.job in jobs:
            yield step, timeline.place(jobs[step.job], step.route, step.machine)


def _after(job: JobState, fixed: list[PlannedStep], takeover: float) -> JobState:
    """The job once its frozen steps are done, with no routes if those finish it."""
    if not fixed:
        return replace(job, ready=max(job.ready, takeover))
    count, planned = len(fixed), job.routes[fixed[0].route]
    times = [(k, step.machine, planned[k][step.machine]) for k, step in enumerate(fixed)]
    routes = {
        name: steps[count:]
        for name, steps in job.routes.items()
        if min(len(steps), len(planned)) > count and all(steps[k].get(machine) == time for k, machine, time in times)
    }
    ready, last = max(fixed[-1].end, takeover), fixed[-1].machine
    return replace(job, ready=ready, location=last, done=job.done + count, routes=FrozenDict(routes))
