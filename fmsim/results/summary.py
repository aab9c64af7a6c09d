"""A run in a few lines, which the terminal and a notebook both show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from fmsim.results import notebook
from fmsim.results.metrics import ACCRUED, NO_JOB_COUNTS, horizon, tardiness
from fmsim.results.order_table import order_table
from fmsim.results.orders import OrderOutcome, worst_first
from fmsim.results.records import Records, as_played
from fmsim.results.tracing import Tracer
from fmsim.results.wording import duration, figure, listed, span, when

Metrics = Mapping[str, float]

MOST_ORDERS = 15
_MOST_JOBS = 3


def title(run: Records) -> str:
    aim = f", objective {run.scenario.objective}" if run.replans else ""
    return f"{run.scenario.name} under {run.scheduler}{aim}, seed {run.seed}"


def job_count(run: Records) -> int:
    return sum(job.parent is None for job in run.jobs)


def ending(run: Records, metrics: Metrics) -> str:
    scenario, makespan = run.scenario, metrics["makespan"]
    date = f" ({when(scenario, makespan)})" if scenario.date(makespan) else ""
    return (
        f"Makespan {duration(scenario, makespan)}{date}: {metrics['finished']:,} of {job_count(run):,} jobs finished."
    )


def caveats(run: Records, metrics: Metrics) -> Iterator[str]:
    """What the metrics leave out."""
    if not metrics["counted_jobs"]:
        yield NO_JOB_COUNTS
    elif metrics["unfinished"]:
        yield (
            "Makespan, flow time and tardiness cover the finished jobs only. "
            f"The accrued metrics add what the others have run up by {when(run.scenario, horizon(run))}."
        )


def dated_orders(run: Records) -> list[OrderOutcome]:
    """The orders, worst first, where there are dates to hold them against."""
    outcomes = worst_first(run)
    return outcomes if run.scenario.start or any(outcome.order.due is not None for outcome in outcomes) else []


def late_orders(outcomes: Sequence[OrderOutcome]) -> str:
    return f"Late orders: {sum(bool(outcome.lateness) for outcome in outcomes):,} of {len(outcomes):,}."


def other_orders(outcomes: Sequence[OrderOutcome]) -> str:
    """Those for which the table has no room."""
    rest = outcomes[MOST_ORDERS:]
    late = [outcome.order.id for outcome in rest if outcome.lateness]
    return f"... and {len(rest):,} more{f'; also late are {listed(late, 10)}' * bool(late)}." if rest else ""


def late_arrivals(run: Records) -> str:
    """Arrivals are in no order book, so the latest are named here."""
    scenario, booked = run.scenario, {order.id for order in as_played(run).orders}
    jobs = (job for job in run.jobs if job.parent is None and job.order not in booked)
    late = sorted((job for job in jobs if tardiness(job) and job.release >= scenario.warmup), key=tardiness)
    worst = ", ".join(f"{job.id} by {span(scenario, tardiness(job))}" for job in reversed(late[-_MOST_JOBS:]))
    return f"Late arrivals: {len(late):,}{', the worst' if len(late) > _MOST_JOBS else ','} {worst}." if late else ""


def main_metrics(run: Records, metrics: Metrics) -> list[str]:
    """The names of those that say something of this run."""
    of_jobs = ["mean_flow_time"]
    if any(job.due is not None for job in run.jobs):
        of_jobs += ["tardy_jobs", "on_time", "mean_tardiness", "weighted_tardiness"]
    accrued = [ACCRUED[name] for name in of_jobs if name in ACCRUED and metrics["unfinished"]]
    return [
        *([*of_jobs, *accrued] if metrics["counted_jobs"] else []),
        *("mean_wip", "utilisation"),
        *(("replans", "instability", "reassignments") if run.replans else ()),
        *(name for name in ("cancelled", "plan_overrides") if metrics[name]),
        "decision_seconds",
    ]


def for_reading(metrics: Metrics) -> Metrics:
    """The time spent deciding is measured, not simulated, and says nothing below a millisecond."""
    return {**metrics, "decision_seconds": round(metrics["decision_seconds"], 3)}


def as_html(run: Records, metrics: Metrics) -> str:
    parts = [notebook.heading(title(run)), *map(notebook.paragraph, (ending(run, metrics), *caveats(run, metrics)))]
    if outcomes := dated_orders(run):
        header, *rows = order_table(run.scenario, outcomes[:MOST_ORDERS], Tracer(run))
        parts += [notebook.heading(late_orders(outcomes)), notebook.table(header, rows)]
    parts += map(notebook.paragraph, (other_orders(outcomes), late_arrivals(run)))
    rows = [[name, figure(for_reading(metrics)[name])] for name in main_metrics(run, metrics)]
    return notebook.block([*parts, notebook.table(["metric", "value"], rows)])
