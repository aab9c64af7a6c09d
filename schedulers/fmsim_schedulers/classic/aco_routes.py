"""The ant colony of Kato, Morandin and Fonseca (2010), as Fonseca's thesis describes it (sections 2.6.1 and 4.5.2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

import fmsim
from fmsim_schedulers.classic.method import Array, Count, Crowd, Exponent, Method, Rate
from fmsim_schedulers.classic.trail import Trail

if TYPE_CHECKING:
    from fmsim_schedulers.classic.builder import Builder

START = -1  # the trail's last row


@dataclass(kw_only=True)
class AcoRoutes(Method):
    """The route-level ant colony that Fonseca compares with: an ant orders the jobs and picks a route for each."""

    name = "aco-routes"
    ants: Crowd = 50
    iterations: Count = 75
    alpha: Exponent = 1.0
    beta: Exponent = 2.0
    evaporation: Rate = 0.02

    def _rounds(self, snapshot: fmsim.Snapshot) -> int:
        return self.iterations

    def _search(self, builder: Builder, rng: np.random.Generator) -> Iterator[None]:
        jobs, routes = len(builder.arrays.jobs), len(builder.arrays.routes)
        trail = Trail(np.ones((routes + 1, routes)), self.evaporation, decisions=jobs, options=routes / 2)
        shortness = builder.route_time.min() / builder.route_time
        while True:
            sequences = tours(builder.arrays, trail.weights(self.alpha, shortness, self.beta), self.ants, rng)
            costs = builder.costs(sequences)
            best = sequences[costs.argmin()]
            trail.update((np.append(START, best[:-1]), best), costs.min(), builder.best_cost)
            yield


def tours(arrays: fmsim.ShopArrays, weights: Array, ants: int, rng: np.random.Generator) -> Array:
    """Each ant goes from route to route by roulette on `weights[from, to]`. Taking a route closes its job's others."""
    sequences = np.zeros((ants, len(arrays.jobs)), np.int64)
    is_open, at = np.ones((ants, len(arrays.routes)), np.bool_), np.full(ants, START)
    for place, spins in enumerate(1 - rng.random((len(arrays.jobs), ants, 1))):
        wheels = (weights[at] * is_open).cumsum(axis=1)
        sequences[:, place] = at = (wheels >= spins * wheels[:, -1:]).argmax(axis=1)
        is_open &= arrays.route_job != arrays.route_job[at, None]
    return sequences
