"""Random lot-sizing instances (Sabbag 1993, section 3.2)."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fmsim.planning.lot_sizing.problem import LotSizing

_SETUP_COSTS = {"low": (5, 95), "high": (50, 950)}


def generate(
    rng: np.random.Generator,
    *,
    products: Annotated[int, Field(ge=1, le=1000)] = 25,
    machines: Annotated[int, Field(ge=1, le=50)] = 2,
    periods: Annotated[int, Field(ge=1, le=100)] = 6,
    setup_cost: Literal["low", "high"] = "low",
    capacity: Annotated[float, Field(gt=0, le=100)] = 1.0,
) -> LotSizing:
    """`capacity` multiplies the mean load of making each demand in its own period, shared evenly by the machines."""
    shape = products, machines, periods
    demand = rng.integers(0, 181, (products, periods))
    unit_time, setup_time = rng.uniform(1, 5, shape).round(2), rng.uniform(10, 50, shape).round(2)
    lot_for_lot = (demand[:, None] / machines * unit_time + setup_time).sum() / (machines * periods)
    return LotSizing.from_dict(
        {
            "products": [f"P{number + 1}" for number in range(products)],
            "machines": [f"M{number + 1}" for number in range(machines)],
            "periods": periods,
            "demand": demand,
            "capacity": round(capacity * lot_for_lot, 2),
            "unit_time": unit_time,
            "setup_time": setup_time,
            "unit_cost": rng.uniform(1.5, 2.5, shape).round(2),
            "setup_cost": rng.uniform(*_SETUP_COSTS[setup_cost], shape).round(2),
            "holding_cost": rng.uniform(0.2, 0.4, (products, periods)).round(2),
        }
    )
