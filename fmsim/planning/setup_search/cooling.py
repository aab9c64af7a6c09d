"""Run an annealing walk in short slices, with an exact solver at its side."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Protocol

from fmsim.budget import Budget
from fmsim.planning.lots import LotArrays
from fmsim.planning.problem import Outcome, Problem

_STRAIN_SOUGHT = 0.5
_PENALTY_STEP = 1.15
_FEWEST_SLICES = 60
_WORK_A_SECOND = 5e7  # roughly: it only sizes the slices
_LONGEST_STRAIN = 12
_FIRST_ROUND_SHARE = 0.08
_HEATS = 1.0, 0.55, 1.8
_GROWTH = 1.1


class Walk(Protocol):
    """A search over setups that may break a constraint at a `penalty`, and keeps its best valid `lots`."""

    lots: LotArrays | None
    cost: float
    penalty: float
    penalty_range: tuple[float, float]
    slice_work: int

    def step(self, work: int, temperature: float) -> float:
        """Walk on, and return the share of the way on which a penalty was paid."""

    def return_to_best(self) -> None: ...


class Cooling(NamedTuple):
    """One round of annealing: from `hot` to `cold` over `work`."""

    hot: float
    cold: float
    work: float


# Given the best plan so far and its cost, the seconds left (None: a fixed effort) and a signal to stop.
Exact = Callable[[LotArrays | None, float, float | None, threading.Event], Outcome]


def anneal_and_prove(
    problem: Problem, walk: Walk, cooling: Cooling, exact: Exact, budget: Budget, bound: float | None = None
) -> Outcome:
    """The better plan and the better bound of the two methods, which stop early once they meet.

    Against the clock they share two cores after a short first round. Otherwise they take turns, and so repeat exactly.
    """
    rounds, proof = _rounds(walk, cooling, bound), Outcome()

    def closed() -> bool:
        return walk.cost <= (bound or 0) * (1 + 1e-7) + 1e-9

    if budget.time_limit is None:
        cool(walk, cooling._replace(work=_FIRST_ROUND_SHARE * budget.work), budget, closed)
        while not budget.exhausted and not closed():
            cool(walk, next(rounds), budget, closed)
        if not closed():
            proof = exact(walk.lots, walk.cost, None, threading.Event())
    else:
        _open(walk, cooling, budget, closed)
        if not closed() and not budget.exhausted:
            with ThreadPoolExecutor(1) as side:
                stop = threading.Event()
                solver = side.submit(exact, walk.lots, walk.cost, 0.98 * budget.seconds_left, stop)

                def settled() -> bool:
                    return closed() or (solver.done() and _is_final(problem, walk, solver.result()))

                try:
                    while not budget.exhausted and not settled():
                        cool(walk, next(rounds), budget, settled)
                finally:
                    stop.set()
                proof = solver.result()
    lots = proof.lots if _cost(problem, proof) < walk.cost else walk.lots
    bounds = [value for value in (bound, proof.bound, 0 if closed() else None) if value is not None]
    return Outcome(lots, max(bounds, default=None), proof.infeasible and lots is None)


def _open(walk: Walk, cooling: Cooling, budget: Budget, closed: Callable[[], bool]) -> None:
    """Find a fair plan quickly: an answer however short the time, and a start for the exact solver."""
    penalty, walk.penalty = walk.penalty, walk.penalty_range[1]
    walk.step(walk.slice_work, cooling.cold)
    walk.penalty = penalty
    first = Budget(time_limit=_FIRST_ROUND_SHARE * budget.seconds_left)
    cool(walk, cooling._replace(work=cooling.work / 4), first, closed)


def _rounds(walk: Walk, cooling: Cooling, bound: float | None) -> Iterator[Cooling]:
    """Ever longer rounds. No one heat suits every problem, so they vary, and the mildest goes on from the best plan."""
    penalty = walk.penalty
    for number, heat in enumerate(itertools.cycle(_HEATS)):
        walk.penalty = penalty
        if heat == min(_HEATS):
            walk.return_to_best()
        if bound:  # far above a bound that is mostly tight, capacity binds hard and the walk needs more heat
            heat *= min(3, 1 + 40 * (1 - bound / walk.cost))
        yield Cooling(heat * cooling.hot, cooling.cold, cooling.work * _GROWTH**number)


def cool(walk: Walk, cooling: Cooling, budget: Budget, stopped: Callable[[], bool]) -> None:
    """Run one round, faster than planned if the budget would otherwise end first."""
    work, seconds = min(cooling.work, budget.work - budget.spent), budget.seconds_left
    piece, done, strained = (
        int(min(walk.slice_work, work / _FEWEST_SLICES, _WORK_A_SECOND * seconds / _FEWEST_SLICES)) + 1,
        0,
        0,
    )
    while done < work and not budget.exhausted and not stopped():
        progress = max(done / work, 0 if budget.time_limit is None else 1 - budget.seconds_left / seconds)
        began = budget.seconds
        strain = walk.step(piece, cooling.hot * (cooling.cold / cooling.hot) ** progress)
        change = _PENALTY_STEP if strain > _STRAIN_SOUGHT else 1 / _PENALTY_STEP
        walk.penalty = min(max(walk.penalty * change, walk.penalty_range[0]), walk.penalty_range[1])
        strained = strained + 1 if strain == 1 else 0
        if strained >= _LONGEST_STRAIN and progress > 0.5:  # frozen where no penalty drives it out
            walk.return_to_best()
            strained = 0
        done += piece
        budget.spend(piece)
        if budget.seconds_left < budget.seconds - began:  # another slice would overrun
            budget.work = budget.spent


def _cost(problem: Problem, outcome: Outcome) -> float:
    evaluation = None if outcome.lots is None else problem.price(outcome.lots)
    return evaluation.cost if evaluation and evaluation.feasible else math.inf


def _is_final(problem: Problem, walk: Walk, proof: Outcome) -> bool:
    if proof.bound is None:
        return proof.infeasible
    return min(walk.cost, _cost(problem, proof)) <= proof.bound * (1 + 1e-6) + 1e-9
