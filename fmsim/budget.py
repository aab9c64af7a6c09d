"""When a search stops."""

from __future__ import annotations

import math

from fmsim.compiling import working_clock


class Budget:
    """The allowance of one search: an amount of `work`, which repeats exactly, or else `time_limit` seconds.

    The clock starts when the budget is made. Work is counted in whatever unit the search passes to `spend`.
    """

    def __init__(self, work: float = math.inf, time_limit: float | None = None) -> None:
        self.work = work if time_limit is None else math.inf
        self.time_limit = time_limit
        self.spent = 0.0
        self._began = working_clock()

    def spend(self, work: float = 1) -> None:
        self.spent += work

    @property
    def seconds(self) -> float:
        """Seconds used so far."""
        return working_clock() - self._began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.seconds)

    @property
    def share_left(self) -> float:
        """From 1 at the start to 0 at the end."""
        used = self.spent / self.work if self.time_limit is None else self.seconds / max(self.time_limit, 1e-9)
        return max(0.0, 1 - used)

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.work or self.seconds_left == 0
