"""The pages in real headless Chromium. Every test also fails on a console error or a request for anything else."""

import dataclasses

import pytest

import fmsim
from fmsim.reports import packing
from fmsim.reports.dispatch import write_dispatch_page
from fmsim.reports.run_page import run_page
from fmsim.reports.study_page import study_page
from fmsim.reports.whatif_page import whatif_page
from tests.shops import shop

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


@pytest.fixture
def visit(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, timezone_id="Asia/Tokyo")
    path, troubles, requests = tmp_path / "report.html", [], []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def show(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        if page.locator("canvas.timeline").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield show
    assert page.evaluate("window.hacked") is None
    page.close()
    assert troubles == []
    assert requests == [path.as_uri()]


def point(page, canvas, across, down):
    """Move the mouse to a place given as shares of a chart's width and height."""
    page.locator(canvas).scroll_into_view_if_needed()
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = page.locator(canvas).bounding_box()
    place = box["x"] + across * box["width"], box["y"] + down * box["height"]
    page.mouse.move(*place)
    return place


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"{table} tbody tr").all_inner_texts()]


def picture(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.getElementById('gantt').toDataURL()")


def test_the_page_leads_with_the_outcome(visit, rerouted):
    page = visit(run_page(rerouted))
    assert page.locator(".tile strong").all_inner_texts()[:3] == ["24", "2", "0"]
    assert [(row[0], row[-1].strip()) for row in cells(page, "#late")] == [("A", "14"), ("C", "4")]
    expect(page.locator("#critical")).to_contain_text("breakdowns 20 (83%), work 4 (17%)")


def test_hovering_tells_of_a_bar_and_a_click_follows_its_job(visit, rerouted):
    page = visit(run_page(rerouted))
    tooltip, whole = page.locator("#tooltip"), picture(page)
    point(page, "#gantt", 0.5, 0.28)
    expect(tooltip).to_contain_text("Breakdown: M1From2To22Lasts20")
    point(page, "#gantt", 0.9, 0.64)
    expect(tooltip).to_be_hidden()
    place = point(page, "#gantt", 11 / 24, 0.64)
    expect(tooltip).to_contain_text("C, step 1MachineM2ProductPFrom8To14")
    page.mouse.click(*place)
    expect(page.locator("#job-title")).to_have_text("C (P): released at 0, finished at 14, 4 late")
    assert cells(page, "#job-steps") == [["1", "M2", "8", "0", "8", "14", "0", "done"]]
    assert picture(page) != whole
    page.keyboard.press("Escape")
    assert picture(page) == whole
    page.check("#show-critical")
    assert picture(page) != whole


def test_zooming_and_panning(visit, rerouted):
    page = visit(run_page(rerouted))
    shown, whole = page.locator("#shown"), picture(page)

    def window():
        return [float(time) for time in shown.inner_text().split(" to ")]

    page.click("#zoom-in")
    assert window() == pytest.approx([6, 18], abs=0.1)
    x, y = point(page, "#gantt", 0.08, 0.64)
    expect(page.locator("#tooltip")).to_contain_text("B, step 1")
    page.mouse.down()
    page.mouse.move(x + 1000, y)
    page.mouse.up()
    assert window() == pytest.approx([0, 12], abs=0.1)
    page.click("#zoom-all")
    assert picture(page) == whole
    point(page, "#gantt", 0.5, 0.5)
    page.mouse.wheel(0, -500)
    expect(shown).not_to_have_text("0 to 24")
    assert 6 < window()[0] < 12 < window()[1] < 18
    assert picture(page) != whole


def test_stepping_through_replans(visit, rerouted):
    page = visit(run_page(rerouted))
    title = page.locator("#replan-title")
    page.click("#replan-back")
    expect(title).to_have_text("The first plan, at 0")
    expect(page.locator("#replan-effect")).to_have_text("Planned to end at 12.")
    expect(page.locator("#plan-before")).to_be_hidden()
    page.click("#replan-next")
    expect(title).to_have_text("Replan 1 of 1, at 2")
    expect(page.locator("#replan-cause")).to_have_text("breakdown of M1")
    expect(page.locator("#replan-effect")).to_contain_text("12 later than before. Steps: 2 changed machine.")
    expect(page.locator("#replan-next")).to_be_disabled()
    assert cells(page, "#moves") == [
        ["B", "1", "reassigned", "M1 at 4", "M2 at 2", "\N{MINUS SIGN}2"],
        ["C", "1", "reassigned", "M1 at 8", "M2 at 8", ""],
    ]
    point(page, "#plan-after", 0.35, 0.64)
    expect(page.locator("#tooltip")).to_contain_text("B, step 1BeforeM1 at 4AfterM2 at 2")


@pytest.mark.parametrize("dropped_by", ["the run", "the page"])
def test_a_plan_that_was_not_kept_still_has_its_figures(visit, rerouted, monkeypatch, dropped_by):
    first, second = rerouted.replans
    if dropped_by == "the run":
        rerouted = dataclasses.replace(rerouted, replans=(first, second._replace(steps=None)))
    else:
        monkeypatch.setattr(packing, "ROOM_FOR_PLANS", 0)
    page = visit(run_page(rerouted))
    expect(page.locator("#replan-missing")).to_be_visible()
    expect(page.locator("#replan-effect")).to_contain_text("2 changed machine; starts moved by 1 on average")


def test_names_stay_text_and_times_have_dates(visit, eventful):
    page = visit(run_page(eventful))
    expect(page.locator("h1")).to_contain_text("</script><script>window.hacked=1</script>")
    expect(page.locator("#unfinished")).to_contain_text("too many")
    expect(page.locator("#unfinished")).to_contain_text("_aço")
    labels = page.locator("#machine_time svg text").all_text_contents()
    assert {"</script>", "$x_1^$", "=1+1", "车床/Torno nº 2"} <= set(labels)
    job = "<img src=x onerror=window.hacked=1>"
    page.fill("#find", job)
    expect(page.locator("#job-title")).to_contain_text(f"{job} (齿轮): released at 2026-03-02 14:00 (14)")
    assert [row[1] for row in cells(page, "#job-steps")][:2] == ["</script>", "$x_1^$"]
    for _ in eventful.replans[2:]:
        page.click("#replan-next")
    expect(page.locator("#replan-cause")).to_have_text("restock of _aço")
    assert page.locator("img, b").count() == 0


def test_a_studys_page_has_its_parts_in_order(visit, study):
    page = visit(study_page(study))
    assert page.locator("h2").all_inner_texts() == [
        "Ranking",
        "Paired differences",
        "Distributions",
        "Cost against instability",
        "Effect of each varied factor",
    ]
    assert [row[:3] for row in cells(page, "table")[:2]] == [["1", "$x_1^$", "101.5"], ["2", "_</script>车", "113"]]
    assert page.locator("figure svg").count() == 2 * 4 + 1


def test_a_whatifs_two_charts_share_their_time_axis(visit):
    """A takes 10, so it runs 0-10 before the stop, and 10-20 after."""
    name = "</script><img src=x onerror=window.hacked=1>"
    answer = fmsim.whatif(shop({name: [{"M": 10}]}, orders={name: {"due": 12}}), down=[("M", 0, 10)], scheduler="edd")
    page = visit(whatif_page(answer))
    expect(page.locator("h1")).to_have_text(answer.summary)
    assert [cell.strip() for cell in cells(page, "#moved")[0]] == [
        name,
        "12",
        "10",
        "20",
        "+10",
        "100% → 0%",
        "M (stopped)",
    ]
    tooltip = page.locator("#tooltip")
    point(page, "#before", 0.45, 0.4)
    expect(tooltip).to_contain_text("From0To10")
    point(page, "#before", 0.6, 0.4)
    expect(tooltip).to_be_hidden()
    point(page, "#after", 0.6, 0.4)
    expect(tooltip).to_contain_text("From10To20")


def test_the_page_tells_the_time_by_the_shops_own_clocks(visit):
    """Eight hours from 22:00 on the night in which Berlin's clocks go forward."""
    night = shop({"A": [{"M": 8}]}, time_unit="h", start="2026-03-28 22:00", timezone="Europe/Berlin")
    page = visit(run_page(fmsim.simulate(night, "fifo")))
    expect(page.locator("#shown")).to_have_text("2026-03-28 22:00 (0) to 2026-03-29 07:00 (8)")


def test_a_dated_page_tells_times_as_people_say_them(visit):
    """A takes 1 d 13 h 32.59 min from Monday 06:00, and is due after an hour."""
    late = shop({"A": [{"M": 2252.59}]}, orders={"A": {"due": 60}}, time_unit="min", start="2026-03-02 06:00")
    run = fmsim.simulate(late, "fifo")
    page = visit(run_page(run))
    assert [cell.strip() for cell in cells(page, "#late")[0][2:]] == ["Mon 2 Mar 07:00", "Tue 3 Mar 19:33", "1 d 13 h"]
    expect(page.locator("#critical")).to_contain_text("at Tue 3 Mar 19:33. That time went to: work 1 d 14 h (100%).")
    page.fill("#find", "A")
    expect(page.locator("#job-title")).to_contain_text("2,193 min late")


def test_dispatch_lists_keep_within_a_phones_width(visit, eventful, tmp_path):
    page = visit(write_dispatch_page(eventful, tmp_path / "lists.html").read_text(encoding="utf-8"))
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_setup_names_its_own_people(visit):
    """The setter sets M up 0-5, and the operator runs it 5-10."""
    machine = {"M": {"needs": "Operator", "setup_needs": "Setter"}}
    crewed = shop({"A": [{"machine": "M", "time": 5, "setup": 5}]}, machine, resources={"Setter": {}, "Operator": {}})
    page = visit(run_page(fmsim.simulate(crewed, "fifo")))
    for across, who in (0.3, "Setter"), (0.8, "Operator"):
        point(page, "#gantt", across, 0.2)
        expect(page.locator("#tooltip")).to_contain_text(f"MachineMWith{who}")


def test_a_late_order_that_can_no_longer_be_finished_is_counted_and_flatters_nothing(visit):
    late, for_good = shop({"A": [{"M": 5}]}, orders={"A": {"due": 3}}), {"kind": "breakdown", "machine": "M", "at": 0}
    answer = fmsim.whatif(late, add={"disruptions": for_good}, scheduler="edd")
    page = visit(whatif_page(answer))
    assert page.locator(".tile strong").first.inner_text() == "1"
    expect(page.locator("#metrics")).to_contain_text("the finished jobs only")
    assert "<svg" not in run_page(answer.after)  # the run took no time, so its charts would be empty
