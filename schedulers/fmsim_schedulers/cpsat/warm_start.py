"""The plan that the solver starts from, and that stands if it finds none better."""

from __future__ import annotations

from collections import defaultdict

import fmsim

RULES = {"makespan": "mwkr", "weighted_tardiness": "atc", "mean_flow_time": "lwkr"}


def warm_start(snapshot: fmsim.Snapshot) -> fmsim.Schedule:
    """The last plan, mended with a rule's where it no longer fits; or the rule's alone if that is better."""
    fresh = snapshot.evaluate(snapshot.dispatch(RULES[snapshot.objective]))
    kept = _still_valid(snapshot)
    if not kept:
        return fresh
    steps = [step for step in snapshot.previous or () if (step.job, step.step) in kept]
    kept_jobs = {step.job for step in steps}
    steps += [step for step in fresh.steps if step.job not in kept_jobs]
    mended = snapshot.evaluate(as_plan(sorted(steps, key=lambda step: step.setup_start)))
    return mended if mended.cost <= fresh.cost else fresh


def as_plan(steps: list[fmsim.PlannedStep] | tuple[fmsim.PlannedStep, ...], bound: float | None = None) -> fmsim.Plan:
    return fmsim.Plan((fmsim.Assignment(step.job, step.route, step.machine) for step in steps), bound)


def _still_valid(snapshot: fmsim.Snapshot) -> set[tuple[str, int]]:
    """The job and number of each step of the jobs that can go on just as planned."""
    planned: dict[str, list[fmsim.PlannedStep]] = defaultdict(list)
    for step in snapshot.previous or ():
        planned[step.job].append(step)
    valid: set[tuple[str, int]] = set()
    for job in snapshot.jobs:
        steps = [step for step in planned[job.id] if step.step > job.done]
        route = job.routes.get(steps[0].route, ()) if steps else ()
        if len(route) == len(steps) and all(step.machine in times for step, times in zip(steps, route, strict=True)):
            valid.update((job.id, step.step) for step in steps)
    return valid
