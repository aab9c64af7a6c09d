"""What the steps may ask of each machine, and the setups that follow from it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple, cast

import fmsim

Key = tuple[str, str, int]  # a job, a route, and a position among the steps that remain on it


class Use(NamedTuple):
    """A step in one of its modes."""

    key: Key
    family: str
    lot: tuple[str, str, int]
    mode: fmsim.Mode


class Station(NamedTuple):
    """A machine with what a setup or work holds there. Work goes on only while both are to be had."""

    machine: str
    needs: Mapping[str, float]


def use_of(job: fmsim.JobState, route: str, position: int, mode: fmsim.Mode) -> Use:
    return Use((job.id, route, position), job.family, job.lot(job.done + position + 1), mode)


class Uses:
    """`on` has the uses of each machine that has any.

    On the machines in `sequenced`, setups depend on what went before. That takes a literal for each pair of uses, so
    beyond `most_pairs` a machine is given only the setups that are certain, and `is_partial` is set.
    """

    def __init__(self, snapshot: fmsim.Snapshot, most_pairs: int) -> None:
        self._machines = snapshot.machines
        self.on: dict[str, list[Use]] = {}
        for job in snapshot.jobs:
            for route, steps in job.routes.items():
                for position, step in enumerate(steps):
                    for mode in step.modes:
                        self.on.setdefault(mode.machine, []).append(use_of(job, route, position, mode))
        self._changing = {name for name in self.on if any(self._changeovers(name))}
        self._shared = {name: self._shared_lots(name) for name in self.on}
        dependent = [name for name in self.on if name in self._changing or self._shared[name]]
        dependent.sort(key=lambda name: len(self.on[name]))
        pairs = itertools.accumulate(len(self.on[name]) ** 2 for name in dependent)
        self.sequenced = {name for name, count in zip(dependent, pairs, strict=True) if count <= most_pairs}
        self.is_partial = len(self.sequenced) < len(dependent)

    def __iter__(self) -> Iterator[Use]:
        return itertools.chain.from_iterable(self.on.values())

    def setup(self, before: Use | None, use: Use) -> float:
        """The setup of `use` after another, or as the machine's first."""
        machine, own = self._machines[use.mode.machine], use.mode.setup
        if machine.name not in self.sequenced:
            return 0.0 if own is None or use.lot in self._shared[machine.name] else own
        last = machine if before is None else before
        if own is None:
            return machine.setup(last.family, use.family)
        return 0.0 if last.lot == use.lot else own

    def setup_times(self) -> set[float]:
        own = {use.mode.setup or 0.0 for use in self}
        return own.union(*(self._changeovers(name) for name in self.sequenced & self._changing))

    def is_split(self, use: Use) -> bool:
        """Whether it may have a setup that holds something else than its work does."""
        mode = use.mode
        may_set_up = mode.machine in self._changing if mode.setup is None else mode.setup > 0
        return may_set_up and mode.setup_needs != mode.needs

    def stations(self, use: Use) -> list[Station]:
        """That of its work, and then that of its setup if it is another."""
        needs = [use.mode.needs, use.mode.setup_needs] if self.is_split(use) else [use.mode.needs]
        return [Station(use.mode.machine, each) for each in needs]

    def _changeovers(self, name: str) -> Iterator[float]:
        machine, uses = self._machines[name], self.on[name]
        # A scenario's setups are false where there are none, which spares trying each pair.
        if not cast(object, machine.setup):
            return iter(())
        before = dict.fromkeys([machine.family, *(use.family for use in uses)])
        after = dict.fromkeys(use.family for use in uses if use.mode.setup is None)
        return itertools.starmap(machine.setup, itertools.product(before, after))

    def _shared_lots(self, name: str) -> set[tuple[str, str, int]]:
        """The lots whose own setup another job may spare them."""
        jobs: dict[tuple[str, str, int], set[str]] = {}
        for use in self.on[name]:
            jobs.setdefault(use.lot, set()).add(use.key[0])
        with_setup = (use.lot for use in self.on[name] if use.mode.setup)
        return {lot for lot in with_setup if len(jobs[lot]) > 1 or lot == self._machines[name].lot}
