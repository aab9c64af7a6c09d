"""Each machine takes one job at a time, sets up for it, and treats it as its outages demand."""

from __future__ import annotations

import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from fmsim.model.shop import Machine
from fmsim.results.audit.evidence import Evidence, named, shown
from fmsim.results.records import Operation, Outage


def check(evidence: Evidence) -> Iterator[str]:
    for name, turns in evidence.by_machine.items():
        for earlier, later in itertools.pairwise(turns):
            if later.setup_start < earlier.left:
                yield f"{named(later)}: overlaps job {earlier.job}, which is on the machine until {shown(earlier.left)}"
        yield from _setups(evidence, name)
        for turn in turns:
            yield from _edges(evidence, turn)
            yield from _losses(evidence, turn)


def blows(evidence: Evidence, turn: Operation) -> list[Outage]:
    """The outages that destroy work under way and start within this turn, or just as it ends."""
    stops = evidence.stops[turn.machine]
    first = bisect_left(stops, turn.setup_start, key=lambda stop: stop.start)
    last = bisect_right(stops, turn.end, key=lambda stop: stop.start)
    return [stop for stop in stops[first:last] if stop.end is None or stop.work in ("restart", "scrap")]


def _setups(evidence: Evidence, name: str) -> Iterator[str]:
    machine, closed = evidence.machines[name], evidence.closed[name]
    family = machine.initial_family
    for turn in evidence.by_machine[name]:
        wanted = evidence.specs[turn.job].family
        needed, spent = _changeover(machine, family, wanted), closed.uncovered(turn.setup_start, turn.start)
        cut_short = turn.outcome != "done" and turn.start == turn.end and spent < round(needed, 9) - 5e-10
        if not cut_short:
            if abs(spent - needed) > evidence.slack:
                yield f"{named(turn)}: sets up for {shown(spent)}, but the change to {wanted} takes {shown(needed)}"
            family = wanted


def _changeover(machine: Machine, before: str | None, after: str) -> float:
    if before is not None and after in machine.changeovers.get(before, ()):
        return machine.changeovers[before][after]
    return 0.0 if before in (None, after) else machine.setup


def _edges(evidence: Evidence, turn: Operation) -> Iterator[str]:
    """Pauses lie inside a turn, never at its ends."""
    closed, slack = evidence.closed[turn.machine], evidence.slack
    for moment in (turn.setup_start, turn.start)[: 1 if turn.start == turn.end else 2]:
        if moment in closed and closed.covered(moment, moment + 2 * slack) > slack:
            yield f"{named(turn)}: starts at {shown(moment)}, while the machine is down or off shift"
            return
    if turn.outcome == "done" and max(turn.setup_start, closed.covered_since(turn.end)) < turn.end - slack:
        yield f"{named(turn)}: ends at {shown(turn.end)}, while the machine is down or off shift"


def _losses(evidence: Evidence, turn: Operation) -> Iterator[str]:
    struck = blows(evidence, turn)
    if struck and struck[0].start < turn.end:
        yield f"{named(turn)}: goes on after the {struck[0].kind} at {shown(struck[0].start)}, which loses its work"
    elif turn.outcome == "lost" and not struck:
        yield f"{named(turn)}: is lost at {shown(turn.end)} with no breakdown to cause it"
    elif turn.outcome == "lost":
        allowed = {stop.work == "scrap" for stop in struck}
        scrapped, set_aside = turn.to is None, evidence.records[turn.job].ended == turn.left
        if scrapped not in allowed and not (scrapped and set_aside):
            wrong, right = ("scrapped", "restarted") if scrapped else ("restarted", "scrapped")
            yield f"{named(turn)}: is {wrong}, but should be {right}"
    if turn.outcome != "done" and turn.left > turn.end:
        yield f"{named(turn)}: is {turn.outcome} at {shown(turn.end)}, yet holds the machine until {shown(turn.left)}"
