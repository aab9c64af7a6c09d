"""Build a schedule through finite buffers by workload control: play the shop, and let in only jobs that suit it.

Each machine serves in the order in which its places were taken, and jobs in a deadlock swap, so this never stalls.
Only a job that is inside already and awaits parts can make it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fmsim.kernels.lean import Array, Record, kernel, layout, signed
from fmsim.kernels.rng import uniform
from fmsim.kernels.shop import Shop, changeover
from fmsim.kernels.timing import Clocks, time_step
from fmsim_schedulers.buffers.coupling import Coupling, awaits_parts
from fmsim_schedulers.buffers.lines import Lines, enter, rewind, soonest_line, time_head

# At most `cap` jobs are inside, and `spare` more that would start at once. The first `window` of those outside are
# judged by the work that they would meet, which counts `discount` times less for each step that it is away. The other
# weights are for the queue at the first machine, for feeding machines with much work left, and for the given order.
# Among a step's choices, `haste` weighs machine time, and `loyalty` favours the planned one.
POLICY = layout("cap spare window discount queue bottleneck rank noise haste loyalty")
# `queued` is the work in the line behind its head, and `wants` the choice that a blocked head waits for, or -1.
STATION = layout("queued load left", integers="wants")
DAY = layout("now", integers="inside outside work")  # `outside` is the first in `routes` that is not yet in
HORIZON = 6  # steps


class Releaser(NamedTuple):
    policy: Array  # one record
    day: Array  # one record
    rng: Array
    stations: Array
    routes: Array  # of the jobs that have no place yet, in the order in which they should come
    route_of: Array  # by job
    planned: Array  # by step, the choice that it will probably get


@kernel(entry=True)
def build(shop: Shop, clocks: Clocks, coupling: Coupling | None, graph: Lines, releaser: Releaser) -> bool:
    """Fill the lines, which hold only the jobs that have their places. False if they stall."""
    day, stations = releaser.day[0], releaser.stations
    rewind(shop, clocks, coupling, graph)
    day.now, day.inside, day.outside = 0.0, len(shop.jobs) - len(releaser.routes), 0
    for station in stations:
        station.queued, station.left, station.wants = 0.0, 0.0, -1
    for job, route in enumerate(releaser.route_of):
        if coupling is not None:
            coupling.unfinished[job] = True
        for step in range(shop.routes[route].first_step, shop.routes[route].end_step):
            choice = shop.choices[releaser.planned[step]]
            stations[choice.machine].left += choice.time
    while day.now < np.inf:
        while _move_on(shop, graph, releaser):
            day.work += 8 * len(stations)
        day.now = min(_let_in(shop, coupling, graph, releaser), _start(shop, clocks, coupling, graph, releaser))
        day.work += 150 + 12 * len(stations)
    return bool(day.inside == 0 and day.outside == len(releaser.routes))


@kernel(inline=True)
def _start(shop: Shop, clocks: Clocks, coupling: Coupling | None, graph: Lines, releaser: Releaser) -> float:
    """Start what can start. Returns when the next step ends that is not blocking already."""
    soonest = np.inf
    for index in range(len(graph.lines)):
        machine = index if coupling is None else soonest_line(shop, coupling, graph)
        if machine < 0:
            break
        line, station = graph.lines[machine], releaser.stations[machine]
        if line.cursor < line.end and not line.is_timed:
            time_head(shop, clocks, coupling, graph, line, releaser.day[0].now)
            choice = graph.nodes[graph.entries[line.cursor]].choice
            station.queued = max(0.0, station.queued - (shop.choices[choice].time if choice >= 0 else 0.0))
    for machine in range(len(graph.lines)):
        line = graph.lines[machine]
        if line.is_timed and releaser.stations[machine].wants < 0:
            soonest = min(soonest, graph.nodes[graph.entries[line.cursor]].end)
    return soonest


@kernel()
def _move_on(shop: Shop, graph: Lines, releaser: Releaser) -> bool:
    """Let a job that has ended leave: the one that frees the longest queue, or else a cycle. False if none can."""
    lines, stations, best, blocked = graph.lines, releaser.stations, -1, 0
    for machine in range(len(lines)):
        line, station = lines[machine], stations[machine]
        if not line.is_timed or graph.nodes[graph.entries[line.cursor]].end > releaser.day[0].now:
            continue
        step = _next_step(shop, graph, releaser, graph.entries[line.cursor])
        station.wants = -1 if step < 0 else _best_choice(shop, graph, releaser, step, machine)
        if step >= 0 and _is_full(lines[shop.choices[station.wants].machine]):
            blocked += 1
        elif best < 0 or station.queued > stations[best].queued:
            best = machine
    is_cycle = best < 0
    for machine in range(len(lines) if is_cycle and blocked else 0):
        member = machine
        for _ in range(blocked):
            if stations[member].wants >= 0:
                member = signed(shop.choices[stations[member].wants].machine)
        if stations[member].wants >= 0:
            best = member
            break
    if best < 0:
        return False
    while True:
        line, wants, day = lines[best], stations[best].wants, releaser.day[0]
        graph.nodes[graph.entries[line.cursor]].leaves = day.now
        line.cursor, line.is_timed, stations[best].wants = line.cursor + 1, False, -1
        if wants < 0:
            day.inside -= 1
            return True
        best = _take_place(shop, graph, releaser, wants)
        if not is_cycle or stations[best].wants < 0:
            return True


@kernel(inline=True)
def _next_step(shop: Shop, graph: Lines, releaser: Releaser, node: int) -> int:
    route = shop.routes[releaser.route_of[graph.nodes[node].job]]
    if node >= len(shop.steps):
        return int(route.first_step)
    return node + 1 if node + 1 < route.end_step else -1


@kernel(inline=True)
def _is_full(line: Record) -> bool:
    return bool(line.end - line.cursor >= line.room)


@kernel()
def _best_choice(shop: Shop, graph: Lines, releaser: Releaser, step: int, source: int) -> int:
    """Where the step would end soonest. Machine time counts extra, and so does having to block."""
    best, least, now = signed(shop.steps[step].first_choice), np.inf, releaser.day[0].now
    if shop.steps[step].end_choice == best + 1:
        return best
    for index in range(best, signed(shop.steps[step].end_choice)):
        choice = shop.choices[index]
        line, span = graph.lines[choice.machine], _span(shop, graph, choice)
        ready = max(now + shop.transport[source, choice.machine], _free_at(shop, graph, releaser, choice.machine))
        end = time_step(shop, line.window, ready, span)[1] + choice.wait
        score = end + releaser.policy[0].haste * span + (ready - now) * _is_full(line)
        score -= releaser.policy[0].loyalty * shop.terms[0].mean_time * (index == releaser.planned[step])
        if score < least:
            best, least = index, score
    releaser.day[0].work += 25 * signed(shop.steps[step].end_choice - shop.steps[step].first_choice)
    return best


@kernel(inline=True)
def _span(shop: Shop, graph: Lines, choice: Record) -> float:
    """Its time with the setup, at the end of its line."""
    if not shop.terms[0].has_setups:
        return float(choice.time)
    line, family = graph.lines[choice.machine], shop.machines[choice.machine].family
    if line.end > line.first_step:
        family = shop.choices[graph.nodes[graph.entries[line.end - 1]].choice].family
    return float(choice.time + changeover(shop, choice.machine, family, choice.family))


@kernel(inline=True)
def _free_at(shop: Shop, graph: Lines, releaser: Releaser, machine: int) -> float:
    line, free = graph.lines[machine], max(releaser.day[0].now, shop.machines[machine].ready)
    if line.is_timed:
        free = max(free, graph.nodes[graph.entries[line.cursor]].end)
    return float(free + releaser.stations[machine].queued)


@kernel()
def _take_place(shop: Shop, graph: Lines, releaser: Releaser, index: int) -> int:
    choice, likely = shop.choices[index], shop.choices[releaser.planned[shop.choices[index].step]]
    enter(shop, graph, index, graph.lines[choice.machine].end)
    releaser.stations[choice.machine].queued += choice.time
    releaser.stations[likely.machine].left -= likely.time
    return signed(choice.machine)


@kernel(inline=True)
def _let_in(shop: Shop, coupling: Coupling | None, graph: Lines, releaser: Releaser) -> float:
    """Give places to jobs outside while the policy allows. Returns when the next of them is ready."""
    day, policy, routes = releaser.day[0], releaser.policy[0], releaser.routes
    while True:
        best, best_choice, least, next_ready, is_weighed = -1, -1, np.inf, np.inf, False
        window = int(policy.window) if day.inside < policy.cap + policy.spare else 0
        for index in range(day.outside, len(routes)):
            if not window:
                break
            route = shop.routes[routes[index]]
            job = shop.jobs[graph.nodes[route.first_step].job]
            day.work += 20
            if coupling is not None and awaits_parts(coupling, route.first_step, route.end_step):
                continue
            window -= 1
            if job.ready > day.now:
                next_ready = min(next_ready, job.ready)
                continue
            first = _best_choice(shop, graph, releaser, route.first_step, job.location)
            line = graph.lines[shop.choices[first].machine]
            if _is_full(line) or (day.inside >= policy.cap and line.cursor < line.end):
                continue
            if not is_weighed:
                _weigh_loads(shop, graph, releaser)
                is_weighed = True
            score = _misfit(shop, graph, releaser, route, first) + policy.rank * (index - day.outside)
            if score < least or best < 0:
                best, best_choice, least = index, first, score
        if best < 0:
            return next_ready
        for index in range(best, day.outside, -1):
            routes[index] = routes[index - 1]
        day.outside, day.inside = day.outside + 1, day.inside + 1
        _take_place(shop, graph, releaser, best_choice)


@kernel()
def _weigh_loads(shop: Shop, graph: Lines, releaser: Releaser) -> None:
    """The work that is coming to each machine, less a share of how far its work left is above the mean."""
    stations, policy, mean = releaser.stations, releaser.policy[0], 0.0
    for station in stations:
        mean += max(station.left, 0.0) / len(stations)
    for machine in range(len(stations)):
        lead = (
            policy.bottleneck
            * shop.terms[0].mean_time
            * (stations[machine].left - mean)
            / (mean + shop.terms[0].mean_time)
        )
        stations[machine].load = _free_at(shop, graph, releaser, machine) - releaser.day[0].now - lead
    for line in graph.lines:
        for place in range(line.cursor, min(line.end, line.cursor + 2 * HORIZON)):
            step, weight = _next_step(shop, graph, releaser, graph.entries[place]), 1.0
            for _ in range(HORIZON):
                if step >= 0:
                    choice, weight = shop.choices[releaser.planned[step]], weight * policy.discount
                    stations[choice.machine].load += weight * choice.time
                    step = _next_step(shop, graph, releaser, step)
            releaser.day[0].work += 8 * HORIZON


@kernel()
def _misfit(shop: Shop, graph: Lines, releaser: Releaser, route: Record, first: int) -> float:
    """The load that a job would meet, in mean step times."""
    policy, choice, met, weight, total = releaser.policy[0], shop.choices[first], 0.0, 1.0, 0.0
    wait = (
        _free_at(shop, graph, releaser, choice.machine) - releaser.day[0].now + _span(shop, graph, choice) - choice.time
    )
    for step in range(route.first_step, min(route.end_step, route.first_step + HORIZON)):
        later = shop.choices[first if step == route.first_step else signed(releaser.planned[step])]
        share = weight * (later.time + 0.3 * shop.terms[0].mean_time)
        met, total, weight = (
            met + share * releaser.stations[later.machine].load,
            total + share,
            weight * policy.discount,
        )
    releaser.day[0].work += 8 * HORIZON
    return float((met / total + policy.queue * wait) / shop.terms[0].mean_time + policy.noise * uniform(releaser.rng))
