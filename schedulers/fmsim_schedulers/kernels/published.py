"""How the published methods build a schedule: Fonseca's ant, step by step, and the others, job by job."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fmsim_schedulers.kernels.dice import new_dice, uniform
from fmsim_schedulers.kernels.lean import kernel
from fmsim_schedulers.kernels.shop import Array, Shop, layout, setup_time
from fmsim_schedulers.kernels.timing import Clocks, evaluate, finish, next_open, reset

PROGRESS = layout(integers="position route")  # `route` is the one that the job has finished, or else -1
CLAIM = layout(floats="delay", integers="choice")


class Walker(NamedTuple):
    """An ant's memory. `walked` marks the steps that it took, on every route that was still open at the time."""

    dice: Array
    jobs: Array
    claims: Array
    is_open: Array
    walked: Array
    order: Array


def new_walker(shop: Shop, seed: int) -> Walker:
    jobs, claims = np.zeros(len(shop.jobs), PROGRESS), np.zeros(len(shop.machines), CLAIM)
    is_open, walked = np.zeros(len(shop.routes), np.bool_), np.zeros(len(shop.steps), np.bool_)
    return Walker(new_dice(seed), jobs, claims, is_open, walked, np.zeros(len(shop.steps), np.int64))


@kernel(entry=True)
def job_by_job(shop: Shop, clocks: Clocks, sequences: Array, order: Array, costs: Array) -> int:
    """Cost each row of routes, its jobs placed whole and in turn. Leaves the last in `order` and returns its length."""
    count = 0
    for row in range(len(sequences)):
        reset(shop, clocks)
        count = 0
        for route in sequences[row]:
            for step in range(shop.routes[route].first_step, shop.routes[route].end_step):
                order[count], _, end = _quickest(shop, clocks, np.int64(step))
                _place(shop, clocks, order[count], end)
                count += 1
        costs[row] = evaluate(shop, clocks, order, count, np.bool_(False))[0]
    return count


@kernel(entry=True)
def step_by_step(shop: Shop, clocks: Clocks, weights: Array, walker: Walker) -> tuple[int, float]:
    """One ant's walk through time, into `walker.order`. Returns its length and its cost."""
    reset(shop, clocks)
    for job in walker.jobs:
        job.position, job.route = 0, -1
    for route in range(len(shop.routes)):
        walker.is_open[route] = True
    for step in range(len(shop.steps)):
        walker.walked[step] = False
    count, now = np.int64(0), -np.inf
    while now < np.inf:
        now = _draw(shop, clocks, weights, walker, now)
        for claim in walker.claims:
            if claim.choice >= 0:
                now = min(now, _take(shop, clocks, walker, claim.choice))
                walker.order[count] = claim.choice
                count += 1
    _settle_routes(shop, walker, count)
    return count, evaluate(shop, clocks, walker.order, count, np.bool_(False))[0]


@kernel(inline=True)
def _draw(shop: Shop, clocks: Clocks, weights: Array, walker: Walker, now: float) -> float:
    """Each idle job draws a step, and claims its machine if that is free. Returns when something next changes.

    Steps race with exponential delays at the rate of their weights. That is one roulette wheel over them all, spun
    again without the drawn job's other steps until each job has drawn, and the first to draw a machine has it.
    """
    for claim in walker.claims:
        claim.delay, claim.choice = np.inf, -1
    later = np.inf
    for job in range(len(shop.jobs)):
        if clocks.jobs[job].end > now:
            later = min(later, clocks.jobs[job].end)
        elif walker.jobs[job].route < 0:
            drawn, least = np.int64(-1), np.inf
            for route in range(shop.jobs[job].first_route, shop.jobs[job].end_route):
                if walker.is_open[route]:
                    step = np.int64(shop.routes[route].first_step) + walker.jobs[job].position
                    delay = -math.log(1 - uniform(walker.dice)) / weights[step]
                    if delay < least:
                        drawn, least = step, delay
            choice, start, _ = _quickest(shop, clocks, drawn)
            claim = walker.claims[shop.choices[choice].machine]
            if start > now:
                later = min(later, start)
            elif least < claim.delay:
                claim.delay, claim.choice = least, choice
    return later


@kernel(inline=True)
def _take(shop: Shop, clocks: Clocks, walker: Walker, choice: int) -> float:
    """Do the step, and close the job's routes that do not offer it. Returns when it ends."""
    job = shop.choices[choice].job
    progress, end = walker.jobs[job], _times(shop, clocks, choice)[1]
    _place(shop, clocks, choice, end)
    for route in range(shop.jobs[job].first_route, shop.jobs[job].end_route):
        step = np.int64(shop.routes[route].first_step) + progress.position
        if walker.is_open[route] and _twin(shop, choice, step) >= 0:
            walker.walked[step] = True
            if step + 1 == shop.routes[route].end_step:
                progress.route = route
        else:
            walker.is_open[route] = False
    progress.position += 1
    return end


@kernel(inline=True)
def _settle_routes(shop: Shop, walker: Walker, count: int) -> None:
    """Restate each choice on the route that its job ended on."""
    for job in walker.jobs:
        job.position = 0
    for place in range(count):
        job = walker.jobs[shop.choices[walker.order[place]].job]
        step = np.int64(shop.routes[job.route].first_step) + job.position
        walker.order[place] = _twin(shop, walker.order[place], step)
        job.position += 1


@kernel()
def _twin(shop: Shop, choice: int, step: int) -> int:
    """The choice of `step` with the same machine and time as `choice`, or -1."""
    wanted = shop.choices[choice]
    for other in range(np.int64(shop.steps[step].first_choice), np.int64(shop.steps[step].end_choice)):
        if shop.choices[other].machine == wanted.machine and shop.choices[other].time == wanted.time:
            return other
    return -1


@kernel()
def _quickest(shop: Shop, clocks: Clocks, step: int) -> tuple[int, float, float]:
    """The choice on which `step` would end first, with its start and end."""
    best, best_start, best_end = -1, 0.0, np.inf
    for choice in range(np.int64(shop.steps[step].first_choice), np.int64(shop.steps[step].end_choice)):
        start, end = _times(shop, clocks, choice)
        if best < 0 or end < best_end:
            best, best_start, best_end = choice, start, end
    return best, best_start, best_end


@kernel()
def _times(shop: Shop, clocks: Clocks, index: int) -> tuple[float, float]:
    choice = shop.choices[index]
    job, machine = clocks.jobs[choice.job], clocks.machines[choice.machine]
    window = machine.window
    start = next_open(shop.closed, machine, max(job.end + shop.transport[job.machine, choice.machine], machine.end))
    setup = setup_time(shop.setups, choice.machine, machine.family, choice.family)
    end = finish(shop.closed, machine, start, setup + choice.time)
    machine.window = window
    return start, end


@kernel(inline=True)
def _place(shop: Shop, clocks: Clocks, index: int, end: float) -> None:
    choice = shop.choices[index]
    job, machine = clocks.jobs[choice.job], clocks.machines[choice.machine]
    job.end, job.machine, machine.end, machine.family = end, choice.machine, end, choice.family
    while shop.closed[machine.window, 1] <= end:
        machine.window += 1
