"""A dual simplex for networks with gains, whose changes can be kept or undone.

The basis gives each node one arc `out`, which makes up whatever the node lacks. Following those arcs ends at an arc
with one end, or in a cycle. Between calls the prices are feasible, so `tally.cost` is a lower bound, which `optimise`
raises until every flow is within its limits.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.setup_search.network import NOWHERE, Network

TOLERANCE = 1e-7
_SUSPECTS_COMPARED = 12


@kernel(allocates=False)
def restart(net: Network) -> None:
    """Close every lot and return to the basis of slacks, which also sheds the rounding errors gathered so far."""
    tally = net.tally[0]
    tally.cost = 0.0
    tally.saved_arcs = tally.saved_nodes = tally.suspects = 0
    for node in net.nodes:
        node.out, node.price, node.degree, node.saved = node.id, 0.0, 0, False
    for arc in net.arcs:
        arc.lower = arc.flow = 0.0
        arc.linked = arc.saved = arc.suspect = False
        arc.basic = arc.id < len(net.nodes)
        if arc.id >= tally.first_lot:
            arc.upper = 0.0
        else:
            _link(net, arc)
    for node in net.nodes:
        _push(net, node.id, node.supply)


@kernel(allocates=False)
def set_limits(net: Network, index: int, lower: float, upper: float) -> None:
    """Bound a lot's flow. `upper` must be finite, as a lot that pays is first taken in full."""
    arc = net.arcs[index]
    _save_arc(net, arc)
    arc.lower, arc.upper = lower, upper
    if not arc.linked:
        _link(net, arc)
    if arc.basic:
        _suspect(net, arc)
        return
    margin = _margin(net, arc)
    flow = upper if margin < 0 else lower
    net.tally[0].cost += margin * (flow - arc.flow)
    _set_flow(net, arc, flow)


@kernel(allocates=False)
def add_supply(net: Network, index: int, amount: float) -> None:
    net.tally[0].cost += net.nodes[index].price * amount
    _push(net, index, amount)


@kernel(allocates=False)
def optimise(net: Network, ceiling: float) -> bool:
    """Pivot to the optimum. False as soon as its cost is sure to reach `ceiling`, or if there is no solution."""
    tally = net.tally[0]
    for _ in range(20 * len(net.nodes) + 200):
        if tally.cost >= ceiling:
            return False
        index = _worst_suspect(net)
        if index == NOWHERE:
            return True
        if not _pivot(net, net.arcs[index], ceiling):
            return False
    return False


@kernel(allocates=False)
def keep(net: Network) -> None:
    """Make the changes since the last `keep` final."""
    tally = net.tally[0]
    for place in range(tally.saved_arcs):
        arc = net.arcs[net.saved_arcs[place].id]
        arc.saved = False
        if arc.linked and arc.upper == 0 and not arc.basic:
            _unlink(net, arc)
    for place in range(tally.saved_nodes):
        net.nodes[net.saved_nodes[place].id].saved = False
    tally.saved_arcs = tally.saved_nodes = 0
    tally.kept_cost = tally.cost


@kernel(allocates=False)
def undo(net: Network) -> None:
    """Return to the last `keep`."""
    tally = net.tally[0]
    for place in range(tally.saved_arcs):
        net.arcs[net.saved_arcs[place].id] = net.saved_arcs[place]
    for place in range(tally.saved_nodes):
        net.nodes[net.saved_nodes[place].id] = net.saved_nodes[place]
    tally.saved_arcs = tally.saved_nodes = tally.suspects = 0
    tally.cost = tally.kept_cost


@kernel(allocates=False)
def penalised_flow(net: Network) -> float:
    total = 0.0
    for index in range(net.tally[0].first_penalty, net.tally[0].first_lot):
        total += net.arcs[index].flow
    return total if total > TOLERANCE else 0.0


@kernel(allocates=False)
def _pivot(net: Network, leaving: Any, ceiling: float) -> bool:
    """Put `leaving` on the limit that it breaks, and let the cheapest other arc make up the difference."""
    tally = net.tally[0]
    limit = leaving.upper if leaving.flow > leaving.upper else leaving.lower
    root = leaving.tail if net.nodes[leaving.tail].out == leaving.id else leaving.head
    size = _weigh_subtree(net, root)
    scale = (1.0 if leaving.flow > limit else -1.0) / _weight(net, leaving)
    entering, step, anchor = NOWHERE, np.inf, root
    for place in range(size):
        node = net.nodes[net.subtree[place]]
        tally.work += node.degree
        for link in range(node.degree):
            arc = net.arcs[net.links[node.id, link]]
            if arc.basic or arc.lower == arc.upper:
                continue
            slope = scale * _weight(net, arc)
            if slope > 1e-9 if arc.flow == arc.lower else slope < -1e-9:
                ratio = max(0.0, _margin(net, arc) / slope)
                if ratio < step:
                    entering, step, anchor = arc.id, ratio, node.id
    tally.cost += step * abs(leaving.flow - limit)
    if entering == NOWHERE or tally.cost >= ceiling:
        return False
    for place in range(size):
        node = net.nodes[net.subtree[place]]
        _save_node(net, node)
        node.price += step * scale * node.weight
    _save_arc(net, net.arcs[entering])
    leaving.basic, net.arcs[entering].basic = False, True
    _hang(net, anchor, entering, root)
    _set_flow(net, leaving, limit)
    return True


