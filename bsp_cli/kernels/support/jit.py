"""How kernels are compiled and cached."""

import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from bsp_cli.kernels.support import shortcuts

Function = TypeVar("Function", bound=Callable[..., Any])

# Discarded draws rely on inf and NaN, and reordered sums would depend on a draw's place in its block, so
# fused multiply-add is the only liberty taken. Kernels allocate nothing, which lets them drop the runtime's
# reference counting.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_KERNELS: list[Any] = []


def _source_digest() -> str:
    """numba's own check misses an edit to a callee in another file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.parent.rglob("*.py")))
    return hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]


@functools.cache
def _cache_folder() -> str | None:
    name = _source_digest()
    for base in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("bsp", False)]):
        folder = Path(base, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls. Call it with one set of types only: numba's cache is safe
    between processes only while a function has a single signature."""
    compiled = numba.njit(**_OPTIONS, **shortcuts.KERNEL_OPTIONS)(function)
    _KERNELS.append(compiled)
    if (folder := _cache_folder()) and not numba.config.DISABLE_JIT:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(Path(folder, variant))
        try:
            shortcuts.enable_caching(compiled)
        finally:
            numba.config.CACHE_DIR = before
    return cast(Function, compiled)


def by_time(function: Function) -> dict[bool | None, Function]:
    """A kernel for each value of `Tables.continuous`, so that a discrete model compiles no continuous code."""
    return {None: kernel(function, "discrete"), True: kernel(function, "continuous")}


def cache_lacking(compiled: Any) -> Path | None:
    """The folder where a kernel will be kept, unless it is there already or cannot be kept."""
    folder = None if numba.config.DISABLE_JIT or compiled.signatures else compiled.stats.cache_path
    return Path(folder) if folder and not any(Path(folder).glob(f"*.{compiled.__name__}-*.nbc")) else None


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, register_jitable(forceinline=False, **_OPTIONS, **shortcuts.HELPER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A helper for one draw, merged into its caller's loop so that the loop can be vectorised."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS, **shortcuts.HELPER_OPTIONS)(function))


class _CompileNotice(event.Listener):
    """numba tells it of all that is compiled in this process, which may be a user's own."""

    said = False

    def on_start(self, started: Any) -> None:
        if self.said or not any(started.data["dispatcher"] is ours for ours in _KERNELS):
            return
        self.said = True
        logging.getLogger(__name__).info(
            "Compiling for this computer. This takes some seconds, the first time only."
            if _cache_folder()
            else "Compiling. To do this once only, set NUMBA_CACHE_DIR to a folder that you can write to."
        )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
