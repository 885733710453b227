import itertools
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from support import RUN_20A, SEED, Z

from bsp_cli.commands.group import bsp as group

STAGES = ("mode", "hessian", "sir", "hist", "subsample", "project")
HAKE = "data/hake/hake.toml"


def test_stage_by_stage_on_any_threads_is_the_whole_run(bsp, finished):
    bsp("genran")
    for stage in STAGES:
        bsp(stage, RUN_20A, *(["--threads", 3] if stage == "sir" else []))
    assert bsp.results() == finished.results()


@pytest.mark.parametrize("command", [["sir", "--adapt"], ["grid"]])
def test_threads_change_no_byte(bsp, command):
    results = []
    for threads in (1, 4):
        bsp(*command, HAKE, "--threads", threads)
        results.append(bsp.results())
    assert results[0] == results[1]


def test_run_sums_up(finished):
    for words in ("Stock status at the end of 1999", "Converged", "Decision table", "decis/dec120ap.csv"):
        assert words in finished.last.stdout
    assert "degf is 1e-07, too small to draw from, so 4 is used." in finished.last.stderr
    assert "leans on" not in finished.last.stderr  # K reaches its bound, but that hardly moves the advice.


def test_a_bound_that_holds_the_advice_is_named_in_the_files_own_words(bsp):
    bsp.set(amaxr=0.25)
    bsp.replace("data/swo/param20a_start.out", "0.4", "0.2")
    assert "leans on the upper bound of r (amaxr): 0.5 in place of 0.25" in bsp("run", RUN_20A, "--adapt").stderr


def test_summary_has_what_programs_rely_on(finished):
    summary = finished.summary()
    assert (summary["format"], summary["converged"]) == (1, True)
    for name in ("K", "r", "MSY", "Bcur", "Bcur/K", "Bcur/Bmsy", "Fcur/Fmsy", "alpha", "sigma_1", "sigma_2"):
        entry = summary["posterior"][name]
        assert entry["q2.5"] < entry["q10"] < entry["median"] < entry["q90"] < entry["q97.5"]
        assert entry["mcse"] == pytest.approx(entry["sd"] / entry["ess"] ** 0.5)


def test_genran_makes_distinct_seeds_from_its_seed(bsp):
    made = []
    for seed in (5, 6, 5):
        bsp("genran", "--seed", seed, "--count", 300_000)
        made.append((bsp / "data/sam210.dat").read_text().split())
    assert len(set(made[0])) == 300_000
    assert made[0] == made[2] != made[1]


@pytest.mark.parametrize("options", [[], ["--adapt"]])
def test_a_seed_alone_fixes_its_draw(finished, tmp_path, options):
    bsp = finished.copy(tmp_path / "copy")
    first, *seeds = (bsp / "data/sam210.dat").read_text().split()[:500]
    found = []
    for order in (seeds, seeds[::-1]):
        bsp.write("data/sam210.dat", "\n".join([first, *order]))
        bsp("sir", RUN_20A, *options, status=3)
        found.append(sorted(zip(bsp.rows("output/sim20a.rn"), bsp.rows("output/sim20a.bio"), strict=True)))
    assert len(found[0]) > 200
    assert found[0] == found[1]


def test_the_end_of_the_seeds_exits_3_and_marks_every_result(bsp):
    bsp("genran", "--count", 9000)
    result = bsp("run", RUN_20A, status=3)
    for words in ("NOT CONVERGED", "effective sample size", "sir --adapt", "expand_imp", "genran --count"):
        assert words in result.stderr
    assert bsp.summary()["converged"] is False
    assert "NOT CONVERGED" in bsp.rows("output/hist20a.csv")[0]
    assert [path.read_text().splitlines()[-1] for path in (bsp / "decis").glob("dec[12]*")] == ["NOT CONVERGED"] * 2
    bsp("project", RUN_20A, status=3)


def test_draws_fixes_the_number_and_the_guides_diagnostics_are_printed(finished, tmp_path):
    bsp = finished.copy(tmp_path / "copy")
    printed = bsp("sir", RUN_20A, "--draws", 12_345, status=3).stdout
    for words in ("of 12,345 draws", "maxwt=", "LnL=", "Lmle= 5.56", "MaxLLP=", "CV(wt)=", "CV(lp)=", "Pareto k"):
        assert words in printed


def test_as_original_says_what_it_is(bsp):
    assert "not the true posterior" in bsp("run", bsp.set(expand_imp=1), "--as-original").stderr
    assert "as the original, not the true posterior" in bsp.rows("output/hist20a.csv")[0]
    assert "Drop one" in bsp("run", RUN_20A, "--as-original", "--adapt", status=2).stderr


def test_a_grid_refuses_five_parameters(bsp):
    assert "at most 4" in bsp("grid", RUN_20A, status=2).stderr


def test_a_coarse_grid_is_not_converged(bsp):
    assert "--steps" in bsp("grid", HAKE, "--steps", 10, status=3).stderr


