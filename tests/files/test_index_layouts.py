"""Indices with their times, their effort and their uncertainty, and columns that are no index."""

import datetime
import math

import pytest
from made_tables import CATCH, CVS, INDEX, OTHER, USE_CVS, YEARS, long_rows, read, refusal, rows, series, times, written
from support import RUN_20A
from swordfish import CPUE, joined, mistakes, wide_rows, workbook

SE = [value * cv for value, cv in zip(INDEX, CVS, strict=True)]
EFFORT = [catch / value for catch, value in zip(CATCH, INDEX, strict=True)]
HAULS = [40 + year * 7 % 23 for year in YEARS]
OCTOBER = 9.5 / 12

NO_INDEX = {
    "its error": SE,
    "its variance": [error**2 for error in SE],
    "its bound": [value * math.exp(1.96 * cv) for value, cv in zip(INDEX, CVS, strict=True)],
    "its log": list(map(math.log, INDEX)),
    "its CV": CVS,
    "itself, scaled": times(0.01),
    "effort": EFFORT,
    "catch in kg": times(1000, CATCH),
    "a count": HAULS,
    "row numbers": range(15, 45),
    "row numbers with gaps": [k + k // 7 for k in range(3, 33)],
    "a decimal year": [year + 0.6 for year in YEARS],
    "a date in digits": [year * 10_000 + 1015 for year in YEARS],
    "a code": [1] * 10 + [2] * 20,
}


@pytest.mark.parametrize("kind", NO_INDEX)
def test_what_is_no_index_is_told_by_its_values_unless_it_is_named(tmp_path, kind):
    table = rows(A=INDEX, B=NO_INDEX[kind])
    message = refusal(written(tmp_path, index=table))
    assert message.startswith("u.csv, line 1, 'B': this column would be read as a CPUE series")
    assert 'column = "A"' in message
    assert list(series(read(tmp_path, index=table, keys='column = ["A", "B"]'))) == ["A", "B"]


@pytest.mark.parametrize("keys", ["", 'column = "B"'])
def test_a_constant_is_refused_even_when_named(tmp_path, keys):
    assert "is 7 in every year" in refusal(written(tmp_path, index=rows(B=[7] * 30), keys=keys))


@pytest.mark.parametrize("scale", [0.19, 0.02])
def test_a_coarse_index_is_fitted(tmp_path, scale):
    counts = [scale * round(6 * value / max(OTHER) + 1) for value in OTHER]
    assert series(read(tmp_path, index=rows(A=INDEX, B=counts))) == {"A": INDEX, "B": pytest.approx(counts)}


def test_rows_that_are_the_catch_are_not_also_an_index(tmp_path):
    table = long_rows(["fleet", "year", "obs"], LL=[CATCH], Survey=[INDEX])
    folder = written(tmp_path, catch=table, keys='column = "Survey"')
    folder.replace("run.toml", "u.csv", "c.csv")
    assert "read as the catch too" in refusal(folder)
    folder.replace("run.toml", "[catch]", '[catch]\ncolumn = "LL"')
    assert (folder.load("run.toml").assessment.catches, series(folder.load("run.toml"))) == (CATCH, {"Survey": INDEX})


def test_another_stocks_survey_is_refused_and_a_strangers_is_warned_of(tmp_path):
    catch, keys = long_rows(["stock", "year", "catch"], hake=[OTHER], sole=[CATCH]), 'stock = "sole"'
    hakes, latin = (long_rows(["species", "year", "cpue"], **{name: [INDEX]}) for name in ("hake", "Solea solea"))
    assert "no row of 'sole'" in refusal(written(tmp_path, catch=catch, index=hakes, catch_keys=keys))
    assert "is fitted to 'sole'" in read(tmp_path, catch=catch, index=latin, catch_keys=keys).warnings[0]
    assert read(tmp_path, catch=catch, index=latin, catch_keys=keys, keys='stock = "Solea solea"').warnings == ()


def test_a_file_named_effort_is_not_fitted_as_abundance_unasked(tmp_path):
    folder = written(tmp_path, effort=rows(Conch=EFFORT))
    folder.replace("run.toml", "u.csv", "effort.csv")
    assert "effort = true" in refusal(folder)
    folder.replace("run.toml", "[[index]]", "[[index]]\neffort = true")
    assert series(folder.load("run.toml")) == {"Conch": pytest.approx(INDEX)}


def test_spicts_series_lie_one_beneath_another(tmp_path):
    table = long_rows(["survey", "timeI", "obsI", "stdevfacI"], A=[INDEX, CVS], B=[OTHER, CVS])
    assert series(read(tmp_path, index=table)) == {"A": INDEX, "B": OTHER}


@pytest.mark.parametrize(
    "name",
    [
        "F",
        "Fbar",
        "recruitment",
        "MSYBtrigger",
        "se",
        "SE(log)",
        "Std. Error",
        "lwr",
        "A_upper",
        "landings",
        "hooks",
        "nSets",
        "SST",
    ],
)
def test_or_by_its_name(tmp_path, name):
    assert f"'{name}': this column would" in refusal(written(tmp_path, index=rows(A=INDEX, **{name: OTHER})))


@pytest.mark.parametrize(
    "name",
    [
        "B",
        "F1",
        "VEN.Rec",
        "Recruit survey",
        "catch per hook",
        "kg/day",
        "CT",
        "traps",
        "Effort-based index",
        "Highland",
    ],
)
def test_a_second_survey_is_fitted(tmp_path, name):
    run = read(tmp_path, index=rows(A=INDEX, **{name: OTHER}))
    assert (series(run), run.warnings) == ({"A": INDEX, name: OTHER}, ())


def test_all_of_sdmtmbs_other_columns_get_one_message(tmp_path):
    table = rows(est=INDEX, lwr=times(0.7), upr=times(1.4), log_est=NO_INDEX["its log"], se=CVS, type=["index"] * 30)
    message = refusal(written(tmp_path, index=table))
    assert all(words in message for words in ("'lwr', 'upr', 'log_est', 'se'", 'column = "est"', "log_se_column"))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (long_rows(["fleet", "year", "effort"], LL=[EFFORT], PS=[OTHER]), "effort = true"),
        (long_rows(["variable", "year", "value"], cpue=[INDEX], error=[SE]), "'error': this series would"),
        (long_rows(["stock", "year", "cpue"], cod=[INDEX], ling=[OTHER]), 'stock_column = "stock"'),
        (rows(years=[year % 100 for year in YEARS], cpue=INDEX), "The same goes for lines 3-31."),
        (long_rows(["fleet", "year", "u"], **{"a;b": [INDEX], "c": [OTHER]})[::30], "line 2"),
        (rows(years=[1991, "199Z"], cpue=INDEX[:2]), "'199Z' is not a number"),
        (rows(years=[1991 + k / 2 for k in range(30)], cpue=INDEX), "one value a year"),
        (workbook(rows(years=[datetime.date(1905, 6, k) for k in range(1, 31)], cpue=INDEX)), "years shown as dates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_cause_gets_one_message(tmp_path, table, words):
    assert words in refusal(written(tmp_path, index=table))


IN_TURN = [
    ["year", "gear", "cpue"],
    *([y, "trawl" if y < 2006 else "net", v] for y, v in zip(YEARS, INDEX, strict=True)),
]
ON_FIRST_ROW = [["fleet", "year", "cpue"], *([gear * (y in (1991, 2006)), y, v] for y, gear, v in IN_TURN[1:])]


@pytest.mark.parametrize(
    ("table", "keys"), [(IN_TURN, ""), (ON_FIRST_ROW, ""), (IN_TURN, 'column = "cpue"\nseries_column = "gear"')]
)
def test_fleets_that_follow_one_another_are_kept_apart(tmp_path, table, keys):
    assert series(read(tmp_path, index=table, keys=keys)) == {"net": INDEX[15:], "trawl": INDEX[:15]}


def test_another_label_that_changes_draws_a_warning(tmp_path):
    (warning,) = read(tmp_path, index=[["year", "ship", "cpue"], *IN_TURN[1:]]).warnings
    assert 'series_column = "ship"' in warning


def test_a_named_column_of_a_long_table(tmp_path):
    table = long_rows(["fleet", "year", "hooks", "u"], LL=[HAULS, INDEX], PS=[HAULS, OTHER])
    assert series(read(tmp_path, index=table, keys='column = "u"')) == {"LL": INDEX, "PS": OTHER}
    repeated = long_rows(["fleet", "year", "u"], LL=[INDEX], PS=[INDEX])
    assert series(read(tmp_path, index=repeated, keys='column = "u"')) == {"u": INDEX}


def test_spicts_columns_have_times_of_their_own(tmp_path):
    later = [year + 5.25 if year < 2016 else "NA" for year in YEARS]
    table = rows("timeC", obsC=CATCH, timeI=later, obsI=[*INDEX[5:], *["NA"] * 5])
    run = read(tmp_path, catch=table, index=table)
    (index,) = run.assessment.indices
    assert (run.assessment.catches, index.years, index.values, set(index.shares)) == (
        CATCH,
        YEARS[5:],
        INDEX[5:],
        {0.25},
    )


def test_effort_under_any_name(tmp_path):
    run = read(tmp_path, index=rows(days=EFFORT), keys="effort = true")
    assert series(run)["days"] == pytest.approx(INDEX)
    run = read(tmp_path, index=rows(effort=EFFORT), keys='column = "effort"\neffort = false')
    assert (series(run)["effort"], run.warnings) == (pytest.approx(EFFORT), ())
    assert "effort = true" in read(tmp_path, index=rows(hooks=EFFORT), keys='column = "hooks"').warnings[0]


def test_each_fleets_effort_goes_with_its_own_catch(tmp_path):
    table = long_rows(["fleet", "year", "catch", "effort"], LL=[times(2), [2] * 30], PS=[times(4, OTHER), [4] * 30])
    assert "catch_column" in refusal(written(tmp_path, index=table, keys='column = "effort"'))
    run = read(tmp_path, index=table, keys='column = "effort"\ncatch_column = "catch"')
    assert series(run) == {"LL": INDEX, "PS": OTHER}


@pytest.mark.parametrize(
    ("table", "keys", "share"),
    [
        (rows(cpue=INDEX), "month = 10", OCTOBER),
        (rows(cpue=INDEX), "timing = 0.3", 0.3),
        (rows(cpue=INDEX), "month = 5.4", 4.4 / 12),
        (rows(month=[5.4] * 30, cpue=INDEX), "", 4.4 / 12),
        (rows(month=[10] * 30, cpue=INDEX), "", OCTOBER),
        ([[row[1], row[0], row[2]] for row in rows(month=[10] * 30, cpue=INDEX)], "", OCTOBER),
        (rows(when=["Oct"] * 30, cpue=INDEX), 'month = "when"', OCTOBER),
        (rows(years=[f"{year}-10" for year in YEARS], cpue=INDEX), "", OCTOBER),
        (rows(years=[year + 0.75 for year in YEARS], cpue=INDEX), 'timing = "start"', 0),
        (joined(rows(years=[f"{y},75" for y in YEARS], cpue=[str(v).replace(".", ",") for v in INDEX]), ";"), "", 0.75),
        (rows("date", [f"{year}-10-16T09:00:00+01:00" for year in YEARS], cpue=INDEX), "", OCTOBER),
        (rows("date", [f"16/10/{year}" for year in YEARS], cpue=INDEX), "", OCTOBER),
        (rows("date", [f"10/16/{year}" for year in YEARS], cpue=INDEX), "", OCTOBER),
        (workbook(rows("date", [datetime.date(year, 10, 16) for year in YEARS], cpue=INDEX)), "", OCTOBER),
        (rows(years=[f"{year}-12-31" for year in YEARS], cpue=INDEX), "", 0.5),
        (
            rows(years=[f"{y}-{y % 100 + 1:02}-01" if 2000 < y < 2012 else f"{y}/{y + 1}" for y in YEARS], u=INDEX),
            "",
            0.5,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_the_time_within_the_year(tmp_path, table, keys, share):
    run = read(tmp_path, index=table, keys=keys)
    (index,) = run.assessment.indices
    assert (index.years, index.values, run.warnings) == (YEARS, INDEX, ())
    assert index.shares == pytest.approx([share] * 30, abs=1 / 365)


def test_times_go_into_a_simulated_run(tmp_path):
    folder = written(tmp_path, index=rows(month=[1 + year % 12 for year in YEARS], cpue=INDEX))
    folder("simulate", "run.toml", "--out", "simulated")
    shares = folder.load("simulated.toml").assessment.indices[0].shares
    assert shares == pytest.approx([(year % 12 + 0.5) / 12 for year in YEARS])


@pytest.mark.parametrize(
    ("table", "keys", "other"),
    [
        (rows(cpue=INDEX, e=SE), 'se_column = "e"', None),
        (rows(cpue=INDEX, se=CVS), 'log_se_column = "se"', None),
        (rows(cpue=INDEX, se=CVS), 'column = "cpue"\ncv_column = "se"', None),
        (rows(cpue=INDEX, cv=times(100, CVS)), "cv_percent = true", None),
        (rows(cpue=INDEX, cv=[f"{100 * cv:.0f}%" for cv in CVS]), "", None),
        (rows(cpue=INDEX, **{"CV (%)": CVS}), "", None),
        (rows(cpue=INDEX, cpueCV=CVS), "", None),
        (long_rows(["fleet", "year", "est", "sd"], LL=[INDEX, SE]), 'se_column = "sd"', None),
        (rows(cpue=INDEX), 'se_file = "e.csv"', rows(cpue=SE)),
        (rows(cpue=INDEX), 'cv_file = "e.csv"\ncv_sheet = "cv"', workbook(rows(cpue=SE), cv=rows(cpue=CVS))),
        (rows(A=OTHER, B=INDEX), 'column = "B"\ncv_file = "e.csv"\ncv_match = "position"', rows(x=OTHER, y=CVS)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_form_of_uncertainty_gives_the_cvs(tmp_path, table, keys, other):
    run = read(tmp_path, index=table, keys=keys, rest=USE_CVS, e=other or "")
    assert (run.assessment.indices[0].cvs, run.warnings) == (pytest.approx(CVS), ())


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (rows(cpue=INDEX, cv=[round(100 * cv) for cv in CVS]), "", "cv_percent = true"),
        (rows(cpue=times(0.001), se=times(0.001, SE)), 'cv_column = "se"', 'se_column = "se"'),
        (rows(cpue=INDEX, cv=["", "", *CVS[2:]]), "", "has no CV in 1991-1992"),
        (rows(cpue=INDEX), "", "0 where none is known"),
        (rows(cpue=INDEX, a=CVS, b=SE), 'column = "cpue"\ncv_column = "a"\nse_column = "b"', "Keep one form"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_uncertainty_that_would_be_misread_is_refused(tmp_path, table, keys, words):
    assert words in refusal(written(tmp_path, index=table, keys=keys, rest=USE_CVS))


def test_a_cv_of_zero_in_a_file_of_cvs_is_zero(tmp_path):
    run = read(tmp_path, keys='cv_file = "e.csv"', rest=USE_CVS, e=rows(cpue=[0, *CVS[1:]]))
    assert run.assessment.indices[0].cvs == (0, *CVS[1:])


def test_errors_of_the_log_given_as_the_indexs_own_draw_a_warning(tmp_path):
    (warning,) = read(tmp_path, index=rows(cpue=INDEX, se=CVS), keys='se_column = "se"', rest=USE_CVS).warnings
    assert "log_se_column" in warning


def test_an_inputs_file_is_answered_in_its_own_words(bsp):
    bsp.set(ifyrdata=1900)
    bsp.write(CPUE, joined([["year", "A", "B"], [1950, 2, 3], *wide_rows()]))
    (message,) = mistakes(bsp)
    assert ("ifyrdata" in message, "[" in message) == (True, False)


def test_its_count_of_series_lets_a_doubtful_one_pass_with_a_warning(bsp):
    bsp.write(CPUE, joined([["year", "A", "B"], *([y, a, a and 2 * float(a)] for y, a, _ in wide_rows())]))
    assert "'B': this column is read as a CPUE series" in bsp("check", RUN_20A).stderr


def test_one_refusal_lists_the_faults_of_the_catch_and_of_the_index(tmp_path):
    folder = written(tmp_path, catch=rows(catch=["3OO", *CATCH[1:]]), index=rows(cpue=[*INDEX[:-1], "1..2"]))
    first, second = folder("check", "run.toml", status=2).stderr.splitlines()
    assert ("c.csv, line 2" in first, "u.csv, line 31" in second) == (True, True)
