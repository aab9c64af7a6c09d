"""Random edits to machines' routes: the changeovers that each makes, in order, with the period of each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Ints
from fmsim.planning.setup_search.chance import below, near


class Routes(NamedTuple):
    """Row r holds `length[r]` changeovers, each to a `product` in a `period`. Periods never fall along a row."""

    product: Ints
    period: Ints
    length: Ints


@kernel(allocates=False)
def edit_routes(routes: Routes, one: int, other: int, products: int, periods: int, rng: np.random.Generator) -> None:
    """Make one or more edits to two rows, all around one period, since an edit seldom pays without its counterpart."""
    period = below(periods, rng)
    while True:
        _edit(routes, one, other, products, periods, period, rng)
        if rng.random() < 0.55:
            return
        period = near(period, periods, rng)
        if rng.random() < 0.5:
            one, other = other, one


@kernel(allocates=False)
def tidy_route(routes: Routes, row: int, setup: int, slots: int) -> bool:
    """Drop changeovers to the product already set up. False if a period has more changeovers than slots."""
    kept = 0
    for place in range(routes.length[row]):
        if routes.product[row, place] != setup:
            setup = routes.product[row, place]
            routes.product[row, kept], routes.period[row, kept] = setup, routes.period[row, place]
            if kept >= slots and routes.period[row, kept - slots] == routes.period[row, kept]:
                return False
            kept += 1
    routes.length[row] = kept
    return True


@kernel(allocates=False)
def copy_route(routes: Routes, source: int, target: int) -> None:
    routes.length[target] = routes.length[source]
    for place in range(routes.length[source]):
        routes.product[target, place], routes.period[target, place] = (
            routes.product[source, place],
            routes.period[source, place],
        )


@kernel(allocates=False)
def _edit(
    routes: Routes, one: int, other: int, products: int, periods: int, period: int, rng: np.random.Generator
) -> None:
    kind, gap = rng.random(), _gap(routes, one, period, rng)
    if kind < 0.1 or routes.length[one] == 0:
        _insert(routes, one, gap, below(products, rng), period)
        if gap > 0 and rng.random() < 0.25:  # and back to the product that it interrupts
            _insert(routes, one, gap + 1, routes.product[one, gap - 1], period)
        return
    place = min(routes.length[one] - 1, max(0, gap - (rng.random() < 0.5)))
    product = routes.product[one, place]
    if kind < 0.22:
        _remove(routes, one, place)
    elif kind < 0.42:
        _shift(routes, one, place, min(periods - 1, max(0, routes.period[one, place] + 1 - 2 * (rng.random() < 0.5))))
    elif kind < 0.52:
        routes.product[one, place] = below(products, rng)
    elif kind < 0.66:
        _remove(routes, one, place)
        target, period = one if rng.random() < 0.5 else other, near(period, periods, rng)
        _insert(routes, target, _gap(routes, target, period, rng), product, period)
    elif kind < 0.78:
        if routes.length[other] > 0:
            partner = min(routes.length[other] - 1, _gap(routes, other, near(period, periods, rng), rng))
            routes.product[one, place], routes.product[other, partner] = routes.product[other, partner], product
    elif kind < 0.92 or one == other:
        _reorder(routes, one, place, rng)
    else:
        _cross(routes, one, gap, other, _gap(routes, other, period, rng))


@kernel(allocates=False)
def _gap(routes: Routes, row: int, period: int, rng: np.random.Generator) -> int:
    """One of the places at which a changeover in `period` could be inserted."""
    first = last = 0
    for place in range(routes.length[row]):
        first, last = first + (routes.period[row, place] < period), last + (routes.period[row, place] <= period)
    return first + below(last - first + 1, rng)


@kernel(allocates=False)
def _insert(routes: Routes, row: int, gap: int, product: int, period: int) -> None:
    if routes.length[row] < routes.product.shape[1]:
        for place in range(routes.length[row], gap, -1):
            routes.product[row, place], routes.period[row, place] = (
                routes.product[row, place - 1],
                routes.period[row, place - 1],
            )
        routes.product[row, gap], routes.period[row, gap] = product, period
        routes.length[row] += 1


@kernel(allocates=False)
def _remove(routes: Routes, row: int, gone: int) -> None:
    routes.length[row] -= 1
    for place in range(gone, routes.length[row]):
        routes.product[row, place], routes.period[row, place] = (
            routes.product[row, place + 1],
            routes.period[row, place + 1],
        )


@kernel(allocates=False)
def _shift(routes: Routes, row: int, moved: int, period: int) -> None:
    """Put a changeover in another period, and with it those that it would pass."""
    for place in range(routes.length[row]):
        if place >= moved:
            routes.period[row, place] = max(routes.period[row, place], period)
        if place <= moved:
            routes.period[row, place] = min(routes.period[row, place], period)


@kernel(allocates=False)
def _reorder(routes: Routes, row: int, first: int, rng: np.random.Generator) -> None:
    """Reverse or rotate the products of a few changeovers in a row, which keep their periods."""
    last, kind = min(routes.length[row] - 1, first + 1 + int(6 * rng.random() ** 2)), rng.random()
    for step in range(last - first):
        if kind < 0.4:
            left, right = first + step, max(first + step, last - step)
        elif kind < 0.7:
            left, right = first + step, first + step + 1
        else:
            left, right = last - step - 1, last - step
        routes.product[row, left], routes.product[row, right] = routes.product[row, right], routes.product[row, left]


@kernel(allocates=False)
def _cross(routes: Routes, one: int, gap: int, other: int, other_gap: int) -> None:
    """Exchange what two machines do from these places on."""
    tail, other_tail = routes.length[one] - gap, routes.length[other] - other_gap
    if max(gap, other_gap) + max(tail, other_tail) > routes.product.shape[1]:
        return
    for step in range(max(tail, other_tail)):
        here, there = gap + step, other_gap + step
        routes.product[one, here], routes.product[other, there] = (
            routes.product[other, there],
            routes.product[one, here],
        )
        routes.period[one, here], routes.period[other, there] = routes.period[other, there], routes.period[one, here]
    routes.length[one], routes.length[other] = gap + other_tail, other_gap + tail
