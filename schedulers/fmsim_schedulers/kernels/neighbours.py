"""The moves that may shorten a critical path, each judged in constant time by the longest path through it.

Within a block (steps that follow each other on one machine along the path) these are the N7 moves of Zhang, Li, Guan
and Rao; between machines they are the insertions of Mastrolilli and Gambardella. The best is left in the walk's record.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.kernels.lean import Array, Record, flag, kernel, layout, signed
from fmsim.kernels.rng import below, uniform
from fmsim.kernels.shop import NEVER, Shop, changeover
from fmsim_schedulers.kernels.graph import LAST_RANK, Graph, may_precede
from fmsim_schedulers.kernels.tabu_list import STEP, pair

# `load` is the machine time gained or lost since the start, and `load_weight` what a unit of it adds to a move's score.
# `score`, `choice` and `behind` are the best move offered so far in this iteration.
STATE = layout(
    floats="best best_load load score load_weight path_tenure",
    integers="iteration ties work found_at tenure path_length",
    indices="choice behind",
)
LINE_REACH = 32  # how many places on another machine are tried, from where the job would arrive
SETUP_REACH = 12  # how many places a step inside a block may move in search of a shorter setup


class Walk(NamedTuple):
    """A tabu search under way."""

    state: Array  # one record
    tabu_list: Array
    rng: Array
    best: Array  # the best schedule so far


@kernel(inline=True)
def choose_move(shop: Shop, graph: Graph, walk: Walk, length: float) -> None:
    """Walk back along one critical path of `length`, drawn at random, and offer the moves of each block."""
    nodes, state, terms = graph.nodes, walk.state[0], shop.terms[0]
    state.score, state.path_length = np.inf, 0
    last, is_final = _last_step(graph, walk, length), True
    while nodes[last].rank:
        first = _block_start(nodes, walk, last)
        low, high = signed(nodes[first].place), signed(nodes[last].place)
        ahead = nodes[nodes[first].before]
        is_initial = not ahead.rank and ahead.end >= _arrival(nodes, nodes[first])
        state.path_length += high - low + 1
        if terms.has_setups:
            _offer_with_setups(shop, graph, walk, low, high)
        elif low < high:
            # Unless its first or last step changes a block is no shorter, nor can the path's own two ends gain.
            if not is_initial:
                _offer_front(graph, walk, low, high)
            if not is_final and (is_initial or high - low > 1):
                _offer_back(graph, walk, low, high)
        if terms.is_flexible:
            for place in range(low, high + 1):
                _offer_machines(shop, graph, walk, graph.lines[place])
        if is_initial:
            break
        last, is_final = nodes[first].job_before, False


@kernel(inline=True)
def _last_step(graph: Graph, walk: Walk, length: float) -> int:
    last, seen = graph.lines[0], 0
    for machine in range(len(graph.ends)):
        step = graph.lines[graph.ends[machine].sink - 1]
        if graph.nodes[step].end == length and graph.nodes[step].rank:
            seen += 1
            if below(walk.rng, seen) == 0:
                last = step
    return last  # type: ignore[no-any-return]


@kernel(inline=True)
def _block_start(nodes: Array, walk: Walk, step: int) -> int:
    while True:
        node = nodes[step]
        free, arrival = nodes[node.before].end, nodes[node.job_before].end + node.lag
        if free < arrival or not nodes[node.before].rank or (free == arrival and below(walk.rng, 2)):
            return step
        step = node.before


@kernel(inline=True)
def _arrival(nodes: Array, node: Record) -> float:
    return float(nodes[node.job_before].end + node.lag)


@kernel(inline=True)
def _job_tail(nodes: Array, node: Record) -> float:
    return float(nodes[node.job_after].tail + nodes[node.job_after].lag)


@kernel(inline=True)
def _offer_front(graph: Graph, walk: Walk, low: int, high: int) -> None:
    """The block's first step goes behind each other one, and each other one goes to the front."""
    nodes, lines, state = graph.nodes, graph.lines, walk.state[0]
    first = nodes[lines[low]]
    free = nodes[first.before].end
    end, through = free, 0.0
    for place in range(low + 1, high + 1):
        other = nodes[lines[place]]
        if may_precede(nodes[first.job_after], other):
            break
        end = max(end, _arrival(nodes, other)) + other.span
        through = max(through, end + _job_tail(nodes, other))
        moved = max(end, _arrival(nodes, first)) + first.span
        estimate = max(through, moved + max(_job_tail(nodes, first), nodes[other.after].tail))
        if estimate <= state.score:
            _offer_shift(nodes, lines, walk, low, place, estimate)
    # The steps that are passed, taken as one: the longest paths from its start to its end (span), from its start out
    # by a job (out), in by a job to its end (into), and in and out by jobs (through).
    span, into = first.span, _arrival(nodes, first) + first.span
    out, through = span + _job_tail(nodes, first), into + _job_tail(nodes, first)
    for place in range(low + 2, high + 1):
        passed, node = nodes[lines[place - 1]], nodes[lines[place]]
        span, into = span + passed.span, max(into, _arrival(nodes, passed)) + passed.span
        out, through = max(out, span + _job_tail(nodes, passed)), max(through, into + _job_tail(nodes, passed))
        end, rest = max(free, _arrival(nodes, node)) + node.span, nodes[node.after].tail
        estimate = max(end + max(_job_tail(nodes, node), out, span + rest), through, into + rest)
        if estimate <= state.score and not may_precede(first, nodes[node.job_before]):
            _offer_shift(nodes, lines, walk, place, low, estimate)


