"""Each rule of the floor, under a dispatch rule, with its arithmetic."""

import pytest

import fmsim
from tests.shops import breakdown, outcomes, play, shop

DAY_SHIFT = {"shifts": {"cycle": 24, "open": [[8, 16]]}}


def test_the_last_lot_may_be_smaller():
    run = play(shop({"A": [{"M": 2}]}, orders={"A": {"quantity": 5, "lot_size": 2}}))
    assert outcomes(run) == {"A.1": 4, "A.2": 8, "A.3": 10}


def test_a_step_of_no_time_waits_for_its_machine():
    assert outcomes(play(shop({"A": [{"M": 5}], "B": [{"M": 0}]}))) == {"A": 5, "B": 5}


def test_a_route_closes_when_its_time_differs_on_the_same_machine():
    routes = {"fast": [{"M1": 5}, {"M2": 5}], "slow": [{"M1": 6}, {"M3": 8}]}
    run = play(shop({"A": {"routes": routes}}, disruptions=[breakdown("M2", 3)]))
    assert outcomes(run) == {"A": "unfinished"}
    assert "M2" in run.jobs[0].reason


def test_routing_weighs_the_whole_route_and_the_queue():
    # A takes "long" (3 + 3 against 1 + 9). B would end there at 9, and on "short" at 10. C then finds 12 against 10.
    product = {"routes": {"short": [{"M1": 1}, {"M2": 9}], "long": [{"M3": 3}, {"M4": 3}]}}
    run = play(shop(dict.fromkeys("ABC", product)))
    assert [(job.route, job.completion) for job in run.jobs] == [("long", 6), ("long", 9), ("short", 10)]


def test_sums_that_should_tie_do():
    # 0.1 + 0.2 ends as the machine breaks at 0.3, so nothing is lost.
    run = play(shop({"A": [{"M": 0.1}, {"M": 0.2}]}, disruptions=[breakdown("M", 0.3, 1, work="restart")]))
    assert outcomes(run) == {"A": 0.3}


def test_a_decision_sees_the_arrivals_of_its_instant():
    jobs = {"A": [{"M": 4}], "B": [{"M": 9}], "C": [{"M": 1}]}
    run = play(shop(jobs, orders={"C": {"release": 4}}), "spt")
    assert outcomes(run) == {"A": 4, "B": 14, "C": 5}


def test_a_job_on_its_way_holds_a_place():
    # A travels 2-5 and works 5-6, so B blocks M1 from 4 to 6, and then travels 6-9.
    jobs = dict.fromkeys("AB", ({"M1": 2}, {"M2": 1}))
    run = play(shop(jobs, {"M2": {"buffer": 0}}, transport=3))
    assert outcomes(run) == {"A": 6, "B": 10}
    assert run.machines["M1"]["blocked"] == 2


def test_a_deadlock_can_stop_the_run_and_is_named():
    jobs = {"A": [{"M1": 3}, {"M2": 4}], "B": [{"M2": 5}, {"M1": 2}]}
    run = play(shop(jobs, {"M1": {"buffer": 0}, "M2": {"buffer": 0}}, on_deadlock="stop"))
    assert (run.length, set(run.deadlock)) == (5, {"A", "B"})
    assert "A on M1 waits for M2" in run.jobs[0].reason


def test_changeovers_are_exceptions_to_the_setup():
    # X to A takes the usual 5, and A to B 12.
    machine = {"setup": 5, "initial_family": "X", "changeovers": {"A": {"B": 12}}}
    run = play(shop({"A": [{"M": 1}], "B": [{"M": 1}]}, {"M": machine}))
    assert outcomes(run) == {"A": 6, "B": 19}


def test_moving_a_waiting_job_costs_transport():
    # B reaches M2 at 3 and waits behind A. M2 dies at 3.5, and both travel for 2 to M3: A 5.5-15.5, B to 25.5.
    jobs = {"A": [{"M2": 4, "M3": 10}], "B": [{"M1": 1}, {"M2": 4, "M3": 10}]}
    run = play(shop(jobs, transport=2, disruptions=[breakdown("M2", 3.5)]))
    assert outcomes(run) == {"A": 15.5, "B": 25.5}
    assert [(move.job, move.target) for move in run.moves] == [("A", "M3"), ("B", "M3")]


def test_an_interrupted_setup_is_lost_with_the_work():
    machine = {"M": {"setup": 4, "initial_family": "X"}}
    run = play(shop({"A": [{"M": 3}]}, machine, disruptions=[breakdown("M", 2, 1, work="restart")]))
    assert outcomes(run) == {"A": 3 + 4 + 3}


