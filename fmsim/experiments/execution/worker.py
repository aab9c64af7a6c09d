"""A worker process, seen from outside. Whatever happens to it costs one run."""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from fmsim.experiments.design.runs import Result
from fmsim.experiments.execution.work_queue import Chunk, Reply
from fmsim.experiments.execution.worker_process import TIMED_OUT

TIMEOUT_ERROR = "timed out after"

_POLL_SECONDS = 0.02
_CTRL_C = -signal.SIGINT, 0xC000013A
"""The exit status of a process that Ctrl-C has ended, on POSIX and on Windows."""
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def environment() -> dict[str, str]:
    """The variables that a worker process starts with."""
    return os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def timeout_error(timeout: float | None) -> str:
    return f"{TIMEOUT_ERROR} {timeout or 0:g} s"


class Worker:
    """The process starts with the first chunk, and again after a run has ended it.

    It is a plain subprocess: a process pool loses every run in flight when one dies, and Dask's workers may not fork.
    One that `is_quiet` leaves it to another to say that kernels are being compiled.
    """

    def __init__(self, timeout: float | None, is_quiet: bool = False) -> None:
        self._timeout, self._is_quiet = timeout, is_quiet
        self._scratch = Path(tempfile.gettempdir(), f"fmsim-{uuid.uuid4().hex}")
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self.closed = threading.Lock(), False

    def run_chunk(self, chunk: Chunk) -> Iterator[list[Reply]]:
        """A reply for each seed, as the runs end; fewer only if the worker is closed meanwhile.

        Raises:
            InterruptedError: Ctrl-C has ended the process, which is no fault of the run.
        """
        spec, seeds = chunk.spec, list(chunk.seeds)
        while seeds and (process := self._running()):
            began = time.monotonic()
            for replies in _exchange(process, Chunk(spec, seeds)):
                del seeds[: len(replies)]
                began = time.monotonic()
                yield replies
                if not seeds:
                    return
                # Short runs gather in the pipe meanwhile: waking and committing for each would cost a fifth of it.
                time.sleep(min(_POLL_SECONDS, replies[-1].seconds * (len(seeds) - 1) / 2))
            seconds, status = time.monotonic() - began, _reap(process)
            if status in _CTRL_C:
                raise InterruptedError("Ctrl-C has ended a worker process")
            error = self._exit_error(status, seconds)
            if not self.closed:
                yield [Reply(Result(spec.cell, seeds.pop(0), {}, error), seconds)]

    def interrupt(self) -> None:
        """End the process, and `run_chunk` with it. Any thread may call this."""
        with self._lock:
            self.closed = True
            if self._process is not None and self._process.returncode is None:
                _kill(self._process)

    def close(self) -> None:
        self.interrupt()
        if self._process is not None:
            _reap(self._process)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _running(self) -> subprocess.Popen[bytes] | None:
        with self._lock:
            if self.closed:
                return None
            if self._process is None or self._process.poll() is not None:
                settings = json.dumps([os.getpid(), self._timeout, str(self._scratch), self._is_quiet])
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-u", "-m", "fmsim.experiments.execution.worker_process", settings],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=environment(),
                    start_new_session=True,  # out of reach of the terminal's Ctrl-C, as is a new group on Windows
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            return self._process

    def _exit_error(self, status: int, seconds: float) -> str:
        # faulthandler, the last resort against a hang, can only exit with 1.
        if self._timeout is not None and (status == TIMED_OUT or (status == 1 and seconds >= self._timeout)):
            return timeout_error(self._timeout)
        how = f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"
        return f"the process died during this run ({how})"


def _exchange(process: subprocess.Popen[bytes], chunk: Chunk) -> Iterator[list[Reply]]:
    """Send the chunk, and give the replies that have come each time there are any, until the process dies."""
    chunks, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    with contextlib.suppress(OSError):
        chunks.write(pickle.dumps(chunk))
        chunks.flush()
    partial = b""
    while data := os.read(replies.fileno(), 1 << 16):
        *lines, partial = (partial + data).split(b"\n")
        if lines:
            yield list(map(Reply.read, lines))


def _kill(process: subprocess.Popen[bytes]) -> None:
    """End the process and any that a scheduler started from it."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _reap(process: subprocess.Popen[bytes]) -> int:
    if process.returncode is None:
        _kill(process)
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            cast(IO[bytes], pipe).close()
    return process.wait()
