"""The single machines of a scenario, with each `count` spelt out, and the way between them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fmsim.model.frozen import FrozenDict
from fmsim.model.shop import Machine
from fmsim.model.timing import snap

if TYPE_CHECKING:
    from fmsim.model.scenario import Scenario


def members_of(machines: Mapping[str, Machine]) -> dict[str, tuple[str, ...]]:
    """For each name that a step may use, the single machines that it stands for."""
    members: dict[str, tuple[str, ...]] = {}
    for name, machine in machines.items():
        singles = (name,) if machine.count == 1 else tuple(f"{name}.{k + 1}" for k in range(machine.count))
        members[name] = singles
        members |= {single: (single,) for single in singles}
    return members


class Layout:
    def __init__(self, scenario: Scenario) -> None:
        self.members = members_of(scenario.machines)
        self.machines = {
            single: machine for name, machine in scenario.machines.items() for single in self.members[name]
        }
        self._group = {single: name for name in scenario.machines for single in self.members[name]}
        self._transport = scenario.transport

    def singles(self, names: str | tuple[str, ...] | None) -> list[str]:
        """The single machines behind one name or several; behind None, all of them."""
        if names is None:
            return list(self.machines)
        listed = [names] if isinstance(names, str) else names
        return list(dict.fromkeys(single for name in listed for single in self.members[name]))

    def spell_out(self, step: Mapping[str, float], quantity: float = 1.0) -> Mapping[str, float]:
        """A step's time for `quantity` on each single machine. A time for `Lathe.1` overrides one for `Lathe`."""
        return FrozenDict(
            {
                single: snap(step.get(single, time) * quantity)
                for name, time in step.items()
                for single in self.members[name]
            }
        )

    def transport(self, source: str | None, target: str) -> float:
        """The time from one machine to another. A job not yet begun comes from None, at once."""
        if source is None or source == target:
            return 0.0
        if isinstance(self._transport, float):
            return self._transport
        for name in (source, self._group[source]):
            row = self._transport.get(name, {})
            if (time := row.get(target, row.get(self._group[target]))) is not None:
                return time
        return 0.0
