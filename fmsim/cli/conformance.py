"""`fmsim check --scheduler`."""

from __future__ import annotations

import shlex
from pathlib import Path

import typer

from fmsim.cli.output import say
from fmsim.experiments.conformance.checking import find_faults, stops_by_clock
from fmsim.experiments.conformance.findings import ConformanceError, Finding
from fmsim.formats.saving import save
from fmsim.scheduling.lookup import resolve


def check_scheduler_command(spec: str, out: Path | None) -> None:
    """Exits with 1 if the scheduler has a fault."""
    findings = find_faults(spec, _show_trial)
    say()
    if stops_by_clock(resolve(spec)):
        say("With a time_limit, results may change from run to run, so that was not checked.", "yellow")
    if not findings:
        say(f"{spec}: OK", "green")
        return
    say(str(ConformanceError(spec, findings)))
    say()
    if out is None:
        say("To save these scenarios as files, add --out DIR.")
    else:
        say("To repeat a fault:")
        for number, finding in enumerate(findings, 1):
            file = out / f"fault-{number}.yaml"
            save(finding.scenario, file)
            say(f"  {shlex.join(['fmsim', 'run', str(file), '-s', spec])}")
    raise typer.Exit(1)


def _show_trial(shop: str, finding: Finding | None) -> None:
    say(f"{'ok' if finding is None else finding.kind:<15} {shop}", None if finding is None else "red")
