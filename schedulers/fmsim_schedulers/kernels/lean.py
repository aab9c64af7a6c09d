"""`fmsim.kernel` without the parts that inner loops pay for and do not use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import fmsim

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, inline: bool = False, entry: bool = False) -> Callable[[Function], Function]:
    """Compile a function that allocates nothing. Only an `entry` can be called from Python."""

    def compile_lean(function: Function) -> Function:
        compiled = fmsim.kernel(inline=inline)(function)
        # Counting references to each array at each call would cost more than the search itself, and the wrappers that
        # unpack Python's arguments take longer to compile than the kernels.
        options = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": not entry}
        getattr(compiled, "targetoptions", {}).update(options)
        return cast(Function, compiled)

    return compile_lean
