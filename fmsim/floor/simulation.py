"""Play a scenario under a scheduler."""

from __future__ import annotations

import contextlib
from typing import Any

from fmsim.floor.floor import Floor
from fmsim.floor.following import PlanFollower
from fmsim.floor.snapshots import situation
from fmsim.formats.loading import load
from fmsim.results.run import Run
from fmsim.scheduling.calling import PlannerCaller, RuleCaller
from fmsim.scheduling.lookup import DEFAULT_SCHEDULER, resolve
from fmsim.scheduling.snapshot import Snapshot
from fmsim.streams import checked_seed, generator


def simulate(scenario: Any, scheduler: Any = DEFAULT_SCHEDULER, seed: int = 0) -> Run:
    """Play a scenario, or whatever `load` takes, and return the records of what happened.

    `scheduler` is a name such as "aco:time_limit=1" or "my.py:Name", a rule, a planner class, or an instance, which is
    used as it is. One seed gives every scheduler the same arrivals, outages and noise.
    """
    floor, found = Floor(load(scenario), checked_seed(seed)), resolve(scheduler)
    if found.is_planner:
        return PlanFollower(floor, PlannerCaller(found, generator(seed, "planner"))).run()
    rule = RuleCaller(found)
    decisions = floor.decisions(rule)
    with contextlib.suppress(StopIteration):
        tasks = next(decisions)
        while True:
            tasks = decisions.send(rule.choose(tasks, floor.view))
    return floor.result(found.name, rule.seconds)


def first_snapshot(scenario: Any, seed: int = 0) -> Snapshot:
    """What a planner is shown on its first call: for trying one out without running the floor."""
    floor = Floor(load(scenario), checked_seed(seed))
    while floor.advance() and not any(job.known for job in floor.shop.jobs.values()):
        pass
    return situation(floor.shop, ("start",), None).snapshot
