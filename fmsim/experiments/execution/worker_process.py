"""The program of a worker process: it reads chunks on standard input, and writes a reply after each run."""

from __future__ import annotations

import faulthandler
import functools
import json
import logging
import os
import pickle
import shutil
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from fmsim.compiling import working_clock
from fmsim.errors import FeatureWarning, InputError, SchedulerError
from fmsim.experiments.design.runs import Result, RunSpec
from fmsim.experiments.execution.precompiling import precompile, precompile_engine
from fmsim.experiments.execution.work_queue import Reply
from fmsim.experiments.hindsight.reference import reference
from fmsim.experiments.packing.inputs import Tracer
from fmsim.experiments.packing.packed import PackedScheduler
from fmsim.experiments.packing.unpacked import UnpackedScheduler

TIMED_OUT = 124
"""The exit status after a run has passed its time."""

_TICK = 0.1
_GRACE = 5.0
_MOST_TEXT = 2000


class _Server:
    def __init__(self, timeout: float | None, scratch: Path) -> None:
        self._timeout, self._scratch = timeout, scratch
        self._schedulers: dict[str, UnpackedScheduler] = {}
        self._tracer: Tracer | None = None
        self._began: float | None = None
        self._warnings: list[str] = []

    def serve(self, chunks: BinaryIO, replies: BinaryIO) -> None:
        warnings.showwarning = functools.partial(self._keep_warning, warnings.showwarning)
        while chunks.peek(1):  # type: ignore[attr-defined]
            spec, seeds = pickle.load(chunks)
            for seed in seeds:
                replies.write(self._reply(spec, seed).line())
                replies.flush()

    def watch(self, parent: int) -> None:
        """End the process when a run passes its time, or when the batch has died."""
        while os.getppid() == parent or os.name == "nt":
            if self._timeout is not None:
                # Compiled code that holds the interpreter's lock stops this thread too, but not faulthandler's.
                faulthandler.dump_traceback_later(self._timeout + _GRACE, exit=True)
                now, began = working_clock(), self._began
                if began is not None and now - began > self._timeout:
                    os._exit(TIMED_OUT)
            time.sleep(_TICK)
        shutil.rmtree(self._scratch, ignore_errors=True)
        os._exit(1)

    def _reply(self, spec: RunSpec, seed: int) -> Reply:
        began = time.perf_counter()
        try:
            reply = self._run(spec, seed)
        except BaseException as error:  # a scheduler may even call sys.exit
            reply = Reply(Result(spec.cell, seed, {}, _describe(error)))
        self._began = None
        warned, self._warnings = tuple(self._warnings), []
        return reply._replace(seconds=time.perf_counter() - began, warnings=warned)

    def _run(self, spec: RunSpec, seed: int) -> Reply:
        if (packed := spec.packed) is None:
            best = reference(spec.scenario, seed)
            hindsight = json.dumps(best.run.scenario.to_dict()), best.planner
            return Reply(Result.of(spec.cell, best.run)._replace(proved=best.proved), hindsight=hindsight)
        if packed.token not in self._schedulers:
            self._schedulers[packed.token] = UnpackedScheduler(packed, self._scratch)
            if packed.compiles:
                precompile(packed.compiles)
        if spec.engine != "simpy":
            precompile_engine()
        tracer = self._tracer_for(packed)
        with self._schedulers[packed.token].for_a_run() as (scheduler, processes):
            self._began = working_clock()
            result = Result.of(spec.cell, spec.run(scheduler, seed, processes))
            self._began = None
            return Reply(result._replace(inputs=tracer.noted(packed) if tracer else None))

    def _tracer_for(self, packed: PackedScheduler) -> Tracer | None:
        """A built-in scheduler reads nothing, and is spared the cost."""
        if packed.is_built_in:
            return None
        self._tracer = self._tracer or Tracer(self._scratch)
        if packed.package:
            self._tracer.include(packed.package)
        return self._tracer

    def _keep_warning(self, show: Callable[..., None], message: Any, category: type, *rest: Any, **more: Any) -> None:
        if issubclass(category, FeatureWarning):
            self._warnings.append(str(message))
        else:
            show(message, category, *rest, **more)


def _describe(error: BaseException) -> str:
    text = str(error) if isinstance(error, SchedulerError | InputError) else f"{type(error).__name__}: {error}"
    return text[:_MOST_TEXT].encode(errors="backslashreplace").decode()


def main(parent: int, timeout: float | None, scratch: str, is_quiet: bool) -> None:
    if is_quiet:
        logging.getLogger("fmsim.compiling").setLevel(logging.ERROR)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the batch to handle, and is no failure of a run
    # The pipes move out of a scheduler's way: what it prints goes to standard error, and it has nothing to read.
    chunks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a child that held the pipe open would hide the worker's death
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno()))
    server = _Server(timeout, Path(scratch))
    threading.Thread(target=server.watch, args=(parent,), daemon=True).start()
    try:
        server.serve(chunks, replies)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if sys.exc_info()[0] is BrokenPipeError:
            os._exit(1)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
