"""One ant's way from the nest to the food."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.compiling import kernel
from fmsim.planning.lots import Floats, Ints
from fmsim.planning.master_schedule.shop import Shop, draw, period_cost

# The exponent of the cost in the thesis's equation 28, which it fixes without giving the value.
_ALPHA = 4


class Graph(NamedTuple):
    """The lots and the pheromone of each node, as `[p][m][t][choice]`. Choice 0 is to pass the cell by."""

    lots: Ints
    pheromone: Floats
    cost_unit: float  # in which an ant compares costs


@kernel
def send_ant(shop: Shop, graph: Graph, way: Ints, state: Ints) -> float:
    """Fill `way[p][m][t]` with choices, period by period and in random order within each. Returns the plan's cost."""
    products, machines, periods, choices = graph.lots.shape
    stock, balance, hours = shop.initial_stock.copy(), np.zeros(products), np.zeros(machines)
    cells, costs, total = np.arange(products * machines), np.zeros(choices), 0.0
    for t in range(periods):
        for p in range(products):
            balance[p] = stock[p] - shop.demand[p, t]
        for m in range(machines):
            hours[m] = 0
        for left in range(len(cells), 0, -1):
            drawn = int(draw(state) * left)
            cells[drawn], cells[left - 1] = cells[left - 1], cells[drawn]
            p, m = divmod(cells[left - 1], machines)
            for choice in range(choices):
                lots = graph.lots[p, m, t, choice]
                busy, made = hours[m] + lots * shop.hours_a_lot[p, m, t], lots * shop.lot_size[p, t]
                costs[choice] = np.inf
                if lots >= 0 and busy <= shop.max_hours[m, t]:
                    costs[choice] = period_cost(shop.weights, stock[p], balance[p] + made, shop.safety_stock[p, t])
                    costs[choice] += shop.weights.overtime * max(busy - shop.regular_hours[m, t], 0.0)
            way[p, m, t] = _choose(costs, graph.pheromone[p, m, t], graph.cost_unit, state)
            lots = graph.lots[p, m, t, way[p, m, t]]
            hours[m] += lots * shop.hours_a_lot[p, m, t]
            balance[p] += lots * shop.lot_size[p, t]
        for p in range(products):
            total += period_cost(shop.weights, stock[p], balance[p], shop.safety_stock[p, t])
            stock[p] = max(balance[p], 0.0)
        for m in range(machines):
            total += shop.weights.overtime * max(hours[m] - shop.regular_hours[m, t], 0.0)
    return total


@kernel
def _choose(costs: Floats, pheromone: Floats, unit: float, state: Ints) -> int:
    """Equation 28, with each choice's cost counted from the cheapest. Overwrites `costs`."""
    least, total = costs[0], 0.0
    for cost in costs:
        least = min(least, cost)
    for choice in range(len(costs)):
        total += pheromone[choice] / (1 + (costs[choice] - least) / unit) ** _ALPHA
        costs[choice] = total
    drawn = draw(state) * total
    for choice in range(len(costs)):
        if drawn < costs[choice]:
            return choice
    return 0
