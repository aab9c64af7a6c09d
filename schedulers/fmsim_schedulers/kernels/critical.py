"""The tabu search for makespan: it moves steps of a critical path, and keeps each job on its route."""

from __future__ import annotations

import numpy as np

from fmsim_schedulers.kernels.dice import below
from fmsim_schedulers.kernels.graph import Graph, load, makespan, move
from fmsim_schedulers.kernels.lean import kernel
from fmsim_schedulers.kernels.neighbours import Walk, choose_move
from fmsim_schedulers.kernels.shop import Array, Shop
from fmsim_schedulers.kernels.taboos import pair


@kernel(entry=True)
def shorten(shop: Shop, graph: Graph, walk: Walk, start: Array, until: int, bound: float) -> bool:
    """Search from `start`, or on from the last call, until the work reaches `until`. False once nothing can be gained."""
    state, count = walk.state[0], len(start)
    if state.iteration == 0:
        load(shop, graph, start)
        state.best, state.count = np.inf, count
    while True:
        length = makespan(graph)
        if length < state.best or (length == state.best and state.load < state.best_load):
            if length < state.best:
                state.found_at = state.work
            state.best, state.best_load = length, state.load
            for rank in range(count):
                walk.best[rank] = graph.nodes[graph.ranked[rank + 1]].choice
        if state.best <= bound:
            return False
        if state.work >= until:
            return True
        state.iteration += 1
        choose_move(shop, graph, walk, length)
        state.work += 200 + 2 * count + 20 * state.path_length
        if state.score < np.inf:
            _forbid_return(shop, graph, walk)
            state.load += shop.choices[state.choice].time
            state.load -= shop.choices[graph.nodes[shop.choices[state.choice].step].choice].time
            move(shop, graph, count, state.choice, state.behind)
        elif state.iteration == 1:
            return False


@kernel(inline=True)
def _forbid_return(shop: Shop, graph: Graph, walk: Walk) -> None:
    state = walk.state[0]
    step = shop.choices[state.choice].step
    node = graph.nodes[step]
    free_at = state.iteration + state.tenure + below(walk.dice, state.tenure + 1)
    if node.choice != state.choice:
        tenure = np.int64(state.k2 + state.k3 * state.path_length)
        free_at = state.iteration + tenure + below(walk.dice, tenure + 1)
        walk.taboos[pair(node.choice, node.choice)] = free_at
        walk.taboos[pair(step + 77777, step)] = state.iteration + np.int64(state.k0 * (free_at - state.iteration))
        return
    origin, behind = np.int64(node.place), np.int64(graph.nodes[state.behind].place)
    for place in range(origin + 1, behind + 1):
        walk.taboos[pair(step, graph.lines[place])] = free_at
    for place in range(behind + 1, origin):
        walk.taboos[pair(graph.lines[place], step)] = free_at
