"""The genetic algorithm of Morandin, Kato, Deriz and Sanches (2008), as Fonseca's thesis describes it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

import fmsim
from fmsim_schedulers.classic.method import Array, Count, Crowd, Method, Rate

if TYPE_CHECKING:
    from fmsim_schedulers.classic.builder import Builder


@dataclass(kw_only=True)
class GaClassic(Method):
    """The route-level genetic algorithm that Fonseca compares with: it breeds routes within random orders of jobs."""

    name = "ga-classic"
    population: Crowd = 30
    generations: Count = 100
    crossover: Rate = 0.8
    mutation: Rate = 0.05

    def _rounds(self, snapshot: fmsim.Snapshot) -> int:
        return 1 + self.generations

    def _search(self, builder: Builder, rng: np.random.Generator) -> Iterator[None]:
        # A chromosome is a row of `orders`, which lists the jobs, with the same row of `routes`, which is by job.
        bounds, jobs = builder.arrays.job_routes, len(builder.arrays.jobs)
        orders = rng.permuted(np.tile(np.arange(jobs), (self.population, 1)), axis=1)
        routes = rng.integers(bounds[:-1], bounds[1:], orders.shape)
        while True:
            costs = builder.costs(np.take_along_axis(routes, orders, axis=1))
            yield
            parents = roulette(costs, rng)
            orders, routes = orders[parents], routes[parents]
            cross(orders, routes, self.crossover, rng)
            mutate(routes, bounds, self.mutation, rng)


def roulette(costs: Array, rng: np.random.Generator) -> Array:
    """As many parents as there are chromosomes, each drawn in proportion to 1 / cost."""
    fitness = 1 / np.clip(costs, 1e-9, 1e30)
    return rng.choice(len(costs), len(costs), p=fitness / fitness.sum())


def cross(orders: Array, routes: Array, rate: float, rng: np.random.Generator) -> None:
    """Neighbouring chromosomes exchange the routes of the jobs that stand past a cut in the first one's order."""
    pairs, jobs = len(orders) // 2, orders.shape[1]
    cuts = np.where(rng.random(pairs) < rate, rng.integers(1, max(jobs, 2), pairs), jobs)
    is_past = orders[: 2 * pairs : 2].argsort(axis=1) >= cuts[:, None]
    first, second = routes[: 2 * pairs : 2], routes[1::2]
    first[is_past], second[is_past] = second[is_past], first[is_past]


def mutate(routes: Array, bounds: Array, rate: float, rng: np.random.Generator) -> None:
    """In a share of the chromosomes, one job moves to another of its routes, if it has one."""
    for row in np.flatnonzero(rng.random(len(routes)) < rate):
        job = rng.integers(routes.shape[1])
        if others := [route for route in range(bounds[job], bounds[job + 1]) if route != routes[row, job]]:
            routes[row, job] = rng.choice(others)
