"""`convert`, on what SPiCT, JABBA and ASPIC save."""

import gzip
import math
import struct

import numpy as np
import pytest
import rdata
from scipy import optimize
from support import STOCKS, copy_of_folder, need_stock
from validation.jabba import converted

from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.posterior.family import model_of

YEARS = np.arange(1990.0, 2000)
INP = {"obsC": np.linspace(50, 95, 10), "timeC": YEARS, "obsI": np.linspace(2, 1, 10), "timeI": YEARS + 0.5}


def saved(bsp, content, name="inp.rds"):
    (rdata.write_rds if name.endswith(".rds") else rdata.write_rda)(bsp / name, content)
    return name


def test_an_unchecked_inp_takes_spicts_defaults_and_drops_what_spict_drops(bsp):
    catches = np.where(YEARS == 1993, np.nan, INP["obsC"])
    priors = {"logr": np.array([math.log(0.4), 0.3]), "logalpha": np.array([0.0, 1, 0])}
    inp = INP | {"obsC": catches, "priors": priors, "ini": {"logn": math.log(2)}, "phases": {"logn": -1}, "obsX": 1}
    result = bsp("convert", saved(bsp, inp))
    model = bsp.load("inp.toml").assessment
    assert model.catch.times == tuple(YEARS[YEARS != 1993]) and model.surveys[0].times == tuple(YEARS + 0.5)
    assert "n" not in model.estimated_names and model.parameter("n").value == pytest.approx(2)
    sds = {one.quantity: one.sd for one in model.priors}
    assert (sds["r"], sds["sigma_over_sigma_process"], sds["sigma_catch_over_sigma_F"]) == (0.3, 10, 2)
    assert "obsX" in result.stderr and "1 values are missing" in result.stdout


