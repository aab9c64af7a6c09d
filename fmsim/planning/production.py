"""What lot sizing and lot sequencing check and show alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fmsim.errors import Fault
from fmsim.planning.lots import Evaluation, Flags, Floats, LotArrays, overloaded
from fmsim.planning.problem import Problem, Table


def net_demand(demand: Floats, initial_stock: Floats) -> Floats:
    """The demand `[p][t]` that the initial stock does not cover."""
    uncovered = np.maximum(0, demand.cumsum(axis=1) - initial_stock[:, None])
    return np.asarray(np.diff(uncovered, axis=1, prepend=0))


def unused_stock(demand: Floats, initial_stock: Floats) -> Floats:
    """What is left of the initial stock at each period's end, as `[p][t]`, if it is used first."""
    return np.asarray(np.maximum(initial_stock[:, None] - demand.cumsum(axis=1), 0))


def overloads(problem: Problem, load: Floats, capacity: Floats) -> Iterator[str]:
    periods = problem.period_labels()
    for machine, period in np.argwhere(overloaded(load, capacity)):
        yield (
            f"{problem.machines[machine]} has a load of {load[machine, period]:.10g} in period {periods[period]}, "
            f"above its capacity of {capacity[machine, period]:.10g}"
        )


def barred_lots(problem: Problem, barred: Flags) -> Iterator[str]:
    """The faults of a plan that has lots where `barred[p][m]` says that it cannot."""
    for product, machine in np.argwhere(barred):
        yield f"{problem.machines[machine]} cannot make {problem.products[product]}"


def doubt_zero_times(problem: Problem, zero: Flags) -> Iterator[Fault]:
    """A unit time of 0, where `zero[p][m]` is set, is more often meant as "cannot" than as "instantly"."""
    for product, machine in np.argwhere(zero)[:1]:
        name, place, others = problem.products[product], problem.machines[machine], zero.sum() - 1
        yield Fault(
            f"0 means that {place} makes any amount of {name} in no time"
            + (f" (and likewise for {others} more)" if others else "")
            + "; if it cannot make it, leave the machine out, or write null",
            ("unit_time", name, place),
        )


def period_cells(problem: Problem) -> Sequence[str | int]:
    """Each period's name, or else its number, which a table sorts and aligns as one."""
    return problem.period_names or range(1, problem.periods + 1)


def lot_table(problem: Problem, lots: LotArrays, evaluation: Evaluation, separator: str) -> Table:
    """A row for each period and machine at work, with its lots in order."""
    work = defaultdict(list)
    for product, machine, period, quantity in zip(*lots, strict=True):
        shown = f"{quantity:.3g}" if quantity < 1 else f"{round(quantity, 2):.15g}"
        work[int(period), int(machine)].append(f"{problem.products[product]} x {shown}")
    load, capacity = evaluation.load, evaluation.capacity
    periods, unit = period_cells(problem), problem.unit_of_time()
    rows: list[list[str | float]] = [
        [periods[t], problem.machines[m], load[m, t], capacity[m, t], separator.join(names)]
        for (t, m), names in sorted(work.items())
    ]
    times = (f"{title} ({unit})" if unit else title for title in ("Load", "Capacity"))
    return Table("Lots", ["Period", "Machine", *times, "Product x quantity"], rows)
