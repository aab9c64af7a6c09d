"""Stock, deliveries and shortages."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import accumulate

from fmsim.floor.job import Job
from fmsim.floor.spells import Spell, expected_end
from fmsim.model.shop import Material
from fmsim.model.timing import snap


class _Supply:
    """By each of `times`, `totals` has come in; `taken` has gone out."""

    def __init__(self, material: Material) -> None:
        deliveries = sorted((snap(delivery.at), delivery.quantity) for delivery in material.deliveries)
        stock = math.inf if material.stock is None else material.stock
        self.times = [0.0, *(at for at, _ in deliveries)]
        self.totals = [snap(total) for total in accumulate((quantity for _, quantity in deliveries), initial=stock)]
        self.taken = 0.0
        self.spells: list[Spell] = []

    def covers(self, amount: float) -> float:
        """The time by which `amount` more has come in, which may be never."""
        index = bisect_left(self.totals, snap(self.taken + amount))
        return self.times[index] if index < len(self.times) else math.inf


class Materials:
    def __init__(self, materials: Mapping[str, Material]) -> None:
        self._supplies = {name: _Supply(material) for name, material in materials.items()}
        self._largest_need = dict.fromkeys(materials, 0.0)
        self.limited = any(material.stock is not None for material in materials.values())

    def delivery_times(self) -> list[float]:
        return sorted({time for supply in self._supplies.values() for time in supply.times[1:]})

    def spells(self, material: str) -> list[Spell]:
        return self._supplies[material].spells

    def available(self, job: Job, now: float) -> bool:
        needs = job.spec.materials.items()
        return all(not (s := self._supplies[name]).spells and s.covers(amount) <= now for name, amount in needs)

    def take(self, job: Job) -> bool:
        """Take the job's materials, and say whether that may have left another job without."""
        strands = False
        for name, amount in job.spec.materials.items():
            supply = self._supplies[name]
            supply.taken = snap(supply.taken + amount)
            if supply.covers(self._largest_need[name]) == math.inf:
                strands, self._largest_need[name] = True, 0.0  # `lacking` finds it again, among the jobs that remain
        return strands

    def lacking(self, job: Job) -> str | None:
        """Why a job not yet begun will never have its materials, if so."""
        for name, amount in job.spec.materials.items():
            supply = self._supplies[name]
            if any(spell.mean_duration == math.inf for spell in supply.spells):
                return f"material {name} is short for good"
            if supply.covers(amount) == math.inf:
                return f"material {name} has run out, and no delivery will cover the {amount:g} needed"
        for name, amount in job.spec.materials.items():
            self._largest_need[name] = max(self._largest_need[name], amount)
        return None

    def allot(self, jobs: Iterable[Job]) -> dict[str, float]:
        """Promise stock and deliveries to jobs in turn: for each one that gets its share, the time when it is there."""
        promised = dict.fromkeys(self._supplies, 0.0)
        times = {}
        for job in jobs:
            needs = job.spec.materials.items()
            time = max((self._supplies[name].covers(promised[name] + amount) for name, amount in needs), default=0.0)
            if time < math.inf:
                times[job.spec.id] = time
                for name, amount in needs:
                    promised[name] += amount
        return times

    def shortages_end(self, job: Job, now: float) -> float:
        return max((expected_end(self._supplies[name].spells, now) for name in job.spec.materials), default=now)
