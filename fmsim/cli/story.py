"""A run, told in the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from fmsim.cli.output import note, number, print_orders, print_table, say
from fmsim.model.disruptions import Cancel
from fmsim.progress import activity
from fmsim.results import summary
from fmsim.results.holdups import held_verdict, resource_table, wait_shares
from fmsim.results.order_table import order_table
from fmsim.results.records import Replan, as_played
from fmsim.results.run import Run
from fmsim.results.tracing import Tracer
from fmsim.results.wording import rounded, when

_MOST_EVENTS = 14
_MOST_REASONS = 8
_MOST_STEPS_TRACED = 20_000
_WORDS = {
    "breakdown": ("{} breaks down", "{} is repaired"),
    "maintenance": ("{} stops for maintenance", "{} is back from maintenance"),
    "shortage": ("material {} runs short", "material {} is back"),
    "absence": ("{} is away", "{} is back"),
}


def tell_outcome(run: Run) -> None:
    with activity("Summing up"):
        metrics = summary.for_reading(run.metrics)
    say(summary.title(run), "bold")
    tell_events(run)
    say()
    say(summary.ending(run, metrics), "bold")
    _tell_unfinished(run)
    for caveat in summary.caveats(run, metrics):
        say(caveat, "yellow")
    _tell_orders(run)
    if late := summary.late_arrivals(run):
        say(late)
    say()
    print_table(["", ""], ((name, rounded(metrics[name])) for name in summary.main_metrics(run, metrics)))


def tell_events(run: Run) -> None:
    """What went wrong when, and what the planner made of it."""
    happened: dict[float, list[str]] = {}
    for time, text in _events(run):
        happened.setdefault(time, []).append(text)
    plans = {replan.time: replan for replan in run.replans}
    rows = []
    for time in sorted({*happened, *plans})[:_MOST_EVENTS]:
        replan = plans.get(time)
        what = happened.get(time) or [", ".join(plans[time].triggers)]
        answer = "" if replan is None else _plan(run, replan)
        events = "; ".join(what[:3]) + (f"; {len(what) - 3} more" if len(what) > 3 else "")
        rows.append([_when(run, time), events, answer][: 3 if plans else 2])
    if rows:
        say()
        print_table(["time", "event", "planner"][: len(rows[0])], rows)
    if (more := len({*happened, *plans}) - _MOST_EVENTS) > 0:
        say(f"... and {more} more. --out DIR writes a report with all of them.", "dim")


def tell_written(folder: Path) -> None:
    note(f"\nReport: {folder / 'report.html'}   Chart: {folder / 'gantt.png'}", None)
    note(f"Dispatch lists to print: {folder / 'dispatch.html'}", None)


def _when(run: Run, time: float | None) -> str:
    return when(run.scenario, time) if run.scenario.date(time) else number(time)


def _plan(run: Run, replan: Replan) -> str:
    """A date goes without its weekday, or 80 columns would break it in two."""
    which, end = "first" if replan is run.replans[0] else "new", replan.planned_makespan
    ends = when(run.scenario, end).partition(" ")[2] if run.scenario.date(end) else f"at {number(end)}"
    moved = "1 step changes" if replan.reassigned == 1 else f"{replan.reassigned} steps change"
    return f"{which} plan ends {ends}" + f", {moved} machine" * bool(replan.reassigned)


def _events(run: Run) -> Iterator[tuple[float, str]]:
    lost = {(op.machine, op.end): op.job for op in run.operations if op.outcome == "lost"}
    for outage in run.outages:
        who = f"{outage.absent} x {outage.target}" if outage.absent > 1 else outage.target
        begins, ends = (words.format(who) for words in _WORDS[outage.kind])
        victim = lost.get((outage.target, outage.start)) if outage.stops_a_machine else None
        yield outage.start, begins + " for good" * (outage.end is None) + (f", {victim} loses work" if victim else "")
        if outage.end is not None and outage.end <= run.length:
            yield outage.end, ends
    for operation in run.operations:
        if operation.verdict:
            fate = "is scrapped" if operation.verdict == "scrap" else "goes back for rework"
            yield operation.end, f"{operation.job} {fate} at {operation.machine}"
    for disruption in as_played(run).disruptions:
        if isinstance(disruption, Cancel) and disruption.at <= run.length:
            yield disruption.at, f"order {disruption.order} is cancelled"
    for order in as_played(run).orders:
        if 0 < order.announced <= run.length:
            yield order.announced, f"rush order {order.id} comes in"


def _tell_orders(run: Run) -> None:
    """The orders, where there are due dates to hold them against; and what held back a shop with more than machines."""
    scenario, outcomes = run.scenario, summary.dated_orders(run)
    has_more = bool(scenario.resources or scenario.vehicles) or summary.job_count(run) < len(run.jobs)
    if not (outcomes or has_more):
        return
    with activity("Tracing the orders"):
        tracer = Tracer(run)
        shown = order_table(scenario, outcomes[: summary.MOST_ORDERS], tracer)
        is_traced = has_more and len(run.operations) <= _MOST_STEPS_TRACED
        verdict = held_verdict(run, wait_shares(run, tracer)) if is_traced else None
    if outcomes:
        say()
        print_orders(shown, summary.late_orders(outcomes))
        if others := summary.other_orders(outcomes):
            say(others, "dim")
    if run.resources:
        header, *rows = resource_table(run)
        say()
        print_table(header, rows)
    if verdict is not None:
        say(f"\n{verdict}")


def _tell_unfinished(run: Run) -> None:
    reasons: dict[str | None, list[str]] = {}
    for job in run.jobs:
        if job.status == "unfinished" and job.parent is None:
            reasons.setdefault(job.reason, []).append(job.id)
    for reason, jobs in list(reasons.items())[:_MOST_REASONS]:
        more = f" and {len(jobs) - 5} more" if len(jobs) > 5 else ""
        say(f"Unfinished: {', '.join(jobs[:5])}{more} ({reason})", "yellow")
    if len(reasons) > _MOST_REASONS:
        say(f"Unfinished in all: {run.metrics['unfinished']}. --json gives each one's reason.", "yellow")
