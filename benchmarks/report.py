"""The report of a long run: how soon it is written, how large its page is, and whether that still responds.

    python benchmarks/report.py [--quick]

The run is Holthaus and Rajendran's dynamic job shop, replanned at each arrival. Times are noisy, so that every replan
moves nearly every step and the plans pack badly.
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import fmsim

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Each action is timed until its result has been drawn.
TIMED = """async ([action, watched]) => {
  const frame = () => new Promise(requestAnimationFrame);
  const text = () => document.getElementById(watched).textContent;
  const [before, start] = [text(), performance.now()];
  const slider = document.getElementById("replan-slider");
  if (action === "jump") {
    slider.value = (slider.valueAsNumber + Math.ceil(slider.max / 7)) % slider.max;
    slider.dispatchEvent(new Event("input"));
  } else {
    document.getElementById(action).click();
  }
  while (text() === before && performance.now() < start + 20000) await frame();
  await frame();
  await frame();
  return (performance.now() - start) / 1000;
}"""


class ShortestFirst:
    """A cheap planner, as the report is what is measured."""

    def plan(self, snapshot, rng):
        return snapshot.dispatch("spt")


def long_run(jobs: int) -> fmsim.Run:
    noise = {"dist": "lognormal", "mean": 1, "sd": 0.1}
    scenario = fmsim.load("holthaus-85", {"arrivals.0.count": jobs, "noise": noise})
    return fmsim.simulate(scenario, ShortestFirst(), seed=1)


def responses(path: Path) -> dict[str, float]:
    """Seconds until the page has answered, in headless Chromium; none where that is not installed."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        return {}
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        return {}
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        seconds = {"open the page": time.perf_counter() - start}
        for label, actions, watched in [
            ("zoom in or out of the whole run", ["zoom-in", "zoom-all"] * 3, "shown"),
            ("step to the next replan", ["replan-next"] * 6, "replan-title"),
            ("jump to a distant replan", ["jump"] * 6, "replan-title"),
        ]:
            seconds[label] = statistics.median(page.evaluate(TIMED, [action, watched]) for action in actions)
        if errors:
            raise RuntimeError(f"the page failed: {errors[0]}")
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a tenth of the size, to check that the script works")
    run = long_run(250 if parser.parse_args().quick else 2500)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        from fmsim.reports import packing, write_report

        page = write_report(run, folder)[0]
        rows = [("write the page, chart, JSON and CSV files", time.perf_counter() - start, 10, "s")]
        rows.append(("size of the page", page.stat().st_size / 1e6, 10, "MB"))
        held = page.read_text(encoding="utf-8").count('class="plans"') * packing.PLANS_IN_BATCH
        answered = responses(page)
    rows += [(label, seconds, 3 if label == "open the page" else 0.3, "s") for label, seconds in answered.items()]
    plans = [replan.steps for replan in run.replans[:held] if replan.steps is not None]
    print(
        f"{len(run.operations):,} steps and {len(run.replans):,} plans, of which the page holds {len(plans):,} "
        f"with {sum(map(len, plans)):,} planned steps.\n"
    )
    print("| what | measured | target | met |\n|---|---|---|---|")
    for label, value, target, unit in rows:
        print(f"| {label} | {value:.2f} {unit} | under {target} {unit} | {'yes' if value < target else 'NO'} |")
    if not answered:
        print("\nWhether the page responds was not measured: that needs Playwright, and chromium on the PATH.")


if __name__ == "__main__":
    main()
