"""Each job follows one of its routes step by step, and is never in two places or anywhere too soon."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fmsim.model.jobs import JobSpec, Route
from fmsim.results.audit.evidence import Evidence, named, shown
from fmsim.results.audit.stays import Stay
from fmsim.results.records import Operation


def check(evidence: Evidence) -> Iterator[str]:
    for job, turns in evidence.by_job.items():
        spec = evidence.specs[job]
        if turns and turns[0].setup_start < spec.release:
            yield f"{named(turns[0])}: starts before the job's release at {shown(spec.release)}"
        for attempt in attempts(turns):
            yield from _steps(evidence, spec, attempt)
        for stay in evidence.stays[job]:
            yield from _whereabouts(job, stay, evidence.slack)


def attempts(turns: Sequence[Operation]) -> list[list[Operation]]:
    """A job's turns, split where it was scrapped and began again."""
    split: list[list[Operation]] = [[]]
    for turn in turns:
        split[-1].append(turn)
        if turn.outcome == "lost" and turn.to is None and turn is not turns[-1]:
            split.append([])
    return split


def open_routes(evidence: Evidence, spec: JobSpec, attempt: Sequence[Operation]) -> list[Route]:
    """The routes that offer each completed step's machine, with the time that it took."""
    routes = list(spec.routes)
    for turn in attempt:
        if turn.outcome == "done":
            routes = _fitting(evidence, turn, _offering(turn, routes))
    return routes


def _steps(evidence: Evidence, spec: JobSpec, attempt: list[Operation]) -> Iterator[str]:
    routes, expected = list(spec.routes), 1
    for turn in attempt:
        if turn.step != expected:
            yield f"{named(turn)}: is out of order, as step {expected} comes next"
            return
        if not (offering := _offering(turn, routes)):
            yield f"{named(turn)}: no route that is still open offers this machine"
            return
        if not (fitting := _fitting(evidence, turn, offering)):
            worked, needed = shown(_worked(evidence, turn)), shown(_needed(evidence, turn, offering[0]))
            yield f"{named(turn)}: is {turn.outcome} after working for {worked}, but the step takes {needed}"
            return
        if turn.outcome == "done":
            routes, expected = fitting, expected + 1


def _offering(turn: Operation, routes: list[Route]) -> list[Route]:
    return [
        route for route in routes if 0 < turn.step <= len(route.steps) and turn.machine in route.steps[turn.step - 1]
    ]


def _fitting(evidence: Evidence, turn: Operation, routes: list[Route]) -> list[Route]:
    worked = _worked(evidence, turn)
    if turn.outcome == "done":
        return [route for route in routes if abs(_needed(evidence, turn, route) - worked) <= evidence.slack]
    # Work that ends in the instant of a breakdown or a cancellation is complete, so it was not cut short.
    return [route for route in routes if turn.start == turn.end or worked < _needed(evidence, turn, route) - 1e-10]


def _worked(evidence: Evidence, turn: Operation) -> float:
    return evidence.closed[turn.machine].uncovered(turn.start, turn.end)


def _needed(evidence: Evidence, turn: Operation, route: Route) -> float:
    return evidence.drawn.true_time(turn.job, turn.step - 1, turn.machine, route.steps[turn.step - 1][turn.machine])


def _whereabouts(job: str, stay: Stay, slack: float) -> Iterator[str]:
    place = stay.machine or "no machine"
    if stay.move is not None:
        if stay.move.source != stay.machine or stay.move.target == stay.machine or stay.until < stay.set_out:
            trip = f"from {stay.move.source} to {stay.move.target} at {shown(stay.until)}"
            yield f"job {job}: moves {trip}, but was waiting at {place} from {shown(stay.set_out)}"
    elif stay.turn is not None:
        if stay.machine != stay.turn.machine and (stay.machine is not None or stay.turn.step > 1):
            yield f"{named(stay.turn)}: the job had gone to {place}"
        elif stay.until < stay.arrived - slack:
            yield f"{named(stay.turn)}: starts before the job can be there, at {shown(stay.arrived)}"
