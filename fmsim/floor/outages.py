"""Breakdowns, maintenance and shortages, as SimPy processes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator
from typing import Any

from fmsim.errors import Fault, InputError
from fmsim.floor.clock import DISRUPT, RESTORE
from fmsim.floor.machine import Machine
from fmsim.floor.shop import Shop
from fmsim.floor.spells import Spell
from fmsim.model.disruptions import Breakdown, Maintenance
from fmsim.model.outages import OutageSource
from fmsim.model.timing import snap
from fmsim.results.records import Outage

Process = Generator[Any, Any, None]

MOST_OUTAGES = 1_000_000


class Outages:
    """Maintenance needs no events, as it is in the machine's calendar, unless it takes the machine away for good."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._records: list[Outage] = []
        for source in shop.outage_sources:
            if not isinstance(source.disruption, Maintenance):
                shop.clock.process(self._recur(source))
            elif source.disruption.duration is None:
                machine, (start, _) = shop.machines[source.target], next(source.windows())
                machine.retires = min(machine.retires, start)
                shop.clock.at(start, DISRUPT, self._retire, machine)
        for time in shop.materials.delivery_times():
            shop.clock.at(time, RESTORE, shop.wake_all)

    def records(self, length: float) -> list[Outage]:
        """Every outage that began by `length`, in order."""
        records = list(self._records)
        for source in self._shop.outage_sources:
            if isinstance(source.disruption, Maintenance):
                windows = itertools.takewhile(lambda window: window[0] <= length, source.windows())
                records += [Outage("maintenance", source.target, start, _or_none(end)) for start, end in windows]
        return sorted(records, key=lambda outage: outage.start)

    def _recur(self, source: OutageSource) -> Process:
        shop, clock, disruption = self._shop, self._shop.clock, source.disruption
        work = disruption.work if isinstance(disruption, Breakdown) else None
        for up, down in source.spells():
            if isinstance(disruption, Breakdown) and disruption.clock == "busy":
                yield shop.machines[source.target].worn_after(up)
            else:
                yield clock.at(snap(clock.time + up), DISRUPT)
            spell, end = Spell(clock.time, source.mean_duration), snap(clock.time + down)
            self._note(Outage(disruption.kind, source.target, clock.time, _or_none(end), work))
            if work is None:
                yield from self._shortage(source.target, spell, end)
            else:
                yield from self._breakdown(shop.machines[source.target], spell, end, work)

    def _shortage(self, material: str, spell: Spell, end: float) -> Process:
        shop, spells = self._shop, self._shop.materials.spells(material)
        spells.append(spell)
        if end == math.inf:
            shop.review_all()
        shop.listener.trigger("shortage")
        yield shop.clock.at(end, RESTORE)
        spells.remove(spell)
        if not spells:
            shop.wake_all()
            shop.listener.trigger("restock")

    def _breakdown(self, machine: Machine, spell: Spell, end: float, work: str) -> Process:
        self._break(machine, spell, work)
        yield self._shop.clock.at(end, RESTORE)
        machine.spells.remove(spell)
        if not machine.spells:
            machine.resume()
            self._shop.wake(machine)
            self._shop.listener.trigger("repair")

    def _retire(self, machine: Machine) -> None:
        self._break(machine, Spell(self._shop.clock.time, math.inf), "restart")

    def _break(self, machine: Machine, spell: Spell, work: str) -> None:
        shop, for_good = self._shop, spell.mean_duration == math.inf
        machine.spells.append(spell)
        if machine.name in shop.dead:
            return
        machine.pause()
        if machine.turn is not None and (for_good or work != "resume"):
            shop.lose_work(machine, scrap=work == "scrap")
        if for_good:
            shop.dead[machine.name] = None
            shop.review_all()
        shop.listener.machine_broke(machine, for_good)
        shop.listener.trigger("breakdown")

    def _note(self, outage: Outage) -> None:
        self._records.append(outage)
        if len(self._records) > MOST_OUTAGES:
            cause = (
                f"more than the limit of {MOST_OUTAGES:,} outages by time {outage.start:g}; does work ever get done?"
            )
            raise InputError(Fault(cause, ("disruptions",), self._shop.scenario.name))


def _or_none(end: float) -> float | None:
    return None if end == math.inf else end
