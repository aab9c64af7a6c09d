"""What a formula's operators do. None of them raises. `fmsim.engine.kernel.priority` has them for compiled code."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable


def divide(a: float, b: float) -> float:
    """Anything over zero is infinite, with its own sign. Zero over zero is zero."""
    return a / b if b else a * math.inf if a else 0.0


def _power(a: float, b: float) -> float:
    try:
        return math.pow(a, b)
    except (OverflowError, ValueError):  # in their place, what C's pow gives
        if a < 0 and b % 1:
            return math.nan
        return math.copysign(math.inf, a) if b % 2 == 1 else math.inf


def _exp(a: float) -> float:
    try:
        return math.exp(a)
    except OverflowError:
        return math.inf


OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "**": _power,
    "min": lambda a, b: b if b < a else a,
    "max": lambda a, b: b if b > a else a,
    "<": lambda a, b: float(a < b),
    "<=": lambda a, b: float(a <= b),
    "==": lambda a, b: float(a == b),
    "if": lambda condition, a, b: a if condition else b,
    "negative": operator.neg,
    "abs": abs,
    "exp": _exp,
    "log": lambda a: -math.inf if a <= 0 else math.log(a),
    "sqrt": lambda a: 0.0 if a < 0 else math.sqrt(a),
}
