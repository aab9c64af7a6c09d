"""Annealing over the changeovers of lot sequencing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Floats, Ints
from fmsim.planning.setup_search.chance import below
from fmsim.planning.setup_search.network import Network
from fmsim.planning.setup_search.route_edits import Routes, copy_route, edit_routes, tidy_route
from fmsim.planning.setup_search.simplex import keep, optimise, penalised_flow, restart, set_limits, undo


class Sequencing(NamedTuple):
    """A lot-sequencing problem and the state of its search.

    `routes` has three rows for each machine m of M: its route in row m, a draft in M + m, and its best in 2M + m.
    `entries[p][t]` is working space.
    """

    changeover_cost: Floats
    min_lot: Floats
    largest: Floats
    initial_setup: Ints
    slots: int
    routes: Routes
    entries: Ints


@kernel(allocates=False)
def load_routes(net: Network, shop: Sequencing) -> bool:
    """Size the lots of the routes afresh."""
    restart(net)
    for machine in range(len(shop.initial_setup)):
        net.tally[0].cost += _changeover_cost(shop, machine, machine)
        _apply(net, shop, machine, machine)
    solved = optimise(net, np.inf)
    keep(net)
    return solved


@kernel(allocates=False)
def anneal_routes(
    net: Network,
    shop: Sequencing,
    work: int,
    temperature: float,
    surcharge: float,
    record: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Walk on from the loaded routes, and note as best any that cost less than `record`.

    A unit short truly costs `surcharge` more than the walk's penalty. Returns the new record, and the share of the walk
    on which demand was short.
    """
    tally, machines = net.tally[0], len(shop.initial_setup)
    until, moves, strained, short = tally.work + work, 0, 0, penalised_flow(net)
    while tally.work < until:
        if tally.cost + surcharge * short < record:
            record = tally.cost + surcharge * short
            for machine in range(machines):
                copy_route(shop.routes, machine, 2 * machines + machine)
        moves, strained = moves + 1, strained + (short > 0)
        tally.work += 30
        first, second = below(machines, rng), below(machines, rng)
        if _try(net, shop, first, second, -temperature * np.log(1 - rng.random()), rng):
            short = penalised_flow(net)
    return record, strained / max(1, moves)


@kernel(allocates=False)
def _try(net: Network, shop: Sequencing, first: int, second: int, allowance: float, rng: np.random.Generator) -> bool:
    """Edit the routes of two machines, which may be one, and keep that if the cost rises by less than `allowance`."""
    routes, machines, (products, periods) = shop.routes, len(shop.initial_setup), shop.entries.shape
    copy_route(routes, first, machines + first)
    copy_route(routes, second, machines + second)
    edit_routes(routes, machines + first, machines + second, products, periods, rng)
    if not (
        tidy_route(routes, machines + first, shop.initial_setup[first], shop.slots)
        and tidy_route(routes, machines + second, shop.initial_setup[second], shop.slots)
    ):
        return False
    ceiling = net.tally[0].cost + allowance
    _apply_draft(net, shop, first)
    if second != first:
        _apply_draft(net, shop, second)
    if not optimise(net, ceiling):
        undo(net)
        return False
    keep(net)
    copy_route(routes, machines + first, first)
    copy_route(routes, machines + second, second)
    return True


@kernel(allocates=False)
def _apply_draft(net: Network, shop: Sequencing, machine: int) -> None:
    draft = len(shop.initial_setup) + machine
    net.tally[0].cost += _changeover_cost(shop, machine, draft) - _changeover_cost(shop, machine, machine)
    _apply(net, shop, machine, draft)


@kernel(allocates=False)
def _changeover_cost(shop: Sequencing, machine: int, row: int) -> float:
    cost, before = 0.0, shop.initial_setup[machine]
    for place in range(shop.routes.length[row]):
        cost += shop.changeover_cost[machine, before, shop.routes.product[row, place]]
        before = shop.routes.product[row, place]
    return cost


@kernel(allocates=False)
def _apply(net: Network, shop: Sequencing, machine: int, row: int) -> None:
    """Open the lots that a route allows on a machine, each with its minimum, and close the others."""
    routes, (products, machines, periods) = shop.routes, shop.largest.shape
    place, current = 0, shop.initial_setup[machine]
    for period in range(periods):
        carried, first = current, place
        while place < routes.length[row] and routes.period[row, place] == period:
            current = routes.product[row, place]
            shop.entries[current, period] += 1
            place += 1
        for product in range(products):
            entries, shop.entries[product, period] = shop.entries[product, period], 0
            lower = upper = entries * shop.min_lot[product, machine]
            if entries or (product == carried and place - first < shop.slots):
                upper = max(lower, shop.largest[product, machine, period])
            index = net.tally[0].first_lot + (product * machines + machine) * periods + period
            if net.arcs[index].lower != lower or net.arcs[index].upper != upper:
                set_limits(net, index, lower, upper)
    net.tally[0].work += products * periods // 3
