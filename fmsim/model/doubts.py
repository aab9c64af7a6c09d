"""What a valid scenario says that has no effect, or hardly the one that was meant."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fmsim.errors import Fault, KeyPath, first_of, nearest, quoted
from fmsim.model.disruptions import Breakdown, Cancel, Maintenance, Shortage, length_of
from fmsim.model.distributions import expected
from fmsim.model.jobs import RANDOM_PRODUCT, families_of, has_random_jobs
from fmsim.model.layout import entry_of, members_of
from fmsim.model.plant_doubts import PLANT_DOUBTS
from fmsim.model.products import times_of
from fmsim.model.scenario import Scenario
from fmsim.model.shop import Machine
from fmsim.model.wall_clock import SECONDS

_USUAL_NOISE = (2 / 3, 1.5)


class _Route(NamedTuple):
    """Each of the `steps` gives the time on each machine that can do it."""

    family: str
    path: KeyPath
    steps: tuple[Mapping[str, float], ...]


def find_doubts(scenario: Scenario) -> list[Fault]:
    """At most one fault of each kind, with a count of the others."""
    kinds = (
        *(_nothing_counted, _orders_after_the_end, _events_after_the_end, _no_due_dates, _due_before_release),
        *(_release_before_announcement, _weights_without_due, _lots_without_quantity, _made_and_used),
        *(_unused_materials, _zero_alternatives, _moves_in_place, _moves_never_made, _unused_machines),
        *(_setups_never_taken, _initial_families, _noise, _idle_shortages, _outage_durations),
        *(_drifting_maintenance, _rescheduling, _unmade_families, _uncounted_deliveries),
        *PLANT_DOUBTS,
    )
    return [doubt for kind in kinds for doubt in first_of(kind(scenario))]


def _routes(scenario: Scenario) -> Iterator[_Route]:
    for name, product in scenario.products.items():
        for route, steps in product.all_routes.items():
            path = ("products", name, "route") if product.route else ("products", name, "routes", route)
            yield _Route(product.family or name, path, tuple(map(times_of, steps)))


def _families_by_machine(scenario: Scenario) -> dict[str, set[str]]:
    """The families that can come to each entry of `machines`."""
    families = {name: {RANDOM_PRODUCT} if has_random_jobs(scenario) else set() for name in scenario.machines}
    for route in _routes(scenario):
        for name in set().union(*route.steps):
            families[entry_of(scenario, name)].add(route.family)
    return families


def _used_materials(scenario: Scenario) -> set[str]:
    return {name for product in scenario.products.values() for name, amount in product.materials.items() if amount}


def _when(scenario: Scenario, time: float) -> str:
    date = scenario.date(time)
    return f"{date:%Y-%m-%d %H:%M}" if date else f"{time:.10g}"


def _nothing_counted(scenario: Scenario) -> Iterator[Fault]:
    warmup, outcome = scenario.warmup, "so no job counts towards flow time or tardiness"
    if not warmup:
        return
    if scenario.until is not None and warmup >= scenario.until:
        yield Fault(f"lasts to the end of the run, {outcome}; shorten it, or raise 'until'", ("warmup",))
    elif all(source.count is not None for source in scenario.arrivals):
        releases = [max(order.release, order.announced) for order in scenario.orders]
        releases = [release for release in releases if scenario.until is None or release < scenario.until]
        last = max([0.0, *releases, *((source.count or 0) * expected(source.every) for source in scenario.arrivals)])
        if last < warmup:
            when = f"{'about ' * bool(scenario.arrivals)}{_when(scenario, last)}"
            cause = f"ends after the last release, at {when}, {outcome}"
            yield Fault(f"{cause}; shorten it, or leave it out", ("warmup",))


def _after_the_end(scenario: Scenario, times: Iterator[tuple[float | None, KeyPath]], outcome: str) -> Iterator[Fault]:
    if (until := scenario.until) is not None:
        cause = f"is not before the end of the run, at {_when(scenario, until)}, so {outcome}"
        for time, path in times:
            if time is not None and time >= until:
                yield Fault(f"{cause}; make it earlier, or raise 'until'", path)


def _orders_after_the_end(scenario: Scenario) -> Iterator[Fault]:
    def times() -> Iterator[tuple[float | None, KeyPath]]:
        for index, order in enumerate(scenario.orders):
            key = "announced" if order.announced > order.release else "release"
            yield getattr(order, key), ("orders", index, key)

    return _after_the_end(scenario, times(), "the order is never begun")


def _events_after_the_end(scenario: Scenario) -> Iterator[Fault]:
    def times() -> Iterator[tuple[float | None, KeyPath]]:
        for index, disruption in enumerate(scenario.disruptions):
            yield disruption.at, ("disruptions", index, "at")
            for key in ("every", "period") if disruption.at is None else ():
                if isinstance(first := getattr(disruption, key, None), float):
                    yield first, ("disruptions", index, key)
        for name, material in scenario.materials.items():
            for index, delivery in enumerate(material.deliveries):
                yield delivery.at, ("materials", name, "deliveries", index, "at")
        for index, source in enumerate(scenario.arrivals):
            yield source.every if isinstance(source.every, float) else None, ("arrivals", index, "every")
        yield scenario.rescheduling.every, ("rescheduling", "every")

    return _after_the_end(scenario, times(), "it has no effect")


def _no_due_dates(scenario: Scenario) -> Iterator[Fault]:
    if scenario.objective == "weighted_tardiness" and not (
        any(order.due is not None and order.weight for order in scenario.orders)
        or any(source.due_factor is not None for source in scenario.arrivals)
    ):
        cause = "is 0 for every schedule, as no job has both a due date and a weight above 0"
        yield Fault(f"{cause}; give orders a 'due' or arrivals a 'due_factor', or choose another", ("objective",))


def _due_before_release(scenario: Scenario) -> Iterator[Fault]:
    for index, order in enumerate(scenario.orders):
        if order.due is not None and 0 < (release := max(order.release, order.announced)) > order.due:
            cause = f"is before the order's release, at {_when(scenario, release)}, so it is late whatever is done"
            yield Fault(f"{cause}; a due date counts from time 0, not from the release", ("orders", index, "due"))


def _release_before_announcement(scenario: Scenario) -> Iterator[Fault]:
    for index, order in enumerate(scenario.orders):
        if 0 < order.release < order.announced:
            cause = f"has no effect, as the order is not announced until {_when(scenario, order.announced)}"
            yield Fault(f"{cause}; swap the two, or leave the release out", ("orders", index, "release"))


def _weights_without_due(scenario: Scenario) -> Iterator[Fault]:
    for index, order in enumerate(scenario.orders):
        if order.due is None and order.weight not in (0, 1):
            cause = "counts in no metric, as it weighs tardiness and the order has no due date"
            yield Fault(f"{cause}; give it a 'due'", ("orders", index, "weight"))


def _lots_without_quantity(scenario: Scenario) -> Iterator[Fault]:
    for index, order in enumerate(scenario.orders):
        if (order.lot_size or 0) > 1 and "quantity" not in order.model_fields_set:
            yield Fault("has no effect on an order for one unit; give its 'quantity'", ("orders", index, "lot_size"))


def _made_and_used(scenario: Scenario) -> Iterator[Fault]:
    made = {name.casefold() for name in scenario.products}
    for name, product in scenario.products.items():
        for material, amount in product.materials.items():
            if amount and material.casefold() in made - {name.casefold()}:
                yield Fault(
                    f"{quoted(material)} is also a product, but what is made is not added to the material, so "
                    f"{quoted(name)} does not wait for it; list it under the 'parts' of {quoted(name)}, or "
                    "rename the material if it is bought in",
                    ("products", name, "materials", material),
                )


def _unused_materials(scenario: Scenario) -> Iterator[Fault]:
    used = _used_materials(scenario)
    for name, material in scenario.materials.items():
        if name not in used and material.stock is not None:
            cause = "no product uses it, so its stock has no effect"
            yield Fault(f"{cause}; list it under a product's 'materials'", ("materials", name))


def _zero_alternatives(scenario: Scenario) -> Iterator[Fault]:
    for route in _routes(scenario):
        for index, step in enumerate(route.steps):
            if len(step) > 1 and not all(step.values()) and any(step.values()):
                machine = min(step, key=step.__getitem__)
                cause = f"a time of 0 lets {quoted(machine)} do this step at once"
                yield Fault(f"{cause}; if it cannot do the step, leave it out", (*route.path, index, machine))


def _moves_in_place(scenario: Scenario) -> Iterator[Fault]:
    if isinstance(scenario.transport, dict):
        members = members_of(scenario.machines)
        for name, row in scenario.transport.items():
            if row.get(name) and len(members.get(name, ())) == 1:
                cause = "has no effect, as a job that stays on its machine is not moved"
                advice = (
                    "for a wait between two steps, give the first a 'wait', as in {machine: Oven, time: 5, wait: 20}"
                )
                yield Fault(f"{cause}; {advice}", ("transport", name, name))


def _moves_never_made(scenario: Scenario) -> Iterator[Fault]:
    """A plant's table may cover moves that no route makes, so only one that seems the wrong way round is doubted."""
    transport = scenario.transport
    if not transport or scenario.vehicles or has_random_jobs(scenario):
        return
    steps = {(tuple(a), tuple(b)) for route in _routes(scenario) for a, b in itertools.pairwise(route.steps)}
    moves = {(entry_of(scenario, a), entry_of(scenario, b)) for pair in steps for a, b in itertools.product(*pair)}
    if not isinstance(transport, dict):
        if all(a == b and scenario.machines[a].count == 1 for a, b in moves):
            yield Fault("has no effect, as no route goes from one machine to another; leave it out", ("transport",))
        return
    listed = {(entry_of(scenario, a), entry_of(scenario, b)) for a, row in transport.items() for b in row}
    for source, row in transport.items():
        for target, time in row.items():
            a, b = entry_of(scenario, source), entry_of(scenario, target)
            if time and (a, b) not in moves and (b, a) in moves and (b, a) not in listed:
                cause = f"no route goes this way, and the way from {quoted(b)} to {quoted(a)} takes no time"
                yield Fault(f"{cause}; list each direction on its own", ("transport", source, target))


