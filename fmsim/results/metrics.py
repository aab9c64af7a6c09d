"""A run in numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping

from fmsim.model.timing import TOLERANCE, snap
from fmsim.results.records import JobRecord, Records

HIGHER_IS_BETTER = frozenset({"finished", "on_time", "utilisation"})

ACCRUED = {name: f"accrued_{name}" for name in ("mean_flow_time", "mean_tardiness", "weighted_tardiness", "tardy_jobs")}
"""For each metric of the finished jobs alone, its twin that also counts what unfinished jobs have run up."""

NO_JOB_COUNTS = (
    "No job counts towards flow time and tardiness: each is cancelled, or released before 'warmup' or after the end."
)


def possible(metric: str, value: float) -> float:
    """The nearest value that the metric can take. None is below 0, and no share is above 1."""
    return min(max(value, 0.0), 1.0 if metric in ("on_time", "utilisation") else math.inf)


def late_by(due: float | None, end: float | None) -> float:
    """0 for what is in time, has no due date or does not end."""
    return 0.0 if due is None or end is None or end <= due + TOLERANCE else snap(end - due)


def tardiness(job: JobRecord) -> float:
    """How late a finished job was; 0 for any other."""
    return late_by(job.due, job.completion)


def horizon(run: Records) -> float:
    """The time up to which unfinished jobs are charged. A run that gives up early still owes them at `until`."""
    return run.scenario.until or run.length


def measure(run: Records, machines: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Flow time and tardiness are those of the finished jobs released after the warm-up. A mean of nothing is 0."""
    jobs = [job for job in run.jobs if job.parent is None]
    completions = [job.completion for job in jobs if job.completion is not None]
    counted = [job for job in jobs if job.release >= run.scenario.warmup and job.status != "cancelled"]
    flows = [job.completion - job.release for job in counted if job.completion is not None]
    late = [(lateness, job.weight) for job in counted if (lateness := tardiness(job))]
    stays = (max(0.0, (run.length if job.ended is None else job.ended) - job.release) for job in jobs)
    busy = sum(times["busy"] for times in machines.values())
    return {
        "makespan": max(completions, default=0.0),
        "finished": len(completions),
        "unfinished": sum(job.status == "unfinished" for job in jobs),
        "cancelled": sum(job.status == "cancelled" for job in jobs),
        "mean_flow_time": _per(math.fsum(flows), len(flows)),
        "mean_tardiness": _per(math.fsum(lateness for lateness, _ in late), len(flows)),
        "weighted_tardiness": snap(math.fsum(lateness * weight for lateness, weight in late)),
        "tardy_jobs": len(late),
        "on_time": _per(len(flows) - len(late), len(counted)),
        "mean_wip": _per(math.fsum(stays), run.length),
        "utilisation": _per(busy, run.length * len(machines)),
        "replans": len(run.replans),
        "instability": _per(sum(plan.shift for plan in run.replans), sum(plan.compared for plan in run.replans)),
        "reassignments": sum(plan.reassigned for plan in run.replans),
        "plan_overrides": run.plan_overrides,
        "decision_seconds": run.decision_seconds,
    } | _accrued(counted, horizon(run))


def _accrued(jobs: list[JobRecord], end: float) -> dict[str, float]:
    """As if each unfinished job were completed at `end`, which is the least that it can come to."""
    ends = [(job, end if job.completion is None else job.completion) for job in jobs if job.release <= end + TOLERANCE]
    late = [(lateness, job.weight) for job, time in ends if (lateness := late_by(job.due, time))]
    return {
        "counted_jobs": len(ends),
        "accrued_mean_flow_time": _per(math.fsum(time - job.release for job, time in ends), len(ends)),
        "accrued_mean_tardiness": _per(math.fsum(lateness for lateness, _ in late), len(ends)),
        "accrued_weighted_tardiness": snap(math.fsum(lateness * weight for lateness, weight in late)),
        "accrued_tardy_jobs": len(late),
    }


def _per(total: float, count: float) -> float:
    return total / count if count else 0.0
