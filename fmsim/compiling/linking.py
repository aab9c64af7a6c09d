"""Optimise a kernel that Python calls together with the inner ones that it calls, as one program.

numba would optimise each inner kernel and make machine code of it, and then do both again for the copy in each caller.
Should numba rename the method that is replaced here, it goes back to that, and compiling only takes longer.
"""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _EntryLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """With all its callers in sight, LLVM can drop the arguments that an inner kernel does not use."""
        _change_linkage(self._final_module, llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
        super()._optimize_final_module()


class _InnerLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Callers link a copy. Here no function is used, so numba's passes drop them all at once."""
        _change_linkage(self._final_module, llvm.Linkage.external, llvm.Linkage.linkonce_odr)
        self._shared_module = self._final_module.clone()
        super()._optimize_final_module()


def _change_linkage(module: Any, old: Any, new: Any) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage == old:
            function.linkage = new


class EntryCompiler(Compiler):
    _library: Any = _EntryLibrary

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = self._library(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class InnerCompiler(EntryCompiler):
    _library = _InnerLibrary
