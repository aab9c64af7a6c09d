"""Sabbag's heuristic (1993, chapter 2): start without regard to capacity, then transfer lots until they fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from fmsim.budget import Budget
from fmsim.compiling import kernel
from fmsim.planning import highs
from fmsim.planning.lot_sizing.lagrangian import relax
from fmsim.planning.lot_sizing.problem import LotSizing
from fmsim.planning.lot_sizing.wagner_whitin import Costs, cheapest_plans
from fmsim.planning.lots import Floats, Ints, LotArrays, exceeds
from fmsim.planning.parameters import finite
from fmsim.planning.problem import Outcome

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Transfer:
    """Starts from Wagner-Whitin or the linear program, and runs at most `cycles` pairs of backward and forward passes.

    `improve` runs the last pass, which lowers the cost.
    """

    start: Literal["ww", "lp"] = "ww"
    cycles: Annotated[int, Field(ge=1, le=10_000)] = 15
    improve: bool = True

    def solve(self, problem: LotSizing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        budget = Budget(time_limit=time_limit)
        if self.start == "lp":
            relaxed, _ = linear_relaxation(problem, budget.seconds_left)
            if relaxed is None:
                return Outcome(reason="the linear program gave no plan to start from")
            plan = _working_plan(problem, round_down_and_top_up(problem, relaxed))
        else:
            plan = _working_plan(problem, best_single_machines(problem))
        if not self._make_feasible(plan, budget):
            machine, period = divmod(int(plan.excess.argmax()), problem.periods)
            return Outcome(
                reason=f"no plan was found, though there may be one: the transfers left {problem.machines[machine]} "
                f"above its capacity in period {problem.period_labels()[period]}"
            )
        for period in range(1, problem.periods if self.improve else 0):
            if not budget.exhausted:
                _fill_slack(plan, period)
        return Outcome(LotArrays.of(plan.made), None if budget.exhausted else relax(problem, budget).bound)

    def _make_feasible(self, plan: _WorkingPlan, budget: Budget) -> bool:
        periods = plan.excess.shape[1]
        passes = [(period, -1) for period in range(periods - 1, 0, -1)] + [(period, 1) for period in range(periods)]
        for cycle in range(1, self.cycles + 1):
            for period, direction in passes:
                if not exceeds(plan.excess, 0).any() or budget.exhausted:
                    break
                _relieve_period(plan, period, direction, float(cycle))
        return not exceeds(plan.excess, 0).any()


def best_single_machines(problem: LotSizing) -> Floats:
    """For each product, the cheapest of its Wagner-Whitin plans on one machine alone (section 2.2.1).

    A product that no one machine can make in all the periods that it needs takes its cheapest plan on any.
    """
    costs = Costs(problem.demand, problem.holding_cost, problem.unit_cost, problem.setup_cost)
    plans = [
        cheapest_plans(costs._replace(unit=costs.unit[:, [machine]], setup=costs.setup[:, [machine]]))
        for machine in range(len(problem.machines))
    ]
    _, made = cheapest_plans(costs)
    for product, machine in enumerate(np.argmin([values for values, _ in plans], axis=0)):
        values, quantities = plans[machine]
        if np.isfinite(values[product]):
            made[product] = 0
            made[product, machine] = quantities[product, 0]
    return made


def linear_relaxation(problem: LotSizing, seconds: float | None = None) -> tuple[Floats | None, float | None]:
    """The quantities and cost of the thesis's relaxation, where a lot pays its share of a full machine's setup."""
    room = problem.capacity - problem.setup_time
    share = np.divide(problem.unit_time, room, out=np.zeros(problem.shape), where=room > 0)
    model = highs.Model()
    upper = np.where(problem.largest_lots() > 0, np.inf, 0)
    unit, cost = problem.product_units()[:, None], problem.unit_cost + share * finite(problem.setup_cost)
    made = model.variables(problem.shape, cost=cost, upper=upper, unit=unit[:, None])
    stock = model.variables((len(problem.products), problem.periods - 1), cost=problem.holding_cost[:, :-1], unit=unit)
    balance = model.constraints(problem.demand.shape, lower=problem.demand, upper=problem.demand, unit=unit)
    model.add(balance[:, None], made)
    model.add(balance[:, :-1], stock, -1)
    model.add(balance[:, 1:], stock)
    hours = model.constraints(problem.capacity.shape, upper=problem.capacity)
    model.add(hours, made, problem.unit_time + share * problem.setup_time)
    found = highs.solve(model, seconds=seconds)
    return None if found.values is None else found.values[made], found.bound


def round_down_and_top_up(problem: LotSizing, relaxed: Floats) -> Floats:
    """Whole lots, with what rounding down leaves short added on the first machine that makes the product (2.2.2)."""
    made, products = np.floor(relaxed + 1e-6), np.arange(len(relaxed))
    stock, eligible = np.zeros(len(relaxed)), problem.eligible()
    # Where a machine cannot make the product, the top-up goes to the last period in which one can.
    latest = np.maximum.accumulate(eligible.any(axis=1) * np.arange(problem.periods), axis=1)
    for period in range(problem.periods):
        stock += made[:, :, period].sum(axis=1) - problem.demand[:, period]
        cells = products, slice(None), latest[:, period]
        machines = (1 * (made[cells] > 0) + eligible[cells]).argmax(axis=1)
        made[products, machines, latest[:, period]] += np.maximum(0, -stock)
        stock = np.maximum(0, stock)
    return made


def _working_plan(problem: LotSizing, made: Floats) -> _WorkingPlan:
    evaluation = problem.price(LotArrays.of(made))
    held = problem.holding_cost.cumsum(axis=1) - problem.holding_cost
    products, machines, _ = problem.shape
    return _WorkingPlan(
        np.array(problem.unit_time),
        np.array(problem.setup_time),
        np.array(problem.unit_cost),
        np.array(problem.setup_cost),
        held,
        made,
        evaluation.stock,
        evaluation.load - problem.capacity,
        np.zeros((products, machines, machines), np.int64),
    )


class _WorkingPlan(NamedTuple):
    """The problem and a plan for it. `held[p][t]` is the cost of holding a unit from the first period until t.

    `excess[m][t]` is load less capacity, and `transfers[p][m][m]` counts transfers within the period in hand.
    """

    unit_time: Floats
    setup_time: Floats
    unit_cost: Floats
    setup_cost: Floats
    held: Floats
    made: Floats
    stock: Floats
    excess: Floats
    transfers: Ints


class _Move(NamedTuple):
    """A transfer of some of a product from one machine and period to another."""

    product: int
    quantity: float
    machine: int
    period: int
    to_machine: int
    to_period: int


@kernel(allocates=False)
def _relieve_period(plan: _WorkingPlan, period: int, direction: int, weight: float) -> None:
    """Transfer lots off a period's overloaded machines, backward (-1) or forward (1) in time, by the ratio test.

    The backward pass returns to a machine that a later transfer overloads; the forward pass visits each machine once.
    """
    plan.transfers.fill(0)
    again = True
    while again:
        again = False
        for machine in range(plan.excess.shape[0]):
            while plan.excess[machine, period] > _ROUNDING:
                move = _least_ratio(plan, machine, period, direction, weight)
                if move.quantity == 0:
                    break
                plan.transfers[move.product, machine, move.to_machine] += move.to_period == period
                _transfer(plan, move)
                again = direction < 0


@kernel(allocates=False)
def _fill_slack(plan: _WorkingPlan, period: int) -> None:
    """Move production from earlier periods into this one's spare capacity, for as long as that lowers the cost."""
    products, machines, _ = plan.made.shape
    for target in range(machines):
        while True:
            best, least = _Move(0, 0.0, 0, 0, 0, 0), -_ROUNDING
            for product in range(products):
                movable = _fitting(plan, product, target, period)
                for source in range(period - 1, -1, -1):
                    movable = min(movable, plan.stock[product, source])
                    if movable <= 0:
                        break
                    for machine in range(machines):
                        move = _Move(
                            product, min(movable, plan.made[product, machine, source]), machine, source, target, period
                        )
                        if move.quantity > 0 and _added_cost(plan, move) < least:
                            best, least = move, _added_cost(plan, move)
            if best.quantity == 0:
                break
            _transfer(plan, best)


