"""Make a batch's runs on this machine."""

from __future__ import annotations

import joblib

from fmsim.experiments.execution.work_queue import Recorder, WorkQueue
from fmsim.experiments.execution.worker import Worker


def run_locally(queue: WorkQueue, record: Recorder, timeout: float | None, count: int | None) -> None:
    """joblib's threads only wait: each feeds one worker process, and records its replies as they come."""
    workers = [Worker(timeout, is_quiet=number > 0) for number in range(min(count or joblib.cpu_count(), queue.size))]

    def feed(worker: Worker) -> None:
        try:
            while not worker.closed and (chunk := queue.take()):
                for replies in worker.run_chunk(chunk):
                    record(replies)
        finally:
            worker.close()

    try:
        joblib.Parallel(len(workers), backend="threading", batch_size=1)(map(joblib.delayed(feed), workers))
    except InterruptedError:
        raise KeyboardInterrupt from None
    finally:
        for worker in workers:
            worker.interrupt()
