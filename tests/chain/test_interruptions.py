"""A kill, a full disk, a locked file or Ctrl-C leaves one whole set of results."""

import errno
import itertools
import os
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from standing import CATCH, NOT_CONVERGED, START, leftovers, quick_run, stale, states
from support import RUN_20A, Directory

from bsp_cli.formats.legacy.sample_files import SampleWriter
from bsp_cli.workspace.transaction import NewFile


def before_each_change(monkeypatch, action):
    for name in ("replace", "unlink", "write_text"):

        def spied(path, *arguments, name=name, real=getattr(Path, name), **options):  # noqa: B008
            if name != "unlink" or path.exists():
                action(name, path, *arguments)
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, name, spied)


def as_if_killed(bsp, tmp_path, *command, status=0):
    """Copies of the folder as a kill would leave it, at each step of the command."""
    copies = []

    def copy(name, path, *_):
        target = tmp_path / f"{bsp.root.name}-{len(copies)}"
        copies.append(Directory(shutil.copytree(bsp.root, target, ignore=shutil.ignore_patterns("*lock"))))
        if name == "write_text":  # The journal, half written.
            copies[-1].write(path.relative_to(bsp.root), '{"format": 1, "exis')

    with pytest.MonkeyPatch.context() as patch:
        before_each_change(patch, copy)
        bsp(*command, status=status)
    return copies


def new_mode_from_the_last(bsp):
    bsp.write("output/param20a.out", (bsp / START).read_text())
    bsp("mode", bsp.set(filparin=-1))
    bsp.replace(CATCH, "13450", "15000")
    return "mode", 0


def first_mode(bsp):
    return "mode", 0


def fewer_policies(bsp):
    quick_run(bsp).replace(bsp.set(npol=3), "0\t13000\n", "")
    return "project", NOT_CONVERGED


@pytest.mark.parametrize("prepare", [first_mode, new_mode_from_the_last, fewer_policies])
def test_a_kill_at_each_step_of_a_commit(bsp, tmp_path, prepare):
    stage, status = prepare(bsp)
    earlier = bsp.results(), states(bsp)
    copies = as_if_killed(bsp, tmp_path, stage, RUN_20A, status=status)
    later = bsp.results(), states(bsp)
    assert len(copies) > 9
    assert earlier != later
    for copy in copies:
        found = states(copy)
        assert (copy.results(), found) in (earlier, later)
    copies[5](stage, RUN_20A, status=status)
    assert leftovers(copies[5]) == []


def test_a_kill_while_a_killed_commit_is_undone(bsp, tmp_path):
    new_mode_from_the_last(bsp)
    earlier = bsp.results()
    half_done = as_if_killed(bsp, tmp_path, "mode", RUN_20A)[8]
    assert half_done.results() != earlier
    for copy in as_if_killed(half_done, tmp_path, "status", RUN_20A):
        copy("status", RUN_20A)
        assert copy.results() == earlier


def test_a_real_kill_during_sir(finished, tmp_path):
    bsp = finished.copy(tmp_path / "copy")
    earlier, growing = bsp.results(), bsp / "output/.sim20a.bio.new"
    process = bsp.start("sir", RUN_20A, "--draws", 10**6, "--threads", 1)
    while process.poll() is None and not growing.exists():
        time.sleep(0.002)
    process.kill()
    process.communicate()
    assert growing.exists()
    assert (stale(bsp), bsp.results()) == ([], earlier)


@pytest.mark.parametrize("name", ["param20a.out", "bio20a.csv", "inputcheck20a.csv", "record20a.mode.json"])
def test_a_file_open_in_excel(bsp, monkeypatch, name):
    new_mode_from_the_last(bsp)
    earlier = bsp.results()

    def refuse(_, path, *others):
        if name in (path.name, *(getattr(other, "name", None) for other in others)):
            raise PermissionError(errno.EACCES, "The process cannot access the file")

    before_each_change(monkeypatch, refuse)
    message = bsp("mode", RUN_20A, status=2).stderr
    assert f"{name}: cannot be written" in message
    assert "Excel" in message
    assert (bsp.results(), leftovers(bsp)) == (earlier, [])


def test_read_only_results_can_be_replaced_again_and_again(bsp, monkeypatch):
    def as_on_windows(name, path, *_):
        if name == "unlink" and not path.stat().st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")

    bsp("mode", RUN_20A)
    (bsp / "output/bio20a.csv").chmod(0o444)
    before_each_change(monkeypatch, as_on_windows)
    bsp("mode", RUN_20A)
    bsp("mode", RUN_20A)
    assert leftovers(bsp) == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of a process's files")
@pytest.mark.parametrize("command", [("sir", RUN_20A, "--draws", 50_000), ("genran", "--seed", 5)])
def test_a_full_disk(finished, tmp_path, command):
    import resource

    bsp = finished.copy(tmp_path / "copy")
    earlier = bsp.results()
    process = bsp.start(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6)))
    _, message = process.communicate()
    assert process.returncode == 2
    assert "Free some disk space" in message
    assert "Traceback" not in message
    assert (stale(bsp), bsp.results(), leftovers(bsp)) == ([], earlier, [])


def test_a_disk_that_fills_with_the_journal(bsp, monkeypatch):
    new_mode_from_the_last(bsp)
    earlier = bsp.results()

    def full(name, path, *_):
        if name == "write_text":
            path.write_bytes(b'{"for')
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before_each_change(monkeypatch, full)
    assert "Free some disk space" in bsp("mode", RUN_20A, status=2).stderr
    assert (bsp.results(), leftovers(bsp)) == (earlier, [])


def press_ctrl_c(monkeypatch, owner, method, at_calls):
    real, calls = getattr(owner, method), itertools.count(1)

    def pressed(*arguments):
        for _ in range(at_calls.count(next(calls))):
            signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    monkeypatch.setattr(owner, method, pressed)


def test_ctrl_c_in_sir_keeps_the_draws_so_far(finished, tmp_path, monkeypatch):
    bsp = finished.copy(tmp_path / "copy")
    whole = (bsp / "output/sim20a.bio").read_bytes()
    press_ctrl_c(monkeypatch, SampleWriter, "add", [2])
    message = bsp("sir", RUN_20A, "--threads", 1, status=NOT_CONVERGED).stderr
    kept = (bsp / "output/sim20a.bio").read_bytes()
    assert "draws so far are kept" in message
    assert 0 < len(kept) < len(whole)
    assert whole.startswith(kept)
    bsp("hist", RUN_20A, status=NOT_CONVERGED)
    assert bsp.summary()["converged"] is False


@pytest.mark.parametrize(
    ("stage", "owner", "method", "at_calls"), [("sir", SampleWriter, "add", [2, 2]), ("mode", NewFile, "write", [3])]
)
def test_ctrl_c_twice_or_elsewhere_gives_up(finished, tmp_path, monkeypatch, stage, owner, method, at_calls):
    bsp = finished.copy(tmp_path / "copy")
    earlier = bsp.results()
    press_ctrl_c(monkeypatch, owner, method, at_calls)
    bsp(stage, RUN_20A, status=130)
    assert (bsp.results(), leftovers(bsp)) == (earlier, [])
