"""A process claims a kernel while it compiles that, so that others wait for the result instead of compiling it too.

A claim is a lock on a file, which ends with its process. A kernel is claimed before those that it calls, so no
processes wait in a circle. Where files cannot be locked, as on Windows, every claim is granted.
"""

from __future__ import annotations

import contextlib
import time
from pathlib import Path
from typing import IO

_PATIENCE = 120.0  # seconds, after which the other process is taken to have been suspended

_held: dict[Path, IO[bytes]] = {}


def claim(entry: Path) -> bool:
    """False if another process holds this entry of the cache."""
    if entry in _held:
        return True
    try:
        import fcntl

        entry.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as closing:
            file = closing.enter_context(_lock_file(entry).open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _held[entry] = file
            closing.pop_all()
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        pass
    return True


def can_claim(entry: Path) -> bool:
    """Whether nobody holds this entry, and a claim to it would keep others waiting."""
    is_locked = claim(entry) and entry in _held
    give_up(entry)
    return is_locked


def await_claim(entry: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not claim(entry) and time.monotonic() < deadline:
        time.sleep(0.05)


def give_up(entry: Path) -> None:
    if (file := _held.pop(entry, None)) is not None:
        with file, contextlib.suppress(OSError):
            _lock_file(entry).unlink()


def give_up_all() -> None:
    for entry in list(_held):
        give_up(entry)


def _lock_file(entry: Path) -> Path:
    return entry.with_name(f".{entry.name}.claim")
