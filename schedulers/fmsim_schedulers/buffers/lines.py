"""A schedule through finite buffers, as each machine's line of steps, and its times.

A machine with `room` places keeps them for the first steps of its line that have not left. So a step *leaves* once it
has ended and its *gate* has left: the step that is `room` places ahead of its job's next one. Steps that are each
other's gates swap. A job that stands at a machine and must go elsewhere has a *stand* at the head of that line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.kernels.coupled import reset_timer
from fmsim.kernels.lean import Array, Record, kernel, layout, signed
from fmsim.kernels.shop import Shop, changeover
from fmsim.kernels.timing import Clocks, cost_of, moved_by, time_step
from fmsim_schedulers.buffers.coupling import Coupling, awaits_parts, time_coupled

# Nodes are the steps, and then a stand for each job. `place` is -1 for one that is in no line, `latest` is the last
# place that it may have, and `cycle` the number of steps that swap, on the first of them to be ranked.
# `lag` is the wait and the transport before it, and `turn` says how many steps were timed earlier.
NODE = layout("start end leaves span lag tail", "turn", "choice machine job before after gate place latest cycle")
# `entries[first:end]` is the line, `first_step` is where its stands end, and `cursor` is the first that has not left.
# Its last place `opens` when a job on its last step, which is in no line, has left.
LINE = layout("opens", integers="first first_step end room cursor is_timed family window")
TALLY = layout("swap_cost load moved", integers="timed count swaps")


class Lines(NamedTuple):
    nodes: Array
    lines: Array
    entries: Array  # nodes
    ranked: Array  # the nodes in the order in which they leave
    pending: Array  # machines at which something may be able to go on
    tally: Array  # one record


@kernel(inline=True)
def enter(shop: Shop, graph: Lines, index: int, place: int) -> None:
    """Put the step of a choice in its machine's line. Its job's earlier steps must be in theirs."""
    choice = shop.choices[index]
    node, line, step = graph.nodes[choice.step], graph.lines[choice.machine], signed(choice.step)
    for later in range(line.end, place, -1):
        graph.entries[later] = graph.entries[later - 1]
        graph.nodes[graph.entries[later]].place = later
    graph.entries[place], line.end = step, line.end + 1
    node.choice, node.machine, node.place, node.after = index, choice.machine, place, -1
    before = step - 1 if step > shop.routes[shop.steps[step].route].first_step else len(shop.steps) + node.job
    node.before, node.lag = -1, shop.transport[shop.jobs[node.job].location, choice.machine]
    if graph.nodes[before].place >= 0:
        node.before, graph.nodes[before].after = before, step
    if node.before == step - 1 and before < len(shop.steps):
        earlier = shop.choices[graph.nodes[before].choice]
        node.lag = earlier.wait + shop.transport[earlier.machine, choice.machine]


@kernel(entry=True)
def remove(shop: Shop, graph: Lines, job: int) -> None:
    """Take the job's steps out. Its stand stays, and leaves as soon as the job is ready."""
    routes = shop.jobs[job]
    graph.nodes[len(shop.steps) + job].after = -1
    for step in range(shop.routes[routes.first_route].first_step, shop.routes[routes.end_route - 1].end_step):
        node = graph.nodes[step]
        if node.place >= 0:
            line = graph.lines[node.machine]
            line.end -= 1
            for later in range(node.place, line.end):
                graph.entries[later] = graph.entries[later + 1]
                graph.nodes[graph.entries[later]].place = later
            node.place = -1


@kernel(entry=True)
def append(shop: Shop, graph: Lines, order: Array) -> None:
    """Put each choice at the end of its line."""
    for index in order:
        enter(shop, graph, signed(index), graph.lines[shop.choices[index].machine].end)


@kernel(entry=True)
def retime(shop: Shop, clocks: Clocks, coupling: Coupling | None, graph: Lines) -> tuple[float, float]:
    """The cost of the jobs in the lines, and a smoother figure. Both are infinite if the lines wait for each other."""
    nodes, lines, entries, tally = graph.nodes, graph.lines, graph.entries, graph.tally[0]
    rewind(shop, clocks, coupling, graph)
    total, waiting = 0, len(lines)
    for machine in range(len(lines)):
        graph.pending[machine], total = machine, total + lines[machine].end - lines[machine].first
    while True:
        is_next = coupling is None
        if coupling is not None and not waiting:
            graph.pending[0] = soonest_line(shop, coupling, graph)
            waiting, is_next = signed(graph.pending[0] >= 0), True
        if not waiting:
            break
        waiting -= 1
        line = lines[graph.pending[waiting]]
        if line.cursor == line.end:
            continue
        node = nodes[entries[line.cursor]]
        if not line.is_timed:
            if not (is_next and _has_come(graph, node)):
                continue
            time_head(shop, clocks, coupling, graph, line, 0.0)
        members, time = _leaving_with(graph, node)
        tally.swaps += members > 1
        for member in range(members):
            line, node.cycle = lines[node.machine], 0 if member else members
            graph.ranked[tally.count], tally.count, node.leaves = entries[node.place], tally.count + 1, time
            line.cursor, line.is_timed = line.cursor + 1, False
            waiting = _wake(graph, node, line, waiting)
            node = nodes[node.gate]
    if tally.count < total:
        return np.inf, np.inf
    cost, tie = cost_of(shop, clocks, tally.load)
    return cost + shop.terms[0].stability * tally.moved + tally.swap_cost * tally.swaps, tie


@kernel(inline=True)
def retime_work(coupling: Coupling | None, graph: Lines) -> int:
    """For each step."""
    return 50 if coupling is None else 120 + 6 * len(graph.lines)


