"""How jobs get from one machine to the next, as far as the buffers have places."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable, Mapping

from fmsim.floor.agenda import Agenda
from fmsim.floor.environment import RESTORE, Environment
from fmsim.floor.fleet import Fleet
from fmsim.floor.job import BLOCKING, MOVING, OUTSIDE, WAITING, Call, Job
from fmsim.floor.log import Log
from fmsim.floor.machine import Machine
from fmsim.model.step import Mode, Route
from fmsim.model.timing import snap
from fmsim.results.records import Move
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.contract import FloorView, Task

Transport = Callable[[str | None, str], float]


class Transfers:
    """`requests` has the jobs that wait for a place, the longest waiting first, and `requested` their machines.

    `has_zero_times` says whether any job has yet been sent to a step that takes no time. The queues are `sorted_by`
    a static rule, if there is one, which is shown that view.
    """

    def __init__(
        self, env: Environment, machines: Mapping[str, Machine], transport: Transport, agenda: Agenda, log: Log
    ) -> None:
        self.transport = transport
        self.fleet: Fleet | None = None
        self.sorted_by: tuple[RuleCaller, FloorView] | None = None
        self.requests: dict[Job, None] = {}
        self.has_zero_times = False
        self._env, self._machines, self._agenda, self._log = env, machines, agenda, log
        self._takes_time = bool(transport)
        self.requested: dict[Machine, None] = {}

    def send(self, job: Job, route: Route, mode: Mode) -> None:
        """Send a job towards its next step. One that is on its way somewhere gets there first."""
        task, state = job.assign(route, mode), job.state
        machine = self._machines[task.machine]
        machine.buffer.queued_work += task.time
        if not task.time:
            self.has_zero_times = True
        if mode.setup is not None:
            machine.has_setups = True
        if state == MOVING or job.call is not None:
            return
        if job.location == machine.name or (state == OUTSIDE and self.origin(job) in (None, machine.name)):
            if job.cooling:
                self.cool(job)
                return
            if state == BLOCKING:
                self._vacate(machine, machine.name)
                job.state, job.since = WAITING, self._env.now
            self._enqueue(job, task, machine)
        elif machine.buffer.size is None:
            self._depart(job, machine)
        else:
            machine.buffer.requests.append(job)
            self.requests[job] = self.requested[machine] = None

    def origin(self, job: Job) -> str | None:
        """Where the job would set out from. With None it can be anywhere at once."""
        is_new = job.location is None and job.position == 0
        return self.fleet.home if is_new and self.fleet is not None else job.location

    def cool(self, job: Job) -> None:
        """A job that has ended a step gets off its machine, and serves its wait there."""
        assert job.location is not None
        self._vacate(self._machines[job.location], job.location)
        self._travel(job, snap(self._env.now + job.cooling))

    def withdraw(self, job: Job) -> None:
        """Take away a job's next task, if it has one. It stays where it is, unless a vehicle is coming."""
        if job.task is None:
            return
        buffer = self._machines[job.mode.machine].buffer
        if job.entry is not None:
            del buffer.queue[0 if buffer.queue[0] is job.entry else bisect_left(buffer.queue, job.entry)]
        elif job in self.requests:
            buffer.requests.remove(job)
            del self.requests[job]
        elif job.call is not None and job.call.pickup is None and not job.call.swapped:
            self._hang_up(job)
        buffer.queued_work -= job.mode.time
        job.task = job.entry = None

    def admit(self, next_in: Callable[[Machine], Job | None]) -> list[Job]:
        """Move every job that has a place to go, as `next_in` picks them, and return the begun ones that cannot."""
        moved = True
        while moved:
            moved = False
            for machine in list(self.requested):
                while machine.buffer.requests and not machine.buffer.is_full and (job := next_in(machine)):
                    self.let_in(job)
                    moved = True
                if not machine.buffer.requests:
                    del self.requested[machine]
        return [job for machine in self.requested for job in machine.buffer.requests if job.location]

    def let_in(self, job: Job, swapped: bool = False) -> None:
        machine = self._machines[job.mode.machine]
        machine.buffer.requests.remove(job)
        del self.requests[job]
        self._depart(job, machine, swapped)

    def remove(self, job: Job) -> None:
        """Free all that a job holds, other than work under way."""
        self.withdraw(job)
        if job.call is not None:
            self._hang_up(job)
        if job.journey is not None:
            job.journey.cancel()
        if job.location is not None:
            machine = self._machines[job.location]
            if job.state == BLOCKING:
                self._vacate(machine, None)
            machine.buffer.held -= 1
            self._agenda.wake(machine)
        job.location = job.journey = None

    def _vacate(self, machine: Machine, to: str | None) -> None:
        """A finished job gets off its machine."""
        assert machine.blocker is not None
        self._log.operation(machine.blocker, machine.name, self._env.now, "done", to)
        machine.blocker = None
        self._agenda.wake(machine)

    def _enqueue(self, job: Job, task: Task, machine: Machine) -> None:
        task.queued_at, value = job.since, 0
        if self.sorted_by is not None:
            rule, view = self.sorted_by
            value = rule.value(view, task)
        job.entry = entry = value, job.rank, job
        try:
            insort(machine.buffer.queue, entry)
        except TypeError as error:
            raise rule.unordered(task, self._env.now) from error
        self._agenda.wake(machine)

    def _depart(self, job: Job, target: Machine, swapped: bool = False) -> None:
        """The job takes a place at `target`, and sets out or calls a vehicle."""
        assert job.task is not None
        target.buffer.held += 1
        if self.fleet is not None:
            self._call(job, self.fleet, target, swapped)
            return
        assert job.location is not None
        source, now = self._machines[job.location], self._env.now
        self._leave(job, source.name, target.name)
        source.buffer.held -= 1
        ready = snap(now + job.cooling) if job.cooling else now
        arrival = snap(ready + self.transport(source.name, target.name)) if self._takes_time else ready
        if arrival > now:
            self._travel(job, arrival)
        else:
            job.state, job.since, job.cooling = WAITING, now, 0.0
            self._enqueue(job, job.task, target)

    def _leave(self, job: Job, source: str, target: str) -> None:
        if job.state == BLOCKING:
            self._vacate(self._machines[source], target)
        else:
            self._log.moves.append(Move(job=job.spec.id, time=self._env.now, source=source, target=target))
            if job.location is not None:
                self._agenda.wake(self._machines[source])
        job.location = target

    def _travel(self, job: Job, arrival: float) -> None:
        job.state, job.journey, job.cooling = MOVING, self._env.at(arrival, RESTORE, self._arrive, job), 0.0

    def _call(self, job: Job, fleet: Fleet, target: Machine, swapped: bool) -> None:
        job.call = fleet.calls[job] = Call(job.position + 1, str(self.origin(job)), target.name, self._env.now, swapped)
        if job.location is not None:
            source = self._machines[job.location]
            source.buffer.held -= swapped
            if job.state == BLOCKING and source.buffer.size is None:
                self._vacate(source, source.name)
                job.state, job.since = WAITING, self._env.now

    def pick_up(self, job: Job) -> None:
        call, job.call = job.call, None
        assert call is not None
        if job.location is not None:
            self._machines[job.location].buffer.held -= not call.swapped
        self._leave(job, call.source, call.target)
        self._travel(job, call.end)

    def _hang_up(self, job: Job) -> None:
        call, job.call = job.call, None
        assert call is not None and self.fleet is not None
        self.fleet.dismiss(job, call)
        self._machines[call.target].buffer.held -= 1
        self._agenda.wake(self._machines[call.target])
        if call.swapped:
            self._machines[call.source].buffer.held += 1

    def _arrive(self, job: Job) -> None:
        assert job.location is not None
        machine = self._machines[job.location]
        job.state, job.since, job.journey = WAITING, self._env.now, None
        if job.task is not None and job.mode.machine == machine.name and not machine.downtimes:
            self._enqueue(job, job.task, machine)
        else:
            self._agenda.route(job)
