"""What a planner answers, and the times that follow from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

from fmsim.extras import Extras
from fmsim.model.step import Mode


class _Assignment(NamedTuple):
    job: str
    route: str
    machine: str


class Assignment(Extras, _Assignment):
    """A job's next step not yet listed in a plan. It unpacks as its first three attributes.

    Attributes:
        job: The job's id.
        route: The name of its route, which is the same for all its steps.
        machine: Where the step is done.
        mode: One of the step's `modes`, where it has several on that machine. With None the floor chooses.
    """

    mode: Mode | None = None

    def __new__(cls, job: str, route: str, machine: str, *, mode: Mode | None = None) -> Self:
        made = tuple.__new__(cls, (job, route, machine))
        return made if mode is None else made._having(mode=mode)


class Carry(NamedTuple):
    """Which vehicle brings a job to a step.

    Attributes:
        job: The job's id.
        step: The step that it is brought to, from 1 over the whole route.
        vehicle: The vehicle's number, from 1.
    """

    job: str
    step: int
    vehicle: int


@dataclass(frozen=True, init=False)
class Plan:
    """One assignment for each step not begun.

    List order is the order within each job, on each machine, and of taking each resource. A step that is listed before
    its parts or forerunners have ended is put off until then.

    Attributes:
        steps: The assignments.
        bound: A cost that no plan can beat, if the planner has proved one.
        progress: The search's pairs of work done and best cost, for its chart.
        trips: In a shop with vehicles, a `Carry` for each move, in each vehicle's order. The floor chooses for a move
            that has none.
        keeps_places: Whether each finite buffer keeps its places for the next steps in its machine's order, so that
            no other job comes in. `Snapshot.evaluate` then times the plan through the buffers.
        lends_resources: Whether a step whose planned start has come may take a free resource ahead of steps that are
            late. With no surprise none is, so this changes no planned time.
    """

    steps: tuple[Assignment, ...]
    bound: float | None
    progress: tuple[tuple[float, float], ...]
    trips: tuple[Carry, ...]
    keeps_places: bool
    lends_resources: bool

    def __init__(
        self,
        steps: Iterable[Assignment],
        bound: float | None = None,
        progress: Iterable[tuple[float, float]] = (),
        trips: Iterable[Carry] = (),
        keeps_places: bool = False,
        lends_resources: bool = False,
    ) -> None:
        object.__setattr__(self, "steps", tuple(steps))
        object.__setattr__(self, "bound", None if bound is None else float(bound))
        object.__setattr__(self, "progress", tuple((float(work), float(cost)) for work, cost in progress))
        object.__setattr__(self, "trips", tuple(trips))
        object.__setattr__(self, "keeps_places", keeps_places)
        object.__setattr__(self, "lends_resources", lends_resources)


class _PlannedStep(NamedTuple):
    job: str
    step: int
    route: str
    machine: str
    setup_start: float
    start: float
    end: float


class PlannedStep(Extras, _PlannedStep):
    """An assignment with its times. It unpacks as its first seven attributes.

    Attributes:
        job: The job's id.
        step: Counts from 1 over the whole route, steps already done included.
        route: The name of the route.
        machine: Where the step is done.
        setup_start: When the machine takes the job.
        start: When the work starts.
        end: When the work ends.
        mode: Which `Mode`, where the step has several on that machine; otherwise None.
    """

    if TYPE_CHECKING:  # to pydantic, an annotation would be an eighth field
        mode: Mode | None
    else:
        mode = None


class PlannedTrip(NamedTuple):
    """A `Carry` with its places and times.

    Attributes:
        job: The job's id.
        step: The step that it is brought to.
        vehicle: The vehicle's number.
        source: Where it is picked up.
        target: Where it is set down.
        start: When the loaded drive starts.
        end: When it ends.
    """

    job: str
    step: int
    vehicle: int
    source: str
    target: str
    start: float
    end: float


def assignments(steps: Iterable[PlannedStep]) -> list[Assignment]:
    return [Assignment(step.job, step.route, step.machine, mode=step.mode) for step in steps]


def carries(trips: Iterable[PlannedTrip]) -> list[Carry]:
    return [Carry(trip.job, trip.step, trip.vehicle) for trip in trips]


@dataclass(frozen=True)
class Schedule:
    """A plan's times and cost.

    Attributes:
        steps: Its steps, in its order, each as early as that allows.
        completions: When each job ends, by id.
        makespan: When all ends, work under way and frozen included.
        cost: The value of the snapshot's objective.
        trips: In a shop with vehicles, each move as a `PlannedTrip`, by start.
        keeps_places: As in its plan.
        lends_resources: As in its plan.
    """

    steps: tuple[PlannedStep, ...]
    completions: dict[str, float]
    makespan: float
    cost: float
    trips: tuple[PlannedTrip, ...] = ()
    keeps_places: bool = False
    lends_resources: bool = False

    def plan(self) -> Plan:
        """The plan of this schedule, with no choice left to the floor."""
        steps, trips = assignments(self.steps), carries(self.trips)
        return Plan(steps, trips=trips, keeps_places=self.keeps_places, lends_resources=self.lends_resources)
