"""Make a batch's runs on a Dask cluster. Each of its threads feeds one worker process, as on a single machine."""

from __future__ import annotations

import contextlib
import functools
import logging
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING

from fmsim.errors import InputError, quoted
from fmsim.experiments.design.runs import Result
from fmsim.experiments.execution.work_queue import Chunk, Recorder, Reply, WorkQueue
from fmsim.experiments.execution.worker import Worker
from fmsim.experiments.packing.sources import our_digests, package_digest

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 60
_LEAST_IN_FLIGHT = 8

_idle: list[tuple[str, float, Worker]] = []
"""On a Dask worker: the processes that wait for their batch's next chunk, and since when."""
_busy: dict[Worker, str] = {}
_lock = threading.Lock()


def run_on_cluster(queue: WorkQueue, record: Recorder, timeout: float | None, cluster: str | Client) -> None:
    """`cluster` is an address or a client. Dask sends a chunk elsewhere if its worker is lost."""
    with _connected(cluster) as client:
        from distributed import as_completed

        batch, digests = uuid.uuid4().hex, _digests(queue.packages)
        submitted: dict[Future[list[Reply]], Chunk] = {}
        arrivals = as_completed(loop=client.loop)
        if not client.nthreads():
            logging.getLogger("fmsim").warning("The cluster has no workers yet. Waiting for them.")
        try:
            while True:
                # Asked each time, as a queue such as Slurm's starts workers while the batch runs.
                room = max(_LEAST_IN_FLIGHT, 2 * sum(client.nthreads().values()))
                while len(submitted) < room and (chunk := queue.take()):
                    future = client.submit(_run_chunk, _Sealed(chunk), batch, digests, timeout, pure=False)
                    submitted[future] = chunk
                    arrivals.add(future)
                if not submitted:
                    return
                for future in arrivals.next_batch():
                    record(_replies(future, submitted.pop(future)))
        except InterruptedError as error:
            raise InputError("a worker of the cluster was interrupted; stored runs are kept for a new start") from error
        except (OSError, CancelledError) as error:
            raise InputError("the connection to the cluster was lost; stored runs are kept for a new start") from error
        finally:
            with contextlib.suppress(Exception):  # the cluster may be gone
                client.cancel(list(submitted))
                client.run(_stop_workers, batch, on_error="ignore")


class _Sealed:
    """Dask looks inside tuples and dicts for keys of its own, and rebuilds them."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk = chunk


@contextlib.contextmanager
def _connected(cluster: str | Client) -> Iterator[Client]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a cluster needs Dask: in a checkout of fmsim, run pip install ".[cluster]"') from None
    if isinstance(cluster, Client):
        yield cluster
        return
    try:
        client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(cluster)}: {error}") from None
    with client:
        yield client


def _replies(future: Future[list[Reply]], chunk: Chunk) -> list[Reply]:
    from distributed import KilledWorker

    try:
        return list(future.result())
    except KilledWorker:
        error = "several Dask workers in turn died during this run"
        return [Reply(Result(chunk.spec.cell, seed, {}, error)) for seed in chunk.seeds]


def _digests(packages: Iterable[str]) -> dict[str, str]:
    """Of the code that a worker has of its own: ours, and the packages of installed schedulers."""
    ours = our_digests()
    return ours | {name: package_digest(name) for name in packages if name not in ours}


@functools.lru_cache(maxsize=8)
def _check_versions(batch: str, expected: tuple[tuple[str, str], ...]) -> None:
    """Once for each batch, as a worker may be upgraded between two."""
    found = _digests(name for name, _ in expected)
    for name, digest in expected:
        if found.get(name) != digest:
            raise InputError(f"a worker of the cluster has another version of {name}; install the same one everywhere")


def _run_chunk(sealed: _Sealed, batch: str, digests: dict[str, str], timeout: float | None) -> list[Reply]:
    _check_versions(batch, tuple(digests.items()))
    with _lock:
        waiting = next((entry for entry in _idle if entry[0] == batch), None)
        if waiting:
            _idle.remove(waiting)
        worker = waiting[2] if waiting else Worker(timeout)
        _busy[worker] = batch
    _stop_workers(None)
    try:
        return [reply for replies in worker.run_chunk(sealed.chunk) for reply in replies]
    finally:
        with _lock:
            del _busy[worker]
            _idle.append((batch, time.monotonic(), worker))


def _stop_workers(batch: str | None) -> None:
    """End the processes of this batch, and those that a batch which was killed has left idle."""
    with _lock:
        for worker in (worker for worker, owner in _busy.items() if owner == batch):
            worker.interrupt()
        for entry in [entry for entry in _idle if entry[0] == batch or time.monotonic() - entry[1] > _IDLE_SECONDS]:
            _idle.remove(entry)
            entry[2].close()
