"""Instances in the paper's four families of sizes. Its plants' data is not published, so the values are assumed."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fmsim.planning.furnace.problem import Furnace
from fmsim.planning.lots import Flags, Floats

Family = Literal["SFM", "SHT", "LFM", "LHT"]

# What each family varies, the sizes that the paper gives it, and the size that it holds still.
FAMILIES = {
    "SFM": ("machines", (100, 200, 300, 400, 500), 8),
    "SHT": ("periods", (4, 6, 8, 10, 12), 300),
    "LFM": ("machines", (1000, 2000, 3000, 4000, 5000), 8),
    "LHT": ("periods", (4, 6, 8, 10, 12), 3000),
}
_SECTIONS = (6, 8, 10, 12, 16, 20)
_PROCESSES = 3  # blow and blow, press and blow, narrow neck press and blow
_HEAVIEST = np.array([700, 600, 450, 320])  # grams, for one to four gobs
_MOST_MACHINES = 6
_MINUTES = 525_600


def generate(
    rng: np.random.Generator,
    *,
    family: Family = "SFM",
    machines: Annotated[int, Field(ge=1, le=20_000)] | None = None,
    periods: Annotated[int, Field(ge=1, le=100)] | None = None,
    products: Annotated[int, Field(ge=1, le=200)] = 20,
) -> Furnace:
    """SFM and LFM vary `machines`, and SHT and LHT vary `periods`, from the least that the paper gives them."""
    varied, sizes, fixed = FAMILIES[family]
    machines = machines or (sizes[0] if varied == "machines" else fixed)
    periods = periods or (sizes[0] if varied == "periods" else fixed)
    grams, rate = rng.integers(170, 700, products), rng.uniform(7, 14, products).round(1)
    sections, gobs = rng.choice(_SECTIONS, machines), rng.integers(1, 5, machines)
    efficiency = rng.uniform(0.8, 0.95, machines).round(3)
    accepts = _acceptance(rng, grams, gobs)
    demand = (
        rng.uniform(0.5, 1.5, (products, 1)) * 1.03 ** np.arange(periods) * rng.uniform(0.85, 1.15, (products, periods))
    )
    demand *= 135_000 / demand[:, 0].sum()
    demand *= _share_within_reach(
        demand / (rate * grams / 1e6 * _MINUTES)[:, None], accepts, sections * gobs * efficiency
    )
    names = [f"P{number + 1}" for number in range(products)]
    return Furnace.from_dict(
        {
            "name": f"furnace-{family}-{machines}-{periods}",
            "products": names,
            "machines": [f"M{number + 1}" for number in range(machines)],
            "periods": periods,
            "demand": np.floor(demand),
            "weight": grams / 1e6,
            "cavity_rate": rate,
            "sections": sections,
            "gobs": gobs,
            "efficiency": efficiency,
            "machine_cost": ((1e6 + 6e4 * sections * gobs) * rng.uniform(0.8, 1.25, machines)).round(-3),
            "accepts": [[names[product] for product in np.flatnonzero(row)] for row in accepts],
            "max_machines": _MOST_MACHINES,
            "melt_cost": 120,
            "minutes_per_period": _MINUTES,
        }
    )


def _acceptance(rng: np.random.Generator, grams: np.ndarray, gobs: np.ndarray) -> Flags:
    """A machine takes the products of its processes that are light enough for its gobs and fit its centre distance."""
    machines, products = len(gobs), len(grams)
    processes = rng.random((machines, _PROCESSES)) < 0.4
    processes[np.arange(machines), rng.integers(_PROCESSES, size=machines)] = True
    fits = rng.random(products) <= rng.uniform(0.6, 1.2, (machines, 1))
    light = grams <= _HEAVIEST[gobs - 1, None]
    accepts: Flags = processes[:, rng.integers(_PROCESSES, size=products)] & fits & light
    for product in np.flatnonzero(~accepts.any(axis=0)):
        accepts[rng.integers(machines), product] = True
    return accepts


def _share_within_reach(needs: Floats, accepts: Flags, cavities: Floats) -> float:
    """How much of the demand one greedy choice of machines can surely meet, so that every instance has a plan."""
    peak, unmade = needs.max(axis=1), np.ones(len(needs), dtype=bool)
    chosen: list[int] = []
    while unmade.any():
        if len(chosen) == _MOST_MACHINES:  # too few machines to cover every product, so the last learns the rest
            accepts[chosen[-1]] |= unmade
            break
        chosen.append(int(np.lexsort((cavities, accepts[:, unmade].sum(axis=1)))[-1]))
        unmade &= ~accepts[chosen[-1]]
    while True:
        # Each product is split between the machines that accept it, by their size.
        strain = peak / (cavities[chosen] @ accepts[chosen])
        loads = accepts[chosen] @ strain
        relief = cavities * (accepts @ (strain * accepts[chosen[loads.argmax()]]))
        relief[chosen] = 0
        if len(chosen) == _MOST_MACHINES or not relief.any():
            return min(1.0, 1 / float(loads.max()))
        chosen.append(int(relief.argmax()))
