"""A snapshot as a CP-SAT model: its parts put together, its objective, and the plans that a solution stands for."""

from __future__ import annotations

from collections.abc import Sequence

import fmsim
from fmsim_schedulers.cpsat.blocking import Blocking
from fmsim_schedulers.cpsat.fleet import Fleet
from fmsim_schedulers.cpsat.grid import Grid
from fmsim_schedulers.cpsat.hints import hints
from fmsim_schedulers.cpsat.machines import Machines
from fmsim_schedulers.cpsat.routes import Routes
from fmsim_schedulers.cpsat.variables import Term, Variables, value_in


class ShopModel:
    """Each variable is hinted with its value in the `start` schedule. Raises `TimeoutError` if `budget` runs out.

    With finite buffers there are no hints, until it is given a solution of the `pinned` model to `start_from`.
    """

    def __init__(self, snapshot: fmsim.Snapshot, grid: Grid, start: fmsim.Schedule, budget: fmsim.Budget) -> None:
        self._snapshot, self._grid, self._new = snapshot, grid, Variables(grid.horizon, budget)
        self.model = self._new.model
        self._routes = routes = Routes(snapshot, grid, self._new, hints(snapshot, grid, start))
        loads = Machines(grid, self._new, routes).loads
        self._fleet = Fleet(snapshot, grid, self._new, routes) if snapshot.vehicles else None
        self._blocking = Blocking(snapshot, grid, self._new, routes) if grid.places else None
        self._offset, self._divisor = 0.0, grid.scale
        counted = [(job, routes.completions[job.id]) for job in snapshot.jobs if job.parent is None]
        if snapshot.objective == "makespan":
            self._minimise_makespan(list(routes.completions.values()), loads)
        elif snapshot.objective == "mean_flow_time":
            self._minimise_flow_time(counted)
        else:
            self._minimise_tardiness(counted)
        if self._blocking:
            self.model.clear_hints()

    def pinned(self) -> Term:
        """A copy of the model that has only the times of the `start` schedule left to find."""
        assert self._blocking is not None
        model = self.model.clone()
        self._blocking.pin(model)
        return model

    def start_from(self, solution: Sequence[int]) -> None:
        self.model.proto.solution_hint.vars.extend(range(len(solution)))
        self.model.proto.solution_hint.values.extend(solution)

    def plans(self, solution: Sequence[int]) -> list[fmsim.Plan]:
        """A plan has one order for setups and for work. Where those take different resources, it may follow either."""
        by_setup, by_work = [], []
        for index, step in enumerate(self._routes.steps.values()):
            for mode, chosen in step.modes.items():
                if value_in(solution, chosen):
                    has_choice = sum(other.machine == mode.machine for other in step.modes) > 1
                    assignment = fmsim.Assignment(*step.key[:2], mode.machine, mode=mode if has_choice else None)
                    rest = value_in(solution, step.end), value_in(solution, step.rank), index, assignment
                    by_setup.append((value_in(solution, step.start), *rest))
                    by_work.append((value_in(solution, step.go), *rest))
        trips = self._fleet.carries(solution) if self._fleet else []
        orders = [by_setup] if by_setup == by_work else [by_setup, by_work]
        steps = ([entry[-1] for entry in sorted(order)] for order in orders)
        return [fmsim.Plan(each, trips=trips, keeps_places=bool(self._blocking)) for each in steps]

    def cost(self, objective: float) -> float:
        """A value of the model's objective as a cost in the shop."""
        cost = objective / self._divisor + self._offset
        return max(cost, self._snapshot.committed_end) if self._snapshot.objective == "makespan" else cost

    def _minimise_makespan(self, completions: list[Term], loads: list[tuple[Term, int]]) -> None:
        makespan = self._new.integer(0, max(map(self._new.hint, completions)))
        self.model.add_max_equality(makespan, completions)
        for load, at_once in loads:
            self.model.add(at_once * makespan >= load)  # implied, but it is what bounds a flexible shop
        self.model.minimize(makespan)
        self._offset = self._grid.origin

    def _minimise_flow_time(self, counted: list[tuple[fmsim.JobState, Term]]) -> None:
        self.model.minimize(sum(completion for _, completion in counted))
        count = max(1, len(counted))  # only parts may be left to plan
        self._divisor *= count
        self._offset = sum(self._grid.origin - job.release for job, _ in counted) / count

    def _minimise_tardiness(self, counted: list[tuple[fmsim.JobState, Term]]) -> None:
        grid, costs = self._grid, []
        for job, completion in counted:
            if job.weight and job.due < grid.origin + grid.horizon / grid.scale:
                due = grid.after(job.due)
                tardiness = self._new.integer(0, max(0, self._new.hint(completion) - due))
                self.model.add(tardiness >= completion - due)
                costs.append((int(job.weight) if job.weight == int(job.weight) < 1e4 else job.weight) * tardiness)
                self._offset += job.weight * max(0.0, grid.origin - job.due)
        self.model.minimize(sum(costs))
