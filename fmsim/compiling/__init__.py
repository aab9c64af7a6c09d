"""Compile kernels with numba, behind a cache that cannot go stale."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, overload

from fmsim.compiling.interlude import watch_numba, working_clock

__all__ = ["kernel", "working_clock"]

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inline: bool = False, allocates: bool = True) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inline: bool = False, allocates: bool = True) -> Any:
    """Compile a function with numba, like `numba.njit(nogil=True, cache=True)` but with a cache that cannot go stale.

    A kernel is compiled when it is first called, and again once anything that it uses has changed: its own code, or a
    kernel, constant or named tuple from any module. The cache is in the user's cache folder, or in `NUMBA_CACHE_DIR`.
    A damaged entry is compiled again, and where none can be written each process compiles for itself. Processes
    that need a kernel at the same time wait for the first, except on Windows. Compiling uses up no `Budget`.
    Division by zero gives inf or nan, as in NumPy.

    Args:
        function: The function, in the part of Python and NumPy that numba compiles. Leave it out to give options, as
            in `@fmsim.kernel(inline=True)`.
        inline: Whether to copy its body into the kernels that call it.
        allocates: False for a kernel that makes no arrays, which spares the reference counting on every array that it
            is passed.

    Returns:
        The kernel, which Python and other kernels can call; or with no `function`, a decorator that makes one.

    Raises:
        numba.TypingError: From the kernel's first call, if numba cannot compile it for those arguments.
    """
    if function is None:
        return functools.partial(kernel, inline=inline, allocates=allocates)
    return jit(function, inline, allocates)


def jit(function: Any, inline: bool, allocates: bool, **options: Any) -> Any:
    """As `kernel`, with any further options of numba's."""
    import numba

    watch_numba()
    options |= {"nogil": True, "error_model": "numpy", "forceinline": inline}
    if _can_spare_reference_counts():
        options["_nrt"] = allocates
    compiled = numba.njit(**options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        from fmsim.compiling.cache import KernelCache

        compiled._cache = KernelCache(compiled)
    return compiled


@functools.cache
def _can_spare_reference_counts() -> bool:
    """Whether numba still has the option `_nrt`, which it does not document."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, "_nrt")
