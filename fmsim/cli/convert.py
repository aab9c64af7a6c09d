"""`fmsim convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fmsim.cli.output import say


def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help="A scenario in any format, or a bundled name.")],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help="A .yaml, .json, .xlsx, .csv, .fjs or .txt file, or a folder for CSV tables."
        ),
    ],
) -> None:
    """Write a scenario in another format. Says what that format cannot hold."""
    from fmsim.formats.loading import read_scenario
    from fmsim.formats.saving import save

    loaded = read_scenario(source)
    lost = save(loaded.scenario, target)
    say(f"Wrote {target} from {source} ({loaded.kind}){', in part' if lost else ''}.")
