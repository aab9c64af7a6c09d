"""A schedule timed on the grid, so that it can be handed to the solver as a complete first solution."""

from __future__ import annotations

from typing import NamedTuple

import fmsim
from fmsim_schedulers.cpsat.grid import Grid

Key = tuple[str, str, int]  # a job, a route, and a position among the steps that remain on it


class Hint(NamedTuple):
    """Where and when a step runs, its place in the plan, and the step before it on its machine."""

    machine: str
    start: int
    end: int
    setup: int
    rank: int
    behind: Key | None


def hints(snapshot: fmsim.Snapshot, grid: Grid, schedule: fmsim.Schedule) -> dict[Key, Hint]:
    jobs = {job.id: job for job in snapshot.jobs}
    leaves = {job.id: (grid.before(job.ready), job.location) for job in snapshot.jobs}
    last: dict[str, Key] = {}
    hinted: dict[Key, Hint] = {}
    for rank, step in enumerate(schedule.steps):
        job, machine, behind = jobs[step.job], step.machine, last.get(step.machine)
        position = step.step - job.done - 1
        free = hinted[behind].end if behind else grid.ready[machine]
        family = jobs[behind[0]].family if behind else snapshot.machines[machine].family
        setup = grid.setups[machine][family, job.family] if machine in grid.setups else 0
        left, source = leaves[job.id]
        work = setup + grid.length(job.routes[step.route][position][machine])
        start, end = grid.fit(machine, max(free, left + grid.transport(source, machine)), work)
        last[machine] = job.id, step.route, position
        hinted[last[machine]] = Hint(machine, start, end, setup, rank, behind)
        leaves[job.id] = end, machine
    return hinted
