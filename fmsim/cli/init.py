"""`fmsim init`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fmsim.cli.output import say


def init(
    file: Annotated[Path, typer.Argument(help="A new .yaml, .json, .xlsx or .csv file, or a folder for CSV tables.")],
) -> None:
    """Write a small working shop to edit."""
    from fmsim.formats.template import write_template

    write_template(file)
    say(f"Wrote {file}. Play it with: fmsim run {shlex.quote(str(file))}")
