"""YAML laid out as a person would write it: a line for each machine, route, order and disruption."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

_WIDTH = 120
_PLAIN = re.compile(r"[^\W\d][\w.-]*( [\w.-]+)*")
_KEYWORDS = frozenset(["null", "true", "false", "yes", "no", "on", "off", "y", "n"])  # quoted for other YAML readers


def to_yaml(data: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _block(data, 0))


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else character.encode("unicode_escape").decode()


def _block(part: dict[str, Any] | list[Any], depth: int) -> Iterator[str]:
    items = [(f"{flow(k)}:", v) for k, v in part.items()] if isinstance(part, dict) else [("-", v) for v in part]
    for label, value in items:
        line = f"{'  ' * depth}{label} {flow(value)}"
        is_long = depth == 0 or (len(line) > _WIDTH and isinstance(part, dict))
        if isinstance(value, dict | list) and value and is_long:
            yield f"{'  ' * depth}{label}"
            yield from _block(value, depth + 1)
        else:
            yield line
