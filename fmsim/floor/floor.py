"""The floor's one loop, and the life of a job from its release to its end."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from fmsim.floor import deadlock
from fmsim.floor.agenda import Agenda
from fmsim.floor.environment import COMPLETE, RESTORE, Environment
from fmsim.floor.fleet import Fleet
from fmsim.floor.gridlock import is_gridlocked
from fmsim.floor.job import BLOCKING, GONE, MOVING, OUTSIDE, UNRELEASED, WAITING, WORKING, Job
from fmsim.floor.log import Log
from fmsim.floor.machine import Machine
from fmsim.floor.precedence import Precedence
from fmsim.floor.resources import Resources
from fmsim.floor.roles import Controller, Decisions, Requirement
from fmsim.floor.transfers import Transfers, Transport
from fmsim.model.jobs import JobSpec
from fmsim.model.progress import Start
from fmsim.model.staffing import Staffing
from fmsim.model.step import Inspection, Mode, Verdict, modes_at
from fmsim.model.timing import snap
from fmsim.results.records import Outcome, Status
from fmsim.scheduling.state import MachineState, ResourceState, VehicleState

MOST_LOSSES = 1000

TrueTime = Callable[[str, int, str, float], float]
"""How long a step really takes, from its job, position, machine and nominal time."""


Inspect = Callable[[str, int, int, Inspection], Verdict | None]
"""Whether a job fails at the end of a step, from the job, the position and the attempt."""


class Equipment(NamedTuple):
    """What a floor has, as it is when the floor is set up."""

    machines: Mapping[str, MachineState]
    transport: Transport
    resources: Mapping[str, ResourceState]
    vehicles: Sequence[VehicleState]
    home: str | None


class Floor:
    """Machines, and the `jobs` that are still open. A job that can no longer finish is set aside.

    `sources` counts what may yet bring more work, and so keeps the run going. `dead` names the machines that are down
    for good, and `staffing` is set once some of a resource have left for good. `deadlock` holds the jobs that have
    stopped the run.
    """

    def __init__(
        self,
        env: Environment,
        shop: Equipment,
        *,
        stop_on_deadlock: bool = False,
        until: float = math.inf,
        true_time: TrueTime | None = None,
        inspect: Inspect | None = None,
    ) -> None:
        self.machines = {name: Machine(env, state, self._complete) for name, state in shop.machines.items()}
        self.env, self.agenda, self.log = env, Agenda(env, self.machines), Log()
        self.transfers = transfers = Transfers(env, self.machines, shop.transport, self.agenda, self.log)
        if shop.home is not None:
            transfers.fleet = Fleet(env, shop.vehicles, shop.home, shop.transport, self.log, transfers.pick_up)
        self.fleet = transfers.fleet
        self.resources = (
            Resources(env, shop.resources, self.machines, self.agenda, self.log) if shop.resources else None
        )
        self.precedence: Precedence | None = None
        self.requirements: list[Requirement] = [] if self.resources is None else [self.resources]
        self.has_finite_buffers = any(machine.buffer.size is not None for machine in self.machines.values())
        self.is_coupled = bool(self.fleet or self.resources)
        self.stop_on_deadlock = stop_on_deadlock
        self.controller = Controller()
        self.jobs: dict[str, Job] = {}
        self.sources = 0
        self.dead: dict[str, None] = {}
        self.staffing: Staffing | None = None
        self.deadlock: list[Job] = []
        self.last_completion = 0.0
        self._until, self._true_time, self._inspect = until, true_time, inspect
        self._begun = self._is_gridlocked = False

    def play(self, controller: Controller) -> Decisions:
        """Run to the end: all the events of an instant, then its decisions, and so on."""
        self.controller = controller
        while True:  # Python 3.11 would not specialise this code under `while self.advance()`
            if not self.advance():
                return
            if self.resources is not None:
                self.resources.settle()
            if (decisions := controller.decide()) is not None:
                yield from decisions
            if self.is_coupled:
                self._end_instant()

    def advance(self) -> bool:
        """Play the events of the next instant. False once the run is over."""
        if not self._begun:
            self._begun = True
            self.env.at(self.env.now, RESTORE)
            self.env.timeout(self._until - self.env.now)
        elif self.deadlock or not (self.jobs or self.sources):
            return False
        return self.env.advance(self._until)

    def add(self, spec: JobSpec) -> Job:
        job = self.jobs[spec.id] = Job(spec, len(self.log.jobs))
        self.log.jobs.append(None)
        if spec.awaits:
            self._with_precedence().add(job)
        if spec.start is not None:
            self._put_in(job, spec.start)
        if self.dead or self.requirements:
            self.review(job)
        return job

    def release(self, job: Job) -> None:
        """The job is there to be routed: outside, or at the machine that it was placed at."""
        if job.state != UNRELEASED:
            return
        if job.location is None and self.precedence is not None and not self.precedence.is_met(job):
            self.precedence.held.add(job)
        else:
            job.state = OUTSIDE if job.location is None else WAITING
            self.agenda.route(job)

    def place(self, job: Job, position: int, machine: str | None) -> None:
        """Put a job that was begun before the run did where it stands."""
        job.position, job.location = position, machine
        if machine is not None:
            self.machines[machine].buffer.held += 1

    def to_route(self) -> list[Job]:
        """The jobs that need to be told where to go, in order of rank, each without a task."""
        jobs = self.agenda.take_jobs()
        for job in jobs:
            if job.task is not None:
                self.transfers.withdraw(job)
        return jobs

    def move(
        self, next_in: Callable[[Machine], Job | None], alternatives: Callable[[Job], Iterable[str]] = lambda _: ()
    ) -> bool:
        """Move the jobs that wait for a place, circles included. False if a deadlock has stopped the run."""
        if self.stop_on_deadlock:
            waiting = deadlock.stuck(self.transfers.admit(next_in), self.machines)
            self.deadlock = deadlock.find_circle(waiting, alternatives)
            return not self.deadlock
        while circle := deadlock.find_circle(self.transfers.admit(next_in)):
            for job in circle:
                self.transfers.let_in(job, swapped=True)
        return True

    def to_start(self) -> list[Machine]:
        """The machines at which something has changed. The one with the oldest claim on anything scarce is first."""
        machines = self.agenda.take_machines()
        if self.requirements and len(machines) > 1 and any(needed.is_scarce for needed in self.requirements):
            machines.sort(key=lambda m: min((job.rank for job in m.buffer.jobs if self.claims(job)), default=_LAST))
        return machines

    def claims(self, job: Job) -> bool:
        """Whether the job's next step takes something scarce."""
        return any(needed.is_scarce and needed.claims(job) for needed in self.requirements)

    def is_free(self, machine: Machine) -> bool:
        """Whether work could start on it now. If only its calendar is in the way, it is woken when that opens."""
        if machine.operation is not None or machine.blocker is not None or machine.downtimes:
            return False
        if machine.calendar.always_open or (opens := machine.calendar.next_open(self.env.now)) == self.env.now:
            return True
        self.agenda.wake_at(opens, machine)
        return False

    def may_start(self, job: Job, machine: Machine) -> bool:
        """Whether a job in the queue of a free machine has its place, and all else that it needs."""
        if job.state != WAITING and machine.buffer.held >= machine.buffer.capacity:
            return False
        return not self.requirements or all(needed.is_met(job) for needed in self.requirements)

    def start(self, job: Job, machine: Machine) -> None:
        assert job.task is not None
        time, strands = job.task.time, False
        mode = job.mode if self.resources is None else self.resources.mode_for(job) or job.mode
        self.transfers.withdraw(job)
        if mode is not job.mode:
            job.mode, time = mode, mode.time
        if self._true_time is not None:
            time = self._true_time(job.spec.id, job.position, machine.name, time)
        machine.begin(job, machine.setup_for(job, mode) if machine.has_setups or mode.setup else 0.0, mode.time, time)
        for needed in self.requirements:
            strands |= needed.take(job)
        job.has_material = True
        if job.state == OUTSIDE:
            job.location = machine.name
            machine.buffer.held += 1
        job.state = WORKING
        if strands:
            self.review_all()

    def lose_work(self, machine: Machine, scrap: bool) -> None:
        """The work under way is lost. The job waits at the machine, or if scrapped begins again outside."""
        job = self._abandon(machine, "lost", None if scrap else machine.name)
        job.state = WAITING
        self._set_back(job, machine, scrap)

    def _set_back(self, job: Job, machine: Machine, scrap: bool) -> None:
        job.losses += 1
        if scrap:
            self.transfers.remove(job)
            job.begin_anew(self.env.now)
        self.controller.work_lost(job)
        self.agenda.route(job)
        if job.losses >= MOST_LOSSES:
            self.end(job, "unfinished", f"given up: its work was lost {MOST_LOSSES:,} times, last on {machine.name}")
        else:
            self.review(job)

    def review(self, job: Job) -> None:
        """Set the job aside if it can no longer finish. Work under way goes on to its end."""
        if (self.dead or self.staffing) and job.state != GONE:
            job.keep_to(lambda mode: mode.machine not in self.dead and not self.why_unstaffed(mode))
        if job.state in (WORKING, GONE) or job.is_finishing:
            return
        if not job.routes:
            self.end(job, "unfinished", self._why_no_route(job))
        elif reason := next(filter(None, (needed.why_never(job) for needed in self.requirements)), None):
            self.end(job, "unfinished", reason)

    def why_unstaffed(self, mode: Mode) -> str | None:
        """Why those that have left for good make the mode impossible, if they do."""
        if self.staffing is None:
            return None
        may_set_up = bool(self.machines[mode.machine].setups if mode.setup is None else mode.setup)
        why = self.staffing.why_never(mode.machine, mode.needs)
        return why or (self.staffing.why_never(mode.machine, mode.setup_needs) if may_set_up else None)

    def review_all(self) -> None:
        for job in list(self.jobs.values()):
            self.review(job)

    def end(self, job: Job, status: Status, reason: str | None = None) -> None:
        self.log.jobs[job.rank[1]] = job.record(status, self.env.now, reason)
        self._clear(job, "cancelled")
        self.controller.job_gone(job)
        if self.precedence is not None:
            self.precedence.job_ended(job.spec.id, status)

    def close(self) -> None:
        """End the run here, with the open jobs unfinished."""
        reason = f"the run ended at {self.env.now:.10g}, before it was done"
        if self.deadlock:
            reason = "a deadlock stopped the run"
        circle = [] if self._is_gridlocked else self.deadlock
        reasons = dict.fromkeys(circle, f"deadlock: {deadlock.describe(circle)}")
        for job in self.jobs.values() if self.is_coupled else ():
            if awaited := self._awaited(job):
                reasons.setdefault(job, f"{reason}; it was waiting for {awaited}")
        for job in list(self.jobs.values()):
            self.log.jobs[job.rank[1]] = job.record("unfinished", None, reasons.get(job, reason))
            self._clear(job, "unfinished")
        if self.resources is not None:
            self.resources.close()
        if self.fleet is not None:
            self.fleet.close()

    def wake_all(self, _: object = None) -> None:
        self.agenda.wake_each(self.machines.values())

    def _end_instant(self) -> None:
        if self.fleet is not None:
            self.fleet.serve(self.jobs)
        if self.resources is not None:
            self.resources.note()
        if self.precedence is None or not self.has_finite_buffers or self.sources or self.deadlock or self.agenda:
            return
        if is_gridlocked(self.jobs.values(), self.machines, self.precedence) and not self.controller.will_replan():
            self.deadlock = [job for job in self.jobs.values() if job.location is not None]
            self._is_gridlocked = True

    def _with_precedence(self) -> Precedence:
        if self.precedence is None:
            self.precedence = Precedence(self.agenda, self.log.jobs, self._let_go, self.review)
            self.requirements.insert(0, self.precedence)
            self.is_coupled = True
        return self.precedence

    def _let_go(self, job: Job) -> None:
        job.since = self.env.now
        self.release(job)

    def _put_in(self, job: Job, start: Start) -> None:
        """The job was begun before the run did."""
        if start.machine is None:
            if ended := tuple(route for route in job.routes if len(route.steps) == job.position):
                job.routes = ended
                self.end(job, "finished")
            return
        self.place(job, start.done, start.machine)
        job.is_bound = start.left is None
        if start.left is not None:
            offered = modes_at(job.routes, job.position)
            job.mode = next(mode for mode in offered if mode.machine == start.machine)
            job.route, job.state, left = offered[job.mode], WORKING, snap(start.left)
            time = self._true_time(job.spec.id, job.position, start.machine, left) if self._true_time else left
            self.machines[start.machine].begin(job, 0.0, left, time)
            if self.resources is not None:
                self.resources.take(job)

    def _awaited(self, job: Job) -> str | None:
        if job.call is not None:
            return "a vehicle"
        if job.state != MOVING and (awaited := next(filter(None, (r.awaited(job) for r in self.requirements)), None)):
            return awaited
        return f"a place at {job.mode.machine}" if self._is_gridlocked and job.task is not None else None

    def _why_no_route(self, job: Job) -> str:
        modes = [mode for route in job.spec.routes for step in route.steps[job.position :] for mode in step.modes]
        if why := next(filter(None, map(self.why_unstaffed, modes)), None):
            return f"some have left for good: a step {why}"
        dead = [name for name in self.dead if any(mode.machine == name for mode in modes)]
        return f"every open route needs a machine that is down for good: {', '.join(dead)}"

    def _abandon(self, machine: Machine, outcome: Outcome, to: str | None) -> Job:
        operation = machine.abandon()
        self.log.operation(operation, machine.name, self.env.now, outcome, to)
        self.agenda.wake(machine)
        return operation.job

    def _clear(self, job: Job, outcome: Outcome) -> None:
        if job.state == WORKING:
            self._abandon(self.machines[job.mode.machine], outcome, None)
        self.transfers.remove(job)
        job.state = GONE
        del self.jobs[job.spec.id]

    def _complete(self, machine: Machine) -> None:
        self.controller.step_ended(machine)
        job = machine.finish()
        job.cooling = job.mode.wait
        if self._inspect is None or self._passes(job, machine, self._inspect):
            job.complete_step()
            if job.routes and len(job.routes[0].steps) == job.position:
                self._finish(job)
                return
            self.agenda.route(job)
            if not job.routes or job.spec.awaits or self.staffing:
                self.review(job)
        if job.cooling and self.fleet is not None and job.state == BLOCKING:  # it cools before it calls a vehicle
            self.transfers.cool(job)

    def _passes(self, job: Job, machine: Machine, inspect: Inspect) -> bool:
        inspection = job.route.steps[job.position].inspection
        attempt = job.attempts[job.position] = job.attempts.get(job.position, 0) + 1
        if inspection is None or (verdict := inspect(job.spec.id, job.position, attempt, inspection)) is None:
            return True
        assert machine.blocker is not None
        machine.blocker.verdict = verdict
        job.routes, job.position, job.state = job.routes_ahead()[0], inspection.back_to, BLOCKING
        self._set_back(job, machine, scrap=verdict == "scrap")
        self.controller.trigger("rework")
        return False

    def _finish(self, job: Job) -> None:
        if job.cooling:
            self.transfers.remove(job)
            job.state, job.journey = MOVING, self.env.at(snap(self.env.now + job.cooling), COMPLETE, self._finish, job)
            job.cooling = 0.0
        else:
            self.last_completion = self.env.now
            self.end(job, "finished")


_LAST = math.inf, 0
