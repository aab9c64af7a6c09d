"""Call the planner, and record how far its plan lies from the one before."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from fmsim.compiling import working_clock
from fmsim.errors import InputError, PlanError
from fmsim.model.timing import snap
from fmsim.results.records import Replan
from fmsim.scheduling.calling import failure
from fmsim.scheduling.lookup import Scheduler
from fmsim.scheduling.plan import Plan, PlannedStep, PlannedTrip, Schedule
from fmsim.simulation.situation import Situation
from fmsim.simulation.snapshot import Snapshot

if TYPE_CHECKING:
    import numpy as np

MOST_KEPT_STEPS = 1_000_000


class PlannerCaller:
    """A planner for one run. `keeps_places` and `lends_resources` are as in its latest plan."""

    def __init__(self, scheduler: Scheduler, rng: np.random.Generator) -> None:
        self.records: list[Replan] = []
        self._name, self.planner, self._rng = scheduler.name, scheduler.make(), rng
        self._last: dict[tuple[str, int], PlannedStep] = {}
        self._kept = 0
        self.keeps_places = self.lends_resources = False

    def plan(self, situation: Situation) -> tuple[list[PlannedStep], list[PlannedTrip]]:
        """What is frozen, and then the planner's. It is not called when there is nothing left to plan."""
        snapshot = situation.snapshot
        if not snapshot.jobs:
            return situation.frozen, situation.frozen_trips
        plan, schedule, seconds = self._call(snapshot)
        self.keeps_places, self.lends_resources = plan.keeps_places, plan.lends_resources
        routes = {step.job: step.route for step in schedule.steps}
        steps = [step._replace(route=routes.get(step.job, step.route)) for step in situation.frozen]
        steps += schedule.steps
        timed = [step for step in steps if step.end < math.inf]
        before, self._last = self._last, {(step.job, step.step): step for step in timed}
        pairs = [(before[key], step) for key, step in self._last.items() if key in before]
        self._kept += len(timed)
        self.records.append(
            Replan(
                time=snapshot.now,
                triggers=snapshot.triggers,
                planned_makespan=_finite(schedule.makespan),
                seconds=seconds,
                cost=_finite(schedule.cost),
                bound=_finite(plan.bound),
                compared=len(pairs),
                shift=snap(math.fsum(abs(new.start - was.start) for was, new in pairs)),
                reassigned=sum(new.machine != was.machine for was, new in pairs),
                steps=tuple(timed) if self._kept <= MOST_KEPT_STEPS else None,
                progress=tuple(point for point in plan.progress if all(map(math.isfinite, point))),
            )
        )
        return steps, [*situation.frozen_trips, *schedule.trips]

    def _call(self, snapshot: Snapshot) -> tuple[Plan, Schedule, float]:
        """The plan, checked; its times; and the seconds that it took."""
        occasion = f"trigger: {', '.join(snapshot.triggers)}"
        began = working_clock()
        try:
            plan = self.planner.plan(snapshot, self._rng)
        except InputError:
            raise
        except Exception as error:
            raise failure(self._name, snapshot.now, occasion, error) from error
        seconds = working_clock() - began
        try:
            return plan, snapshot.evaluate(plan), seconds
        except PlanError as error:
            fault = error
        invalid = failure(self._name, snapshot.now, occasion, f"invalid plan: {fault}")
        raise invalid from fault.with_traceback(None)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
