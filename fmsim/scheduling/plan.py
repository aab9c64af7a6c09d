"""What a planner answers, and the times that follow from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Assignment(NamedTuple):
    """A job's next step not yet listed, on this route and this machine."""

    job: str
    route: str
    machine: str


@dataclass(frozen=True, init=False)
class Plan:
    """One assignment for each step not begun. List order is the order within each job and on each machine.

    A planner may add a proved lower `bound` on the cost, and its `progress` as pairs of work done and best cost.
    """

    steps: tuple[Assignment, ...]
    bound: float | None
    progress: tuple[tuple[float, float], ...]

    def __init__(
        self, steps: Iterable[Assignment], bound: float | None = None, progress: Iterable[tuple[float, float]] = ()
    ) -> None:
        object.__setattr__(self, "steps", tuple(steps))
        object.__setattr__(self, "bound", None if bound is None else float(bound))
        object.__setattr__(self, "progress", tuple((float(work), float(cost)) for work, cost in progress))


class PlannedStep(NamedTuple):
    """An assignment with its times. `step` counts from 1 over the whole route, steps already done included."""

    job: str
    step: int
    route: str
    machine: str
    setup_start: float
    start: float
    end: float


@dataclass(frozen=True)
class Schedule:
    """A plan's steps, in its order, each as early as that allows. `cost` is the value of the snapshot's objective."""

    steps: tuple[PlannedStep, ...]
    completions: dict[str, float]
    makespan: float
    cost: float
