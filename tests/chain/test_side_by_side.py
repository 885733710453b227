"""Several commands at once, and an installation that cannot be written to."""

import os
import shutil
import sys

import pytest
from standing import NOT_CONVERGED, leftovers, quick_run, stale
from support import ROOT, RUN_20A
from validation.hard_stocks import hard_case

from bsp_cli.workspace.records import exclusive


def another(bsp, name, **changes):
    return bsp.set(bsp.write(name, (bsp / RUN_20A).read_text()), **changes)


@pytest.mark.slow
def test_two_labels_while_the_seeds_and_the_compile_cache_are_made(bsp, finished, tmp_path):
    runs = [RUN_20A, another(bsp, "data/b.txt", fap="20b")]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    processes = [bsp.start("run", inputs, "--threads", 1, env=cold) for inputs in runs]
    messages = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], messages
    assert "Compiling" in "".join(messages)
    assert "".join(messages).count("Made data/sam210.dat") == 1
    for label, inputs in zip(("20a", "20b"), runs, strict=True):
        assert stale(bsp, inputs) == []
        assert (bsp / f"output/sim{label}.bio").read_bytes() == (finished / "output/sim20a.bio").read_bytes()
    warm = bsp.start("run", RUN_20A, "--threads", 1, env=cold)
    assert "Compiling" not in warm.communicate()[1]
    assert warm.returncode == 0


@pytest.mark.slow
def test_the_run_that_compiles_the_chains_draws_what_later_runs_draw(tmp_path):
    bsp = hard_case("moratorium4", tmp_path / "bsp")
    bsp("genran", "--seed", 3)
    cold, chains = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, []
    for compiles in (True, False):
        said = bsp.start("mcmc", "run.toml", env=cold).communicate()[1]
        assert ("Compiling" in said) == compiles
        chains.append((bsp / "output/chainsmoratorium4.csv").read_bytes())
    assert chains[0] == chains[1]


def test_the_same_label_twice_leaves_one_whole_run(bsp):
    quick_run(bsp)
    runs = [another(bsp, "data/a.txt", amaxk=700000), another(bsp, "data/b.txt", amaxk=600000)]
    with exclusive(bsp.load()):
        processes = [bsp.start("run", inputs, "--threads", 1) for inputs in runs]
        for process in processes:
            assert "Waiting for another command" in process.stderr.readline()
        assert "Another command is working" in bsp.start("status", RUN_20A).communicate()[0]
    for process in processes:
        process.communicate()
        assert process.returncode == NOT_CONVERGED
    assert sorted(len(stale(bsp, inputs)) for inputs in runs) == [0, 6]
    assert leftovers(bsp) == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no variable that moves the user's cache folder")
@pytest.mark.slow
def test_a_read_only_installation_with_no_cache_folder(bsp, tmp_path):
    site, nowhere = tmp_path / "site", str(bsp / "techinputs.txt" / "under a file")
    shutil.copytree(ROOT / "bsp_cli", site / "bsp_cli", ignore=shutil.ignore_patterns("__pycache__"))
    installed = sorted(site.rglob("*"))
    variables = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), nowhere)
    variables |= {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    try:
        for path in installed:
            path.chmod(0o555)
        process = bsp.start("mode", RUN_20A, env=os.environ | variables, cwd=site)
        _, message = process.communicate()
    finally:
        for path in installed:
            path.chmod(0o755)
    assert process.returncode == 0, message
    assert "set NUMBA_CACHE_DIR" in message
    assert bsp.rows("output/param20a.out")[1][1] == pytest.approx(150797.7, rel=1e-5)
    assert sorted(site.rglob("*")) == installed  # Permissions do not bind root.
