"""What leads to each step of a timed schedule, and what follows from it."""

from __future__ import annotations

import numpy as np

from fmsim.kernels.lean import Array, Record, kernel
from fmsim.kernels.shop import MAKESPAN, TARDINESS, Shop
from fmsim_schedulers.buffers.lines import Lines, held_by


@kernel()
def find_tails(shop: Shop, graph: Lines) -> None:
    """A step's `tail` is the longest path on from when it leaves, less the time by which the job at its end should end.

    That is 0 for makespan. Otherwise it is the job's present end, or a later due date.
    """
    nodes, objective = graph.nodes, shop.terms[0].objective
    for rank in range(graph.tally[0].count - 1, -1, -1):
        node = nodes[graph.ranked[rank]]
        line = graph.lines[node.machine]
        if node.after >= 0:
            node.tail = nodes[node.after].lag + nodes[node.after].span + nodes[node.after].tail
        elif objective == MAKESPAN:
            node.tail = 0.0 if node.choice < 0 else shop.choices[node.choice].wait
        else:
            node.tail = -max(node.leaves, shop.jobs[node.job].due if objective == TARDINESS else 0.0)
        if node.place + 1 < line.end:
            behind = nodes[graph.entries[node.place + 1]]
            node.tail = max(node.tail, behind.span + behind.tail)
        held = held_by(graph, line, node.place)
        if held >= 0 and not _swaps(graph, rank, held):
            node.tail = max(node.tail, nodes[held].tail)
        if node.cycle > 1:
            for member in graph.ranked[rank : rank + node.cycle]:
                node.tail = max(node.tail, nodes[member].tail)
            for member in graph.ranked[rank : rank + node.cycle]:
                nodes[member].tail = node.tail


@kernel(inline=True)
def _swaps(graph: Lines, rank: int, held: int) -> bool:
    """Whether the step at `rank` swaps with the one that it holds, whose tail is then not known yet."""
    cycle = graph.nodes[graph.ranked[rank]].cycle
    return bool(cycle != 1 or held == graph.ranked[rank])


@kernel()
def find_ancestors(graph: Lines, ancestors: Array) -> None:
    """For each step and machine, the last place there whose step must leave some time before this one can."""
    nodes, rank = graph.nodes, 0
    while rank < graph.tally[0].count:
        members = graph.ranked[rank : rank + nodes[graph.ranked[rank]].cycle]
        own, gate = ancestors[members[0]], nodes[members[0]].gate
        for machine in range(len(own)):
            own[machine] = ancestors[gate, machine] if gate >= 0 and len(members) == 1 and gate != members[0] else -1
        for member in members:
            node = nodes[member]
            if node.before >= 0:
                include(graph, ancestors, node.before, own)
            if node.place > graph.lines[node.machine].first:
                include(graph, ancestors, graph.entries[node.place - 1], own)
        for member in members[1:]:
            for machine in range(len(own)):
                ancestors[member, machine] = own[machine]
        rank += len(members)


@kernel(inline=True)
def include(graph: Lines, ancestors: Array, step: int, places: Array) -> None:
    """Raise `places` to the step's ancestors, to itself, and to the gates that may leave in the same instant."""
    row = ancestors[np.uint64(step)]
    for machine in range(len(places)):
        places[machine] = max(places[machine], row[machine])
    while step >= 0 and not is_among(graph.nodes[step], places):
        node = graph.nodes[step]
        places[node.machine], step = node.place, node.gate


@kernel(inline=True)
def is_among(node: Record, places: Array) -> bool:
    return bool(node.place <= places[node.machine])
