"""Reports of shops with calendars, work in progress, people, vehicles and parts."""

import csv
import itertools
import re
import warnings

import pytest

import fmsim
from fmsim import reports
from fmsim.reports.bars import board_of
from fmsim.reports.charts.canvas import new_figure, save_figure
from fmsim.reports.dispatch import write_dispatch_page
from fmsim.reports.sheets import write_sheets
from fmsim.results.critical_path import critical_links
from fmsim.results.holdups import held_verdict, resource_table, wait_shares
from fmsim.results.order_table import order_table
from fmsim.results.orders import worst_first
from fmsim.results.tracing import Tracer
from tests.random_plants import RandomPlantPlanner, random_plant
from tests.shops import play, shop

TENDED = {"needs": {"Op": 1}}
CART = {
    "machines": ["Saw", "Lathe", "Bench"],
    "products": {
        "Frame": {"route": [{"Saw": 7}]},
        "Wheel": {"route": [{"Lathe": 10}]},
        "Cart": {
            "parts": {"Frame": 1},
            "route": [{"Bench": 5}, {"machine": "Bench", "time": 2, "parts": {"Wheel": 2}}],
        },
    },
    "orders": [{"id": "A", "product": "Cart"}],
}


def rows(run):
    board = board_of(run)
    bars = sorted(board.bars, key=lambda bar: bar.start)
    return {
        name: [(b.start, b.end, b.kind, b.job) for b in bars if b.row == row] for row, name in enumerate(board.rows)
    }


def held(run):
    return held_verdict(run, wait_shares(run, Tracer(run)))


@pytest.fixture
def one_operator():
    """The operator is away 1-3, so A runs 0-1 and 3-6, and B 6-11."""
    away = {"kind": "absence", "resource": "Op", "at": 1, "duration": 2}
    jobs, machines = {"A": [{"M": 4}], "B": [{"N": 5}]}, {"M": TENDED, "N": TENDED}
    return play(shop(jobs, machines, resources={"Op": {}}, disruptions=[away]))


def test_an_operator_has_a_row_and_is_named_as_the_holdup(one_operator):
    assert rows(one_operator)["Op"] == [
        (0, 1, "work", "A"),
        (1, 3, "absence", None),
        (3, 6, "work", "A"),
        (6, 11, "work", "B"),
    ]
    assert rows(one_operator)["N"][0][:3] == (0, 6, "waiting")
    assert held(one_operator) == "Of the time that jobs waited in working hours: Op 100%."
    assert resource_table(one_operator)[1] == ["Op", "82%", "18%", "0%", "8"]
    assert [link[:4] for link in critical_links(one_operator)] == [(0, 6, "resource", "B"), (6, 11, "work", "B")]


def test_one_who_tends_two_machines_has_a_row_for_each():
    half = {"needs": {"Op": 0.5}}
    run = play(shop({"A": [{"M": 4}], "B": [{"N": 5}]}, {"M": half, "N": half}, resources={"Op": {}}))
    assert (rows(run)["Op a"], rows(run)["Op b"]) == ([(0, 4, "work", "A")], [(0, 5, "work", "B")])


def test_a_vehicle_has_a_row():
    """It takes A 0-3, comes back by 6, and brings B by 9."""
    run = play(shop({"A": [{"M": 4}], "B": [{"N": 5}]}, vehicles={"count": 1, "home": "Dock"}, transport=3))
    assert rows(run)["Vehicle 1"] == [(0, 3, "trip", "A"), (3, 6, "empty", None), (6, 9, "trip", "B")]
    assert [link[:3] for link in critical_links(run)] == [(0, 6, "vehicle"), (6, 9, "transport"), (9, 14, "work")]


def test_parts_are_linked_to_the_steps_that_need_them():
    """The frame is there at 7, and the two wheels at 20."""
    run = play(CART)
    (lines,) = (group for group in reports.gantt(run).collections if group.get_gid() == "parts")
    assert sorted(line.tolist() for line in lines.get_segments()) == [[[7, 0], [7, 2]], [[20, 1], [20, 2]]]
    assert [link[:4] for link in critical_links(run)] == [(0, 20, "work", "A/Wheel"), (20, 22, "work", "A")]
    assert held(run) == "No job had to wait, other than for parts and earlier orders."


def test_an_order_whose_parts_wait_for_another_order_waits_for_that():
    """B's parts begin at 22, so it waits 22 for A, 7 for its frame and 8 for its wheels."""
    run = play(fmsim.load(CART, add={"orders": {"id": "B", "product": "Cart", "after": ["A"]}}))
    assert order_table(run.scenario, worst_first(run), Tracer(run))[1:] == [
        ["B", "Cart", "44", "order A"],
        ["A", "Cart", "22", "part Wheel"],
    ]


