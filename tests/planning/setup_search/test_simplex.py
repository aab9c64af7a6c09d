import numpy as np
import pytest

from fmsim.planning import highs
from fmsim.planning.setup_search import simplex
from fmsim.planning.setup_search.network import build_network


@pytest.mark.parametrize("seed", range(4))
def test_changes_kept_and_undone_agree_with_highs(seed):
    rng, shape = np.random.default_rng(seed), (4, 3, 4)
    demand, capacity = rng.uniform(0, 30, (4, 4)), rng.uniform(20, 50, (3, 4))
    unit_time, unit_cost, holding = rng.uniform(1, 3, shape), rng.uniform(0, 2, shape), rng.uniform(0, 1, (4, 4))

    def by_highs(lower, upper):
        model = highs.Model()
        made = model.variables(shape, cost=unit_cost, lower=lower.reshape(shape), upper=upper.reshape(shape))
        stock = model.variables((4, 5), cost=np.column_stack([[50] * 4, holding]))
        balance = model.constraints(demand.shape, lower=demand, upper=demand)
        model.add(balance[:, None], made)
        model.add(balance, stock[:, :-1])
        model.add(balance, stock[:, 1:], -1)
        model.add(model.constraints(capacity.shape, upper=capacity), made, unit_time)
        return highs.solve(model).cost

    net = build_network(demand, capacity, unit_time, unit_cost, holding, overtime=False)
    net.set_penalty(50)
    simplex.restart(net)
    assert simplex.optimise(net, np.inf)
    simplex.keep(net)
    kept, answers = np.zeros((2, unit_time.size)), set()
    for _ in range(50):
        limits = kept.copy()
        for cell in rng.integers(unit_time.size, size=3):
            limits[:, cell] = [(0, 0), (0, 60), (0, 60), (8, 60)][rng.integers(4)]
            simplex.set_limits(net, net.tally["first_lot"][0] + cell, *limits[:, cell])
        ceiling, cost = net.tally["kept_cost"][0] + 100, by_highs(*limits)
        solved = simplex.optimise(net, ceiling)
        answers.add(solved)
        assert solved == (cost < ceiling)
        if solved:
            assert net.tally["cost"][0] == pytest.approx(cost) == net.arcs["cost"] @ net.arcs["flow"]
            kept = limits
        (simplex.keep if solved else simplex.undo)(net)
    assert answers == {True, False}
