"""Call a user's rule, and say what it did wrong, and when, if it fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from numbers import Real
from time import perf_counter
from typing import Any, TypeVar

from fmsim.errors import SchedulerError, quoted
from fmsim.scheduling.contract import FloorView, Option, Task
from fmsim.scheduling.lookup import Scheduler

Candidate = TypeVar("Candidate", Task, Option)


def failure(name: str, now: float, occasion: str, fault: str | Exception) -> SchedulerError:
    cause = fault if isinstance(fault, str) else f"{type(fault).__name__}: {fault}"
    return SchedulerError(f"scheduler {name} failed at time {now:.10g} ({occasion}): {cause}")


class RuleCaller:
    """A rule, or an object with `choose`, for one run.

    A rule marked `static` gives a task the same value for as long as it waits, so it is asked once a task.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self.name = scheduler.name
        self.seconds = 0.0
        self._rule = scheduler.make()
        self._choose = getattr(self._rule, "choose", None)
        self._route = getattr(self._rule, "route", None)
        self.static = self._choose is None and getattr(self._rule, "static", False) is True

    def value(self, floor: FloorView, task: Task) -> Any:
        """`_ask` for one task, written out, as a static rule is asked this at every step."""
        began = perf_counter()
        try:
            value = self._rule(task, floor)
        except Exception as error:
            raise failure(self.name, floor.now, _occasion(task), error) from error
        if not (type(value) is float and value == value):
            self._check(value, task, floor)
        self.seconds += perf_counter() - began
        return value

    def choose(self, tasks: Sequence[Task], floor: FloorView) -> Task:
        if self._choose is None:
            return self._lowest(self._rule, tasks, floor)
        began = perf_counter()
        try:
            chosen: Task = self._choose(list(tasks), floor)
        except Exception as error:
            raise failure(self.name, floor.now, _occasion(tasks[0]), error) from error
        if not (isinstance(chosen, Task) and chosen in tasks):
            raise failure(self.name, floor.now, _occasion(tasks[0]), f"it chose {quoted(chosen)}, not one of its tasks")
        self.seconds += perf_counter() - began
        return chosen

    def route(self, options: Sequence[Option], floor: FloorView) -> Option:
        return earliest_finish(options, floor) if self._route is None else self._lowest(self._route, options, floor)

    def unordered(self, candidate: Task | Option, now: float) -> SchedulerError:
        """The error for values that cannot be compared."""
        return failure(self.name, now, _occasion(candidate), "it mixes numbers and tuples")

    def _lowest(self, rule: Callable[..., Any], candidates: Sequence[Candidate], floor: FloorView) -> Candidate:
        began = perf_counter()
        values = self._ask(rule, candidates, floor)
        try:
            lowest = values.index(min(values)) if len(values) > 1 else 0
        except TypeError as error:
            raise self.unordered(candidates[0], floor.now) from error
        self.seconds += perf_counter() - began
        return candidates[lowest]

    def _ask(self, rule: Callable[..., Any], candidates: Sequence[Candidate], floor: FloorView) -> list[Any]:
        values = []
        for candidate in candidates:
            try:
                value = rule(candidate, floor)
            except Exception as error:
                raise failure(self.name, floor.now, _occasion(candidate), error) from error
            if not (type(value) is float and value == value):
                self._check(value, candidate, floor)
            values.append(value)
        return values

    def _check(self, value: Any, candidate: Task | Option, floor: FloorView) -> None:
        if not _orders(value):
            shown = "NaN" if isinstance(value, float) else quoted(value)
            fault = f"it returned {shown} for job {candidate.job.id!r}"
            advice = "a rule returns a number, or a tuple of numbers"
            raise failure(self.name, floor.now, _occasion(candidate), f"{fault}; {advice}")


def earliest_finish(options: Sequence[Option], floor: FloorView) -> Option:
    return min(options, key=lambda option: option.finish)


def _orders(value: Any) -> bool:
    if isinstance(value, tuple):
        return bool(value) and all(isinstance(part, str) or _orders(part) for part in value)
    is_number = isinstance(value, Real) or (hasattr(value, "__float__") and not getattr(value, "shape", ()))
    return is_number and not math.isnan(value)


def _occasion(candidate: Task | Option) -> str:
    if isinstance(candidate, Task):
        return f"dispatching on machine {candidate.machine!r}"
    return f"routing job {candidate.job.id!r}"
