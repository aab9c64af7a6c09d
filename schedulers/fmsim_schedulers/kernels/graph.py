"""A schedule as a graph of steps, with the longest paths to and from each kept up to date as steps move.

The nodes are the steps, then a sink, a source for each job and a source for each machine. Sources carry ready times,
so that no loop has a special case for a first or last step. Calendars and waits are not seen.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.kernels.lean import Array, Record, kernel, layout, signed, unsigned
from fmsim.kernels.shop import Shop, changeover

# `span` is setup and work, `lag` the transport before it, and `tail` the longest path from its start to the sink.
# `rank` is its index in the topological order and `place` in the lines. One node fills one cache line.
NODE = layout("end tail span lag", "job_before job_after before after rank place choice machine")
LINE = layout(integers="source sink")
LAST_RANK = 2**32 - 1


class Graph(NamedTuple):
    nodes: Array
    ranked: Array  # the steps in topological order, from index 1
    lines: Array  # for each machine its source, its steps in order, the sink, and room to grow
    ends: Array  # where each machine's source and sink stand in `lines`
    family: Array  # of each node
    dragged: Array  # marks for `_rank_later` and `_rank_earlier`
    held: Array  # and the steps that they hold back


def new_graph(shop: Shop) -> Graph:
    size = len(shop.steps) + 1 + len(shop.jobs) + len(shop.machines)
    room = np.bincount(shop.choices["machine"], minlength=len(shop.machines)) + 2
    ends = np.zeros(len(room), LINE)
    ends["source"] = np.cumsum(room) - room
    ranked, family, held = np.zeros((3, size), np.uint32)
    lines = np.zeros(room.sum(), np.uint32)
    return Graph(np.zeros(size, NODE), ranked, lines, ends, family, np.zeros(size, np.uint8), held)


@kernel()
def load(shop: Shop, graph: Graph, order: Array) -> None:
    """Make `graph` the graph of the schedule `order`."""
    nodes, sink = graph.nodes, len(shop.steps)
    nodes[sink].rank, nodes[sink].end = LAST_RANK, np.inf
    for job in range(len(shop.jobs)):
        source = nodes[sink + 1 + job]
        source.end, source.machine = shop.jobs[job].ready, shop.jobs[job].location
    for machine in range(len(shop.machines)):
        index, line = sink + 1 + len(shop.jobs) + machine, graph.ends[machine]
        nodes[index].end, nodes[index].place = shop.machines[machine].ready, line.source
        graph.family[index] = shop.machines[machine].family
        line.sink = line.source + 1
        graph.lines[line.source], graph.lines[line.sink] = index, sink
    for rank in range(1, len(order) + 1):
        choice = shop.choices[order[rank - 1]]
        step, node, route = choice.step, nodes[choice.step], shop.routes[shop.steps[choice.step].route]
        node.job_before = step - 1 if step > route.first_step else sink + 1 + choice.job
        node.job_after = step + 1 if step + 1 < route.end_step else sink
        node.rank, node.choice, node.machine = rank, order[rank - 1], choice.machine
        node.lag = shop.transport[nodes[node.job_before].machine, node.machine]
        graph.ranked[rank], graph.family[step] = step, choice.family
        _enter(graph, step, graph.ends[choice.machine].sink)
        _measure(shop, graph, step)
    retime(graph, len(order), unsigned(1), unsigned(len(order)))


@kernel(inline=True)
def may_precede(first: Record, second: Record) -> bool:
    """False only if `first` is not `second` and no path leads from it to `second`."""
    if first.rank >= second.rank:
        return bool(first.rank == second.rank)
    return bool(first.end + second.span <= second.end and first.tail >= second.tail + first.span)


@kernel(inline=True)
def makespan(graph: Graph) -> float:
    latest = 0.0
    for machine in range(len(graph.ends)):
        line = graph.ends[machine]
        if line.sink > line.source + 1:
            latest = max(latest, graph.nodes[graph.lines[line.sink - 1]].end)
    return latest


@kernel(inline=True)
def retime(graph: Graph, count: int, low: int, high: int) -> None:
    """Renew the ends from rank `low` on and the tails from rank `high` back. The others cannot have changed."""
    nodes, ranked = graph.nodes, graph.ranked
    for rank in range(low, count + 1):
        node = nodes[ranked[np.uint64(rank)]]
        node.end = max(nodes[node.job_before].end + node.lag, nodes[node.before].end) + node.span
    for rank in range(high, 0, -1):
        node = nodes[ranked[np.uint64(rank)]]
        following = nodes[node.job_after]
        node.tail = max(following.tail + following.lag, nodes[node.after].tail) + node.span


@kernel(inline=True)
def move(shop: Shop, graph: Graph, count: int, choice: int, behind: int) -> None:
    """Put the step of `choice` on that choice's machine, right after node `behind`. This must not close a cycle."""
    nodes, step = graph.nodes, shop.choices[choice].step
    node = nodes[step]
    follower = node.after
    _leave(graph, step)
    node.choice, node.machine, graph.family[step] = choice, shop.choices[choice].machine, shop.choices[choice].family
    _enter(graph, step, nodes[behind].place + 1)
    node.lag = shop.transport[nodes[node.job_before].machine, node.machine]
    if nodes[node.job_after].rank != LAST_RANK:
        nodes[node.job_after].lag = shop.transport[node.machine, nodes[node.job_after].machine]
    low = high = node.rank
    if nodes[node.before].rank > node.rank:
        high = nodes[node.before].rank
        _rank_later(graph, low, high)
    elif nodes[node.after].rank < node.rank:
        low = nodes[node.after].rank
        _rank_earlier(graph, low, high)
    _measure(shop, graph, step)
    if shop.terms[0].has_setups:
        for other in (follower, node.after):
            if nodes[other].rank != LAST_RANK:
                _measure(shop, graph, other)
                high = max(high, nodes[other].rank)
    retime(graph, count, low, high)


