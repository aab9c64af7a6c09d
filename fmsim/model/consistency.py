"""Checks that span the parts of a scenario: every name refers to something, and no name means two things."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator

from fmsim.errors import Fault, KeyPath, nearest, unknown
from fmsim.model.assemblies import forerunner_faults, part_faults, part_paths
from fmsim.model.definition import Definition
from fmsim.model.disruptions import Absence, Cancel, Disruption, Shortage
from fmsim.model.distributions import expected, highest
from fmsim.model.jobs import arrival_names, families_of
from fmsim.model.layout import Layout, members_of
from fmsim.model.loops import find_loops
from fmsim.model.products import LongStep, steps_with_paths
from fmsim.model.progress import Starts
from fmsim.model.shop import Machine
from fmsim.model.staffing import need_faults
from fmsim.model.work import Order

MOST_JOBS = 5_000_000
MOST_MACHINES = 100_000


def find_faults(scenario: Definition) -> list[Fault]:
    if too_large := list(_sizes(scenario)):
        return too_large
    if faults := list(itertools.islice(part_faults(scenario), 100)) or list(_too_many_jobs(scenario)):
        return faults
    checks = (_machines, _products, _orders, _arrivals, _disruptions)
    machines = members_of(scenario.machines)
    faults = list(itertools.islice((fault for check in checks for fault in check(scenario, machines)), 100))
    faults = faults or list(itertools.islice(need_faults(scenario), 100))
    if not faults and any(order.progress for order in scenario.orders):
        faults = Starts(scenario, Layout(scenario)).faults[:100]
    return faults or find_loops(scenario)


class Names:
    """The names that an order or a disruption may refer to, and the ids that the orders taken so far have used."""

    def __init__(self, scenario: Definition) -> None:
        self.orders: dict[str, None] = {}
        self._scenario, self._machines = scenario, members_of(scenario.machines)
        self._streams, self._ids = set(arrival_names(scenario)), set[str]()
        self._paths: dict[str, list[str]] = {}

    def take(self, order: Order) -> None:
        self.orders[order.id] = None
        self._ids |= self._ids_of(order)

    def order_faults(self, order: Order) -> Iterator[Fault]:
        if order.product not in self._scenario.products:
            yield Fault(unknown("product", order.product, self._scenario.products), ("product",))
        stream, _, number = order.id.rpartition("-")
        if order.lot_count > MOST_JOBS:
            yield Fault(f"makes {order.lot_count:,} jobs; the limit is {MOST_JOBS:,}")
        elif clash := self._ids_of(order) & self._ids:
            yield Fault(f"the id {min(clash)!r} is used twice; give each order its own", ("id",))
        elif stream in self._streams and number.isdigit():
            yield Fault(f"arrivals are also named {stream}-1, {stream}-2, ...", ("id",))

    def disruption_faults(self, disruption: Disruption) -> Iterator[Fault]:
        known: Collection[str]
        names: str | tuple[str, ...]
        if isinstance(disruption, Cancel):
            key, names, known = "order", disruption.order, self.orders
        elif isinstance(disruption, Shortage):
            key, names, known = "material", disruption.material, self._scenario.materials
        elif isinstance(disruption, Absence):
            key, names, known = "resource", disruption.resource, self._scenario.resources
        else:
            key, names, known = "machine", disruption.machine or (), self._machines
        for name in [names] if isinstance(names, str) else names:
            if name not in known:
                yield Fault(unknown(key, name, known), (key,))

    def _ids_of(self, order: Order) -> set[str]:
        if order.product not in self._paths and order.product in self._scenario.products:
            self._paths[order.product] = ["", *part_paths(self._scenario, order.product)]
        return {order.id, *(job + path for job, _ in order.lots() for path in self._paths.get(order.product, [""]))}


def _known(kind: str, names: Iterable[str], known: Collection[str], path: KeyPath) -> Iterator[Fault]:
    return (Fault(unknown(kind, name, known), (*path, name)) for name in names if name not in known)


def _sizes(scenario: Definition) -> Iterator[Fault]:
    if sum(machine.count for machine in scenario.machines.values()) > MOST_MACHINES:
        yield Fault(f"more than the limit of {MOST_MACHINES:,} machines", ("machines",))


def _too_many_jobs(scenario: Definition) -> Iterator[Fault]:
    """Parts count too."""
    wanted = {order.product for order in scenario.orders}.union(*(source.products for source in scenario.arrivals))
    parts = {name: len(part_paths(scenario, name)) for name in wanted & scenario.products.keys()}
    jobs = sum(order.lot_count * (1 + parts.get(order.product, 0)) for order in scenario.orders)
    if jobs > MOST_JOBS:
        yield Fault(f"these make {jobs:,} jobs; the limit is {MOST_JOBS:,}", ("orders",))
        return
    for index, source in enumerate(scenario.arrivals):
        in_time = None if scenario.until is None else int(scenario.until / expected(source.every))
        bounds = [bound for bound in (source.count, in_time) if bound is not None]
        each = 1 + max((parts.get(name, 0) for name in source.products), default=0)
        if not bounds:
            yield Fault("these would never end; give them a 'count', or the scenario an 'until'", ("arrivals", index))
        elif (jobs := jobs + min(bounds) * each) > MOST_JOBS:
            yield Fault(f"these bring the jobs to {jobs:,}; the limit is {MOST_JOBS:,}", ("arrivals", index))


def _machines(scenario: Definition, machines: Collection[str]) -> Iterator[Fault]:
    families = families_of(scenario)
    for name, machine in scenario.machines.items():
        if machine.count > 1:
            for twin in (f"{name}.{k}" for k in range(1, machine.count + 1)):
                if twin in scenario.machines:
                    yield Fault(f"is also the name of one of the {machine.count} {name!r}", ("machines", twin))
        yield from _changeovers(name, machine, families)
    places = [*machines, scenario.vehicles.home] if scenario.vehicles else machines
    if scenario.vehicles and (group := scenario.machines.get(home := scenario.vehicles.home)) and group.count > 1:
        yield Fault(f"should be one place, such as '{home}.1', not all {group.count} {home!r}", ("vehicles", "home"))
    if isinstance(scenario.transport, dict):
        yield from _known("machine", scenario.transport, places, ("transport",))
        for source, row in scenario.transport.items():
            yield from _known("machine", row, places, ("transport", source))


def _changeovers(name: str, machine: Machine, families: Collection[str]) -> Iterator[Fault]:
    """A plant's table may cover families that it is not making now, so only a likely slip is a fault."""
    places: dict[str, KeyPath] = {}
    for before, row in machine.changeovers.items():
        places.setdefault(before, (before,))
        places |= {after: (before, after) for after in row if after not in places}
    unused = [family for family in places if family not in families and family != machine.initial_family]
    slips = [family for family in unused[:100] if nearest(family, families)]
    for family in slips:
        yield Fault(unknown("family", family, families), ("machines", name, "changeovers", *places[family]))


