"""Call the planner, and record how far its plan lies from the one before."""

from __future__ import annotations

import math

from fmsim.floor.snapshots import Situation
from fmsim.model.timing import snap
from fmsim.results.records import Replan
from fmsim.scheduling.calling import PlannerCaller
from fmsim.scheduling.plan import PlannedStep

MOST_KEPT_STEPS = 1_000_000


class Replanner:
    def __init__(self, planner: PlannerCaller) -> None:
        self.records: list[Replan] = []
        self._planner = planner
        self._last: dict[tuple[str, int], PlannedStep] = {}
        self._kept = 0

    def plan(self, situation: Situation) -> list[PlannedStep]:
        """The frozen steps, and then the planner's. It is not called when there is nothing left to plan."""
        snapshot = situation.snapshot
        if not snapshot.jobs:
            return situation.frozen
        plan, schedule, seconds = self._planner.plan(snapshot)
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
        return steps


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
