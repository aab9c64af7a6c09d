"""`cpsat` with finite buffers."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from fmsim_schedulers.cpsat import CpSat, buffers, grid
from fmsim_schedulers.cpsat.warm_start import Timed, warm_start

import fmsim
from tests.schedulers.tiny_shops import OBJECTIVES, merges
from tests.shops import Fixed, play, shop

pytest.importorskip("ortools")
pytestmark = pytest.mark.filterwarnings("error::fmsim.FeatureWarning")


def solve(snapshot, **options):
    plan = CpSat(**options).plan(snapshot, np.random.default_rng(0))
    return plan.bound, snapshot.evaluate(plan).cost


def sized(**sizes):
    return {name: {"buffer": size} for name, size in sizes.items()}


def crowded_shop(seed, sizes, jobs, steps, machines="ABC", **keys):
    """Every other one has steps of no length."""
    dice = random.Random(seed)

    def step(machine):
        mode = {"machine": machine, "time": dice.choice([seed % 2, 1, 2, 5, 9]), "wait": dice.choice([0, 0, 0, 3])}
        other = {"machine": dice.choice([name for name in machines if name != machine]), "time": dice.randint(1, 9)}
        return {"modes": [mode, other]} if dice.random() < 0.15 else mode

    return shop(
        {f"J{job}": [step(machine) for machine in dice.sample(machines, steps)] for job in range(jobs)},
        {name: {"buffer": dice.choice(sizes), "setup": dice.choice([0, 0, 2])} for name in machines},
        {f"J{job}": {"due": dice.randint(0, 9), "weight": dice.randint(1, 3)} for job in range(jobs)},
        objective=OBJECTIVES[seed % 3],
        transport=dice.choice([0, 2]),
        **keys,
    )


def all_schedules(snapshot):
    """One for each choice of machines and of their orders. The floor overrides those that stall."""
    ways = [
        [[(job.id, *step) for step in enumerate(way)] for way in itertools.product(*job.routes["main"])]
        for job in snapshot.jobs
    ]
    orders = (order for way in itertools.product(*ways) for order in merges(way))
    for order in {tuple(sorted(order, key=lambda step: step[2])): order for order in orders}.values():
        steps = [fmsim.Assignment(job, "main", machine) for job, _, machine in order]
        yield snapshot.evaluate(fmsim.Plan(steps, keeps_places=True))


def assert_played_as_planned(run):
    played = {(op.job, op.step): (op.machine, op.setup_start, op.end) for op in run.operations}
    assert played == {(s.job, s.step): (s.machine, s.setup_start, s.end) for s in run.replans[0].steps}
    assert (run.plan_overrides, run.metrics["unfinished"]) == (0, 0)


FLOW = {name: [{"A": 1}, {"B": 4}] for name in "PQR"} | {"S": [{"A": 9}]}
CROSSING = {"P": [{"A": 2}, {"B": 2}], "Q": [{"B": 2}, {"A": 2}]}
CASES = {
    # B works from 1 to 13 at best, and S needs 9 on A. With two places at B, A is rid of R at 5, or of Q at 2 and then
    # R comes to B at 2 + 9 + 1. With one, A is rid of P at 1, or of Q at 5.
    "three places": (shop(FLOW, sized(B=2)), 13),
    "two places": (shop(FLOW, sized(B=1)), 5 + 9),
    "one place": (shop(FLOW, sized(B=0)), min(1 + 9 + 1 + 4 + 4, 5 + 9 + 1 + 4, 9 + 9)),
    # Q may set out only once P has left B, at 1 + 3 + 2.
    "a place is taken on the way": (shop({name: [{"A": 1}, {"B": 2}] for name in "PQ"}, sized(B=0), transport=3), 11),
    "a swap": (shop(CROSSING, sized(A=0, B=0)), 4),
    "no swap": (shop(CROSSING, sized(A=0, B=0), on_deadlock="stop"), 8),
    "staying is no swap": (shop({name: [{"A": 1}, {"A": 2}] for name in "PQ"}, sized(A=0), on_deadlock="stop"), 6),
    # They pass each other at B by a swap. With none, one must wait outside until the other is through.
    "steps of no length": (
        shop({"P": [{"A": 2}, {"B": 0}, {"C": 2}], "Q": [{"C": 2}, {"B": 0}, {"A": 2}]}, sized(A=0, B=0, C=0)),
        4,
    ),
    "steps of no length, and no swap": (
        shop(
            {"P": [{"A": 2}, {"B": 0}, {"C": 2}], "Q": [{"C": 2}, {"B": 0}, {"A": 2}]},
            sized(A=0, B=0, C=0),
            on_deadlock="stop",
        ),
        8,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_small_cases_by_hand(case):
    scenario, makespan = CASES[case]
    run = play(scenario, "cpsat")
    assert run.metrics["makespan"] == run.replans[0].bound == makespan
    assert_played_as_planned(run)


@pytest.mark.parametrize("seed", range(12))
def test_with_no_buffers_it_finds_and_proves_the_best_of_all_plans(seed):
    snapshot = fmsim.first_snapshot(crowded_shop(seed, [0, 0, 0, None], jobs=3, steps=2))
    best = min(schedule.cost for schedule in all_schedules(snapshot))
    assert solve(snapshot) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(6))
def test_with_small_buffers_it_finds_the_best_plan_that_fits_and_no_plan_beats_its_bound(seed):
    snapshot = fmsim.first_snapshot(crowded_shop(seed, [1], jobs=3, steps=2, machines="AB"))
    schedules, (bound, cost) = list(all_schedules(snapshot)), solve(snapshot)
    assert bound <= min(schedule.cost for schedule in schedules) + 1e-9
    assert cost == pytest.approx(min(each.cost for each in schedules if buffers.is_playable(snapshot, each.steps)))


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_and_proves_the_best_plan_where_jobs_stand_at_machines_or_block_them(seed):
    snapshot = fmsim.first_snapshot(crowded_shop(seed, [0], jobs=3, steps=2))
    first, second, third = snapshot.jobs
    blocking = replace(first, location="A", done=1, ready=3 + seed % 2, on_machine=True)
    jobs = blocking, replace(second, location="B", done=1, ready=seed), third
    snapshot = replace(
        snapshot, jobs=jobs, machines={**snapshot.machines, "A": replace(snapshot.machines["A"], ready=3)}
    )
    best = min(schedule.cost for schedule in all_schedules(snapshot))
    assert solve(snapshot) == pytest.approx((best, best))


def test_a_plan_that_the_floor_would_override_gives_way_to_the_order_that_it_takes():
    # Q cannot come to B while P stays there for its second step, so the floor lets P go first.
    snapshot = fmsim.first_snapshot(shop({"P": [{"B": 1}, {"B": 1}], "Q": [{"B": 5}]}, sized(B=0)))
    timed = Timed.of(snapshot, fmsim.Plan((fmsim.Assignment(job, "main", "B") for job in "PQP"), keeps_places=True))
    assert ([step.job for step in timed.plan.steps], timed.may_stall) == (["P", "P", "Q"], False)


def test_the_bound_allows_for_a_job_that_waits_while_others_pass_it():
    # P must get off A at 1 for R, and must not start at B until 4. The two Q would have to pass it there.
    jobs = {"P": [{"A": 1}, {"B": 5}], "R": [{"A": 9}], "Q1": [{"B": 2}], "Q2": [{"B": 2}]}
    dues = {"P": {"due": 9}, "R": {"release": 1, "due": 10}, "Q1": {"due": 2}, "Q2": {"release": 2, "due": 4}}
    scenario = shop(jobs, sized(B=1), dues, objective="weighted_tardiness")
    passing = [("P", "A"), ("R", "A"), ("Q1", "B"), ("Q2", "B"), ("P", "B")]
    assert play(scenario, Fixed(*passing)).metrics["weighted_tardiness"] == 0
    assert solve(fmsim.first_snapshot(scenario)) == (0, 1)  # P keeps R off A until Q1 has left B


@pytest.mark.parametrize("effort", [1e-9, 0.01])
@pytest.mark.parametrize("seed", range(6))
def test_the_floor_keeps_its_times(seed, effort):
    scenario = crowded_shop(seed, [0, 0, 1, 2], jobs=6, steps=3, on_deadlock="swap" if seed < 3 else "stop")
    assert_played_as_planned(play(scenario, CpSat(effort=effort)))


def test_with_no_time_to_search_it_keeps_the_last_plan():
    snapshot = fmsim.first_snapshot(crowded_shop(3, [0], jobs=5, steps=3))
    schedule = snapshot.evaluate(CpSat().plan(snapshot, np.random.default_rng(0)))
    assert (
        solve(replace(snapshot, previous=schedule.steps), effort=1e-9)[1] == schedule.cost < warm_start(snapshot).cost
    )


def test_a_shop_too_large_to_model_is_said_to_be_and_still_gets_a_plan_that_fits(monkeypatch):
    monkeypatch.setattr(grid, "MOST_PLACE_PAIRS", 0)
    with pytest.warns(fmsim.FeatureWarning, match="too large to model its buffers"):
        run = play(crowded_shop(1, [1], jobs=30, steps=4, machines="ABCD"), "cpsat")
    assert_played_as_planned(run)
    assert run.replans[0].bound is None


@pytest.mark.parametrize(("objective", "parent"), [("makespan", None), ("mean_flow_time", "an order with no material")])
def test_it_says_so_when_no_plan_can_avoid_a_deadlock(objective, parent):
    scenario = shop({"P": [{"B": 1}], "Q": [{"A": 1}]}, sized(A=0, B=0), on_deadlock="stop", objective=objective)
    snapshot = fmsim.first_snapshot(scenario)
    placed = zip(snapshot.jobs, "AB", strict=True)
    jobs = (replace(job, location=at, done=1, on_machine=True, parent=parent) for job, at in placed)
    with pytest.warns(fmsim.FeatureWarning, match="no plan that is sure to fit"):
        assert solve(replace(snapshot, jobs=tuple(jobs)))[0] is None


def test_with_vehicles_it_says_that_it_ignores_buffers():
    scenario = shop(CROSSING, sized(A=0), vehicles={"count": 1, "home": "A"}, transport=1)
    with pytest.warns(fmsim.FeatureWarning, match="unlimited in a shop with vehicles"):
        assert play(scenario, "cpsat").metrics["finished"] == 2
