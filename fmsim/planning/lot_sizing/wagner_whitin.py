"""The cheapest plan for each product when capacity is no limit (Wagner and Whitin), on any choice of machines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Floats, Ints


class Costs(NamedTuple):
    """Demand and holding cost as `[p][t]`; unit and setup cost as `[p][m][t]`. An infinite setup cost bars a lot."""

    demand: Floats
    holding: Floats
    unit: Floats
    setup: Floats


def cheapest_plans(costs: Costs) -> tuple[Floats, Floats]:
    """Each product's least cost, and the quantities `[p][m][t]` that reach it."""
    least, last_lots = _tabulate(costs)
    quantities = np.zeros(costs.unit.shape)
    _trace(np.array(costs.demand), last_lots, quantities)
    return least[:, -1], quantities


def regrets(costs: Costs) -> Floats:
    """How much its product's least cost rises if a setup `[p][m][t]` must be paid for."""
    before, _ = _tabulate(costs)
    products, _, periods = costs.unit.shape
    held = np.hstack([np.zeros((products, 1)), costs.holding.cumsum(axis=1)])
    after, through = np.zeros((products, periods + 1)), np.empty(costs.unit.shape)
    for period in reversed(range(periods)):
        demand = costs.demand[:, period:]
        holding = (demand * (held[:, period:-1] - held[:, period, None])).cumsum(axis=1) + after[:, period + 1 :]
        spans = costs.unit[:, :, period, None] * demand.cumsum(axis=1)[:, None] + holding[:, None]
        onward = costs.setup[:, :, period] + spans.min(axis=2)
        idle = np.where(demand[:, 0] == 0, after[:, period + 1], np.inf)
        after[:, period] = np.minimum(onward.min(axis=1), idle)
        through[:, :, period] = before[:, period, None] + onward
    rises: Floats = np.minimum(through - before[:, -1, None, None], costs.setup)
    return rises


def _tabulate(costs: Costs) -> tuple[Floats, Ints]:
    products, periods = costs.demand.shape
    least, last_lots = np.full((products, periods + 1), np.inf), np.full((products, periods + 1), -1)
    _fill(Costs(*(np.array(table, dtype=float, order="C") for table in costs)), least, last_lots)
    return least, last_lots


@kernel(allocates=False)
def _fill(costs: Costs, least: Floats, last_lots: Ints) -> None:
    """`least[p][t]` is the cost of the first t periods, and `last_lots[p][t]` their last lot's place in `[m][t]`."""
    products, machines, periods = costs.unit.shape
    for product in range(products):
        least[product, 0] = 0.0
        for start in range(periods):
            if costs.demand[product, start] == 0 and least[product, start] <= least[product, start + 1]:
                least[product, start + 1], last_lots[product, start + 1] = least[product, start], -1
            for machine in range(machines):
                cost = least[product, start] + costs.setup[product, machine, start]
                unit = costs.unit[product, machine, start]
                for end in range(start, periods):
                    cost += unit * costs.demand[product, end]
                    unit += costs.holding[product, end]
                    if cost < least[product, end + 1]:
                        least[product, end + 1], last_lots[product, end + 1] = cost, machine * periods + start


@kernel(allocates=False)
def _trace(demand: Floats, last_lots: Ints, quantities: Floats) -> None:
    products, periods = demand.shape
    for product in range(products):
        end = periods
        while end > 0:
            if last_lots[product, end] < 0:
                end -= 1
                continue
            machine, start = divmod(last_lots[product, end], periods)
            for period in range(start, end):
                quantities[product, machine, start] += demand[product, period]
            end = start
