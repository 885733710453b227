"""Where compiled kernels are kept, and making sure that only sound ones are loaded.

numba loads whatever it finds, and damaged machine code may crash or give wrong numbers. So each file that it saves
gets a seal: an empty file, named by the digest of its bytes. A file with no seal is thrown away, and compiled again.
"""

import functools
import hashlib
import os
import platform
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding  # type: ignore[import-untyped]
import numba
import platformdirs
from numba.core import caching, codegen
from numba.core.compiler_lock import global_compiler_lock


def _computer() -> list[object]:
    """All that machine code is made for. numba tells these apart within a folder, but not if two write at once."""
    host = [platform.machine(), llvmlite.binding.get_host_cpu_name(), codegen.get_host_cpu_features()]
    asked = [numba.config.CPU_NAME, numba.config.CPU_FEATURES]
    return [sys.platform, *host, *asked, sys.version, numba.__version__, llvmlite.__version__]


def _folder_name() -> str:
    """It covers every kernel's source, since numba's own check misses an edit to a callee in another file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.parent.rglob("*.py")))
    return hashlib.sha256(sources + repr(_computer()).encode()).hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    name = _folder_name()
    for base in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("bsp", False)]):
        folder = Path(base, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def cached_files(compiled: Any) -> list[Path]:
    """A kernel's index and its machine code."""
    folder = compiled.stats.cache_path
    return list(Path(folder).glob(f"*.{compiled.__name__}-*.nb[ic]")) if folder else []


def _seal_of(path: Path) -> Path:
    return path.with_name(hashlib.sha256(os.fsencode(path.name) + path.read_bytes()).hexdigest()[:32] + ".seal")


def _discard_unsealed(compiled: Any) -> None:
    try:
        for path in cached_files(compiled):
            with suppress(FileNotFoundError):  # Another process was first.
                if not _seal_of(path).exists():
                    path.unlink()
    except OSError:  # What can be neither checked nor removed must not be loaded.
        compiled._cache = caching.NullCache()


def keep_in(folder: Path, compiled: Any) -> None:
    """No fault of the cache stops a kernel: at worst it is compiled again."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = before
    load_or_compile = compiled.compile

    def checked(signature: Any) -> Any:
        with global_compiler_lock:  # Or another thread could find our new files before their seals.
            _discard_unsealed(compiled)
            misses = compiled.stats.cache_misses.total()
            try:
                entry = load_or_compile(signature)
                if compiled.stats.cache_misses.total() > misses:
                    for path in cached_files(compiled):
                        _seal_of(path).touch()
            except OSError:  # Such as a full disk. If it came in saving, the kernel is ready, and is just handed back.
                compiled._cache = caching.NullCache()
                entry = load_or_compile(signature)
            return entry

    compiled.compile = checked
