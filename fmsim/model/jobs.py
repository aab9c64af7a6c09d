"""The jobs that a scenario makes under one seed, and the hidden noise on their times."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from random import Random
from typing import NamedTuple

from fmsim.model.definition import Definition
from fmsim.model.distributions import draw, expected
from fmsim.model.frozen import FrozenDict
from fmsim.model.layout import Layout
from fmsim.model.products import ONLY_ROUTE, LongStep, parts_of, steps_with_paths
from fmsim.model.progress import Start, Starts
from fmsim.model.step import Inspection, Route, Step, Verdict, only_on
from fmsim.model.timing import snap
from fmsim.model.work import Arrivals, Order, RandomJobs
from fmsim.streams import stream

RANDOM_PRODUCT = "random"
"""The product and family of jobs from `random_jobs`."""


class JobSpec(NamedTuple):
    """A job as it is asked for. Its times and materials are for its whole quantity, on single machines.

    A part has a `parent`. `awaits` gives, by a step's position, the jobs that must have finished before it starts.
    """

    id: str
    order: str
    product: str
    family: str
    quantity: float
    announced: float
    release: float
    due: float | None
    weight: float
    routes: tuple[Route, ...]
    materials: Mapping[str, float]
    parent: str | None = None
    awaits: Mapping[int, tuple[str, ...]] = FrozenDict()
    start: Start | None = None


def arrival_names(scenario: Definition) -> list[str]:
    """The name of each stream of arrivals. Its jobs are called `name-1`, `name-2` and so on."""
    return [source.name or f"N{index + 1}" for index, source in enumerate(scenario.arrivals)]


def has_random_jobs(scenario: Definition) -> bool:
    return any(source.random_jobs for source in scenario.arrivals)


def families_of(scenario: Definition) -> dict[str, None]:
    """Those that its jobs can have, in the order of the products."""
    families = [product.family or name for name, product in scenario.products.items()]
    return dict.fromkeys(families + [RANDOM_PRODUCT] * has_random_jobs(scenario))


class Jobs:
    """One seed gives every scheduler the same jobs and the same noise, in whatever order it asks for them."""

    def __init__(self, scenario: Definition, layout: Layout, seed: int) -> None:
        self._scenario, self._layout, self._seed = scenario, layout, seed
        self._recipes: dict[tuple[str, float], tuple[tuple[Route, ...], Mapping[str, float]]] = {}
        self.noise = {
            name: scenario.noise if machine.noise is None else machine.noise
            for name, machine in layout.machines.items()
        }
        self._orders = {order.id: order for order in scenario.orders}
        self._starts = Starts(scenario, layout)
        self._parts = {name: parts_of(product) for name, product in scenario.products.items()}
        steps = (step for product in scenario.products.values() for _, step in steps_with_paths(product))
        self.may_fail = any(isinstance(step, LongStep) and (step.rework or step.scrap) for step in steps)
        self.noisy = any(noise is not None for noise in self.noise.values())

    def ordered(self) -> Iterator[JobSpec]:
        """The jobs of the order book, as listed. None is released before it is announced."""
        return itertools.chain.from_iterable(map(self.of_order, self._scenario.orders))

    def of_order(self, order: Order) -> Iterator[JobSpec]:
        self._orders[order.id] = order
        after = tuple(job for other in dict.fromkeys(order.after) for job, _ in self._orders[other].lots())
        for job, quantity in order.lots():
            routes, materials = self._recipe(order.product, quantity)
            spec = JobSpec(
                id=job,
                order=order.id,
                product=order.product,
                family=self._family(order.product),
                quantity=quantity,
                announced=snap(order.announced),
                release=snap(max(order.release, order.announced)),
                due=order.due,
                weight=order.weight,
                routes=routes,
                materials=materials,
                start=self._starts.get(job),
            )
            yield from self._with_parts(spec, after)

    def releases(self, index: int) -> Iterator[float]:
        """When the jobs of one stream of arrivals come, as far as `count` and `until` go."""
        source, name = self._scenario.arrivals[index], arrival_names(self._scenario)[index]
        gaps, release, until = stream(self._seed, "arrival times", name), 0.0, snap(self._scenario.until or math.inf)
        for _ in itertools.count() if source.count is None else range(source.count):
            if (release := snap(release + draw(source.every, gaps))) > until:
                return
            yield release

    def arriving(self, index: int) -> Iterator[JobSpec]:
        """The jobs of one stream of arrivals, in order of time."""
        source, name = self._scenario.arrivals[index], arrival_names(self._scenario)[index]
        contents = stream(self._seed, "arrival jobs", name)
        products, shares = list(source.products), list(itertools.accumulate(source.products.values()))
        for number, release in enumerate(self.releases(index), 1):
            if source.random_jobs is None:
                product = contents.choices(products, cum_weights=shares)[0]
                family, (routes, materials) = self._family(product), self._recipe(product, 1.0)
            else:
                product = family = RANDOM_PRODUCT
                routes, materials = (self._random_route(source.random_jobs, contents),), FrozenDict()
            work = self._total_work(product, 1.0) if source.products else routes[0].work_from[0]
            due = None if source.due_factor is None else snap(release + source.due_factor * work)
            job = f"{name}-{number}"
            spec = JobSpec(
                id=job,
                order=job,
                product=product,
                family=family,
                quantity=1.0,
                announced=release,
                release=release,
                due=due,
                weight=1.0,
                routes=routes,
                materials=materials,
            )
            yield from self._with_parts(spec, ()) if source.products else (spec,)

    def mean_work(self, source: Arrivals) -> Iterator[tuple[str, float]]:
        """Machines, and the work that a job of the stream brings them on average. A machine may come several times."""
        if (jobs := source.random_jobs) is not None:
            each = max(1.0, expected(jobs.steps)) * expected(jobs.time) / len(self._scenario.machines)
            for name in self._scenario.machines:
                yield from ((single, each / len(self._layout.members[name])) for single in self._layout.members[name])
        for product, share in source.products.items():
            yield from ((name, work * share / sum(source.products.values())) for name, work in self._work(product, 1.0))

    def true_time(self, job: str, position: int, machine: str, nominal: float) -> float:
        """How long the step at `position` (from 0) really takes. No scheduler sees this."""
        noise = self.noise[machine]
        if noise is None:
            return nominal
        return snap(nominal * draw(noise, stream(self._seed, "noise", job, position)))

    def verdict(self, job: str, position: int, attempt: int, inspection: Inspection) -> Verdict | None:
        """Whether the job fails as it ends this step for the `attempt`-th time, from 1. No scheduler sees it sooner."""
        luck = stream(self._seed, "inspection", job, position, attempt).random()
        return "scrap" if luck < inspection.scrap else "rework" if luck < inspection.scrap + inspection.rework else None

    def _with_parts(self, spec: JobSpec, after: tuple[str, ...]) -> Iterator[JobSpec]:
        """The job, and then its parts, less those of steps that were begun before the start."""
        begun = 0 if spec.start is None else spec.start.done + (spec.start.left is not None)
        parts = {name: part for name, part in self._parts[spec.product].items() if part[1] >= begun}
        awaits = {0: after} if after and not begun else {}
        for name, (_, position) in parts.items():
            awaits[position] = (*awaits.get(position, ()), f"{spec.id}/{name}")
        yield spec._replace(awaits=FrozenDict(awaits)) if awaits else spec
        for name, (amount, position) in parts.items():
            quantity, ahead = snap(spec.quantity * amount), min(route.work_from[position] for route in spec.routes)
            routes, materials = self._recipe(name, quantity)
            part = spec._replace(
                id=f"{spec.id}/{name}",
                product=name,
                family=self._family(name),
                quantity=quantity,
                due=None if spec.due is None else snap(spec.due - ahead),
                routes=routes,
                materials=materials,
                parent=spec.id,
                start=None,
            )
            yield from self._with_parts(part, after)

    def _total_work(self, product: str, quantity: float) -> float:
        own = min(route.work_from[0] for route in self._recipe(product, quantity)[0])
        return own + sum(
            self._total_work(name, quantity * amount) for name, (amount, _) in self._parts[product].items()
        )

    def _work(self, product: str, quantity: float) -> Iterator[tuple[str, float]]:
        """That of the shortest route and of the parts, with each step shared equally among its machines."""
        route = min(self._recipe(product, quantity)[0], key=lambda route: route.work_from[0])
        yield from ((machine, time / len(step)) for step in route.steps for machine, time in step.items())
        for name, (amount, _) in self._parts[product].items():
            yield from self._work(name, quantity * amount)

    def _family(self, product: str) -> str:
        return self._scenario.products[product].family or product

    def _recipe(self, name: str, quantity: float) -> tuple[tuple[Route, ...], Mapping[str, float]]:
        if (name, quantity) not in self._recipes:
            product = self._scenario.products[name]
            routes = tuple(
                Route.of(route, tuple(self._layout.spell_out(step, quantity, k) for k, step in enumerate(steps)))
                for route, steps in product.all_routes.items()
            )
            needs = {material: snap(amount * quantity) for material, amount in product.materials.items() if amount}
            self._recipes[name, quantity] = routes, FrozenDict(needs)
        return self._recipes[name, quantity]

    def _random_route(self, jobs: RandomJobs, rng: Random) -> Route:
        chance, layout, time = rng.random, self._layout, jobs.time
        shuffled = sorted(self._scenario.machines, key=lambda _: chance())
        count = max(1, round(draw(jobs.steps, rng)))
        steps: list[Step] = []
        if jobs.alternatives == 1 and len(shuffled) == len(layout.machines) and not layout.has_needs:  # made fast
            steps = [only_on(name, snap(draw(time, rng))) for name in shuffled[:count]]
        else:
            # Steps share no machine while there are enough; after that they overlap as little as they can.
            stride = min(jobs.alternatives, len(shuffled) // count)
            for first in range(0, count * stride, stride):
                names = [shuffled[(first + k) % len(shuffled)] for k in range(jobs.alternatives)]
                times = {name: snap(draw(time, rng)) for name in names}
                steps.append(Step(tuple(layout.mode(m, times[name]) for name in names for m in layout.members[name])))
        return Route.of(ONLY_ROUTE, tuple(steps))
