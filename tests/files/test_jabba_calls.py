"""`convert` on R scripts. The expected priors are worked out by hand from JABBA's definitions."""

import math
import tomllib

import pytest

from bsp_cli.formats.jabba.r_calls import Script
from bsp_cli.formats.jabba.r_literals import value_of
from bsp_cli.formats.jabba.r_variables import NotLiteral

YEARS = range(2001, 2011)
TABLES = ["--catch", "catch.csv", "--cpue", "cpue.csv", "--se", "se.csv"]
DATA = "catch = d$catch, cpue = d$cpue, se = d$se"


@pytest.fixture
def bsp(bsp):
    """As write.csv saves them: with row names, and NA."""
    late = [f"{2 - k / 9:.2f},{5 + k % 3},{9 - k % 4}" if k > 2 else "NA,NA,NA" for k in range(10)]
    tables = {
        "catch": ('"LL","PS"', [f"{100 + 7 * k * k},{20 + k % 3}" for k in range(10)]),
        "cpue": ('"A","B","C"', late),
        "se": ('"x","y","z"', ["0.1,0.2,0.3"] * 10),
        "cv": ('"cv"', ["0.3"] * 4 + ["0.1"] * 6),
    }
    for name, (head, rows) in tables.items():
        lines = (f'"{k}",{year},{row}\n' for k, (year, row) in enumerate(zip(YEARS, rows, strict=True), 1))
        bsp.write(f"{name}.csv", f'"","Yr",{head}\n' + "".join(lines))
    return bsp


def converted(bsp, arguments="", data=DATA, tables=TABLES, status=0):
    bsp.write("s.R", f"library(JABBA)\n# build_jabba(old)\nx <- JABBA::build_jabba({data},\n  {arguments})\n")
    bsp.last = bsp("convert", "s.R", *tables, status=status)
    return bsp.load("s.toml") if status == 0 else bsp.last.stderr


def value_in(text):
    """Of the first argument of the script's call."""
    script = Script(text, "s.R")
    return value_of(script.call(None).arguments[0].tokens, script.code, script.variables, {})


def literal(text):
    return value_in(f"build_jabba({text})")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("c(10^-3, 1e3L, .5)", [0.001, 1000, 0.5]),
        ("-2^2 + 2**3^0 * 3", [2]),
        ("c(1:3, rep(4, 2))", [1, 2, 3, 4, 4]),
        ("1:3 - 1", [0, 1, 2]),
        ("rep(1:2, each = 2)", [1, 1, 2, 2]),
        ("seq(from = 0.5, to = 0.8, by = 0.1) * (1 + 1)", [1, 1.2, 1.4, 1.6]),
        ("c('a', \"b)#\")[2]", ["b)#"]),
        ("c(F, NA, TRUE, NULL)", [False, None, True]),
    ],
)
def test_literals_have_rs_values(text, value):
    assert literal(text) == value


@pytest.mark.parametrize(
    "text", ["x", "c(1, x)", "max(1, 2)", "d$r", "1/0", "1:1e9", "c(1, 2)[-1]", "seq(1, 9, length.out = 3)", "'a' * 2"]
)
def test_what_needs_the_script_is_no_literal(text):
    with pytest.raises(NotLiteral):
        literal(text)


