"""The search over routes for makespan.

A job threaded in on another route rarely fits at once, so each such move is judged only after a short tabu search.
"""

from __future__ import annotations

import numpy as np

from fmsim.kernels.lean import Array, flag, kernel, layout
from fmsim.kernels.rng import below, uniform
from fmsim.kernels.shop import Shop
from fmsim.kernels.timing import Clocks, evaluate
from fmsim_schedulers.kernels.critical import search
from fmsim_schedulers.kernels.edits import copy, reinsert, sort_by_start
from fmsim_schedulers.kernels.graph import Graph
from fmsim_schedulers.kernels.neighbours import Walk
from fmsim_schedulers.kernels.sampled import Trials, note_cost

LOAD = layout("head work tail")  # one for each machine
REPAIR_MOVES = 10
TEMPERATURE = 0.1  # how much worse a schedule is accepted, on average, as a share of the mean step


@kernel(entry=True)
def reroute(
    shop: Shop, clocks: Clocks, graph: Graph, walk: Walk, trials: Trials, loads: Array, until: int, bound: float
) -> bool:
    """Search on from `trials.order` until the work reaches `until`. False once nothing can be gained."""
    state, inner, rng = trials.state[0], walk.state[0], trials.rng
    if state.iteration == 0:
        state.best = np.inf
        _settle(shop, clocks, trials)
    while state.best > bound and state.work < until:
        state.iteration += 1
        state.work += 100 + 8 * state.count
        count = _change_route(shop, clocks, trials, trials.order[: state.count], trials.trial)
        if count and uniform(rng) < 0.5:  # two jobs may have to trade places at a bottleneck
            copy(trials.trial, trials.kept, count)
            count = _change_route(shop, clocks, trials, trials.kept[:count], trials.trial)
        allowance = -TEMPERATURE * shop.terms[0].mean_time * np.log(1 - uniform(rng))
        if not count or _bottleneck(shop, loads, trials.trial[:count]) > state.cost + allowance:
            continue
        inner.work = 0
        inner.iteration += 1000  # frees what the last search forbade
        search(shop, graph, walk, trials.trial[:count], REPAIR_MOVES * (500 + 2 * count), bound)
        state.work += inner.work + 40 * count
        cost, tie = evaluate(shop, clocks, walk.best, count, flag(False))
        if cost + state.tie_weight * tie <= state.score + allowance:
            state.count = count
            copy(walk.best, trials.order, count)
            _settle(shop, clocks, trials)
    return bool(state.best > bound)


@kernel()
def _settle(shop: Shop, clocks: Clocks, trials: Trials) -> None:
    """Sort and time the current schedule."""
    count = trials.state[0].count
    evaluate(shop, clocks, trials.order, count, flag(True))
    sort_by_start(trials.order, clocks.times, count)
    cost, tie = evaluate(shop, clocks, trials.order, count, flag(True))
    note_cost(trials, cost, tie)


@kernel()
def _change_route(shop: Shop, clocks: Clocks, trials: Trials, order: Array, trial: Array) -> int:
    """Write `order` to `trial` with one job on another route. Returns its length, or 0 if the job has no other."""
    rng = trials.rng
    choice = shop.choices[order[below(rng, len(order))]]
    job = shop.jobs[choice.job]
    if job.end_route - job.first_route == 1:
        return 0
    route = job.first_route + below(rng, job.end_route - job.first_route - 1)
    route += route >= shop.steps[choice.step].route
    slack = max(trials.state[0].cost - job.ready - shop.routes[route].work, 0.0)
    return reinsert(shop, clocks, order, trial, rng, route, job.ready + slack * uniform(rng) * uniform(rng))


@kernel(inline=True)
def _bottleneck(shop: Shop, loads: Array, order: Array) -> float:
    """A makespan that no order of these routes can beat, from the steps that have only one machine."""
    for load in loads:
        load.head, load.work, load.tail = np.inf, 0.0, np.inf
    for index in order:
        choice = shop.choices[index]
        step, load = shop.steps[choice.step], loads[choice.machine]
        if step.end_choice - step.first_choice == 1:
            work_before = shop.routes[step.route].work - step.work_after - step.shortest
            load.head = min(load.head, shop.jobs[choice.job].ready + work_before)
            load.work, load.tail = load.work + choice.time, min(load.tail, step.work_after)
    latest = 0.0
    for machine in range(len(loads)):
        if loads[machine].work:
            load = loads[machine]
            latest = max(latest, max(load.head, shop.machines[machine].ready) + load.work + load.tail)
    return latest
