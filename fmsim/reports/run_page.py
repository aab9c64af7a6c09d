"""The page of one run."""

from __future__ import annotations

import functools
from collections import defaultdict

from markupsafe import Markup

from fmsim.reports.charts.canvas import as_svg
from fmsim.reports.charts.load import machine_time, stock, work_in_progress
from fmsim.reports.charts.schedule import critical_path
from fmsim.reports.charts.search import convergence, has_improved
from fmsim.reports.packing import pack_run
from fmsim.reports.story import cause_of, path_verdict
from fmsim.reports.templates import render
from fmsim.results.critical_path import critical_links
from fmsim.results.holdups import held_verdict, resource_table, wait_shares
from fmsim.results.metrics import NO_JOB_COUNTS, horizon, tardiness
from fmsim.results.order_table import order_table
from fmsim.results.orders import worst_first
from fmsim.results.records import JobRecord
from fmsim.results.run import Run
from fmsim.results.summary import for_reading
from fmsim.results.tracing import Tracer
from fmsim.results.wording import moment, span, when

_MOST_ROWS = 300
_MOST_STEPS_TRACED = 50_000
_MOST_STEPS_DRAWN = 3000
"""Beyond this the critical path is shown only on the chart that can be zoomed."""


def run_page(run: Run) -> str:
    links = critical_links(run)
    data, plans = pack_run(run, links)
    late = [
        (index, job, by)
        for index, job in enumerate(run.jobs)
        if (by := tardiness(job)) and job.release >= run.scenario.warmup and job.parent is None
    ]
    outcomes, tracer = worst_first(run), Tracer(run)
    waits = wait_shares(run, tracer) if len(run.operations) <= _MOST_STEPS_TRACED else []
    return render(
        "run.html",
        run=run,
        scenario=run.scenario,
        metrics=for_reading(run.metrics),
        has_closed=any(times["off"] for times in run.machines.values()),
        moment=functools.partial(moment, run.scenario),
        when=functools.partial(when, run.scenario),
        span=functools.partial(span, run.scenario),
        late=sorted(late, key=lambda entry: -entry[2]),
        has_due_dates=any(job.due is not None for job in run.jobs),
        horizon=horizon(run),
        no_job_counts=NO_JOB_COUNTS,
        unmade=_unmade(run),
        links=links,
        cause_of=cause_of,
        parts=sum(job.parent is not None for job in run.jobs),
        outcomes=outcomes,
        orders=order_table(run.scenario, outcomes[:_MOST_ROWS], tracer),
        waits=waits,
        held_verdict=held_verdict(run, waits),
        usage=resource_table(run),
        path_verdict=path_verdict(run, links),
        charts=_charts(run, has_path=bool(links)),
        most_rows=_MOST_ROWS,
        data=data,
        plans=plans,
    )


def _unmade(run: Run) -> list[tuple[str, str, list[tuple[int, JobRecord]]]]:
    """The jobs that did not finish, grouped by status and reason, the unfinished before the cancelled."""
    groups = defaultdict(list)
    for index, job in enumerate(run.jobs):
        if job.status != "finished" and job.parent is None:
            groups[job.status, job.reason or ""].append((index, job))
    return sorted(((*key, jobs) for key, jobs in groups.items()), key=lambda group: group[0] != "unfinished")


def _charts(run: Run, has_path: bool) -> dict[str, Markup]:
    charts = {"machine_time": machine_time(run), "work_in_progress": work_in_progress(run)} if run.length else {}
    if any(material.stock is not None for material in run.scenario.materials.values()):
        charts["stock"] = stock(run)
    if run.replans and has_improved(run.replans[0]):
        charts["convergence"] = convergence(run)
    if has_path and len(run.operations) <= _MOST_STEPS_DRAWN:
        charts["critical_path"] = critical_path(run)
    return {name: Markup(as_svg(ax)) for name, ax in charts.items()}