def _unused_machines(scenario: Scenario) -> Iterator[Fault]:
    """A plant may list machines that it has no work for. One with settings of its own may be a misspelt name."""
    families = _families_by_machine(scenario)
    used = {name: scenario.machines[name] for name in families if families[name]}
    for name in itertools.islice((name for name in families if name not in used), 100):
        machine = scenario.machines[name]
        if (settings := machine.to_dict()) and any(machine != other for other in used.values()):
            meant = nearest(name, used)
            is_slip = meant is not None and meant.rstrip("0123456789") != name.rstrip("0123456789")
            if is_slip or settings.keys() - {"count", "shifts"}:
                advice = f"did you mean {meant!r}?" if is_slip else "name it in a step, or leave it out"
                yield Fault(f"no route uses it, so its settings have no effect; {advice}", ("machines", name))


def _setups_never_taken(scenario: Scenario) -> Iterator[Fault]:
    if not any(machine.setup or machine.changeovers for machine in scenario.machines.values()):
        return
    for name, families in _families_by_machine(scenario).items():
        machine = scenario.machines[name]
        before = families | {machine.initial_family} if machine.initial_family else families
        if families and machine.setup and len(before) == 1 and not _changes_over(machine, before, families):
            cause = f"is never taken, as it comes between two families and only {quoted(min(families))} is made here"
            advice = "for a setup before the first job, give another 'initial_family'"
            yield Fault(f"{cause}; {advice}", ("machines", name, "setup"))
        elif families and machine.changeovers and not _changes_over(machine, before, families):
            cause = "none of them is between families that come to this machine"
            yield Fault(f"{cause}; check the products' 'family' and routes", ("machines", name, "changeovers"))


