"""YAML and JSON as plain mappings and lists, within the limits and with no key given twice.

YAML is built here from the parser's events. So nothing in a file can name a class, an alias is weighed before anything
walks it, and scalars stay text: `NO`, `010` and `08:00` mean what the key that holds them needs.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import yaml

from fmsim.errors import Fault, InputError, KeyPath, quoted
from fmsim.formats.limits import MOST_ALIASED_VALUES, MOST_DEPTH, MOST_VALUES

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(["", "~", "null", "Null", "NULL"])
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "timestamp", "map", "seq"))}
_TOO_DEEP = f"is nested deeper than the limit of {MOST_DEPTH} levels"


def parse_yaml(text: str) -> Any:
    _check_size(text)
    return _Builder(text).data


def _check_size(text: str) -> None:
    """Values stand apart by commas or lines, so they can be counted without being built."""
    if max(text.count(","), text.count("\n")) > MOST_VALUES:
        raise InputError(f"holds more than the limit of {MOST_VALUES:,} values or lines")


def parse_json(text: str) -> Any:
    _check_size(text)
    try:
        data = json.loads(text, object_pairs_hook=_unrepeated)
    except json.JSONDecodeError as error:
        found = quoted(text[error.pos : error.pos + 20].partition("\n")[0]) if error.pos < len(text) else "the end"
        cause = f"not valid JSON: {error.msg.removesuffix(' at')} at {found}"
        raise InputError(Fault(cause, place=f"line {error.lineno}")) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError as error:
        raise InputError(*(_repeats(text) or error.faults)) from None
    except ValueError:
        raise InputError("holds a number with too many digits") from None
    level = [data]
    for _ in range(MOST_DEPTH + 1):
        parts = (part.values() if type(part) is dict else part for part in level if type(part) in (dict, list))
        level = [item for items in parts for item in items if type(item) in (dict, list)]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {quoted(key)} is given twice")
        mapping[key] = value
    return mapping


def _repeats(text: str) -> list[Fault]:
    """The keys that a JSON text repeats, by line. JSON is all but a subset of YAML, whose parser counts lines."""
    try:
        parse_yaml(text)
    except InputError as error:
        return [fault for fault in error.faults if "is given twice" in fault.cause]
    return []


class Lines:
    """The line of each key and item in a text. They are looked for only once a fault needs one."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._parsed: tuple[Any, dict[int, dict[Any, int]]] | None = None

    def place(self, path: KeyPath) -> str:
        """The line of `path`, or of as much of it as the text holds."""
        if self._parsed is None:
            lines: dict[int, dict[Any, int]] = {}
            try:
                self._parsed = _Builder(self._text, lines).data, lines
            except InputError:
                self._parsed = None, {}
        (part, lines), place = self._parsed, ""
        for key in path:
            if not isinstance(part, dict | list) or key not in lines[id(part)]:
                break
            place, part = f"line {lines[id(part)][key]}", part[key]  # type: ignore[index]
        return place


class _Builder:
    def __init__(self, text: str, lines: dict[int, dict[Any, int]] | None = None) -> None:
        self._lines = lines
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0
        self._faults: list[Fault] = []
        self.data: Any = None
        try:
            self._events: Iterator[Any] = yaml.parse(text, _LOADER)
            self._read()
        except (yaml.YAMLError, UnicodeError) as error:
            raise InputError(_syntax_fault(error, text)) from None
        if self._faults:
            raise InputError(*self._faults)

    def _read(self) -> None:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (data := self._value(event, 0)) is not None:
                if self.data is not None:
                    raise InputError(_at(event, "a second document begins here; a file holds one"))
                self.data = data

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag not in _TAGS:
            raise InputError(_at(event, f"the tag {quoted(event.tag)} is not allowed; a file holds plain data only"))
        before, value = self._values, None
        self._values += 1
        if kind is yaml.ScalarEvent:
            value = None if event.value in _NULLS and not event.style and not event.tag else event.value
        elif depth > MOST_DEPTH:
            raise InputError(_at(event, _TOO_DEEP))
        else:
            value = self._mapping(depth + 1) if kind is yaml.MappingStartEvent else self._list(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(_at(event, f"the alias *{event.anchor} has no anchor that ends before it"))
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            raise InputError(_at(event, f"aliases expand to more than the limit of {MOST_ALIASED_VALUES:,} values"))
        return value

    def _list(self, depth: int) -> list[Any]:
        items: list[Any] = []
        lines = {}
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            lines[len(items)] = event.start_mark.line + 1
            items.append(self._value(event, depth))
        if self._lines is not None:
            self._lines[id(items)] = lines
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            key = self._value(event, depth)
            key = getattr(event, "value", key)
            if not isinstance(key, str):
                raise InputError(_at(event, "a key should be a name, not a list or a mapping"))
            if key in lines:
                self._faults.append(_at(event, f"the key {quoted(key)} is given twice, first on line {lines[key]}"))
            lines[key] = event.start_mark.line + 1
            value = self._value(next(self._events), depth)
            if key == "<<" and not getattr(event, "style", None):
                mapping = _merged_in(value, event) | mapping
            else:
                mapping[key] = value
        if self._lines is not None:
            self._lines[id(mapping)] = {key: lines.get(key) or lines["<<"] for key in mapping}
        return mapping


def _merged_in(value: Any, event: Any) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for part in value if isinstance(value, list) else [value]:
        if not isinstance(part, dict):
            raise InputError(_at(event, "'<<' should be given a mapping, or a list of them"))
        for key, item in part.items():
            merged.setdefault(key, item)
    return merged


def _at(event: Any, cause: str) -> Fault:
    return Fault(cause, place=f"line {event.start_mark.line + 1}")


def _syntax_fault(error: Exception, text: str) -> Fault:
    if isinstance(error, yaml.reader.ReaderError):
        character = chr(max(0, error.character)) if isinstance(error.character, int) else error.character
        line = text.count("\n", 0, max(0, text.find(character))) + 1
        return Fault(f"not valid YAML: it holds the control character {character!r}", place=f"line {line}")
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Fault(f"not valid YAML: {error}")
    line, cause = error.problem_mark.line, error.problem
    if "nesting depth" in str(cause):  # libyaml looks ahead, and may meet its own limit first
        return Fault(_TOO_DEEP, place=f"line {line + 1}")
    if error.context_mark is not None and error.context_mark.line != line:
        cause = f"{cause} {error.context} that begins on line {error.context_mark.line + 1}"
    if "\t" in "".join(text.split("\n", line + 1)[line : line + 1]):
        cause = f"{cause}; indent with spaces, not tabs"
    if "\xa0" in text:
        cause = f"{cause}; the file holds no-break spaces, as text from a web page does, so retype the spaces"
    return Fault(f"not valid YAML: {cause}", place=f"line {line + 1}")
