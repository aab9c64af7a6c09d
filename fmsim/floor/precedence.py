"""Steps that wait for other jobs to finish: their parts, and the orders that theirs comes after."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from fmsim.floor.agenda import Agenda
from fmsim.floor.job import GONE, Job
from fmsim.floor.roles import Requirement
from fmsim.results.records import JobRecord, Status

_MOST_NAMED = 3


class Precedence(Requirement):
    """A job outside is `held` back, unrouted, until it could start. One that is begun waits at its machine.

    `expected` names awaited jobs that are not on this floor, and whose end will be reported.
    """

    def __init__(
        self,
        agenda: Agenda,
        past: Iterable[JobRecord | None],
        let_go: Callable[[Job], None],
        review: Callable[[Job], None],
    ) -> None:
        self.held: set[Job] = set()
        self.expected: set[str] = set()
        self._agenda, self._let_go, self._review = agenda, let_go, review
        self._ended = {record.id: record.status for record in past if record is not None}
        self._followers: dict[str, list[Job]] = defaultdict(list)
        self._stranded: deque[Job] = deque()

    def add(self, job: Job) -> None:
        for others in job.spec.awaits.values():
            for other in others:
                self._followers[other].append(job)

    def job_ended(self, name: str, status: Status) -> None:
        self._ended[name] = status
        self.expected.discard(name)
        followers = [job for job in self._followers.pop(name, ()) if job.state != GONE]
        if status != "finished":
            self._strand(followers)
            return
        for job in followers:
            if job in self.held and self.is_met(job):
                self.held.remove(job)
                self._let_go(job)
            elif job.entry is not None:
                self._agenda.wake_for(job)

    def is_met(self, job: Job) -> bool:
        return all(self._ended.get(other) == "finished" for other in job.spec.awaits.get(job.position, ()))

    def why_never(self, job: Job) -> str | None:
        for others in job.spec.awaits.values():
            for other in others:
                if (status := self._ended.get(other, "finished")) != "finished":
                    why = "was cancelled" if status == "cancelled" else "cannot finish"
                    return f"it waits for {other}, which {why}"
        return None

    def awaited(self, job: Job) -> str | None:
        others = self.unfinished(job, job.position)
        return ", ".join(others[:_MOST_NAMED]) + ", ..." * (len(others) > _MOST_NAMED) or None

    def unfinished(self, job: Job, position: int) -> tuple[str, ...]:
        return tuple(other for other in job.spec.awaits.get(position, ()) if other not in self._ended)

    def _strand(self, jobs: list[Job]) -> None:
        """Each that ends strands its own followers, and a chain of orders may be too long to recurse along."""
        is_under_way = bool(self._stranded)
        self._stranded += jobs
        while self._stranded and not is_under_way:
            self._review(self._stranded[0])
            self._stranded.popleft()
