import math
import statistics

import pytest

import fmsim
from fmsim.model.distributions import draw, expected
from fmsim.streams import stream
from tests.shops import shop

CUT_MEAN = 0.841345 + 0.241971  # of max(0, N(1, 1)): cdf(1) + pdf(1)


@pytest.mark.parametrize(
    ("law", "mean", "sd"),
    [
        (7, 7, 0),
        ({"dist": "exponential", "mean": 5}, 5, 5),
        ({"dist": "uniform", "low": 2, "high": 8}, 5, 6 / math.sqrt(12)),
        ({"dist": "integers", "low": 1, "high": 3}, 2, math.sqrt(2 / 3)),
        ({"dist": "triangular", "low": 0, "mode": 3, "high": 6}, 3, math.sqrt(1.5)),
        ({"dist": "normal", "mean": 1, "sd": 1}, CUT_MEAN, math.sqrt(2 * 0.841345 + 0.241971 - CUT_MEAN**2)),
        ({"dist": "lognormal", "mean": 60, "sd": 20}, 60, 20),
        ({"dist": "gamma", "mean": 6, "sd": 3}, 6, 3),
        ({"dist": "weibull", "shape": 2, "scale": 4}, 2 * math.sqrt(math.pi), 4 * math.sqrt(1 - math.pi / 4)),
        ({"dist": "empirical", "values": [1, 5]}, 3, 2),
    ],
)
def test_draws_have_the_stated_moments(law, mean, sd):
    distribution, rng = shop({"A": [{"M": 1}]}, noise=law).noise, stream(0, "test")
    draws = [draw(distribution, rng) for _ in range(20_000)]
    assert expected(distribution) == pytest.approx(mean, rel=1e-5)
    assert statistics.fmean(draws) == pytest.approx(mean, abs=4 * sd / math.sqrt(len(draws)))
    assert statistics.pstdev(draws) == pytest.approx(sd, rel=0.04)


def test_bounds_must_be_in_order():
    with pytest.raises(fmsim.InputError, match=r"noise: low \(3\) is above high \(2\)"):
        shop({"A": [{"M": 1}]}, noise={"dist": "uniform", "low": 3, "high": 2})
