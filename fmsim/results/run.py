"""One run: what was asked, and the records of what happened."""

from __future__ import annotations

import html
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fmsim.model.scenario import Scenario
from fmsim.results import storage
from fmsim.results.metrics import measure
from fmsim.results.records import JobRecord, Move, Operation, Outage, Replan
from fmsim.results.stretches import machine_times


@dataclass(frozen=True, repr=False)
class Run:
    """`length` is the time at which the run ended. `deadlock` names the jobs whose circle stopped it, if any did."""

    scenario: Scenario
    scheduler: str
    seed: int
    length: float
    jobs: tuple[JobRecord, ...]
    operations: tuple[Operation, ...]
    moves: tuple[Move, ...]
    outages: tuple[Outage, ...]
    replans: tuple[Replan, ...]
    plan_overrides: int
    decision_seconds: float
    deadlock: tuple[str, ...]

    @cached_property
    def metrics(self) -> dict[str, float]:
        return measure(self)

    @cached_property
    def machines(self) -> dict[str, dict[str, float]]:
        """By machine, the time spent `busy`, `setup`, `blocked`, `down`, `off` and `idle`."""
        return machine_times(self)

    def to_dict(self) -> dict[str, Any]:
        """What `fmsim run --json` prints."""
        return storage.to_dict(self)

    def save(self, folder: str | Path) -> Path:
        """Write `run.json` into `folder`, with the scenario and the versions that are needed to repeat the run."""
        return storage.save(self, Path(folder))

    @classmethod
    def load(cls, path: str | Path) -> Run:
        """Open a saved run, by its file or its folder."""
        return cls(**storage.load(Path(path)))

    def __repr__(self) -> str:
        outcome = f"makespan {self.metrics['makespan']:g}, {self.metrics['finished']} of {len(self.jobs)} jobs finished"
        return f"<Run of {self.scenario.name} under {self.scheduler}, seed {self.seed}: {outcome}>"

    def _repr_html_(self) -> str:
        caption = html.escape(f"{self.scenario.name} under {self.scheduler}, seed {self.seed}")
        rows = "".join(
            f"<tr><th>{name}</th><td>{round(value, 3):.10g}</td></tr>" for name, value in self.metrics.items()
        )
        return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>{rows}</table>'
