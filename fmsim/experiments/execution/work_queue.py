"""The runs that are still to be made, handed out in chunks."""

from __future__ import annotations

import heapq
import json
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fmsim.experiments.design.runs import Result, RunSpec

_CHUNK_SECONDS = 0.25
_MOST_IN_CHUNK = 256


class Chunk(NamedTuple):
    spec: RunSpec
    seeds: Sequence[int]


class Reply(NamedTuple):
    """A result, how long it took and what it warned of. Hindsight adds the scenario, as JSON, and scheduler it ran."""

    result: Result
    seconds: float = 0.0
    warnings: Sequence[str] = ()
    hindsight: Sequence[str] | None = None

    def line(self) -> bytes:
        return json.dumps(self).encode() + b"\n"

    @classmethod
    def read(cls, line: bytes) -> Reply:
        result, *rest = json.loads(line)
        return cls(Result(*result), *rest)


Recorder = Callable[[list[Reply]], None]


class WorkQueue:
    """The cell that is furthest behind goes first, so that a batch cut short still has runs to pair.

    Short runs go many to a chunk, which spreads the cost of sending it, and long ones go alone.
    """

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        self._left = {chunk.spec.cell: chunk for chunk in chunks if chunk.seeds}
        self._queue = sorted((chunk.seeds[0], cell, 0) for cell, chunk in self._left.items())
        self._seconds: dict[int, tuple[int, float]] = {}
        self._lock = threading.Lock()
        self.size = sum(len(chunk.seeds) for chunk in chunks)
        schedulers = [chunk.spec.packed for chunk in self._left.values() if chunk.spec.packed]
        self.packages = {packed.package for packed in schedulers if packed.package}

    def take(self) -> Chunk | None:
        with self._lock:
            if not self._queue:
                return None
            _, cell, start = heapq.heappop(self._queue)
            spec, seeds = self._left[cell]
            count, seconds = self._seconds.get(cell, (0, 0.0))
            end = start + max(1, min(count, _MOST_IN_CHUNK, int(_CHUNK_SECONDS * count / (seconds + 1e-9))))
            if end < len(seeds):
                heapq.heappush(self._queue, (seeds[end], cell, end))
            return Chunk(spec, seeds[start:end])

    def note(self, reply: Reply) -> None:
        with self._lock:
            count, seconds = self._seconds.get(reply.result.cell, (0, 0.0))
            self._seconds[reply.result.cell] = count + 1, seconds + reply.seconds
