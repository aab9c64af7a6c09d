"""The demo's days: one shop and one shortage, with each machine in turn as the one that breaks."""

from __future__ import annotations

import copy
import importlib
import threading
from typing import TYPE_CHECKING, Any, NamedTuple

from fmsim.formats.documents import bundled
from fmsim.formats.loading import load
from fmsim.model.scenario import Scenario
from fmsim.progress import counting
from fmsim.scheduling.lookup import resolve
from fmsim.scheduling.plan import Plan
from fmsim.simulation.simulate import simulate
from fmsim.simulation.snapshot import Snapshot

if TYPE_CHECKING:
    import numpy as np

SCENARIO = "fonseca-2-bad-day"
BROKEN = "disruptions.1.machine"


class Day(NamedTuple):
    """The day on which the machine `broken` fails, and its makespan under each policy."""

    broken: str
    scenario: Scenario
    replanning: float
    shifting: float
    rule: float

    @property
    def gain(self) -> float:
        return self.shifting - self.replanning


class _Call(NamedTuple):
    """A plan, with the colony and its random numbers as that left them."""

    plan: Plan
    colony: Any
    rng_state: Any


class _Colony:
    """`aco` for one day. The days are alike until the breakdown, so they share the calls up to there, by time."""

    def __init__(self, shared: dict[float, _Call]) -> None:
        self._shared, self._colony, self._is_alike = shared, resolve("aco").make(), True

    def plan(self, snapshot: Snapshot, rng: np.random.Generator) -> Plan:
        self._is_alike &= "breakdown" not in snapshot.triggers
        if self._is_alike and (call := self._shared.get(snapshot.now)):
            self._colony, rng.bit_generator.state = copy.copy(call.colony), call.rng_state
            return call.plan
        plan: Plan = self._colony.plan(snapshot, rng)
        if self._is_alike:
            self._shared[snapshot.now] = _Call(plan, copy.copy(self._colony), rng.bit_generator.state)
        return plan


def play_days() -> list[Day]:
    shop, shared = load(bundled()[SCENARIO]), dict[float, _Call]()

    def play(broken: str) -> Day:
        day = load(shop, {BROKEN: broken})
        unmoved = load(day, {"rescheduling.triggers": []})
        runs = simulate(day, _Colony(shared)), simulate(unmoved, _Colony(shared)), simulate(day, "mwkr")
        return Day(broken, day, *(run.metrics["makespan"] for run in runs))

    resolve("aco")  # first, so that the import below holds up no compiling, and fills the waits in it
    threading.Thread(target=importlib.import_module, args=["fmsim.reports"]).start()
    first, *others = shop.machines
    days = [play(first)]  # it says nothing of how long the others take
    with counting("Days", len(days), len(shop.machines)) as advance:
        for machine in others:
            days.append(play(machine))
            advance(1)
    return days
