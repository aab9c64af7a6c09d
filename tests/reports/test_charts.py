import dataclasses
import io
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

import fmsim
from fmsim import reports
from fmsim.experiments.analysis.study import Study
from fmsim.experiments.design.cells import Cell, Design
from fmsim.experiments.design.runs import Result
from fmsim.reports.charts.policies import all_rankings
from fmsim.reports.looks import LOOKS
from fmsim.reports.run_page import run_page
from fmsim.results.levels import stock_levels, wip_level

RUN_CHARTS = ["gantt", "critical_path", "machine_time", "work_in_progress", "stock", "route_graph", "convergence"]
STUDY_CHARTS = ["ranking", "paired_differences", "distributions", "cost_against_instability", "factor_effect"]
HAS_CHINESE = any("CJK" in font.name for font in font_manager.fontManager.ttflist)

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from")


def bars(ax, kind):
    """The row, start and end of each bar of one kind."""
    corners = [path.vertices[:4] for group in ax.collections if group.get_gid() == kind for path in group.get_paths()]
    return sorted((round(box[:, 1].mean()), box[:, 0].min(), box[:, 0].max()) for box in corners)


def drawn(ax, gid):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_gid() == gid]


def words(ax):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return [text.text for text in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("blocking", {"blocked": [(0, 4, 7), (0, 9, 12)]}),
        ("resume", {"work": [(0, 0, 4), (0, 7, 13)], "breakdown": [(0, 4, 7)], "lost": []}),
        ("scrap", {"lost": [(0, 0, 5), (1, 5, 7)], "work": [(0, 7, 12), (1, 12, 17)]}),
        ("reroute", {"breakdown": [(0, 4, 16)], "lost": [(0, 0, 4)]}),
        ("overlap", {"breakdown": [(0, 2, 7)], "maintenance": [(0, 5, 10)]}),
        ("setup-and-shift", {"off": [(0, 0, 8), (0, 16, 32)], "setup": [(0, 14, 16)]}),
        ("shortage", {"shortage": [(1, 0, 10)]}),
    ],
)
def test_the_gantt_chart_puts_each_kind_of_time_in_its_place(case, name, expected):
    ax = reports.gantt(case(name))
    assert {kind: bars(ax, kind) for kind in expected} == expected


def test_kinds_differ_by_pattern_and_are_all_in_the_legend(eventful):
    ax = reports.gantt(eventful)
    kinds = ["work", "setup", "blocked", "lost", "breakdown", "maintenance", "off", "shortage"]
    hatches = {group.get_gid(): group.get_hatch() for group in ax.collections}
    assert len({hatches[kind] for kind in kinds}) == len(kinds)
    assert {LOOKS[kind].label for kind in kinds[1:]} <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_a_window_a_job_and_the_critical_path(case):
    run = case("blocking")
    assert bars(reports.gantt(run, window=(13, 16)), "work") == [(1, 12, 17)]
    assert bars(reports.gantt(run, job="B"), "path") == [(0, 2, 7), (1, 7, 12)]
    assert bars(reports.critical_path(run), "path") == [(0, 0, 2), (1, 2, 7), (1, 7, 12), (1, 12, 17)]


def test_machine_time_gives_shares_of_the_run(case):
    ax = reports.machine_time(case("blocking"))
    widths = [(patch.get_gid(), round(patch.get_width() * 17, 6)) for patch in ax.patches]
    assert widths == [("busy", 6), ("busy", 15), ("blocked", 6), ("idle", 5), ("idle", 2)]


def test_levels(case):
    assert wip_level(case("blocking")) == [(0, 3), (7, 2), (12, 1), (17, 0)]
    assert wip_level(case("cancel")) == [(0, 2), (4, 1), (9, 0)]


@pytest.mark.parametrize(("work", "later"), [("restart", [(12, 9), (17, 9)]), ("scrap", [(7, 1), (12, 6), (17, 6)])])
def test_only_scrap_takes_material_again(work, later):
    # Three units are taken at 0. The machine is down 4-7, and five units come at 12.
    scenario = fmsim.Scenario(
        machines=["M"],
        materials={"steel": {"stock": 7, "deliveries": [{"at": 12, "quantity": 5}]}, "air": {}},
        products={"P": {"route": [{"M": 5}], "materials": {"steel": 1.5, "air": 1}}},
        orders=[{"product": "P", "quantity": 2}],
        disruptions=[{"kind": "breakdown", "at": 4, "duration": 3, "work": work}],
    )
    assert stock_levels(fmsim.simulate(scenario, "fifo")) == {"steel": [(0, 4), *later]}


def test_routes_share_steps_until_they_part():
    routes = {"turned": [{"Saw": 4}, {"Lathe": 9, "Mill": 12}], "milled": [{"Saw": 4}, {"Mill": 7}]}
    products = {"Axle": {"routes": routes}}
    ax = reports.route_graph(
        fmsim.Scenario(machines=["Saw", "Lathe", "Mill"], products=products, orders=[{"product": "Axle"}])
    )
    assert sorted((*text.get_position(), text.get_text()) for text in ax.texts) == [
        (0, 0.5, "Axle"),
        (1, 0.5, "Saw · 4"),
        (2, 0, "Lathe · 9\nMill · 12"),
        (2, 1, "Mill · 7"),
        (3, 0, "turned"),
        (3, 1, "milled"),
    ]


