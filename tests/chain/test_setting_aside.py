"""No result of an older fit is left beside a new one, and none of another run file's is lost."""

import json

import pytest
from standing import CATCH, NOT_CONVERGED, START, leftovers, quick_run, states
from support import RUN_20A

from bsp_cli.workspace import set_aside

RULE = 'policies = [{ rule = "ices" }]\n'
LOOP = "[mse]\nreplicates = 4\nyears = 2\nprocedures = [{ quota = 1e5 }]\n"
pytestmark = pytest.mark.usefixtures("undrawn")


def run_file(bsp, name, catch_in_1987=212_000, projections=RULE):
    tables = '[catch]\nfile = "data/hake/hake.csv"\n[[index]]\ncolumn = "cpue"\n'
    priors = f"[priors]\nalpha = 1\nsigma = 0.2\ncatch = {{ 1987 = {catch_in_1987} }}\n"
    return bsp.write(name, f"{tables}{priors}[projections]\nhorizons = [2]\n{projections}{LOOP}")


def brief(bsp, *command):
    return bsp(*command, *["--draws", 300] * (command[0] in ("run", "sir")), status=NOT_CONVERGED)


def aside(bsp):
    paths = (bsp / "set_aside").rglob("*.*")
    return {path.relative_to(bsp / "set_aside").as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def few_seeds(bsp):
    bsp("genran", "--count", 300)
    return bsp


def test_a_new_fit_leaves_nothing_of_the_old_one(few_seeds):
    bsp, a, b = few_seeds, run_file(few_seeds, "a.toml"), run_file(few_seeds, "b.toml")
    for command in (["run", a], ["run", b], ["mse", a], ["report", a], ["ensemble", a, b], ["compare", a, b]):
        brief(bsp, *command)
    bsp.write("decis/advicea for the meeting.csv", "mine")
    bsp.write("decis/riska.csv", "edited in Excel")
    before = bsp.results()
    assert "moved to set_aside/a-1" in brief(bsp, "run", run_file(bsp, a, 412_000, "")).stderr
    after = bsp.results()
    gone = before.keys() - after.keys()
    assert gone >= {"decis/advicea.csv", "decis/riska.csv", "decis/cia1.csv", "output/msea.csv", "output/reporta.html"}
    assert {name.partition("/")[2]: data for name, data in aside(bsp).items()} == {name: before[name] for name in gone}
    assert not [name for name in after if "a+b" in name or "figures" in name] and not leftovers(bsp)
    assert after["decis/advicea for the meeting.csv"] == b"mine"
    assert after["decis/adviceb.csv"] == before["decis/adviceb.csv"]
    assert "stale" not in states(bsp, a).values()


def test_the_same_run_again_moves_nothing_until_its_policies_go(few_seeds):
    bsp, a = few_seeds, run_file(few_seeds, "a.toml")
    for command in ("run", "mse", "run"):
        brief(bsp, command, a)
    assert not aside(bsp)
    brief(bsp, "run", run_file(bsp, a, projections=""))
    assert "a-1/decis/advicea.csv" in aside(bsp) and not list((bsp / "decis").iterdir())


@pytest.mark.parametrize("command", ["run", "sir", "mode"])
def test_another_run_file_of_the_same_name_keeps_its_results(few_seeds, command):
    bsp, cod, sole = few_seeds, run_file(few_seeds, "cod/run.toml"), run_file(few_seeds, "sole/run.toml", 300_000)
    brief(bsp, "run", cod)
    before = bsp.results()
    said = (bsp(command, sole) if command == "mode" else brief(bsp, command, sole)).stderr
    assert said.count("The label run was last used by cod/run.toml") == 1
    assert aside(bsp) == {f"run-1/{name}": data for name, data in before.items()}
    assert "last used by sole/run.toml" in bsp("status", cod).stdout


def test_another_files_policies_on_the_same_fit_replace_no_advice(few_seeds):
    bsp = few_seeds
    brief(bsp, "run", run_file(bsp, "one/run.toml"))
    advice = (bsp / "decis/advicerun.csv").read_bytes()
    other = run_file(bsp, "two/run.toml", projections=RULE.replace("ices", "nafo-lower"))
    assert "last used by one/run.toml" in brief(bsp, "project", other).stderr
    assert aside(bsp)["run-1/decis/advicerun.csv"] == advice and (bsp / "output/drawsrun.npz").exists()


def test_a_fit_whose_record_names_no_run_file_may_be_anothers(done):
    for path in (done / "output").glob("record*"):
        record = json.loads(path.read_text())
        del record["upstream"]["run file"]
        path.write_text(json.dumps(record))
    before = done.results()
    done.replace(CATCH, "13450", "23450")
    quick_run(done)
    assert aside(done).items() >= {f"20a-1/{name}": data for name, data in before.items()}.items()


def test_the_originals_chain_clears_the_tables_of_every_suffix(done):
    other = done.set(done.write("data/other.txt", (done / RUN_20A).read_text()), fap2="q")
    done("project", other, status=NOT_CONVERGED)
    done.replace(CATCH, "13450", "23450")
    done("mode", RUN_20A)
    assert not list((done / "decis").iterdir()) and "20a-1/decis/dec120aq.csv" in aside(done)
    for stage in ("hessian", "sir", "hist", "subsample", "project"):
        done(stage, RUN_20A, status=None)
    assert set(states(done).values()) == {"up to date"}


def test_a_mode_that_serves_as_the_starting_values_stays(done):
    done.set(filparin="output/param20a.out")
    done.replace(CATCH, "13450", "13451")
    done("sir", RUN_20A, "--adapt", "--draws", 300, status=NOT_CONVERGED)
    assert states(done)["mode"] == "stale" and (done / START).exists()


def test_a_dropped_policys_file_is_moved_even_if_it_was_edited(done):
    done.write("decis/ci20a4.csv", "edited")
    done.replace(done.set(npol=3), "0\t16000\n", "")
    done("project", RUN_20A, status=NOT_CONVERGED)
    assert aside(done) == {"20a-1/decis/ci20a4.csv": b"edited"} and not (done / "decis/ci20a4.csv").exists()


def test_what_cannot_be_set_aside_stays_with_a_warning(done, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(set_aside.shutil, "copy2", full)
    done.replace(CATCH, "13450", "23450")
    assert "could not be set aside. Do not use them." in done("mode", RUN_20A).stderr
    assert states(done)["project"] == "stale" and (done / "decis/dec120ap.csv").exists()
