"""fmsim's built-in schedulers. They use only the public contract, as a user's would.

Names load on first use, so that a rule never pays for numba.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmsim_schedulers.aco import Aco
    from fmsim_schedulers.ga import Ga
    from fmsim_schedulers.tabu import Tabu, improve

_HOMES = {"Aco": "aco", "Ga": "ga", "Tabu": "tabu", "improve": "tabu"}
__all__ = ["Aco", "Ga", "Tabu", "improve"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fmsim_schedulers' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fmsim_schedulers.{_HOMES[name]}"), name)