@pytest.mark.parametrize(("fletcher", "continuous", "bayesian"), list(itertools.product((0, 1), repeat=3)))
def test_options_together(bsp, fletcher, continuous, bayesian):
    """cat0, n, q, both importance functions and the four policies, through every stage."""
    values = [200000, 1, 0.4, 1500, *[1.5] * fletcher, 0.3, 8e-6, 2.6e-3]
    bsp.write("data/swo/param20a_start.out", "0\n" + "".join(f"{k} {v}\n" for k, v in enumerate(values, 1)))
    bsp.replace(RUN_20A, "0\t13000\n0\t14600\n0\t16000", "1\t0.1\n2\t0.9\n3\t1")
    bsp.set(fletcher=fletcher, estn=fletcher, F_iterate=continuous, bayesian=bayesian, impfunc=continuous, iwted=10)
    bsp.set(estcat0=1, ifyrobscat=1965, amincat0=10, amaxcat0=5000, catmean=1000, catsd=0.5, estq=1, ltransq=1)
    bsp.set(aminq=1e-6, amaxq=0.01, qprior=1, binvar=1, lowbin=0.2, binwidth=0.1, amaxab0=2, amaxr=1.5)
    bsp("run", RUN_20A, "--draws", 3000, status=3)
    assert {"cat0", "q_2", "sigma"} | ({"n"} if fletcher else set()) <= set(bsp.summary()["posterior"])
    names = [row[1] for row in bsp.rows("decis/dec120ap.csv")[1:5]]
    assert names == ["TAC= 0", "F= 0.1", "F= 0.9*median Fmsy", "F= 1*Fmsy"]
    assert bsp.rows("decis/dec220ap.csv")[1][-1] == "value for r"
    rows = bsp.rows("decis/ci20a2.csv")
    assert rows[[row[0] for row in rows].index("F/Fmsy: Medians and 80 %CIs") - 1] == [114, 0.1, 0.1, 0.1]


def test_adapt_converges_with_13_series(bsp):
    rows = [f"{j},{year},1,0.2" for j in range(1, 14) for year in range(1968 + j, 1986 + j)]
    bsp.write("data/swo/cpue20a.dat", "\n".join(rows))
    bsp.write("data/swo/param20a_start.out", "0\n1 2e5\n2 1\n3 0.4\n" + "4 0.3\n" * 13)
    bsp("simulate", bsp.set(nind=13, ifyrdata=1960), "--set", "K=150000,r=0.4", "--seed", SEED)
    bsp("run", "data/simulated_20a.toml", "--adapt")
    posterior, truth = (
        bsp.summary("simulated_20a")["posterior"],
        bsp.json("data/simulated_20a_truth.json")["parameters"],
    )
    errors = [
        (posterior[f"sigma_{j}"]["mean"] - truth[f"sigma_{j}"]) / posterior[f"sigma_{j}"]["sd"] for j in range(1, 14)
    ]
    assert np.abs(errors).max() < Z + 1  # The largest of 13, each a little skewed.


@pytest.mark.parametrize("folder", ["shark_mako", "shark_sandbar", "bluefin_west"])
def test_where_plain_sampling_fails_run_adapts_and_sir_does_as_it_is_told(stock, folder):
    bsp = stock(folder)
    inputs = next((bsp / "data").glob("input*.txt"))
    assert bsp("run", inputs).stderr.count("is failing") == 1
    assert "Nothing needs to be run" in bsp("status", inputs).stdout
    for told in (("run", "--draws", 50_000), ("sir",)):
        said = bsp(*told, inputs, status=3).stderr
        assert "sir --adapt" in said and "is failing" not in said


def test_init_refuses_to_overwrite(bsp):
    bsp("init", "new")
    assert (bsp / "new/data/swo/input20a.txt").read_bytes() == (bsp / RUN_20A).read_bytes()
    bsp.write("new/Makefile", "mine")
    assert "Makefile" in bsp("init", "new", status=2).stderr
    assert (bsp / "new/Makefile").read_text() == "mine"


def test_help_lists_every_command_once_with_the_originals_stages_together(bsp):
    text = bsp("--help").stdout
    assert sorted(re.findall(r"(?m)^  (\w+)  +[A-Z]", text)) == sorted(group.commands)
    stages = re.findall(r"(?m)^  (\w+)", text.partition("seven stages")[2].partition("\n\n")[0])
    assert stages == ["genran", "mode", "hessian", "sir", "hist", "subsample", "project"]


def test_help_imports_no_numba():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bsp_cli", "--help"], capture_output=True, text=True
    )
    assert "project" in done.stdout
    assert "click" in done.stderr and "numba" not in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_progress_bars_show_on_a_terminal_only(bsp, finished):
    import pty

    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-m", "bsp_cli", "-C", bsp.root, "mode", RUN_20A], stderr=theirs, check=True)
    shown = os.read(ours, 100_000).decode()
    assert "Searching for the mode" in shown and "100%" in shown
    assert "Searching" not in finished.last.stderr