def test_a_search_that_found_nothing_better_is_told_and_not_drawn(rerouted):
    flat = dataclasses.replace(rerouted, replans=(rerouted.replans[0]._replace(progress=((1, 12), (9, 12))),))
    assert words(reports.convergence(flat)) == ["The search's first plan, with a makespan of 12, was not bettered"]
    assert len(drawn(reports.convergence(flat, reports.convergence(rerouted)), "search")) == 2
    assert 'id="convergence"' in run_page(rerouted) and 'id="convergence"' not in run_page(flat)


def test_convergence_draws_what_the_planner_reported(rerouted, case):
    assert drawn(reports.convergence(rerouted), "search") == [[[1, 30], [4, 20], [9, 12]]]
    assert words(reports.convergence(case("resume"))) == ["This scheduler reported no search"]


def test_study_charts_draw_the_means_and_intervals(study):
    # Seeds 0 to 3 have mean 1.5 and variance 5/3, and Student's t for three degrees of freedom is 3.1824.
    half = 3.1824 * (5 / 3 / 4) ** 0.5
    ax = reports.ranking(study, scenario="=1+1 [buffer=2]")
    assert drawn(ax, "mean") == [[[91.5, 0]], [[103, 1]]]
    assert np.allclose(drawn(ax, "interval")[0], [[91.5 - half, 0], [91.5 + half, 0]])
    assert drawn(reports.paired_differences(study), "mean") == [[[-11.5, 0]]]
    assert [x for x, _ in drawn(reports.distributions(study), "dots")[1]] == [110, 112, 114, 116]
    assert drawn(reports.cost_against_instability(study), "mean") == [[[3, 101.5]], [[0, 113]]]
    assert [[y for _, y in line] for line in drawn(reports.factor_effect(study), "mean")] == [[101.5, 91.5], [113, 103]]


@pytest.mark.parametrize("name", RUN_CHARTS + STUDY_CHARTS)
def test_each_chart_draws_on_given_axes_with_names_as_text(eventful, study, name):
    ax = Figure(figsize=(9, 4)).add_subplot()
    assert getattr(reports, name)(eventful if name in RUN_CHARTS else study, ax=ax) is ax
    expected = {
        "work_in_progress": ["Mon 02 Mar"],
        "stock": ["_aço"],
        "convergence": ["Quickest"],
        "route_graph": ["$x_1^$", "</script>", "$b_$", "齿轮"],
    }.get(name, ["$x_1^$", "</script>", "车"])
    text = "\n".join(words(ax))
    assert [word for word in expected if word not in text] == []


@pytest.mark.parametrize(("suffix", "begins"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_charts_save_for_a_paper(eventful, tmp_path, suffix, begins):
    with warnings.catch_warnings():
        warnings.simplefilter("error" if HAS_CHINESE else "ignore", UserWarning)  # as of a letter drawn as a box
        reports.gantt(eventful).figure.savefig(tmp_path / f"gantt.{suffix}")
    saved = (tmp_path / f"gantt.{suffix}").read_bytes()
    assert saved.startswith(begins)
    assert b"/Type3" not in saved


def test_a_chart_shows_itself_in_a_notebook_without_pyplot():
    script = (
        "import sys, fmsim.reports;"
        "shop = fmsim.Scenario(machines=['M'], products={'P': {'route': [{'M': 1}]}}, orders=[{'product': 'P'}]);"
        "assert fmsim.reports.gantt(fmsim.simulate(shop, 'fifo'))._repr_png_()[1:4] == b'PNG';"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_wrong_name_is_refused_with_the_nearest(rerouted, study):
    for draw, message in [
        (lambda: reports.gantt(rerouted, job="b"), "unknown job 'b'; did you mean 'B'"),
        (lambda: reports.gantt(rerouted, window=(5, 5)), "from before to"),
        (lambda: reports.route_graph(rerouted, products=["p"]), "did you mean 'P'"),
        (lambda: reports.convergence(rerouted, replan=2), "this run made 2 plans"),
        (lambda: reports.ranking(study, scenario="shop"), "unknown scenario 'shop'"),
        (lambda: reports.factor_effect(study, factor="bufer"), "did you mean 'buffer'"),
    ]:
        with pytest.raises(fmsim.InputError, match=message):
            draw()


def test_the_rankings_of_a_factors_levels_share_their_scale(study):
    """With no buffer the best mean is 101.5 and the worst 113, and with two places each is 10 less."""
    first, second = (ax.get_xlim() for ax in all_rankings(study).axes)
    assert first == second
    assert first[0] < 91.5 and first[1] > 113


@pytest.mark.parametrize("chart", ["ranking", "paired_differences"])
def test_long_names_push_no_caption_or_legend_over_the_edge(chart):
    names = [f"aco:ants={ants}@every=480,triggers=breakdown" for ants in (20, 40)]
    metric = "accrued_weighted_tardiness"
    cells = tuple(Cell("shop", name, "shop", name, {}, metric, name) for name in names)
    results = [Result(p, s, {metric: 9.0 + s * p, "unfinished": 0}) for p in range(2) for s in range(3)]
    ax = getattr(reports, chart)(Study(Design(cells, 3, 0), results))
    ax.figure.draw_without_rendering()
    for part in filter(None, (ax.xaxis.label, ax.get_legend())):
        assert part.get_window_extent().x1 <= ax.figure.bbox.x1
