"""Linear and mixed-integer models, built from arrays and solved by HiGHS within a time limit that holds."""

from __future__ import annotations

import contextlib
import math
import pickle
import subprocess
import sys
import threading
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fmsim.planning import highs_worker
from fmsim.planning.highs_worker import Arrays, Solution
from fmsim.planning.lots import Floats, Ints

# HiGHS looks at its clock rarely while it presolves and cuts a large model, and never at Ctrl-C. So large or long
# solves go to a process of their own, which can be stopped.
_LARGE_MODEL = 40_000
_TINY_MODEL = 1_000
_LONG_SOLVE = 15.0

# For a search that starts from a good plan and has few nodes to prove it in.
PROOF_ONLY = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}


class Model:
    """A model to minimise. Blocks of variables and constraints are arrays of their numbers, in any shape.

    x = model.variables((products, periods), cost=unit_cost)
    model.add(model.constraints(periods, upper=capacity), x, unit_time)    # broadcast: sums over products
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self._variables: list[list[Floats]] = []
        self._constraints: list[list[Floats]] = []
        self._terms: list[list[Any]] = []

    def variables(
        self,
        shape: int | tuple[int, ...],
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        whole: ArrayLike = False,
    ) -> Ints:
        return _append(self._variables, shape, cost, lower, upper, whole)

    def constraints(
        self, shape: int | tuple[int, ...], *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        return _append(self._constraints, shape, lower, upper)

    def add(self, constraints: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add `factors` times `variables` to `constraints`, all three broadcast against each other."""
        self._terms.append([part.ravel() for part in np.broadcast_arrays(constraints, variables, factors)])

    def arrays(self) -> Arrays:
        """The finished model. To fix variables, solve `arrays._replace(lower=..., upper=...)`."""
        cost, lower, upper, whole = (np.concatenate(parts) for parts in zip(*self._variables, strict=True))
        least, most = (np.concatenate(parts) for parts in zip(*self._constraints, strict=True))
        rows, columns, factors = (np.concatenate(parts) for parts in zip(*self._terms, strict=True))
        cells, repeats = np.unique(columns.astype(np.int64) * len(least) + rows, return_inverse=True)
        factors = np.bincount(repeats, factors, len(cells))
        columns, rows = np.divmod(cells[factors != 0], max(1, len(least)))
        starts = np.searchsorted(columns, np.arange(len(cost) + 1))
        return Arrays(self.offset, cost, lower, upper, whole > 0, least, most, starts, rows, factors[factors != 0])


def _append(blocks: list[list[Floats]], shape: int | tuple[int, ...], *columns: ArrayLike) -> Ints:
    first = sum(len(block[0]) for block in blocks)
    blocks.append([np.broadcast_to(np.asarray(column, dtype=float), shape).ravel() for column in columns])
    return np.arange(first, first + len(blocks[-1][0]), dtype=np.int64).reshape(shape)


def solve(
    model: Model | Arrays,
    *,
    seconds: float | None = None,
    nodes: int | None = None,
    start: Floats | None = None,
    relaxed: bool = False,
    options: dict[str, Any] | None = None,
    stop: threading.Event | None = None,
    apart: bool = False,
) -> Solution:
    """Solve on one thread, for at most `seconds` and `nodes`. `relaxed` lets whole variables take any value.

    `start` is a known solution, in which NaN leaves a variable for HiGHS to fill in. `options` are HiGHS's own.
    Another thread may set `stop` to end the search early. `apart` holds all but a tiny model strictly to its
    `seconds`, at the price of starting a process.
    """
    arrays = model.arrays() if isinstance(model, Model) else model
    if relaxed:
        arrays = arrays._replace(whole=np.zeros_like(arrays.whole))
    options = ({} if nodes is None else {"mip_max_nodes": nodes}) | (options or {})
    seconds, size = math.inf if seconds is None else float(seconds), len(arrays.factors)
    if seconds <= 0:
        return Solution()
    if seconds == math.inf:
        here = not apart or size < _LARGE_MODEL
    else:
        here = size < (_TINY_MODEL if apart else _LARGE_MODEL) and seconds < _LONG_SOLVE
    options |= {"time_limit": seconds}
    if here:
        return highs_worker.run(arrays, options, start, stop=stop)
    return _solve_apart(arrays, options, start, seconds, stop or threading.Event())


def _solve_apart(
    arrays: Arrays, options: dict[str, Any], start: Floats | None, seconds: float, stop: threading.Event
) -> Solution:
    """Solve in another process, which reports as it goes and is stopped when the time is up."""
    reports, deadline = [Solution()], time.monotonic() + seconds
    command = [sys.executable, "-P", highs_worker.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:

        def listen() -> None:
            assert worker.stdin and worker.stdout
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):  # stopped in mid-report
                with worker.stdin:
                    pickle.dump((tuple(arrays), options, start), worker.stdin)
                while True:
                    reports[0] = reports[0]._replace(**pickle.load(worker.stdout))

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        try:
            while listener.is_alive() and not stop.is_set() and time.monotonic() < deadline:
                listener.join(0.01)
        finally:
            worker.kill()
            listener.join()
    return reports[0]
