"""What a scheduler did wrong, and a scenario that repeats it."""

from __future__ import annotations

import itertools
import re
import textwrap
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fmsim.errors import PlanError, SchedulerError
from fmsim.formats.printing import to_yaml
from fmsim.model.scenario import Scenario
from fmsim.results.wording import counted

Kind = Literal["crash", "invalid plan", "invalid answer", "unsound run", "unrepeatable"]

_PACKAGE = Path(__file__).parents[2]


@dataclass(frozen=True)
class Finding:
    """`scenario` repeats the fault under the default seed. `traceback` is the scheduler's own, if it raised."""

    kind: Kind
    message: str
    scenario: Scenario
    traceback: str = ""

    @classmethod
    def of(cls, error: Exception, scenario: Scenario) -> Finding:
        cause = error.__cause__ if isinstance(error, SchedulerError) else error
        if cause is None:
            return cls("invalid answer", str(error), scenario)
        kind: Kind = "invalid plan" if isinstance(cause, PlanError) else "crash"
        message = str(error) if cause is not error else f"{type(error).__name__}: {error}"
        return cls(kind, message, scenario, _users_traceback(cause))

    @property
    def signature(self) -> tuple[str, str]:
        """The same for one fault in whichever shop it shows."""
        if self.traceback:
            return self.kind, " ".join(re.findall(r'File ".*", line \d+', self.traceback))
        if self.kind in ("unsound run", "unrepeatable"):
            return self.kind, ""
        return self.kind, re.sub(r"'.*'|[\d.]+|only on .*|;.*", "", self.message.partition("): ")[2])

    def __str__(self) -> str:
        shop = to_yaml(self.scenario.to_dict())
        details = f"{self.traceback}This scenario repeats it:\n{textwrap.indent(shop, '  ')}"
        return f"{self.kind}: {self.message}\n{textwrap.indent(details.rstrip(), '  ')}"


class ConformanceError(AssertionError):
    """A scheduler failed the check. Each of `findings` is a different fault."""

    def __init__(self, scheduler: str, findings: Sequence[Finding]) -> None:
        super().__init__(scheduler, findings)
        self.scheduler, self.findings = scheduler, tuple(findings)

    def __str__(self) -> str:
        faults = counted(len(self.findings), "fault")
        return "\n\n".join([f"{self.scheduler} has {faults}", *map(str, self.findings)])


def _users_traceback(error: BaseException) -> str:
    """From the first frame that is not ours."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = itertools.dropwhile(lambda frame: Path(frame.filename).is_relative_to(_PACKAGE), report.stack)
    return "".join(report.format()) if report.stack else ""
