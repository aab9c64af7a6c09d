"""What a scenario says of its resources, vehicles and calendar that has no effect."""

from __future__ import annotations

from collections.abc import Iterator

from fmsim.errors import Fault, KeyPath
from fmsim.model.disruptions import Cancel, length_of
from fmsim.model.jobs import has_random_jobs
from fmsim.model.layout import entry_of
from fmsim.model.products import LongMode, LongStep, modes_of, steps_with_paths
from fmsim.model.scenario import Scenario
from fmsim.model.shop import Machine


def _modes(scenario: Scenario) -> Iterator[LongMode]:
    for product in scenario.products.values():
        for _, step in steps_with_paths(product):
            yield from modes_of(step)


def _long_modes(scenario: Scenario) -> Iterator[tuple[KeyPath, LongMode]]:
    for name, product in scenario.products.items():
        for path, step in steps_with_paths(product):
            if isinstance(step, LongStep):
                yield from ((("products", name, *path), mode) for mode in step.each_mode())


def _modes_by_machine(scenario: Scenario) -> dict[str, list[LongMode]]:
    """For each entry of `machines`. A random job may come to any, with a step that says nothing of its own."""
    is_random = has_random_jobs(scenario)
    modes = {name: [LongMode()] * is_random for name in scenario.machines}
    for mode in _modes(scenario):
        modes[entry_of(scenario, str(mode.machine))].append(mode)
    return modes


def _unneeded_resources(scenario: Scenario) -> Iterator[Fault]:
    if scenario.resources:
        holders: list[Machine | LongMode] = [*scenario.machines.values(), *(mode for _, mode in _long_modes(scenario))]
        needed = {name for each in holders for needs in (each.needs, each.setup_needs) for name in needs or ()}
        for name in (name for name in scenario.resources if name not in needed):
            cause = "nothing needs it, so it has no effect"
            yield Fault(f"{cause}; name it in the 'needs' of a machine or a step", ("resources", name))


def _setup_needs_without_setups(scenario: Scenario) -> Iterator[Fault]:
    cause = "has no effect, as no setup is taken there; give a 'setup', or name them under 'needs'"
    if any(machine.setup_needs for machine in scenario.machines.values()):
        for name, modes in _modes_by_machine(scenario).items():
            machine = scenario.machines[name]
            has_setups = machine.setup or machine.changeovers or any(mode.setup for mode in modes)
            if machine.setup_needs and modes and not has_setups:
                yield Fault(cause, ("machines", name, "setup_needs"))


def _setups_stood_in_for(scenario: Scenario) -> Iterator[Fault]:
    if any(machine.setup or machine.changeovers for machine in scenario.machines.values()):
        for name, modes in _modes_by_machine(scenario).items():
            machine = scenario.machines[name]
            if (machine.setup or machine.changeovers) and modes and all(mode.setup is not None for mode in modes):
                cause = "is never taken, as each step on this machine has its own 'setup', which stands in for it"
                yield Fault(
                    f"{cause}; keep one of the two", ("machines", name, "setup" if machine.setup else "changeovers")
                )


def _steps_without_time(scenario: Scenario) -> Iterator[Fault]:
    for path, mode in _long_modes(scenario):
        if mode.time is None and mode.fixed is None and not (mode.setup or mode.wait):
            yield Fault("gives neither 'time' nor 'fixed', so it takes no time; write 'time: 0' if that is meant", path)


def _vehicles_that_take_no_time(scenario: Scenario) -> Iterator[Fault]:
    if scenario.vehicles and not scenario.transport:
        yield Fault("hold nothing up, as every drive takes no time; give the times under 'transport'", ("vehicles",))


def _shifts_that_nothing_has(scenario: Scenario) -> Iterator[Fault]:
    crews = (crew.shifts or each.shifts for each in scenario.resources.values() for crew in each.crews or (each,))
    if scenario.shifts and all(machine.shifts for machine in scenario.machines.values()) and all(crews):
        yield Fault("have no effect, as every machine and resource has its own; leave them out", ("shifts",))


def _outages_already_over(scenario: Scenario) -> Iterator[Fault]:
    for index, outage in enumerate(scenario.disruptions):
        if not isinstance(outage, Cancel) and outage.every is None and outage.period is None and outage.at is not None:
            length = length_of(outage)
            if outage.at < 0 and isinstance(length, float) and outage.at + length <= 0:
                yield Fault("is over before the start, and so has no effect", ("disruptions", index))


PLANT_DOUBTS = (
    *(_unneeded_resources, _setup_needs_without_setups, _setups_stood_in_for, _steps_without_time),
    *(_vehicles_that_take_no_time, _shifts_that_nothing_has, _outages_already_over),
)
