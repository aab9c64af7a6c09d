"""Random streams. Each source of chance has its own, keyed by the seed and a stable name."""

from __future__ import annotations

import hashlib
import json
import random
from numbers import Integral
from typing import TYPE_CHECKING

from fmsim.errors import InputError, quoted

if TYPE_CHECKING:
    import numpy as np


def stream(seed: int, *name: str | int) -> random.Random:
    """A stream for drawing one number at a time."""
    return random.Random(_key(seed, name))


def generator(seed: int, *name: str | int) -> np.random.Generator:
    """A stream as a NumPy generator, for schedulers and solvers."""
    import numpy as np

    return np.random.default_rng(_key(seed, name))


def checked_seed(seed: object) -> int:
    if not isinstance(seed, Integral):
        raise InputError(f"seed: should be a whole number, not {quoted(seed)}")
    return int(seed)


def _key(seed: int, name: tuple[str | int, ...]) -> int:
    return int.from_bytes(hashlib.blake2b(json.dumps([int(seed), *name]).encode(), digest_size=16).digest())
