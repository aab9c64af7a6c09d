"""Which engine plays each cell of a batch."""

from __future__ import annotations

from collections.abc import Sequence

from fmsim.engine.coverage import BeyondEngine, Engine, check_scenario
from fmsim.errors import Fault
from fmsim.experiments.design.runs import RunSpec
from fmsim.model.distributions import expected
from fmsim.model.scenario import Scenario

LEAST_STEPS = 100_000
"""SimPy plays fewer in about two seconds. Loading the compiled engine takes one, and compiling it once takes ten."""

_SETTING_UP = 60  # a compiled run, however short, costs as much as this many steps on SimPy
_LONG_BOOK = 300  # the number of orders at which scanning the queues doubles the cost of a step


def with_engines(specs: Sequence[RunSpec], engine: Engine, replications: int, is_timed: bool) -> list[RunSpec]:
    """`auto` leaves to SimPy what is too small to gain, and a batch that `is_timed`: ranked by the time to decide.

    Raises:
        InputError: The engine is `compiled`, and does not cover some policy or scenario.
    """
    if engine == "simpy" or (engine == "auto" and is_timed):
        return list(specs)
    covered, steps = set(), {}
    for spec in specs:
        try:
            if spec.packed is None:
                continue
            if spec.packed.beyond_engine:
                raise BeyondEngine(Fault(spec.packed.beyond_engine))
            if spec.pickled_scenario not in steps:
                check_scenario(spec.scenario)
                steps[spec.pickled_scenario] = _steps(spec.scenario) - _SETTING_UP
            if engine == "compiled" or steps[spec.pickled_scenario] > 0:
                covered.add(spec.cell)
        except BeyondEngine as beyond:
            if engine == "compiled":
                raise beyond.as_input_error() from None
    total = replications * sum(steps[spec.pickled_scenario] for spec in specs if spec.cell in covered)
    if engine == "auto" and total < LEAST_STEPS:
        return list(specs)
    return [spec._replace(engine=engine) if spec.cell in covered else spec for spec in specs]


def _steps(scenario: Scenario) -> float:
    """Roughly what a run costs on SimPy, in steps."""
    length = {name: max(map(len, product.all_routes.values())) for name, product in scenario.products.items()}
    jobs = sum(order.lot_count for order in scenario.orders)
    steps = sum(order.lot_count * length[order.product] for order in scenario.orders) * (1 + jobs / _LONG_BOOK)
    for source in scenario.arrivals:
        count = (scenario.until or 0) / expected(source.every) if source.count is None else source.count
        steps += count * (expected(source.random_jobs.steps) if source.random_jobs else max(length.values()))
    return steps
