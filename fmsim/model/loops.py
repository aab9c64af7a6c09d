"""Refuse, before it runs, a scenario that can be seen never to end or to go past the limits on events."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from fmsim.errors import Fault
from fmsim.model.calendar import MOST_WINDOWS
from fmsim.model.definition import Definition
from fmsim.model.disruptions import Absence, Breakdown, Cancel, Maintenance, Shortage, length_of
from fmsim.model.distributions import expected, highest
from fmsim.model.layout import Layout
from fmsim.model.products import modes_of
from fmsim.model.timing import TOLERANCE
from fmsim.model.work import Order

MOST_EVENTS = 1_000_000


def find_loops(scenario: Definition) -> list[Fault]:
    """For a scenario whose names are known to be sound."""
    recurs = any(getattr(each, key, None) is not None for each in scenario.disruptions for key in ("every", "period"))
    if not (
        recurs
        or scenario.rescheduling.every
        or scenario.shifts
        or any(machine.shifts for machine in scenario.machines.values())
    ):
        return []
    layout = Layout(scenario)
    return list(_endless_restarts(scenario, layout)) or list(_too_many_events(scenario, layout))


def _orders_to_make(scenario: Definition) -> Iterator[tuple[Order, float]]:
    """Each order that is never cancelled, and the quantity of its largest job."""
    cancelled = {disruption.order for disruption in scenario.disruptions if isinstance(disruption, Cancel)}
    return ((o, min(o.quantity, o.lot_size or math.inf)) for o in scenario.orders if o.id not in cancelled)


def _largest_jobs(scenario: Definition) -> dict[str, float]:
    """For each product that must be made, the quantity of its largest job."""
    largest = {name: 1.0 for s in scenario.arrivals if s.count != 0 for name, share in s.products.items() if share}
    for order, size in _orders_to_make(scenario):
        largest[order.product] = max(size, largest.get(order.product, 0.0))
    return largest


def _longest_uptimes(scenario: Definition, layout: Layout) -> dict[str, tuple[float, int]]:
    """For each machine that keeps losing its work: the longest that it stays up, and which disruption says so."""
    uptimes: dict[str, tuple[float, int]] = {}
    for index, outage in enumerate(scenario.disruptions):
        if not isinstance(outage, Breakdown) or outage.work == "resume":
            continue
        if (gap := outage.period or outage.every) is not None and length_of(outage) is not None:
            uptime = max(highest(gap), outage.at or 0.0), index
            for name in layout.singles(outage.machine):
                if scenario.noise is None and layout.machines[name].noise is None:  # else a step may be short by luck
                    uptimes[name] = min(uptime, uptimes.get(name, uptime))
    return uptimes


def _endless_restarts(scenario: Definition, layout: Layout) -> Iterator[Fault]:
    uptimes = _longest_uptimes(scenario, layout)
    if scenario.until is not None or not uptimes:
        return

    def is_too_long(step: Mapping[str, float]) -> bool:
        return all(name in uptimes and time > uptimes[name][0] + TOLERANCE for name, time in step.items())

    for product, quantity in _largest_jobs(scenario).items():
        routes = scenario.products[product].all_routes.values()
        stuck = [next(filter(is_too_long, (layout.spell_out(s, quantity) for s in steps)), None) for steps in routes]
        if all(stuck) and stuck[0]:
            machine, time = next(iter(stuck[0].items()))
            longest, index = uptimes[machine]
            cause = f"{product!r} would be restarted for ever: it needs {time:g} on {machine!r}, which never stays up"
            advice = "lengthen 'every', make the lots smaller or use 'work: resume'"
            yield Fault(f"{cause} for more than {longest:g}; {advice}", ("disruptions", index, "every"))


def _least_work(scenario: Definition, layout: Layout) -> tuple[float, Counter[str]]:
    """About how long the run must last, and the work that only one machine can do."""
    work = {
        name: min(
            sum(min((m.time or 0.0) / (m.per or 1.0) for m in modes_of(step)) for step in steps)
            for steps in product.all_routes.values()
        )
        for name, product in scenario.products.items()
    }
    ends = [(source.count or 0) * expected(source.every) for source in scenario.arrivals]
    ends += [math.inf for source in scenario.arrivals if source.count is None]
    quantities: Counter[str] = Counter()
    for order, size in _orders_to_make(scenario):
        quantities[order.product] += order.quantity  # type: ignore[assignment]
        ends.append(max(order.release, order.announced) + size * work[order.product])
    loads: Counter[str] = Counter()
    for product, quantity in quantities.items():
        first, *others = scenario.products[product].all_routes.values()
        for step in () if others else first:
            if len(times := layout.spell_out(step, quantity)) == 1:
                loads.update(times)
    return min(max([0.0, *ends, *loads.values()]), scenario.until or math.inf), loads


def _too_many_events(scenario: Definition, layout: Layout) -> Iterator[Fault]:
    length, loads = _least_work(scenario, layout)

    def too_many(count: float, what: str, limit: int) -> str:
        return f"makes about {count:,.0f} {what} in a run of {length:g} or more; the limit is {limit:,}"

    outages = 0.0
    for index, outage in enumerate(scenario.disruptions):
        if isinstance(outage, Cancel) or not (outage.every or outage.period) or length_of(outage) is None:
            continue
        if (outages := outages + _outages(outage, layout, length, loads)) > MOST_EVENTS:
            yield Fault(
                too_many(outages, "outages", MOST_EVENTS),
                ("disruptions", index, "period" if outage.period else "every"),
            )
            break
    if (every := scenario.rescheduling.every) and length / every > MOST_EVENTS:
        yield Fault(too_many(length / every, "plans", MOST_EVENTS), ("rescheduling", "every"))
    owners = [((), scenario.shifts), *((("machines", name), each.shifts) for name, each in scenario.machines.items())]
    for path, shifts in owners:
        if shifts and (count := len(shifts.closed()) * length / shifts.cycle) > MOST_WINDOWS:
            yield Fault(too_many(count, "breaks", MOST_WINDOWS), (*path, "shifts"))


def _outages(
    outage: Breakdown | Maintenance | Shortage | Absence, layout: Layout, length: float, loads: Counter[str]
) -> float:
    up, down = expected(outage.every or 0.0), expected(length_of(outage) or 0.0)
    each = max(0.0, length - (outage.at or 0.0)) / (outage.period or up + down)
    if isinstance(outage, Shortage | Absence):
        names = outage.material if isinstance(outage, Shortage) else outage.resource
        return each * (1 if isinstance(names, str) else len(names))
    machines = layout.singles(outage.machine)
    if isinstance(outage, Breakdown) and outage.clock == "busy":
        return sum(min(loads[name], length) for name in machines) / up
    return each * len(machines)
