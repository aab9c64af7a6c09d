"""What a rule sees, and the shapes that a scheduler may have. A user's scheduler subclasses nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np

    from fmsim.scheduling.plan import Plan
    from fmsim.scheduling.snapshot import Snapshot


@dataclass(slots=True, eq=False)
class JobView:
    """A job as a rule sees it. With no due date, `due` is infinite.

    `work_left` and `steps_left` count the step at hand and the shortest way on from it, at nominal times.
    """

    id: str
    product: str
    family: str
    release: float
    due: float
    weight: float
    work_left: float = 0.0
    steps_left: int = 0


@dataclass(slots=True, eq=False)
class Task:
    """A job's `step` (from 1), waiting at `machine` since `queued_at`.

    `time` is nominal, and `setup` is what the machine would need first. `next_step` maps the machines of the step after
    it to their times, and is empty if there is none.
    """

    job: JobView
    step: int
    machine: str
    time: float
    next_step: Mapping[str, float]
    queued_at: float = 0.0
    setup: float = 0.0


class Option(NamedTuple):
    """A machine that a job could go to next. `finish` is when the job would then be expected to finish altogether."""

    job: JobView
    machine: str
    time: float
    transport: float
    finish: float


class FloorView(Protocol):
    """The floor as a rule sees it."""

    @property
    def now(self) -> float: ...

    @property
    def rng(self) -> np.random.Generator:
        """The rule's own random stream."""

    @property
    def machines(self) -> tuple[str, ...]: ...

    def queue(self, machine: str) -> list[Task]:
        """The tasks waiting at a machine."""

    def queued_work(self, machine: str) -> float:
        """The nominal time of the tasks that wait for a machine or are on their way to it."""

    def is_down(self, machine: str) -> bool: ...


class Chooser(Protocol):
    """Picks one of the tasks that could start at a free machine. They come in order of release."""

    def choose(self, tasks: Sequence[Task], floor: FloorView) -> Task: ...


class Planner(Protocol):
    def plan(self, snapshot: Snapshot, rng: np.random.Generator) -> Plan: ...
