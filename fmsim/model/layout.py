"""The single machines of a scenario, with each `count` spelt out, their setups, and the way between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fmsim.model.definition import Definition
from fmsim.model.products import GivenStep, LongMode, LongStep
from fmsim.model.shop import Machine
from fmsim.model.step import NO_NEEDS, Inspection, Mode, Needs, Step
from fmsim.model.timing import snap


@dataclass(frozen=True, slots=True)
class Setups:
    """A machine's setup times. Call it with the family before, or None if there was none, and the family after."""

    usual: float
    changeovers: Mapping[str, Mapping[str, float]]

    def __call__(self, before: str | None, after: str) -> float:
        if before is None:
            return 0.0
        usual = self.usual if before != after else 0.0
        return snap(self.changeovers[before].get(after, usual) if before in self.changeovers else usual)

    def __bool__(self) -> bool:
        return bool(self.usual or self.changeovers)


def setup_before(
    mode: Mode, setups: Callable[[str | None, str], float], families: tuple[str | None, str], is_same_lot: bool
) -> float:
    """The setup for `mode`, given the `families` before and after, and whether it follows a lot of its own kind."""
    if mode.setup is None:
        return setups(*families)
    return 0.0 if is_same_lot else mode.setup


@dataclass(frozen=True, slots=True)
class TransportTimes:
    """Call it with two machines for the time from one to the other. A job not yet begun comes from None, at once."""

    times: float | Mapping[str, Mapping[str, float]]
    group: Mapping[str, str]

    def __call__(self, source: str | None, target: str) -> float:
        if source is None or source == target:
            return 0.0
        if isinstance(self.times, float | int):
            return self.times
        for name in (source, self.group[source]):
            row = self.times.get(name, {})
            if (time := row.get(target, row.get(self.group[target]))) is not None:
                return time
        return 0.0

    def __bool__(self) -> bool:
        return bool(self.times)


def members_of(machines: Mapping[str, Machine]) -> dict[str, tuple[str, ...]]:
    """For each name that a step may use, the single machines that it stands for."""
    members: dict[str, tuple[str, ...]] = {}
    for name, machine in machines.items():
        singles = (name,) if machine.count == 1 else tuple(f"{name}.{k + 1}" for k in range(machine.count))
        members[name] = singles
        members |= {single: (single,) for single in singles}
    return members


def entry_of(scenario: Definition, machine: str) -> str:
    """The key in `machines` that gives a machine: `Lathe` for `Lathe.2`."""
    return machine if machine in scenario.machines else machine.rpartition(".")[0]


class Layout:
    def __init__(self, scenario: Definition) -> None:
        self.members = members_of(scenario.machines)
        group = {single: name for name in scenario.machines for single in self.members[name]}
        self.machines = {single: scenario.machines[name] for single, name in group.items()}
        self.has_needs = any(machine.needs or machine.setup_needs for machine in scenario.machines.values())
        home = {} if scenario.vehicles is None else {scenario.vehicles.home: scenario.vehicles.home}
        self.transport = TransportTimes(scenario.transport, home | group)

    def singles(self, names: str | tuple[str, ...] | None) -> list[str]:
        """The single machines behind one name or several; behind None, all of them."""
        if names is None:
            return list(self.machines)
        listed = [names] if isinstance(names, str) else names
        return list(dict.fromkeys(single for name in listed for single in self.members[name]))

    def spell_out(self, step: GivenStep, quantity: float = 1.0, position: int = 0) -> Step:
        """A product's step for `quantity`, on single machines. What is given for `Lathe.1` overrides `Lathe`."""
        if isinstance(step, LongStep):
            return Step(self._long_modes(step, quantity), _inspection(step, position))
        times = {single: step.get(single, time) for name, time in step.items() for single in self.members[name]}
        return Step(tuple([self.mode(machine, snap(time * quantity)) for machine, time in times.items()]))

    def mode(self, machine: str, time: float, given: LongMode | None = None) -> Mode:
        """A mode on a single machine, with that machine's needs where it gives none."""
        if given is None and not self.has_needs:
            return Mode(machine, time)
        given, own = given or _NOTHING_GIVEN, self.machines[machine]
        needs = own.needs if given.needs is None else given.needs
        for_setup = next(found for found in (given.setup_needs, own.setup_needs, needs) if found is not None)
        setup = None if given.setup is None else snap(given.setup)
        return Mode(machine, time, setup, snap(given.wait or 0.0), as_needs(needs), as_needs(for_setup))

    def _long_modes(self, step: LongStep, quantity: float) -> tuple[Mode, ...]:
        given = step.each_mode()
        modes = (
            self.mode(single, snap(mode.work(quantity)), mode)
            for mode in given
            for single in self.members[str(mode.machine)]
            if single == mode.machine or not any(own.machine == single and own.needs == mode.needs for own in given)
        )
        return tuple(dict.fromkeys(modes))


_NOTHING_GIVEN = LongMode.model_construct()


def as_needs(amounts: Mapping[str, float]) -> Needs:
    return Needs({name: amount for name, amount in amounts.items() if amount}) or NO_NEEDS


def _inspection(step: LongStep, position: int) -> Inspection | None:
    chance, back_to = (0.0, None) if step.rework is None else (step.rework.chance, step.rework.from_)
    return (
        Inspection(chance, position if back_to is None else back_to - 1, step.scrap) if chance or step.scrap else None
    )