def test_the_defaults_are_jabbas_and_are_written_out(bsp):
    run = converted(bsp)
    model, prior = run.assessment, {p.name: p.prior.arguments for p in run.assessment.estimated}
    assert model.catches[:2] == (120, 128) and run.defaults == ()
    assert prior["K"] == pytest.approx((math.log(8 * 687), math.sqrt(math.log(2))))
    assert prior["r"] == pytest.approx((math.log(0.2), 0.5))
    assert prior["alpha"] == pytest.approx((math.log(0.9), math.sqrt(math.log(1.0625))))
    assert (prior["sigma_process"], prior["sigma_3"], prior["q_2"]) == ((4, 0.01), (0.001, 0.001), ())
    assert model.parameter("sigma_process").upper == pytest.approx(0.2 * math.exp(0.0396), rel=2e-3)
    assert [(index.cvs[0], index.timing) for index in model.indices] == [(cv, "start") for cv in (0.1, 0.2, 0.3)]
    assert (model.curve, model.weighting.name, model.status_at_start) == ("schaefer", "cv-plus-per-series", True)
    assert (model.catch_log_sd, model.fixed_observation_sd, model.soft_bounds) == (0.1, 0.001, (0.02, 1.3))
    assert "# r.prior (default)" in (bsp / "s.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "table", "key", "value"),
    [
        ("r.dist='range', r.prior='Low'", "priors", "r", {"median": math.sqrt(0.025), "log_sd": math.log(10) / 4}),
        ("r.dist='range', r.prior=c(0.1, 0.4)", "priors", "r", {"median": 0.2, "log_sd": math.log(4) / 4}),
        ("K.dist='range', K.prior=c(1000, 1000*exp(4))", "priors", "K", {"median": 1000 * math.exp(2.5), "log_sd": 1}),
        ("K.prior=5000", "priors", "K", {"median": 5000, "cv": 1}),
        ("psi.dist='beta', psi.prior=c(0.9,0.05)", "priors", "alpha", {"distribution": "beta", "mean": 0.9}),
        ("model.type='Pella_m', shape.CV=0.2", "priors", "Bmsy_over_K", {"median": 0.4, "n_log_sd": 0.2}),
        ("model='Fox'", "model", "curve", "fox"),
        ("sigma.proc=0.05", "priors", "sigma_process", 0.05),
        ("sigma.proc=FALSE", "model", "process_error", False),
        ("psi.dist='lognormal', psi.prior=c(0.8, 0.2)", "priors", "alpha", {"median": 0.8, "cv": 0.2}),
        ("r.dist='Range', r.prior=c(0.1, 0.4)", "priors", "r", {"median": 0.1, "log_sd": 0.4}),
        ("K.dist='lognormal', K.prior=c(mu=5000, cv=0.4)", "priors", "K", {"median": 5000, "cv": 0.4}),
        ("proc.dyn=FALSE, auxiliary=NULL, auxiliary.type='z'", "model", "process_error", True),
        ("projection=T, imp.yr=2013, TACint=c(50, 60)", "projections", "known_catches", {"2011": 50, "2012": 60}),
        ("projection=T, imp.yr=2012", "projections", "known_catches", {"2011": (570 + 687) / 2}),
        ("sigma.est=F", "model", "variance", "cv"),
        ("Plim=0.25", "model", "reduced_production_below", 0.25),
        ("catch.error='under'", "model", "catch_error", "under-reported"),
        ("add.catch.CV=FALSE", "model", "catch_log_sd", 0),
        ("proc.dev.all=FALSE", "model", "process_error_from", 2004),
        ("projection=T, TACs=seq(0,200,100), imp.yr=2012, TACint=50", "projections", "known_catches", {"2011": 50}),
    ],
)
def test_each_argument_reaches_its_key(bsp, arguments, table, key, value):
    converted(bsp, arguments)
    found = tomllib.loads((bsp / "s.toml").read_text())[table][key]
    assert ({name: found[name] for name in value} if isinstance(value, dict) else found) == pytest.approx(value)


def test_sets_share_their_parameters(bsp):
    model = converted(bsp, "sets.q = c(1, 2, 2), sets.var = rep(1, 3)").assessment
    assert [name for name in model.names if name[-1].isdigit()] == ["sigma_1", "q_1", "q_2"]
    assert model.places_of("q_2") == [1, 2]


def test_with_no_se_the_fixed_error_is_larger(bsp):
    model = converted(bsp, "sigma.est = FALSE", "catch, cpue", TABLES[:4]).assessment
    assert (model.parameter("sigma").value, model.fixed_observation_sd) == (0.1, 0)


def test_a_catch_only_call_with_a_table_of_catch_cvs(bsp):
    tables = ["--catch", "catch.csv", "--catch-cv", "cv.csv"]
    model = converted(bsp, 'catch.cv = cvs, b.prior = c(0.5, 0.2, 2010, "bbmsy")', "catch = catch", tables).assessment
    assert model.status_priors == (("B/Bmsy", 2010, 0.5, 0.2, "start"),) and not model.indices
    assert model.catch_log_sd == ((2001, 0.3), (2005, 0.1))


def test_every_argument_that_stops_it_is_named_at_once(bsp):
    said = converted(bsp, "r.prior = rp, auxiliary = eff,\n igamma = c(1), b.prior = c(.5, .2, 1999, 'bk')", status=2)
    assert "s.R, line 4, r.prior: 'rp' is not a literal" in said and "line 4, auxiliary: bsp has nothing like" in said
    assert "line 5, igamma: 'c(1)' is not understood" in said and "line 5, b.prior: its year is not" in said
    assert not (bsp / "s.toml").exists()


def test_an_argument_that_changes_no_number_is_named_too(bsp):
    converted(bsp, "scenario = names[i], verbose = FALSE, BmsyK = 0.3", "catch = catch, cpue = cpue[, -2], se = se")
    assert "scenario: 'names[i]' is not a literal" in bsp.last.stderr and "'cpue[, -2]'" in bsp.last.stderr
    assert "verbose is left out" in bsp.last.stdout and "BmsyK is left out" in bsp.last.stdout


