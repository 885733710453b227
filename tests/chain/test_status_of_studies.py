"""`status` follows ensembles and batches, and gives a command that makes them again."""

import shlex

import pandas as pd
import pytest

A, B = "data/hake/hake.toml", "data/hake/other one.toml"
pytestmark = pytest.mark.usefixtures("undrawn")


def row_of(bsp, inputs, name):
    return next(
        " ".join(line.split()) for line in bsp("status", inputs).stdout.splitlines() if line.startswith(f"  {name}")
    )


def follow(bsp, inputs):
    bsp(*shlex.split(bsp("status", inputs).stdout.rpartition("Next: `bsp ")[2].rstrip("`\n")))


def test_an_ensemble_goes_stale_with_any_of_its_runs(bsp):
    bsp.write(B, (bsp / A).read_text("utf-8").replace("sigma = 0.2", "sigma = 0.3"))
    for inputs in (A, B):
        bsp("run", inputs)
    bsp("ensemble", A, B, "--weights", "2,1", "--label", "both")
    assert "up to date" in row_of(bsp, A, "ensemble both")
    bsp.replace(B, "sigma = 0.3", "sigma = 0.25")
    assert "stale for run other one, a prior" in row_of(bsp, A, "ensemble both")
    bsp.replace(B, "sigma = 0.25", "sigma = 0.3")
    for inputs in (A, B):
        bsp.replace(inputs, "horizons = [5]", "horizons = [6]")
    bsp("project", A)
    assert "projections of run hake have changed" in row_of(bsp, A, "ensemble both")
    follow(bsp, A)
    assert "up to date" in row_of(bsp, B, "ensemble both")
    assert [run["weight"] for run in bsp.json("output/ensemble_both.json")["runs"]] == pytest.approx([2 / 3, 1 / 3])


def test_a_batch_goes_stale_with_any_file_that_it_read(bsp):
    hake = pd.read_csv(bsp / "data/hake/hake.csv")
    pd.concat([hake.assign(stock="a"), hake.assign(stock="b")]).to_csv(bsp / "t.csv", index=False)
    pattern = bsp.write("p.toml", '[catch]\nfile = "t.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n')
    assert row_of(bsp, pattern, "batch") == "batch not run"
    bsp("batch", pattern, "--settings", bsp.write("s.csv", "stock,title\na,A\n"), "--processes", 1)
    assert "up to date" in row_of(bsp, pattern, "batch")
    bsp.replace("s.csv", "a,A", "a,Another")
    assert row_of(bsp, pattern, "batch") == "batch stale s.csv has changed"
    follow(bsp, pattern)
    assert "up to date" in row_of(bsp, pattern, "batch")
    bsp.replace(A, "sigma = 0.2", "sigam = 0.2")
    assert "sigam" in bsp("status", A, status=2).stderr
