"""Check a plan and work out its times."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from fmsim.errors import PlanError, quoted, unknown
from fmsim.model.calendar import time_step
from fmsim.model.layout import setup_before
from fmsim.model.step import Mode, Step, modes_on
from fmsim.model.timing import snap
from fmsim.scheduling.plan import Assignment, Carry, Plan, PlannedStep, PlannedTrip, Schedule
from fmsim.scheduling.state import JobState, ShopState


def mode_of(step: Step, machine: str, chosen: Mode | None) -> Mode:
    """The mode that was chosen, or else the quickest on the machine."""
    if chosen is not None:
        return chosen
    return step.modes[0] if len(step.modes) == 1 else modes_on(step, machine)[0]


def step_of(job: JobState, planned: PlannedStep) -> Step:
    return job.routes[planned.route][planned.step - job.done - 1]


def has_choice(step: Step, machine: str) -> bool:
    """Whether the step has several modes on that machine."""
    return len(step.modes) > len(step) and sum(mode.machine == machine for mode in step.modes) > 1


class Timeline:
    """Places steps one after another, each as early as job and machine allow. It sees no resource or vehicle."""

    def __init__(self, snapshot: ShopState) -> None:
        self._snapshot = snapshot
        self.machine_ready = {name: machine.ready for name, machine in snapshot.machines.items()}
        self._family = {name: machine.family for name, machine in snapshot.machines.items()}
        self._lot = {name: machine.lot for name, machine in snapshot.machines.items()}
        self._job_ready = dict(snapshot.finishing) | {job.id: job.ready for job in snapshot.jobs}
        self._location = {job.id: job.location for job in snapshot.jobs}
        self._placed: Counter[str] = Counter()

    def place(self, job: JobState, route: str, name: str, chosen: Mode | None = None) -> PlannedStep:
        machine, position = self._snapshot.machines[name], self._placed[job.id]
        step, number = job.routes[route][position], job.done + position + 1
        mode, lot = mode_of(step, name, chosen), job.lot(number)
        setup = setup_before(mode, machine.setup, (self._family[name], job.family), lot == self._lot[name])
        arrival = snap(self._job_ready[job.id] + self._snapshot.transport(self._location[job.id], name))
        ready = max(
            self.machine_ready[name], arrival, *(self._job_ready[other] for other in job.awaits.get(number, ()))
        )
        setup_start, start, end = time_step(machine.calendar, ready, setup, setup + mode.time)
        self.machine_ready[name], self._job_ready[job.id] = end, snap(end + mode.wait) if mode.wait else end
        self._family[name], self._lot[name], self._location[job.id] = job.family, lot, name
        self._placed[job.id] = position + 1
        planned = PlannedStep(job.id, number, route, name, setup_start, start, end)
        return planned._having(mode=mode) if has_choice(step, name) else planned


def time_in_order(snapshot: ShopState, steps: Iterable[Assignment]) -> list[PlannedStep]:
    jobs, timeline = {job.id: job for job in snapshot.jobs}, Timeline(snapshot)
    return [timeline.place(jobs[step[0]], step[1], step[2], getattr(step, "mode", None)) for step in steps]


def in_feasible_order(snapshot: ShopState, steps: Sequence[Assignment]) -> Sequence[Assignment]:
    """Put off each step that is listed before the end of a job that it awaits. If that end is not listed, drop it."""
    if not any(job.awaits for job in snapshot.jobs):
        return steps
    jobs, ended = {job.id: job for job in snapshot.jobs}, set(snapshot.finishing)
    listed: dict[str, deque[Assignment]] = defaultdict(deque)
    held_by: dict[str, list[str]] = defaultdict(list)
    placed: Counter[str] = Counter()
    ordered = []
    for step in steps:
        listed[step[0]].append(step)
        free = deque([step[0]] if len(listed[step[0]]) == 1 else [])
        while free:
            job = jobs[free.popleft()]
            while listed[job.id]:
                awaited = job.awaits.get(job.done + placed[job.id] + 1, ())
                if (other := next((other for other in awaited if other not in ended), None)) is not None:
                    held_by[other].append(job.id)
                    break
                ordered.append(listed[job.id].popleft())
                placed[job.id] += 1
                if placed[job.id] == len(job.routes[ordered[-1][1]]):
                    ended.add(job.id)
                    free += held_by.pop(job.id, ())
    return ordered


def costed(snapshot: ShopState, steps: Sequence[PlannedStep], trips: Sequence[PlannedTrip]) -> Schedule:
    last = {step.job: step for step in steps}
    completions = {job.id: leaves_at(job, last[job.id]) for job in snapshot.jobs}
    makespan = max([snapshot.committed_end, *completions.values()])
    counted = [job for job in snapshot.jobs if job.parent is None]
    if snapshot.objective == "weighted_tardiness":
        late = (job for job in counted if job.weight and completions[job.id] > job.due)
        cost = sum(job.weight * (completions[job.id] - job.due) for job in late)
    elif snapshot.objective == "mean_flow_time":
        cost = sum(completions[job.id] - job.release for job in counted) / max(1, len(counted))
    else:
        cost = makespan
    return Schedule(tuple(steps), completions, makespan, float(cost), tuple(trips))


def leaves_at(job: JobState, planned: PlannedStep) -> float:
    """When the job is through with a step, and any wait that follows it."""
    wait = mode_of(step_of(job, planned), planned.machine, planned.mode).wait
    return snap(planned.end + wait) if wait else planned.end


def check(snapshot: ShopState, plan: Plan) -> None:
    jobs = {job.id: job for job in snapshot.jobs}
    _check_steps(plan, jobs)
    routes = {step[0]: step[1] for step in plan.steps} if plan.trips else {}
    seen: set[tuple[str, int]] = set()
    for trip in plan.trips:
        if not (isinstance(trip, Carry) and isinstance(trip.job, str) and trip.job in jobs):
            raise PlanError(f"each trip should be an fmsim.Carry of one of the snapshot's jobs, not {quoted(trip)}")
        job = jobs[trip.job]
        if not (isinstance(trip.vehicle, Integral) and trip.vehicle in range(1, len(snapshot.vehicles) + 1)):
            numbers = f"there are {len(snapshot.vehicles)}, with whole numbers from 1"
            raise PlanError(f"job {job.id!r}: there is no vehicle {trip.vehicle}; {numbers}")
        if trip.step not in range(job.done + 1, job.done + len(job.routes[routes[job.id]]) + 1):
            raise PlanError(f"job {job.id!r} is carried to step {trip.step}, which is not among those that remain")
        if (job.id, trip.step) in seen:
            raise PlanError(f"job {job.id!r} is carried to step {trip.step} twice")
        seen.add((job.id, trip.step))


def _check_steps(plan: Plan, jobs: Mapping[str, JobState]) -> None:
    if not isinstance(plan, Plan):
        raise PlanError(f"a plan should be an fmsim.Plan, not {quoted(plan)}")
    routes: dict[str, str] = {}
    listed: Counter[str] = Counter()
    for entry in plan.steps:
        if not (isinstance(entry, tuple) and len(entry) == 3 and all(isinstance(name, str) for name in entry)):
            raise PlanError(f"each step should be an fmsim.Assignment of three names, not {quoted(entry)}")
        name, route, machine = entry
        if name not in jobs:
            raise PlanError(f"job {name!r} is not among the snapshot's jobs")
        job, position = jobs[name], listed[name]
        if route not in job.routes:
            raise PlanError(f"job {name!r}: {unknown('or closed route', route, job.routes)}")
        if routes.setdefault(name, route) != route:
            raise PlanError(f"job {name!r} is on two routes, {routes[name]!r} and {route!r}")
        steps = job.routes[route]
        if position == len(steps):
            raise PlanError(f"job {name!r} has too many steps: only {len(steps)} remain on route {route!r}")
        if machine not in steps[position]:
            number, eligible = job.done + position + 1, ", ".join(steps[position])
            raise PlanError(f"job {name!r}: step {number} cannot run on machine {machine!r}, only on {eligible}")
        mode = getattr(entry, "mode", None)
        if mode is not None and mode not in modes_on(steps[position], machine):
            number = job.done + position + 1
            raise PlanError(f"job {name!r}: {quoted(mode)} is none of the modes of step {number} on {machine!r}")
        listed[name] += 1
    for name, job in jobs.items():
        if name not in routes:
            raise PlanError(f"job {name!r} is missing from the plan")
        if listed[name] < (needed := len(job.routes[routes[name]])):
            raise PlanError(f"job {name!r} has only {listed[name]} of the {needed} steps that remain on its route")
