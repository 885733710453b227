"""A damaged compile cache costs a compilation, and nothing more."""

import errno
import sys
from pathlib import Path

import llvmlite.binding
import numba
import pytest

from bsp_cli.kernels.support import cache, jit

CONSTANT = 0x1122334455667788


def plus_constant(x):
    return x + CONSTANT


def with_another_constant(data):
    """It still unpickles and runs, and gives a wrong number."""
    old, new = (number.to_bytes(8, sys.byteorder) for number in (CONSTANT, CONSTANT + 1))
    return data.replace(old, new) if old in data else data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "garbage": lambda data: data[::-1],
    "altered": with_another_constant,
}


@pytest.fixture
def was_compiled(tmp_path, monkeypatch):
    """Calls the kernel as a new process would."""
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)

    def call():
        kernel = jit.kernel(plus_constant)
        assert kernel(1) == CONSTANT + 1
        return bool(kernel.stats.cache_misses)

    return call


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_once(was_compiled, tmp_path, ending):
    assert [was_compiled(), was_compiled()] == [True, False]
    for name, damage in DAMAGE.items():
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(damage(path.read_bytes()))
        assert [was_compiled(), was_compiled()] == [True, False], name


def test_a_damaged_file_that_cannot_be_removed_is_not_loaded(was_compiled, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Access is denied")

    was_compiled()
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(with_another_constant(path.read_bytes()))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse)
        assert [was_compiled(), was_compiled()] == [True, True]


def test_a_full_disk_under_the_cache_stops_nothing(was_compiled, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.replace", full)
        assert was_compiled()
    assert [was_compiled(), was_compiled()] == [True, False]


@pytest.mark.parametrize(
    ("owner", "name", "other"),
    [
        (llvmlite.binding, "get_host_cpu_name", lambda: "another"),
        (cache.codegen, "get_host_cpu_features", lambda: "+another"),
        (numba.config, "CPU_NAME", "another"),
        (numba.config, "CPU_FEATURES", "+another"),
        (cache.platform, "machine", lambda: "another"),
        (sys, "version", "3.99.0"),
        (llvmlite, "__version__", "99"),
        (numba, "__version__", "99"),
    ],
)
def test_unlike_computers_have_their_own_folders(monkeypatch, owner, name, other):
    ours = cache._folder_name()
    assert cache._folder_name() == ours
    monkeypatch.setattr(owner, name, other)
    assert cache._folder_name() != ours
