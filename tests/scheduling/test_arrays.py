import math
from dataclasses import replace

import pytest

import fmsim

SHOP = {
    "machines": {
        "Unused": {},
        "Saw": {"shifts": {"cycle": 10, "open": [[0, 8]]}},
        "Mill": {"setup": 5, "changeovers": {"Axle": {"Gear": 12}}, "initial_family": "Old"},
    },
    "transport": {"Saw": {"Mill": 7}},
    "products": {
        "Axle": {"routes": {"long": [{"Saw": 4}, {"Saw": 9, "Mill": 2}], "short": [{"Mill": 6}]}},
        "Gear": {"route": [{"Mill": 1}]},
        "Pin": {"route": [{"Mill": 3}]},
    },
    "orders": [
        {"id": "A", "product": "Axle", "due": 30},
        {"id": "G", "product": "Gear"},
        {"id": "P", "product": "Pin"},
    ],
}


@pytest.fixture(scope="module")
def snapshot():
    return fmsim.first_snapshot(SHOP)


def test_jobs_routes_steps_and_choices_nest(snapshot):
    arrays = snapshot.arrays()
    assert (arrays.jobs, arrays.machines) == (("A", "G", "P"), ("Saw", "Mill"))
    assert arrays.job_routes.tolist() == [0, 2, 3, 4]
    assert arrays.route_steps.tolist() == [0, 2, 3, 4, 5]
    assert arrays.step_choices.tolist() == [0, 1, 3, 4, 5, 6]
    assert arrays.step_number.tolist() == [1, 2, 1, 1, 1]
    assert arrays.choice_time.tolist() == [4, 9, 2, 6, 1, 3]
    assert arrays.job_due.tolist() == [30, math.inf, math.inf]
    assert arrays.transport.tolist() == [[0, 7], [0, 0]]
    assert arrays.closed[:2].tolist() == [[8, 10], [18, 20]]
    assert arrays.machine_closed.tolist() == [0, len(arrays.closed), len(arrays.closed)]


def test_setups_between_listed_and_other_families(snapshot):
    arrays = snapshot.arrays()
    (axle, gear, pin), old = arrays.job_family, arrays.machine_family[1]
    pairs = [(axle, gear), (gear, axle), (axle, axle), (pin, pin), (pin, gear), (old, pin), (-1, pin)]
    assert [arrays.setup(1, *pair) for pair in pairs] == [12, 5, 0, 0, 5, 5, 0]


def test_choices_become_a_plan_and_come_back_as_the_previous_one(snapshot):
    plan = snapshot.arrays().plan([4, 0, 5, 2])
    assert plan.steps == (("G", "main", "Mill"), ("A", "long", "Saw"), ("P", "main", "Mill"), ("A", "long", "Mill"))
    arrays = replace(snapshot, previous=snapshot.evaluate(plan).steps).arrays()
    assert arrays.previous.tolist() == [4, 0, 5, 2]
    # Each setup on Mill takes 5: G starts at 5, P at 6 + 5, and A at 14 + 5.
    assert arrays.step_planned_start.tolist() == [0, 19, 0, 5, 11]
