"""What `run` says that it assumes, the keys that do nothing, and the run file that `new` writes."""

import pytest
from made_tables import CATCH, CVS, INDEX, OTHER, long_rows, read, rows, series, times, written
from support import RUN_20A, STOCKS, Directory, copy_of_stock, need_stock
from swordfish import joined, workbook

from bsp_cli.present.assumptions import assumptions

PRIOR = '{ distribution = "uniform", min = 0.1, max = 1%s }'


def test_run_opens_with_what_it_assumes(tmp_path):
    table = rows(cpue=[*INDEX[:-1], 0], cv=CVS, depth=OTHER)
    folder = written(tmp_path, index=table, keys='column = "cpue"', rest="[priors]\nK = 100\nr = 0.1")
    result = folder("run", "run.toml", status=2)
    assert result.stdout.splitlines() == [
        "run (run run)",
        "",
        "What is assumed",
        "  A Schaefer model in discrete time, from 1991 to 2020, without process error.",
        "  Catches of 1991-2020 run from 300 to 1,304.",
        "  Series cpue: 29 points (1991-2019), fitted to mid-year biomass.",
        "  The table's CVs are not used. Variance: each series has its own sigma.",
        "  Biomass at the start of 1991 is taken as unfished, at K (alpha = 1, the default).",
        "  Default prior for sigma_1 (cpue): lognormal, median 0.25, log-sd 0.75, from 0.01 to 5.",
        "  u.csv: columns that are not read: 'depth'.",
        "  u.csv: series cpue is left out in 2020, where it is zero. True zeros would mean a lower stock.",
        "",
    ]
    assert "(max, in the prior of K or r under [priors])" in result.stderr
    assert not any(word in result.stderr for word in ("amaxk", "Note"))


def test_every_default_prior_is_stated_and_no_other(tmp_path):
    run = read(
        tmp_path, rest=f'[model]\ncurve = "pella-tomlinson"\nprocess_error = true\n[priors]\nalpha = {PRIOR % ""}'
    )
    stated = [line.split(":")[0].removeprefix("Default prior for ") for line in assumptions(run) if "Default" in line]
    assert stated == ["K", "r", "n", "sigma_1 (cpue)", "sigma_process"]
    assert "Biomass at the start of 1991 is estimated, as a share alpha of K: uniform, from 0.1 to 1." in assumptions(
        run
    )


def test_an_inputs_file_has_no_defaults(bsp):
    assert not any("efault" in line for line in assumptions(bsp.load(RUN_20A)))


@pytest.mark.parametrize(
    ("keys", "rest", "key"),
    [
        ("cv_percent = true", "", "index.cv_percent"),
        ('catch_column = "cpue"\ncolumn = "cpue"', "", "index.catch_column"),
        ("sigma = 0.2", "[priors]\nsigma = 0.3", "priors.sigma"),
        ("", "[projections]\nhorizons = [3]", "projections.horizons"),
        ("", f"[priors]\nsigma_process = 0.1\nr = {PRIOR % ', start = 0.5'}", "priors.r.start"),
    ],
)
def test_a_key_with_no_effect_draws_a_warning(tmp_path, keys, rest, key):
    (warning,) = read(tmp_path, keys=keys, rest=rest).warnings
    assert f"{key}: this has no effect" in warning


def test_alpha_that_was_chosen_draws_no_warning(tmp_path):
    late = {"catch_keys": "years = [2003, 2020]", "keys": "years = [2003, 2020]"}
    assert "priors.alpha" in read(tmp_path, **late).warnings[0]
    assert read(tmp_path, **late, rest="[priors]\nalpha = 1").warnings == ()


def test_new_takes_the_preset_and_overwrites_nothing(tmp_path):
    folder = Directory(tmp_path)
    folder.write("my data/cod.csv", joined(rows(landings=CATCH, discards=OTHER, survey=INDEX), ","))
    assert "The catch is the sum of 'landings', 'discards'" in folder("new", "my data/cod.csv").stdout
    run = folder.load("my data/run.toml")
    assert (run.assessment.preset, run.warnings, series(run)) == ("assessed-stocks", (), {"survey": INDEX})
    assert run.assessment.catches == pytest.approx([a + b for a, b in zip(CATCH, OTHER, strict=True)])
    folder.write("my data/run.toml", "# Mine")
    assert "is there already" in folder("new", "my data/cod.csv", status=2).stderr
    assert (folder / "my data/run.toml").read_text() == "# Mine"


