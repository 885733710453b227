"""Each mistake exits 2, and names the file, the line, the field and the fix."""

import subprocess
import sys

import pytest
from support import ROOT, RUN_20A
from swordfish import CATCH, CPUE, START, TECH, assert_named, joined, line_of, mistakes, rows_of, text_of

from bsp_cli.formats import limits

FLETCHER = {"fletcher": 1, "estn": 1}
SETTINGS = [row[1] for row in rows_of(RUN_20A) if row[1:] and row[1][0].isalpha()]


@pytest.mark.parametrize(
    ("changes", "field", "fix"),
    [
        ({"bayesian": 2}, "bayesian", "Write 0 or 1"),
        ({"iwted": 11}, "iwted", "from 1 to 10"),
        ({"iwted": "four"}, "iwted", "Write a number"),
        ({"nind": 1.5}, "nind", "a whole number"),
        ({"nind": limits.SERIES + 1}, "nind", f"from 1 to {limits.SERIES}"),
        ({"degf": 0}, "degf", "above zero"),
        ({"expand_imp": ""}, "expand_imp", "Write a number"),
        ({"amaxk": "800,000"}, "amaxk", "Write 800000"),
        ({"amaxk": "1e60"}, "amaxk", "outside the sizes"),
        ({"aminr": 6}, "aminr", "Swap them"),
        ({"aminK": -2}, "aminK", "-1 for the largest catch"),
        ({"aminK": -1, "amaxk": 20000}, "amaxk", "Raise it"),
        ({"aminK": 0, "impfunc": 1}, "aminK", "above zero"),
        ({"ifyr": 57}, "ifyr", "from 1000 to 3000"),
        ({"ifyr": 2005}, "ifyr", "Swap them"),
        ({"ifyr": 1000, "icur": 2000}, "ifyr", "Start it later"),
        ({"ifyrdata": 1999}, "ifyrdata", "Swap them"),
        ({"refyear": 1956}, "refyear", "from 1957 to 1999"),
        ({"refyear": 2000}, "refyear", "from 1957 to 1999"),
        ({"tyr2": 15}, "tyr2", "Swap them"),
        ({"ihz": 10**9}, "ihz", f"from 1 to {limits.HORIZON}"),
        ({"ibins": 10**9}, "ibins", f"from 1 to {limits.BINS}"),
        ({"npol": 3}, "npol", "4 policy rows follow"),
        ({"uci": 90}, "uci", "such as 0.9"),
        ({"lci": "10%"}, "lci", "Write a number"),
        ({"alphasd": 0}, "alphasd", "above zero"),
        ({"sigmamed": 300}, "sigmamed", "Correct the prior or the bounds"),
        ({"avarr": -1}, "avarr", "above zero"),
        ({**FLETCHER, "acovrn": 0.05}, "acovrn", "between -0.04203 and 0.04203"),
        ({**FLETCHER, "rprior": 1}, "rprior", "not available"),
        ({"estk": 0, "estr": 0, "estab0": 0, "iwted": 1}, "estk", "nothing is estimated"),
        ({"catf": "data\\nowhere.dat"}, "catf$", "Write its path"),
        ({"filparin": "data"}, "filparin$", "Write its path"),
    ],
    ids=str,
)
def test_setting(bsp, changes, field, fix):
    bsp.set(**changes)
    found = mistakes(bsp)
    assert_named(found, RUN_20A, line_of(field), field, fix)
    assert len(found) == 1


@pytest.mark.parametrize(
    ("row", "fix"), [("4\t1", "Write 0 (quota)"), ("0\t-5", "zero or more"), ("0,13,000", "comma")]
)
def test_policy(bsp, row, fix):
    bsp.replace(RUN_20A, "0\t13000", row)
    assert_named(mistakes(bsp), RUN_20A, line_of("npol") + 2, "policy 2", fix)