def _changes_over(machine: Machine, before: set[str], after: set[str]) -> bool:
    return any(family in before and not after.isdisjoint(row) for family, row in machine.changeovers.items())


def _initial_families(scenario: Scenario) -> Iterator[Fault]:
    """One that no product has is the way to ask for a first setup, unless it seems a slip."""
    families = families_of(scenario)
    for name, machine in scenario.machines.items():
        if (family := machine.initial_family) is None:
            continue
        path = ("machines", name, "initial_family")
        if not (machine.setup or machine.changeovers):
            yield Fault("has no effect, as the machine takes no setups; give it a 'setup' or 'changeovers'", path)
        elif family not in families and family not in machine.changeovers:
            product = scenario.products.get(family)
            if meant := product.family if product else nearest(family, families):
                yield Fault(f"no product has the family {quoted(family)}; did you mean {meant!r}?", path)


def _noise(scenario: Scenario) -> Iterator[Fault]:
    noises = {("machines", name, "noise"): machine.noise for name, machine in scenario.machines.items()}
    if scenario.noise is not None and None not in noises.values():
        yield Fault("has no effect, as every machine has its own; leave it out", ("noise",))
    for path, noise in ((("noise",), scenario.noise), *noises.items()):
        if noise is not None and not _USUAL_NOISE[0] <= (mean := expected(noise)) <= _USUAL_NOISE[1]:
            cause = f"is a factor, so steps take {mean:.3g} times as long on average as their routes say"
            yield Fault(f"{cause}; for a spread of 10%, write {{dist: lognormal, mean: 1, sd: 0.1}}", path)


