"""The floor set up from a snapshot: its future with no surprise and, unless a plan keeps places, no full buffer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fmsim.floor.dispatching import dispatch
from fmsim.floor.downtime import Downtime
from fmsim.floor.environment import COMPLETE, RESTORE, Environment
from fmsim.floor.floor import Equipment, Floor
from fmsim.floor.following import PlanFollower
from fmsim.floor.job import GONE, WORKING, Job
from fmsim.floor.view import View
from fmsim.model.calendar import Listed
from fmsim.model.frozen import FrozenDict
from fmsim.model.jobs import JobSpec
from fmsim.model.step import NO_STEP, Mode, Route, Step
from fmsim.model.timing import snap
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.evaluation import has_choice, mode_of, step_of, time_in_order
from fmsim.scheduling.plan import Assignment, Carry, Plan, PlannedStep, PlannedTrip, carries
from fmsim.scheduling.state import JobState, MachineState, ShopState
from fmsim.streams import generator

if TYPE_CHECKING:
    import numpy as np

_MOST_REPLAYS = 5  # a plan whose orders contradict each other may take a few to settle


def plan_by_rule(state: ShopState, rule: RuleCaller, make_rng: Callable[[], np.random.Generator]) -> Plan:
    floor, jobs = _floor(state)
    dispatch(floor, _View(floor, make_rng, state), rule)
    ahead = {job: _ahead(job) for job in jobs}
    floor.close()
    routes, steps = {job.spec.id: route for job, (route, _) in ahead.items()}, []
    for op in floor.log.operations():
        route, mode = routes[op.job], floor.log.modes[op.job, op.step]
        chosen = mode if has_choice(route.steps[op.step - 1], op.machine) else None
        steps.append(Assignment(op.job, route.name, op.machine, mode=chosen))
    steps += (step for job in jobs for step in _never_begun(job, *ahead[job]))
    return Plan(steps, trips=carries(_trips(floor)))


def time_plan(
    state: ShopState, steps: Sequence[Assignment], trips: Sequence[Carry], buffers: bool = False
) -> tuple[list[PlannedStep], list[PlannedTrip]]:
    """The times of valid `steps` in a feasible order, which need not be all that remain.

    Work that pauses hands its resources on, so a later step can delay an earlier one: only the floor can time that.
    What it has to choose it chooses once, and the plan is then timed with those choices.
    """
    untimed = time_in_order(state, steps)
    if not (state.resources or state.vehicles or buffers):
        return untimed, []
    given = [step._replace(mode=getattr(listed, "mode", None)) for step, listed in zip(untimed, steps, strict=True)]
    planned = _with_places(state, given, trips)
    timed, made = _play(state, given, planned, buffers)
    for _ in range(_MOST_REPLAYS):
        if _by_vehicle(made) == _by_vehicle(planned) and [step.mode for step in timed] == [step.mode for step in given]:
            break
        given, planned = timed, made
        timed, made = _play(state, given, planned, buffers)
    return timed, made


def _by_vehicle(trips: Sequence[PlannedTrip]) -> list[Carry]:
    return sorted(carries(trips), key=lambda trip: trip.vehicle)


def _with_places(state: ShopState, steps: Sequence[PlannedStep], trips: Sequence[Carry]) -> list[PlannedTrip]:
    """Those of the `trips` that these steps need."""
    at = {job.id: state.home if job.location is None and not job.done else job.location for job in state.jobs}
    moves = {}
    for step in steps:
        if (source := at[step.job]) is not None and source != step.machine:
            moves[step.job, step.step] = source, step.machine
        at[step.job] = step.machine
    needed = (trip for trip in trips if (trip.job, trip.step) in moves)
    return [PlannedTrip(job, step, vehicle, *moves[job, step], 0.0, 0.0) for job, step, vehicle in needed]


def _play(
    state: ShopState, steps: Sequence[PlannedStep], trips: Sequence[PlannedTrip], buffers: bool
) -> tuple[list[PlannedStep], list[PlannedTrip]]:
    jobs, last = {job.id: job for job in state.jobs}, {step.job: step for step in steps}
    cut = [_cut(job, last[job.id]) for job in state.jobs if job.id in last]
    ending = _ending(state, cut) if buffers else {}
    floor, _ = _floor(replace(state, jobs=tuple(({job.id: job for job in cut} | ending).values())), buffers)
    for name, given in ending.items():
        job = floor.jobs[name]
        job.route, job.state = job.routes[0], WORKING
        job.mode = job.route.steps[job.position].modes[0]
        floor.machines[job.mode.machine].occupy(job, given.ready)
    follower = PlanFollower(floor, View(floor, lambda: generator(0, "rule")))
    follower.keeps_places = buffers
    follower.take_over(steps, trips, {})
    next(floor.play(follower), None)
    floor.close()
    played, timed = {(op.job, op.step): op for op in floor.log.operations()}, []
    for step in steps:
        op, offered = played.get((step.job, step.step)), step_of(jobs[step.job], step)
        if op is None:
            step = step._replace(setup_start=math.inf, start=math.inf, end=math.inf)
        else:
            end = op.end if op.outcome == "done" else math.inf
            step = step._replace(setup_start=op.setup_start, start=op.start, end=end)
        if has_choice(offered, step.machine):
            step._having(mode=floor.log.modes.get((step.job, step.step)) or mode_of(offered, step.machine, step.mode))
        timed.append(step)
    return timed, _trips(floor)


def _cut(job: JobState, last: PlannedStep) -> JobState:
    return replace(job, routes=FrozenDict({last.route: job.routes[last.route][: last.step - job.done]}))


def _ending(state: ShopState, jobs: Sequence[JobState]) -> dict[str, JobState]:
    """The jobs that are on a machine, and a stand-in for each that is on its last step, all one step back."""
    stand_ins = [_stand_in(machine) for machine in state.machines.values() if machine.held_until > state.now]
    return {job.id: _one_step_back(state, job) for job in (*jobs, *stand_ins) if job.on_machine and job.done}


def _stand_in(machine: MachineState) -> JobState:
    """It leaves the machine set up as the snapshot says."""
    order, product, step = machine.lot or ("", "", 1)
    return JobState(
        id=f"\0{machine.name}",
        product=product,
        family=machine.family or "",
        release=0.0,
        due=math.inf,
        weight=0.0,
        ready=machine.held_until,
        location=machine.name,
        done=step,
        routes={"": ()},
        order=order,
        on_machine=True,
    )


def _one_step_back(state: ShopState, job: JobState) -> JobState:
    """It is `ready` when the work that it is on ends, after which it blocks its machine as any job does."""
    machine = state.machines[str(job.location)]
    ends = min(job.ready, machine.ready)
    step = Step((Mode(machine.name, 0.0, 0.0, snap(job.ready - ends)),))
    routes = FrozenDict({name: (step, *steps) for name, steps in job.routes.items()})
    return replace(job, ready=ends, done=job.done - 1, routes=routes)


def _trips(floor: Floor) -> list[PlannedTrip]:
    loaded = {(trip.job, trip.step): trip for trip in floor.log.trips if trip.source != trip.target}
    return [PlannedTrip(t.job, t.step, t.vehicle, t.source, t.target, t.start, t.end) for t in loaded.values()]


def _floor(state: ShopState, buffers: bool = False) -> tuple[Floor, list[Job]]:
    env = Environment(state.now)
    machines = {name: _machine(each, state.now, buffers) for name, each in state.machines.items()}
    equipment = Equipment(machines, state.transport, state.resources, state.vehicles, state.home)
    floor = Floor(env, equipment, stop_on_deadlock=state.on_deadlock == "stop")
    floor.log.keep_modes()
    jobs = [floor.add(_spec(job)) for job in state.jobs]
    for job, given in zip(jobs, state.jobs, strict=True):
        floor.place(job, given.done, given.location)
        job.view.total_work = given.total_work or min(route.work_from[given.done] for route in job.routes)
        if given.location is not None:
            job.since = given.ready
        env.at(max(given.ready, state.now), RESTORE, floor.release, job)
    if (precedence := floor.precedence) is not None:
        precedence.expected.update(state.finishing)
        for name, time in state.finishing.items():
            env.at(max(time, state.now), COMPLETE, lambda name: precedence.job_ended(name, "finished"), name)
    if floor.resources is not None:
        for name, pool in floor.resources.pools.items():
            for until, amount in (*state.resources[name].away, (state.resources[name].ready, math.inf)):
                if until > state.now:
                    pool.absences.append(absence := (Downtime(state.now, until - state.now), amount))
                    env.at(until, RESTORE, pool.absences.remove, absence)
    return floor, jobs


def _machine(machine: MachineState, now: float, buffers: bool) -> MachineState:
    """Until it is ready, it is as good as closed."""
    calendar = machine.calendar | Listed([(now, machine.ready)]) if machine.ready > now else machine.calendar
    return replace(machine, buffer=machine.buffer if buffers else None, calendar=calendar)


def _spec(job: JobState) -> JobSpec:
    return JobSpec(
        id=job.id,
        order=job.order or job.id,
        product=job.product,
        family=job.family,
        quantity=1.0,
        announced=0.0,
        release=job.release,
        due=None if job.due == math.inf else job.due,
        weight=job.weight,
        routes=tuple(Route.of(name, (NO_STEP,) * job.done + steps) for name, steps in job.routes.items()),
        materials={},
        parent=job.parent,
        awaits={step - 1: others for step, others in job.awaits.items()},
    )


def _ahead(job: Job) -> tuple[Route, int]:
    routes, position = job.routes_ahead()
    return routes[0] if job.state == GONE else min(routes, key=lambda route: len(route.steps)), position


def _never_begun(job: Job, route: Route, position: int) -> Iterator[Assignment]:
    """A plan holds every step, also those that wait behind a machine that closes for good."""
    return (Assignment(job.spec.id, route.name, step.modes[0].machine) for step in route.steps[position:])


class _View(View):
    def __init__(self, floor: Floor, make_rng: Callable[[], np.random.Generator], state: ShopState) -> None:
        super().__init__(floor, make_rng)
        self._state = state

    def is_down(self, machine: str) -> bool:
        return self._state.machines[machine].down and self.now < self._state.machines[machine].ready