@kernel(allocates=False)
def _weigh_subtree(net: Network, root: int) -> int:
    """List and mark the nodes that lead to `root`, each with how its price must follow the root's."""
    tally = net.tally[0]
    tally.mark += 1
    net.nodes[root].mark, net.nodes[root].weight = tally.mark, 1.0
    net.subtree[0] = root
    place, size = 0, 1
    while place < size:
        node = net.nodes[net.subtree[place]]
        place += 1
        for link in range(node.degree):
            arc = net.arcs[net.links[node.id, link]]
            if arc.basic and arc.id != node.out:
                child = net.nodes[arc.tail + arc.head - node.id]
                if child.id != root:
                    child.mark = tally.mark
                    child.weight = -node.weight * _factor(arc, node.id) / _factor(arc, child.id)
                    net.subtree[size] = child.id
                    size += 1
    return size


@kernel(allocates=False)
def _hang(net: Network, index: int, arc: int, root: int) -> None:
    """Let the subtree of `root` hang by `arc` from its node `index`, turning round the arcs between the two."""
    while True:
        node = net.nodes[index]
        arc, node.out = node.out, arc
        if index == root:
            return
        index = net.arcs[arc].tail + net.arcs[arc].head - index


@kernel(allocates=False)
def _set_flow(net: Network, arc: Any, flow: float) -> None:
    change, arc.flow = flow - arc.flow, flow
    _push(net, arc.tail, -arc.at_tail * change)
    _push(net, arc.head, -arc.at_head * change)


@kernel(allocates=False)
def _push(net: Network, index: int, need: float) -> None:
    """Make up a node's `need` along the basic arcs."""
    tally = net.tally[0]
    tally.mark += 1
    last_lap_from = NOWHERE
    while index != NOWHERE and index != last_lap_from and need != 0:
        node = net.nodes[index]
        if node.mark == tally.mark and last_lap_from == NOWHERE:
            # Each lap of a cycle leaves the same share unmet, so one more lap can stand for all the rest.
            need /= 1 - need / node.need
            last_lap_from = index
        node.mark, node.need = tally.mark, need
        arc = net.arcs[node.out]
        _save_arc(net, arc)
        change = need / _factor(arc, index)
        arc.flow += change
        _suspect(net, arc)
        index = arc.tail + arc.head - index
        need = -_factor(arc, index) * change
        tally.work += 2


@kernel(allocates=False)
def _worst_suspect(net: Network) -> int:
    """Of the basic arcs changed last, the one that is furthest outside its limits."""
    tally = net.tally[0]
    worst, furthest, compared = NOWHERE, 0.0, 0
    for place in range(tally.suspects - 1, -1, -1):
        arc = net.arcs[net.suspects[place]]
        distance = max(arc.lower - arc.flow, arc.flow - arc.upper)
        if distance <= TOLERANCE:
            arc.suspect = False
            tally.suspects -= 1
            net.suspects[place] = net.suspects[tally.suspects]
            continue
        if distance > furthest:
            worst, furthest = arc.id, distance
        compared += 1
        if compared == _SUSPECTS_COMPARED:
            break
    return worst


@kernel(inline=True, allocates=False)
def _suspect(net: Network, arc: Any) -> None:
    if not arc.suspect:
        arc.suspect = True
        net.suspects[net.tally[0].suspects] = arc.id
        net.tally[0].suspects += 1


@kernel(inline=True, allocates=False)
def _factor(arc: Any, node: int) -> Any:
    return arc.at_tail if node == arc.tail else arc.at_head


@kernel(inline=True, allocates=False)
def _margin(net: Network, arc: Any) -> Any:
    """The arc's reduced cost."""
    margin = arc.cost - arc.at_tail * net.nodes[arc.tail].price
    return margin if arc.head == NOWHERE else margin - arc.at_head * net.nodes[arc.head].price


@kernel(inline=True, allocates=False)
def _weight(net: Network, arc: Any) -> float:
    """The arc's entry in the pivot row, before scaling."""
    mark, weight = net.tally[0].mark, 0.0
    if net.nodes[arc.tail].mark == mark:
        weight += arc.at_tail * net.nodes[arc.tail].weight
    if arc.head != NOWHERE and net.nodes[arc.head].mark == mark:
        weight += arc.at_head * net.nodes[arc.head].weight
    return weight


@kernel(inline=True, allocates=False)
def _save_arc(net: Network, arc: Any) -> None:
    tally = net.tally[0]
    if not arc.saved:
        net.saved_arcs[tally.saved_arcs] = arc
        tally.saved_arcs += 1
        arc.saved = True


@kernel(inline=True, allocates=False)
def _save_node(net: Network, node: Any) -> None:
    tally = net.tally[0]
    if not node.saved:
        net.saved_nodes[tally.saved_nodes] = node
        tally.saved_nodes += 1
        node.saved = True


@kernel(allocates=False)
def _link(net: Network, arc: Any) -> None:
    arc.linked = True
    for end in (arc.tail, arc.head):
        if end != NOWHERE:
            node = net.nodes[end]
            _save_node(net, node)
            net.links[end, node.degree] = arc.id
            node.degree += 1


@kernel(allocates=False)
def _unlink(net: Network, arc: Any) -> None:
    arc.linked = False
    for end in (arc.tail, arc.head):
        if end != NOWHERE:
            node = net.nodes[end]
            node.degree -= 1
            for link in range(node.degree):
                if net.links[end, link] == arc.id:
                    net.links[end, link] = net.links[end, node.degree]
