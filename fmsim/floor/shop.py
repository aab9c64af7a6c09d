"""The life of jobs on the floor, from their release to their end."""

from __future__ import annotations

from collections.abc import Iterator

from fmsim.floor.buffers import Buffers
from fmsim.floor.clock import RESTORE, Clock
from fmsim.floor.job import BLOCKING, GONE, OUTSIDE, WAITING, WORKING, Job
from fmsim.floor.machine import Machine
from fmsim.floor.materials import Materials
from fmsim.model.calendar import calendars
from fmsim.model.jobs import Jobs, JobSpec
from fmsim.model.layout import Layout
from fmsim.model.outages import outage_sources
from fmsim.model.scenario import Scenario
from fmsim.results.records import JobRecord, Outcome, Status
from fmsim.scheduling.routing import still_open

MOST_LOSSES = 1000


class Listener:
    """Hears what happens on the floor. Rules and planners each answer to a part of it."""

    def trigger(self, name: str) -> None: ...
    def job_known(self, job: Job) -> None: ...
    def job_gone(self, job: Job) -> None: ...
    def work_lost(self, job: Job) -> None: ...
    def machine_broke(self, machine: Machine, for_good: bool) -> None: ...


class Shop:
    """`jobs` holds those still open. A job that can no longer finish is set aside, and frees what it held."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.layout, self.clock = scenario, Layout(scenario), Clock()
        self.specs = Jobs(scenario, self.layout, seed)
        self.outage_sources = outage_sources(scenario, self.layout, seed)
        closed = calendars(self.layout, self.outage_sources)
        self.machines = {
            name: Machine(name, spec, closed[name], self.clock, self._complete)
            for name, spec in self.layout.machines.items()
        }
        self.buffers = Buffers(self.machines, self.layout, self.clock, bool(scenario.transport))
        self.materials = Materials(scenario.materials)
        self.listener = Listener()
        self.jobs: dict[str, Job] = {}
        self.records: list[JobRecord | None] = []
        self.dead: dict[str, None] = {}
        self.last_completion = 0.0

    def add(self, spec: JobSpec) -> Job:
        job = self.jobs[spec.id] = Job(spec, len(self.records))
        self.records.append(None)
        if self.dead or spec.materials:
            self.review(job)
        return job

    def release(self, job: Job) -> None:
        if job.state != GONE:
            job.state = OUTSIDE
            self.buffers.undirected.append(job)

    def is_free(self, machine: Machine) -> bool:
        """Whether work could start on it now. If only its calendar is in the way, it is woken when that opens."""
        if machine.turn is not None or machine.blocker is not None or machine.spells:
            return False
        if machine.calendar.always_open or (opens := machine.calendar.next_open(self.clock.time)) == self.clock.time:
            return True
        if machine.wakes != opens:
            machine.wakes = opens
            self.clock.at(opens, RESTORE, self.wake, machine)
        return False

    def may_start(self, job: Job, machine: Machine) -> bool:
        """Whether a job in the queue of a free machine has its place and its materials."""
        if job.state == WAITING:
            return True
        has_materials = not job.spec.materials or self.materials.available(job, self.clock.time)
        return machine.held < machine.capacity and has_materials

    def start(self, job: Job, machine: Machine) -> None:
        assert job.task is not None
        nominal, first = job.task.time, job.state == OUTSIDE
        self.buffers.withdraw(job)
        time = self.specs.true_time(job.spec.id, job.position, machine.name, nominal) if self.specs.noisy else nominal
        job.state, job.turn = WORKING, machine.begin(job, nominal, time)
        if first:
            job.location = machine
            machine.held += 1
            if job.spec.materials and self.materials.take(job):
                self.review_all()

    def lose_work(self, machine: Machine, scrap: bool) -> None:
        """The work under way is lost. The job waits at the machine, or if scrapped begins again outside."""
        turn = machine.abandon()
        job = turn.job
        self.buffers.record(machine, turn, "lost", None if scrap else machine.name)
        job.state, job.turn = WAITING, None
        job.losses += 1
        if scrap:
            self.buffers.remove(job)
            job.state, job.position, job.routes, job.since = OUTSIDE, 0, job.spec.routes, self.clock.time
        self.listener.work_lost(job)
        self.buffers.undirected.append(job)
        if job.losses >= MOST_LOSSES:
            self.end(job, "unfinished", f"given up: its work was lost {MOST_LOSSES:,} times, last on {machine.name}")
        else:
            self.review(job)

    def review(self, job: Job) -> None:
        """Set the job aside if it can no longer finish. Work under way goes on to its end."""
        if self.dead:
            job.avoid(self.dead)
        if not job.routes and job.state != WORKING:
            needed = {name for route in job.spec.routes for step in route.steps[job.position :] for name in step}
            dead = [name for name in self.dead if name in needed]
            self.end(job, "unfinished", f"every open route needs a machine that is down for good: {', '.join(dead)}")
        elif not job.begun and (reason := self.materials.lacking(job)):
            self.end(job, "unfinished", reason)

    def review_all(self) -> None:
        for job in list(self.jobs.values()):
            self.review(job)

    def end(self, job: Job, status: Status, reason: str | None = None) -> None:
        self.records[job.rank[1]] = job.record(status, self.clock.time, reason)
        self._clear(job, "cancelled")
        self.listener.job_gone(job)

    def close(self, reason: str, particular: dict[str, str]) -> Iterator[JobRecord]:
        """End the run here, with the open jobs unfinished, and give every job's record."""
        for job in list(self.jobs.values()):
            self.records[job.rank[1]] = job.record("unfinished", None, particular.get(job.spec.id, reason))
            self._clear(job, "unfinished")
        return filter(None, self.records)

    def wake(self, machine: Machine) -> None:
        self.buffers.woken[machine] = None

    def wake_all(self, _: object = None) -> None:
        self.buffers.woken.update(dict.fromkeys(self.machines.values()))

    def _clear(self, job: Job, outcome: Outcome) -> None:
        if job.state == WORKING:
            assert job.location is not None
            self.buffers.record(job.location, job.location.abandon(), outcome, None)
        self.buffers.remove(job)
        job.state, job.turn = GONE, None
        del self.jobs[job.spec.id]

    def _complete(self, machine: Machine) -> None:
        turn = machine.finish()
        job = machine.blocker = turn.job
        if len(job.routes) > 1 or self.dead:
            job.routes = still_open(job.routes, job.position, machine.name, turn.nominal)
        job.state = BLOCKING
        job.position += 1
        if len(job.routes) > 1:
            _settle_short_routes(job)
        if not job.routes:
            self.review(job)
        elif len(job.routes[0].steps) == job.position:
            self.last_completion = self.clock.time
            self.end(job, "finished")
        else:
            self.buffers.undirected.append(job)


def _settle_short_routes(job: Job) -> None:
    """Where one open route ends and another goes on, the job is finished unless its plan takes the longer one."""
    ended = tuple(route for route in job.routes if len(route.steps) == job.position)
    if ended:
        longer = tuple(route for route in job.routes if len(route.steps) > job.position)
        planned = tuple(route for route in ended if route.name == job.planned_route)
        job.routes = longer if any(route.name == job.planned_route for route in longer) else planned or ended
