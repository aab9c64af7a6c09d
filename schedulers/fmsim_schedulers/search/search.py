"""One call of a planner: its budget, its threads and the best schedule so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

import fmsim
from fmsim.kernels.lean import Array
from fmsim.kernels.shop import NEVER, TARDINESS, pack
from fmsim_schedulers.kernels.ants import Trails
from fmsim_schedulers.search.bounds import lower_bound
from fmsim_schedulers.search.pheromone import trails_along
from fmsim_schedulers.search.solution import Solution
from fmsim_schedulers.search.warm_start import choices_of
from fmsim_schedulers.search.worker import Worker

Start = Callable[[Worker], Array]
"""Makes the schedule from which a tabu search sets out. It runs on the worker's thread and changes nothing shared."""

WORK_A_SECOND = 1e9  # of one thread, roughly; under a time limit it only sizes the searches and the elite
LEAST_SEARCH = 3e5  # below this, the Python around a search costs more than the search
WORTH_A_THREAD = 1.5e6
MOST_PROGRESS = 48


def at(order: Array) -> Start:
    """Start from `order` as it is."""
    return lambda _: order


class Search:
    """Runs tabu searches in rounds, side by side. Each worker has its own seed, so threads do not change the result."""

    fewer = 1.0  # how many times fewer and longer than usual the searches are

    def __init__(
        self, snapshot: fmsim.Snapshot, budget: fmsim.Budget, rng: np.random.Generator, threads: int, stability: float
    ) -> None:
        self.arrays, self.budget = snapshot.arrays(), budget
        self.shop = pack(self.arrays, stability)
        self._prepare()
        # Turning the best schedule into a plan takes about as long as turning the snapshot into arrays did.
        self._reserve = 0.5 * budget.seconds + 0.002
        self._bound = self._lower_bound()
        shop = self.shop
        self.no_trails = Trails(np.ones(len(shop.routes)), np.ones(len(shop.choices)), np.ones((len(shop.steps), 1)))
        self._interrupted = False
        self._pace = 1.0  # the share of its full length that a search gets
        self._progress: list[tuple[float, float]] = []
        self._best: Solution | None = None

        total = budget.work if budget.time_limit is None else budget.time_limit * threads * WORK_A_SECOND
        # More work buys both longer searches and more of them, in equal measure.
        self._searches = max(2.0, min(math.sqrt(total) / (2 * self.fewer * len(shop.steps)), total / LEAST_SEARCH))
        self._search_work = total / self._searches
        width = 2 * min(max(int(self._searches / 32), 1), 4) if budget.time_limit is None else threads
        goal = self._goal()
        self.workers = [self._worker(goal, seed) for seed in rng.integers(2**63, size=width).tolist()]
        if threads > 1 and snapshot.previous is None:
            self._worker(goal, 0).compile_ahead()
        threads = min(threads, width) if self._search_work >= WORTH_A_THREAD else 1
        self._threads = ThreadPoolExecutor(threads, "fmsim-search") if threads > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupted = True
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    @property
    def best(self) -> Solution:
        assert self._best is not None
        return self._best

    @property
    def is_over(self) -> bool:
        return self.budget.exhausted or self._must_stop() or self.best.cost <= self.workers[0].goal

    def elite_size(self) -> int:
        """As many schedules as the budget can bring to agree."""
        return int(min(max(0.7 * math.sqrt(self._searches), 2), 30))

    def begin(self, known: Array | None = None) -> list[Array]:
        """Schedules to start from, the best first, so that there is always a plan.

        One comes from dispatch rules. A `known` schedule gives two more: itself, and the dispatcher's version of it,
        which fills the gaps that a surprise has torn.
        """
        worker, openings = self.workers[0], []

        def note(solution: Solution) -> None:
            openings.append(solution)
            self._record(solution, worker.work)

        if known is not None:
            self._pace = 1 / 8  # it mostly needs small repairs, which short searches find sooner
            note(worker.time(known))
            note(worker.best_ant(trails_along(self.shop, known), 1, greedy=True))
        note(worker.best_ant(self.no_trails, 4, greedy=True))
        if self._threads:
            # Here, where Ctrl-C reaches it, and on a spare worker, so that no worker's draws depend on the threads.
            self._worker(worker.goal, 0).compile(self.best.order)
        self.budget.spend(worker.work)
        return [solution.order for solution in sorted(openings, key=lambda solution: solution.merit)]

    def improve(self, starts: Sequence[Start]) -> list[Solution]:
        """One round: a tabu search from each start, of which there is at most one for each worker."""
        budget = self.budget
        work = min(max(self._pace * self._search_work, LEAST_SEARCH), (budget.work - budget.spent) / len(starts))
        self._pace = min(1.0, 1.5 * self._pace)

        def run(worker: Worker, start: Start) -> Solution:
            worker.work = 0
            return worker.improve(start(worker), work)

        found = list((self._threads.map if self._threads else map)(run, self.workers, starts))
        for worker, solution in zip(self.workers, found, strict=False):
            self._record(solution, budget.spent + worker.found_at)
            budget.spend(max(worker.work, work / 4))
        return found

    def plan(self) -> fmsim.Plan:
        progress = self._progress
        if len(progress) >= MOST_PROGRESS:
            progress = [progress[i] for i in np.linspace(0, len(progress) - 1, MOST_PROGRESS - 1).round().astype(int)]
        if self.budget.spent > progress[-1][0]:
            progress = [*progress, (self.budget.spent, progress[-1][1])]
        plan = self._plan_of(self.best.order)
        return fmsim.Plan(plan.steps, self._bound if self._bound < NEVER else None, progress, plan.trips)

    def schedule(self, timed: fmsim.Schedule) -> Array:
        """A plan that the snapshot has timed, as a list of choices."""
        return choices_of(self.arrays, timed.plan())

    def _prepare(self) -> None:
        """Lay out whatever else the workers read."""

    def _worker(self, goal: float, seed: int) -> Worker:
        return Worker(self.shop, goal, seed, self._must_stop)

    def _lower_bound(self) -> float:
        return lower_bound(self.shop)

    def _plan_of(self, order: Array) -> fmsim.Plan:
        return self.arrays.plan(order)

    def _record(self, solution: Solution, work: float) -> None:
        if self._best is None or solution.cost < self._best.cost:
            self._progress.append((work, solution.cost if solution.cost < NEVER / 1e3 else math.inf))
        if self._best is None or solution.merit < self._best.merit:
            self._best = solution

    def _must_stop(self) -> bool:
        return self._interrupted or self.budget.seconds_left <= self._reserve

    def _goal(self) -> float:
        """The cost at which to stop. With no job late, there is still safety to gain against the next surprise."""
        if self.shop.terms[0]["objective"] == TARDINESS:
            return -math.inf
        return self._bound * (1 + 1e-12)