def _idle_shortages(scenario: Scenario) -> Iterator[Fault]:
    used = _used_materials(scenario)
    for index, shortage in enumerate(scenario.disruptions):
        if isinstance(shortage, Shortage):
            names = [shortage.material] if isinstance(shortage.material, str) else shortage.material
            for name in (name for name in names if name not in used):
                cause = f"no product uses {quoted(name)}, so its shortage stops nothing"
                yield Fault(f"{cause}; list it under a product's 'materials'", ("disruptions", index, "material"))


def _outage_durations(scenario: Scenario) -> Iterator[Fault]:
    for index, outage in enumerate(scenario.disruptions):
        if isinstance(outage, Cancel):
            continue
        path = ("disruptions", index)
        fails_once_by_chance = isinstance(outage, Breakdown) and outage.at is None
        if outage.duration == 0 and not (isinstance(outage, Breakdown) and outage.work != "resume"):
            yield Fault("an outage of 0 stops nothing; for one that never ends, leave it out", (*path, "duration"))
        elif outage.end is not None and outage.end == outage.at:
            yield Fault("is the same as its 'at', so it stops nothing; give the time of day", (*path, "end"))
        elif length_of(outage) is None and (outage.period or (outage.every is not None and not fails_once_by_chance)):
            key = "period" if outage.period else "every"
            yield Fault("does not recur, as the first is for good; give a 'duration'", (*path, key))


def _drifting_maintenance(scenario: Scenario) -> Iterator[Fault]:
    """A stop that is given a first time and whole days after it was surely meant to keep its hour."""
    if scenario.time_unit not in SECONDS:
        return
    day = SECONDS["d"] / SECONDS[scenario.time_unit]
    for index, stop in enumerate(scenario.disruptions):
        if not isinstance(stop, Maintenance) or stop.at is None:
            continue
        every, duration = stop.every, stop.duration
        if isinstance(every, float) and isinstance(duration, float) and every > duration:
            period = 7 * day if every % (7 * day) == 0 else day
            if every % period == 0 and duration % period:
                cause = f"counts from the end of a stop, so each comes {duration:g} {scenario.time_unit} later"
                advice = "to keep the day and the hour, write 'period' in place of 'every'"
                yield Fault(f"{cause} than the last; {advice}", ("disruptions", index, "every"))


def _rescheduling(scenario: Scenario) -> Iterator[Fault]:
    rescheduling = scenario.rescheduling
    if not rescheduling.triggers and rescheduling.every is None:
        for key in ("latency", "freeze"):
            if getattr(rescheduling, key):
                cause = "has no effect, as no second plan is ever made"
                yield Fault(f"{cause}; give 'triggers' or 'every'", ("rescheduling", key))


def _unmade_families(scenario: Scenario) -> Iterator[Fault]:
    families = families_of(scenario)
    for name, machine in scenario.machines.items():
        named = dict.fromkeys(family for before, row in machine.changeovers.items() for family in (before, *row))
        if unused := [family for family in named if family not in families and family != machine.initial_family]:
            shown = ", ".join(map(quoted, unused[:5])) + ", ..." * (len(unused) > 5)
            yield Fault(f"name families that no product has: {shown}", ("machines", name, "changeovers"))


def _uncounted_deliveries(scenario: Scenario) -> Iterator[Fault]:
    for name, material in scenario.materials.items():
        if material.deliveries and material.stock is None:
            yield Fault("with deliveries but no 'stock' it is unlimited; add 'stock: 0'", ("materials", name))
