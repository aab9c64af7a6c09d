"""Keep compiled kernels on disk. No fault of the cache ends a run: the kernel is compiled instead.

numba documents no way to give a function another cache, so this takes the place of a dispatcher's `_cache`, and stores
what numba's own stores. Should numba change either, kernels are compiled in each process, and the tests fail.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import itertools
import logging
import os
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from fmsim.compiling import claims
from fmsim.compiling.dependencies import Untraceable, digest
from fmsim.compiling.folder import cache_folder
from fmsim.compiling.interlude import interlude

_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_DEBUGINFO")  # those that change the machine code
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_log = logging.getLogger("fmsim.compiling")


class KernelCache:
    """One file for each set of argument types, named by all that went into it. So there is no index to go wrong."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._files: dict[Any, Path] = {}

    @property
    def cache_path(self) -> str:
        return cache_folder()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have numba compile it and call `save_overload`."""
        self._files.pop(signature, None)
        try:
            _keep_symbols_apart()
            context.refresh()
            file = self._files[signature] = self._file(signature, context)
            if not file.exists():
                _wait_for_others(file)
            return _load(file, signature, context)
        except (Untraceable, FileNotFoundError) as reason:
            _log.debug("%s is not in the cache: %s", self._kernel.__name__, reason)
        except Exception:
            _log.info("%s could not be loaded from the cache", self._kernel.__name__, exc_info=True)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file = self._files.pop(signature, None)
        try:
            if file and not compiled.lifted and not compiled.library.has_dynamic_globals:  # else it holds addresses
                _save(file, compiled)
        except OSError as error:
            _warn_once(f"{self.cache_path} cannot be written: {error.strerror}. Set NUMBA_CACHE_DIR to another folder")
        except Exception as error:
            _warn_once(f"numba {numba.__version__} could not store them: {error!r}")
        finally:
            if file:
                claims.give_up(file)

    def awaits(self, signature: Any) -> bool:
        """Whether the kernel is missing, and could be handed over by another process that compiled it."""
        try:
            file = self._file(signature, self._kernel.targetctx)
            return not file.exists() and claims.can_claim(file)
        except Exception:  # `load_overload` will meet it too, and log it
            return False

    def flush(self) -> None:
        """numba asks for this before it recompiles. No entry is stale, so all stay."""

    def _file(self, signature: Any, context: Any) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        platform = versions, context.codegen().magic_tuple(), [os.environ.get(name) for name in _SETTINGS]
        key = hashlib.sha256(repr((digest(self._kernel, signature), platform)).encode()).hexdigest()
        return Path(self.cache_path, f"{self._kernel.__name__.strip('<>')[:60]}-{key[:32]}")


def _wait_for_others(file: Path) -> None:
    """Until another process has written the file, or this one has the claim to."""
    if not claims.claim(file):
        with interlude():
            claims.await_claim(file)
    if file.exists():
        claims.give_up(file)


def _load(file: Path, signature: Any, context: Any) -> Any:
    from numba.core.compiler import CompileResult

    stored = file.read_bytes()
    checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(data).digest() != checksum:  # damaged machine code would crash, or worse, run
        raise ValueError(f"{file} is damaged")
    argument_types, parts = pickle.loads(data)
    if isinstance(signature, tuple) and argument_types != signature:
        raise Untraceable("the class of an argument is made anew in each process")
    return CompileResult._rebuild(context, *parts)


def _save(file: Path, compiled: Any) -> None:
    from numba.core.serialize import dumps

    data = dumps((tuple(compiled.signature.args), compiled._reduce()))
    file.parent.mkdir(parents=True, exist_ok=True)
    scratch = file.with_name(f".{uuid.uuid4().hex}")
    try:
        scratch.write_bytes(hashlib.sha256(data).digest() + data)
        os.replace(scratch, file)
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@functools.cache
def _keep_symbols_apart() -> None:
    """numba tells functions of one name apart by a count from 1, so two from different processes would link as one."""
    from numba.core.bytecode import FunctionIdentity

    FunctionIdentity._unique_ids = itertools.count(next(FunctionIdentity._unique_ids) + (uuid.uuid4().int >> 80))


@functools.cache
def _warn_once(cause: str) -> None:
    _log.warning("The kernels will be compiled again in the next run, as %s.", cause)
