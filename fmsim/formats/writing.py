"""Write files whole or not at all and never over an input, and keep users' text as text."""

from __future__ import annotations

import contextlib
import csv
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from fmsim.errors import Fault, InputError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, which is one command, no file that has been read as input can be written."""
    token = _inputs.set(set(_inputs.get() or ()))
    try:
        yield
    finally:
        _inputs.reset(token)


def protect(path: str | Path) -> None:
    """Count `path` as an input. The readers in this package do so for all that they read."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(Path(os.path.realpath(path)))


def refuse_input(path: str | Path) -> None:
    """Raise if `path` is an input under any name, as through a link or in another letter case."""
    real = Path(os.path.realpath(path))
    for known in _inputs.get() or ():
        if real == known or (os.path.exists(real) and os.path.exists(known) and real.samefile(known)):
            raise InputError(Fault("is an input, which is never written over; choose another place", file=str(path)))


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` once the block has ended well."""
    path = Path(path)
    refuse_input(path)
    scratch = path.parent / f".{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(Fault(f"cannot be written: {error.strerror or error}", file=str(path))) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: str | Path, data: Any) -> None:
    write_text(path, json.dumps(data, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table that spreadsheets open as UTF-8, with no cell that they would take for a formula."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