def test_a_whole_fit_and_a_workspace(bsp):
    name = saved(bsp, {"fit": {"inp": INP, "opt": {"objective": 1.5}}, "other": INP, "x": 1.0}, "work.RData")
    assert "--object" in bsp("convert", name, status=2).stderr
    assert "objective was 1.5" in bsp("convert", name, "--object", "fit").stdout


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seasontype": 2}, "inp$seasontype"),
        ({"nspinup": 10}, "inp$nspinup"),
        ({"effortmodel": "OU"}, "inp$effortmodel"),
        ({"timeC": YEARS[1:]}, "inp$obsC"),
        ({"dteuler": 0.3}, "inp$dteuler"),
        ({"priors": {"logsdu": np.array([0.0, 1, 1])}}, "priors$logsdu"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name_and_nothing_is_written(bsp, change, words):
    assert words in bsp("convert", saved(bsp, INP | change), status=2).stderr and not list(bsp.root.glob("inp*.[ct]*"))


def test_damaged_and_oversized_files_are_refused(bsp):
    whole = gzip.decompress((bsp / saved(bsp, INP)).read_bytes())
    vast = whole[:23] + struct.pack(">ii", 19, 2**31 - 1)
    for data in (gzip.compress(whole)[:-30], gzip.compress(whole[:-30]), gzip.compress(vast)):
        assert "saveRDS" in bsp("convert", bsp.write("inp.rds", data), status=2).stderr
    bomb = gzip.compress(whole[:23]) + gzip.compress(bytes(10**7), 1) * 20
    assert "holds too much" in bsp("convert", bsp.write("inp.rds", bomb), status=2).stderr
    assert "no assessment" in bsp("convert", saved(bsp, {"a": 1.0}), status=2).stderr


@pytest.mark.parametrize("name", ["bigeye", "swordfish", "white_marlin"])
def test_jabbas_object_gives_the_assessment_of_its_call(stock, name):
    bsp = stock(f"jabba/{name}")
    bsp("convert", "jbinput.rds")
    of_object, of_call = bsp.load("jbinput.toml"), bsp.load(converted(bsp))
    assert fingerprints(of_object) == fingerprints(of_call), (
        of_object.assessment.parameters,
        of_call.assessment.parameters,
    )


def test_a_script_that_only_r_can_work_out_gets_the_line_that_saves_its_object(bsp):
    scripts = {"jabba.R": "x <- build_jabba(catch = a, r.prior = priors[i, ])", "spict.R": "res <- fit.spict(inp)"}
    for name, text in scripts.items():
        assert "saveRDS(" in bsp("convert", bsp.write(name, text), status=2).stderr


ASPIC = """FIT
"Made up"
LOGISTIC YLD SSE
2
500
0 100
1d-8
3d-8 6
1d-4 24
8d0
0
1
1
1
300
3000
3d-4
0 1 1 1
50 2000
500 20000
1234
12
"CPUE"
CC
"""


RATES = [0.05, 0.1, 0.2, 0.3, 0.4, 0.4, 0.3, 0.2, 0.1, 0.05, 0.05, 0.1]


def logistic_year(biomass, rate, msy, capacity):
    """The last and the mean biomass, by the curve's own solution."""
    a, b = 4 * msy / capacity - rate or 1e-9, 4 * msy / capacity**2
    spread = 1 + b * biomass * math.expm1(a) / a
    return biomass * math.exp(a) / spread, math.log(spread) / b


def aspic_rows(biomass=4000.0, error=0.001):
    """Each year's CPUE and catch, with MSY 400 and K 4,000."""
    for place, rate in enumerate(RATES):
        biomass, mean = logistic_year(biomass, rate, 400, 4000)
        yield round(mean / 1000 * (1 + error * math.sin(5 * place)), 6) if place != 5 else -9, round(rate * mean, 6)


def aspic_stock(head=ASPIC, rows=None):
    return head + "".join(f"{year} {' '.join(map(str, row))}\n" for year, row in enumerate(rows or aspic_rows(), 1990))


def at_mode(bsp, name):
    draw = model_of(bsp.load(name).assessment).at_mode()[0]
    return [draw.quantity(one)[0] for one in ("MSY", "K", "Bcur/Bmsy", "Fcur/Fmsy")]


def test_aspics_file_gives_back_the_stock_that_made_it(bsp):
    bsp("convert", bsp.write("stock.inp", aspic_stock()))
    assert at_mode(bsp, "stock.toml")[:2] == pytest.approx([400, 4000], rel=0.005)


def test_weights_and_the_penalty_give_the_least_of_aspics_objective(bsp):
    rows = [(*row, 1 + place % 3) for place, row in enumerate(aspic_rows(5500.0, 0.08))]
    head = ASPIC.replace("SSE", "WTDSSE").replace("8d0\n0\n", "8d0\n0.1\n").replace("0 1 1 1", "1 1 1 1")

    def objective(logs):
        msy, capacity, share, q = np.exp(logs)
        biomass, total = share * capacity, 0.1 * max(math.log(share), 0) ** 2
        for cpue, catch, weight in rows:
            rate = optimize.brentq(
                lambda f, b, c: f * logistic_year(b, f, msy, capacity)[1] - c, 0, 8, (biomass, catch)
            )
            biomass, mean = logistic_year(biomass, rate, msy, capacity)
            total += weight * math.log(cpue / (q * mean)) ** 2 if cpue > 0 else 0
        return total

    start = np.log([400, 4000, 1.3, 0.001])
    options = {"initial_simplex": start + 0.01 * np.eye(5, 4), "maxfev": 5000}
    expected = np.exp(optimize.minimize(objective, start, method="Nelder-Mead", tol=1e-10, options=options).x)
    bsp("convert", bsp.write("stock.inp", aspic_stock(head, rows)))
    assert expected[2] > 1.1 and at_mode(bsp, "stock.toml")[:2] == pytest.approx(expected[:2], rel=0.001)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("YLD", "EFT", "line 3"),
        ("FIT", "ASPIC-V7", "7"),
        ("\n12\n", "\n13\n", "line 37"),
        ("\n1992 ", "\n1993 ", "line 27"),
    ],
)
def test_aspics_other_files_are_refused(bsp, old, new, words):
    assert words in bsp("convert", bsp.write("stock.inp", aspic_stock().replace(old, new, 1)), status=2).stderr


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("swon", {"LAV": "SSE"}, (13.6407, 127.094, 1.0847, 0.8525)),
        ("swon", {"LAV": "SSE", "LOGISTIC": "FOX"}, (13.4197, 153.414, 1.2907, 0.7249)),
        ("albn", {}, (39_072.3, 658_304, 0.7866, 0.6888)),
    ],
)
def test_least_squares_gives_aspics_estimates(tmp_path, name, changes, expected):
    """From ASPIC 5.49, whose own integrator of Fox's curve is less exact."""
    need_stock(STOCKS / "field/aspic")
    bsp = copy_of_folder(STOCKS / "field/aspic", tmp_path)
    text = (bsp / f"{name}.inp").read_bytes()
    if changes:
        assert "least absolute values" in bsp("convert", f"{name}.inp", "--out", "as_it_is.toml").stderr
    for old, new in changes.items():
        text = text.replace(old.encode(), new.encode())
    bsp("convert", bsp.write(f"{name}.inp", text))
    assert at_mode(bsp, f"{name}.toml") == pytest.approx(expected, rel=0.005 if "LOGISTIC" in changes else 0.001)
