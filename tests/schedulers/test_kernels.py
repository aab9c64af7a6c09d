"""The compiled searches against `Snapshot.evaluate`, and against trying every plan."""

import math

import numpy as np
import pytest
from fmsim_schedulers.kernels.ants import Trails
from fmsim_schedulers.kernels.shop import NEVER, pack
from fmsim_schedulers.search.bounds import lower_bound
from fmsim_schedulers.search.lane import Lane
from fmsim_schedulers.search.solution import mutate, relink

import fmsim
from tests.schedulers.search_shops import OBJECTIVES, cheapest, mixed_snapshot


def lane_for(arrays, seed=0):
    shop = pack(arrays)
    trails = Trails(np.ones(len(shop.routes)), np.ones(len(shop.choices)), np.ones((len(shop.steps), 1)))
    return Lane(shop, -math.inf, seed, lambda: False), trails


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_kind_of_schedule_is_valid_and_timed_as_evaluate_times_it(objective):
    for seed in range(40):
        snapshot = mixed_snapshot(seed, objective)
        arrays = snapshot.arrays()
        lane, trails = lane_for(arrays, seed)
        first, second = lane.best_ant(trails, 1), lane.best_ant(trails, 1, greedy=True)
        child, mutant = relink(lane.shop, first, second, 0.5, lane.rng), mutate(lane.shop, first.order, 2, lane.rng)
        improved = lane.improve(first.order, 300_000)
        assert improved.cost <= first.cost
        for solution in (first, second, lane.time(child), lane.time(mutant), improved):
            schedule = snapshot.evaluate(arrays.plan(solution.order))
            assert solution.cost == pytest.approx(schedule.cost)
            starts = solution.start[arrays.choice_step[solution.order]]
            assert starts == pytest.approx([step.setup_start for step in schedule.steps])


def test_longest_paths_stay_exact_through_thousands_of_moves():
    for seed in range(30):
        snapshot = mixed_snapshot(seed, "makespan", calendars=False, routes=False)
        arrays = snapshot.arrays()
        lane, trails = lane_for(arrays, seed)
        order = lane.best_ant(trails, 1).order
        lane._shorten(order, 500_000)
        nodes, steps = lane._graph.nodes, lane._graph.ranked[1 : len(order) + 1]
        schedule = snapshot.evaluate(arrays.plan(nodes["choice"][steps]))
        assert nodes["end"][steps] == pytest.approx([step.end for step in schedule.steps])
        assert (nodes["end"] - nodes["span"] + nodes["tail"])[steps].max() == pytest.approx(schedule.makespan)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_is_never_above_the_optimum(objective):
    for seed in range(15):
        snapshot = mixed_snapshot(seed, objective, jobs=3, steps=2)
        assert lower_bound(pack(snapshot.arrays())) <= cheapest(snapshot) + 1e-9


def test_work_that_a_closure_for_good_cuts_short_never_ends():
    shop = {
        "machines": ["A"],
        "products": {"P": {"route": [{"A": 4}]}},
        "orders": [{"product": "P", "quantity": 2, "lot_size": 1}],
        "disruptions": [{"kind": "maintenance", "machine": "A", "at": 6}],
    }
    lane, _ = lane_for(fmsim.first_snapshot(shop).arrays())
    assert lane.time(np.array([0, 1], np.uint32)).cost >= NEVER
