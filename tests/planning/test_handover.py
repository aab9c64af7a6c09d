import pytest

import fmsim
from fmsim.planning import load_problem
from fmsim.planning.handover import to_scenario, write_scenario

NAMES = {"products": ["A", "B", "C"], "machines": ["M", "N"], "periods": 3}
UNEVEN = [[30, 0, 41.5], [20, 35, 10 / 3]]
PROBLEMS = {
    "master-schedule": {
        "demand": [[90, 40, 100], [60, 80, 30], [0, 70, 55]],
        "lot_size": 5,
        "rate": [[3, 0], [7, 3], [6, 9]],
        "regular_hours": 20,
        "max_hours": UNEVEN,
        "weights": {"stock": 1, "shortage": 20, "below_safety": 0, "overtime": 1},
    },
    "lot-sizing": {
        "demand": [[9, 4, 14], [6, 8, 3], [0, 7, 12]],
        "capacity": UNEVEN,
        "unit_time": [[1, 2], [1.5, 1], [2, 1 / 3]],
        "setup_time": [[3, 4], [2, 2], [5, 1]],
        "unit_cost": 1,
        "setup_cost": 30,
        "holding_cost": 1,
    },
    "lot-sequencing": {
        "slots": 3,
        "demand": [[12, 4, 20], [16, 18, 3], [5, 7, 12]],
        "capacity": UNEVEN,
        "unit_time": [[1, 2], [1.5, 1], [3, 1.1]],
        "min_lot": 1,
        "holding_cost": 1,
        "changeover_cost": [[[0, 5, 9], [7, 0, 3], [2, 8, 0]]] * 2,
        "initial_stock": 0,
        "initial_setup": ["C", "B"],
        "shortage_cost": 100,
    },
}


def lot(product, machine, period, quantity):
    return {"product": product, "machine": machine, "period": period, "quantity": quantity}


def problem_of(kind, **changes):
    return load_problem({"problem": kind} | NAMES | PROBLEMS[kind] | changes)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_an_undisturbed_plan_runs_in_order_with_no_late_lot(kind, tmp_path):
    result = fmsim.plan(problem_of(kind), "milp")
    write_scenario(tmp_path / "scenario.yaml", result.problem, result.problem.as_arrays(result.lots))
    scenario = fmsim.load(tmp_path / "scenario.yaml")
    run = fmsim.simulate(scenario, "edd").to_dict()
    lots = [lot for lot in result.lots if lot.quantity]
    assert scenario == result.scenario()
    assert (run["metrics"]["finished"], run["metrics"]["tardy_jobs"], run["metrics"]["on_time"]) == (len(lots), 0, 1)
    planned = {order.id: lot for order, lot in zip(scenario.orders, lots, strict=True)}
    for place, machine in enumerate(NAMES["machines"]):
        done = sorted((step for step in run["operations"] if step["machine"] == machine), key=lambda s: s["start"])
        assert [planned[step["job"]] for step in done] == [lot for lot in lots if lot.machine == machine]
        assert run["machines"][machine]["busy"] == pytest.approx(result.evaluation.load[place].sum())


def test_a_lot_takes_its_setup_and_waits_for_its_machines_hours():
    problem = problem_of("lot-sizing")
    lots = [lot("A", "N", 1, 5), lot("B", "N", 1, 10), lot("A", "M", 3, 7), lot("B", "M", 3, 0)]
    scenario = to_scenario(problem, problem.as_arrays(lots))
    assert [(order.id, order.release, order.due) for order in scenario.orders] == [
        ("A-N-1", 0, 41.5),
        ("B-N-1", 0, 41.5),
        ("A-M-3", 83, 124.5),
    ]
    # N has 20 hours in period 1. A takes 4 + 5 * 2, and B's 2 + 10 leave 6 for period 2.
    ends = [job["completion"] for job in fmsim.simulate(scenario, "edd").to_dict()["jobs"]]
    assert ends == pytest.approx([14, 41.5 + 6, 83 + 10])


def test_a_product_made_twice_in_a_period_is_two_orders():
    problem = problem_of("lot-sequencing")
    lots = [lot("A", "M", 1, 2), lot("B", "M", 1, 2), lot("A", "M", 1, 3)]
    assert [order.id for order in to_scenario(problem, problem.as_arrays(lots)).orders] == [
        "A-M-1",
        "B-M-1",
        "A-M-1 (2)",
    ]


def test_an_overrun_that_the_evaluator_forgives_is_not_late():
    problem = problem_of("lot-sequencing", capacity=[1e6, 2e6])
    scenario = to_scenario(problem, problem.as_arrays([lot("A", "M", 1, 1e6 + 1e-4)]))
    assert fmsim.simulate(scenario, "edd").metrics["on_time"] == 1


def test_the_floor_keeps_the_reserve_and_it_absorbs_a_breakdown(tmp_path):
    on_time = []
    for reserve in (0, 0.1):
        fmsim.plan("mps-2-1-2", "milp", reserve=reserve).save(tmp_path / str(reserve))
        disrupted = tmp_path / str(reserve) / "disrupted.yaml"
        disrupted.write_text("extends: scenario.yaml\ndisruptions: [{kind: breakdown, at: 10, duration: 5}]\n")
        scenario = fmsim.load(disrupted)
        assert {order.due for order in scenario.orders} == {50, 100}
        on_time.append(fmsim.simulate(scenario, "edd").metrics["on_time"])
    assert on_time[0] < on_time[1] == 1
