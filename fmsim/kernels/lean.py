"""Lean kernels: they allocate nothing, work on arrays of records, and mostly call each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fmsim.compiling import jit
from fmsim.compiling.ahead import compile_ahead as compile_ahead
from fmsim.compiling.linking import EntryCompiler, InnerCompiler

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any  # one element of an array of records
Function = TypeVar("Function", bound=Callable[..., Any])

# To numba, `int` leaves an unsigned index unsigned, and a literal True or False compiles its callee once more.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)
flag = cast(Callable[[bool], bool], np.bool_)


def kernel(*, inline: bool = False, entry: bool = False) -> Callable[[Function], Function]:
    """Compile a function that allocates nothing. Only an `entry` can be called from Python."""

    def compile_lean(function: Function) -> Function:
        # The wrappers that unpack Python's arguments take longer to compile than the kernels themselves.
        wrappers = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not entry}
        compiler = EntryCompiler if entry else InnerCompiler
        return cast(Function, jit(function, inline, allocates=False, pipeline_class=compiler, **wrappers))

    return compile_lean


def layout(floats: str = "", indices: str = "", integers: str = "") -> np.dtype[np.void]:
    """A record type from field names. Indices are unsigned, which spares numba's test for counting from the end."""
    kinds = ((floats, "f8"), (integers, "i8"), (indices, "u4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype[np.void], **fields: Any) -> Array:
    """An array of records, as long as the first of `fields`. The others may be single values, and the rest are 0."""
    rows = np.zeros(len(next(iter(fields.values()))), kind)
    for name, values in fields.items():
        rows[name] = values
    return rows
