"""Compile kernels with numba, behind a cache that cannot go stale."""

from __future__ import annotations

import functools
import hashlib
import inspect
import logging
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

_ANNOUNCEMENT = "Compiling the search kernels, which takes up to a minute. Later runs load them from a cache."

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compilations:
    """How long compiling has taken, and since when the one under way has run. numba compiles one kernel at a time."""

    seconds = 0.0
    began: float | None = None


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inline: bool = False, allocates: bool = True) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inline: bool = False, allocates: bool = True) -> Any:
    """Like `numba.njit(nogil=True, cache=True)`, with the cache keyed on every kernel file in the same folder.

    numba alone keys it on the function's own file, so a kernel that calls one in another file goes stale. With no
    writable cache folder the kernel is compiled in each process. A kernel that makes no arrays can say
    `allocates=False`, which spares the reference counting on every array that it is passed.
    """
    if function is None:
        return functools.partial(kernel, inline=inline, allocates=allocates)
    import numba

    _announce_compilations()
    source = Path(inspect.getfile(function))
    folder = _cache_folder(source.parent) if source.is_file() else None
    config = cast(Any, numba.config)
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        options: dict[str, Any] = {"error_model": "numpy", "forceinline": inline, "_nrt": allocates}
        return numba.njit(nogil=True, cache=bool(folder), **options)(function)
    finally:
        config.CACHE_DIR = usual


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels compile, so that compiling uses up no time limit."""
    return (_Compilations.began or time.perf_counter()) - _Compilations.seconds


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    import platformdirs

    texts = [path.read_bytes() for path in (Path(__file__), *sorted(sources.glob("*.py")))]
    digest = hashlib.sha256(b"".join(text for text in texts if b"@kernel" in text or b".kernel" in text))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("fmsim")
    folder = Path(root, f"{sources.name}-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@functools.cache
def _announce_compilations() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        depth = 0

        def on_start(self, event: Any) -> None:
            if self.depth == 0:
                _Compilations.began = time.perf_counter()
                if not _Compilations.seconds:
                    logging.getLogger("fmsim").warning(_ANNOUNCEMENT)
            self.depth += 1

        def on_end(self, event: Any) -> None:
            self.depth -= 1
            if self.depth == 0 and _Compilations.began is not None:
                _Compilations.seconds += time.perf_counter() - _Compilations.began
                _Compilations.began = None

    event.register("numba:compile", Announcer())
