"""The floor as a rule sees it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from fmsim.floor.shop import Shop
from fmsim.model.timing import snap
from fmsim.scheduling.contract import Task
from fmsim.streams import generator

if TYPE_CHECKING:
    import numpy as np


class View:
    def __init__(self, shop: Shop, seed: int) -> None:
        self.machines = tuple(shop.machines)
        self._machines, self._clock, self._seed = shop.machines, shop.clock, seed

    @property
    def now(self) -> float:
        return self._clock.time

    @cached_property
    def rng(self) -> np.random.Generator:
        return generator(self._seed, "rule")

    def queue(self, machine: str) -> list[Task]:
        return [entry[-1].task for entry in self._machines[machine].queue]

    def queued_work(self, machine: str) -> float:
        return max(0.0, snap(self._machines[machine].queued_work))

    def is_down(self, machine: str) -> bool:
        return bool(self._machines[machine].spells)
