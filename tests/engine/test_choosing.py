"""Which engine plays a run, and what its runs are like to use."""

import copy
import dataclasses
import functools
import json
import pickle
import re

import pytest
from fmsim_schedulers import rules
from typer.testing import CliRunner

import fmsim
from fmsim.cli.app import app
from fmsim.engine import playing
from fmsim.engine.kernel.floor import play
from fmsim.experiments.design.factorial import FullFactorial
from fmsim.experiments.experiment import read_experiment
from tests.shops import shop

JOBS = {"A": [{"M": 2}, {"N": 1}], "B": [{"M": 1}]}


class LastOfAtc(rules.Atc):
    def choose(self, tasks, floor):
        return tasks[-1]


@functools.wraps(rules.spt)
def longest(task, floor):
    return -rules.spt(task, floor)


def idle(floor):
    yield floor.env.timeout(1)


@pytest.mark.parametrize(
    ("scenario", "rule", "more", "cause"),
    [
        (shop(JOBS, {"M": {"buffer": 0}, "N": {}}), "spt", {}, "machines.M.buffer: the compiled engine does not cover"),
        (shop(JOBS, materials={"steel": {"stock": 1}}), "spt", {}, "materials.steel.stock"),
        (shop(JOBS), "spt", {"processes": [idle]}, "your own processes"),
        (shop(JOBS), LastOfAtc, {}, "LastOfAtc is neither"),
        (shop(JOBS), longest, {}, "is neither"),
    ],
)
def test_what_is_beyond_it_is_named_and_left_to_simpy_by_auto(scenario, rule, more, cause):
    with pytest.raises(fmsim.InputError, match=re.escape(cause)):
        fmsim.simulate(scenario, rule, engine="compiled", **more)
    with pytest.raises(fmsim.InputError, match=re.escape(cause)):
        fmsim.compare(scenario, rule, engine="compiled", **more)
    by_auto = fmsim.simulate(scenario, rule, engine="auto", **more)
    assert by_auto.operations == fmsim.simulate(scenario, rule, **more).operations


def test_a_key_that_it_does_not_know_is_beyond_it():
    class Order(fmsim.Order):
        colour: str = "grey"

    scenario = shop(JOBS)
    grey, red = (scenario.model_copy(update={"orders": (Order(product="A", colour=c),)}) for c in ("grey", "red"))
    assert fmsim.simulate(grey, "spt", engine="compiled").metrics["makespan"] == 3
    with pytest.raises(fmsim.InputError, match=r"orders\[0\].colour"):
        fmsim.simulate(red, "spt", engine="compiled")


def test_an_unknown_engine():
    for call in (fmsim.simulate, fmsim.compare):
        with pytest.raises(fmsim.InputError, match="did you mean 'compiled'"):
            call(shop(JOBS), "spt", engine="compile")


def test_its_run_is_like_any_other_but_builds_its_records_late(tmp_path):
    run = fmsim.simulate(shop(JOBS), "=p", engine="compiled")
    assert run.metrics["makespan"] == 4
    assert not {"jobs", "operations"} & vars(run).keys()
    on_simpy = dataclasses.replace(fmsim.simulate(shop(JOBS), "=p"), decision_seconds=run.decision_seconds)
    copies = pickle.loads(pickle.dumps(run)), copy.deepcopy(run), dataclasses.replace(run)
    for other in (on_simpy, fmsim.Run.load(run.save(tmp_path)), *copies):
        assert other == run and run == other and other.metrics == run.metrics
    assert fmsim.audit(run) == []
    again = CliRunner().invoke(app, ["run", str(tmp_path / "run.json"), "--engine", "compiled", "--json"])
    assert json.loads(again.stdout)["operations"] == json.loads(json.dumps(run.to_dict()["operations"]))


def test_a_replication_is_drawn_once_and_no_rule_needs_compiling(monkeypatch):
    drawn, draw = [], playing.Replication
    monkeypatch.setattr(playing, "Replication", lambda plant, seed: drawn.append(seed) or draw(plant, seed))
    scenario = fmsim.load("holthaus-85", {"arrivals.0.count": 20})
    for rule in ("spt", "atc", "=sqrt(p) - winq"):
        for seed in (1, 2):
            fmsim.simulate(scenario, rule, seed, engine="compiled")
    assert drawn == [1, 2]
    assert len(play.signatures) == 1


def engines(scenario, policies, **settings):
    return [spec.engine for spec in FullFactorial(*read_experiment(scenario, policies, settings)).specs]


def test_a_batch_uses_it_where_it_can_and_would_gain():
    policies = ["spt", fmsim.Formula("p"), longest]
    assert engines("holthaus-85", policies) == ["auto", "auto", "simpy"]
    assert engines("holthaus-85", policies, engine="simpy") == ["simpy"] * 3
    assert engines("holthaus-85", policies, metric="decision_seconds") == ["simpy"] * 3
    assert engines(shop(JOBS), policies) == ["simpy"] * 3


def test_a_batch_gives_the_same_on_both_and_a_formula_stays_text_in_its_table(tmp_path):
    file = tmp_path / "experiment.yaml"
    file.write_text(
        "{scenarios: [holthaus-85], overrides: {arrivals.0.count: 30}, policies: [rr, =p], engine: compiled}"
    )
    studies = [fmsim.compare(file, replications=2, workers=1, engine=engine) for engine in (None, "simpy")]
    compiled, on_simpy = ([run["metrics"] | {"decision_seconds": 0} for run in study.runs] for study in studies)
    assert compiled == on_simpy
    studies[0].to_csv(tmp_path / "runs.csv")
    assert not re.search(r'(^|,)"?=', (tmp_path / "runs.csv").read_text(), re.MULTILINE)


def test_runs_too_short_to_gain_stay_on_simpy_however_many_there_are():
    assert engines(shop(JOBS), ["spt"], replications=1_000_000) == ["simpy"]
