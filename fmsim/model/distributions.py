"""Random quantities. A plain number is a constant.

Draws invert one uniform number where they can, which Python keeps the same from version to version.
"""

from __future__ import annotations

import math
from random import Random
from statistics import NormalDist, fmean
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_serializer, model_validator

from fmsim.errors import Fault, InputError, unknown
from fmsim.model.record import Amount, Positive, Record, Whole

_STANDARD = NormalDist()


def _standard_normal(rng: Random) -> float:
    return _STANDARD.inv_cdf(rng.random() or 0.5)


class _Distribution(Record):
    dist: str

    def draw(self, rng: Random) -> float:
        raise NotImplementedError

    def expected(self) -> float:
        raise NotImplementedError

    def highest(self) -> float:
        return math.inf

    @model_serializer(mode="wrap")
    def _keep_dist(self, dump: Any) -> Any:
        return {"dist": self.dist} | dump(self)


class _Bounded(_Distribution):
    low: Amount
    """The least value."""
    high: Amount
    """The greatest value."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g})")
        return self

    def expected(self) -> float:
        return (self.low + self.high) / 2

    def highest(self) -> float:
        return self.high


class Uniform(_Bounded):
    dist: Literal["uniform"] = "uniform"
    """Which distribution this is."""

    def draw(self, rng: Random) -> float:
        return self.low + (self.high - self.low) * rng.random()


class Integers(_Bounded):
    """Whole numbers, both ends included."""

    dist: Literal["integers"] = "integers"
    """Which distribution this is."""
    low: Whole
    """The least value."""
    high: Whole
    """The greatest value."""

    def draw(self, rng: Random) -> float:
        return float(self.low + int((self.high - self.low + 1) * rng.random()))


class Triangular(_Bounded):
    dist: Literal["triangular"] = "triangular"
    """Which distribution this is."""
    mode: Amount
    """The most likely value."""

    @model_validator(mode="after")
    def _mode_between(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode ({self.mode:g}) is not between low and high")
        return self

    def draw(self, rng: Random) -> float:
        return rng.triangular(self.low, self.high, self.mode)

    def expected(self) -> float:
        return (self.low + self.mode + self.high) / 3


class Exponential(_Distribution):
    dist: Literal["exponential"] = "exponential"
    """Which distribution this is."""
    mean: Positive
    """The mean."""

    def draw(self, rng: Random) -> float:
        return -self.mean * math.log(1 - rng.random())

    def expected(self) -> float:
        return self.mean


class _ByMoments(_Distribution):
    mean: Positive
    """The mean."""
    sd: Amount
    """The standard deviation."""

    def expected(self) -> float:
        return self.mean

    def highest(self) -> float:
        return math.inf if self.sd else self.mean


class Normal(_ByMoments):
    """Cut at zero: a negative draw counts as zero."""

    dist: Literal["normal"] = "normal"
    """Which distribution this is."""

    def draw(self, rng: Random) -> float:
        return max(0.0, self.mean + self.sd * _standard_normal(rng))

    def expected(self) -> float:
        z = self.mean / self.sd if self.sd else math.inf
        return self.mean * _STANDARD.cdf(z) + self.sd * _STANDARD.pdf(min(z, 40))


class Lognormal(_ByMoments):
    """By the variable's own mean and standard deviation, not those of its logarithm."""

    dist: Literal["lognormal"] = "lognormal"
    """Which distribution this is."""

    def draw(self, rng: Random) -> float:
        variance = math.log1p(min(self.sd / self.mean, 1e150) ** 2)
        return self.mean * math.exp(math.sqrt(variance) * _standard_normal(rng) - variance / 2)


class Gamma(_ByMoments):
    dist: Literal["gamma"] = "gamma"
    """Which distribution this is."""

    def draw(self, rng: Random) -> float:
        if self.sd <= 1e-9 * self.mean:
            return self.mean
        shape = max((self.mean / self.sd) ** 2, 1e-150)
        return rng.gammavariate(shape, self.mean / shape)


class Weibull(_Distribution):
    dist: Literal["weibull"] = "weibull"
    """Which distribution this is."""
    shape: Annotated[float, Field(ge=0.05, allow_inf_nan=False)]
    """Above 1, failures grow likelier with age."""
    scale: Positive
    """The value that 63% of draws lie under."""

    def draw(self, rng: Random) -> float:
        return rng.weibullvariate(self.scale, self.shape)

    def expected(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


class Empirical(_Distribution):
    """One of `values`, each as likely as the others."""

    dist: Literal["empirical"] = "empirical"
    """Which distribution this is."""
    values: Annotated[tuple[Amount, ...], Field(min_length=1)]
    """The values to draw from."""

    def draw(self, rng: Random) -> float:
        return self.values[int(len(self.values) * rng.random())]

    def expected(self) -> float:
        return fmean(self.values)

    def highest(self) -> float:
        return max(self.values)


_NAMES = ("exponential", "uniform", "integers", "triangular", "normal", "lognormal", "gamma", "weibull", "empirical")


def _known_name(value: Any) -> Any:
    if isinstance(value, dict) and value.get("dist") not in _NAMES:
        if "dist" not in value:
            raise ValueError(f"should be a number, or a distribution with 'dist': one of {', '.join(_NAMES)}")
        raise InputError(Fault(unknown("distribution", value["dist"], _NAMES), ("dist",)))
    return value


def _tag(value: Any) -> str:
    return f"<{value['dist'] if isinstance(value, dict) else getattr(value, 'dist', 'constant')}>"


Distribution = Annotated[
    Annotated[Amount, Tag("<constant>")]
    | Annotated[Exponential, Tag("<exponential>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Integers, Tag("<integers>")]
    | Annotated[Triangular, Tag("<triangular>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
    | Annotated[Gamma, Tag("<gamma>")]
    | Annotated[Weibull, Tag("<weibull>")]
    | Annotated[Empirical, Tag("<empirical>")],
    Discriminator(_tag),
    BeforeValidator(_known_name),
]


def draw(distribution: Distribution, rng: Random) -> float:
    return distribution if isinstance(distribution, float) else distribution.draw(rng)


def expected(distribution: Distribution) -> float:
    return distribution if isinstance(distribution, float) else distribution.expected()


def highest(distribution: Distribution) -> float:
    return distribution if isinstance(distribution, float) else distribution.highest()