@kernel(inline=True)
def rewind(shop: Shop, clocks: Clocks, coupling: Coupling | None, graph: Lines) -> None:
    tally = graph.tally[0]
    tally.timed, tally.count, tally.swaps, tally.load, tally.moved = 0, 0, 0, 0.0, 0.0
    for job in range(len(shop.jobs)):
        clocks.jobs[job].end = shop.jobs[job].ready
    for machine in range(len(graph.lines)):
        line, given = graph.lines[machine], shop.machines[machine]
        line.cursor, line.is_timed, line.family, line.window = line.first, False, given.family, given.first_window
    if coupling is not None:
        reset_timer(shop, coupling.links, coupling.timer)
        for job in range(len(shop.jobs)):
            coupling.unfinished[job] = False
        for line in graph.lines:
            for place in range(line.first_step, line.end):
                coupling.unfinished[graph.nodes[graph.entries[place]].job] = True


@kernel()
def soonest_line(shop: Shop, coupling: Coupling, graph: Lines) -> int:
    """The machine whose head, of those that can be timed and have not been, is ready first; or -1."""
    best, soonest = -1, np.inf
    for machine in range(len(graph.lines)):
        line = graph.lines[machine]
        if line.cursor < line.end and not line.is_timed:
            step = graph.entries[line.cursor]
            node = graph.nodes[step]
            if _has_come(graph, node) and _ready(shop, graph, node, line) < soonest:
                if node.choice >= 0 and coupling.links.terms[0].has_awaits and awaits_parts(coupling, step, step + 1):
                    continue
                best, soonest = machine, _ready(shop, graph, node, line)
    return best


@kernel(inline=True)
def _has_come(graph: Lines, node: Record) -> bool:
    before = graph.nodes[node.before]
    return bool(node.place <= node.latest and (node.before < 0 or before.place < graph.lines[before.machine].cursor))


@kernel(inline=True)
def _ready(shop: Shop, graph: Lines, node: Record, line: Record) -> float:
    """When both the job and the machine are."""
    leaves = graph.nodes[node.before].leaves if node.before >= 0 else shop.jobs[node.job].ready
    if node.before < 0 and node.place - line.room >= line.first:  # it has no stand to wait for its gate
        leaves = max(leaves, graph.nodes[graph.entries[node.place - line.room]].leaves)
    ready = leaves + node.lag
    if node.place > line.first:
        ready = max(ready, graph.nodes[graph.entries[node.place - 1]].leaves)
    return float(ready if node.choice < 0 else max(ready, shop.machines[node.machine].ready))


@kernel(inline=True)
def time_head(shop: Shop, clocks: Clocks, coupling: Coupling | None, graph: Lines, line: Record, now: float) -> None:
    """Time the first step of a line that has not left, from `now` on. Its job's step before must have left."""
    node, tally = graph.nodes[graph.entries[line.cursor]], graph.tally[0]
    ready, line.is_timed, node.gate, node.leaves = max(now, _ready(shop, graph, node, line)), True, -1, 0.0
    if node.after >= 0:
        ahead = graph.lines[graph.nodes[node.after].machine]
        place = graph.nodes[node.after].place - ahead.room
        if place >= ahead.first:
            node.gate = graph.entries[place]
        elif place + 1 == ahead.first:
            node.leaves = ahead.opens
    if node.choice < 0:
        node.start = node.end = ready
        return
    choice, setup = shop.choices[node.choice], 0.0
    if shop.terms[0].has_setups:
        setup, line.family = changeover(shop, choice.machine, line.family, choice.family), choice.family
    node.span, node.turn = setup + choice.time, tally.timed
    tally.load, tally.timed = tally.load + node.span, tally.timed + 1
    if coupling is None:
        node.start, node.end, line.window = time_step(shop, line.window, ready, node.span)
        clocks.jobs[node.job].end = node.end + choice.wait
    else:
        time_coupled(shop, coupling, node, ready)
    if shop.terms[0].stability:
        tally.moved += moved_by(shop.steps[choice.step], choice, node.start + setup)


@kernel(inline=True)
def _leaving_with(graph: Lines, node: Record) -> tuple[int, float]:
    """How many steps can leave together with this one, itself included, and when."""
    if node.gate < 0:
        return 1, max(node.end, node.leaves)
    gate, members, time = graph.nodes[node.gate], 1, node.end
    if gate.place < graph.lines[gate.machine].cursor:
        return 1, max(time, gate.leaves)
    while gate.place != node.place:
        line = graph.lines[gate.machine]
        if gate.place != line.cursor or not line.is_timed or gate.gate < 0:
            return 0, 0.0
        gate, members, time = graph.nodes[gate.gate], members + 1, max(time, gate.end)
    return members, time


@kernel(inline=True)
def _wake(graph: Lines, node: Record, line: Record, waiting: int) -> int:
    """A step has left. That may bring on its machine, its job's next, and the step whose gate it is."""
    graph.pending[waiting] = node.machine
    waiting += 1
    if node.after >= 0:
        after = graph.nodes[node.after]
        graph.pending[waiting] = after.machine
        waiting += after.place == graph.lines[after.machine].cursor
    held = held_by(graph, line, node.place)
    if held >= 0:
        graph.pending[waiting] = graph.nodes[held].machine
        waiting += graph.nodes[held].place == graph.lines[graph.nodes[held].machine].cursor
    return waiting


@kernel(inline=True)
def held_by(graph: Lines, line: Record, place: int) -> int:
    """The step whose gate is at this place, or -1."""
    return signed(graph.nodes[graph.entries[place + line.room]].before) if place + line.room < line.end else -1
