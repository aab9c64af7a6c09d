"""The time in which kernels compile: it is announced, and counts towards no time limit."""

from __future__ import annotations

import contextlib
import functools
import logging
import time
from collections.abc import Iterator
from typing import Any

from fmsim.collector import collector_paused
from fmsim.compiling import claims
from fmsim.progress import activity

_ANNOUNCEMENT = "Compiling kernels, which takes up to a minute. Later runs load them from a cache."


class _Compilations:
    """How long compiling has taken, and since when the one under way has run. numba compiles one kernel at a time."""

    seconds = 0.0
    began: float | None = None


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels compile, so that compiling uses up no time limit."""
    return (_Compilations.began or time.perf_counter()) - _Compilations.seconds


@contextlib.contextmanager
def interlude() -> Iterator[None]:
    """For compiling a kernel, or waiting for another process to. One may lie within another."""
    if _Compilations.began is not None:
        yield
        return
    _Compilations.began = began = time.perf_counter()
    try:
        if not _Compilations.seconds:
            logging.getLogger("fmsim.compiling").warning(_ANNOUNCEMENT)
        with collector_paused(), activity("compiling kernels"):
            yield
    finally:
        _Compilations.seconds += time.perf_counter() - began
        _Compilations.began = None


@functools.cache
def watch_numba() -> None:
    """Make an interlude of all that it compiles."""
    from numba.core import event

    under_way: list[contextlib.ExitStack] = []

    class Watcher(event.Listener):
        def on_start(self, event: Any) -> None:
            under_way.append(contextlib.ExitStack())
            under_way[-1].enter_context(interlude())

        def on_end(self, event: Any) -> None:
            if under_way:
                under_way.pop().close()
            if tuple(event.data["args"]) not in event.data["dispatcher"].signatures:  # it has failed
                claims.give_up_all()

    event.register("numba:compile", Watcher())
