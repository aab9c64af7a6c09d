"""What a planner cannot honour, said once."""

from __future__ import annotations

import warnings

import fmsim


class Caveats:
    def __init__(self, planner: str) -> None:
        self._planner = planner
        self._said: set[str] = set()

    def say(self, caveat: str) -> None:
        if caveat not in self._said:
            self._said.add(caveat)
            warnings.warn(f"{self._planner} {caveat}", fmsim.FeatureWarning, stacklevel=3)

    def mind_buffers(self, snapshot: fmsim.Snapshot) -> None:
        if any(machine.buffer is not None for machine in snapshot.machines.values()):
            self.say("plans as if buffers were unlimited; the floor keeps to them, so work may run later")