@kernel(inline=True)
def _offer_back(graph: Graph, walk: Walk, low: int, high: int) -> None:
    """The mirror image of `_offer_front`: the last step goes ahead of each other one, and each goes to the back."""
    nodes, lines, state = graph.nodes, graph.lines, walk.state[0]
    last = nodes[lines[high]]
    rest = nodes[last.after].tail
    tail, through = rest, 0.0
    for place in range(high - 1, low - 1, -1):
        other = nodes[lines[place]]
        if may_precede(other, nodes[last.job_before]):
            break
        tail = max(tail, _job_tail(nodes, other)) + other.span
        through = max(through, tail + _arrival(nodes, other))
        moved = max(tail, _job_tail(nodes, last)) + last.span
        estimate = max(through, moved + max(_arrival(nodes, last), nodes[other.before].end))
        if estimate <= state.score:
            _offer_shift(nodes, lines, walk, high, place, estimate)
    span, out = last.span, _job_tail(nodes, last) + last.span
    into, through = span + _arrival(nodes, last), out + _arrival(nodes, last)
    for place in range(high - 2, low - 1, -1):
        passed, node = nodes[lines[place + 1]], nodes[lines[place]]
        span, out = span + passed.span, max(out, _job_tail(nodes, passed)) + passed.span
        into, through = max(into, span + _arrival(nodes, passed)), max(through, out + _arrival(nodes, passed))
        tail, free = max(rest, _job_tail(nodes, node)) + node.span, nodes[node.before].end
        estimate = max(tail + max(_arrival(nodes, node), into, span + free), through, out + free)
        if estimate <= state.score and not may_precede(nodes[node.job_after], last):
            _offer_shift(nodes, lines, walk, place, high, estimate)


@kernel()
def _offer_with_setups(shop: Shop, graph: Graph, walk: Walk, low: int, high: int) -> None:
    """With setups any move within a block can shorten it, and so can a new step ahead of it."""
    if graph.nodes[graph.lines[low - 1]].rank:
        low -= 1
    for origin in range(low, high + 1):
        for target in range(max(low, origin - SETUP_REACH), min(high, origin + SETUP_REACH) + 1):
            if target != origin and target != origin - 1:
                estimate = _estimate_with_setups(shop, graph, origin, target)
                walk.state[0].work += 10 + 5 * abs(target - origin)
                if estimate <= walk.state[0].score and estimate < np.inf:
                    _offer_shift(graph.nodes, graph.lines, walk, origin, target, estimate)


@kernel(inline=True)
def _estimate_with_setups(shop: Shop, graph: Graph, origin: int, target: int) -> float:
    nodes, lines = graph.nodes, graph.lines
    mover, other = nodes[lines[origin]], nodes[lines[target]]
    if may_precede(nodes[mover.job_after], other) if origin < target else may_precede(other, nodes[mover.job_before]):
        return np.inf
    low, high, shift = min(origin, target), max(origin, target), 1 if origin < target else -1
    end, family, through = nodes[lines[low - 1]].end, graph.family[lines[low - 1]], 0.0
    for place in range(low, high + 1):
        step = lines[origin if place == target else place + shift]
        node = nodes[step]
        span = changeover(shop, node.machine, family, graph.family[step]) + shop.choices[node.choice].time
        end, family = max(end, _arrival(nodes, node)) + span, graph.family[step]
        through = max(through, end + _job_tail(nodes, node))
    return float(max(through, end + _tail_after(shop, graph, family, lines[high + 1])))