def test_new_finds_each_sheet_of_a_workbook(tmp_path):
    folder, sheets = Directory(tmp_path), {"Catch": rows(LL=times(0.5, CATCH), PS=times(0.5, CATCH))}
    sheets |= {"CPUE": rows(A=INDEX, B=OTHER), "SE": rows(A=CVS, B=times(2, CVS))}
    folder("new", folder.write("book.xlsx", workbook([["Notes", "version", 2]], **sheets)))
    model = folder.load("run.toml").assessment
    assert (model.catches, [(i.values, i.cvs[0]) for i in model.indices]) == (CATCH, [(INDEX, 0.2), (OTHER, 0.4)])


def test_new_takes_one_long_table_of_fleets(tmp_path):
    halves = times(0.25, CATCH), times(0.75, CATCH)
    efforts = [[c / v for c, v in zip(*pair, strict=True)] for pair in zip(halves, (INDEX, OTHER), strict=True)]
    table = long_rows(["fleet", "year", "catch", "effort"], LL=[halves[0], efforts[0]], PS=[halves[1], efforts[1]])
    folder = Directory(tmp_path)
    folder("new", folder.write("t.csv", joined(table, ",")))
    run = folder.load("run.toml")
    assert (run.assessment.catches, series(run)) == (CATCH, {"LL": pytest.approx(INDEX), "PS": pytest.approx(OTHER)})


def test_new_takes_the_originals_files(bsp):
    bsp("new", "data/swo/cpue20a.dat", "data/swo/cat20a.dat")
    made, original = bsp.load("data/swo/run.toml").assessment, bsp.load(RUN_20A).assessment
    assert (made.catches, made.indices) == (original.catches, original.indices)


@pytest.mark.parametrize(
    ("table", "words"), [(rows(A=CATCH, B=INDEX), "plainly the catch"), (rows(catch=CATCH), "index")]
)
def test_new_does_not_guess_blindly(tmp_path, table, words):
    folder = Directory(tmp_path)
    assert words in folder("new", folder.write("t.csv", joined(table, ",")), status=2).stderr
    assert not (folder / "run.toml").exists()


@pytest.mark.parametrize("stock", ["bigeye", "swordfish", "white_marlin"])
def test_new_on_jabbas_tables(tmp_path, stock):
    need_stock(STOCKS / "jabba" / stock)
    folder = copy_of_stock(f"jabba/{stock}", tmp_path)
    folder("new", "catch.csv", "cpue.csv", "se.csv")
    made, by_hand = folder.load("run.toml"), folder.load("nearest.toml")
    assert (made.assessment.catches, series(made)) == (by_hand.assessment.catches, series(by_hand))
    assert made.warnings == ()


def test_new_says_which_series_have_which_kind_of_error(tmp_path):
    folder = Directory(tmp_path)
    tables = {"catch": rows(catch=CATCH), "cpue": rows(A=INDEX, B=OTHER), "se": rows(A=times(0.004, INDEX), B=CVS)}
    said = folder("new", *(folder.write(f"{name}.csv", joined(table, ",")) for name, table in tables.items())).stdout
    assert "own scale for 'A'." in said and "index's log for 'B'." in said
    run = folder.load("run.toml")
    assert (run.warnings, [index.cvs[0] for index in run.assessment.indices]) == ((), pytest.approx([0.004, CVS[0]]))


def test_errors_in_other_units_than_their_index_draw_a_warning(tmp_path):
    keys, rest = 'column = "cpue"\nse_column = "se"', '[model]\nvariance = "cv-plus-per-series"'
    (warning,) = read(
        tmp_path, index=rows(cpue=times(1000, INDEX), se=times(0.3, INDEX)), keys=keys, rest=rest
    ).warnings
    assert "out of all scale" in warning
