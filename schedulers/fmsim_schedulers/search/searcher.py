"""The options that all three searches take, and the work that they do by default."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field

import fmsim
from fmsim_schedulers.search.session import Session

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Weight = Annotated[float, Field(ge=0, allow_inf_nan=False)]


@dataclass(kw_only=True)
class Searcher:
    """A planner that searches. `effort` multiplies the default work; `time_limit` replaces it by seconds a call."""

    effort: Positive = 1.0
    time_limit: Positive | None = None
    threads: Annotated[int, Field(ge=1, le=256)] | None = None
    stability: Weight = 0.0
    _has_warned: bool = field(default=False, init=False, repr=False, compare=False)

    def plan(self, snapshot: fmsim.Snapshot, rng: np.random.Generator) -> fmsim.Plan:
        if snapshot.previous is None:
            self._forget()
        if not snapshot.jobs:
            return fmsim.Plan(())
        budget = fmsim.Budget(self.effort * default_work(snapshot), self.time_limit)
        self._warn_of_buffers(snapshot)
        with Session(snapshot.arrays(), budget, rng, self.threads or available_cores(), self.stability) as session:
            self._search(session)
        return session.plan()

    def _search(self, session: Session) -> None:
        raise NotImplementedError

    def _forget(self) -> None:
        """A new run begins."""

    def _warn_of_buffers(self, snapshot: fmsim.Snapshot) -> None:
        if not self._has_warned and any(machine.buffer is not None for machine in snapshot.machines.values()):
            self._has_warned = True
            name = type(self).__name__.lower()
            message = f"{name} plans as if buffers were unlimited; the floor keeps to them, so work may run later"
            warnings.warn(message, fmsim.FeatureWarning, stacklevel=3)


def default_work(snapshot: fmsim.Snapshot) -> float:
    """Work grows with the shop, up to a few seconds' worth. A replan gets a share of it, by how much is new."""
    steps = {job.id: sum(map(len, job.routes.values())) for job in snapshot.jobs}
    size = sum(steps.values())
    work = min(150 * size**3, 3e6 * size, 4e9)
    if snapshot.previous is None:
        return work
    known = {step.job for step in snapshot.previous}
    new = sum(count for job, count in steps.items() if job not in known) / max(size, 1)
    return work * (0.5 * new if set(snapshot.triggers) == {"arrival"} else max(0.25, 0.5 * new))


def available_cores() -> int:
    """One in the workers of a batch, which has the cores already."""
    if os.environ.get("OMP_NUM_THREADS") == "1":
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
