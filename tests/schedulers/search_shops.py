"""Shops for testing the searches, and their optima by trying every plan."""

import functools
import itertools
import random

import fmsim

OBJECTIVES = ["makespan", "weighted_tardiness", "mean_flow_time"]


def mixed_shop(seed, objective, jobs=6, steps=4, calendars=True, routes=True):
    """Routes of unequal length, machines visited twice, times of zero, setups, transport, releases and shifts."""
    rng, names = random.Random(seed), ["A", "B", "C"]

    def route():
        options = (rng.sample(names, rng.choice([1, 1, 2])) for _ in range(rng.randint(max(1, steps - 2), steps)))
        return [{name: rng.choice([0, 1, 2.5, 4, 7]) for name in step} for step in options]

    def machine():
        setups = {"setup": 2, "changeovers": {"P0": {"P1": 5}, "P1": {"P0": 0}}, "initial_family": "P1"}
        shifts = {"shifts": {"cycle": 12, "open": [[rng.randint(0, 3), 10]]}} if calendars and seed % 3 else {}
        return (setups if seed % 2 and rng.random() < 0.7 else {}) | shifts

    def order(product):
        release = rng.choice([0, 0, 3])
        return {
            "product": product,
            "release": release,
            "due": release + rng.randint(2, 15),
            "weight": rng.randint(1, 3),
        }

    counts = [rng.choice([1, 2]) if routes else 1 for _ in range(jobs)]
    products = {f"P{j}": {"routes": {f"R{r}": route() for r in range(count)}} for j, count in enumerate(counts)}
    return {
        "machines": {name: machine() for name in names},
        "transport": rng.choice([0, 1, {"A": {"B": 3}, "C": {"A": 2}}]),
        "products": products,
        "orders": [order(f"P{j}") for j in range(jobs)],
        "objective": objective,
    }


@functools.cache
def mixed_snapshot(seed, objective, **sizes):
    return fmsim.first_snapshot(mixed_shop(seed, objective, **sizes))


def job_shop(jobs, machines, seed=0, **more):
    rng, names = random.Random(seed), [f"M{k + 1}" for k in range(machines)]
    routes = {f"P{j}": [{name: rng.randint(1, 99)} for name in rng.sample(names, machines)] for j in range(jobs)}
    products = {name: {"route": route} for name, route in routes.items()}
    return {"machines": names, "products": products, "orders": [{"product": name} for name in routes], **more}


_optima = {}


def cheapest(snapshot):
    if id(snapshot) not in _optima:
        _optima[id(snapshot)] = snapshot, min(snapshot.evaluate(plan).cost for plan in _all_plans(snapshot))
    return _optima[id(snapshot)][1]


def _all_plans(snapshot):
    ways = [
        [
            [fmsim.Assignment(job.id, route, machine) for machine in machines]
            for route, steps in job.routes.items()
            for machines in itertools.product(*steps)
        ]
        for job in snapshot.jobs
    ]
    for chosen in itertools.product(*ways):
        for turns in set(itertools.permutations([j for j, steps in enumerate(chosen) for _ in steps])):
            queues = [iter(steps) for steps in chosen]
            yield fmsim.Plan(next(queues[j]) for j in turns)