def test_a_night_is_no_wait_for_a_machine_that_is_down():
    """Open 0-8 of each 24, and down until 26: 10 of working time. B then queues for 5."""
    down = {"kind": "maintenance", "machine": "M", "at": 0, "duration": 26}
    run = play(shop({"A": [{"M": 5}], "B": [{"M": 1}]}, shifts={"cycle": 24, "open": [[0, 8]]}, disruptions=[down]))
    assert [share[:2] for share in wait_shares(run, Tracer(run))] == [("M (stopped)", 20), ("queue at M", 5)]


def test_a_wait_that_never_ends_is_not_passed_over_in_silence():
    for_good = {"kind": "breakdown", "machine": "M", "at": 5}
    run = play(shop({"A": [{"M": 4}], "B": [{"M": 1}], "C": [{"M": 1}]}, disruptions=[for_good]))
    assert held(run).endswith(": queue at M 100%. Waits that never ended are left out.")


def test_work_under_way_holidays_and_the_change_of_the_clocks_are_shown():
    """From Saturday 20:00. The holiday is the Sunday on which Berlin's clocks go forward: 23 hours."""
    dates = {"time_unit": "h", "start": "2026-03-28 20:00", "timezone": "Europe/Berlin", "holidays": ["2026-03-29"]}
    run = play(shop({"A": [{"M": 9}]}, orders={"A": {"progress": {"done": 0, "machine": "M", "left": 6}}}, **dates))
    shown = [bar[:3] for bar in rows(run)["M"] if bar[2] in ("under_way", "holiday")]
    assert shown == [(0, 4, "under_way"), (4, 27, "holiday"), (27, 29, "under_way")]
    ax = reports.gantt(run)
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (ticks["00:00\nSun 29 Mar"], ticks["00:00\nMon 30 Mar"]) == (4, 27)
    assert "Europe/Berlin" in ax.get_xlabel()


def test_a_dispatch_list_gives_the_days_work_in_order(tmp_path):
    scenario = {
        "time_unit": "h",
        "start": "2026-03-02 06:00",
        "machines": {"M": TENDED, "N": {}},
        "resources": {"Op": {}},
        "products": {"P": {"route": [{"M": 4}, {"N": 1}]}, "Q": {"route": [{"machine": "M", "time": 30, "setup": 1}]}},
        "orders": [
            {"id": "B", "product": "Q", "due": 12},
            {"id": "<b>A", "product": "P", "progress": {"done": 0, "machine": "M", "left": 2}},
        ],
    }
    page = write_dispatch_page(play(scenario), tmp_path / "page.html").read_text()
    lines = [re.findall(r"<td.*?>(.*?)</td>", re.sub("</?strong>", "", row))[1:] for row in page.split("<tr>")]
    assert [line for line in lines if len(line) > 5][:2] == [
        ["&lt;b&gt;A", "P", "1", "1", "", "06:00", "08:00", "N", "", "under way; with Op"],
        ["B", "Q", "1", "1", "08:00", "09:00", "Tue 3 Mar 15:00", "", "Mon 2 Mar 18:00 (late)", "with Op"],
    ]


def test_the_sheets_have_the_orders_and_the_resources(one_operator, tmp_path):
    sheets = {
        path.stem: list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        for path in write_sheets(one_operator, tmp_path)
    }
    assert sheets["resource_times"] == [["resource", "in_use", "absent", "idle"], ["Op", "9", "2", "0"]]
    assert sheets["order_outcomes"][1] == ["B", "B", "1", "", "finished", "11", "0", "Op"]


@pytest.mark.parametrize("scheduler", ["fifo", RandomPlantPlanner])
def test_all_of_a_jobs_time_is_accounted_for_in_any_plant(scheduler):
    for seed in range(20, 50):
        run = fmsim.simulate(random_plant(seed), scheduler)
        tracer = Tracer(run)
        paths = [(tracer.journey(job.id), job.completion) for job in run.jobs if job.completion]
        for links, end in (*paths, (critical_links(run), run.metrics["makespan"])):
            assert all(one.end == other.start for one, other in itertools.pairwise(links)), seed
            assert not links or (links[0].start, links[-1].end) == (0, end), seed
        if scheduler == "fifo":  # a rule never lets a job wait without a reason
            assert all(link.cause != "waiting" for links, _ in paths for link in links), seed
        assert all(0 <= bar.start <= bar.end <= run.length for bar in board_of(run).bars), seed


def test_saving_a_figure_lets_other_warnings_through(tmp_path):
    figure = new_figure(1, 1)
    figure.draw = lambda renderer: warnings.warn("a label is missing from the legend", stacklevel=1)
    with pytest.warns(UserWarning, match="a label is missing from the legend"):
        save_figure(figure, tmp_path / "a.png")


def test_the_shorter_of_two_runs_side_by_side_has_its_nights_to_the_end():
    """Open 0-8 of each 24. One run ends at 5, and the other at 28, after a night."""
    short, long = (play(shop({"A": [{"M": time}]}, shifts={"cycle": 24, "open": [[0, 8]]})) for time in (5, 12))
    assert [bar[1:4] for bar in board_of(short, beside=[short, long]).bars] == [(8, 24, "off"), (0, 5, "work")]
