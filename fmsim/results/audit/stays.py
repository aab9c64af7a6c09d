"""Where a job was between its turns on machines."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from fmsim.results.records import Move, Operation


class Stay(NamedTuple):
    """A job `set_out` for `machine`, `arrived`, and waited there `until` its `turn` came, it made a `move` or it ended.

    `machine` is None for a job outside the floor.
    """

    machine: str | None
    set_out: float
    arrived: float
    until: float
    turn: Operation | None = None
    move: Move | None = None


def stays_of(
    turns: Sequence[Operation], moves: Sequence[Move], gone: float, transport: Callable[[str, str], float]
) -> Iterator[Stay]:
    """Follow one job. Whether each turn and move begins where the job really was is for the caller to judge."""
    coming = deque(moves)
    place: str | None = None
    set_out = arrived = 0.0
    for turn in (*turns, None):
        while coming and (turn is None or _comes_before(coming[0], turn, place)):
            move = coming.popleft()
            yield Stay(place, set_out, arrived, move.time, move=move)
            place, set_out = move.target, move.time
            arrived = max(arrived, move.time) + transport(move.source, move.target)
        yield Stay(place, set_out, arrived, gone if turn is None else turn.setup_start, turn)
        if turn is not None:
            place, set_out = turn.to, turn.left
            arrived = turn.left + (0.0 if place is None else transport(turn.machine, place))


def _comes_before(move: Move, turn: Operation, place: str | None) -> bool:
    """A move in the very instant of a turn of time zero came first only if the turn needs it to."""
    if move.time == turn.setup_start == turn.left:
        return place is not None and place != turn.machine
    return move.time < turn.left
