"""The commands on models with process error: sir, compare, parts of diagnose, and a log's progress."""

import math

import pytest
from support import Z

RUN = """[catch]
file = "data/witch/witch.csv"
[[index]]
column = "fall"
timing = "start"
[priors]
K = { distribution = "lognormal", median = 150, log_sd = 0.3 }
r = { distribution = "lognormal", median = 0.15, log_sd = 0.3 }
[model]
process_error = true
[projections]
quotas = [0, 2]
"""


def test_sir_then_every_later_stage_agrees_with_the_chains(bsp):
    for command, name in (("sir", "a"), ("mcmc", "b")):
        bsp(command, bsp.write(f"{name}.toml", RUN))
        bsp("hist", f"{name}.toml")
    before = bsp.results()
    bsp("sir", "a.toml", "--threads", 1)
    assert bsp.results() == before
    for command in ("subsample", "project"):
        bsp(command, "a.toml")
    assert "sir --adapt" in bsp("status", "a.toml").stdout
    for name in ("K", "Bcur/Bmsy", "sigma_process"):
        one, other = (bsp.summary(label)["posterior"][name] for label in "ab")
        assert one["mean"] == pytest.approx(other["mean"], abs=Z * math.hypot(one["mcse"], other["mcse"]))
    bsp("compare", "a.toml", "b.toml")
    (file,) = (bsp / "output").glob("compare*.json")
    first = bsp.json(f"output/{file.name}")["models"][0]
    assert first["probability"] == pytest.approx(0.5, abs=Z * first["probability_mcse"])


def test_sir_refuses_the_originals_fault_and_names_chains_for_too_few_draws(bsp):
    assert "had no process or catch error" in bsp("sir", bsp.write("a.toml", RUN), "--as-original", status=2).stderr
    assert "bsp mcmc a.toml" in bsp("sir", "a.toml", "--draws", 2000, status=3).stderr


def test_a_part_of_diagnose_says_what_it_left_out(bsp, undrawn):
    bsp("run", name := "data/swo/input20a.txt")
    bsp("diagnose", name, "--only", "sensitivity")
    assert (bsp / "output/sensitivity20a.csv").exists()
    bsp("diagnose", name, "--only", "retrospective", "--peels", 2)
    found = bsp.json("output/diagnostics20a.json")
    assert (len(found["peels"]), found["influence"], found["sensitivity"]) == (2, [], None)
    not_run = [check["name"] for check in found["checklist"] if "was not run" in check["why"]]
    assert not_run == ["Influence", "Sensitivity"] and not (bsp / "output/sensitivity20a.csv").exists()
    bsp("diagnose", name, "--only", "residuals")
    bsp("report", name)
    page = (bsp / "output/report20a.html").read_text(encoding="utf-8")
    assert "These parts were not run: retrospective, influence, sensitivity." in page
    assert "only one series" not in page and "Mohn" not in page


def test_a_log_gets_a_line_of_progress_now_and_then(bsp, monkeypatch):
    monkeypatch.setattr("bsp_cli.commands.terminal._QUIET_SECONDS", 0.01)
    lines = bsp("mcmc", bsp.write("a.toml", RUN), "--draws", 1000, status=None).stderr.splitlines()
    assert "Adapting: 0% done, after 0.01 s." in lines and any(line.startswith("Sampling: ") for line in lines)
