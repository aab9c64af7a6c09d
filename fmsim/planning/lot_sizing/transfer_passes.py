"""The passes of Sabbag's heuristic (1993, sections 2.3 and 2.4), one period at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Floats, Ints

_ROUNDING = 1e-7


class Shop(NamedTuple):
    """The problem and a plan for it. `held[p][t]` is the cost of holding a unit from the first period until t.

    `excess[m][t]` is load less capacity, and `crossings[p][m][m]` counts transfers within the period in hand.
    """

    unit_time: Floats
    setup_time: Floats
    unit_cost: Floats
    setup_cost: Floats
    held: Floats
    made: Floats
    stock: Floats
    excess: Floats
    crossings: Ints


class Move(NamedTuple):
    """A transfer of some of a product from one machine and period to another."""

    product: int
    quantity: float
    machine: int
    period: int
    to_machine: int
    to_period: int


@kernel(allocates=False)
def relieve_period(shop: Shop, period: int, direction: int, weight: float) -> None:
    """Transfer lots off a period's overloaded machines, backward (-1) or forward (1) in time, by the ratio test.

    The backward pass returns to a machine that a later transfer overloads; the forward pass visits each machine once.
    """
    shop.crossings.fill(0)
    again = True
    while again:
        again = False
        for machine in range(shop.excess.shape[0]):
            while shop.excess[machine, period] > _ROUNDING:
                move = _least_ratio(shop, machine, period, direction, weight)
                if move.quantity == 0:
                    break
                shop.crossings[move.product, machine, move.to_machine] += move.to_period == period
                _transfer(shop, move)
                again = direction < 0


@kernel(allocates=False)
def fill_slack(shop: Shop, period: int) -> None:
    """Move production from earlier periods into this one's spare capacity, for as long as that lowers the cost."""
    products, machines, _ = shop.made.shape
    for target in range(machines):
        while True:
            best, least = Move(0, 0.0, 0, 0, 0, 0), -_ROUNDING
            for product in range(products):
                movable = _fitting(shop, product, target, period)
                for source in range(period - 1, -1, -1):
                    movable = min(movable, shop.stock[product, source])
                    if movable <= 0:
                        break
                    for machine in range(machines):
                        move = Move(
                            product, min(movable, shop.made[product, machine, source]), machine, source, target, period
                        )
                        if move.quantity > 0 and _added_cost(shop, move) < least:
                            best, least = move, _added_cost(shop, move)
            if best.quantity == 0:
                break
            _transfer(shop, best)


@kernel(allocates=False)
def _fitting(shop: Shop, product: int, machine: int, period: int) -> float:
    cell = product, machine, period
    slack = -shop.excess[machine, period] - (shop.setup_time[cell] if shop.made[cell] == 0 else 0.0)
    return 0.0 if slack < 0 else float(np.floor((slack + 1e-9) / shop.unit_time[cell]))


@kernel(allocates=False)
def _least_ratio(shop: Shop, machine: int, period: int, direction: int, weight: float) -> Move:
    """The best transfer to any period from this one up to the product's next lot in that direction."""
    products, machines, periods = shop.made.shape
    best, least = Move(0, 0.0, 0, 0, 0, 0), np.inf
    for product in range(products):
        cell = product, machine, period
        quantity = min(shop.made[cell], np.ceil((shop.excess[machine, period] - _ROUNDING) / shop.unit_time[cell]))
        target, has_lot = period, False
        while quantity > 0 and 0 <= target < periods and not has_lot:
            for other in range(machines):
                has_lot |= target != period and shop.made[product, other, target] > 0
                cycling = shop.crossings[product, machine, other] > 2 or shop.crossings[product, other, machine] >= 2
                if target == period and (other == machine or cycling):
                    continue
                move = Move(product, quantity, machine, period, other, target)
                ratio = _ratio(shop, move, weight)
                if ratio < least:
                    best, least = move, ratio
            if direction > 0:
                quantity = min(quantity, shop.stock[product, target])
            target += direction
    return best


@kernel(allocates=False)
def _ratio(shop: Shop, move: Move, weight: float) -> float:
    """Added cost and weighted overload, for each unit of time freed (equations 5 to 7)."""
    freed, taken = _times(shop, move)
    if freed == 0:
        return np.inf
    there = shop.excess[move.to_machine, move.to_period]
    penalty = max(0.0, shop.excess[move.machine, move.period] - freed) + max(0.0, there + taken) - max(0.0, there)
    return float((_added_cost(shop, move) + weight * penalty) / freed)


@kernel(allocates=False)
def _times(shop: Shop, move: Move) -> tuple[float, float]:
    source, target = (move.product, move.machine, move.period), (move.product, move.to_machine, move.to_period)
    freed = move.quantity * shop.unit_time[source] + shop.setup_time[source] * (move.quantity == shop.made[source])
    return freed, move.quantity * shop.unit_time[target] + shop.setup_time[target] * (shop.made[target] == 0)


@kernel(allocates=False)
def _added_cost(shop: Shop, move: Move) -> float:
    source, target = (move.product, move.machine, move.period), (move.product, move.to_machine, move.to_period)
    holding = shop.held[move.product, move.period] - shop.held[move.product, move.to_period]
    opened = shop.setup_cost[target] * (shop.made[target] == 0)
    closed = shop.setup_cost[source] * (move.quantity == shop.made[source])
    return float(move.quantity * (shop.unit_cost[target] - shop.unit_cost[source] + holding) + opened - closed)


@kernel(allocates=False)
def _transfer(shop: Shop, move: Move) -> None:
    freed, taken = _times(shop, move)
    shop.excess[move.machine, move.period] -= freed
    shop.excess[move.to_machine, move.to_period] += taken
    shop.made[move.product, move.machine, move.period] -= move.quantity
    shop.made[move.product, move.to_machine, move.to_period] += move.quantity
    for period in range(min(move.period, move.to_period), max(move.period, move.to_period)):
        shop.stock[move.product, period] += move.quantity if move.to_period < move.period else -move.quantity
