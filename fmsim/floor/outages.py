"""Breakdowns, maintenance, shortages and absences, as SimPy processes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Iterable
from typing import Any

import simpy

from fmsim.errors import Fault, InputError
from fmsim.floor.downtime import Downtime
from fmsim.floor.environment import DISRUPT, RESTORE
from fmsim.floor.floor import Floor
from fmsim.floor.machine import ActiveOperation, Machine
from fmsim.floor.materials import Materials
from fmsim.model.disruptions import Absence, Breakdown, Maintenance
from fmsim.model.outages import OutageSource
from fmsim.model.staffing import Staffing
from fmsim.model.timing import snap
from fmsim.results.records import Outage

Process = Generator[simpy.Event, Any, None]

MOST_OUTAGES = 1_000_000


class Outages:
    """Maintenance needs no events, as it is in the machine's calendar, unless it takes the machine away for good."""

    def __init__(self, floor: Floor, materials: Materials, staffing: Staffing, scenario: str) -> None:
        self._floor, self._env, self._materials, self._scenario = floor, floor.env, materials, scenario
        self._staffing = staffing
        self._records: list[Outage] = []
        self._maintenance: list[OutageSource] = []

    def add(self, source: OutageSource) -> None:
        if not isinstance(source.disruption, Maintenance):
            self._env.process(self._recur(source))
            return
        self._maintenance.append(source)
        if source.mean_duration == math.inf:
            machine, (start, _) = self._floor.machines[source.target], next(source.windows())
            machine.retires = min(machine.retires, start)
            self._env.at(start, DISRUPT, self._retire, machine)

    def records(self) -> tuple[Outage, ...]:
        """Every outage that has begun, in order."""
        return with_maintenance(self._records, self._maintenance, self._env.now)

    def _recur(self, source: OutageSource) -> Process:
        env, disruption = self._env, source.disruption
        if isinstance(disruption, Breakdown) and disruption.clock == "busy":
            for up, down in source.cycles():
                yield self._floor.machines[source.target].worn_after(up)
                yield from self._outage(source, env.now, snap(env.now + down))
        else:
            for start, end in source.whole_windows():
                yield env.at(max(start, 0.0), DISRUPT)
                yield from self._outage(source, start, end)

    def _outage(self, source: OutageSource, start: float, end: float) -> Process:
        disruption, downtime = source.disruption, Downtime(start, source.mean_duration, source.disruption.duration)
        self._note(record := outage_record(source, start, end))
        if record.work is not None:
            yield from self._breakdown(self._floor.machines[source.target], downtime, end, record.work)
        elif isinstance(disruption, Absence):
            yield from self._absence(source.target, disruption.count, downtime, end)
        else:
            yield from self._shortage(source.target, downtime, end)

    def _absence(self, resource: str, count: int, downtime: Downtime, end: float) -> Process:
        floor = self._floor
        assert floor.resources is not None
        absences = floor.resources.pools[resource].absences
        absences.append((downtime, count))
        if end == math.inf:
            floor.staffing = self._staffing
            self._staffing.gone[resource] += count
            for machine in floor.machines.values():
                if machine.operation is not None and self._cannot_end(machine.name, machine.operation):
                    floor.lose_work(machine, scrap=False)
            floor.review_all()
            floor.controller.modes_lost()
        floor.controller.trigger("absence")
        yield self._env.at(end, RESTORE)
        absences.remove((downtime, count))
        floor.controller.trigger("absence")

    def _cannot_end(self, machine: str, operation: ActiveOperation) -> bool:
        mode, why_never = operation.mode, self._staffing.why_never
        is_set_up = operation.is_set_up(self._env.now)
        return bool(why_never(machine, mode.needs) or (not is_set_up and why_never(machine, mode.setup_needs)))

    def _shortage(self, material: str, downtime: Downtime, end: float) -> Process:
        floor, shortages = self._floor, self._materials.shortages(material)
        shortages.append(downtime)
        if end == math.inf:
            floor.review_all()
        floor.controller.trigger("shortage")
        yield self._env.at(end, RESTORE)
        shortages.remove(downtime)
        if not shortages:
            floor.wake_all()
            floor.controller.trigger("restock")

    def _breakdown(self, machine: Machine, downtime: Downtime, end: float, work: str) -> Process:
        self._break(machine, downtime, work)
        yield self._env.at(end, RESTORE)
        machine.downtimes.remove(downtime)
        if not machine.downtimes:
            machine.resume()
            self._floor.agenda.wake(machine)
            self._floor.controller.trigger("repair")

    def _retire(self, machine: Machine) -> None:
        self._break(machine, Downtime(self._env.now, math.inf), "restart")

    def _break(self, machine: Machine, downtime: Downtime, work: str) -> None:
        floor, for_good = self._floor, downtime.mean_duration == math.inf
        machine.downtimes.append(downtime)
        if machine.name in floor.dead:
            return
        machine.pause()
        if machine.operation is not None and (for_good or work != "resume"):
            floor.lose_work(machine, scrap=work == "scrap")
        if for_good:
            floor.dead[machine.name] = None
            floor.review_all()
            floor.controller.modes_lost()
        else:
            floor.controller.machine_broke(machine)
        floor.controller.trigger("breakdown")

    def _note(self, outage: Outage) -> None:
        self._records.append(outage)
        if len(self._records) > MOST_OUTAGES:
            cause = f"more than the limit of {MOST_OUTAGES:,} outages by time {outage.start:g}"
            raise InputError(Fault(f"{cause}; does work ever get done?", ("disruptions",), self._scenario))


def outage_record(source: OutageSource, start: float, end: float) -> Outage:
    """A breakdown that began before the run did has already done its harm."""
    cause = source.disruption
    record = Outage(cause.kind, source.target, max(start, 0.0), None if end == math.inf else end)
    if isinstance(cause, Breakdown):
        return record._replace(work=cause.work if start >= 0 else "resume")
    return record._having(absent=cause.count) if isinstance(cause, Absence) else record


def outages_until(source: OutageSource, time: float) -> list[Outage]:
    """Those that begin by `time`, of a source that runs by the calendar."""
    windows = itertools.takewhile(lambda window: window[0] <= time, source.whole_windows())
    return [outage_record(source, start, end) for start, end in windows]


def with_maintenance(outages: Iterable[Outage], sources: Iterable[OutageSource], now: float) -> tuple[Outage, ...]:
    """The `outages` and the maintenance that has begun by `now`, in order."""
    planned = (outages_until(source, now) for source in sources if isinstance(source.disruption, Maintenance))
    return tuple(sorted(itertools.chain(outages, *planned), key=lambda outage: outage.start))
