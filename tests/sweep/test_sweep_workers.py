"""Real processes, and a real Dask cluster on this computer."""

import operator
import os
import signal
import socket
import sys
import time

import pytest
from support import new_directory
from sweeping import HAKE, draw_nothing, table

from bsp_cli.errors import InputError
from bsp_cli.studies import on_dask
from bsp_cli.studies.dask_versions import mismatch
from bsp_cli.studies.processes import Lost, in_processes

SWEEP = ("sweep", HAKE, "--vary", "priors.sigma=0.15,0.25,0.3")
ONE_DIES = [("a", (abs, -1)), ("dies", (os._exit, 1)), ("b", (abs, -2)), ("c", (abs, -3))]


@pytest.fixture(scope="module")
def in_one_process(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("sweep") / "bsp")
    bsp(*SWEEP, "--processes", 1)
    return results(bsp)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as started,
    ):
        yield started


def test_a_closed_loop_is_the_same_on_a_cluster(bsp, cluster):
    loop = '[mse]\nreplicates = 12\nyears = 4\nprocess_sd = 0.1\nprocedures = [{ rule = "ices", every = 2 }]\n'
    bsp("run", bsp.write(HAKE, (bsp / HAKE).read_text() + loop))
    bsp("mse", HAKE, "--processes", 1)
    here = bsp.results()
    bsp("mse", HAKE, "--scheduler", cluster.scheduler_address)
    assert bsp.results() == here


@pytest.mark.slow
def test_a_batch_is_the_same_on_a_cluster(bsp, cluster):
    bsp.write("c.csv", "year,north,south\n" + "".join(f"{1990 + k},{10 + k},{30 + k % 4}\n" for k in range(12)))
    bsp("batch", bsp.write("b.toml", '[catch]\nfile = "c.csv"'), "--processes", 1)
    here = results(bsp)
    (bsp / "output/batchb.jsonl").unlink()
    bsp("batch", "b.toml", "--scheduler", cluster.scheduler_address)
    assert results(bsp) == here


def results(bsp):
    """The stored runs are in the order in which they finished."""
    return {name: data for name, data in bsp.results().items() if not name.endswith(".jsonl")}


def only_the_guilty_job_is_lost(found):
    return isinstance(found.pop("dies"), Lost) and found == {"a": 1, "b": 2, "c": 3}


def test_two_processes_give_the_same_bytes(bsp, in_one_process):
    bsp(*SWEEP, "--processes", 2)
    assert results(bsp) == in_one_process and in_one_process["output/sweephake.png"].startswith(b"\x89PNG")


def test_a_process_that_dies_loses_one_job():
    assert only_the_guilty_job_is_lost(dict(in_processes(2, operator.call, ONE_DIES)))


@pytest.mark.skipif(os.name == "nt", reason="needs a process group")
def test_ctrl_c_keeps_what_is_finished(bsp, monkeypatch):
    def values(count):
        return "priors.K.max=" + ",".join(str(4_000_000 + k) for k in range(count))

    store = bsp / "output/sweephake.jsonl"
    process = bsp.start("sweep", HAKE, "--vary", values(100), "--processes", 1, start_new_session=True)
    while process.poll() is None and not (store.exists() and store.stat().st_size):
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate()[1]  # This waits for the workers too, which hold the same pipe.
    assert process.returncode == 130 and "Traceback" not in said and not (bsp / "output/sweephake.csv").exists()
    draw_nothing(monkeypatch)
    assert "1 of 1 fits are kept" in bsp("sweep", HAKE, "--vary", values(1)).stderr
    assert table(bsp)[0]["state"] == "converged"


@pytest.mark.xdist_group("dask")
def test_dask_gives_the_same_bytes_and_sends_no_paths(bsp, cluster, in_one_process, monkeypatch):
    sent, submit = [], on_dask._submit
    monkeypatch.setattr(on_dask, "_submit", lambda *arguments: sent.append(arguments[2]) or submit(*arguments))
    draw_nothing(monkeypatch)
    bsp(*SWEEP, "--scheduler", cluster.scheduler_address)
    assert results(bsp)["output/sweephake.csv"] == in_one_process["output/sweephake.csv"]
    assert len(sent) == 3 and "hake.csv" not in repr(sent)


@pytest.mark.xdist_group("dask")
def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(on_dask, "__version__", "0.0")
    with on_dask.cluster_at(cluster.scheduler_address) as runner, pytest.raises(InputError, match="worker has bsp"):
        list(runner(abs, [("a", (-1,))]))


@pytest.mark.xdist_group("dask")
def test_a_dask_worker_that_dies_loses_one_job(cluster):
    with on_dask.cluster_at(cluster.scheduler_address) as runner:
        assert only_the_guilty_job_is_lost(dict(runner(operator.call, ONE_DIES)))


@pytest.fixture
def old_dask_here(cluster, monkeypatch):
    """The scheduler shares this process, so it is given its true versions to report."""
    from distributed import versions

    true = versions.get_versions()
    monkeypatch.setitem(cluster.scheduler.handlers, "versions", lambda packages=None: true)
    old = true | {"packages": true["packages"] | {"distributed": "2020.1"}}
    monkeypatch.setattr(versions, "get_versions", lambda packages=None: old)
    return f"this computer has Dask 2020.1, but the scheduler has {true['packages']['distributed']}"


@pytest.mark.xdist_group("dask")
@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_another_dask_may_try_and_is_blamed_for_a_broken_connection(cluster, old_dask_here, monkeypatch):
    def hang_up(*_):
        raise ConnectionError

    with on_dask.cluster_at(cluster.scheduler_address) as runner:
        assert list(runner(abs, [("a", (-1,))])) == [("a", 1)]
        monkeypatch.setattr(on_dask, "_submit", hang_up)
        with pytest.raises(InputError, match=old_dask_here):
            list(runner(abs, [("a", (-1,))]))


@pytest.mark.xdist_group("dask")
def test_another_dask_is_blamed_for_a_greeting_that_fails(bsp, cluster, old_dask_here, monkeypatch):
    def not_understood(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr("distributed.Client", not_understood)
    assert old_dask_here in bsp(*SWEEP, "--scheduler", cluster.scheduler_address, status=2).stderr


def test_pythons_differ_only_by_their_minor_versions():
    def with_workers(*pythons):
        ours, *theirs = ({"packages": {"distributed": "1", "python": one}} for one in ("3.11.7.final.0", *pythons))
        return mismatch({"client": ours, "scheduler": ours, "workers": dict(enumerate(theirs))})

    assert with_workers("3.11.2.final.0") == ""
    assert "has Python 3.11, but a worker has 3.12. " in with_workers("3.12.1.final.0", "3.12.2.final.0")


def test_a_scheduler_that_does_not_answer(bsp):
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))
        done = bsp(*SWEEP, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}", status=2)
    assert "cannot be reached" in done.stderr and bsp.results() == {}
    assert "empty" in bsp(*SWEEP, "--scheduler", "", status=2).stderr


def test_without_dask(bsp, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "dask[distributed]"' in bsp(*SWEEP, "--scheduler", "", status=2).stderr


def test_help_imports_nothing_heavy(bsp):
    shown, imports = bsp.start("sweep", "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    assert "--vary" in shown and "click" in imports
    assert not any(name in imports for name in ("numba", "matplotlib", "dask", "distributed"))
