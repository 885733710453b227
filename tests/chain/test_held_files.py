"""Files that other programs hold, as on Windows: Excel for as long as it likes, and antivirus for a moment."""

import errno
from collections import Counter
from pathlib import Path

import pytest
from standing import NOT_CONVERGED, leftovers
from support import RUN_20A

from bsp_cli.analysis.outcomes import FitStatus, Outcome
from bsp_cli.workspace.records import record_file
from bsp_cli.workspace.store import Shelf, Store
from bsp_cli.workspace.transaction import NewFile

HAKE, SALMON = "data/hake/hake.toml", "data/recruit/simulated_salmon.csv"


def hold(monkeypatch, is_held, ways=("open", "rename", "replace", "unlink")):
    """Reading is allowed, as it is by Excel."""
    for way in ways:

        def guarded(path, *others, way=way, real=getattr(Path, way), **options):  # noqa: B008
            reads = way == "open" and (others or [options.get("mode", "r")])[0] in ("r", "rb")
            touched = [path, *(others if way in ("rename", "replace") else ())]
            if not reads and any(is_held(way, one) for one in touched):
                raise PermissionError(errno.EACCES, "The process cannot access the file")
            return real(path, *others, **options)

        monkeypatch.setattr(Path, way, guarded)


def open_in_excel(monkeypatch, *paths):
    hold(monkeypatch, lambda way, path: path in paths)


def refused(bsp, *command):
    """The files that it names."""
    lines = bsp(*command, status=2).stderr.splitlines()
    return {line.split(": ")[1] for line in lines if "cannot be written" in line and "Excel" in line}


@pytest.fixture
def no_computing(monkeypatch):
    def fail(*_, **__):
        pytest.fail("the work began")

    starts = "mode.mode_of hessian.curvature_at sir.seeds_for mcmc.seeds_for grid.IndependentSearch"
    starts += " compare.comparison_of_runs"
    starts += " hist.fit_with_summary subsample.fit_to_resample diagnose.stored_fit project.resampled_fit"
    starts += " report.resampled_fit"
    for start in [*(f"stages.{name}" for name in starts.split()), "stages.sweep.plan_of", "recruitment.study.fit"]:
        monkeypatch.setattr(f"bsp_cli.{start}", fail)
    monkeypatch.setattr(NewFile, "write", fail)


def test_run_names_every_held_result_before_any_work_even_with_no_records(done, monkeypatch, no_computing, pauses):
    for path in done.root.glob("output/record*"):
        path.unlink()
    done.write("output/report20a.html", "")
    names = {*done.results(), "data/inputcheck20a.csv"}
    open_in_excel(monkeypatch, *(done / name for name in names))
    assert refused(done, "run", RUN_20A, "--report") == names
    assert 2 <= sum(pauses) <= 10
    assert refused(done, "run", RUN_20A) == names - {"output/report20a.html"}


def test_a_stage_minds_its_own_results_and_no_others(done, monkeypatch, no_computing):
    open_in_excel(monkeypatch, *(done / name for name in [*done.results(), "data/inputcheck20a.csv"]))
    for command in ("mode", "hessian", "sir", "mcmc", "hist", "subsample", "project"):
        record = record_file(done.load(), "sample" if command in ("sir", "mcmc") else command).name
        assert refused(done, command, RUN_20A) == {*done.json(record)["files"], record}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("grid", HAKE), "output/simhake.bio"),
        (("diagnose", HAKE), "output/checklisthake.csv"),
        (("report", HAKE), "output/reporthake.html"),
        (("compare", HAKE, RUN_20A), "decis/compare_hake+20a.csv"),
        (("sweep", HAKE, "--vary", "priors.sigma=0.1,0.2"), "output/sweephake.csv"),
        (("recruit", SALMON), "output/recruit_simulated_salmon.plot.csv"),
        (("genran",), "data/sam210.dat"),
    ],
)
def test_the_other_commands_look_first_too(bsp, monkeypatch, no_computing, command, name):
    open_in_excel(monkeypatch, bsp / bsp.write(name, "earlier"))
    assert refused(bsp, *command) == {name}


def test_a_result_that_would_be_removed_counts(done, monkeypatch, no_computing):
    done.replace(done.set(npol=3), "0\t16000\n", "")
    open_in_excel(monkeypatch, done / "decis/ci20a4.csv")
    assert refused(done, "project", RUN_20A) == {"decis/ci20a4.csv"}


def test_a_read_only_result_is_replaced_unless_it_is_held_too(done, monkeypatch):
    whole, path = done.results(), done / done.write("output/hist20a.csv", "from a CD")
    path.chmod(0o444)
    hold(monkeypatch, lambda way, one: one.exists() and not one.stat().st_mode & 0o200, ["open", "unlink"])
    with monkeypatch.context() as patch:
        open_in_excel(patch, path)
        assert refused(done, "hist", RUN_20A) == {"output/hist20a.csv"}
    done("hist", RUN_20A, status=NOT_CONVERGED)
    assert (path.read_bytes(), leftovers(done)) == (whole["output/hist20a.csv"], [])


def test_holds_that_pass_cost_nothing(done, quick, monkeypatch):
    tries = Counter()

    def twice_in_three(way, path):
        tries[way, path] += 1
        return tries[way, path] % 3 != 0

    hold(monkeypatch, twice_in_three, ["replace", "unlink"])
    hold(monkeypatch, lambda way, path: not path.exists() and twice_in_three(way, path), ["open"])
    done("genran", "--count", 3000)
    done("run", RUN_20A, status=NOT_CONVERGED)
    assert (done.results(), leftovers(done)) == (quick.results(), [])

    store, outcome = (
        Store(Shelf(done.load().outputs, "sweep"), ["key"]),
        Outcome(FitStatus.CONVERGED, numbers={"K": 1.0}),
    )
    hold(monkeypatch, lambda way, path: path.suffix == ".jsonl" and twice_in_three(way, path), ["open"])
    store.add("key", outcome)
    assert Store(Shelf(done.load().outputs, "sweep"), ["key"]).found == {"key": outcome}
