"""A snapshot as a CP-SAT model. A step's interval runs from the start of its setup to its end, pauses included."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

import fmsim
from fmsim_schedulers.cpsat.grid import Grid
from fmsim_schedulers.cpsat.hints import Hint, Key, hints

Term: TypeAlias = Any  # a variable, a sum of them, or a constant


class Step(NamedTuple):
    """`on` holds a literal for each eligible machine. `rank` orders steps that start and end in the same tick."""

    key: Key
    family: str
    start: Term
    end: Term
    rank: Term
    on: dict[str, Term]
    hint: Hint | None


class Visit(NamedTuple):
    """A step on one of its machines, were it to run there. It cannot start before `earliest`."""

    step: Step
    time: int
    earliest: int


class ShopModel:
    """Each variable is hinted with its value in the `start` schedule. Raises `TimeoutError` if `budget` runs out."""

    def __init__(self, snapshot: fmsim.Snapshot, grid: Grid, start: fmsim.Schedule, budget: fmsim.Budget) -> None:
        self.model = cp_model.CpModel()
        self._snapshot, self._grid, self._budget = snapshot, grid, budget
        self._hints = hints(snapshot, grid, start)
        self._steps: list[Step] = []
        self._visits: dict[str, list[Visit]] = defaultdict(list)
        self._needs_ranks = any(
            grid.length(time) == 0 and machine in grid.setups
            for job in snapshot.jobs
            for step in itertools.chain.from_iterable(job.routes.values())
            for machine, time in step.items()
        )
        self._most_steps = sum(max(map(len, job.routes.values())) for job in snapshot.jobs)
        self._hinted_ends = {job: hint.end for (job, _, _), hint in self._hints.items()}
        completions = [self._add_job(job) for job in snapshot.jobs]
        loads = {machine: self._add_machine(machine, visits) for machine, visits in self._visits.items()}
        self._offset, self._divisor = 0.0, grid.scale
        if snapshot.objective == "makespan":
            self._minimise_makespan(completions, loads)
        elif snapshot.objective == "mean_flow_time":
            self._minimise_flow_time(completions)
        else:
            self._minimise_tardiness(completions)

    def plan(self, solver: cp_model.CpSolver) -> fmsim.Plan:
        chosen = [
            (solver.value(step.start), solver.value(step.end), solver.value(step.rank), index, machine)
            for index, step in enumerate(self._steps)
            for machine, present in step.on.items()
            if solver.boolean_value(present)
        ]
        return fmsim.Plan(fmsim.Assignment(*self._steps[index].key[:2], name) for *_, index, name in sorted(chosen))

    def cost(self, objective: float) -> float:
        """A value of the model's objective as a cost in the shop."""
        cost = objective / self._divisor + self._offset
        return max(cost, self._snapshot.committed_end) if self._snapshot.objective == "makespan" else cost

    def _integer(self, low: int, hint: int, high: int | None = None) -> Term:
        if self._budget.seconds_left == 0:
            raise TimeoutError
        variable = self.model.new_int_var(low, self._grid.horizon if high is None else high, "")
        self.model.add_hint(variable, hint)
        return variable

    def _flag(self, hint: bool) -> Term:
        return self._integer(0, int(hint), 1)

    def _add_job(self, job: fmsim.JobState) -> Term:
        completion = self._integer(0, self._hinted_ends[job.id])
        takes = {route: self._flag((job.id, route, 0) in self._hints) for route in job.routes}
        self.model.add_exactly_one(takes.values())
        for route, taken in takes.items():
            steps = self._add_route(job, route, taken)
            self.model.add(completion == steps[-1].end).only_enforce_if(taken)
            self._steps += steps
        return completion

    def _add_route(self, job: fmsim.JobState, route: str, taken: Term) -> list[Step]:
        grid, steps = self._grid, list[Step]()
        leaves = {job.location: grid.before(job.ready)}
        for position, eligible in enumerate(job.routes[route]):
            times = {machine: grid.length(time) for machine, time in eligible.items()}
            earliest = {
                machine: max(grid.ready[machine], min(at + grid.transport(was, machine) for was, at in leaves.items()))
                for machine in times
            }
            step = self._add_step((job.id, route, position), job.family, times, min(earliest.values()), taken)
            for machine, time in times.items():
                self._visits[machine].append(Visit(step, time, earliest[machine]))
            if steps:
                self._add_journey(steps[-1], step, taken)
            steps.append(step)
            leaves = {machine: earliest[machine] + time for machine, time in times.items()}
        return steps

    def _add_step(self, key: Key, family: str, times: dict[str, int], earliest: int, taken: Term) -> Step:
        hint, shortest = self._hints.get(key), min(times.values())
        start = self._integer(earliest, hint.start if hint else earliest)
        end = self._integer(earliest + shortest, hint.end if hint else earliest + shortest)
        rank = self._integer(0, hint.rank if hint else 0, self._most_steps) if self._needs_ranks else 0
        on: dict[str, Term] = dict.fromkeys(times, taken)
        if len(times) > 1:
            on = {machine: self._flag(hint is not None and hint.machine == machine) for machine in times}
            self.model.add_exactly_one([~taken, *on.values()])
            self.model.add(end >= start + shortest)
        return Step(key, family, start, end, rank, on, hint)

    def _add_journey(self, first: Step, second: Step, taken: Term) -> None:
        journeys = {pair: self._grid.transport(*pair) for pair in itertools.product(first.on, second.on)}
        shortest = min(journeys.values())
        self._add_order(first, second, taken, shortest)
        for (source, target), time in journeys.items():
            if time > shortest:
                self.model.add(second.start >= first.end + time).only_enforce_if(first.on[source], second.on[target])

    def _add_order(self, first: Step, second: Step, condition: Term, gap: int = 0) -> None:
        self.model.add(second.start >= first.end + gap).only_enforce_if(condition)
        if self._needs_ranks:
            self.model.add(second.rank > first.rank).only_enforce_if(condition)

    def _add_machine(self, machine: str, visits: list[Visit]) -> Term:
        """Returns the work that the machine is given."""
        setups = self._add_setups(machine, visits) if machine in self._grid.setups else [0] * len(visits)
        intervals = []
        for visit, setup in zip(visits, setups, strict=True):
            step, present = visit.step, visit.step.on[machine]
            self.model.add(step.start >= visit.earliest).only_enforce_if(present)
            size = visit.time + setup
            if machine in self._grid.shut or self._grid.windows_after(machine, visit.earliest):
                size = self._add_pauses(machine, visit, size)
            intervals.append(self.model.new_optional_interval_var(step.start, size, step.end, present, ""))
        self.model.add_no_overlap(intervals)
        return sum(visit.time * visit.step.on[machine] for visit in visits) + sum(setups)

    def _add_setups(self, machine: str, visits: list[Visit]) -> list[Term]:
        """Join the machine's steps in a circuit from and to node 0. Returns each one's setup time."""
        table, steps = self._grid.setups[machine], [visit.step for visit in visits]
        hinted = {step.key: step.hint for step in steps if step.hint and step.hint.machine == machine}
        followed = {hint.behind for hint in hinted.values()}
        arcs, setups = [(0, 0, self._flag(not hinted))], []
        for node, step in enumerate(steps, 1):
            hint = hinted.get(step.key)
            arcs += [(node, node, ~step.on[machine]), (node, 0, self._flag(bool(hint) and step.key not in followed))]
            arcs.append((0, node, self._flag(hint is not None and hint.behind is None)))
            changes = [(table[self._snapshot.machines[machine].family, step.family], arcs[-1][2])]
            for source, before in enumerate(steps, 1):
                if _may_precede(before.key, step.key):
                    arcs.append((source, node, self._flag(hint is not None and hint.behind == before.key)))
                    changes.append((table[before.family, step.family], arcs[-1][2]))
                    self._add_order(before, step, arcs[-1][2])
            setups.append(self._integer(0, hint.setup if hint else 0, max(time for time, _ in changes)))
            self.model.add(setups[-1] == sum(time * arc for time, arc in changes))
        self.model.add_circuit(arcs)
        return setups

    def _add_pauses(self, machine: str, visit: Visit, work: Term) -> Term:
        """The length of a visit: its work, and each closed window that its end is past and its start is not."""
        step, present, pauses = visit.step, visit.step.on[machine], []
        hint = step.hint if step.hint and step.hint.machine == machine else None
        for since, to in self._grid.windows_after(machine, visit.earliest):
            starts_after, ends_after = (self._flag(tick >= to) for tick in (hint[1:3] if hint else (-1, -1)))
            for tick, is_after, latest in ((step.start, starts_after, since - 1), (step.end, ends_after, since)):
                self.model.add(tick >= to).only_enforce_if(is_after)
                self.model.add(tick <= latest).only_enforce_if(~is_after, present)
            self.model.add_implication(starts_after, ends_after)
            self.model.add_implication(ends_after, present)
            pauses.append((to - since) * (ends_after - starts_after))
        if (shut := self._grid.shut.get(machine)) is not None:
            self.model.add(step.start < shut).only_enforce_if(present)
            self.model.add(step.end <= shut).only_enforce_if(present)
        size = self._integer(visit.time, hint.end - hint.start if hint else visit.time)
        self.model.add(size == work + sum(pauses))
        return size

    def _minimise_makespan(self, completions: list[Term], loads: dict[str, Term]) -> None:
        makespan = self._integer(0, max(self._hinted_ends.values()))
        self.model.add_max_equality(makespan, completions)
        for load in loads.values():
            self.model.add(makespan >= load)  # implied, but it is what bounds a flexible shop
        self.model.minimize(makespan)
        self._offset = self._grid.origin

    def _minimise_flow_time(self, completions: list[Term]) -> None:
        jobs = self._snapshot.jobs
        self.model.minimize(sum(completions))
        self._divisor *= len(jobs)
        self._offset = sum(self._grid.origin - job.release for job in jobs) / len(jobs)

    def _minimise_tardiness(self, completions: list[Term]) -> None:
        grid, costs = self._grid, []
        for job, completion in zip(self._snapshot.jobs, completions, strict=True):
            if job.weight and job.due < grid.origin + grid.horizon / grid.scale:
                due = grid.after(job.due)
                tardiness = self._integer(0, max(0, self._hinted_ends[job.id] - due))
                self.model.add(tardiness >= completion - due)
                costs.append((int(job.weight) if job.weight == int(job.weight) < 1e4 else job.weight) * tardiness)
                self._offset += job.weight * max(0.0, grid.origin - job.due)
        self.model.minimize(sum(costs))


def _may_precede(first: Key, second: Key) -> bool:
    return first[0] != second[0] or (first[1] == second[1] and first[2] < second[2])
