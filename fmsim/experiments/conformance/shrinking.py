"""Cut a scenario down to the part that a fault needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from fmsim.errors import InputError
from fmsim.model.scenario import Scenario


def shrink(scenario: Scenario, still_fails: Callable[[Scenario], bool], tries: int = 300) -> Scenario:
    """Drop one key or list item at a time, for as long as the fault stays and `tries` last."""
    smaller = list(_with_one_less(scenario.to_dict()))
    position = in_vain = 0
    while tries and in_vain < len(smaller):
        candidate = _valid(smaller[position % len(smaller)])
        if candidate is not None and candidate != scenario and candidate.name == scenario.name:
            tries -= 1
            if still_fails(candidate):
                scenario, smaller, in_vain = candidate, list(_with_one_less(candidate.to_dict())), 0
                continue
        position, in_vain = (position + 1) % len(smaller), in_vain + 1
    return scenario


def _valid(data: Any) -> Scenario | None:
    try:
        return Scenario.from_dict(data)
    except InputError:
        return None


def _with_one_less(data: Any) -> Iterator[Any]:
    """Whole parts go before their details."""
    if isinstance(data, dict):
        yield from ({other: value for other, value in data.items() if other != key} for key in data)
        yield from (data | {key: less} for key, value in data.items() for less in _with_one_less(value))
    elif isinstance(data, list):
        yield from (data[:index] + data[index + 1 :] for index in range(len(data)))
        for index, item in enumerate(data):
            yield from ([*data[:index], less, *data[index + 1 :]] for less in _with_one_less(item))
