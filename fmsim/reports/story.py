"""What a run came to, in words."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

from fmsim.model.disruptions import Cancel
from fmsim.model.timing import snap
from fmsim.results.holdups import Share
from fmsim.results.links import Link
from fmsim.results.records import as_played
from fmsim.results.run import Run
from fmsim.results.wording import counted, duration, listed, one_line, span, when

_CAUSES = {
    "work": "Work",
    "setup": "Setups",
    "lost": "Lost work",
    "blocked": "Blocking",
    "transport": "Transport",
    "breakdown": "Breakdowns",
    "maintenance": "Maintenance",
    "off": "Closed shifts",
    "cooling": "Waits after steps",
    "resource": "Waiting for {}",
    "vehicle": "Waiting for a vehicle",
    "material": "Waiting for material",
    "release": "Waiting for release",
    "waiting": "Other waiting",
}
_ENDINGS = {"breakdown": "repair", "shortage": "restock", "absence": "absence"}
_TRIGGERS = {
    "start": "the start of the run",
    "cancel": "cancellation",
    "periodic": "the regular interval",
    "drift": "steps took more or less time than planned",
    "stall": "work that could run was not in the plan",
    "outdated": "the last plan was out of date when it took over",
}


def cause_of(link: Link) -> str:
    return _CAUSES[link.cause].format(link.waited_for)


def caption(run: Run) -> str:
    scenario, unfinished = run.scenario, int(run.metrics["unfinished"])
    outcome = [f"makespan {duration(scenario, run.metrics['makespan'])}"] if run.metrics["finished"] else []
    outcome += [f"{counted(unfinished, 'job')} unfinished"] if unfinished else []
    return f"{one_line(scenario.name, 36)} under {one_line(run.scheduler, 30)}: {', '.join(outcome) or 'no job made'}"


def path_shares(links: Sequence[Link]) -> list[Share]:
    """The critical path's time by cause, the largest first."""
    totals: dict[str, float] = defaultdict(float)
    for link in links:
        totals[cause_of(link)] += link.end - link.start
    shares = [Share(label, snap(time), time / links[-1].end) for label, time in totals.items()]
    return sorted(shares, key=lambda share: -share.time)


def path_verdict(run: Run, links: Sequence[Link]) -> str:
    """What set the makespan."""
    if not links:
        return "No job took any time to finish, so there is no critical path."
    scenario, makespan = run.scenario, links[-1].end
    worked: dict[str, float] = defaultdict(float)
    for link in links:
        if link.cause in ("work", "setup"):
            worked[link.machine] += link.end - link.start
    parts = [f"{share.phrase} {span(scenario, share.time)} ({share.share:.0%})" for share in path_shares(links)]
    text = f"{links[-1].job} finished last, at {when(scenario, makespan)}. That time went to: {', '.join(parts)}."
    if len(worked) > 1:
        machine = max(worked, key=lambda name: worked[name])
        text += f" The machine with the most work on the path is {machine}: "
        text += f"{span(scenario, worked[machine])}, or {worked[machine] / makespan:.0%} of the makespan."
    parts_made = {job.id for job in run.jobs if job.parent is not None}
    if on_parts := sum(link.end - link.start for link in links if link.job in parts_made):
        text += f" Making parts takes {on_parts / makespan:.0%} of the path."
    return text


def replan_causes(run: Run) -> list[str]:
    """For each plan, its triggers with the machines, materials or orders behind them since the plan before."""
    times = [replan.time for replan in run.replans]
    behind: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
    for trigger, time, name in _events(run):
        behind[bisect_left(times, time), trigger][name] = None
    return [
        "; ".join(_in_words(trigger, list(behind[index, trigger])) for trigger in replan.triggers)
        for index, replan in enumerate(run.replans)
    ]


def _events(run: Run) -> Iterator[tuple[str, float, str]]:
    """Each thing that may have triggered a plan, with its time and whom it concerned."""
    for outage in run.outages:
        if outage.kind != "maintenance":
            yield outage.kind, outage.start, outage.target
            if outage.end is not None:
                yield _ENDINGS[outage.kind], outage.end, outage.target
    yield from (("rework", operation.end, operation.job) for operation in run.operations if operation.verdict)
    for name, material in run.scenario.materials.items():
        yield from (("restock", snap(delivery.at), name) for delivery in material.deliveries)
    announced = {order.id: snap(order.announced) for order in as_played(run).orders}
    yield from (("arrival", announced.get(job.order, job.release), job.order) for job in run.jobs)
    for disruption in as_played(run).disruptions:
        if isinstance(disruption, Cancel):
            yield "cancel", snap(disruption.at), disruption.order


def _in_words(trigger: str, names: list[str]) -> str:
    words = _TRIGGERS.get(trigger, trigger)
    return f"{words} of {listed(names)}" if names else words
