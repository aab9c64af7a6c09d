"""Simulated annealing over lot counts. A move is a chain: lots enter a machine's period and push others out."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Floats, Ints
from fmsim.planning.master_schedule.shop import Shop, draw, period_cost

_LONGEST_CHAIN = 4
_NOWHERE = -1


class Walk(NamedTuple):
    """A plan with its sums kept up to date."""

    counts: Ints  # [p][m][t]
    totals: Ints  # [p][t]
    hours: Floats  # [m][t]
    state: Ints  # of the random numbers


def start_walk(shop: Shop, counts: Ints, rng: np.random.Generator) -> Walk:
    counts = np.array(counts, order="C")
    hours = (counts * shop.hours_a_lot).sum(axis=0)
    return Walk(counts, counts.sum(axis=1), hours, rng.integers(2**62, size=1))


@kernel
def anneal(shop: Shop, walk: Walk, temperature: float, moves: int) -> float:
    """Try so many moves at one temperature, and return by how much the cost rose."""
    changes = np.zeros((2 * _LONGEST_CHAIN, 4), np.int64)  # product, machine, period, lots
    known = np.zeros(len(walk.counts))
    for product in range(len(known)):
        known[product] = _product_cost(shop, walk, product)
    trial = np.zeros(len(known))
    risen = 0.0
    for _ in range(moves):
        count, rise = _make_chain(shop, walk, changes)
        for k in range(count):
            trial[changes[k, 0]] = known[changes[k, 0]]
            if walk.hours[changes[k, 1], changes[k, 2]] > shop.max_hours[changes[k, 1], changes[k, 2]]:
                rise = math.inf
        if rise < math.inf:
            for k in range(count):
                product = changes[k, 0]
                if k == 0 or product != changes[k - 1, 0]:
                    cost = _product_cost(shop, walk, product)
                    rise, trial[product] = rise + cost - trial[product], cost
        if rise > 0 and (rise > 20 * temperature or draw(walk.state) > math.exp(-rise / temperature)):
            for k in range(count):
                _change(shop, walk, changes[k, 0], changes[k, 1], changes[k, 2], -changes[k, 3])
            continue
        for k in range(count):
            known[changes[k, 0]] = trial[changes[k, 0]]
        risen += rise
    return risen


@kernel(inline=True)
def _make_chain(shop: Shop, walk: Walk, changes: Ints) -> tuple[int, float]:
    """Make a random move and note its `changes`. Returns their number and the rise in the cost of overtime."""
    products, machines, periods = walk.counts.shape
    first_machine, first_period = _below(walk.state, machines), _below(walk.state, periods)
    machine, period = first_machine, first_period
    count, rise, pushed = 0, 0.0, 0.0
    for link in range(_LONGEST_CHAIN):
        product = _below(walk.state, products)
        fresh = link == 0 and draw(walk.state) < 0.2
        if fresh:
            lots, to_machine, to_period = _few(walk.state, shop.most_lots[product, machine, period]), machine, period
        else:
            for _ in range(products):
                if walk.counts[product, machine, period]:
                    break
                product = product + 1 if product + 1 < products else 0
            held = walk.counts[product, machine, period]
            if held == 0:
                break
            lots = _few(walk.state, held)
            if link:
                lots = min(held, max(1, int(pushed / shop.hours_a_lot[product, machine, period] + draw(walk.state))))
            to_machine, to_period = _destination(walk.state, machines, periods, period)
            if link and draw(walk.state) < 0.5:
                to_machine, to_period = first_machine, first_period
            if to_machine != _NOWHERE and shop.most_lots[product, to_machine, to_period] == 0:
                break
            rise += _note(shop, walk, changes, count, product, machine, period, -lots)
            count += 1
            if to_machine == _NOWHERE:
                if draw(walk.state) < 0.5:
                    break
                # Fill the room that the first link made with new lots.
                product, to_machine, to_period = _below(walk.state, products), first_machine, first_period
                room = lots * shop.hours_a_lot[changes[count - 1, 0], machine, period]
                if shop.most_lots[product, to_machine, to_period] == 0:
                    break
                lots = max(1, int(room / shop.hours_a_lot[product, to_machine, to_period] + draw(walk.state)))
            elif to_period != period:
                lots = max(1, int(lots * shop.lot_size[product, period] / shop.lot_size[product, to_period] + 0.5))
        lots = min(lots, shop.most_lots[product, to_machine, to_period] - walk.counts[product, to_machine, to_period])
        machine, period = to_machine, to_period
        rise += _note(shop, walk, changes, count, product, machine, period, lots)
        count += 1
        pushed = lots * shop.hours_a_lot[product, machine, period]
        if walk.hours[machine, period] <= shop.max_hours[machine, period] and (
            walk.hours[machine, period] <= shop.regular_hours[machine, period] or draw(walk.state) < 0.5
        ):
            break
    return count, rise


@kernel(inline=True)
def _destination(state: Ints, machines: int, periods: int, period: int) -> tuple[int, int]:
    """Nowhere, or any machine: mostly in the same period or the next one to either side."""
    chance = draw(state)
    if chance < 0.2:
        return _NOWHERE, period
    if chance > 0.9:
        period = _below(state, periods)
    elif chance > 0.6:
        period = min(period + 1, periods - 1) if chance > 0.75 else max(period - 1, 0)
    return _below(state, machines), period


@kernel(inline=True)
def _below(state: Ints, limit: int) -> int:
    return int(draw(state) * limit)


@kernel(inline=True)
def _few(state: Ints, most: int) -> int:
    """From 1 to `most`, with small numbers far more likely."""
    chance = draw(state)
    return min(most, 1 + int(chance**6 * most))


@kernel(inline=True)
def _note(shop: Shop, walk: Walk, changes: Ints, row: int, product: int, machine: int, period: int, lots: int) -> float:
    changes[row, 0], changes[row, 1], changes[row, 2], changes[row, 3] = product, machine, period, lots
    return _change(shop, walk, product, machine, period, lots)


@kernel(inline=True)
def _change(shop: Shop, walk: Walk, product: int, machine: int, period: int, lots: int) -> float:
    """Add lots, or take them away, and return the rise in the cost of overtime."""
    before, regular = walk.hours[machine, period], shop.regular_hours[machine, period]
    after = before + lots * shop.hours_a_lot[product, machine, period]
    walk.counts[product, machine, period] += lots
    walk.totals[product, period] += lots
    walk.hours[machine, period] = after
    rise: float = shop.weights.overtime * (max(after, regular) - max(before, regular))
    return rise


@kernel(inline=True)
def _product_cost(shop: Shop, walk: Walk, product: int) -> float:
    cost, stock = 0.0, shop.initial_stock[product]
    for period in range(walk.totals.shape[1]):
        balance = stock + walk.totals[product, period] * shop.lot_size[product, period] - shop.demand[product, period]
        cost += period_cost(shop.weights, stock, balance, shop.safety_stock[product, period])
        stock = max(balance, 0.0)
    return cost
