"""A digest of live objects that is the same in every process.

A pickle will not do: that of a notebook's class holds a random id, the cell's file name and sets in hash order.
"""

from __future__ import annotations

import dis
import functools
import hashlib
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from fmsim.experiments.sources import is_installed

_INCIDENTAL = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}


class Fingerprint:
    """Follows a user's code through its globals, closures and attributes, and notes the user's `modules` on the way."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.imports: set[str] = set()
        self._known: dict[int, tuple[Any, str]] = {}  # holding the object keeps its id from being reused

    def of(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, int, float, complex, str):
            return repr(thing)
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, "circle"
            content = thing if type(thing) is bytes else repr([self.of(part) for part in self._parts(thing)]).encode()
            self._known[id(thing)] = thing, hashlib.sha256(content).hexdigest()[:32]
        return self._known[id(thing)][1]

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple):
            return list(thing)
        if isinstance(thing, set | frozenset):
            return sorted(map(self.of, thing))
        if isinstance(thing, Mapping):
            return [*thing.items(), getattr(thing, "__dict__", None)]
        if isinstance(thing, ModuleType):
            self._is_users(thing.__name__)
            return [thing.__name__]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            if not self._is_users(thing.__module__):
                return [thing.__module__, thing.__qualname__]
            return [
                thing.__name__,
                thing.__bases__,
                *(item for item in vars(thing).items() if item[0] not in _INCIDENTAL),
            ]
        return _state(thing)

    def _function(self, function: FunctionType) -> list[Any]:
        enclosed = [cell.cell_contents for cell in function.__closure__ or () if cell != type(cell)()]
        if not self._is_users(function.__module__):
            return [function.__module__, function.__qualname__, enclosed]
        used = {}
        for instruction in _instructions(function.__code__):
            if instruction.opname == "IMPORT_NAME":
                self.imports.add(instruction.argval)
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and instruction.argval in function.__globals__:
                used[instruction.argval] = function.__globals__[instruction.argval]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), enclosed, used]

    def _is_users(self, module: str) -> bool:
        if is_installed(module):
            return False
        if module in sys.modules and module != "__main__":
            self.modules.add(module)
        return True


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _state(thing: Any) -> list[Any]:
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    try:
        if hasattr(thing, "__wrapped__"):  # a static method, a cache or a compiled kernel
            return [thing.__wrapped__]
        reduced = thing.__reduce_ex__(4)
    except Exception:  # what cannot be pickled reaches a worker only by its name, if at all
        return [type(thing)]
    return [reduced] if isinstance(reduced, str) else [list(x) if isinstance(x, Iterator) else x for x in reduced]
