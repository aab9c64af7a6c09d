"""`fmsim.kernel` for kernels that allocate nothing and mostly call each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

import fmsim

Function = TypeVar("Function", bound=Callable[..., Any])

# To numba, `int` leaves an unsigned index unsigned, and a literal True or False compiles its callee once more.
signed = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[bool], bool], np.bool_)


def kernel(*, inline: bool = False, entry: bool = False) -> Callable[[Function], Function]:
    """Compile a function that allocates nothing. Only an `entry` can be called from Python."""

    def compile_lean(function: Function) -> Function:
        compiled = fmsim.kernel(inline=inline, allocates=False)(function)
        # The wrappers that unpack Python's arguments take longer to compile than the kernels themselves.
        options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not entry}
        getattr(compiled, "targetoptions", {}).update(options)
        return compiled

    return compile_lean