def _products(scenario: Definition, machines: Collection[str]) -> Iterator[Fault]:
    for name, product in scenario.products.items():
        yield from _known("material", product.materials, scenario.materials, ("products", name, "materials"))
        for path, step in steps_with_paths(product):
            if not isinstance(step, LongStep):
                yield from _known("machine", step, machines, ("products", name, *path))
                continue
            for within, mode in ((), step), *((("modes", index), mode) for index, mode in enumerate(step.modes)):
                if mode.machine is not None and mode.machine not in machines:
                    cause = unknown("machine", mode.machine, machines)
                    yield Fault(cause, ("products", name, *path, *within, "machine"))


def _orders(scenario: Definition, machines: Collection[str]) -> Iterator[Fault]:
    if not scenario.orders and not scenario.arrivals:
        yield Fault("there is no work: give 'orders' or 'arrivals'")
    names = Names(scenario)
    for index, order in enumerate(scenario.orders):
        yield from _under(("orders", index), names.order_faults(order))
        names.take(order)
    yield from forerunner_faults(scenario)


def _arrivals(scenario: Definition, machines: Collection[str]) -> Iterator[Fault]:
    names, count = arrival_names(scenario), len(scenario.machines)
    for index, source in enumerate(scenario.arrivals):
        if names.index(names[index]) != index:
            yield Fault(f"the name {names[index]!r} is used twice", ("arrivals", index, "name"))
        yield from _known("product", source.products, scenario.products, ("arrivals", index, "products"))
        if jobs := source.random_jobs:
            path = ("arrivals", index, "random_jobs")
            if highest(jobs.steps) > count or expected(jobs.steps) < 1:
                cause = f"should be from 1 to the number of machines ({count}), as a job visits none twice"
                yield Fault(cause, (*path, "steps"))
            elif isinstance(jobs.steps, float) and not jobs.steps.is_integer():
                yield Fault(f"should be a whole number, not {jobs.steps:g}", (*path, "steps"))
            if jobs.alternatives > count:
                yield Fault(f"should be at most the number of machines ({count})", (*path, "alternatives"))


def _disruptions(scenario: Definition, machines: Collection[str]) -> Iterator[Fault]:
    names = Names(scenario)
    names.orders = dict.fromkeys(order.id for order in scenario.orders)
    for index, disruption in enumerate(scenario.disruptions):
        yield from _under(("disruptions", index), names.disruption_faults(disruption))


def _under(path: KeyPath, faults: Iterable[Fault]) -> Iterator[Fault]:
    return (Fault(fault.cause, path + fault.path) for fault in faults)
