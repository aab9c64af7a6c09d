"""A trained agent on the floor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fmsim.errors import InputError, quoted
from fmsim.gym.observation import SLOTS, Decision, Mask, Observation, check_slots
from fmsim.scheduling.contract import FloorView, Task


class AgentScheduler:
    """Makes `agent(observation, mask) -> action` a scheduler, which decides just as the agent does in `ShopEnv`.

    `slots` is that of the environment that it was trained in, and `name` labels its runs.
    """

    def __init__(self, agent: Callable[[Observation, Mask], Any], slots: int = SLOTS, name: str | None = None) -> None:
        if not callable(agent):
            raise InputError(f"an agent should be a function (observation, mask) -> action, not {quoted(agent)}")
        self._agent, self._slots = agent, check_slots(slots)
        own_name = getattr(agent, "__name__", "")
        self.__name__ = name or (own_name if own_name.isidentifier() else "agent")

    def choose(self, tasks: Sequence[Task], floor: FloorView) -> Task:
        decision, task = Decision(tasks, self._slots), tasks[0] if len(tasks) == 1 else None
        while task is None:
            task = decision.pick(self._agent(decision.observe(floor), decision.mask()))
        return task