def test_repairs_go_on_outside_shifts():
    # 4 done by 12, repaired at 22 while closed, the other 2 in 32-34.
    run = play(shop({"A": [{"M": 6}]}, {"M": DAY_SHIFT}, disruptions=[breakdown("M", 12, 10)]))
    assert outcomes(run) == {"A": 34}
    assert run.machines["M"] == {"busy": 6, "setup": 0, "blocked": 0, "down": 10, "off": 18, "idle": 0}


def test_a_night_shift_wraps_round():
    run = play(shop({"A": [{"M": 10}]}, {"M": {"shifts": {"cycle": 24, "open": [[22, 6]]}}}))
    assert outcomes(run) == {"A": 26}


def test_the_busy_clock_stands_still_while_a_machine_idles():
    # A wears off 6 of the 10. B starts at 100 and fails at 104; the other 2 run 109-111.
    failures = [{"kind": "breakdown", "every": 10, "duration": 5, "clock": "busy"}]
    run = play(shop({"A": [{"M": 6}], "B": [{"M": 6}]}, orders={"B": {"release": 100}}, disruptions=failures))
    assert outcomes(run) == {"A": 6, "B": 111}


def test_a_finished_job_leaves_a_broken_machine():
    # B blocks M1 from 2, M1 dies at 3, and B moves on at 6.
    jobs = dict.fromkeys("AB", ({"M1": 1}, {"M2": 5}))
    run = play(shop(jobs, {"M2": {"buffer": 0}}, disruptions=[breakdown("M1", 3)]))
    assert outcomes(run) == {"A": 6, "B": 11}


def test_scrap_needs_new_material():
    product = {"route": [{"M": 5}], "materials": {"steel": 1}}
    steel = {"steel": {"stock": 1, "deliveries": [{"at": 20, "quantity": 1}]}}
    run = play(shop({"A": product}, materials=steel, disruptions=[breakdown("M", 2, 1, work="scrap")]))
    assert outcomes(run) == {"A": 25}


def test_scarce_stock_goes_to_the_job_listed_first():
    jobs = {name: {"route": [{machine: 1}], "materials": {"steel": 1}} for name, machine in ("AN", "BM")}
    assert outcomes(play(shop(jobs, materials={"steel": {"stock": 1}}))) == {"A": 1, "B": "unfinished"}


def test_cancelling_frees_a_blocked_machine():
    jobs = {"A": [{"M2": 20}], "B": [{"M1": 1}, {"M2": 1}], "C": [{"M1": 2}]}
    run = play(shop(jobs, {"M2": {"buffer": 0}}, disruptions=[{"kind": "cancel", "order": "B", "at": 5}]))
    assert outcomes(run) == {"A": 20, "B": "cancelled", "C": 7}


def test_a_job_that_keeps_losing_its_work_is_given_up():
    failures = [{"kind": "breakdown", "every": {"dist": "exponential", "mean": 1}, "duration": 1, "work": "restart"}]
    run = play(shop({"A": [{"M": 100}]}, disruptions=failures))
    assert "given up" in run.jobs[0].reason


def test_until_cuts_the_run():
    run = play(shop({"A": [{"M": 4}], "B": [{"M": 4}]}, until=6))
    assert (outcomes(run), run.length, run.machines["M"]["busy"]) == ({"A": 4, "B": "unfinished"}, 6, 6)


def test_machines_of_one_kind_share_the_work():
    run = play(shop(dict.fromkeys("ABC", ({"Lathe": 4},)), {"Lathe": {"count": 2}}))
    assert [op.machine for op in run.operations] == ["Lathe.1", "Lathe.2", "Lathe.1"]


def test_one_seed_gives_every_scheduler_the_same_chance():
    chance = {"dist": "exponential", "mean": 30}
    scenario = {
        "machines": ["M1", "M2", "M3"],
        "arrivals": [{"random_jobs": {"steps": 3, "time": 10}, "every": {"dist": "exponential", "mean": 12}}],
        "noise": {"dist": "lognormal", "mean": 1, "sd": 0.3},
        "disruptions": [{"kind": "shortage", "material": "oil", "every": chance, "duration": chance}],
        "materials": ["oil"],
        "until": 1000,
    }
    runs = [play(scenario, rule, seed=3) for rule in ("fifo", "random")]
    first, second = (
        {(op.job, op.step): op.end - op.start for op in r.operations if op.outcome == "done"} for r in runs
    )
    shared = first.keys() & second.keys()
    assert len(shared) > 100
    assert {key: first[key] for key in shared} == pytest.approx({key: second[key] for key in shared})
    assert [job.release for job in runs[0].jobs] == [job.release for job in runs[1].jobs]
    assert runs[0].outages == runs[1].outages != play(scenario, seed=4).outages


@pytest.mark.parametrize("seed", [None, 1.5, "1"])
def test_a_seed_is_a_whole_number(seed):
    with pytest.raises(fmsim.InputError, match="seed: should be a whole number"):
        play(shop({"A": [{"M": 1}]}), seed=seed)
