"""Random numbers for kernels. Each search has dice of its own, so threads cannot change its result."""

from __future__ import annotations

import numpy as np

from fmsim_schedulers.kernels.lean import kernel, signed
from fmsim_schedulers.kernels.shop import Array

# Knuth's linear congruential generator, of which only the good, high bits are used.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)


def new_dice(seed: int) -> Array:
    return np.array([seed], np.uint64)


@kernel(inline=True)
def below(dice: Array, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    dice[0] = dice[0] * MULTIPLIER + INCREMENT
    bits = signed(dice[0] >> np.uint64(33))
    return (bits * limit) >> 31


@kernel(inline=True)
def uniform(dice: Array) -> float:
    """A number from 0 up to, but not including, 1."""
    return below(dice, 1 << 30) / (1 << 30)
