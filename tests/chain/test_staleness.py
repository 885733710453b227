"""What makes a result stale, and what does not."""

import os

import pytest
from standing import CATCH, CPUE, NOT_CONVERGED, STAGES, START, next_step, quick_run, stale, states
from support import RUN_20A, Directory

from bsp_cli import __version__


@pytest.mark.parametrize(
    ("name", "old", "new", "first", "reason"),
    [
        (CATCH, "13450", "13451", "mode", "catches"),
        (CPUE, "1.318748", "1.318749", "mode", "CPUE"),
        (RUN_20A, "1970\tifyrdata", "1971\tifyrdata", "mode", "CPUE"),
        (RUN_20A, "1999\ticur", "1998\ticur", "mode", "years"),
        (RUN_20A, "0\tF_iterate", "1\tF_iterate", "mode", "form"),
        (RUN_20A, "4\tiwted", "7\tiwted", "mode", "changed"),
        (RUN_20A, "800000", "900000", "mode", "bound"),
        (RUN_20A, "0.405", "0.3", "mode", "prior"),
        (RUN_20A, "0\tltransr", "1\tltransr", "hessian", "logs"),
        (RUN_20A, "2\texpand_imp", "3\texpand_imp", "sir", "sampler"),
        (RUN_20A, "0\timpfunc", "1\timpfunc", "sir", "sampler"),
        ("techinputs.txt", "10000", "9000", "sir", "maxlikefunc"),
        ("data/sam210.dat", "1", "2", "sir", "other seeds"),
        ("output/param20a.out", "1\t15", "1\t16", "mode", "not the file that mode wrote"),
        ("output/cov20a.out", "0.06", "0.07", "hessian", "not the file that hessian wrote"),
        ("output/sim20a.bio", "\t0\t", "\t1\t", "sir", "not the file that sir wrote"),
        ("output/record20a.sample.json", "inputs", "", "sir", "damaged"),
    ],
)
def test_a_change_names_the_stage_to_rerun(done, name, old, new, first, reason):
    done.replace(name, old, new)
    before = done.results()
    assert stale(done) == STAGES[STAGES.index(first) :]
    assert next_step(done) == f"Next: `bsp {first} {RUN_20A}`"
    for stage in STAGES[STAGES.index(first) + 1 :]:
        message = done(stage, RUN_20A, status=2).stderr
        assert f"Run `bsp {first} {RUN_20A}` again" in message
        assert reason in message
    assert done.results() == before


def test_a_fixed_value_is_an_input(bsp):
    bsp("mode", bsp.set(estab0=0))
    bsp.replace(START, "2\t1", "2\t0.9")
    assert "a fixed value" in bsp("hessian", RUN_20A, status=2).stderr


def test_what_changes_no_result_makes_nothing_stale(done):
    done.replace(RUN_20A, "Swordfish", "Espadon")
    done.set(amaxn=7, catmean=5, iendyrdata=1999)
    done.replace(START, "200000", "300000")
    done.replace(CPUE, "\t1\n", "\t0.5\n")
    lines = (done / CATCH).read_text().replace("\t", ";").splitlines()
    done.write(CATCH, "\r\n".join(["year;catch", "2000;5", *reversed(lines)]).encode("utf-16"))
    done("genran", "--count", 4000)
    assert stale(done) == []
    (done / "data/sam210.dat").unlink()
    assert stale(done) == []


def test_new_policies_need_only_project(done):
    done.replace(RUN_20A, "0\t16000", "0\t17000")
    assert stale(done) == ["project"]
    done("project", RUN_20A, status=NOT_CONVERGED)
    assert stale(done) == []
    assert "17000" in (done / "decis/dec120ap.csv").read_text()


def test_fewer_policies_leave_no_old_file_behind(done):
    done.replace(done.set(npol=3), "0\t16000\n", "")
    done("project", RUN_20A, status=NOT_CONVERGED)
    assert sorted(path.name for path in (done / "decis").glob("ci*")) == ["ci20a1.csv", "ci20a2.csv", "ci20a3.csv"]


def test_new_sampler_settings_need_no_new_mode(done):
    done("sir", done.set(expand_imp=3, isetcov=0), status=NOT_CONVERGED)
    assert list(states(done).values()) == ["up to date"] * 3 + ["not run", "stale", "not run"]
    assert f"Run `bsp subsample {RUN_20A}` again" in done("project", RUN_20A, status=2).stderr


def test_repeating_a_stage_leaves_the_later_ones_current(done):
    for stage in STAGES[:3]:
        done(stage, RUN_20A, status=None)
        assert stale(done) == []


def test_a_moved_folder_with_new_dates_and_line_endings(done, tmp_path):
    moved = Directory(done.root.rename(tmp_path / "Évaluation 1999"))
    for k, path in enumerate(sorted(moved.root.rglob("*.*"))):
        if path.suffix != ".npz":
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
        os.utime(path, (10**9 - k, 10**9 - k))
    assert stale(moved) == []
    moved("project", RUN_20A, status=NOT_CONVERGED)


def test_records_hold_the_version_and_the_seed(bsp):
    bsp("genran", "--count", 3000, "--seed", 77)
    quick_run(bsp)
    records = {path.name: bsp.json(f"output/{path.name}") for path in (bsp / "output").glob("record*")}
    assert [record["version"] for record in records.values()] == [__version__] * 6
    seeded = [name.split(".")[1] for name, record in records.items() if record["seed"] == 77]
    assert sorted(seeded) == ["hist", "projectp", "sample", "subsample"]
    assert f"NOT CONVERGED; bsp {__version__}, seed 77" in bsp("status", RUN_20A).stdout


def test_status_leads_through_the_stages(bsp):
    bsp("genran", "--count", 3000)
    for k, stage in enumerate(STAGES):
        assert list(states(bsp).values()) == ["up to date"] * k + ["not run"] * (6 - k)
        assert next_step(bsp) == f"Next: `bsp {stage} {RUN_20A}`"
        if stage in ("mode", "hessian", "sir", "subsample"):
            assert f"Run `bsp {stage} {RUN_20A}` first" in bsp(STAGES[k + 1], RUN_20A, status=2).stderr
        bsp(stage, RUN_20A, status=0 if k < 2 else NOT_CONVERGED)
    assert next_step(bsp) == f"Next: `bsp run {RUN_20A}`"
    assert "needs running again" in bsp("status", RUN_20A).stdout


def test_status_asks_nothing_of_a_run_that_has_converged(finished):
    assert next_step(finished) == "Nothing needs to be run."


def test_status_asks_for_the_hessian_that_new_settings_need(bsp):
    bsp("genran", "--count", 3000)
    bsp("mode", bsp.set(impfunc=1))
    bsp("sir", RUN_20A, status=NOT_CONVERGED)
    assert next_step(bsp) == f"Next: `bsp hist {RUN_20A}`"
    bsp.set(impfunc=0)
    assert next_step(bsp) == f"Next: `bsp hessian {RUN_20A}`"


def test_status_needs_no_lock_in_a_folder_that_cannot_be_written(done, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert stale(done) == []
    assert "cannot be written" in done("hist", RUN_20A, status=2).stderr
