"""A run as the data that its page's scripts read. `web/unpack.js` is the other half."""

from __future__ import annotations

import base64
import json
import math
import zlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from typing import Any

import numpy as np

from fmsim.model.definition import wall_clock
from fmsim.model.scenario import Scenario
from fmsim.model.wall_clock import SECONDS, WallClock
from fmsim.reports.bars import MOST_JOINTS, Board, board_of
from fmsim.reports.looks import LOOKS, ON_A_ROW
from fmsim.reports.story import replan_causes
from fmsim.results.attempts import in_order
from fmsim.results.links import Link
from fmsim.results.metrics import tardiness
from fmsim.results.run import Run
from fmsim.results.wording import one_line
from fmsim.scheduling.plan import PlannedStep

_MOST_WEEKS = 5200
PLANS_IN_BATCH = 50
ROOM_FOR_PLANS = 7_000_000
"""In characters. Later plans are left out, so that a page stays small enough to send."""


def pack_run(run: Run, links: Sequence[Link]) -> tuple[str, list[str]]:
    """The run without its plans, and the plans in batches."""
    rows = {name: row for row, name in enumerate(run.machines)}
    jobs, ticks = {job.id: index for index, job in enumerate(run.jobs)}, _ticks_in_unit(run)
    path = ((rows[link.machine], link.start, link.end) for link in links if link.cause in ON_A_ROW)
    more = {"critical": _table("row start end", path), "replans": _replans(run)}
    data = _chart(run, [run]) | more | {"plansInBatch": PLANS_IN_BATCH, "ticksInUnit": ticks}
    return _packed(data), _plan_batches(run, jobs, rows, ticks)


def pack_runs(runs: Sequence[Run]) -> list[str]:
    """Runs whose Gantt charts are shown beside one another."""
    return [_packed(_chart(run, runs)) for run in runs]


def _chart(run: Run, beside: Sequence[Run]) -> dict[str, Any]:
    board, operations = board_of(run, beside), in_order(run)
    rows = {name: row for row, name in enumerate(run.machines)}
    jobs = {job.id: index for index, job in enumerate(run.jobs)}
    numbers = {operation: index for index, operation in enumerate(operations)}
    return {
        "length": run.length,
        "clock": _clock(run.scenario, max(other.length for other in beside)),
        "rows": board.rows,
        "rowLabels": [one_line(name) for name in board.rows],
        "firstLane": board.first_lane,
        "looks": {kind: look._asdict() for kind, look in LOOKS.items()},
        "products": list(board.products.items()),
        "jobs": _jobs(run, board),
        "operations": _table(
            "job step row setupStart start end left outcome setupNeeds needs",
            (
                (
                    *(jobs[op.job], op.step, rows[op.machine], op.setup_start, op.start, op.end, op.left),
                    *(op.verdict or op.outcome, ", ".join(op.setup_needs), ", ".join(op.needs)),
                )
                for op in operations
            ),
        ),
        "bars": _table(
            "row start end kind operation job",
            (
                (*bar[:4], numbers[bar.operation], None) if bar.operation else (*bar[:4], None, jobs.get(bar.job or ""))
                for bar in board.bars
            ),
        ),
        "joints": [(numbers[part], numbers[parent]) for part, parent in board.joints],
        "mostJoints": MOST_JOINTS,
    }


def _packed(data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


def _table(fields: str, rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    return {"fields": fields.split(), "rows": list(rows)}


def _clock(scenario: Scenario, length: float) -> dict[str, Any]:
    """A run that outlasts the calendar is shown without dates."""
    clock = wall_clock(scenario) if scenario.date(length) else None
    start = None if clock is None else clock.start.replace(tzinfo=UTC).timestamp()
    changes = list(_clock_changes(clock, length)) if clock is not None and clock.zone else []
    return {"unit": scenario.time_unit, "start": start, "secondsInUnit": clock and clock.seconds, "changes": changes}


def _clock_changes(clock: WallClock, length: float) -> Iterator[tuple[float, int]]:
    """Each time from which the clocks are so many seconds ahead of the start's, from a year before to a year after."""
    week, ahead = 7 * SECONDS["d"], 0

    def lead(second: int) -> int:
        time = second / clock.seconds
        return round((clock.reading(time) - time) * clock.seconds)

    first = -53 * week
    for second in range(first, min(round(length * clock.seconds), _MOST_WEEKS * week) - first, week):
        if (now := lead(second)) != ahead:
            since = second - week + bisect_left(range(second - week, second), True, key=lambda s: lead(s) == now)
            yield since / clock.seconds, (ahead := now)


def _jobs(run: Run, board: Board) -> dict[str, Any]:
    rows = (
        (
            *(j.id, j.order, j.parent, j.product, j.release, j.due, j.status, j.completion, j.reason),
            *(0 if j.parent else tardiness(j), board.colours[j.id]),
        )
        for j in run.jobs
    )
    return _table("id order parent product release due status completion reason late colour", rows)


def _replans(run: Run) -> dict[str, Any]:
    rows = (
        (plan.time, cause, plan.planned_makespan, plan.compared, plan.shift, plan.reassigned)
        for plan, cause in zip(run.replans, replan_causes(run), strict=True)
    )
    return _table("time cause plannedMakespan compared shift reassigned", rows)


def _ticks_in_unit(run: Run) -> int:
    """Planned times go as whole ticks: hundredths, or finer where a typical step is shorter than 1."""
    times = [operation.end - operation.start for operation in run.operations if operation.end > operation.start]
    return int(10 ** max(2, 2 - math.floor(math.log10(np.median(times))))) if times else 100


def _plan_batches(run: Run, jobs: dict[str, int], rows: dict[str, int], ticks: int) -> list[str]:
    batches: list[str] = []
    room = ROOM_FOR_PLANS
    for first in range(0, len(run.replans), PLANS_IN_BATCH):
        plans = [replan.steps for replan in run.replans[first : first + PLANS_IN_BATCH]]
        batch = _packed([None if steps is None else _columns(steps, jobs, rows, ticks) for steps in plans])
        if (room := room - len(batch)) < 0:
            break
        batches.append(batch)
    return batches


def _columns(steps: Sequence[PlannedStep], jobs: dict[str, int], rows: dict[str, int], ticks: int) -> Any:
    """Sorted by job and step, most columns repeat those of the plan before, and so pack to almost nothing."""
    plan = [(jobs[s.job], s.step, rows[s.machine], s.setup_start, s.start, s.end) for s in steps if s.end < math.inf]
    job, step, row, setup_start, start, end = np.array(sorted(plan), dtype=float).reshape(-1, 6).T
    columns = [job, step, row, start * ticks, (start - setup_start) * ticks, (end - start) * ticks]
    return np.rint(columns).astype(np.int64).tolist()