@kernel(allocates=False)
def _fitting(plan: _WorkingPlan, product: int, machine: int, period: int) -> float:
    cell = product, machine, period
    slack = -plan.excess[machine, period] - (plan.setup_time[cell] if plan.made[cell] == 0 else 0.0)
    return 0.0 if slack < 0 else float(np.floor((slack + 1e-9) / plan.unit_time[cell]))


@kernel(allocates=False)
def _least_ratio(plan: _WorkingPlan, machine: int, period: int, direction: int, weight: float) -> _Move:
    """The best transfer to any period from this one up to the product's next lot in that direction."""
    products, machines, periods = plan.made.shape
    best, least = _Move(0, 0.0, 0, 0, 0, 0), np.inf
    for product in range(products):
        cell = product, machine, period
        quantity = min(plan.made[cell], np.ceil((plan.excess[machine, period] - _ROUNDING) / plan.unit_time[cell]))
        target, has_lot = period, False
        while quantity > 0 and 0 <= target < periods and not has_lot:
            for other in range(machines):
                has_lot |= target != period and plan.made[product, other, target] > 0
                cycling = plan.transfers[product, machine, other] > 2 or plan.transfers[product, other, machine] >= 2
                if target == period and (other == machine or cycling):
                    continue
                move = _Move(product, quantity, machine, period, other, target)
                ratio = _ratio(plan, move, weight)
                if ratio < least:
                    best, least = move, ratio
            if direction > 0:
                quantity = min(quantity, plan.stock[product, target])
            target += direction
    return best


