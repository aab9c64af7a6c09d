"""Nested parameters: each level is a list, a mapping by name, or one value that holds for all of it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic_core import core_schema

from fmsim.errors import Fault, InputError, KeyPath, quoted, unknown
from fmsim.formats.clock import Clock
from fmsim.planning.lots import Floats

_LEVELS = {"p": "product", "m": "machine", "t": "period"}
_LARGEST = 1e12
_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class By:
    """Marks a field as a read-only array of numbers from 0 up, as in `demand: Annotated[Floats, By("pt")]`.

    `levels` has a letter for each index: p for product, m for machine, t for period. A mapping must name every entry
    of its level, unless `missing` gives the value of those left out. At the level `optional` and below it, an entry may
    also be null, and a machine or product may be left out. Either is held as infinity.

    A `time` may be written with a unit, as in `90 s`. It is held in that `unit`, or else in the problem's `time_unit`.
    The `unit` of a mass is `t`.
    """

    levels: str
    whole: bool = False
    positive: bool = False
    most: float = _LARGEST
    missing: float | None = None
    optional: int | None = None
    time: bool = False
    unit: str = ""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(self._write)
        return core_schema.with_info_plain_validator_function(self._read, serialization=writer)

    def _write(self, array: Floats) -> Any:
        return _compact(array, 0 if self.optional is None else self.optional + 1)

    def _read(self, value: Any, info: core_schema.ValidationInfo) -> Floats:
        if not {"products", "machines", "periods", "period_names"} <= info.data.keys():
            return np.zeros(0)  # the fault in those is reported, and nothing can be read without them
        names = [level_names(info.data, level) for level in self.levels]
        if math.prod(map(len, names)) > _MOST_CELLS:
            raise ValueError(f"would hold more than {_MOST_CELLS:,} numbers, which is too many to plan")
        array = np.empty([len(level) for level in names])
        self._fill(array, value, names, (), Clock(self.unit or info.data.get("time_unit"), None))
        array.flags.writeable = False
        return array

    def _fill(self, target: Floats, value: Any, names: list[Sequence[str]], path: KeyPath, clock: Clock) -> None:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        depth = len(path)
        if depth == len(names) or not isinstance(value, Mapping | list | tuple):
            target[...] = self._number(value, path, clock)
            return
        may_lack = self.optional is not None and depth >= self.optional and self.levels[depth] != "t"
        missing = math.inf if may_lack else self.missing
        for place, (key, entry) in enumerate(entries(value, _LEVELS[self.levels[depth]], names[depth], path, missing)):
            if depth + 1 == len(names):
                target[place] = self._number(entry, (*path, key), clock)
            else:
                self._fill(target[place], entry, names, (*path, key), clock)

    def _number(self, value: Any, path: KeyPath, clock: Clock) -> float:
        if self.optional is not None and len(path) > self.optional and (value is None or value == math.inf):
            return math.inf
        try:
            number = math.nan if isinstance(value, bool | np.bool_) else float(self._plain(value, clock))
        except InputError as error:
            raise InputError(Fault(str(error), path)) from None
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number):
            cause = "should be a number"
        elif number < 0 or (self.positive and number == 0):
            cause = "should be greater than 0" if self.positive else "should be 0 or more"
        elif number > self.most:
            cause = f"should be at most {self.most:g}"
        elif self.whole and not number.is_integer():
            cause = "should be a whole number"
        else:
            return number
        raise InputError(Fault(f"{cause}, not {quoted(str(value) if isinstance(value, date) else value)}", path))

    def _plain(self, value: Any, clock: Clock) -> Any:
        return clock.duration(value) if self.time and not isinstance(value, int | float) else value


class NamesBy(By):
    """Marks a field that is nested likewise, but holds names, and is read by its own validator."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        schema: core_schema.CoreSchema = handler(source)
        return schema


def level_names(fields: Mapping[str, Any], level: str) -> Sequence[str]:
    """The names along one level, p, m or t, of the problem whose `fields` are read so far."""
    if level == "t":
        return fields["period_names"] or [str(period) for period in range(1, fields["periods"] + 1)]
    return list(fields["products" if level == "p" else "machines"])


def entries(
    value: Any, kind: str, names: Sequence[str], path: KeyPath = (), missing: Any = None
) -> list[tuple[str | int, Any]]:
    """One level's entries in declared order, each with its key in the file, from a list or a mapping by name."""
    if not isinstance(value, Mapping):
        if len(value) != len(names):
            raise InputError(Fault(f"should have {len(names)} entries, one for each {kind}, not {len(value)}", path))
        return list(enumerate(value))
    given, known = {str(key): entry for key, entry in value.items()}, set(names)
    faults = [Fault(unknown(kind, key, names), (*path, key)) for key in given if key not in known]
    if len(given) < len(value):  # as 1 and "1" are
        faults.append(Fault(f"names a {kind} twice", path))
    if not faults and missing is None:
        faults = [Fault(f"{kind} {quoted(name)} is missing", path) for name in names if name not in given]
    if faults:
        raise InputError(*faults)
    return [(name, given.get(name, missing)) for name in names]


def _compact(array: Floats, null_depth: int) -> Any:
    """An array as a file holds it, with one number in place of each level that is all alike.

    Infinity is written as null, which is read only `null_depth` levels down or more.
    """
    first = float(array.flat[0])
    if (array == first).all() and (first < math.inf or null_depth <= 0):
        return plain(first) if first < math.inf else None
    if array.ndim == 1:
        return [plain(number) if number < math.inf else None for number in array.tolist()]
    return [_compact(part, null_depth - 1) for part in array]


def finite(table: Floats) -> Floats:
    """A parameter with 0 where a machine is left out, for sums over the lots that are made."""
    return np.where(np.isfinite(table), table, 0.0)


def plain(number: float) -> float | int:
    """A whole number without its `.0`."""
    return int(number) if float(number).is_integer() else float(number)


def form_of(kind: type[BaseModel], key: str) -> By | None:
    """How the parameter `key` of a kind of problem is nested, if it has such a parameter."""
    field = kind.model_fields.get(key)
    return next((mark for mark in field.metadata if isinstance(mark, By)), None) if field else None
