"""A run's records, from the arrays that the engine has left."""

from __future__ import annotations

import dataclasses
import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np

from fmsim.engine.figures import Tally, job_metrics
from fmsim.engine.kernel.state import CANCELLED, FINISHED, GIVEN_UP, STILL_OPEN, STRANDED, State
from fmsim.engine.replication import Replication
from fmsim.floor.floor import MOST_LOSSES
from fmsim.floor.outages import outage_record, with_maintenance
from fmsim.results.metrics import measure
from fmsim.results.records import JobRecord, Move, Operation, Outage
from fmsim.results.run import Run
from fmsim.results.stretches import machine_times

_OUTCOMES = "done", "lost", "cancelled", "unfinished"


class CompiledRun(Run):
    """Its records, which would take ten times as long to build as to play, are built when they are asked for."""

    _replication: Replication
    _state: State

    @cached_property
    def jobs(self) -> tuple[JobRecord, ...]:
        return _jobs(self._replication, self._state)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        rows = self._state.operations[: self._state.clock[0]["operations"]]
        rows = rows[np.argsort(rows["setup_start"], kind="stable")]
        ids, names = self._replication.table.ids, [*self._replication.plant.numbers, None]
        columns = {field: rows[field].tolist() for field in rows.dtype.names or ()}
        for field, meanings in (("job", ids), ("machine", names), ("to", names), ("outcome", _OUTCOMES)):
            columns[field] = list(map(meanings.__getitem__, columns[field]))
        return _built(Operation, columns | {"left": columns["end"]})

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        ids, names = self._replication.table.ids, list(self._replication.plant.numbers)
        return tuple(
            Move(job=ids[job], time=time, source=names[source], target=names[target])
            for time, job, source, target in self._state.moves[: self._state.clock[0]["moves"]].tolist()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Run) and _fields(self) == _fields(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return Run, _fields(self)


def as_run(replication: Replication, state: State, scheduler: str, seconds: float) -> Run:
    clock = state.clock[0]
    run = CompiledRun(
        scenario=replication.plant.scenario,
        scheduler=scheduler,
        seed=replication.seed,
        length=float(clock["now"]),
        jobs=(),
        operations=(),
        moves=(),
        outages=_outages(replication, state),
        replans=(),
        plan_overrides=0,
        decision_seconds=seconds,
        deadlock=(),
    )
    machines = machine_times(run, Tally(state.operations[: clock["operations"]], replication.plant.numbers))
    metrics = measure(run, machines) | job_metrics(run, state.jobs)
    vars(run).update(machines=machines, metrics=metrics, _replication=replication, _state=state)
    for name in ("jobs", "operations", "moves"):
        del vars(run)[name]
    return run


def _fields(run: Run) -> tuple[Any, ...]:
    return tuple(getattr(run, field.name) for field in dataclasses.fields(Run))


def _built(kind: Any, columns: dict[str, Any]) -> tuple[Any, ...]:
    """Records from a column for each field that is not at its default."""
    defaults = {field: itertools.repeat(value) for field, value in kind._field_defaults.items()}
    rows = zip(*((defaults | columns)[field] for field in kind._fields), strict=False)
    return tuple(map(tuple.__new__, itertools.repeat(kind), rows))  # as `_make` does, in a third of the time


def _jobs(replication: Replication, state: State) -> tuple[JobRecord, ...]:
    table, jobs = replication.table, state.jobs
    ended, route_names = jobs["ended"].tolist(), [*table.route_names, None]
    columns = {
        "id": table.ids,
        "order": table.orders,
        "product": table.products,
        "route": [route_names[route] for route in jobs["route"].tolist()],
        "release": jobs["release"].tolist(),
        "due": [None if due == math.inf else due for due in jobs["due"].tolist()],
        "status": itertools.repeat("finished"),
        "completion": ended,
        "reason": itertools.repeat(None),
        "quantity": table.quantities,
        "weight": jobs["weight"].tolist(),
        "ended": ended,
    }
    records = list(_built(JobRecord, columns))
    for index in np.flatnonzero(jobs["status"] != FINISHED).tolist():
        status = jobs["status"][index]
        records[index] = records[index]._replace(
            status="cancelled" if status == CANCELLED else "unfinished",
            completion=None,
            reason=_reason(state, jobs[index], list(replication.plant.numbers)),
            ended=None if status == STILL_OPEN else ended[index],
        )
    return tuple(map(records.__getitem__, jobs["numbered"].tolist()))


def _reason(state: State, job: Any, names: list[str]) -> str:
    if job["status"] == CANCELLED:
        return "its order was cancelled"
    if job["status"] == GIVEN_UP:
        return f"given up: its work was lost {MOST_LOSSES:,} times, last on {names[job['last_machine']]}"
    if job["status"] != STRANDED:
        return f"the run ended at {state.clock[0]['now']:.10g}, before it was done"
    needed: set[int] = set()
    for first, end in state.routes[job["first_route"] :][: job["route_count"]].tolist():
        for step in state.steps[first + job["position"] : end]:
            needed.update(state.modes["machine"][step["first_mode"] : step["end_mode"]].tolist())
    died = state.machines["died"]
    dead = sorted((machine for machine in needed if 0 < died[machine] <= job["deaths"]), key=died.__getitem__)
    return f"every open route needs a machine that is down for good: {', '.join(names[machine] for machine in dead)}"


def _outages(replication: Replication, state: State) -> tuple[Outage, ...]:
    rows = state.outages[: state.clock[0]["outages"]].tolist()
    breakdowns = (outage_record(replication.sources[source], start, end) for start, end, source in rows)
    return with_maintenance(breakdowns, replication.all_sources, state.clock[0]["now"])
