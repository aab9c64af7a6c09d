"""The exact model: a machine's changeovers in a period are a flow from the setup that it begins with to its last.

Counting a period's changeovers, in place of filling its slots one by one, spares the solver the many ways to leave
slots empty. A second flow keeps the changeovers connected, and facility-location cuts tie stock to them.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from fmsim.budget import Budget
from fmsim.planning import highs
from fmsim.planning.lot_sequencing.problem import LotSequencing
from fmsim.planning.lots import Floats, Ints, LotArrays
from fmsim.planning.parameters import finite
from fmsim.planning.problem import Outcome
from fmsim.planning.production import unused_stock
from fmsim.planning.scaling import ORDINARY_QUANTITY, units_for

MOST_CHANGEOVERS = 400_000
_LONGEST_CUT = 12


@dataclass(frozen=True)
class Milp:
    """HiGHS on the whole model. With no time limit it stops after `nodes` nodes."""

    nodes: Annotated[int, Field(ge=1, le=10**9)] = 500

    def solve(self, problem: LotSequencing, time_limit: float | None, rng: np.random.Generator) -> Outcome:
        budget = Budget(time_limit=time_limit)
        if problem.changeover_cost.size * problem.periods > MOST_CHANGEOVERS:
            return Outcome(reason="the exact model would not fit in memory; use the method auto")
        return ChangeoverFlow(problem).solve(budget.seconds_left, self.nodes if time_limit is None else None, rng)


class ChangeoverFlow:
    """Variables are indexed `[p][m][t]`, and those of a changeover `[from][to][m][t]`."""

    def __init__(self, problem: LotSequencing) -> None:
        self.problem, self._model = problem, highs.Model()
        products, machines, periods = problem.shape
        self._slots = min(problem.slots, products**2)
        self._differ = 1 - np.eye(products)[:, :, None, None]
        first = np.zeros((products, machines, periods + 1))
        first[problem.first_setups(), np.arange(machines), 0] = 1
        upper = np.where(np.arange(periods + 1) == 0, first, 1)
        self._setup = self._model.variables(first.shape, lower=first, upper=upper, whole=True)
        self._unit = units_for(problem.demand.mean(axis=1), ORDINARY_QUANTITY)[:, None]
        costs = problem.changeovers().transpose(1, 2, 0)[..., None]
        self._changes = self._model.variables(
            (products, *problem.shape),
            cost=finite(costs),
            upper=self._differ * np.isfinite(costs) * self._most_entries(),
            whole=True,
        )
        self._used = self._model.variables(problem.shape, upper=1, whole=True)
        self._made = self._add_quantities()
        self._entries = self._model.variables(problem.shape)
        self._add_changeover_flow()
        self._add_connection()
        self._add_lots()
        self._add_cuts(self._add_stock())
        self.arrays = self._model.arrays()

    def solve(
        self,
        seconds: float,
        nodes: int | None,
        rng: np.random.Generator,
        start: LotArrays | None = None,
        stop: threading.Event | None = None,
    ) -> Outcome:
        values = None if start is None else self._values(start)
        options = {"random_seed": int(rng.integers(2**30))} | (highs.PROOF_ONLY if nodes and start is not None else {})
        found = highs.solve(
            self.arrays, seconds=seconds, nodes=nodes, start=values, options=options, stop=stop, isolated=True
        )
        return Outcome(None if found.values is None else self._lots(found.values), found.bound, reason=found.error)

    def _most_entries(self) -> int:
        """How often a period need change to one product: once, unless a way round by a product can be cheaper."""
        cost = self.problem.changeovers()
        detour = any((costs[:, [via]] + costs[[via]] < costs).any() for costs in cost for via in range(len(costs)))
        return min((self._slots + 1) // 2, len(self.problem.products)) if detour else 1

    def _add_quantities(self) -> Ints:
        """A machine that could make only a sliver of a product counts it in slivers, or its hours would be lost."""
        problem, unit = self.problem, self._unit[:, None]
        time = finite(problem.unit_time)[:, :, None]
        fitting = np.divide(problem.capacity, time, out=np.full(problem.shape, np.inf), where=time > 0)
        sliver = fitting < 1e-3 * unit
        upper, unit = np.where(sliver, fitting, np.inf), np.where(sliver & (fitting > 0), fitting, unit)
        return self._model.variables(problem.shape, upper=upper, unit=unit)

    def _add_changeover_flow(self) -> None:
        model, shape = self._model, self.problem.shape
        counted = model.constraints(shape, lower=0, upper=0)
        model.add(counted, self._changes)
        model.add(counted, self._entries, -1)
        conserved = model.constraints(shape, lower=0, upper=0)
        model.add(conserved, self._setup[:, :, :-1])
        model.add(conserved, self._entries)
        model.add(conserved[:, None], self._changes, -1)
        model.add(conserved, self._setup[:, :, 1:], -1)
        self._at_most([(self._used, 1), (self._setup[:, :, :-1], -1), (self._entries, -1)])
        self._at_most([(self._entries, 1), (self._used, -self._most_entries())])
        self._at_most([(self._setup[:, :, :-1], 1), (self._used, -1)])
        self._at_most([(self._setup[:, :, 1:], 1), (self._used, -1)])

    def _add_connection(self) -> None:
        """The first setup of a period sends one token, along the changeovers, to each product that the period uses."""
        model, shape = self._model, self.problem.shape
        reach = min(shape[0] - 1, self._slots)
        tokens = model.variables(self._changes.shape, upper=self._differ * reach)
        self._at_most([(tokens, 1), (self._changes, -reach)])
        received = model.constraints(shape, lower=0)
        model.add(received, tokens)
        model.add(received[:, None], tokens, -1)
        model.add(received, self._setup[:, :, :-1], reach + 1)
        model.add(received, self._used, -1)

    def _add_lots(self) -> None:
        model, problem = self._model, self.problem
        least, unit = np.where(problem.eligible(), problem.min_lot, 0)[:, :, None], self._unit[:, None]
        most = np.maximum(problem.largest_lots(), least * self._most_entries())
        self._at_most([(self._entries, least), (self._made, -1)], unit)
        self._at_most([(self._made, 1), (self._used, -most)], unit)
        hours = model.constraints(problem.capacity.shape, upper=problem.capacity)
        model.add(hours, self._made, finite(problem.unit_time)[:, :, None])
        continued = model.variables(problem.shape, upper=1)  # going on with the last period's product takes a slot too
        self._at_most([(continued, 1), (self._setup[:, :, :-1], -1)])
        self._at_most([(self._made, 1), (continued, -most), (self._entries, -most)], unit)
        slots = model.constraints(problem.capacity.shape, upper=problem.slots)
        model.add(slots, self._entries)
        model.add(slots, continued)

    def _add_stock(self) -> Ints:
        """Returns the stock at each period's start. The first includes what is bought."""
        model, problem = self._model, self.problem
        opening = np.arange(problem.periods + 1) == 0
        cost = np.where(opening, problem.shortage_cost, problem.holding_cost[:, None])
        stock = model.variables(cost.shape, cost=cost, unit=self._unit)
        # The stock here leaves out what remains of the initial stock, whose holding cost no plan can change.
        demand = problem.net_demand()
        model.offset = float(problem.holding_cost @ unused_stock(problem.demand, problem.initial_stock).sum(axis=1))
        balance = model.constraints(demand.shape, lower=demand, upper=demand, unit=self._unit)
        model.add(balance[:, None], self._made)
        model.add(balance, stock[:, :-1])
        model.add(balance, stock[:, 1:], -1)
        return stock[:, :-1]

    def _add_cuts(self, stock: Ints) -> None:
        """A period's demand must be in stock at an earlier start, unless some machine is set up for it in between."""
        model, demand = self._model, self.problem.net_demand()
        products, _, periods = self.problem.shape
        for start in range(periods):
            span = min(_LONGEST_CUT, periods - start)
            stocked = model.variables((products, span), upper=1)
            held = model.constraints(products, lower=0, unit=self._unit[:, 0])
            model.add(held, stock[:, start])
            model.add(held[:, None], stocked, -demand[:, start : start + span])
            served = model.constraints((products, span), lower=1)
            model.add(served, stocked)
            model.add(served[:, None], self._used[:, :, [start]])
            for later in range(1, span):
                model.add(served[:, None, later:], self._entries[:, :, [start + later]])

    def _at_most(self, terms: list[tuple[Ints, Floats | float]], unit: Floats | float = 1.0) -> None:
        """The sum of these terms is at most 0, place by place."""
        constraints = self._model.constraints(terms[0][0].shape, upper=0, unit=unit)
        for variables, factors in terms:
            self._model.add(constraints, variables, factors)

    def _values(self, lots: LotArrays) -> Floats:
        """The whole variables of a plan, given in order of period."""
        values = np.where(self.arrays.whole, 0, np.nan)
        setups = self.problem.first_setups()
        for period in range(self.problem.periods + 1):
            machines = np.arange(len(setups))
            values[self._setup[setups, machines, period]] = 1
            if period < self.problem.periods:
                values[self._used[setups, machines, period]] = 1
            for product, machine in zip(
                lots.product[lots.period == period], lots.machine[lots.period == period], strict=True
            ):
                values[self._changes[setups[machine], product, machine, period]] += product != setups[machine]
                values[self._used[product, machine, period]], setups[machine] = 1, product
        return values

    def _lots(self, values: Floats) -> LotArrays:
        sequences = []
        for machine, period in np.ndindex(self.problem.capacity.shape):
            first = int(values[self._setup[:, machine, period]].argmax())
            trail = _euler_trail(values[self._changes[:, :, machine, period]].round(), first)
            sequences.append((machine, period, trail[-self.problem.slots :]))
        return self.problem.lots_of(sequences, values[self._made])


def _euler_trail(changes: Floats, first: int) -> list[int]:
    """The products in an order that makes each changeover as often as `changes[from][to]` says (Hierholzer)."""
    trail, stack = [], [first]
    while stack:
        onward = np.flatnonzero(changes[stack[-1]] > 0)
        if len(onward):
            changes[stack[-1], onward[0]] -= 1
            stack.append(int(onward[0]))
        else:
            trail.append(stack.pop())
    return trail[::-1]
