import itertools
import random

import pytest

import fmsim
from fmsim.results.critical_path import critical_links

# Each path follows from the arithmetic in the first line of its file in tests/cases.
PATHS = {
    "resume": [(0, 4, "work", "A", "M1"), (4, 7, "breakdown", "A", "M1"), (7, 13, "work", "A", "M1")],
    "restart": [(0, 4, "lost", "A", "M1"), (4, 7, "breakdown", "A", "M1"), (7, 17, "work", "A", "M1")],
    "reroute": [(0, 4, "lost", "A", "M1"), (4, 16, "work", "A", "M2")],
    "scrap": [
        (0, 5, "lost", "A", "M1"),
        (5, 7, "lost", "A", "M2"),
        (7, 12, "work", "A", "M1"),
        (12, 17, "work", "A", "M2"),
    ],
    "overlap": [
        (0, 2, "work", "A", "M1"),
        (2, 7, "breakdown", "A", "M1"),
        (7, 10, "maintenance", "A", "M1"),
        (10, 18, "work", "A", "M1"),
    ],
    "shortage": [(0, 3, "work", "B", "M1"), (3, 10, "material", "A", "M1"), (10, 14, "work", "A", "M1")],
    "stock": [(0, 5, "work", "A", "M1"), (5, 20, "material", "B", "M1"), (20, 25, "work", "B", "M1")],
    "lots-and-transport": [
        (0, 2, "work", "A.1", "M1"),
        (2, 5, "transport", "A.1", "M2"),
        (5, 9, "work", "A.1", "M2"),
        (9, 13, "work", "A.2", "M2"),
    ],
    "setup-and-shift": [
        (0, 8, "off", "A", "M1"),
        (8, 14, "work", "A", "M1"),
        (14, 16, "setup", "B", "M1"),
        (16, 32, "off", "B", "M1"),
        (32, 38, "work", "B", "M1"),
    ],
    # A was ready at 3, but could not move until B's work ended.
    "swap": [(0, 5, "work", "B", "M2"), (5, 9, "work", "A", "M2")],
    # M2 is never idle after 2, so the time that B and C spend blocked is not what holds the shop up.
    "blocking": [
        (0, 2, "work", "A", "M1"),
        (2, 7, "work", "A", "M2"),
        (7, 12, "work", "B", "M2"),
        (12, 17, "work", "C", "M2"),
    ],
    "stranded": [],
}


def path_of(run):
    return [(link.start, link.end, link.cause, link.job, link.machine) for link in critical_links(run)]


@pytest.mark.parametrize("name", PATHS)
def test_the_path_of_a_tiny_case(case, name):
    assert path_of(case(name)) == PATHS[name]


def test_a_late_release_starts_the_path():
    products = {"P": {"route": [{"M": 2}]}}
    orders = [{"id": "A", "product": "P"}, {"id": "B", "product": "P", "release": 9}]
    run = fmsim.simulate(fmsim.Scenario(machines=["M"], products=products, orders=orders), "fifo")
    assert path_of(run) == [(0, 9, "release", "B", "M"), (9, 11, "work", "B", "M")]


def random_shop(rng, disrupted):
    names = ["M1", "M2", "M3", "M4"]

    def route():
        return [{m: rng.choice([0, 1, 2.5, 7]) for m in rng.sample(names, rng.randint(1, 2))} for _ in range(3)]

    def machine():
        shifts = {"cycle": 20, "open": [[3, 17]]} if disrupted and rng.random() < 0.3 else None
        return {
            "setup": rng.choice([0, 1]),
            "buffer": rng.choice([None, 0, 1]) if disrupted else None,
            "shifts": shifts,
        }

    failure = {"kind": "breakdown", "every": {"dist": "exponential", "mean": 40}, "duration": 4}
    return fmsim.Scenario(
        machines={name: machine() for name in names},
        transport=rng.choice([0, 1.5]),
        products={f"P{k}": {"route": route()} for k in range(6)},
        orders=[{"product": f"P{k}", "release": rng.choice([0, 0, 5])} for k in range(6)],
        disruptions=[failure | {"work": rng.choice(["resume", "restart", "scrap"])}] if disrupted else [],
    )


@pytest.mark.parametrize("disrupted", [False, True])
def test_links_tile_the_makespan(disrupted):
    for seed in range(60):
        run = fmsim.simulate(random_shop(random.Random(seed), disrupted), "spt", seed=seed)
        links = critical_links(run)
        assert (links[0].start, links[-1].end) == (0, run.metrics["makespan"]), seed
        assert all(a.end == b.start for a, b in itertools.pairwise(links)), seed
        if not disrupted:  # a rule never keeps a free machine from a job that is there
            assert {link.cause for link in links} <= {"work", "setup", "transport", "release"}, seed
