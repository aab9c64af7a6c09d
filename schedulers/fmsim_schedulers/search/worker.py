"""One worker of a search: the arrays that the kernels work in, and the calls to them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fmsim.kernels.lean import Array, Record, compile_ahead
from fmsim.kernels.rng import new_rng
from fmsim.kernels.shop import FLOW_TIME, MAKESPAN, TARDINESS, Shop
from fmsim.kernels.timing import evaluate, new_clocks
from fmsim_schedulers.kernels import ants, neighbours, sampled
from fmsim_schedulers.kernels.critical import shorten
from fmsim_schedulers.kernels.graph import Graph, new_graph
from fmsim_schedulers.kernels.rerouting import LOAD, reroute
from fmsim_schedulers.kernels.tabu_list import new_tabu_list
from fmsim_schedulers.search.solution import Solution

SLICE = 4_000_000  # the work between two looks at the clock and at Ctrl-C: a few milliseconds
TIE_WEIGHTS = {MAKESPAN: 0.3, TARDINESS: 0.1, FLOW_TIME: 0.0}  # the smoother figure leads a search off plateaus


class KernelSearch(NamedTuple):
    """A search that is ready to run."""

    go_on: partial[bool]  # its kernel, which still takes the work to stop at and the goal
    state: Record
    best: Callable[[], Array]  # the best schedule so far


Phase = Callable[[Array, int], KernelSearch]
"""Sets a search up, from a schedule and the work to spend."""


class Worker:
    """Used by one thread at a time. What it finds depends only on its seed, unless `must_stop` cuts it short."""

    def __init__(self, shop: Shop, goal: float, seed: int, must_stop: Callable[[], bool]) -> None:
        self.shop, self.goal, self.must_stop = shop, goal, must_stop
        self.rng = np.random.default_rng(seed)
        self.work = 0
        self.found_at = 0  # the work at which `improve` reached the cost that it returned
        self._kernel_rng, self._tabu_list, self._clocks = new_rng(seed), new_tabu_list(), new_clocks(shop)
        self._phases = self._suitable_phases()

    def compile_ahead(self) -> None:
        """Have another process begin on the kernels that `improve` will need, unless they are in the cache."""
        compile_ahead(partial(phase(self._ant.order, 0).go_on, 0, self.goal) for phase, _ in self._phases)

    def compile(self, order: Array) -> None:
        """Have those kernels compiled or loaded here, in the reverse of the other process's order."""
        for phase in reversed(dict(self._phases)):
            self._run(phase(order, 0), 0)

    def time(self, order: Array) -> Solution:
        """Time a schedule exactly."""
        cost, tie = evaluate(self.shop, self._clocks, order, len(order), True)
        return self._solution(cost, tie, order, self._clocks.times["start"][: len(order)])

    def merit(self, order: Array) -> tuple[float, float]:
        """A schedule's cost, and the figure that breaks ties."""
        return evaluate(self.shop, self._clocks, order, len(order), False)

    def _solution(self, cost: float, tie: float, order: Array, starts: Array) -> Solution:
        shop, count = self.shop, len(order)
        steps = shop.choices["step"][order]
        choice, start, position = (
            np.full(len(shop.steps), -1),
            np.zeros(len(shop.steps)),
            np.zeros(len(shop.steps), int),
        )
        choice[steps], start[steps] = order, starts
        machines = shop.choices["machine"][order]
        by_machine = machines.argsort(kind="stable")
        position[steps[by_machine]] = np.arange(count) - np.searchsorted(machines[by_machine], machines[by_machine])
        self.work += 20_000 + 100 * count
        return Solution(cost, tie, order[starts.argsort(kind="stable")], choice, start, position)

    def best_ant(self, trails: ants.Trails, count: int, beta: float = 2.0, greedy: bool = False) -> Solution:
        """The best schedule of `count` ants. Greedy ones are dispatch rules, each of another style."""
        ant, best, best_merit = self._ant, self._ant.order, None
        state = ant.state[0]
        state["beta"], state["greedy"], state["work"] = beta, greedy, 0
        for style in np.linspace(0, 1, count) if greedy else self.rng.random(count):
            state["style"] = style
            order = self._build(trails)
            merit = self.merit(order)
            if best_merit is None or merit < best_merit:
                best, best_merit = order.copy(), merit
            if self.must_stop():
                break
        self.work += int(state["work"])
        return self.time(best)

    def improve(self, order: Array, work: float) -> Solution:
        """The best schedule that tabu search finds from `order` with this much `work`."""
        best, self.found_at = self.time(order), self.work
        for phase, share in self._phases:
            if best.cost <= self.goal or self.must_stop():
                break
            search = phase(best.order, int(work * share))
            found_at = self._run(search, int(work * share))
            found = self.time(search.best())
            if found.cost < best.cost:
                self.found_at = found_at
            best = min(found, best, key=lambda solution: solution.merit)
        return best

    def _build(self, trails: ants.Trails) -> Array:
        return self._ant.order[: ants.build(self.shop, self._clocks, trails, self._ant)]

    def _suitable_phases(self) -> list[tuple[Phase, float]]:
        """The searches that suit this shop, each with its share of the work."""
        terms = self.shop.terms[0]
        if terms["objective"] != MAKESPAN or terms["stability"]:
            return [(self._refine, 1.0)]
        phases: list[tuple[Phase, float]] = [(self._shorten, 1.0)]
        if terms["has_routes"]:
            phases += [(self._reroute, 8.0), (self._shorten, 1.0)]
        total = sum(share for _, share in phases)
        if (
            terms["has_calendars"] or terms["has_waits"] or terms["has_mode_choice"]
        ):  # which the searches above do not see
            return [(phase, 0.2 * share / total) for phase, share in phases] + [(self._refine, 0.8)]
        return [(phase, share / total) for phase, share in phases]

    def _shorten(self, order: Array, work: int) -> KernelSearch:
        walk = self._walk()
        go_on = partial(shorten, self.shop, self._graph, walk, order)
        return KernelSearch(go_on, walk.state[0], lambda: walk.best[: len(order)])

    def _reroute(self, order: Array, work: int) -> KernelSearch:
        trials, loads = self._trials(order), np.zeros(len(self.shop.machines), LOAD)
        go_on = partial(reroute, self.shop, self._clocks, self._graph, self._walk(), trials, loads)
        return KernelSearch(go_on, trials.state[0], lambda: trials.best[: trials.state[0]["best_count"]])

    def _refine(self, order: Array, work: int) -> KernelSearch:
        trials = self._trials(order)
        go_on = partial(sampled.refine, self.shop, self._clocks, trials)
        return KernelSearch(go_on, trials.state[0], lambda: trials.best[: trials.state[0]["best_count"]])

    def _walk(self) -> neighbours.Walk:
        """No one setting suits all shops, so each search draws its own."""
        states = np.zeros(1, neighbours.STATE)
        state, (tenure, path_tenure, load_weight) = states[0], self.rng.random(3)
        state["tenure"], state["path_tenure"] = 4 + int(3 * tenure), 0.1 + 0.4 * path_tenure
        state["load_weight"] = 0.7 * load_weight
        return neighbours.Walk(states, self._tabu_list, self._kernel_rng, np.zeros(len(self.shop.steps), np.uint32))

    def _trials(self, order: Array) -> sampled.Trials:
        tie_weight = TIE_WEIGHTS[self.shop.terms[0]["objective"]]
        return sampled.new_trials(self.shop, order, tie_weight, self._tabu_list, self._kernel_rng)

    def _run(self, search: KernelSearch, work: int) -> int:
        """Run a tabu search in slices. Returns the worker's work when it found its best."""
        state = search.state
        self._tabu_list.fill(0)
        while search.go_on(min(work, int(state["work"]) + SLICE), self.goal):
            if state["work"] >= work or self.must_stop():
                break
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
        return ants.Ant(
            np.zeros(1, ants.STATE), self._kernel_rng, waiting, queues, np.zeros(len(shop.steps), np.uint32)
        )
