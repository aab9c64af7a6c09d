"""All that a planner may know."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fmsim.model.calendar import Calendar
from fmsim.model.jobs import Steps
from fmsim.model.scenario import Objective
from fmsim.scheduling.evaluation import evaluate
from fmsim.scheduling.plan import Plan, PlannedStep, Schedule

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np

    from fmsim.scheduling.arrays import ShopArrays


@dataclass(frozen=True, slots=True)
class JobState:
    """A job with steps to plan. `routes` holds each route still open, with only the steps that remain.

    The job can leave `location` (None before its first step) at `ready`, which allows for its release, its material
    and its work under way. `done` steps are behind it or already fixed. With no due date, `due` is infinite.
    """

    id: str
    product: str
    family: str
    release: float
    due: float
    weight: float
    ready: float
    location: str | None
    done: int
    routes: Mapping[str, Steps]


@dataclass(frozen=True, slots=True)
class MachineState:
    """A machine is expected to be free and repaired at `ready` (infinite if never), and set up for `family` then.

    `setup(before, after)` is the time to change between families, and `calendar` holds its shifts and maintenance.
    """

    name: str
    ready: float
    family: str | None
    down: bool
    buffer: int | None
    setup: Callable[[str | None, str], float] = field(repr=False)
    calendar: Calendar = field(repr=False)


@dataclass(frozen=True)
class Snapshot:
    """The shop at `now`, read-only.

    `jobs` are those that can still finish, in order of release, and their steps offer no machine that is down for good.
    Work that is under way or frozen is not among their steps: it shows in the ready times, and ends at `committed_end`.
    `previous` is what is left of the last plan, in its order and with its times; it is None on a run's first call.
    `transport(source, target)` is the time between two machines.
    """

    now: float
    jobs: tuple[JobState, ...]
    machines: Mapping[str, MachineState]
    objective: Objective
    triggers: tuple[str, ...]
    previous: tuple[PlannedStep, ...] | None
    committed_end: float
    transport: Callable[[str | None, str], float] = field(repr=False)
    on_deadlock: Literal["swap", "stop"] = "swap"

    def evaluate(self, plan: Plan) -> Schedule:
        """The times and cost of `plan` if nothing surprising happens and no buffer fills. Raises `PlanError`.

        Tardiness and flow time are those of the snapshot's jobs.
        """
        return evaluate(self, plan)

    def dispatch(self, rule: Any, rng: np.random.Generator | None = None) -> Plan:
        """Build a plan with a dispatch rule: a function, or a name such as "spt"."""
        from fmsim.scheduling.dispatching import dispatch

        return dispatch(self, rule, rng)

    def graph(self, plan: Plan | None = None) -> nx.DiGraph:
        """The operation graph: a node `(job, route, step)` for each step, between "start" and "end".

        Nodes have `times` by machine. With a `plan`, only its routes are kept, nodes also have `machine`, `start` and
        `end`, and edges of `kind` "machine" join neighbours on a machine, beside those of `kind` "route".
        """
        from fmsim.scheduling.graph import operation_graph

        return operation_graph(self, plan)

    def arrays(self) -> ShopArrays:
        """The snapshot as NumPy arrays, for compiled searches."""
        from fmsim.scheduling.arrays import to_arrays

        return to_arrays(self)
