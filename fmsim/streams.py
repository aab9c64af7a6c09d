"""Random streams. Each source of chance has its own, keyed by the seed and a stable name."""

from __future__ import annotations

import hashlib
import json
import random
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np


def stream(seed: int, *name: str | int) -> random.Random:
    """A stream for drawing one number at a time."""
    return random.Random(_key(seed, name))


def generator(seed: int, *name: str | int) -> np.random.Generator:
    """A stream as a NumPy generator, for schedulers and solvers."""
    import numpy as np

    return np.random.default_rng(_key(seed, name))


def _key(seed: int, name: tuple[str | int, ...]) -> int:
    return int.from_bytes(hashlib.blake2b(json.dumps([int(seed), *name]).encode(), digest_size=16).digest())
