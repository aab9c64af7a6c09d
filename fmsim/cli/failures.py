"""How a command ends when something is wrong: 2 for bad input, 1 for a scheduler's failure, 130 for Ctrl-C."""

from __future__ import annotations

import contextlib
import functools
import logging
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import typer

from fmsim.cli.output import note, reserve_stdout_for_json
from fmsim.errors import InputError, SchedulerError
from fmsim.formats.writing import guarding_inputs

_PACKAGE = Path(__file__).parent.parent


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError):  # a name that the terminal cannot show must not end the command
                stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
        if kwargs.get("as_json"):
            reserve_stdout_for_json()
        try:
            with guarding_inputs(), _plain_warnings():
                command(*args, **kwargs)
        except InputError as error:
            note(f"error: {error}", "red")
            raise typer.Exit(2) from None
        except SchedulerError as error:
            _show_users_traceback(error.__cause__)
            note(f"error: {error}", "red")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            note("Stopped.")
            raise typer.Exit(130) from None

    return guarded


def _show_users_traceback(cause: BaseException | None) -> None:
    """From the first frame that is not ours."""
    frames = None if cause is None else cause.__traceback__
    while frames is not None and Path(frames.tb_frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frames = frames.tb_next
    if cause is not None and (frames is not None or isinstance(cause, SyntaxError)):
        note("".join(traceback.format_exception(type(cause), cause, frames)).rstrip(), None)


class _Once(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            note(message, "yellow")


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    logger, handler = logging.getLogger("fmsim"), _Once()
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: logger.warning("warning: %s", message)
            yield
    finally:
        logger.removeHandler(handler)
