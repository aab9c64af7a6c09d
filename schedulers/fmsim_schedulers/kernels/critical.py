"""The tabu search for makespan: it moves steps of a critical path, and keeps each job on its route."""

from __future__ import annotations

import numpy as np

from fmsim.kernels.lean import Array, kernel, signed
from fmsim.kernels.rng import below
from fmsim.kernels.shop import Shop
from fmsim_schedulers.kernels.graph import Graph, load, makespan, move
from fmsim_schedulers.kernels.neighbours import Walk, choose_move
from fmsim_schedulers.kernels.tabu_list import STEP, pair


@kernel(entry=True)
def shorten(shop: Shop, graph: Graph, walk: Walk, start: Array, until: int, bound: float) -> bool:
    """`search`, for Python. As the search over routes calls that one, neither has to wait for the other to compile."""
    return search(shop, graph, walk, start, until, bound)


@kernel()
def search(shop: Shop, graph: Graph, walk: Walk, start: Array, until: int, bound: float) -> bool:
    """Search on until the work reaches `until`, from `start` if none is done yet. False once nothing can be gained."""
    state, count = walk.state[0], len(start)
    is_first = state.work == 0
    if is_first:
        load(shop, graph, start)
        state.best = np.inf
    while True:
        length = makespan(graph)
        if length < state.best or (length == state.best and state.load < state.best_load):
            if length < state.best:
                state.found_at = state.work
            state.best, state.best_load = length, state.load
            for rank in range(count):
                walk.best[rank] = graph.nodes[graph.ranked[rank + 1]].choice
        if state.best <= bound or state.work >= until:
            return bool(state.best > bound)
        state.iteration += 1
        choose_move(shop, graph, walk, length)
        state.work += 200 + 2 * count + 20 * state.path_length
        if state.score < np.inf:
            _forbid_return(shop, graph, walk)
            choice = shop.choices[state.choice]
            state.load += choice.time - shop.choices[graph.nodes[choice.step].choice].time
            move(shop, graph, count, state.choice, state.behind)
        elif is_first:
            return False
        is_first = False


@kernel(inline=True)
def _forbid_return(shop: Shop, graph: Graph, walk: Walk) -> None:
    state = walk.state[0]
    step = shop.choices[state.choice].step
    node = graph.nodes[step]
    if node.choice != state.choice:
        tenure = 4 + int(state.path_tenure * state.path_length)
        tenure += below(walk.rng, tenure + 1)
        walk.tabu_list[pair(node.choice, node.choice)] = state.iteration + tenure
        # A step with many machines could wander among them for ever, so it must also stay a while on this one.
        others = shop.steps[step].end_choice - shop.steps[step].first_choice - 2
        walk.tabu_list[pair(STEP, step)] = state.iteration + tenure * min(others, 12) // 16
        return
    free_at = state.iteration + state.tenure + below(walk.rng, state.tenure + 1)
    origin, behind = signed(node.place), signed(graph.nodes[state.behind].place)
    for place in range(origin + 1, behind + 1):
        walk.tabu_list[pair(step, graph.lines[place])] = free_at
    for place in range(behind + 1, origin):
        walk.tabu_list[pair(graph.lines[place], step)] = free_at
