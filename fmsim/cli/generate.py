"""fmsim generate: draw a planning problem as its paper does."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fmsim.cli.output import say
from fmsim.errors import InputError, quoted


def generate(
    problem: Annotated[str, typer.Argument(help="lot-sizing, lot-sequencing, master-schedule or furnace.")],
    out: Annotated[Path, typer.Argument(help="The .yaml, .json or .xlsx file to write, or a folder for CSV tables.")],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An option of the generator, as in products=50. Repeatable."),
    ] = None,
    seed: Annotated[int, typer.Option(help="One seed always gives one instance.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a random planning problem, drawn as its paper draws them."""
    from fmsim.planning.catalogue import draw
    from fmsim.results.wording import counted

    options = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"write each --set as key=value, not {quoted(setting)}")
        options[key.strip()] = value.strip()
    if out.exists() and not force:
        raise InputError(f"{out}: already exists; add --force to replace it")
    instance = draw(problem, seed, options)
    instance.save(out)
    sizes = (counted(count, noun) for count, noun in zip(instance.shape, ("product", "machine", "period"), strict=True))
    say(f"Wrote {out}: {problem} with {', '.join(sizes)}. Next: fmsim plan {shlex.quote(str(out))}")
