"""Lay a scenario over its base: mappings merge, `add` appends, and all else replaces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fmsim.errors import Fault, InputError, KeyPath
from fmsim.formats.additions import LISTS, additions, appended
from fmsim.formats.documents import Document
from fmsim.model.shop import by_name

BY_NAME = ("machines", "materials", "resources")
"""The mappings that may also be written as a list of names."""

_OF_THE_FILE = ("extends", "tables", "add", "$schema")


def merge(layers: Sequence[Document]) -> dict[str, Any]:
    """One mapping from a scenario and its bases, the scenario first. A key left empty goes back to its default."""
    data: dict[str, Any] = {}
    for layer in reversed(layers):
        try:
            data = appended(_merged(data, with_names_as_keys(layer.data), ()), layer.data.get("add"))
        except InputError as error:
            raise layer.located(error) from None
    return {key: value for key, value in data.items() if value is not None and key not in _OF_THE_FILE}


def with_names_as_keys(data: dict[str, Any]) -> dict[str, Any]:
    """The same data, with a list of machine or material names turned into a mapping."""
    named: dict[str, Any] = {}
    for key in BY_NAME:
        try:
            named |= {key: by_name(data[key])} if key in data else {}
        except InputError as error:
            raise InputError(*(Fault(fault.cause, (key, *fault.path)) for fault in error.faults)) from None
    return data | named


def _merged(base: Any, own: Any, path: KeyPath) -> Any:
    if not (isinstance(base, dict) and isinstance(own, dict)) or _of_another_form(base, own, path):
        return own
    if len(path) == 2 and path[0] == "products" and own.keys() & {"route", "routes"}:
        base = {key: value for key, value in base.items() if key in own or key not in ("route", "routes")}
    if len(path) == 2 and path[0] == "resources" and own.keys() & {"count", "crews"}:
        base = {key: value for key, value in base.items() if key in own or key not in ("count", "crews")}
    return base | {key: _merged(base.get(key), value, (*path, key)) for key, value in own.items()}


def _of_another_form(base: dict[str, Any], own: dict[str, Any], path: KeyPath) -> bool:
    """Another distribution has no use for the parameters of the old one, nor have weekday shifts for its cycle."""
    if path == ("noise",) or (path[:1] == ("machines",) and path[2:] == ("noise",)):
        return bool(own.get("dist", base.get("dist")) != base.get("dist"))
    is_shifts = path == ("shifts",) or (path[:1] in (("machines",), ("resources",)) and path[2:] == ("shifts",))
    return is_shifts and not all(part.keys() & {"cycle", "open"} for part in (base, own))


def source_of(path: KeyPath, layers: Sequence[Document]) -> Document:
    """The layer that wrote the value at `path`, or else the one that comes nearest to it."""
    if len(path) > 1 and path[0] in LISTS and isinstance(path[1], int) and (adder := _adder(path[0], path[1], layers)):
        return adder
    return max(layers, key=lambda layer: _reach(layer.data, path))


def _adder(key: str | int, index: int, layers: Sequence[Document]) -> Document | None:
    """The layer whose `add` gave this entry of a list. It places a fault under that key."""
    last = next((depth for depth, layer in enumerate(layers) if key in layer.data), len(layers) - 1)
    listed = layers[last].data.get(key)
    index -= len(listed) if isinstance(listed, list | tuple) else 0
    for layer in reversed(layers[: last + 1]):
        count = len(additions(layer.data.get("add")).get(str(key), ()))
        if 0 <= index < count:
            break
        index -= count
    else:
        return None
    own = ("add", key, index) if isinstance(layer.data["add"][key], list | tuple) else ("add", key)
    return replace(layer, place=lambda fault: layer.place(replace(fault, path=(*own, *fault.path[2:]))))


def _reach(data: Any, path: KeyPath) -> int:
    for depth, key in enumerate(path):
        if not isinstance(data, dict):
            return depth if depth == 1 and path[0] in BY_NAME else len(path)  # it replaced its base's
        if key not in data:
            return depth
        data = data[key]
    return len(path)
