"""Run a method on a problem, and believe only what the evaluator confirms."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from fmsim.budget import Budget
from fmsim.model.record import Amount, Positive, Record
from fmsim.options import split_spec
from fmsim.planning.catalogue import ProblemSource, find_method, load_problem
from fmsim.planning.lots import Evaluation
from fmsim.planning.problem import Outcome
from fmsim.planning.result import PlanningResult, Status
from fmsim.streams import generator

# What is left of a time limit goes to checking and naming the lots.
_METHOD_SHARE = 0.97
_OPTIMAL_GAP = 1e-6
_PROVING = ("auto", "milp")


class _Settings(Record):
    method: str
    time_limit: Positive | None
    seed: int
    reserve: Annotated[Amount, Field(lt=1)]


def plan(
    problem: ProblemSource,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    reserve: float = 0.0,
) -> PlanningResult:
    """Solve a planning problem, given as a file, a bundled name, a mapping or a `Problem`.

    `method` may carry options, as in `transfer:start=lp`. With no `time_limit`, in seconds, it stops after a fixed
    amount of work, so that one seed always gives one plan. `reserve` is the share of capacity to hold back.
    """
    settings = _Settings(method=method, time_limit=time_limit, seed=seed, reserve=reserve)
    clock = Budget(time_limit=settings.time_limit and settings.time_limit * _METHOD_SHARE)
    full = load_problem(problem)
    solver = find_method(full.problem, settings.method)
    reduced = full.with_reserve(settings.reserve) if settings.reserve else full
    if obstacle := reduced.obstacle():
        # A heuristic proves nothing, so it only passes the hint on.
        outcome = Outcome(infeasible=split_spec(settings.method)[0] in _PROVING, reason=obstacle)
    else:
        seconds = None if time_limit is None else clock.seconds_left
        outcome = solver.solve(reduced, seconds, generator(settings.seed, "plan"))
    evaluation = None if outcome.lots is None else reduced.price(outcome.lots)
    if evaluation and not evaluation.feasible:
        reason = f"the nearest plan found breaks a rule: {evaluation.faults[0]}"
        outcome, evaluation = Outcome(bound=outcome.bound, reason=reason), None
    status = _status(outcome, evaluation)
    return PlanningResult(
        problem=full,
        method=settings.method,
        seed=settings.seed,
        reserve=settings.reserve,
        status=status,
        lots=() if outcome.lots is None else full.as_lots(outcome.lots),
        evaluation=evaluation,
        bound=_bound(outcome, evaluation, status),
        reason=None if evaluation else outcome.reason or _REASONS[status],
        seconds=clock.seconds,
    )


_REASONS = {
    "infeasible": "no plan meets the demand within the capacity",
    "unknown": "no plan was found, though there may be one; try another method or a longer time limit",
}


def _status(outcome: Outcome, evaluation: Evaluation | None) -> Status:
    if evaluation is None:
        return "infeasible" if outcome.infeasible else "unknown"
    closed = outcome.bound is not None and evaluation.cost - outcome.bound <= _OPTIMAL_GAP * max(1, evaluation.cost)
    return "optimal" if closed else "feasible"


def _bound(outcome: Outcome, evaluation: Evaluation | None, status: Status) -> float | None:
    if outcome.bound is None or status == "infeasible":
        return None
    bound = max(0.0, float(outcome.bound))
    if evaluation is None or bound <= evaluation.cost:
        return bound
    if bound > evaluation.cost + 1e-4 * max(1, evaluation.cost):
        raise RuntimeError(f"the bound {bound} exceeds the cost {evaluation.cost} of a valid plan")
    return evaluation.cost  # the two differ by the solver's tolerance
