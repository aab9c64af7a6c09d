"""Fonseca's own method (2010, sections 4.3 and 4.4)."""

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

StepName = tuple[str, str, int]


@dataclass(kw_only=True)
class AcoClassic(Method):
    """Fonseca's ant colony as published: pheromone on steps, carried over to replans, and no local search."""

    name = "aco-classic"
    ants: Crowd = 15
    iterations: Count = 50
    replan_iterations: Count | None = None
    alpha: Exponent = 2.0
    beta: Exponent = 4.0
    evaporation: Rate = 0.005
    carry_over: bool = True

    def _forget(self) -> None:
        self._saved: tuple[list[StepName], Array] = [], np.zeros(0)

    def _rounds(self, snapshot: fmsim.Snapshot) -> int:
        return self.iterations if snapshot.previous is None else self.replan_iterations or self.iterations

    def _search(self, builder: Builder, rng: np.random.Generator) -> Iterator[None]:
        arrays, names = builder.arrays, _step_names(builder.arrays)
        carried = dict(zip(*self._saved, strict=True)) if self.carry_over else {}
        decisions = len(names) * len(arrays.jobs) / len(arrays.routes)
        levels = np.array([carried.get(name, 1.0) for name in names])
        trail = Trail(levels, self.evaporation, decisions, options=len(arrays.routes) / 2)
        heuristic = share_of_route(builder)
        while True:
            record = builder.best_cost
            cost, walked = self._best_ant(builder, trail.weights(self.alpha, heuristic, self.beta))
            trail.update(walked, cost, builder.best_cost)
            if cost < record:
                self._saved = names, trail.levels.copy()
            yield

    def _best_ant(self, builder: Builder, weights: Array) -> tuple[float, Array]:
        best = builder.walk(weights)
        for _ in range(self.ants - 1):
            if builder.out_of_time:
                break
            best = min(best, builder.walk(weights), key=lambda ant: ant[0])
        return best


def share_of_route(builder: Builder) -> Array:
    """Equation 4.2: each step's time over that of its route."""
    shares: Array = builder.shortest / builder.route_time[builder.arrays.step_route]
    return shares


def _step_names(arrays: fmsim.ShopArrays) -> list[StepName]:
    steps = zip(arrays.step_route.tolist(), arrays.step_number.tolist(), strict=True)
    return [(arrays.jobs[arrays.route_job[route]], arrays.routes[route], number) for route, number in steps]
