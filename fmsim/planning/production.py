"""What lot sizing and lot sequencing check and show alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fmsim.planning.lots import Evaluation, Floats, LotArrays, exceeds
from fmsim.planning.problem import Problem, Table


def overloads(problem: Problem, load: Floats, capacity: Floats) -> Iterator[str]:
    for machine, period in np.argwhere(exceeds(load, capacity)):
        yield (
            f"{problem.machines[machine]} has a load of {load[machine, period]:.10g} in period {period + 1}, "
            f"above its capacity of {capacity[machine, period]:.10g}"
        )


def lot_table(problem: Problem, lots: LotArrays, evaluation: Evaluation, separator: str) -> Table:
    """A row for each period and machine at work, with its lots in order."""
    work = defaultdict(list)
    for product, machine, period, quantity in zip(*lots, strict=True):
        work[int(period), int(machine)].append(f"{problem.products[product]} x {round(quantity, 2):.12g}")
    load, capacity = evaluation.load, evaluation.capacity
    rows: list[list[str | float]] = [
        [period + 1, problem.machines[machine], load[machine, period], capacity[machine, period], separator.join(names)]
        for (period, machine), names in sorted(work.items())
    ]
    return Table("Lots", ["Period", "Machine", "Load", "Capacity", "Product x quantity"], rows)
