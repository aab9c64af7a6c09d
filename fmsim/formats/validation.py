"""Build a scenario from plain data, and find as many of its faults at once as can be found."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath
from fmsim.formats.times import resolve_times
from fmsim.model.scenario import Scenario


def build(data: dict[str, Any]) -> Scenario:
    data, faults = resolve_times(data)
    try:
        scenario = Scenario.from_dict(data)
    except InputError as error:
        raise InputError(
            *faults, *map(_with_advice, error.faults), *map(_with_advice, _behind(error.faults, data))
        ) from None
    if faults:
        raise InputError(*faults)
    return scenario


def _with_advice(fault: Fault) -> Fault:
    """YAML reads `{Saw: 1,5}` as a time of 1 and a key 5 with no value."""
    is_stray_key = fault.path and isinstance(fault.path[-1], str) and fault.path[-1].isdigit()
    if is_stray_key and (fault.cause.endswith("not None") or fault.cause.startswith("unknown key")):
        return replace(
            fault, cause="a comma seems to cut a number in two; write 1.5 for a decimal and 1500 for thousands"
        )
    if fault.path and ":" in str(fault.path[-1]) and fault.cause.startswith("unknown "):
        return replace(fault, cause=f"{fault.cause} (YAML needs a space after a colon)")
    if re.search(r"number, not '[-0-9.]+,[0-9.,]+'$", fault.cause):
        return replace(fault, cause=f"{fault.cause}; write decimals with a point, and thousands with no mark")
    return fault


def _behind(faults: tuple[Fault, ...], data: Any) -> list[Fault]:
    """The model checks names only once every value is sound. So patch the bad values, and ask it again."""
    patched = data
    for fault in faults:
        if fault.path and not _is_about_a_name(fault):
            patched = _patched(patched, fault.path, drop=fault.cause.startswith(("unknown key", "unknown value")))
    try:
        if patched is not data:
            Scenario.from_dict(patched)
    except InputError as error:
        misspelt_section = any(len(fault.path) == 1 and fault.cause.startswith("unknown key") for fault in faults)
        found = [fault for fault in error.faults if _is_about_a_name(fault) and fault not in faults]
        return [fault for fault in found if not (misspelt_section and fault.cause.endswith("there are none"))]
    return []


def _is_about_a_name(fault: Fault) -> bool:
    kinds = ("machine", "product", "material", "order", "family")
    return fault.cause.startswith(("the id ", *(f"unknown {kind} " for kind in kinds)))


def _patched(part: Any, path: KeyPath, drop: bool) -> Any:
    if not path:
        return part if isinstance(part, dict | list) else 1
    key, rest = path[0], path[1:]
    if isinstance(part, dict) and key in part:
        if drop and not rest:
            return {name: value for name, value in part.items() if name != key}
        return part | {key: _patched(part[key], rest, drop)}
    if isinstance(part, list) and isinstance(key, int) and key < len(part):
        return [*part[:key], _patched(part[key], rest, drop), *part[key + 1 :]]
    return part