@kernel(inline=True)
def _tail_after(shop: Shop, graph: Graph, family: int, step: int) -> float:
    """The tail of `step` if it came after a step of `family`."""
    node = graph.nodes[step]
    if not shop.terms[0].has_setups or node.rank == LAST_RANK:
        return float(node.tail)
    setup = changeover(shop, node.machine, family, graph.family[step])
    return float(node.tail - node.span + shop.choices[node.choice].time + setup)


@kernel(inline=True)
def _offer_machines(shop: Shop, graph: Graph, walk: Walk, step: int) -> None:
    """The best place for `step` on each of its other machines."""
    nodes, state, node = graph.nodes, walk.state[0], graph.nodes[step]
    leader, following = nodes[node.job_before], nodes[node.job_after]
    for index in range(shop.steps[step].first_choice, shop.steps[step].end_choice):
        choice = shop.choices[index]
        if choice.machine == node.machine:
            continue
        arrival = leader.end + shop.transport[leader.machine, choice.machine]
        job_tail = following.tail
        if following.rank != LAST_RANK:
            job_tail += shop.transport[choice.machine, following.machine]
        burden = state.load_weight * (choice.time - shop.choices[node.choice].time)
        state.work += 4
        if arrival + choice.time + job_tail + burden > state.score:
            continue
        estimate, behind, tried = _best_place(shop, graph, choice, arrival, job_tail)
        state.work += 25 + 4 * tried
        if estimate + burden <= state.score and estimate < np.inf:
            free_at = max(walk.tabu_list[pair(index, index)], walk.tabu_list[pair(STEP, step)])
            _offer(walk, signed(index), signed(behind), estimate + burden, free_at > state.iteration)


@kernel(inline=True)
def _best_place(shop: Shop, graph: Graph, choice: Record, arrival: float, job_tail: float) -> tuple[float, int, int]:
    """The least estimate on the machine of `choice`, the node to go behind for it, and how many places were tried."""
    nodes, lines, line = graph.nodes, graph.lines, graph.ends[choice.machine]
    following = nodes[nodes[choice.step].job_after]
    # Nothing is gained by going ahead of a step that ends before the job arrives, and it might close a cycle.
    place, span = line.source, line.sink - line.source
    while span > 1:
        half = span >> 1
        place += half * (nodes[lines[place + half]].end <= arrival)
        span -= half
    best, behind, first = np.inf, lines[place], place
    while place < first + LINE_REACH and not may_precede(following, nodes[lines[place]]):
        before, after = lines[place], lines[place + 1]
        end = max(arrival, nodes[before].end) + choice.time
        if shop.terms[0].has_setups:
            end += changeover(shop, choice.machine, graph.family[before], choice.family)
        estimate = end + max(job_tail, _tail_after(shop, graph, choice.family, after))
        if estimate < best:
            best, behind = estimate, before
        if nodes[after].tail <= job_tail:
            break
        place += 1
    return best, behind, place - first


@kernel(inline=True)
def _offer_shift(nodes: Array, lines: Array, walk: Walk, origin: int, target: int, estimate: float) -> None:
    """Offer to move a step along its machine. That is tabu if it restores an order that was lately reversed."""
    state, step, is_tabu = walk.state[0], lines[origin], flag(False)
    if estimate >= state.best:
        state.work += abs(target - origin)
        for place in range(origin + 1, target + 1):
            is_tabu |= walk.tabu_list[pair(lines[place], step)] > state.iteration
        for place in range(target, origin):
            is_tabu |= walk.tabu_list[pair(step, lines[place])] > state.iteration
    _offer(walk, signed(nodes[step].choice), signed(lines[target - (target < origin)]), estimate, is_tabu)


@kernel(inline=True)
def _offer(walk: Walk, choice: int, behind: int, score: float, is_tabu: bool) -> None:
    """Keep the lowest score, with ties drawn at random. If all moves are tabu, any one of them is made."""
    state = walk.state[0]
    if is_tabu:
        score = 1e6 * NEVER * (1 + uniform(walk.rng))
    if score <= state.score:
        state.ties = state.ties + 1 if score == state.score else 1
        if state.ties == 1 or below(walk.rng, state.ties) == 0:
            state.score, state.choice, state.behind = score, choice, behind
