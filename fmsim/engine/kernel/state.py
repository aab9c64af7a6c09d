"""All that a run is at any moment, as arrays of records.

Nothing is kept anywhere else. So a run can stop between any two events, and a copy can go on from there under another
rule, or with other `cycles`, `factors` and jobs to come.
"""

from __future__ import annotations

from typing import NamedTuple

from fmsim.kernels.lean import Array, layout, signed

# NumPy's integers, as numba would compile a kernel again for each plain number that it is called with.
NONE = signed(-1)
UNRELEASED, OUTSIDE, MOVING, WAITING, WORKING, BLOCKING, GONE = map(signed, range(7))
DONE, LOST, CUT_BY_CANCEL, CUT_BY_END = map(signed, range(4))  # how an operation ends
FINISHED, CANCELLED, STRANDED, GIVEN_UP, STILL_OPEN = map(signed, range(5))  # how a job ends
RESUME, RESTART, SCRAP = map(signed, range(3))

JOB = layout(
    "release due weight total_work since time work_left npt value ended",
    integers="family first_route route_count first_factor follower number numbered state open position location "
    "mode step steps_left has_task is_queued is_to_route journey losses deaths status route last_machine ends_stream",
)
"""`open` has a bit for each of its routes. `follower` is the next job to come from its stream or from the order book.

Jobs get their `number` as they become known, and `jobs[n].numbered` is the job with number n. `deaths` is how many
machines were down for good when it got its task, or when it ended.
"""
ROUTE = layout(integers="first_step end_step")
STEP = layout("shortest work_after", integers="first_mode end_mode")
MODE = layout("time", integers="machine")
MACHINE = layout(
    "queued_work worked_so_far opens nominal setup span setup_start start resumed worked end",
    integers="family has_setups noise window first_place queued first_source end_source first_wear downs died "
    "is_awake chosen job position is_blocked is_running resumed_window alarm",
)
"""From `nominal` and from `job` on, the fields are those of the operation on it. `died` counts from 1, or is 0."""
SOURCE = layout(
    "mean_duration down_since wear_left wear_time",
    integers="machine work is_busy is_listed cycle end_cycle is_down alarm next_wear",
)
"""Breakdowns of one kind on one machine. Maintenance for good is one too, but not `is_listed` among the outages."""
CYCLE = layout("up down")
"""An outage's start and end; or, by the busy clock, the work before it and its length."""
EVENT = layout("time", integers="order kind subject")
OPERATION = layout("setup_start start end", indices="job step machine outcome", integers="to")
"""With no buffers, a job leaves its machine at the `end`."""
MOVE = layout("time", integers="job source target")
OUTAGE = layout("start end", integers="source")
"""A breakdown that is under way as the run begins has a `start` below 0."""
CANCELLED_JOBS = layout(integers="first_job end_job")
CLOCK = layout(
    "now until horizon reach",
    integers="events alarms operations moves outages to_route awake added open streams deaths luck has_zero_times "
    "laws is_static first_key second_key needs_winq needs_means needs_luck",
)
"""The time, the lengths of the lists, and the rule's traits.

Closed windows and outages are known up to `horizon`. A run whose `reach` has passed that must begin again with more.
"""


class State(NamedTuple):
    """`queues` has a stretch of jobs for each machine, and `closed` its closed windows, ended by a row of NaN."""

    clock: Array  # one record
    jobs: Array
    routes: Array
    steps: Array
    modes: Array
    factors: Array
    machines: Array
    setups: Array
    transport: Array
    closed: Array
    sources: Array
    cycles: Array
    cancels: Array
    program: Array
    registers: Array
    luck: Array
    events: Array
    to_route: Array
    awake: Array
    queues: Array
    operations: Array
    moves: Array
    outages: Array