def test_each_dropped_line_is_named(bsp):
    for label in [*SETTINGS, "General specifications"]:
        rows = rows_of(RUN_20A)
        del rows[line_of(label) - 1]
        bsp.write(RUN_20A, joined(rows))
        found = mistakes(bsp)
        assert_named(found, RUN_20A, line_of(label), label, "too few lines", "Add it")
        assert len(found) == 1


def test_each_doubled_line_is_named(bsp):
    for label in SETTINGS:
        rows, line = rows_of(RUN_20A), line_of(label)
        bsp.write(RUN_20A, joined(rows[:line] + rows[line - 1 :]))
        (found,) = mistakes(bsp)
        assert found.startswith(tuple(f"{RUN_20A}, line {n}, {label}: too many lines" for n in (line, line + 1)))


def test_swapped_lines_are_never_read_by_position(bsp):
    for label in SETTINGS:
        rows, line = rows_of(RUN_20A), line_of(label)
        rows[line - 1], rows[line] = rows[line], rows[line - 1]
        bsp.write(RUN_20A, joined(rows))
        assert any(f"line {n}," in one for one in mistakes(bsp) for n in (line, line + 1)), label


def test_a_dropped_and_a_doubled_line_do_not_cancel(bsp):
    bsp.replace(RUN_20A, "5\tamaxr\n", "0.01\taminr\n")
    assert "amaxr" in "\n".join(mistakes(bsp))


def test_without_labels_the_section_is_named(bsp):
    rows = [row[:1] if row[-1] in SETTINGS else row for row in rows_of(RUN_20A) if row[-1] != "isetcov"]
    bsp.write(RUN_20A, joined(rows))
    assert_named(mistakes(bsp), RUN_20A, line_of("bayesian"), "bayesian to icur", "too few lines: 13", "should be 14")


def test_no_end(bsp):
    bsp.replace(RUN_20A, "\nend", "")
    assert_named(mistakes(bsp), RUN_20A, line_of("qprior"), "end", "too few lines")


def test_bayesian_needs_its_priors(bsp):
    bsp.write(RUN_20A, text_of(RUN_20A).partition('"Set up priors"')[0] + "end")
    assert_named(mistakes(bsp), RUN_20A, line_of("bayesian"), "bayesian", "Add that section")


def test_all_of_an_inputs_files_mistakes_at_once(bsp):
    bsp.set(fletcher=3, aminr=9, refyear=1900, sigmamed=300)
    bsp.replace(RUN_20A, "0\tqprior\n", "")
    found = mistakes(bsp)
    assert [one.split(", ")[2].split(":")[0] for one in found] == ["fletcher", "aminr", "refyear", "sigmamed", "qprior"]


def test_all_of_the_other_files_mistakes_at_once(bsp):
    bsp.write(CATCH, text_of(CATCH).replace("1958\t92", "1957\t92").replace("\t459", "\t-459").replace("\t769", "\t"))
    bsp.write(CPUE, text_of(CPUE).replace("1971", "1970").replace("0.928282", "O.9"))
    bsp.write(START, "0\n1 900000\n2 1\n3 0.001\n4 0.3\n5 0.3\n")
    bsp.write(TECH, "Fmin 0\nstepsize small\neps 1e-7\n")
    found = mistakes(bsp)
    expected = [
        (CATCH, 2, "year", "also on line 1", "Keep one row"),
        (CATCH, 3, "year", "no row for 1958", "add the missing rows"),
        (CATCH, 4, "catch", "negative", "Write the catch"),
        (CATCH, 6, "catch", "1962 has no catch", "Write it"),
        (CPUE, 2, "year", "1970 on line 1 too", "Keep one row"),
        (CPUE, 3, "CPUE of series 1", "Write a number"),
        (START, 2, "K", "greater than its maximum, 800000", "Change it"),
        (START, 4, "r", "less than its minimum, 0.01", "Change it"),
        (TECH, 1, "Fmin", "not above zero", "0.01"),
        (TECH, 2, "stepsize", "Write a number"),
        (TECH, 3, "maxlikefunc", "Add the line"),
    ]
    for one in expected:
        assert_named(found, *one)
    assert len(found) == len(expected)


