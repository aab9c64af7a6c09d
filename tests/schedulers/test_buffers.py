"""The searches in shops whose buffers fill."""

import random

import pytest

from tests.shops import play, shop

every_search = pytest.mark.parametrize("search", ["aco", "ga", "tabu"])


def without_buffers(jobs, **keys):
    machines = {name: {"buffer": 0} for steps in jobs.values() for step in steps for name in step}
    return shop(jobs, machines, **keys)


def random_jobs(count, machines):
    rng = random.Random(1)
    return {
        f"J{j}": [{f"M{m}": rng.randint(1, 99)} for m in rng.sample(range(machines), machines)] for j in range(count)
    }


@every_search
def test_finds_the_best_order_of_a_blocking_line(search):
    # With no buffer, a job leaves M1 only when the one before has left M2. Taken as A, C, B, D every job's first step
    # fits beside the second step before it: 1 + 9 + 2 + 8 + 1, and the first step and all of M2's work is a bound.
    times = {"A": (1, 9), "B": (2, 8), "C": (9, 2), "D": (8, 1)}
    run = play(without_buffers({name: [{"M1": a}, {"M2": b}] for name, (a, b) in times.items()}), search)
    assert (run.metrics["makespan"], run.plan_overrides) == (21, 0)


@every_search
def test_beats_the_rules_in_a_job_shop_with_no_buffers(search):
    scenario = without_buffers(random_jobs(8, 6))
    rules = [play(scenario, rule).metrics["makespan"] for rule in ("fifo", "spt", "mwkr", "winq")]
    assert play(scenario, search).metrics["makespan"] < min(rules)


def test_avoids_a_deadlock_that_would_stop_the_run():
    scenario = without_buffers(random_jobs(8, 6), on_deadlock="stop")
    assert play(scenario, "fifo").deadlock
    assert play(scenario, "aco").metrics["finished"] == 8
