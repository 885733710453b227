"""How kernels are compiled."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from bsp_cli.kernels.support.cache import cache_folder, keep_in
from bsp_cli.startup import without_blas

with without_blas(), suppress(ImportError):
    import numba.np.arraymath

Function = TypeVar("Function", bound=Callable[..., Any])

# There is no fastmath. Discarded draws rely on inf and NaN, and if the compiler may fuse or reorder sums, a kernel
# that was just compiled rounds differently from its cached copy. Kernels allocate nothing, which lets them drop the
# runtime's reference counting.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_KERNELS: list[Any] = []


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls. Call it with one set of types only: numba's cache is safe
    between processes only while a function has a single signature."""
    compiled = numba.njit(**_OPTIONS)(function)
    _KERNELS.append(compiled)
    if (folder := cache_folder()) and not numba.config.DISABLE_JIT:
        keep_in(folder / variant, compiled)
    return cast(Function, compiled)


def by_time(function: Function) -> dict[bool | None, Function]:
    """A kernel for each value of `Tables.continuous`, so that a discrete model compiles no continuous code."""
    return {None: kernel(function, "discrete"), True: kernel(function, "continuous")}


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, register_jitable(forceinline=False, **_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """A large helper with one or two callers, compiled as part of each.

    numba optimises a helper again, with all that it calls, for every level of callers. This saves a level.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A helper for one draw, merged into its caller's loop so that the loop can be vectorised."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


class _CompileNotice(event.Listener):
    """numba tells it of all that is compiled in this process, which may be a user's own."""

    said = False

    def on_start(self, started: Any) -> None:
        if self.said or not any(started.data["dispatcher"] is ours for ours in _KERNELS):
            return
        self.said = True
        logging.getLogger(__name__).info(
            "Compiling for this computer. This takes some seconds, the first time only."
            if cache_folder()
            else "Compiling. To do this once only, set NUMBA_CACHE_DIR to a folder that you can write to."
        )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