@kernel(allocates=False)
def _ratio(plan: _WorkingPlan, move: _Move, weight: float) -> float:
    """Added cost and weighted overload, for each unit of time freed (equations 5 to 7)."""
    freed, taken = _times(plan, move)
    if freed == 0:
        return np.inf
    there = plan.excess[move.to_machine, move.to_period]
    penalty = max(0.0, plan.excess[move.machine, move.period] - freed) + max(0.0, there + taken) - max(0.0, there)
    return float((_added_cost(plan, move) + weight * penalty) / freed)


@kernel(allocates=False)
def _times(plan: _WorkingPlan, move: _Move) -> tuple[float, float]:
    source, target = (move.product, move.machine, move.period), (move.product, move.to_machine, move.to_period)
    freed = move.quantity * plan.unit_time[source] + plan.setup_time[source] * (move.quantity == plan.made[source])
    return freed, move.quantity * plan.unit_time[target] + plan.setup_time[target] * (plan.made[target] == 0)


@kernel(allocates=False)
def _added_cost(plan: _WorkingPlan, move: _Move) -> float:
    source, target = (move.product, move.machine, move.period), (move.product, move.to_machine, move.to_period)
    holding = plan.held[move.product, move.period] - plan.held[move.product, move.to_period]
    opened = plan.setup_cost[target] * (plan.made[target] == 0)
    closed = plan.setup_cost[source] * (move.quantity == plan.made[source])
    return float(move.quantity * (plan.unit_cost[target] - plan.unit_cost[source] + holding) + opened - closed)


@kernel(allocates=False)
def _transfer(plan: _WorkingPlan, move: _Move) -> None:
    freed, taken = _times(plan, move)
    plan.excess[move.machine, move.period] -= freed
    plan.excess[move.to_machine, move.to_period] += taken
    plan.made[move.product, move.machine, move.period] -= move.quantity
    plan.made[move.product, move.to_machine, move.to_period] += move.quantity
    for period in range(min(move.period, move.to_period), max(move.period, move.to_period)):
        plan.stock[move.product, period] += move.quantity if move.to_period < move.period else -move.quantity
