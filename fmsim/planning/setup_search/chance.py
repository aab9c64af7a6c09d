"""Random choices inside kernels. `Generator.integers` would be several times slower, and slow to compile."""

from __future__ import annotations

import numpy as np

from fmsim.compiling import kernel


@kernel(allocates=False)
def below(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@kernel(allocates=False)
def near(period: int, periods: int, rng: np.random.Generator) -> int:
    """This period or one of its neighbours."""
    return min(periods - 1, max(0, period + int(3 * rng.random()) - 1))
