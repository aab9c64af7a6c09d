"""Have a worker compile or load a planner's kernels, or the engine's, before it times a run."""

from __future__ import annotations

import functools
import warnings

from fmsim.collector import collector_paused
from fmsim.simulation.simulate import simulate

_ROUTES = {"A": [{"M1": 1}, {"M2": 3}], "B": [{"M1": 2, "M2": 3}, {"M2": 1}]}
_SHOP = {
    "machines": ["M1", "M2"],
    "products": {name: {"route": route} for name, route in _ROUTES.items()},
    "orders": [{"product": name} for name in _ROUTES],
}


@functools.cache
def precompile(planner: str) -> None:
    """Those that a built-in planner uses on a tiny shop. It loads any others as it needs them."""
    with warnings.catch_warnings(action="ignore"):
        simulate(_SHOP, planner)


@functools.cache
def precompile_engine() -> None:
    stream = {"random_jobs": {"steps": 1, "time": 1}, "every": 1, "count": 1}
    with collector_paused():
        simulate(_SHOP | {"arrivals": [stream], "noise": 1}, "=p", engine="compiled")
