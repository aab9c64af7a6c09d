"""A worker for coupled shops."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from fmsim.kernels.coupled import evaluate, new_timer
from fmsim.kernels.lean import Array
from fmsim.kernels.links import Links
from fmsim.kernels.shop import FLOW_TIME, MAKESPAN, TARDINESS, Shop
from fmsim_schedulers.coupled import annealing, ants, insertion
from fmsim_schedulers.coupled.edits import mend
from fmsim_schedulers.coupled.lanes import Lanes, new_lanes
from fmsim_schedulers.kernels.ants import QUEUE, STATE, Ant, Trails
from fmsim_schedulers.search.solution import Solution
from fmsim_schedulers.search.worker import KernelSearch, Phase, Worker

HEAT = 0.25  # of a step's mean time
TIE_WEIGHT = 0.1
FULL_HEAT_AT = 3e3  # work for each pair of steps; a shorter annealing starts cooler, as it could not settle again


class CoupledWorker(Worker):
    """It mends any schedule that it is given, so that no step comes before what it awaits."""

    def __init__(self, shop: Shop, links: Links, goal: float, seed: int, must_stop: Callable[[], bool]) -> None:
        self.links, self.timer = links, new_timer(shop, links)
        self._marks, self._spare = np.zeros(len(shop.jobs), np.uint32), np.zeros(len(shop.steps), np.uint32)
        super().__init__(shop, goal, seed, must_stop)

    def time(self, order: Array) -> Solution:
        """Time a schedule, sorted by start unless that makes it worse."""
        order = order.copy()
        if self.links.terms[0]["has_awaits"]:
            mend(self.shop, self.links, order, len(order), self._marks, self._spare)
        merit = self.merit(order)
        starts = self.timer.bookings["start"][: len(order)].copy()
        by_start = starts.argsort(kind="stable")
        if (sorted_merit := self.merit(order[by_start]))[0] <= merit[0]:
            order, merit, starts = order[by_start], sorted_merit, starts[by_start]
        return self._solution(*merit, order, np.maximum.accumulate(starts))

    def merit(self, order: Array) -> tuple[float, float]:
        return evaluate(self.shop, self.links, self.timer, order, len(order), math.inf)

    def _build(self, trails: Trails) -> Array:
        return self._ant.order[: ants.build(self.shop, self.links, self.timer, trails, self._ant)]

    def _suitable_phases(self) -> list[tuple[Phase, float]]:
        terms = self.shop.terms[0]
        is_makespan = terms["objective"] == MAKESPAN and not terms["stability"]
        if not is_makespan or (graph := new_lanes(self.shop, self.links)) is None:
            return [(self._anneal, 1.0)]
        share = 0.5 if terms["has_routes"] else 0.9  # only the annealing changes routes
        return [(partial(self._insert, graph), share), (self._anneal, 1 - share)]

    def _insert(self, graph: Lanes, order: Array, work: int) -> KernelSearch:
        states, width = np.zeros(1, insertion.STATE), graph.taken.shape[1]
        state = states[0]
        state["tenure"], state["load_weight"] = self.rng.integers(2, 6), 0.7 * self.rng.random()
        state["has_alike_units"] = (graph.units["end"] - graph.units["first"] > 1).any()
        best, path = np.zeros((2, len(order)), np.uint32)
        undo, units = np.zeros((2 * insertion.REACH, width), insertion.UNDO), np.zeros((2, width), np.uint32)
        walk = insertion.Insertions(states, self._tabu_list, self._kernel_rng, best, path, undo, units)
        return KernelSearch(partial(insertion.shorten, self.shop, self.links, graph, walk, order), state, lambda: best)

    def _anneal(self, order: Array, work: int) -> KernelSearch:
        shop, states = self.shop, np.zeros(1, annealing.STATE)
        state, terms = states[0], shop.terms[0]
        state["count"], state["length"] = len(order), max(work, 1)
        state["best"] = state["cost"] = state["score"] = math.inf
        state["tie_weight"] = 0.0 if terms["objective"] == FLOW_TIME else TIE_WEIGHT
        unit = {MAKESPAN: 1.0, TARDINESS: shop.jobs["weight"].mean(), FLOW_TIME: 1 / terms["counted"]}
        share = min(1.0, work / (FULL_HEAT_AT * len(order) ** 2))
        mean_time = terms["mean_time"] * (2 if len(self.links.vehicles) else 1)
        state["heat"] = HEAT * self.rng.uniform(0.3, 1) * share**0.5 * mean_time * unit[terms["objective"]]
        current, path, trial, best = np.zeros((4, len(shop.steps)), np.uint32)
        current[: len(order)] = order
        traces, lasts = np.zeros(len(shop.steps), annealing.TRACE), np.zeros(len(shop.jobs), annealing.LAST)
        walk = annealing.Walk(
            states, self._kernel_rng, current, traces, lasts, path, trial, best, self._marks, self._spare
        )
        go_on = partial(annealing.anneal, shop, self.links, self.timer, walk)
        return KernelSearch(go_on, state, lambda: best[: state["best_count"]])

    @cached_property
    def _ant(self) -> Ant:
        jobs, order = np.zeros(len(self.shop.jobs), ants.NEXT), np.zeros(len(self.shop.steps), np.uint32)
        return Ant(np.zeros(1, STATE), self._kernel_rng, jobs, np.zeros(0, QUEUE), order)
