"""Check a run against its scenario, from the records alone.

The audit is a second opinion. It shares no logic with the floor, and takes from the model only what the seed drew: the
jobs, the noise on their times, and the times of outages.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fmsim.results.audit import buffers, fates, figures, journeys, materials, outages, plans, turns, waiting
from fmsim.results.audit.evidence import Evidence
from fmsim.results.audit.roll import check_roll

if TYPE_CHECKING:
    from fmsim.results.run import Run

_CHECKS = (outages, journeys, turns, buffers, materials, fates, waiting, plans, figures)


def audit(run: Run) -> list[str]:
    """Each way in which the run breaks the rules of the floor, as a sentence. A sound run gives an empty list."""
    evidence = Evidence(run)
    # The other checks look things up by name and time, so they need those to make sense.
    return list(check_roll(evidence)) or [violation for part in _CHECKS for violation in part.check(evidence)]
