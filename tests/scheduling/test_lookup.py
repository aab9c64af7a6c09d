import math
import re

import pytest

import fmsim
from tests.shops import Fixed, breakdown, outcomes, play, shop

TWO = shop({"A": [{"M": 1}], "B": [{"M": 2}]})
SOURCE = """
from __future__ import annotations
import dataclasses

def scaled(task, floor, k: float = 1):
    return k * task.time

@dataclasses.dataclass
class Scaled:
    k: int = 1

    def __call__(self, task, floor):
        return self.k * task.time
"""


@pytest.mark.parametrize("name", ["scaled", "Scaled"])
def test_a_file_gives_a_scheduler_with_options(tmp_path, name):
    (file := tmp_path / "schedulers.py").write_text(SOURCE)
    assert outcomes(play(TWO, f"{file}:{name}")) == {"A": 1, "B": 3}
    assert outcomes(play(TWO, f"{file}:{name}:k=-1")) == {"A": 3, "B": 2}


def test_a_module_gives_a_scheduler():
    assert outcomes(play(TWO, "fmsim_schedulers.rules:lpt")) == {"A": 3, "B": 2}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sppt", "did you mean 'spt'?"),
        ("atc:k_stup=1", "did you mean 'k_setup'?"),
        ("atc:k=-1", "option k=-1: should be greater than 0"),
        ("atc:k", "write each option as key=value"),
        ("atc:k=1,k=2", "given twice"),
        ("absent.py:rule", "absent.py: cannot be read"),
        ("absent.module:rule", "no module named"),
        ("fmsim_schedulers.rules:sp", "did you mean 'spt'?"),
        (lambda task: 1, "a rule takes two arguments"),
        (lambda snapshot, rng: None, "a planner is a class"),
        ("edd,spt", "one scheduler at a time"),
        (3, "neither a rule"),
    ],
)
def test_a_bad_scheduler_is_explained(spec, message):
    with pytest.raises(fmsim.InputError, match=re.escape(message)):
        fmsim.simulate(TWO, spec)


@pytest.mark.parametrize(("value", "shown"), [(None, "None"), (math.nan, "NaN"), ("x", "'x'"), ((1, math.nan), "nan")])
def test_a_rule_must_return_a_number(value, shown):
    def mine(task, floor):
        return value

    with pytest.raises(fmsim.SchedulerError, match=f"scheduler mine failed at time 0.*returned .*{shown}.* job 'A'"):
        fmsim.simulate(TWO, mine)


def test_a_failing_planner_is_named_with_the_time_and_the_trigger():
    scenario = shop({"A": [{"M": 5}], "B": [{"M": 2}]}, disruptions=[breakdown("M", 3, 1)])
    with pytest.raises(fmsim.SchedulerError, match=r"Fixed failed at time 3 \(trigger: breakdown\).*job 'A'"):
        fmsim.simulate(scenario, Fixed(("A", "M"), ("B", "M")))


def test_a_rule_may_bring_its_own_routing():
    def rule(task, floor):
        return 0

    rule.route = lambda option, floor: -option.time
    assert outcomes(play(shop({"A": [{"M": 1, "N": 9}]}), rule)) == {"A": 9}
