import networkx as nx
import pytest

import fmsim
from fmsim import Assignment, Plan
from tests.shops import shop

JOBS = {"A": [{"M1": 3}, {"M2": 4}], "B": {"routes": {"x": [{"M2": 5}], "y": [{"M1": 1}, {"M1": 1}]}}}
STEPS = [Assignment("A", "main", "M1"), Assignment("B", "x", "M2"), Assignment("A", "main", "M2")]


def snapshot(**keys):
    orders = {"A": {"due": 10, "weight": 3}, "B": {"release": 1}}
    return fmsim.first_snapshot(shop(JOBS, {"M2": {"setup": 2}}, orders, transport=4, **keys))


@pytest.mark.parametrize(
    ("objective", "cost"), [("makespan", 13), ("weighted_tardiness", 3 * 3), ("mean_flow_time", (13 + 5) / 2)]
)
def test_evaluate_gives_times_and_cost(objective, cost):
    # A reaches M2 at 3 + 4, after B has left it at 6, and then needs a setup of 2.
    schedule = snapshot(objective=objective).evaluate(Plan(STEPS))
    assert [step[-3:] for step in schedule.steps] == [(0, 0, 3), (1, 1, 6), (7, 9, 13)]
    assert schedule.cost == cost


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (STEPS[:2], "'A' has only 1 of the 2 steps"),
        (STEPS[::2], "'B' is missing"),
        ([*STEPS, STEPS[1]], "'B' has too many steps"),
        ([*STEPS, Assignment("B", "y", "M1")], "'B' is on two routes"),
        ([Assignment("C", "main", "M1")], "'C' is not among"),
        ([Assignment("B", "z", "M1")], "closed route 'z'"),
        (STEPS[::-1], "'A': step 1 cannot run on machine 'M2'"),
        (["A"], "should be an fmsim.Assignment"),
    ],
)
def test_an_invalid_plan_is_named_by_job_and_fault(steps, message):
    with pytest.raises(fmsim.PlanError, match=message):
        snapshot().evaluate(Plan(steps))


@pytest.mark.parametrize("vehicle", [0, 2, 1.0])
def test_a_trip_needs_the_number_of_a_vehicle(vehicle):
    with pytest.raises(fmsim.PlanError, match=f"job 'A': there is no vehicle {vehicle}"):
        snapshot(vehicles={"home": "M1"}).evaluate(Plan(STEPS, trips=[fmsim.Carry("A", 2, vehicle)]))


@pytest.mark.parametrize("setting", ["keeps_places", "lends_resources"])
def test_a_schedule_gives_back_the_plan_that_it_was_made_of(setting):
    plan = Plan(STEPS, **{setting: True})
    assert snapshot().evaluate(plan).plan() == plan


def test_the_graph_has_a_path_for_each_route_and_a_plan_adds_machine_edges():
    assert len(list(nx.all_simple_paths(snapshot().graph(), "start", "end"))) == 3
    graph = snapshot().graph(Plan(STEPS))
    assert [(a, b) for a, b, kind in graph.edges(data="kind") if kind == "machine"] == [
        (("B", "x", 1), ("A", "main", 2))
    ]


@pytest.mark.parametrize("rule", ["spt", "mwkr", "fifo"])
def test_a_plan_from_a_rule_is_what_the_rule_does_on_the_floor(rule):
    routes = {"A": [{"M1": 3}, {"M2": 6}], "B": [{"M1": 2}, {"M2": 1}], "C": [{"M2": 7}, {"M1": 4}]}
    first = fmsim.first_snapshot(shop(routes))
    completions = {job.id: job.completion for job in fmsim.simulate(shop(routes), rule).jobs}
    assert first.evaluate(first.dispatch(rule)).completions == completions
