"""Options in text, as in `aco:ants=20,time_limit=1`, checked against the signature that takes them."""

from __future__ import annotations

import contextlib
import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from fmsim.errors import InputError, quoted, unknown

_WORDS = {"true": True, "false": False, "none": None, "null": None}


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,...` into the name, which may hold colons of its own, and the options."""
    name, colon, _ = spec.partition("=")[0].rpartition(":")
    if "=" not in spec or not colon:
        return spec.strip(), {}
    options: dict[str, str] = {}
    for item in spec[len(name) + 1 :].split(","):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not key:
            raise InputError(f"{spec}: write each option as key=value, not {quoted(item)}")
        if key in options:
            raise InputError(f"{spec}: option {key!r} is given twice")
        options[key] = value
    return name.strip(), options


def check_options(name: str, target: Callable[..., Any], options: Mapping[str, Any], skip: int = 0) -> dict[str, Any]:
    """Convert `options` to the types and ranges that `target` annotates, leaving out its first `skip` parameters."""
    parameters = list(inspect.signature(target).parameters.values())[skip:]
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    hints = _hints(target) if options else {}
    checked, faults = {}, []
    for key, value in options.items():
        if key not in named and not takes_any:
            faults.append(f"{name}: {unknown('option', key, named)}")
            continue
        try:
            checked[key] = _convert(value, hints.get(key, Any))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Input ").removeprefix("Value error, ")
            faults.append(f"{name}: option {key}={value}: {cause}")
    missing = [key for key, p in named.items() if p.default is p.empty and key not in options]
    if faults := faults or [f"{name}: option {key!r} needs a value, as in {name}:{key}=..." for key in missing]:
        raise InputError(*faults)
    return checked


def _hints(target: Callable[..., Any]) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for source in (target.__init__, target) if inspect.isclass(target) else (target,):
        with contextlib.suppress(NameError, TypeError):  # an annotation that only a type checker can resolve
            hints |= typing.get_type_hints(source, include_extras=True)
    return hints


def _convert(value: Any, hint: Any) -> Any:
    if hint is Any:
        return _guess(value) if isinstance(value, str) else value
    try:
        adapter: TypeAdapter[Any] = TypeAdapter(hint)
    except PydanticUserError:
        return value
    try:
        return adapter.validate_python(value)
    except ValidationError:
        if isinstance(value, str):
            with contextlib.suppress(ValidationError):
                return adapter.validate_python(_guess(value))
        raise


def _guess(text: str) -> Any:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)
