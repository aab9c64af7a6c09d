import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from fmsim.cli.app import app
from fmsim.formats.documents import bundled
from tests.shops import SCHEDULERS

SHOP = """\
machines: [Saw, Mill]
products:
  Axle:
    route: [{Saw: 4}, {Mill: 7}]
orders:
  - {id: "[red]A", product: Axle}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)
    return tmp_path


def fmsim(*words, status=0):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def test_the_demo_replans_at_each_event_and_compares_policies(folder):
    lines = fmsim("demo").stdout.splitlines()
    for event in ("material C runs short", "M5 breaks down", "material C is back", "M5 is repaired"):
        assert any(event in line and "new plan" in line for line in lines)
    policies = ("the ant colony", "its first plan", "the rule")
    replanning, shifting, rule = (int(line.split()[-1]) for line in lines if line.startswith(policies))
    assert 4206 <= replanning < shifting < rule  # 4206 is the optimum of a day with no trouble
    assert (folder / "fmsim-demo/gantt.png").read_bytes().startswith(b"\x89PNG")


def test_json_is_one_document_and_set_changes_a_key():
    run = json.loads(fmsim("run", "shop.yaml", "-s", "spt", "--set", "transport=2", "--json").stdout)
    assert (run["format"], run["scenario"], run["scheduler"], run["metrics"]["makespan"]) == (1, "shop", "spt", 13)


def test_unfinished_jobs_are_said_plainly_and_names_stay_text():
    dead = "disruptions=[{kind: breakdown, machine: Mill, at: 1}]"
    assert "Unfinished: [red]A (every open route needs" in fmsim("run", "shop.yaml", "-s", "spt", "--set", dead).stdout


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_2_with_the_file_the_place_and_the_nearest_name(folder, command):
    (folder / "shop.yaml").write_text(SHOP.replace("{Mill: 7}", "{Mil: 7}"))
    result = fmsim(command, "shop.yaml", status=2)
    assert result.stdout == ""
    assert result.stderr.startswith("error: shop.yaml, line 4")
    assert "unknown machine 'Mil'; did you mean 'Mill'?" in result.stderr


def test_a_failing_scheduler_shows_its_own_traceback(folder):
    (folder / "mine.py").write_text("def rule(task, floor):\n    return 1 / (4 - floor.now)\n")
    shown = fmsim("run", "shop.yaml", "-s", "mine.py:rule", status=1).stderr
    assert 'mine.py", line 2, in rule' in shown
    assert "failed at time 4 (dispatching on machine 'Mill'): ZeroDivisionError" in shown
    assert "calling.py" not in shown


def test_a_saved_run_repeats_and_is_audited(folder):
    first = json.loads(fmsim("run", "rush-orders", "-s", "random", "--seed", "5", "--json", "--out", "out").stdout)
    assert json.loads(fmsim("run", "out/run.json", "--json").stdout)["operations"] == first["operations"]
    assert "OK, stored run" in fmsim("check", "out/run.json").stdout
    fmsim("run", "out/run.json", "--out", "out", status=2)

    saved = json.loads((folder / "out/run.json").read_text())
    saved["operations"][0]["end"] -= 1
    (folder / "doctored.json").write_text(json.dumps(saved | {"scheduler": "mine.py:rule"}))
    assert "breaks the rules" in fmsim("check", "doctored.json", status=1).stdout
    assert "never runs code" in fmsim("run", "doctored.json", status=2).stderr


def test_list_shows_every_scheduler_and_each_bundled_file_with_its_lesson():
    listed = json.loads(fmsim("list", "--json").stdout)
    assert {row["name"] for row in listed["schedulers"] if row["kind"] in ("rule", "planner")} >= set(SCHEDULERS)
    assert {row["name"] for row in listed["scenarios"] + listed["problems"] if row["description"]} == set(bundled())


@pytest.mark.parametrize("name", bundled())
def test_each_bundled_file_passes_its_check(name):
    assert f"{name}: OK" in fmsim("check", name).stdout


def test_check_knows_an_experiment(folder):
    (folder / "study.yaml").write_text("scenarios: [shop.yaml]\npolicies: [spt, edd]\nreplications: 3\n")
    assert "an experiment: 6 runs" in fmsim("check", "study.yaml").stdout


def test_a_rule_run_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fmsim", "run", "fonseca-2-bad-day", "-s", "spt"]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "simpy" in imported
    assert not imported & {"numba", "matplotlib", "pandas", "scipy", "networkx"}
