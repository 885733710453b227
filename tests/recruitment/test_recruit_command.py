"""`bsp recruit`, as a user runs it."""

import os
import subprocess
import sys

import numpy as np
import pytest

from bsp_cli.inference import weights
from bsp_cli.recruitment import sampling

EXAMPLE, RESULT = "data/recruit/simulated_salmon.csv", "output/recruit_simulated_salmon"
ONE_MODEL = ("--curve", "ricker", "--error", "lognormal")


def test_the_example_ranks_all_six_and_finds_its_true_curve(bsp):
    done = bsp("recruit", EXAMPLE)
    summary = bsp.json(f"{RESULT}.json")
    fits, best = summary["fits"], summary["fits"][0]
    assert summary["format"] == 1 and len({(fit["curve"], fit["error"]) for fit in fits if fit["converged"]}) == 6
    assert [fit["dic_rank"] for fit in sorted(fits, key=lambda fit: fit["dic"])] == [1, 2, 3, 4, 5, 6]
    by_loo = sorted((fit["loo"] for fit in fits), key=lambda loo: loo["looic"])
    assert [loo["rank"] for loo in by_loo] == [1, 2, 3, 4, 5, 6]
    assert by_loo[3]["behind_best"] == pytest.approx(by_loo[3]["looic"] - by_loo[0]["looic"])
    assert (best["curve"], best["error"], best["warnings"]) == ("ricker", "lognormal", [])
    for name, truth in {"alpha": 1.5, "beta": 5e-5, "sigma": 0.35}.items():
        assert best["posterior"][name]["q2.5"] < truth < best["posterior"][name]["q97.5"]
    assert "Beverton-Holt, Poisson" in done.stdout and "Warning" not in done.stdout
    assert "vary more than Poisson" in done.stderr

    header, *rows = bsp.rows(f"{RESULT}.plot.csv")
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    drawn = [[row["year"], row["stock"], row["recruits"]] for row in rows if row["kind"] == "data"]
    assert drawn == bsp.rows(EXAMPLE)[2:]
    order = ("predictive_low", "credible_low", "recruits", "credible_high", "predictive_high")
    assert all(np.diff([row[key] for key in order]).min() >= 0 for row in rows if row["kind"] == "curve")
    assert (bsp / f"{RESULT}.png").read_bytes()[1:4] == b"PNG" and (bsp / f"{RESULT}.pdf").read_bytes()[1:4] == b"PDF"


def test_sets_of_priors_give_one_table_and_the_same_bytes_each_time(bsp):
    name = r"=HYPERLINK($\x$) 鮭"  # Neither a formula nor mathtext.
    text = f"[[priors]]\nname = '{name}'\nalpha = {{ distribution = 'normal', mean = 3, sd = 0.001 }}\n[[priors]]"
    command = ("recruit", EXAMPLE, *ONE_MODEL, "--priors", bsp.write("p.toml", text))
    done, first = bsp(*command), bsp.results()
    assert done.stdout.count("Sensitivity to the priors") == 1 and name in done.stdout
    assert f"({name}): the prior of alpha all but rules out" in done.stderr
    header, *rows = bsp.rows(f"{RESULT}.csv")
    alphas = {row[header.index("priors")]: row[header.index("mean")] for row in rows if "alpha" in row}
    assert list(alphas) == [f"'{name}", "p 2"] and alphas[f"'{name}"] == pytest.approx(3, abs=0.001)
    bsp(*command)
    assert bsp.results() == first


def test_results_that_did_not_converge_are_written_and_marked(bsp, monkeypatch):
    monkeypatch.setattr(weights, "FEWEST_EFFECTIVE", 10**6)
    monkeypatch.setattr(sampling, "_MOST_DRAWS", 2**16)
    text = "[priors]\nsigma = { distribution = 'gamma', on = 'precision', shape = 1, rate = 1, min = 0.25, max = 100 }"
    done = bsp("recruit", EXAMPLE, *ONE_MODEL, "--priors", bsp.write("p.toml", text), status=3)
    assert "rate 1; sigma itself runs from 0.1, up to 2." in done.stdout
    (fit,) = bsp.json(f"{RESULT}.json")["fits"]
    assert (fit["converged"], fit["dic_rank"], fit["loo"]["rank"], fit["sampler"]["draws"]) == (
        False,
        None,
        None,
        2**16,
    )
    assert "NOT CONVERGED" in done.stdout and "NOT CONVERGED" in done.stderr
    assert bsp.rows(f"{RESULT}.csv")[1][4] == "FALSE"


def test_an_infinite_estimate_is_null_and_explained(bsp):
    rows = [f"{1990 + 2 * k},{10 + 5 * k},{90 - 4 * k + 9 * (k % 2)}" for k in range(8)]
    done = bsp("recruit", bsp.write("level.txt", "\n".join(rows)), "--curve", "beverton-holt", "--error", "normal")
    (fit,) = bsp.json("output/recruit_level.json")["fits"]
    assert (fit["ml"]["alpha"], fit["ml"]["boundary"]) == (None, "infinite")
    assert fit["ml"]["asymptote"] == pytest.approx(80.5) and "autocorrelation" not in fit["posterior"]
    assert "alpha and beta are infinite" in done.stderr and "Too few years are consecutive" in done.stdout


def test_both_files_mistakes_come_at_once_and_nothing_is_written(bsp):
    bsp.write(EXAMPLE, (bsp / EXAMPLE).read_text() + "2020,500,0\n")
    done = bsp("recruit", EXAMPLE, *ONE_MODEL, "--priors", bsp.write("p.toml", "[priors]\nbeat = 1"), status=2)
    assert "line 33, recruits: 2020 has no recruits" in done.stderr and "p.toml, line 2" in done.stderr
    assert "no such file" in bsp("recruit", "absent.csv", status=2).stderr
    assert bsp.results() == {} and done.stdout == ""


def test_an_input_is_never_overwritten(bsp):
    os.link(bsp / EXAMPLE, bsp / f"{RESULT}.csv")
    assert "is an input" in bsp("recruit", EXAMPLE, status=2).stderr


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "bsp_cli", "recruit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--lag" in done.stdout and "numba" not in done.stderr and "matplotlib" not in done.stderr


@pytest.mark.parametrize(("first", "second"), [("a", "a.plot"), ("a.plot", "a"), ("a", "A.Plot")])
def test_one_file_s_results_never_replace_another_s(bsp, first, second):
    for name in (f"output/recruit_{first}.json", "output/recruit_a.plot.csv"):
        bsp.write(name, "earlier")
    before, data = bsp.results(), bsp.write(f"{second}.csv", (bsp / EXAMPLE).read_bytes())
    assert f"holds a result of the data named {first}," in bsp("recruit", data, status=2).stderr.lower()
    assert bsp.results() == before
    assert "overwrite" not in bsp("recruit", bsp.write(f"{first}.csv", "no data"), status=2).stderr
