"""The thesis's two ant colonies, which differ only in the lot counts around which their choices lie."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from fmsim.budget import Budget
from fmsim.planning.lots import Floats, Ints
from fmsim.planning.master_schedule.ants import Graph, send_ant
from fmsim.planning.master_schedule.milp import ExactModel
from fmsim.planning.master_schedule.problem import ROUNDING, MasterSchedule
from fmsim.planning.master_schedule.shop import shop_of
from fmsim.planning.problem import Outcome

Pheromone = Annotated[float, Field(gt=0, le=1e9)]
Spread = Annotated[int, Field(ge=0, le=100)]

# A plan within this share of the best so far earns the bonus too.
_NEAR_BEST = 0.001
# The exponent of a plan's quality in equation 28, which the thesis fixes without giving the value.
_BETA = 30
# An ant compares its choices in units of what this many lots cost.
_COST_UNIT = 10


@dataclass(frozen=True)
class Aco:
    """ACO_NR: choices around the net requirements.

    The options are the thesis's parameters A to G, in order, with G's two halves as `fewer` and `more` lots. A time
    limit takes the place of `trips`.
    """

    bonus: Annotated[float, Field(ge=1, le=1e6)] = 10
    ants: Annotated[int, Field(ge=1, le=100_000)] = 50
    initial_pheromone: Pheromone = 10
    deposit: Pheromone = 5
    trips: Annotated[int, Field(ge=1)] = 1000
    evaporation: Annotated[float, Field(ge=0, lt=1)] = 0.05
    fewer: Spread = 2
    more: Spread = 2

    def solve(self, problem: MasterSchedule, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        budget = Budget(self.trips, time_limit)
        centres, bound = self.centres(problem, budget)
        if centres is None:
            return Outcome(reason="the time ran out before the relaxed problem was solved")
        return Outcome(problem.lots_of(self._forage(problem, self.nodes(problem, centres), budget, rng)), bound)

    def centres(self, problem: MasterSchedule, budget: Budget) -> tuple[Floats | None, float | None]:
        """The lots `[p][m][t]` around which the choices lie, and a bound if finding them gave one."""
        lots = problem.net_requirements(safety=False) / problem.lot_size
        return np.broadcast_to(lots[:, None, :], problem.shape), None

    def nodes(self, problem: MasterSchedule, centres: Floats) -> Ints:
        """The choices of each cell, as `[p][m][t][choice]`: no lots, then those around its centre, with -1 for none."""
        fit = problem.lots_that_fit()[..., None]
        around = np.minimum(np.ceil(centres - ROUNDING)[..., None], fit) + np.arange(-self.fewer, self.more + 1)
        choices = np.concatenate([np.zeros_like(fit), np.where((around > 0) & (around <= fit), around, -1)], axis=-1)
        return np.ascontiguousarray(choices, dtype=np.int64)

    def _forage(self, problem: MasterSchedule, nodes: Ints, budget: Budget, rng: np.random.Generator) -> Ints:
        shop, state = shop_of(problem), rng.integers(2**62, size=1)
        lot_cost = float(np.median(problem.lot_size)) * sum(shop.weights[:3])
        graph = Graph(nodes, np.full(nodes.shape, float(self.initial_pheromone)), _COST_UNIT * lot_cost or 1.0)
        way, best_way, least = np.zeros(problem.shape, np.int64), np.zeros(problem.shape, np.int64), math.inf
        cells, pheromone = np.arange(way.size) * nodes.shape[-1], graph.pheromone.reshape(-1)
        while not budget.exhausted and least > 0:
            laid, costs = np.zeros(nodes.size), set()
            for _ in range(self.ants):
                cost = send_ant(shop, graph, way, state)
                if cost < least:
                    best_way, least = way.copy(), cost
                if least == 0 or budget.exhausted:
                    break
                bonus = self.bonus if cost <= least * (1 + _NEAR_BEST) else 1
                laid[cells + way.ravel()] += self.deposit * bonus * (least / cost) ** _BETA
                costs.add(cost)
            laid[cells + best_way.ravel()] += self.deposit * self.bonus
            pheromone *= 1 - self.evaporation
            pheromone += laid
            if len(costs) == 1 < self.ants:  # the colony has converged, so it starts afresh
                pheromone[:] = self.initial_pheromone
            budget.spend()
        return np.take_along_axis(nodes, best_way[..., None], axis=-1)[..., 0]


@dataclass(frozen=True)
class AcoHybrid(Aco):
    """ACO_HÍBRIDO: choices around the plan that would be best if lots could be split."""

    def centres(self, problem: MasterSchedule, budget: Budget) -> tuple[Floats | None, float | None]:
        return ExactModel(problem, cuts=False).relax(budget.seconds_left)
