"""The floor, one dispatch decision a step."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np

from fmsim.errors import InputError
from fmsim.floor.floor import Floor
from fmsim.formats.loading import load
from fmsim.gym.observation import FEATURES, LARGEST, SLOTS, Decision, Mask, Observation, as_slot, check_slots
from fmsim.gym.running_cost import RunningCost
from fmsim.scheduling.contract import Task


class ShopEnv(gymnasium.Env[Observation, Any]):
    """An episode is one run of `scenario`, which is anything that `fmsim.load` takes.

    At each step a machine is free and several tasks could start on it: the action is the slot of the one that does.
    The rewards of an episode add up to minus the scenario's objective, and its last `info` holds the `run`.
    """

    def __init__(self, scenario: Any, slots: int = SLOTS, render_mode: None = None) -> None:
        if render_mode is not None:
            raise InputError("ShopEnv does not render; draw the run in the last step's info instead")
        self.scenario, self.slots = load(scenario), check_slots(slots)
        self.action_space = gymnasium.spaces.Discrete(self.slots)
        self.observation_space = gymnasium.spaces.Box(-LARGEST, LARGEST, (self.slots, len(FEATURES)), np.float64)
        self._decision = Decision((), self.slots)
        self._playing = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the run that `fmsim.simulate` plays for `seed`. With no seed, one is drawn."""
        super().reset(seed=seed)
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._floor = Floor(self.scenario, run_seed)
        self._decisions = self._floor.decisions()
        self._running_cost, self._charged = RunningCost(self._floor.shop, run_seed), 0.0
        self._playing = True
        self._go_on(None)
        return self._decision.observe(self._floor.view), {"action_mask": self.action_masks(), "seed": run_seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._playing:
            raise gymnasium.error.ResetNeeded("call reset() to begin an episode")
        info: dict[str, Any] = {"masked": not self.action_masks()[as_slot(action, self.slots)]}
        cost = self._charged
        if self._decision.shown and (task := self._decision.pick(action)) is not None:
            self._go_on(task)
            cost = self._running_cost()
        if not self._decision.shown:
            self._playing = False
            info["run"] = self._floor.result("agent")
            cost = info["run"].metrics[self.scenario.objective]
        reward, self._charged = float(self._charged - cost), cost
        info["action_mask"] = self.action_masks()
        return self._decision.observe(self._floor.view), reward, not self._playing, False, info

    def action_masks(self) -> Mask:
        """Which actions name a task."""
        return self._decision.mask()

    def _go_on(self, chosen: Task | None) -> None:
        """Start `chosen`, and play on until there is a choice to make or the run is over."""
        try:
            tasks = next(self._decisions) if chosen is None else self._decisions.send(chosen)
            while len(tasks) == 1:
                tasks = self._decisions.send(tasks[0])
        except StopIteration:
            tasks = []
        self._decision = Decision(tasks, self.slots)
