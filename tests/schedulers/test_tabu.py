import numpy as np
import pytest
from fmsim_schedulers import Aco, improve

import fmsim
from tests.schedulers.search_shops import OBJECTIVES, cheapest, job_shop, mixed_snapshot


def job_by_job(snapshot):
    firsts = ((job.id, *next(iter(job.routes.items()))) for job in snapshot.jobs)
    return fmsim.Plan(fmsim.Assignment(job, route, min(step)) for job, route, steps in firsts for step in steps)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_improve_takes_a_naive_plan_to_the_optimum(objective):
    for seed in range(5):
        snapshot = mixed_snapshot(seed, objective, jobs=3, steps=2)
        plan = improve(snapshot, job_by_job(snapshot), np.random.default_rng(0))
        assert snapshot.evaluate(plan).cost == pytest.approx(cheapest(snapshot))


def test_improve_never_makes_a_plan_worse():
    snapshot, rng = fmsim.first_snapshot(job_shop(12, 10)), np.random.default_rng(0)
    good = Aco(effort=0.3).plan(snapshot, rng)
    assert snapshot.evaluate(improve(snapshot, good, rng, effort=1e-6)).cost <= snapshot.evaluate(good).cost


def test_improve_refuses_an_invalid_plan():
    snapshot = fmsim.first_snapshot(job_shop(2, 2))
    with pytest.raises(fmsim.PlanError, match="only 1 of the 2 steps"):
        improve(snapshot, fmsim.Plan(job_by_job(snapshot).steps[:-1]), np.random.default_rng(0))
