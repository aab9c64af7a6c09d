"""Compile kernels in a second process while this one compiles others, as numba compiles on one core.

The two meet in the cache, where a claim keeps each from compiling what the other has begun. So nothing depends on the
second process: whatever it leaves undone is compiled here when it is called.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

_asked_for: set[Any] = set()


class _Request(NamedTuple):
    module: str
    name: str
    signature: tuple[Any, ...]


def compile_ahead(calls: Iterable[partial[Any]]) -> None:
    """Have the kernels of `calls` compiled for those arguments, in this order. It makes no call and does not wait."""
    requests = []
    for call in calls:
        kernel: Any = call.func
        if kernel in _asked_for or not hasattr(kernel, "_cache") or kernel.signatures:
            continue
        _asked_for.add(kernel)
        signature = tuple(map(kernel.typeof_pyval, call.args))
        if kernel._cache.awaits(signature):
            requests.append(_Request(kernel.__module__, kernel.__name__, signature))
    if requests:
        threading.Thread(target=_send, args=[pickle.dumps(requests)], name="fmsim compiling", daemon=True).start()


def _send(requests: bytes) -> None:
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    with (
        contextlib.suppress(OSError),
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as other,
    ):
        assert other.stdin
        other.stdin.write(requests)
        other.stdin.flush()
        other.wait()


def serve() -> None:
    """The second process. It ends early if its input closes, as that does when the first process ends."""
    gc.disable()
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # numba would spend a third of a second importing it
    requests: list[_Request] = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: (sys.stdin.buffer.read(), os._exit(0)), daemon=True).start()
    for module, name, signature in requests:
        getattr(importlib.import_module(module), name).compile(signature)
    os._exit(0)
