"""One line of search: the arrays that the kernels work in, and the calls to them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fmsim_schedulers.kernels import ants, neighbours, sampled
from fmsim_schedulers.kernels.critical import shorten
from fmsim_schedulers.kernels.dice import new_dice
from fmsim_schedulers.kernels.graph import Graph, new_graph
from fmsim_schedulers.kernels.shop import MAKESPAN, TARDINESS, Array, Record, Shop
from fmsim_schedulers.kernels.taboos import new_taboos
from fmsim_schedulers.kernels.timing import evaluate, new_clocks
from fmsim_schedulers.search.knobs import K
from fmsim_schedulers.search.solution import Solution

SLICE = 4_000_000  # the work between two looks at the clock and at Ctrl-C: a few milliseconds


class Lane:
    """Used by one thread at a time. What it finds depends only on its seed, unless `must_stop` cuts it short."""

    def __init__(self, shop: Shop, goal: float, seed: int, must_stop: Callable[[], bool]) -> None:
        self.shop, self.goal, self.must_stop = shop, goal, must_stop
        self.rng = np.random.default_rng(seed)
        self.work = 0
        self.found_at = 0  # the work at which `improve` reached the cost that it returned
        self._dice, self._taboos, self._clocks = new_dice(seed), new_taboos(), new_clocks(shop)
        terms = shop.terms[0]
        self._follows_paths = terms["objective"] == MAKESPAN and not terms["stability"]
        self._samples = not self._follows_paths or terms["has_routes"] or terms["has_calendars"]

    def compile(self, order: Array) -> None:
        """Have the kernels that `improve` will need compiled, or loaded from the cache."""
        if self._follows_paths:
            self._shorten(order, 0)
        if self._samples:
            self._refine(order, 0)

    def time(self, order: Array) -> Solution:
        """Time a schedule exactly."""
        shop, count = self.shop, len(order)
        cost, tie = evaluate(shop, self._clocks, order, count, True)
        starts, steps = self._clocks.times["start"][:count], shop.choices["step"][order]
        choice, start, turn = np.full(len(shop.steps), -1), np.zeros(len(shop.steps)), np.zeros(len(shop.steps), int)
        choice[steps], start[steps] = order, starts
        machines = shop.choices["machine"][order]
        by_machine = machines.argsort(kind="stable")
        turn[steps[by_machine]] = np.arange(count) - np.searchsorted(machines[by_machine], machines[by_machine])
        self.work += 20_000 + 100 * count
        return Solution(cost, tie, order[starts.argsort(kind="stable")], choice, start, turn)

    def best_ant(self, trails: ants.Trails, count: int, beta: float = 2.0, greedy: bool = False) -> Solution:
        """The best schedule of `count` ants. Greedy ones are dispatch rules, each of another style."""
        ant, best, best_merit = self._ant, self._ant.order, None
        state = ant.state[0]
        state["beta"], state["greedy"], state["work"] = beta, greedy, 0
        for style in np.linspace(0, 1, count) if greedy else self.rng.random(count):
            state["style"] = style
            length = ants.build(self.shop, self._clocks, trails, ant)
            merit = evaluate(self.shop, self._clocks, ant.order, length, False)
            if best_merit is None or merit < best_merit:
                best, best_merit = ant.order[:length].copy(), merit
            if self.must_stop():
                break
        self.work += int(state["work"])
        return self.time(best)

    def improve(self, order: Array, work: float) -> Solution:
        """The best schedule that tabu search finds from `order` with this much `work`."""
        best, self.found_at = self.time(order), self.work
        phases = [self._shorten] * bool(self._follows_paths) + [self._refine] * bool(self._samples)
        if len(phases) == 2:
            phases.append(self._shorten)  # the routes may have changed
        for phase in phases:
            if best.cost <= self.goal or self.must_stop():
                break
            order, found_at = phase(best.order, int(work / len(phases)))
            found = self.time(order)
            if found.cost < best.cost:
                self.found_at = found_at
            best = min(found, best, key=lambda solution: solution.merit)
        return best

    def _shorten(self, order: Array, work: int) -> tuple[Array, int]:
        walk = neighbours.Walk(np.zeros(1, neighbours.STATE), self._taboos, self._dice, order.copy())
        state = walk.state[0]
        state["tenure"] = K.get("tenure", 4) + K.get("tenure_n", 0) * len(self.shop.jobs) / len(self.shop.machines)
        state["load_weight"] = K.get("lw0", 0) + K.get("lw", 1.0) * self.rng.random()
        state["k0"], state["k1"], state["k2"], state["k3"] = (
            K.get("k0", 0),
            K.get("k1", 0),
            K.get("k2", 5),
            K.get("k3", 0.5),
        )
        found_at = self._run(lambda until: shorten(self.shop, self._graph, walk, order, until, self.goal), state, work)
        return walk.best, found_at

    def _refine(self, order: Array, work: int) -> tuple[Array, int]:
        shop = self.shop
        marks = np.zeros(len(shop.jobs) + len(shop.machines) + len(shop.steps), np.uint32)
        buffers = np.zeros((5, len(shop.steps)), np.uint32)
        trials = sampled.Trials(np.zeros(1, sampled.STATE), self._taboos, self._dice, *buffers, marks)  # type: ignore[call-arg]
        trials.order[: len(order)] = order
        state = trials.state[0]
        state["count"], state["tenure"] = len(order), K.get("gten", 4)
        state["sample"] = min(K.get("s0", 10) + len(order) * K.get("s1", 0.2), 200)
        state["tie_weight"] = {MAKESPAN: K.get("twm", 0.3), TARDINESS: K.get("twt", 0.1)}.get(
            shop.terms[0]["objective"], 0.0
        )
        state["k0"], state["k1"], state["k2"] = K.get("g0", 0.1), K.get("g1", 0.3), K.get("g2", 0.2)
        found_at = self._run(lambda until: sampled.refine(shop, self._clocks, trials, until, self.goal), state, work)
        return trials.best[: state["best_count"]], found_at

    def _run(self, search: Callable[[int], bool], state: Record, work: int) -> int:
        """Run a tabu search in slices. Returns the lane's work when it found its best."""
        self._taboos.fill(0)
        while search(min(work, int(state["work"]) + SLICE)) and state["work"] < work and not self.must_stop():
            pass
        found_at = self.work + int(state["found_at"])
        self.work += int(state["work"])
        return found_at

    @cached_property
    def _graph(self) -> Graph:
        return new_graph(self.shop)

    @cached_property
    def _ant(self) -> ants.Ant:
        shop = self.shop
        waiting, queues = np.zeros(len(shop.jobs), ants.WAITING), np.zeros(len(shop.machines), ants.QUEUE)
        return ants.Ant(np.zeros(1, ants.STATE), self._dice, waiting, queues, np.zeros(len(shop.steps), np.uint32))
