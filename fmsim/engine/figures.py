"""A run's figures straight from the engine's arrays: to the last bit those that `fmsim.results` gets from records."""

from __future__ import annotations

import math

import numpy as np

from fmsim.engine.kernel.state import CANCELLED, FINISHED, STILL_OPEN
from fmsim.engine.kernel.sums import add
from fmsim.engine.random_jobs import snapped
from fmsim.kernels.lean import Array, kernel, signed
from fmsim.model.calendar import Window
from fmsim.model.timing import TOLERANCE, snap
from fmsim.results.metrics import horizon
from fmsim.results.records import Records


class Tally:
    """Gives `machine_times` the time that a machine spent on operations. None is ever blocked."""

    def __init__(self, operations: Array, numbers: dict[str, int]) -> None:
        machine = operations["machine"].astype(np.uint16)  # which NumPy sorts in linear time
        self._operations, self._numbers, self._in_turn = operations, numbers, np.argsort(machine, kind="stable")
        self._bounds = np.searchsorted(machine[self._in_turn], np.arange(len(numbers) + 1, dtype=np.uint16))

    def __call__(self, machine: str, closed: list[Window]) -> dict[str, float]:
        first, end = self._bounds[self._numbers[machine] :][:2]
        windows = np.array([*closed, (math.inf, math.inf)], float)
        setup, busy = _open_times(self._operations, self._in_turn[first:end], windows)
        return {"setup": setup, "busy": busy}


@kernel(entry=True)
def _open_times(operations: Array, own: Array, closed: Array) -> tuple[float, float]:
    """The setups and the work of one machine. As in `machine_times`, only with no windows are the sums exact."""
    setup, busy, window = (0.0, 0.0), (0.0, 0.0), signed(0)
    for index in own:
        operation = operations[index]
        setup, window = _add_open(setup, operation.setup_start, operation.start, closed, window)
        busy, window = _add_open(busy, operation.start, operation.end, closed, window)
    return (setup[0], busy[0]) if len(closed) > 1 else (setup[0] + setup[1], busy[0] + busy[1])


@kernel(inline=True)
def _add_open(
    total: tuple[float, float], start: float, end: float, closed: Array, window: int
) -> tuple[tuple[float, float], int]:
    while start < end:
        if closed[window, 0] > start:
            total = add(total, min(closed[window, 0], end) - start)
        if closed[window, 1] > end:
            break
        start = max(start, closed[window, 1])
        window += 1
    return total, window


def job_metrics(run: Records, jobs: Array) -> dict[str, float]:
    """Those of the metrics that come from the jobs."""
    release, ended, status, end = jobs["release"].copy(), jobs["ended"].copy(), jobs["status"].copy(), horizon(run)
    finished, cancelled = status == FINISHED, status == CANCELLED
    counted = (release >= run.scenario.warmup) & ~cancelled
    completion = np.where(finished, ended, end)
    is_late = completion > jobs["due"] + TOLERANCE
    tardiness = snapped(np.where(is_late, completion - jobs["due"], 0.0))

    def over(chosen: Array) -> dict[str, float]:
        count, late = int(chosen.sum()), chosen & is_late
        return {
            "mean_flow_time": _sum((completion - release)[chosen]) / max(count, 1),
            "mean_tardiness": _sum(tardiness[late]) / max(count, 1),
            "weighted_tardiness": snap(_sum(tardiness[late] * jobs["weight"][late])),
            "tardy_jobs": int(late.sum()),
        }

    accrued, stays = counted & (release <= end + TOLERANCE), np.where(status == STILL_OPEN, run.length, ended) - release
    return {
        "makespan": float(ended[finished].max(initial=0.0)),
        "finished": int(finished.sum()),
        "unfinished": int((~finished & ~cancelled).sum()),
        "cancelled": int(cancelled.sum()),
        **over(counted & finished),
        "on_time": int((counted & finished & ~is_late).sum()) / max(int(counted.sum()), 1),
        "mean_wip": _sum(stays[stays > 0]) / run.length if run.length else 0.0,
        "counted_jobs": int(accrued.sum()),
        **{f"accrued_{name}": value for name, value in over(accrued).items()},
    }


def _sum(terms: Array) -> float:
    return math.fsum(memoryview(terms[terms != 0]))