@pytest.mark.parametrize(
    ("data", "tables", "said"),
    [
        (DATA, TABLES[:4], "name the file with --se"),
        ("catch = a, cpue = b", TABLES, "Drop --se"),
        (DATA + ", 'Title'", TABLES, "has no name"),
        (DATA + ", Plim = 0, Plim = 0.1", TABLES, "given twice"),
        (DATA, [*TABLES[:5], "cv.csv"], "to the 3 series by place"),
        (DATA + ")\nbuild_jabba(catch = a", TABLES, "--call 1 for line 3, --call 2 for line 4"),
        (DATA + ", proc.dyn = TRUE", TABLES, "proc.dyn: bsp has nothing like"),
        (DATA + ", projection = T, imp.yr = 2014, TACint = c(1, 2)", TABLES, "each of the 3 years before imp.yr"),
        (DATA + ", q1.prior = c(1, 2), sets.q = 2:4", TABLES, "whose sets.q is 1"),
        (DATA + ", K.dist = 'range', K.prior = c(1e-40, 1e40)", TABLES, "line 3, K.prior: in the run file"),
        (DATA + ", x = c(", TABLES, "never closed"),
    ],
)
def test_a_call_that_does_not_fit_its_tables_is_refused(bsp, data, tables, said):
    assert said in converted(bsp, "", data, tables, status=2)


def test_a_missing_se_is_jabbas_in_a_copy_of_the_table(bsp):
    before = (bsp / bsp.replace("se.csv", "2006,0.1", "2006,NA")).read_bytes()
    first, second, _ = converted(bsp).assessment.indices
    assert (first.cvs, second.cvs) == ((0.1, 0.1, 0.09, 0.1, 0.1, 0.1, 0.1), (0.2,) * 7)
    assert "none for A in 2006" in bsp.last.stderr and "s_se.csv" in bsp.last.stderr
    assert (bsp / "se.csv").read_bytes() == before


def test_one_call_of_a_notebook_can_be_chosen(bsp):
    chunks = (f"It's run {k}:\n```{{r}}\nbuild_jabba(catch = a, Plim = 0.{k})\n```\n" for k in (1, 2))
    bsp("convert", bsp.write("s.Rmd", "".join(chunks)), "--catch", "catch.csv", "--call", 2, "--out", "b.toml")
    assert bsp.load("b.toml").assessment.reduced_below == 0.2


def test_the_first_q_has_its_own_prior_by_its_set(bsp):
    model = converted(bsp, "q1.prior = c(0.0005, 0.002), sets.q = c(2, 1, 1)").assessment
    assert [(model.parameter(q).lower, model.parameter(q).upper) for q in ("q_1", "q_2")] == [
        (1e-30, 1e3),
        (5e-4, 2e-3),
    ]


def test_a_lognormal_prior_on_the_first_q_is_given_by_its_mean(bsp):
    run = converted(bsp, "q1.prior = c(0.01, 0.5), q1.dist = 'lnorm', sets.q = rep(1, ncol(d$cpue) - 1)")
    variance = math.log(1.25)
    assert run.assessment.parameter("q_1").prior.arguments == pytest.approx(
        (math.log(0.01) - variance / 2, variance**0.5)
    )
    assert not any("priors.q" in warning for warning in run.warnings)


def test_the_elements_of_a_vector_may_have_names(bsp):
    model = converted(bsp, 'b.prior = c(0.6, 0.25, 2008, type = "bk")').assessment
    assert model.status_priors == (("B/K", 2008, 0.6, 0.25, "start"),)


def test_mistakes_in_the_tables_are_listed_with_those_in_the_call(bsp):
    bsp.replace("catch.csv", "2003,128", "2003,12x")
    said = converted(bsp, "catch.cv = cfg$cv, model.type = cfg$curve", tables=[*TABLES[:5], "no.csv"], status=2)
    assert all(words in said for words in ("'12x'", "no.csv: no such", "line 4, catch.cv", "line 4, model.type"))


def test_what_run_would_refuse_is_not_written(bsp):
    bsp.replace("se.csv", "2006,0.1", "2006,NA")
    before = set(bsp.root.rglob("*"))
    said = converted(bsp, "psi.dist = 'beta', psi.prior = c(0.9, 2), Plim = x", status=2)
    assert "s.R, line 4, psi.prior: in the run file" in said and "line 4, Plim" in said
    assert set(bsp.root.rglob("*")) - before == {bsp / "s.R"}


def test_scripts_of_one_name_get_different_labels(bsp):
    scripts = [bsp.write(f"{folder}/fit.R", "build_jabba(a, b)") for folder in ("north", "south", "old/south")]
    for script in scripts * 2:
        bsp("convert", script, *TABLES[:4])
    assert [bsp.load(script.replace(".R", ".toml")).label for script in scripts] == ["fit", "south", "south_2"]
