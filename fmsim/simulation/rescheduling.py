"""When a planner is called, and when its plan takes over."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import simpy

from fmsim.floor.environment import RESTORE
from fmsim.floor.following import PlanFollower
from fmsim.floor.job import UNRELEASED, Job
from fmsim.floor.machine import Machine
from fmsim.model.timing import snap
from fmsim.scheduling.plan import PlannedStep, PlannedTrip
from fmsim.simulation.drift import Drift, is_watched
from fmsim.simulation.planner import PlannerCaller
from fmsim.simulation.simulation import Simulation
from fmsim.simulation.situation import situation


class _Pending(NamedTuple):
    takeover: float
    steps: list[PlannedStep]
    trips: list[PlannedTrip]
    promised: dict[str, float]


class Rescheduler(PlanFollower):
    """Jobs that the last snapshot left out, for want of material say, are `_left_out`: asking again is no help.

    While a plan is on its way (`latency`) the old one holds, and triggers wait until the new one has taken over.
    """

    def __init__(self, simulation: Simulation, planner: PlannerCaller) -> None:
        super().__init__(simulation.floor, simulation.view)
        self._simulation, self._planner, self._env = simulation, planner, simulation.floor.env
        self._settings = simulation.scenario.rescheduling
        self._left_out: set[Job] = set()
        self._triggers: dict[str, None] = {}
        self._pending: _Pending | None = None
        self._planned_at = -math.inf
        self._drift = Drift() if is_watched(self._settings, planner.planner) else None
        if self._settings.every is not None:
            self._env.process(self._periodically(self._settings.every))

    def decide(self) -> None:
        if self._pending is not None and self._pending.takeover <= self._env.now:
            self._take_over(self._pending)
        if not self._planner.records and any(job not in self._left_out for job in self.unplanned):
            self._triggers = {"start": None} | self._triggers
        replanned = bool(self._triggers) and self._replan()
        super().decide()
        if not self._floor.deadlock and self._is_stalled():
            self._triggers["stall"] = None
            if not replanned and self._replan():
                super().decide()

    def trigger(self, name: str) -> None:
        if name in self._settings.triggers:
            self._triggers[name] = None

    def step_ended(self, machine: Machine) -> None:
        has_drifted = self._drift is not None and machine.operation and self._drift.is_too_far_after(machine.operation)
        if has_drifted and self._planned_at < self._env.now:  # noise can make a step take no time
            self._triggers["drift"] = None

    def plan_ran_out(self, job: Job) -> None:
        self._left_out.discard(job)  # it was left out for a step under way, and that is over
        super().plan_ran_out(job)

    def job_gone(self, job: Job) -> None:
        if self.plan.next_of(job) or job in self.unplanned:
            self._left_out.clear()  # its material may now be another's
        super().job_gone(job)

    def work_lost(self, job: Job) -> None:
        self._left_out.discard(job)
        super().work_lost(job)

    def _periodically(self, every: float) -> Generator[simpy.Event, None, None]:
        while True:
            yield self._env.at(snap(self._env.now + every), RESTORE)
            self._triggers["periodic"] = None

    def _replan(self) -> bool:
        if self._pending is not None:
            return False
        first = not self._planner.records
        seen = situation(self._simulation, tuple(self._triggers), None if first else self.plan.steps())
        self._triggers, self._planned_at = {}, self._env.now
        steps, trips = self._planner.plan(seen)
        if self._drift is not None:
            self._drift.reset(steps)
        planned = {step.job for step in steps}
        self._left_out = {job for name, job in self._floor.jobs.items() if job.known and name not in planned}
        self._pending = _Pending(snap(self._env.now + self._settings.latency), steps, trips, seen.promised)
        if first or not self._settings.latency or not seen.snapshot.jobs:
            self._take_over(self._pending)
        else:
            self._env.at(self._pending.takeover, RESTORE)
        return True

    def _take_over(self, pending: _Pending) -> None:
        self._pending = None
        self.keeps_places, self.lends_resources = self._planner.keeps_places, self._planner.lends_resources
        if self.take_over(pending.steps, pending.trips, pending.promised) and self._settings.triggers:
            self._triggers["outdated"] = None

    def will_replan(self) -> bool:
        waiting = (job for job in self.unplanned if job.state != UNRELEASED and job not in self._left_out)
        return self._pending is not None or any(waiting)

    def _is_stalled(self) -> bool:
        return self._pending is None and self.will_replan() and self.is_standing_still()
