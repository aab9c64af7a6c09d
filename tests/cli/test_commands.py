import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from fmsim import simulate
from fmsim.cli.app import app
from fmsim.cli.demo_days import play_days
from fmsim.cli.output import say
from fmsim.cli.story import tell_events
from fmsim.formats.documents import bundled
from tests.shops import SCHEDULERS, shop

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
    for event in ("material C runs short", "breaks down", "material C is back", "is repaired"):
        assert any(event in line and "new plan" in line for line in lines)
    policies = ("the ant colony", "its first plan", "the rule")
    replanning, shifting, rule = (int(line.split()[-1]) for line in lines if line.startswith(policies))
    assert 4206 <= replanning < shifting < rule  # 4206 is the optimum of a day with no trouble
    ours, shifted = (int(line.split()[-2]) for line in lines if line.startswith(policies[:2]))
    assert any(f"gains {1 - ours / shifted:.1%} on this day" in line for line in lines)
    broken = next(line.split()[1] for line in lines if "breaks down" in line)
    day = ("fonseca-2-bad-day", "--set", f"disruptions.1.machine={broken}", "--set", "rescheduling.triggers=[]")
    assert json.loads(fmsim("run", *day, "--json").stdout)["metrics"]["makespan"] == shifted
    assert (folder / "fmsim-demo/gantt.png").read_bytes().startswith(b"\x89PNG")


def test_the_demos_days_come_out_as_if_each_were_planned_alone():
    for day in play_days()[3:6]:
        assert day.replanning == simulate(day.scenario, "aco").metrics["makespan"]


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


NOISY = """\
import atexit, os
print("imported")
atexit.register(print, "leaving")
def rule(task, floor):
    print("printed")
    os.write(1, b"written")
    return task.time
"""


@pytest.mark.parametrize("command", [["run"], ["compare", "-n", "1", "--workers", "1"]])
def test_what_a_scheduler_prints_stays_out_of_the_json(folder, command):
    (folder / "noisy.py").write_text(NOISY)
    words = [sys.executable, "-m", "fmsim", *command, "shop.yaml", "-s", "noisy.py:rule", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    document = json.loads(done.stdout)
    assert document.get("runs", [document])[0]["metrics"]["makespan"] == 4 + 7
    assert all(word in done.stderr for word in ("imported", "printed", "written", "leaving"))


def test_run_does_not_drop_one_of_two_schedulers():
    assert "`fmsim compare`" in fmsim("run", "shop.yaml", "-s", "spt", "-s", "edd", status=2).stderr


def test_a_planners_run_names_its_objective_and_tiny_figures_are_rounded(folder):
    (folder / "mine.py").write_text("class P:\n    def plan(self, snapshot, rng): return snapshot.dispatch('spt')\n")
    assert "objective makespan" in fmsim("run", "shop.yaml", "-s", "mine.py:P").stdout
    assert "e-0" not in fmsim("run", "shop.yaml", "-s", "spt").stdout


def test_the_help_cuts_no_command_short():
    assert "..." not in fmsim("--help").stdout.partition("Commands:")[2]


def test_a_terminal_gets_prose_broken_between_words_and_commands_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "12")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    say("seven eleven twelve\n  fmsim run shop.yaml")
    assert capsys.readouterr().out.splitlines() == ["seven eleven", "twelve", "  fmsim run shop.yaml"]


def test_report_says_what_it_takes():
    assert "is no stored run or study" in fmsim("report", "shop.yaml", status=2).stderr


def test_a_file_for_out_is_refused_before_the_run():
    result = fmsim("run", "shop.yaml", "-s", "spt", "--out", "shop.yaml", status=2)
    assert (result.stdout, result.stderr) == ("", "error: shop.yaml: is a file, and --out takes a folder\n")


def test_the_files_are_written_though_nobody_reads_the_output(folder):
    words = [sys.executable, "-m", "fmsim", "run", "shop.yaml", "-s", "spt", "--out", "day"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert json.loads((folder / "day/run.json").read_text())["metrics"]["makespan"] == 4 + 7


def test_a_dated_plan_keeps_its_line_on_a_terminal_and_one_moved_step_is_told(capsys, monkeypatch):
    """A is planned on M for 4 h. That breaks at once, and N takes 6 h from 07:00."""

    class Quickest:
        def plan(self, snapshot, rng):
            return snapshot.dispatch("spt")

    stops = [
        {"kind": "breakdown", "machine": "M", "at": 1, "duration": 50, "work": "restart"},
        {"kind": "maintenance", "machine": "Welder", "at": 2, "duration": 1},
    ]
    dates = {"time_unit": "h", "start": "2026-03-12 06:00", "rescheduling": {"triggers": ["breakdown"]}}
    run = simulate(shop({"A": [{"M": 4, "N": 6}], "B": [{"Welder": 1}]}, disruptions=stops, **dates), Quickest())
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    tell_events(run)
    told = capsys.readouterr().out
    assert "first plan ends 12 Mar 10:00" in told
    assert "new plan ends 12 Mar 13:00," in told
    assert "step changes machine" in told
