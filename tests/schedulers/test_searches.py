"""What `aco`, `ga` and `tabu` all promise."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from fmsim_schedulers import Aco, Ga, Tabu

import fmsim
from tests.schedulers.search_shops import OBJECTIVES, cheapest, job_shop, mixed_shop, mixed_snapshot

every_search = pytest.mark.parametrize("search", [Aco, Ga, Tabu])
BREAKDOWNS = [{"kind": "breakdown", "every": {"dist": "exponential", "mean": 400}, "duration": 60}]


def rng(seed=0):
    return np.random.default_rng(seed)


@every_search
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_finds_the_optimum_that_trying_every_plan_finds(search, objective):
    for seed in range(15):
        snapshot = mixed_snapshot(seed, objective, jobs=3, steps=2)
        assert snapshot.evaluate(search().plan(snapshot, rng())).cost == pytest.approx(cheapest(snapshot)), seed


@every_search
def test_finds_the_optimum_of_ft10(search, data):
    snapshot = fmsim.first_snapshot(data / "benchmarks/jsp/ft10.txt")
    assert snapshot.evaluate(search(effort=10).plan(snapshot, rng())).makespan == 930


@every_search
def test_one_machine_is_sequenced_as_theory_says(search):
    """Shortest first is optimal for flow time, and by time over weight when all jobs are due at once."""
    times, weights = rng(1).integers(1, 50, 20), rng(2).integers(1, 9, 20)
    shop = {
        "machines": ["M"],
        "products": {f"P{j}": {"route": [{"M": int(time)}]} for j, time in enumerate(times)},
        "orders": [{"product": f"P{j}", "due": 0, "weight": int(weight)} for j, weight in enumerate(weights)],
    }
    smith = np.argsort(times / weights)
    optima = {
        "mean_flow_time": np.sort(times).cumsum().mean(),
        "weighted_tardiness": times[smith].cumsum() @ weights[smith],
    }
    for objective, optimum in optima.items():
        assert fmsim.simulate(shop | {"objective": objective}, search()).metrics[objective] == pytest.approx(optimum)


@every_search
def test_groups_families_to_save_setups(search):
    """Three families of four jobs of 1, on one machine with setups of 10: 12 + 2 * 10."""
    shop = {
        "machines": {"M": {"setup": 10}},
        "products": {name: {"route": [{"M": 1}]} for name in "ABC"},
        "orders": [{"id": f"{name}{k}", "product": name} for k in range(4) for name in "ABC"],
    }
    assert fmsim.simulate(shop, search()).metrics["makespan"] == 32


@every_search
@pytest.mark.parametrize("objective", ["makespan", "mean_flow_time"])
def test_threads_do_not_change_the_result(search, objective):
    snapshot = fmsim.first_snapshot(job_shop(12, 10, objective=objective))
    alone, together = (search(threads=threads, effort=0.3).plan(snapshot, rng()) for threads in (1, 3))
    assert alone == together


@every_search
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_replans_pass_the_audit(search, objective):
    trouble = {
        "disruptions": [
            {"kind": "breakdown", "every": {"dist": "exponential", "mean": 25}, "duration": 4, "work": "restart"},
            {"kind": "breakdown", "machine": "C", "at": 20},
        ],
        "arrivals": [{"products": {"P0": 1, "P1": 1}, "every": 6, "count": 3, "due_factor": 2}],
        "rescheduling": {"freeze": 2},
    }
    for seed in range(6):
        run = fmsim.simulate(mixed_shop(seed, objective) | trouble, search(effort=0.1, stability=seed % 2), seed=seed)
        assert len(run.replans) > 1
        assert fmsim.audit(run) == []


@every_search
def test_an_instance_starts_each_run_afresh(search):
    shop, planner = job_shop(8, 6, disruptions=BREAKDOWNS), search(effort=0.2)
    assert fmsim.simulate(shop, planner).operations == fmsim.simulate(shop, planner).operations


@every_search
def test_stability_moves_less_work(search):
    shop = job_shop(10, 6, disruptions=BREAKDOWNS)
    free, steady = (
        sum(fmsim.simulate(shop, search(effort=0.2, stability=weight), seed=s).metrics["instability"] for s in range(3))
        for weight in (0, 20)
    )
    assert steady < 0.7 * free


@every_search
def test_progress_falls_to_the_cost_of_the_plan_and_stays_above_the_bound(search):
    snapshot = fmsim.first_snapshot(job_shop(10, 10))
    plan = search(effort=0.3).plan(snapshot, rng())
    work, costs = np.array(plan.progress).T
    assert (np.diff(work) > 0).all() and (np.diff(costs) <= 0).all()
    assert plan.bound <= costs[-1] == snapshot.evaluate(plan).cost < costs[0]


@every_search
def test_keeps_off_a_machine_that_will_close_for_good(search):
    """Fast closes at 5, which leaves room for two jobs of 2. The other two take 10 each on Slow."""
    shop = {
        "machines": ["Fast", "Slow"],
        "products": {"P": {"route": [{"Fast": 2, "Slow": 10}]}},
        "orders": [{"product": "P", "quantity": 4, "lot_size": 1}],
        "disruptions": [{"kind": "maintenance", "machine": "Fast", "at": 5}],
    }
    snapshot = fmsim.first_snapshot(shop)
    assert snapshot.evaluate(search().plan(snapshot, rng())).makespan == 20


@every_search
def test_a_limit_too_short_to_search_still_gives_a_plan(search):
    assert fmsim.simulate(job_shop(10, 10), search(time_limit=1e-6)).metrics["finished"] == 10


@pytest.mark.parametrize("options", [{"effort": 0}, {"threads": 0}, {"ants": 0}, {"carry_over": "all"}])
def test_options_out_of_range_are_refused_in_python_too(options):
    with pytest.raises(fmsim.InputError, match=next(iter(options))):
        Aco(**options)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_search_and_its_threads(threads):
    snapshot = fmsim.first_snapshot(job_shop(20, 20))
    Aco(effort=0.001).plan(snapshot, rng())
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            Aco(time_limit=3600, threads=threads).plan(snapshot, rng())
    finally:
        signal.signal(signal.SIGINT, usual)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fmsim-search")]


def test_rules_load_without_numba():
    code = "import sys, fmsim_schedulers.rules; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
