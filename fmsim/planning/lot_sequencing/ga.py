"""Simeone's genetic algorithm with a population in a tree (2009, chapter 4)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from fmsim.budget import Budget
from fmsim.compiling import kernel
from fmsim.planning.lot_sequencing.individuals import Plant, Pool, appraise, copy_member, decode, idle_pool, plant_of
from fmsim.planning.lot_sequencing.operators import MUTATIONS, below, cross, mutate, randomise
from fmsim.planning.lot_sequencing.problem import LotSequencing
from fmsim.planning.problem import Outcome

_FOLLOWERS = {"ternary": 3, "binary": 2, "unstructured": 0}
_DEFAULT_CELLS = 4e7
_SLICE_CELLS = 2e5


class _Breeding(NamedTuple):
    followers: int
    children: int
    uniform: bool
    mutation_rate: float


@dataclass(frozen=True)
class Ga:
    """A generation has `crossover_rate` children for each of the `size` members. The defaults are the thesis's.

    With no time limit it stops after `evaluations`, by default a few seconds' worth.
    """

    population: Literal["ternary", "binary", "unstructured"] = "ternary"
    crossover: Literal["uniform", "one-point"] = "uniform"
    size: Annotated[int, Field(ge=2, le=1000)] = 40
    crossover_rate: Annotated[float, Field(gt=0, le=100)] = 2.0
    mutation_rate: Annotated[float, Field(ge=0, le=1)] = 0.7
    evaluations: Annotated[int, Field(ge=1)] | None = None

    def solve(self, problem: LotSequencing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        cells = problem.demand.size * len(problem.machines)
        budget = Budget(self.evaluations or _DEFAULT_CELLS / cells, time_limit)
        plant = plant_of(problem)
        pool = idle_pool(problem, plant, self.size + 1)
        children = max(1, round(self.crossover_rate * self.size))
        breeding = _Breeding(
            _FOLLOWERS[self.population], children, self.crossover == "uniform", float(self.mutation_rate)
        )
        generations = int(max(1, min(_SLICE_CELLS / cells, budget.work) / children))
        while not budget.exhausted:
            budget.spend(_evolve(plant, pool, breeding, generations, rng))
        return Outcome(decode(problem, plant, pool, 0))


@kernel(allocates=False)
def _evolve(plant: Plant, pool: Pool, breeding: _Breeding, generations: int, rng: np.random.Generator) -> int:
    """Breed, and start afresh around the best whenever no child gets in. Returns the number of evaluations.

    The best member stands first, and the last place is the child's.
    """
    child, evaluations = len(pool.cost) - 1, 0
    for _ in range(generations):
        converged = True
        for _ in range(breeding.children):
            leader, follower = _parents(pool, breeding.followers, rng)
            cross(plant, pool, leader, follower, child, breeding.uniform, rng)
            if rng.random() < breeding.mutation_rate:
                mutate(pool.sequence[child], pool.share[child], int(rng.random() * MUTATIONS), rng)
            pool.cost[child] = appraise(plant, pool.sequence[child], pool.share[child])
            if pool.cost[child] < pool.cost[follower] * (1 - 1e-12):
                copy_member(pool, child, follower)
                converged = False
        restructure(pool, breeding.followers)
        evaluations += breeding.children
        if converged:
            for member in range(1, child):
                randomise(plant, pool.sequence[member], pool.share[member], rng)
                pool.cost[member] = appraise(plant, pool.sequence[member], pool.share[member])
            restructure(pool, breeding.followers)
            evaluations += child - 1
    return evaluations


@kernel(allocates=False)
def _parents(pool: Pool, followers: int, rng: np.random.Generator) -> tuple[int, int]:
    """A cluster's leader and one of its followers. With no tree, the best of all leads every other member."""
    follower = 1 + below(len(pool.cost) - 2, rng)
    return (follower - 1) // followers if followers else 0, follower


@kernel(allocates=False)
def restructure(pool: Pool, followers: int) -> None:
    """Exchange places until each leader costs no more than its followers."""
    spare = len(pool.cost) - 1
    for member in range(1, spare):
        while member > 0:
            leader = (member - 1) // followers if followers else 0
            if pool.cost[leader] <= pool.cost[member]:
                break
            copy_member(pool, leader, spare)
            copy_member(pool, member, leader)
            copy_member(pool, spare, member)
            member = leader
