"""The `cpsat` planner."""

from __future__ import annotations

import importlib.util
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

import fmsim
from fmsim_schedulers.caveats import Caveats
from fmsim_schedulers.cpsat.grid import Grid
from fmsim_schedulers.cpsat.warm_start import as_plan, warm_start

if TYPE_CHECKING:
    import numpy as np

REPLAN_SHARE = 0.1


@dataclass
class CpSat:
    """Exact search with OR-Tools' CP-SAT, from the last plan, with a lower bound (extra `exact`).

    It stops after `effort` units of the solver's deterministic time (a tenth for a replan), on one thread, so that it
    repeats; or else after `time_limit` seconds on `threads` threads.
    """

    effort: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    threads: Annotated[int, Field(ge=1, le=256)] | None = None

    def __post_init__(self) -> None:
        if importlib.util.find_spec("ortools") is None:
            raise fmsim.InputError('cpsat needs OR-Tools: in a checkout of fmsim, run pip install ".[exact]"')
        self._caveats = Caveats("cpsat")

    def plan(self, snapshot: fmsim.Snapshot, rng: np.random.Generator) -> fmsim.Plan:
        from fmsim_schedulers.cpsat.model import ShopModel
        from fmsim_schedulers.cpsat.solving import solve

        budget = fmsim.Budget(self.effort * (1 if snapshot.previous is None else REPLAN_SHARE), self.time_limit)
        self._caveats.mind_buffers(snapshot)
        if self.time_limit is None and (self.threads or 1) > 1:
            self._caveats.say("uses one thread, so that it repeats; `threads` counts only with a `time_limit`")
        if not snapshot.jobs:
            return fmsim.Plan((), snapshot.evaluate(fmsim.Plan(())).cost)
        best = warm_start(snapshot)
        if best.cost == 0:
            return as_plan(best.steps, 0.0)
        grid = Grid(snapshot, best)
        for feature in grid.left_out:
            self._caveats.say(f"leaves {feature} out of its model, as this shop is too large; its plans may be poor")
        try:
            model = ShopModel(snapshot, grid, best, budget)
        except TimeoutError:
            return as_plan(best.steps)
        solver, solved = solve(model.model, budget, self.threads, int(rng.integers(2**31)))
        if not solved:
            return as_plan(best.steps)
        found = snapshot.evaluate(model.plan(solver))
        best = found if found.cost < best.cost else best
        return as_plan(best.steps, _bound(snapshot, grid, model.cost(solver.best_objective_bound), best.cost))


def _bound(snapshot: fmsim.Snapshot, grid: Grid, proved: float, cost: float) -> float | None:
    never_late = any(job.due == math.inf or not job.weight for job in snapshot.jobs)
    if grid.shut and never_late and snapshot.objective == "weighted_tardiness":
        return None  # the model finishes every job, but a plan could strand that one at a machine closed for good
    return cost if math.isclose(proved, cost, rel_tol=1e-12) else proved