def test_a_run_files_catch_mistakes_come_at_once(bsp):
    bsp.replace("data/hake/hake.csv", "1966,212444,1.31\n1967,195032", "1967,-5")
    found = mistakes(bsp, "data/hake/hake.toml")
    assert_named(found, "data/hake/hake.csv", 4, "year", "no row for 1966")
    assert_named(found, "data/hake/hake.csv", 4, "catch", "negative")


@pytest.mark.parametrize(
    ("changes", "text", "line", "field", "words"),
    [
        ({"nind": 1}, text_of(CPUE), 21, "series", "wrong number of indices: the file has 2"),
        ({"nind": 3}, text_of(CPUE), 21, "series", f"nind is 3 in {RUN_20A}, line 19"),
        ({}, text_of(CPUE).replace("\n2\t", "\n3\t"), 21, "series", "no gap"),
        ({"ifyrdata": 1940}, text_of(CPUE).replace("1970", "1956"), 1, "year", "outside the model's years"),
        ({"iendyrdata": 2005}, text_of(CPUE).replace("1998", "2000"), 29, "year", "outside the model's years"),
        ({}, text_of(CPUE).replace("1970", "70"), 1, "year", "all four digits"),
        ({"iendyrdata": 1990}, text_of(CPUE), 21, "series 2", "variance takes 2"),
        ({"iendyrdata": 1991, "iwted": 2}, text_of(CPUE), 21, "series 2", "variance takes 3"),
        *(
            ({"iwted": method}, text_of(CPUE).replace("1.003406\t1", "1.003406\t0"), 2, "CV", "above zero")
            for method in (3, 5, 6, 8)
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_cpue(bsp, changes, text, line, field, words):
    bsp.set(**changes)
    bsp.write(CPUE, text)
    assert_named(mistakes(bsp), CPUE, line, field, words)


def test_a_zero_cv_is_allowed_where_nothing_divides_by_it(bsp):
    bsp.set(iwted=7)
    bsp.replace(CPUE, "1.003406\t1", "1.003406\t0")
    assert bsp.load().assessment.indices[0].cvs[:3] == (1, 0, 1)


@pytest.mark.parametrize(
    ("text", "line", "field", "words"),
    [
        (text_of(START).replace("5\t0.3\n", ""), 5, "rows", "4 parameter rows, but this run has 5"),
        (text_of(START) + "6\t0.3\n", 7, "rows", "K, alpha, r, sigma_1, sigma_2"),
        (text_of(START).replace("5\t0.3\n", "57\t9\n58\t9\n59\t9\n"), 5, "rows", "4 parameter rows"),
        (text_of(START).replace("200000", "200,000"), 2, "K", "ambiguous"),
        (text_of(START).replace("\t200000", ",200,000"), 2, "K", "ambiguous"),
        (text_of(START).replace("200000", "NA"), 2, "K", "not two numbers"),
        (text_of(START).replace("2\t1", "2\t0"), 3, "alpha", "above zero"),
        (text_of(START).replace("2\t1", "2\t1e200"), 3, "alpha", "to 1e+50"),
    ],
)
def test_parameter_file(bsp, text, line, field, words):
    bsp.set(estab0=0)
    bsp.write(START, text)
    assert_named(mistakes(bsp), START, line, field, words)


def test_leftover_parameters_are_not_taken_for_biomass(bsp):
    """A run from 2006 numbers its biomass rows 6, 7, and so on."""
    bsp.set(ifyr=2006, icur=2048, refyear=2010, ifyrdata=2006, iendyrdata=2048)
    bsp.write(CATCH, joined([int(year) + 49, catch] for year, catch in rows_of(CATCH)))
    bsp.write(CPUE, joined([series, int(year) + 49, *rest] for series, year, *rest in rows_of(CPUE)))
    bsp.write(START, text_of(START) + "6\t0.3\n7\t0.3\n")
    assert_named(mistakes(bsp), START, 7, "rows", "7 parameter rows")


def test_the_originals_limits_are_lifted(bsp):
    bsp.set(ifyr=1800, icur=2150, ifyrdata=1800, iendyrdata=2150, nind=40, iwted=1, npol=30, ihz=200)
    bsp.replace(RUN_20A, "0\t16000\n", "0\t16000\n" * 27)
    bsp.write(CATCH, joined([year, 100] for year in range(1800, 2151)))
    bsp.write(CPUE, joined([series, year, 2.5] for series in range(1, 41) for year in (1800, 2150)))
    bsp.write(START, "0\n1 200000\n2 1\n3 0.4\n")
    run = bsp.load()
    assert (len(run.assessment.years), len(run.assessment.indices), len(run.projections.policies)) == (351, 40, 30)
    assert bsp("mode", RUN_20A).exit_code == 0


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (CATCH, lambda: "1" * (limits.INPUT_BYTES + 1), "limit of 20 MB"),
        (CATCH, lambda: "1957 1\n" * 250_001, "limit of 250,000 lines"),
        (CATCH, lambda: "1957 " + "1" * 20_000, "over 20,000 characters"),
        (CPUE, lambda: ("1," * 1001 + "\n") * 500, "limit of 1,000 columns"),
        (CPUE, lambda: ("1," * 999 + "\n") * 1002, "limit of 1,000,000 fields"),
        (CPUE, lambda: joined([["year", *(f"S{k}" for k in range(201))], [1970, *[1.5] * 201]]), "limit of 200"),
        (CPUE, lambda: "201\t1970\t1.5\n", "up to 200"),
        (START, lambda: "1 1\n" * 5001, "limit of 5,000 lines"),
        (RUN_20A, lambda: text_of(RUN_20A) * 60, "limit of 5,000 lines"),
        (RUN_20A, lambda: text_of(RUN_20A).replace("4\tnpol\n", "504\tnpol\n" + "0\t1\n" * 500), "from 0 to 500"),
    ],
)
def test_limits(bsp, name, text, words):
    bsp.write(name, text())
    assert any(one.startswith(name) and words in one for one in mistakes(bsp))


def test_a_flood_of_mistakes_is_cut_short(bsp):
    bsp.write(CATCH, text_of(CATCH) + "1999\t5\n" * 150)
    bsp.replace(START, "200000", "900000")
    repeats, other_file = mistakes(bsp)
    assert repeats.endswith("1999 is also on line 43. Keep one row a year. The same goes for lines 45-193.")
    assert other_file.startswith(START)


def test_so_is_a_flood_of_other_mistakes(bsp):
    keys = "".join(f"key{number} = 1\n" for number in range(150))
    bsp.replace("data/hake/hake.toml", "[catch]", keys + "[catch]")
    assert mistakes(bsp, "data/hake/hake.toml")[100:] == ["and 50 more mistakes."]


def test_a_missing_inputs_file_suggests_others(bsp):
    assert RUN_20A in bsp("check", status=2).stderr


def test_check_describes_the_run_and_writes_nothing(bsp):
    before = sorted(bsp.root.rglob("*"))
    text = " ".join(bsp("check", RUN_20A).stdout.split())
    for words in (
        "Schaefer model in discrete time, from 1957 to 1999",
        "from 92 to 21,654",
        "series 1 20 points mid-year biomass 1970-1975, 1984-1997",
        "each series has its own sigma",
        "K from 3746 to 800000 uniform in logs",
        "a quota of 14,600",
    ):
        assert words in text
    assert sorted(bsp.root.rglob("*")) == before


def test_check_imports_no_numba(bsp):
    command = [sys.executable, "-X", "importtime", "-m", "bsp_cli", "-C", bsp.root, "check", RUN_20A]
    imports = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    assert "bsp_cli.workspace.inputs_file" in imports
    assert "numba" not in imports
