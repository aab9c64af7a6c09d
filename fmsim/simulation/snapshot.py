"""All that a planner may know, and what it can do with that."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, TypeAlias

from fmsim.errors import InputError, PlanError
from fmsim.scheduling.calling import RuleCaller
from fmsim.scheduling.contract import Chooser
from fmsim.scheduling.evaluation import check, costed, in_feasible_order
from fmsim.scheduling.lookup import Scheduler, resolve
from fmsim.scheduling.plan import Plan, Schedule
from fmsim.scheduling.state import ShopState
from fmsim.simulation.forecast import plan_by_rule, time_plan
from fmsim.streams import generator

if TYPE_CHECKING:
    import networkx as nx
    import numpy as np
    from numpy.typing import NDArray

    from fmsim.scheduling.arrays import ShopArrays


@dataclass(frozen=True)
class Snapshot(ShopState):
    """The shop as a planner is shown it. It is read-only, plain data, and can be pickled.

    Attributes:
        now: The time.
        jobs: Those that can still finish and have steps to plan, in order of release, each a `JobState`. Their steps
            offer no machine that is down for good.
        machines: Each `MachineState`, by name.
        objective: What a schedule's `cost` measures.
        triggers: Why the planner is called.
        previous: What is left of the last plan, in its order and with its times; None on a run's first call.
        committed_end: When the work that is under way or frozen ends. That work shows in the ready times, and is not
            among the jobs' steps.
        transport: `transport(source, target)` is the time between two machines.
        on_deadlock: Whether jobs blocked in a circle `swap`, or `stop` the run.
        resources: Each `ResourceState`, by name.
        vehicles: Each `VehicleState`; none in a shop without a fleet.
        home: With a fleet, where the jobs that have no `location` and no step `done` wait to be fetched.
        previous_trips: What is left of the last plan's trips.
        finishing: When each job ends that has no step left to plan. Others may await it.
        uncertainty: The scenario's distributions, as an `Uncertainty`.
    """

    def evaluate(self, plan: Plan) -> Schedule:
        """Time a plan, as if nothing surprising happened and, unless it `keeps_places`, no buffer filled.

        Args:
            plan: One assignment for each remaining step of one route of every job.

        Returns:
            Its times and its cost. Tardiness and flow time are those of the snapshot's jobs, parts aside.

        Raises:
            PlanError: The plan does not fit the snapshot. The message names the job and the fault.
        """
        check(self, plan)
        timed = time_plan(self, in_feasible_order(self, plan.steps), plan.trips, plan.keeps_places)
        return replace(costed(self, *timed), keeps_places=plan.keeps_places, lends_resources=plan.lends_resources)

    def dispatch(self, rule: str | Callable[..., object] | Chooser, rng: np.random.Generator | None = None) -> Plan:
        """Play a dispatch rule on the floor from here, with no surprise and no full buffer.

        Args:
            rule: A function, a class, or a name such as "spt".
            rng: What the rule draws from, as `floor.rng`. By default, the stream that seed 0 gives a run.

        Returns:
            The steps in the order in which the rule started them.

        Raises:
            InputError: `rule` is unknown, or is a planner.
            SchedulerError: The rule raised, or gave an invalid answer.
        """
        scheduler = resolve(rule)
        if scheduler.is_planner:
            raise InputError(f"{scheduler.name} is a planner; dispatch takes a rule")
        return plan_by_rule(self, RuleCaller(scheduler), lambda: generator(0, "rule") if rng is None else rng)

    def sample(self, plans: Iterable[Plan], rng: np.random.Generator, futures: int = 100) -> NDArray[np.float64]:
        """Play plans against futures drawn from `uncertainty`, in compiled code. All meet the same futures.

        A future has noise, and breakdowns that strike work under way at their mean rate. One that scraps counts as a
        restart, and one that lasts for good is left out. No job arrives, no buffer fills and no new plan is made.

        Args:
            plans: Each as for `evaluate`.
            rng: What the futures are drawn from.
            futures: How many.

        Returns:
            The costs, with a row for each plan and a column for each future.

        Raises:
            PlanError: A plan does not fit the snapshot.
            InputError: `futures` is less than 1, or the shop has resources, vehicles or jobs that await others.
        """
        from fmsim.simulation.sampling import sampled_costs

        if isinstance(plans, Plan):
            raise PlanError("sample takes a list of plans; for one, write [plan]")
        return sampled_costs(self, [self.evaluate(plan) for plan in plans], rng, futures)

    def graph(self, plan: Plan | None = None) -> nx.DiGraph:
        """The operation graph.

        Args:
            plan: With one, only its routes are kept, nodes also have `machine`, `start` and `end`, and any `trip`
                that brings them. Edges of `kind` "machine" and "resource" then join neighbours in those orders.

        Returns:
            A networkx graph with a node `(job, route, step)` for each step, between "start" and "end". Nodes have
            `times` by machine, and edges of `kind` "route" join a job's steps. Those of `kind` "awaits" lead from a
            part or a forerunner to the step that waits for it.

        Raises:
            PlanError: The plan does not fit the snapshot.
        """
        from fmsim.scheduling.graph import operation_graph

        return operation_graph(self, None if plan is None else self.evaluate(plan))

    def arrays(self) -> ShopArrays:
        """The snapshot as NumPy arrays, for compiled searches."""
        from fmsim.scheduling.arrays import to_arrays

        return to_arrays(self)


class Planner(Protocol):
    def plan(self, snapshot: Snapshot, rng: np.random.Generator, /) -> Plan: ...


SchedulerLike: TypeAlias = str | Callable[..., object] | Chooser | Planner | Scheduler
"""A name with any options, a rule, a planner, or the class of either."""
