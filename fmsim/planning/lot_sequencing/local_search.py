"""The three local searches that Simeone compares with (2009, sections 3.4.1 and 5.4), on the GA's individuals.

Each starts from making nothing and runs in rounds, every one of which begins again from the best plan so far.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fmsim.budget import Budget
from fmsim.compiling import kernel
from fmsim.planning.lot_sequencing.individuals import Plant, Pool, appraise, copy_member, decode, idle_pool, plant_of
from fmsim.planning.lot_sequencing.operators import INVERT, MUTATIONS, SWAP_DEMAND, SWAP_PERIODS, below, mutate
from fmsim.planning.lot_sequencing.problem import LotSequencing
from fmsim.planning.lots import Floats, Ints
from fmsim.planning.problem import Outcome

_PLACES: Any = np.arange(4)  # numba would compile a kernel again for each plain integer that it is passed
_BEST, _CURRENT, _NEIGHBOUR, _CHOSEN = _PLACES
_DEFAULT_CELLS = 1e8
_SLICE_CELLS = 5e5
_ROUND_PER_CELL = 3000

Evaluations = Annotated[int, Field(ge=1)] | None
Share = Annotated[float, Field(gt=0, le=100)]
# Takes the number of evaluations and how far the round has come, from 0 to 1.
Step = Callable[[Plant, Pool, int, float], None]


@dataclass(frozen=True)
class Threshold:
    """Threshold accepting: a neighbour may cost `threshold` times the best cost more, falling to 0 in each round."""

    threshold: Share = 0.1
    evaluations: Evaluations = None

    def solve(self, problem: LotSequencing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        weights = _operators(problem)
        weights[[SWAP_PERIODS, INVERT]] = 0

        def step(plant: Plant, pool: Pool, count: int, progress: float) -> None:
            _walk(plant, pool, count, self.threshold * pool.cost[_BEST] * (1 - progress), True, weights, rng)

        return _search(problem, step, self.evaluations, time_limit)


@dataclass(frozen=True)
class Annealing:
    """Simulated annealing, which cools from `temperature` times the best cost to a fiftieth of that in each round."""

    temperature: Share = 0.05
    evaluations: Evaluations = None

    def solve(self, problem: LotSequencing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        weights = _operators(problem)

        def step(plant: Plant, pool: Pool, count: int, progress: float) -> None:
            _walk(plant, pool, count, self.temperature * pool.cost[_BEST] * 0.02**progress, False, weights, rng)

        return _search(problem, step, self.evaluations, time_limit)


@dataclass(frozen=True)
class Tabu:
    """Tabu search: take the best of `neighbours`, and leave its machine and period alone for up to `tenure` moves."""

    neighbours: Annotated[int, Field(ge=1, le=10_000)] = 60
    tenure: Annotated[int, Field(ge=0, le=10_000)] = 3
    evaluations: Evaluations = None

    def solve(self, problem: LotSequencing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        weights, barred = _operators(problem), np.zeros(problem.capacity.size, np.int64)

        def step(plant: Plant, pool: Pool, count: int, progress: float) -> None:
            moves = max(1, count // self.neighbours)
            _tabu_walk(plant, pool, moves, self.neighbours, self.tenure, barred, weights, rng)

        return _search(problem, step, self.evaluations, time_limit)


def _operators(problem: LotSequencing) -> Floats:
    """A weight for each mutation. Those between machines need two."""
    weights = np.ones(MUTATIONS)
    if len(problem.machines) == 1:
        weights[SWAP_PERIODS] = weights[SWAP_DEMAND:] = 0
    return weights


def _search(problem: LotSequencing, step: Step, evaluations: int | None, time_limit: float | None) -> Outcome:
    cells = problem.demand.size * len(problem.machines)
    budget = Budget(evaluations or _DEFAULT_CELLS / cells, time_limit)
    plant = plant_of(problem)
    pool = idle_pool(problem, plant, 4)
    while not budget.exhausted:
        copy_member(pool, _BEST, _CURRENT)
        length, seconds = min(_ROUND_PER_CELL * cells, budget.work - budget.spent), budget.seconds_left
        count, done = int(min(_SLICE_CELLS / cells, length / 100)) + 1, 0
        while done < length and not budget.exhausted:
            step(plant, pool, count, max(done / length, 0 if time_limit is None else 1 - budget.seconds_left / seconds))
            done += count
            budget.spend(count)
    return Outcome(decode(problem, plant, pool, _BEST))


@kernel(allocates=False)
def _walk(
    plant: Plant, pool: Pool, count: int, level: float, threshold: bool, weights: Floats, rng: np.random.Generator
) -> None:
    """Accept what is worse by less than `level`, or else by chance at that temperature.

    Threshold accepting also favours the operators that have lately improved the plan.
    """
    for _ in range(count):
        operator = _pick(weights, rng)
        _try_neighbour(plant, pool, operator, rng)
        rise = pool.cost[_NEIGHBOUR] - pool.cost[_CURRENT]
        if threshold:
            weights[operator] = min(10.0, weights[operator] + 1) if rise < 0 else max(1.0, 0.8 * weights[operator])
        if rise <= (level if threshold else -level * np.log(1 - rng.random())):
            _move_to(pool, _NEIGHBOUR)


@kernel(allocates=False)
def _tabu_walk(
    plant: Plant,
    pool: Pool,
    moves: int,
    neighbours: int,
    tenure: int,
    barred: Ints,
    weights: Floats,
    rng: np.random.Generator,
) -> None:
    for _ in range(moves):
        pool.cost[_CHOSEN], chosen_place = np.inf, -1
        for _ in range(neighbours):
            place = _try_neighbour(plant, pool, _pick(weights, rng), rng)
            cost = pool.cost[_NEIGHBOUR]
            allowed = barred[place] == 0 or cost < pool.cost[_BEST]
            # One that costs the same has mostly changed nothing, and would be chosen for ever.
            if allowed and cost < pool.cost[_CHOSEN] and (cost != pool.cost[_CURRENT] or rng.random() < 0.05):
                copy_member(pool, _NEIGHBOUR, _CHOSEN)
                chosen_place = place
        for place in range(len(barred)):
            barred[place] = max(0, barred[place] - 1)
        if chosen_place >= 0:
            barred[chosen_place] = below(tenure + 1, rng)
            _move_to(pool, _CHOSEN)


@kernel(allocates=False)
def _try_neighbour(plant: Plant, pool: Pool, operator: int, rng: np.random.Generator) -> int:
    copy_member(pool, _CURRENT, _NEIGHBOUR)
    place = mutate(pool.sequence[_NEIGHBOUR], pool.share[_NEIGHBOUR], operator, rng)
    pool.cost[_NEIGHBOUR] = appraise(plant, pool.sequence[_NEIGHBOUR], pool.share[_NEIGHBOUR])
    return place


@kernel(allocates=False)
def _move_to(pool: Pool, member: int) -> None:
    copy_member(pool, member, _CURRENT)
    if pool.cost[_CURRENT] < pool.cost[_BEST]:
        copy_member(pool, _CURRENT, _BEST)


@kernel(allocates=False)
def _pick(weights: Floats, rng: np.random.Generator) -> int:
    left = rng.random() * weights.sum()
    for operator in range(len(weights)):
        left -= weights[operator]
        if left < 0:
            return operator
    return 0
