"""Work that numba does and that these kernels do not need. Leaving it out changes no equation.

The shortcuts reach into numba's private methods, so they are taken only with the versions that they were tested on.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import caching, codegen, compiler

APPLY = numba.version_info.short in [(0, 68)]  # They fail on 0.61.


class _HelperLibrary(codegen.JITCodeLibrary):
    """Makes no machine code. numba would optimise and assemble each helper again for every level of callers."""

    @property
    def codegen(self) -> Any:
        # With no machine code, there is no place for numba to store the helper's Python environment.
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                # LLVM then drops the arguments that a helper does not use: most of a Workspace, for one.
                function.linkage = "internal"
                # Many small functions compile in half the time of the one large one that they would become.
                if "bsp_cli" in function.name[:20] and b"alwaysinline" not in b" ".join(function.attributes):
                    function.add_function_attribute("noinline")
        super()._optimize_final_module()


class _KernelCompiler(compiler.Compiler):
    library: type = _KernelLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperCompiler(_KernelCompiler):
    """numba asks for a helper anew from each kind of caller, though it is the same code."""

    library = _HelperLibrary
    _compiled: dict[object, Any] = {}

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        key = function, tuple(self.state.args)
        if key not in self._compiled:
            self._compiled[key] = super().compile_extra(function)
        return self._compiled[key]._replace(metadata={})


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without importing all that numba would need to compile one, which includes much of SciPy."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


KERNEL_OPTIONS = {"pipeline_class": _KernelCompiler} if APPLY else {}
HELPER_OPTIONS = {"pipeline_class": _HelperCompiler} if APPLY else {}


def enable_caching(dispatcher: Any) -> None:
    if APPLY:
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    else:
        dispatcher.enable_caching()
