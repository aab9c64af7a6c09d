"""Instances in the style of the thesis's scenarios, at any size. The thesis has no generator of its own."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from fmsim.planning.master_schedule.problem import MasterSchedule

_REGULAR_HOURS = 40


def generate(
    rng: np.random.Generator,
    *,
    products: Annotated[int, Field(ge=1, le=1000)] = 10,
    machines: Annotated[int, Field(ge=1, le=100)] = 4,
    periods: Annotated[int, Field(ge=1, le=104)] = 7,
    load: Annotated[float, Field(gt=0, le=10)] = 1.0,
) -> MasterSchedule:
    """`load` is the share of the regular hours that the demand takes on average, at each product's mean rate."""
    able = rng.random((products, machines)) < 0.65
    able[np.arange(products), rng.integers(machines, size=products)] = True
    rate = able * rng.choice([100, 150, 200, 250], (products, 1)) * rng.choice([0.8, 1, 1, 1.2], (products, machines))
    demand = rng.uniform(0.5, 1.5, (products, 1)) * rng.uniform(0.3, 1.7, (products, periods))
    hours = (demand.sum(axis=1) * able.sum(axis=1) / rate.sum(axis=1)).sum()
    return MasterSchedule.from_dict(
        {
            "name": f"mps-{products}-{machines}-{periods}-drawn",
            "products": [f"P{number + 1}" for number in range(products)],
            "machines": [f"M{number + 1}" for number in range(machines)],
            "periods": periods,
            "demand": (demand * load * _REGULAR_HOURS * machines * periods / hours).round(-1),
            "initial_stock": 100 * rng.integers(6, size=products),
            "lot_size": rng.choice([100, 250, 500], products),
            "safety_stock": rng.choice([300, 500, 1000], products),
            "rate": rate.round(),
            "regular_hours": _REGULAR_HOURS,
            "max_hours": 50,
            "weights": {"stock": 1, "shortage": 20, "below_safety": 2, "overtime": 100},
        }
    )
