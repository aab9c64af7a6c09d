"""The best that we can do for the furnace problem."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fmsim.budget import Budget
from fmsim.planning.furnace.milp import no_choice
from fmsim.planning.furnace.problem import Furnace
from fmsim.planning.furnace.tree import Tree
from fmsim.planning.problem import Outcome

_WORK = 150_000_000


@dataclass(frozen=True)
class Auto:
    """Branch and bound on Lagrangian bounds, with the linear model only for the sets of machines that survive."""

    def solve(self, problem: Furnace, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        budget = Budget(_WORK, time_limit)
        tree = Tree(problem, budget)
        while not budget.exhausted and tree.grow():
            pass
        return no_choice(problem) if tree.bound == math.inf else Outcome(tree.best.lots, tree.bound)