@kernel(inline=True)
def _measure(shop: Shop, graph: Graph, step: int) -> None:
    node = graph.nodes[step]
    node.span = shop.choices[node.choice].time
    if shop.terms[0].has_setups:
        node.span += changeover(shop, node.machine, graph.family[node.before], graph.family[step])


@kernel(inline=True)
def _leave(graph: Graph, step: int) -> None:
    nodes, lines = graph.nodes, graph.lines
    node = nodes[step]
    line = graph.ends[node.machine]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    for place in range(node.place, line.sink):
        lines[place] = lines[place + 1]
        nodes[lines[place]].place = place
    line.sink -= 1


@kernel(inline=True)
def _enter(graph: Graph, step: int, at: int) -> None:
    nodes, lines = graph.nodes, graph.lines
    node = nodes[step]
    line = graph.ends[node.machine]
    line.sink += 1
    for place in range(line.sink, at, -1):
        lines[place] = lines[place - 1]
        nodes[lines[place]].place = place
    lines[at], node.place = step, at
    node.before, node.after = lines[at - 1], lines[at + 1]
    nodes[node.before].after = nodes[node.after].before = step


@kernel(inline=True)
def _rank_later(graph: Graph, low: int, high: int) -> None:
    """Mend the topological order: the step at rank `low`, and all that follows from it, go behind rank `high`."""
    nodes, ranked, dragged, held = graph.nodes, graph.ranked, graph.dragged, graph.held
    held[0], dragged[ranked[low]] = ranked[low], 1
    waiting, free = 1, signed(low)
    for rank in range(low + 1, high + 1):
        step = ranked[rank]
        node = nodes[step]
        # Written both ways and kept one way, because a branch here could not be predicted.
        drag = dragged[node.job_before] | dragged[node.before]
        dragged[step], held[waiting], ranked[free], node.rank = drag, step, step, free
        waiting += drag
        free += 1 - drag
    for index in range(waiting):
        step = held[index]
        ranked[free + index], nodes[step].rank, dragged[step] = step, free + index, 0


@kernel(inline=True)
def _rank_earlier(graph: Graph, low: int, high: int) -> None:
    """The mirror image of `_rank_later`: the step at rank `high`, and all that leads to it, go ahead of rank `low`."""
    nodes, ranked, dragged, held = graph.nodes, graph.ranked, graph.dragged, graph.held
    held[0], dragged[ranked[high]] = ranked[high], 1
    waiting, free = 1, signed(high)
    for rank in range(high - 1, low - 1, -1):
        step = ranked[rank]
        node = nodes[step]
        drag = dragged[node.job_after] | dragged[node.after]
        dragged[step], held[waiting], ranked[free], node.rank = drag, step, step, free
        waiting += drag
        free -= 1 - drag
    for index in range(waiting):
        step = held[index]
        ranked[free - index], nodes[step].rank, dragged[step] = step, free - index, 0
