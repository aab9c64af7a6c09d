"""Dispatch rules. The lowest value goes first, and ties go to the job released first."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from fmsim import FloorView, Task

Rule = Callable[[Task, FloorView], float]


def _static(rule: Any) -> Rule:
    """Mark a rule whose value does not change while a task waits, so that long queues stay cheap."""
    rule.static = True
    return rule  # type: ignore[no-any-return]


@_static
def fifo(task: Task, floor: FloorView) -> float:
    """First in, first out, at each machine."""
    return task.queued_at


@_static
def spt(task: Task, floor: FloorView) -> float:
    """Shortest processing time."""
    return task.time


@_static
def lpt(task: Task, floor: FloorView) -> float:
    """Longest processing time."""
    return -task.time


@_static
def edd(task: Task, floor: FloorView) -> float:
    """Earliest due date."""
    return task.job.due


@_static
def mwkr(task: Task, floor: FloorView) -> float:
    """Most work remaining."""
    return -task.job.work_left


@_static
def lwkr(task: Task, floor: FloorView) -> float:
    """Least work remaining."""
    return task.job.work_left


@_static
def mopnr(task: Task, floor: FloorView) -> float:
    """Most steps remaining."""
    return -task.job.steps_left


@_static
def slack(task: Task, floor: FloorView) -> float:
    """Least slack: the due date less the work remaining."""
    return task.job.due - task.job.work_left  # the present time is the same for all, and so is left out


def cr(task: Task, floor: FloorView) -> float:
    """Critical ratio: the time to the due date over the work remaining."""
    return (task.job.due - floor.now) / max(task.job.work_left, 1e-9)


class Atc:
    """Apparent tardiness cost with setups: weight over time, discounted for slack (`k`) and for setup (`k_setup`).

    The index is that of Lee, Bhaskaran and Pinedo, with the slack of the whole job. Its logarithm is compared, which
    cannot underflow. Jobs with no due date come last, ranked among themselves without the slack.
    """

    def __init__(self, k: Annotated[float, Field(gt=0)] = 2.0, k_setup: Annotated[float, Field(gt=0)] = 1.0) -> None:
        self.k, self.k_setup = k, k_setup

    def choose(self, tasks: list[Task], floor: FloorView) -> Task:
        mean_time = sum(task.time for task in tasks) / len(tasks) or 1.0
        mean_setup = sum(task.setup for task in tasks) / len(tasks) or 1.0

        def rank(task: Task) -> tuple[bool, float]:
            job = task.job
            undated = job.due == math.inf
            spare = 0.0 if undated else max(0.0, job.due - floor.now - job.work_left)
            discount = spare / (self.k * mean_time) + task.setup / (self.k_setup * mean_setup)
            return undated, discount + math.log(max(task.time, 1e-9) / max(job.weight, 1e-300))

        return min(tasks, key=rank)


def winq(task: Task, floor: FloorView) -> float:
    """Least work in the queue of the job's next machine."""
    return min(map(floor.queued_work, task.next_step), default=0.0)


def pt_winq(task: Task, floor: FloorView) -> float:
    """Processing time plus the work in the next queue."""
    return task.time + winq(task, floor)


def random(task: Task, floor: FloorView) -> float:
    """Any waiting task, by chance."""
    return floor.rng.random()
