import pytest

from tests.shops import play, shop

# At time 10, when M comes free:  time  work left  steps  due  slack  critical ratio  next queue  queued at
JOBS = {
    "first": [{"M": 10}],
    "load": [{"N": 30}],
    "queue": [{"N": 20}],
    "A": [{"M": 2}, {"N": 8}],  # 2, 10, 2, 40, 20, 3, 20, 4
    "B": [{"M": 9}, {"O": 1}, {"O": 1}],  # 9, 11, 3, 60, 39, 4.5, 0, 5
    "C": [{"M": 4}, {"N": 96}],  # 4, 100, 2, 121, 11, 1.11, 20, 2
    "D": [{"M": 3}],  # 3, 3, 1, 25, 12, 5, 0, 6
    "E": [{"M": 5}, {"N": 1}],  # 5, 6, 2, 90, 74, 13, 20, 1
}
ORDERS = {"queue": {"release": 1}} | {
    name: {"release": release, "due": due}
    for name, release, due in [("A", 4, 40), ("B", 5, 60), ("C", 2, 121), ("D", 6, 25), ("E", 1, 90)]
}
PICKS = {"fifo": "E", "spt": "A", "lpt": "B", "edd": "D", "mwkr": "C", "lwkr": "D", "mopnr": "B", "slack": "C"}


def second_on_m(scenario, rule, seed=0):
    return [op.job for op in play(scenario, rule, seed).operations if op.machine == "M"][1]


@pytest.mark.parametrize(("rule", "job"), (PICKS | {"cr": "C", "winq": "B", "pt-winq": "D", "atc": "D"}).items())
def test_each_rule_picks_its_job(rule, job):
    assert second_on_m(shop(JOBS, orders=ORDERS), rule) == job


def test_atc_avoids_a_setup_that_spt_takes():
    jobs = {"X": {"family": "x", "route": [{"M": 1}]}, "A": [{"M": 4}], "B": {"family": "x", "route": [{"M": 5}]}}
    scenario = shop(jobs, {"M": {"setup": 10}}, {name: {"due": 0} for name in jobs})
    assert (second_on_m(scenario, "atc"), second_on_m(scenario, "spt")) == ("B", "A")


def test_random_reaches_every_job():
    assert {second_on_m(shop(JOBS, orders=ORDERS), "random", seed) for seed in range(40)} == set("ABCDE")
