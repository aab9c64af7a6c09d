"""What `plan` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fmsim.errors import InputError
from fmsim.planning.lots import Evaluation, Lot
from fmsim.planning.parameters import plain
from fmsim.planning.problem import Problem, ProductionProblem

if TYPE_CHECKING:
    from fmsim.model.scenario import Scenario

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, eq=False)
class PlanningResult:
    """A plan with its cost and a lower bound on every plan's cost, or the `reason` why there is none.

    `problem` has its full capacity, while `evaluation` and `bound` are of the problem less its `reserve`.
    """

    problem: Problem = field(repr=False)
    method: str
    seed: int
    reserve: float
    status: Status
    lots: tuple[Lot, ...] = field(repr=False)
    evaluation: Evaluation | None
    bound: float | None
    reason: str | None
    seconds: float

    @property
    def cost(self) -> float | None:
        return self.evaluation.cost if self.evaluation else None

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a share of this one's cost."""
        if self.cost is None or self.bound is None:
            return None
        return (self.cost - self.bound) / self.cost if self.cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        """What `fmsim plan --json` prints."""
        return {
            "format": 1,
            "problem": self.problem.problem,
            "name": self.problem.name,
            "method": self.method,
            "seed": self.seed,
            "reserve": self.reserve,
            "status": self.status,
            "reason": self.reason,
            "cost": self.cost,
            "cost_parts": {key: float(part) for key, part in self.evaluation.parts.items()} if self.evaluation else {},
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            **(self.evaluation.details if self.evaluation else {}),
            "lots": [dict(lot) | {"quantity": plain(lot.quantity)} for lot in self.lots],
        }

    def scenario(self) -> Scenario:
        """The plan as work for the floor, with all of the machines' hours, the reserve included."""
        from fmsim.planning.handover import to_scenario

        if not isinstance(self.problem, ProductionProblem):
            raise InputError(f"a {self.problem.problem} plan cannot be played on the floor")
        if not any(lot.quantity for lot in self.lots):
            raise InputError(f"there is nothing to play on the floor: {self.reason or 'the plan makes nothing'}")
        return to_scenario(self.problem, self.problem.as_arrays(self.lots))

    def save(self, folder: str | Path) -> list[Path]:
        """Write `plan.json` and, given a plan, `lots.csv`, `plan.png` and `scenario.yaml`. Returns the paths."""
        from fmsim.planning import storage

        return storage.save(self, folder)

    @classmethod
    def load(cls, path: str | Path) -> PlanningResult:
        """Read what `save` wrote, from its folder or its `plan.json`."""
        from fmsim.planning import storage

        return cls(**storage.load(Path(path)))
