"""The compiled searches against `Snapshot.evaluate`, and against trying every plan."""

import math

import numpy as np
import pytest
from fmsim_schedulers.kernels.ants import Trails
from fmsim_schedulers.kernels.sampled import refine
from fmsim_schedulers.search.bounds import lower_bound
from fmsim_schedulers.search.solution import mutate, relink
from fmsim_schedulers.search.worker import Worker

import fmsim
from fmsim.kernels.shop import NEVER, pack
from tests.schedulers.search_shops import OBJECTIVES, cheapest, job_shop, mixed_snapshot


def worker_for(arrays, seed=0):
    shop = pack(arrays)
    trails = Trails(np.ones(len(shop.routes)), np.ones(len(shop.choices)), np.ones((len(shop.steps), 1)))
    return Worker(shop, -math.inf, seed, lambda: False), trails


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_kind_of_schedule_is_valid_and_timed_as_evaluate_times_it(objective):
    for seed in range(40):
        snapshot = mixed_snapshot(seed, objective)
        arrays = snapshot.arrays()
        worker, trails = worker_for(arrays, seed)
        first, second = worker.best_ant(trails, 1), worker.best_ant(trails, 1, greedy=True)
        child, mutant = (
            relink(worker.shop, first, second, 0.5, worker.rng),
            mutate(worker.shop, first.order, 2, worker.rng),
        )
        improved = worker.improve(first.order, 300_000)
        assert improved.cost <= first.cost
        for solution in (first, second, worker.time(child), worker.time(mutant), improved):
            schedule = snapshot.evaluate(arrays.plan(solution.order))
            assert solution.cost == pytest.approx(schedule.cost)
            starts = solution.start[arrays.choice_step[solution.order]]
            assert starts == pytest.approx([step.setup_start for step in schedule.steps])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_times_stay_exact_though_each_move_is_timed_only_from_where_it_differs(objective):
    shops = [mixed_snapshot(seed, objective, jobs=10, steps=8) for seed in range(10)]
    for seed, snapshot in enumerate([*shops, fmsim.first_snapshot(job_shop(12, 8, objective=objective))]):
        arrays = snapshot.arrays()
        worker, trails = worker_for(arrays, seed)
        trials = worker._trials(worker.best_ant(trails, 1).order)
        refine(worker.shop, worker._clocks, trials, 2_000_000, -math.inf)
        state = trials.state[0]
        schedule = snapshot.evaluate(arrays.plan(trials.order[: state["count"]]))
        assert state["iteration"] > 50 and state["cost"] == pytest.approx(schedule.cost)
        assert worker._clocks.times["end"][: state["count"]] == pytest.approx([step.end for step in schedule.steps])


def test_longest_paths_stay_exact_through_thousands_of_moves():
    for seed in range(30):
        snapshot = mixed_snapshot(seed, "makespan", calendars=False, routes=False)
        arrays = snapshot.arrays()
        worker, trails = worker_for(arrays, seed)
        order = worker.best_ant(trails, 1).order
        worker._run(worker._shorten(order, 500_000), 500_000)
        nodes, steps = worker._graph.nodes, worker._graph.ranked[1 : len(order) + 1]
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
    worker, _ = worker_for(fmsim.first_snapshot(shop).arrays())
    assert worker.time(np.array([0, 1], np.uint32)).cost >= NEVER
