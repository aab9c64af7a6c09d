"""The pheromone of a MAX-MIN ant system (Stützle and Hoos, 2000)."""

from __future__ import annotations

from typing import Any

import numpy as np

from fmsim_schedulers.classic.method import Array

CHANCE_OF_BEST = 0.05  # that an ant rebuilds the best schedule once the trail has converged
LIGHTEST = 1e-200


class Trail:
    """`levels` are shares of the upper limit, 1 / (evaporation * best cost), so they hold from one shop to the next.

    The lower limit follows from the number of `decisions` in a schedule and the mean number of `options` at each.
    """

    def __init__(self, levels: Array, evaporation: float, decisions: float, options: float) -> None:
        self.levels, self._evaporation = levels, evaporation
        each = CHANCE_OF_BEST ** (1 / decisions)
        self.lowest = min(1.0, (1 - each) / (max(options - 1, 1) * each))

    def weights(self, alpha: float, heuristic: Array, beta: float) -> Array:
        weights: Array = np.maximum(self.levels**alpha * heuristic**beta, LIGHTEST)
        return weights

    def update(self, walked: Any, cost: float, best_cost: float) -> None:
        """Evaporate, then lay 1 / `cost` on the levels that `walked` indexes."""
        self.levels *= 1 - self._evaporation
        self.levels[walked] += self._evaporation * (best_cost / cost if cost > best_cost else 1.0)
        np.clip(self.levels, self.lowest, 1.0, out=self.levels)
