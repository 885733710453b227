"""The original program's own files: those that hold values are read, and those that hold seeds are refused."""

import math

import pytest
from standing import CATCH, NOT_CONVERGED, START, next_step, states
from support import RUN_20A

from bsp_cli.formats.legacy.hessian_files import read_covariance
from bsp_cli.workspace.seeds import read_seeds

# From Appendix 2 of the original's guide.
PARAM = """5.555664
1 150797.7
2 0.941685
3 0.422968
1 0.257791
2 0.217082
57 145282.5
58 147437.9
59 148656.4
1 7.87E-06 0.2391
2 2.65E-03 0.1001
"""
COV = """5.80E-02
-1.67E-04 2.90E-03
-2.03E-02 9.17E-05 1.13E-02
1.27E-03 5.59E-07 9.22E-05 1.68E-02
-4.70E-03 -2.28E-05 1.25E-04 -2.86E-04 3.57E-02
2.41E-01 5.39E-02 1.07E-01 1.30E-01 1.89E-01
"""
BIO = """198230 175676 141692 0.389 19279 0 99115.05 0 16159.43 -14.882 8.473
146143 128974 76919 0.3961 14470 0 73071.41 0 14447.97 -13.624 6.688
154815 146250 65473 0.3216 12445 0 77407.52 0 12208 -14.458 7.663
"""
RN = "1068374 -14.8816\n964682.9 -13.6236\n1451983 -14.4575\n"


@pytest.fixture
def old(bsp):
    for name, text in {"param20a.out": PARAM, "COV20A.OUT": COV, "sim20a.bio": BIO, "sim20a.rn": RN}.items():
        bsp.write(f"output/{name}", text.replace("\n", "\r\n") + "\x1a")
    bsp.write("data/sam210.dat", "".join(f" {1068374.25 + 7.3 * k:.15g} \r\n" for k in range(2000)) + "\x1a")
    bsp.set(filparin="output\\param20a.out", filparout="output\\param20a.out")
    return bsp


def test_its_mode_and_covariance_and_seeds_serve_sir(old):
    assert list(states(old).values())[:3] == ["no record"] * 3
    assert next_step(old) == f"Next: `bsp sir {RUN_20A}`"
    matrix = read_covariance(old.load().outputs("cov"), old.load())
    assert (matrix[1, 1], matrix[0, 2], matrix[2, 0]) == (2.9e-3, -2.03e-2, -2.03e-2)
    assert old("sir", RUN_20A, status=NOT_CONVERGED).stderr.count("taken for the original program's") == 2
    assert {row[0] for row in old.rows("output/sim20a.rn")} <= {round(1068374.25 + 7.3 * k, 2) for k in range(2000)}


def test_its_mode_serves_hessian(old):
    old("hessian", RUN_20A)
    assert old.rows("output/COV20A.OUT")[-1] == pytest.approx([0.2465, 0.2000, 0.1104, 0.1301, 0.1887], abs=2e-4)


def test_starting_values_are_not_taken_for_its_mode(old):
    old.write("output/param20a.out", (old / START).read_text())
    assert "not the mode of these inputs" in old("hessian", RUN_20A, status=2).stderr


def test_its_sample_serves_hist(old):
    assert "too narrow" in old("hist", RUN_20A, status=NOT_CONVERGED).stderr
    weights = [math.exp(log) for log in (14.882, 13.624, 14.458)]
    mean = sum(w * k for w, k in zip(weights, (198230, 146143, 154815), strict=True)) / sum(weights)
    assert old.summary()["posterior"]["K"]["mean"] == pytest.approx(mean)


def test_its_sample_of_other_catches_is_refused(old):
    old.replace(CATCH, "13450", "23450")
    assert "do not follow from the catches" in old("hist", RUN_20A, status=2).stderr


@pytest.mark.parametrize("stage", ["subsample", "project"])
def test_its_seeds_of_draws_are_refused(old, stage):
    old.write("output/spec20a.out", RN)
    message = old(stage, RUN_20A, status=2).stderr
    assert "output/sim20a.rn" in message
    assert f"`bsp sir {RUN_20A}` again" in message


def test_its_subsample_is_refused_after_our_sir(old):
    old.write("output/spec20a.out", RN)
    old("sir", RUN_20A, status=NOT_CONVERGED)
    assert "output/spec20a.out: has no record" in old("project", RUN_20A, status=2).stderr


@pytest.mark.parametrize(
    ("name", "text", "stage", "words"),
    [
        ("output/COV20A.OUT", COV.replace("-4.70E-03", "#DIV/0!"), "sir", "line 5, covariance"),
        ("output/COV20A.OUT", COV.replace("2.90E-03", "-2.9E-03"), "sir", "not positive definite"),
        ("output/COV20A.OUT", COV[:60], "sir", "not the triangle of 5"),
        ("output/sim20a.bio", BIO[:-20], "hist", "line 3, fields"),
        ("data/sam210.dat", "1\n2\nthree\n", "sir", "line 3, invalid random number seed"),
        ("data/sam210.dat", "", "sir", "`bsp genran`"),
    ],
    ids=["error cell", "negative variance", "cov cut short", "sample cut short", "bad seed", "no seeds"],
)
def test_damaged_files(old, name, text, stage, words):
    old.write(name, text)
    message = old(stage, RUN_20A, status=2).stderr
    assert f"Error: {name}" in message
    assert words in message


def test_repeated_seeds_are_dropped(old):
    old.write("data/sam210.dat", "5\n3\n5\n1.5D1\n")
    assert read_seeds(old.load().folder, 3).tolist() == [5, 3, 15]
    assert "holds 3 seeds, too few" in old("sir", RUN_20A, "--draws", 4, status=2).stderr


@pytest.mark.parametrize(
    ("old_text", "new_text"), [("", ""), ('"seed": 5', '"seed": 6'), (": 20,", ": 30,"), ("{", "")]
)
def test_the_seed_file_goes_before_genrans_record(bsp, old_text, new_text):
    bsp("genran", "--seed", 5, "--count", 20)
    bsp.replace("data/sam210.json", old_text, new_text)
    assert read_seeds(bsp.load().folder).tolist() == [seed for (seed,) in bsp.rows("data/sam210.dat")]


def test_a_start_that_is_too_pessimistic_is_passed_over(bsp):
    bsp.replace(START, "200000", "20000")
    assert "too pessimistic" in bsp("mode", RUN_20A).stderr
    assert bsp.rows("output/param20a.out")[1][1] == pytest.approx(150797.7, rel=1e-5)


def test_bounds_that_are_too_pessimistic_are_refused(bsp):
    bsp.replace(START, "200000", "20000")
    assert "too pessimistic" in bsp("mode", bsp.set(amaxk=21000, amaxr=0.5, amaxab0=1.1), status=2).stderr


def test_draws_above_maxlikefunc_are_discarded(old):
    old.replace("techinputs.txt", "10000", "8")
    assert "maxlikefunc" in old("sir", RUN_20A, status=NOT_CONVERGED).stderr
    assert 7.9 < max(row[-1] for row in old.rows("output/sim20a.bio")) <= 8


def test_a_hessian_that_cannot_be_inverted_does_not_stop_the_run(bsp):
    bsp.write(START, "0\n1 200000\n2 1\n3 0.4\n4 0\n1 0.3\n2 0.3\n")
    bsp("mode", bsp.set(bayesian=0, estcat0=1, amaxcat0=100))  # With no years to act in, cat0 is a flat ridge.
    assert "cannot be inverted" in bsp("hessian", RUN_20A).stderr
