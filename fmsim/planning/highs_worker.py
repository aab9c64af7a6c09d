"""The calls to HiGHS. This file also runs as a script, so it imports nothing of fmsim and starts quickly."""

from __future__ import annotations

import math
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from highspy import Highs, HighsStatus


class HighsError(RuntimeError):
    """HiGHS refused a call, or failed in it."""


class Arrays(NamedTuple):
    """A model: its variables, the bounds of each constraint, and its matrix column by column.

    `units` and `row_units` are those in which HiGHS is to see each variable and constraint.
    """

    offset: float
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    whole: NDArray[np.bool_]
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    starts: NDArray[np.int64]
    rows: NDArray[np.int64]
    factors: NDArray[np.float64]
    units: NDArray[np.float64]
    row_units: NDArray[np.float64]


class Solution(NamedTuple):
    """The best `values` found, if any, their `cost`, and a proved `bound`. A solved linear model has `duals`.

    `error` says what went wrong, if HiGHS failed.
    """

    values: NDArray[np.float64] | None = None
    cost: float = math.inf
    bound: float | None = None
    optimal: bool = False
    infeasible: bool = False
    duals: NDArray[np.float64] | None = None
    error: str = ""


def check(status: HighsStatus, action: str) -> None:
    """Raise `HighsError` if this status of a call is an error. A warning is for a limit reached, or a 0 dropped."""
    import highspy

    if status == highspy.HighsStatus.kError:
        raise HighsError(f"HiGHS could not {action}")


def load(arrays: Arrays, options: dict[str, Any] | None = None) -> Highs:
    """A silent `highspy.Highs` that holds the model, for callers that change it and solve again from its basis."""
    import highspy

    highs = highspy.Highs()
    for key, value in ({"output_flag": False, "threads": 1, "mip_rel_gap": 1e-7} | (options or {})).items():
        check(highs.setOptionValue(key, value), f"set the option {key}={value!r}")
    sizes = len(arrays.cost), len(arrays.row_lower), len(arrays.factors)
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), arrays.offset
    limits = arrays.lower, arrays.upper, arrays.row_lower, arrays.row_upper
    matrix = arrays.starts.astype(np.int32), arrays.rows.astype(np.int32), arrays.factors.astype(float)
    whole = arrays.whole.astype(np.int32)
    check(highs.passModel(*sizes, *layout, arrays.cost, *limits, *matrix, whole), "take the model")
    return highs


def optimise(highs: Highs, whole: bool = False) -> Solution:
    """Run `highs`, and return what it found. `whole` says that the model has whole variables."""
    import highspy

    # highspy before 1.16 has it only under the second name.
    release = getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler

    def run_and_release() -> HighsStatus:
        try:
            return highs.run()
        finally:
            release(False)  # left to the thread's exit, this can deadlock on Windows

    # The first run on a thread fixes how many workers HiGHS has there, and it refuses later runs that ask for another
    # number. On a thread of our own, we and the user's program never meet each other's.
    with ThreadPoolExecutor(1) as thread:
        ended = thread.submit(run_and_release).result()
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    action = f"solve the model ({highs.modelStatusToString(status)})"
    check(ended, action)
    if status == statuses.kInfeasible:
        return Solution(infeasible=True)
    stopped = statuses.kTimeLimit, statuses.kIterationLimit, statuses.kSolutionLimit, statuses.kInterrupt
    if status not in (statuses.kOptimal, *stopped):
        raise HighsError(f"HiGHS could not {action}")
    optimal, cost = status == statuses.kOptimal, info.objective_function_value
    searched = whole and info.valid and math.isfinite(info.mip_dual_bound)
    bound = info.mip_dual_bound if searched else cost if optimal else None
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution(bound=bound)
    found = highs.getSolution()
    duals = np.array(found.row_dual) if optimal and not whole else None
    return Solution(np.array(found.col_value), cost, bound, optimal, duals=duals)


def run(
    arrays: Arrays,
    options: dict[str, Any],
    start: NDArray[np.float64] | None,
    report: Callable[..., None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Solve, and tell `report` of each better solution and bound on the way."""
    try:
        highs = load(arrays, options)
        if start is not None:
            given = np.flatnonzero(~np.isnan(start)).astype(np.int32)
            within = np.clip(start, arrays.lower, arrays.upper)  # a rounding error beyond a bound would be refused
            check(highs.setSolution(len(given), given, within[given]), "take the starting solution")
        if report:
            # While HiGHS fills in a partial start, its bounds hold only for the variables fixed by that start.
            _follow(highs, report, bounds=start is None or not np.isnan(start[arrays.whole]).any())
        if stop:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        return optimise(highs, bool(arrays.whole.any()))
    except HighsError as error:
        return Solution(error=str(error))


def _follow(highs: Highs, report: Callable[..., None], bounds: bool) -> None:
    best = -math.inf

    def on_solution(event: Any) -> None:
        report(values=np.array(event.data_out.mip_solution), cost=event.data_out.objective_function_value)

    def on_pause(event: Any) -> None:
        nonlocal best
        if best < event.data_out.mip_dual_bound < math.inf:
            best = event.data_out.mip_dual_bound
            report(bound=best)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    if bounds:
        highs.cbMipInterrupt.subscribe(on_pause)


def _serve() -> None:
    def report(**news: Any) -> None:
        pickle.dump(news, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    arrays, options, start = pickle.load(sys.stdin.buffer)
    report(**run(Arrays(*arrays), options, start, report)._asdict())


if __name__ == "__main__":
    _serve()
