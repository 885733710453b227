"""Input that is read one way but may have been meant another, and the forms beside it that are in no doubt."""

import pytest
from support import ROOT, RUN_20A, new_directory
from swordfish import workbook

from bsp_cli.errors import InputError
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source

CATCH = "year,catch\n1970,13450\n1971,14600\n1972,12100\n1973,11900\n"
CPUE = "year,A\n1970,1.5\n1971,1.4\n1972,1.2\n"
IN_TURN = "fleet,year,cpue,cv,wider\nA,1970,1.5,0.1,0.5\nA,1971,1.4,0.2,0.6\nB,1972,300,0.1,0.5\nB,1973,200,0.1,0.5\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return new_directory(tmp_path_factory.mktemp("doubts"))


def loaded(folder, catch=CATCH, cpue=CPUE, index="", projections=""):
    folder.write("c.txt", catch)
    folder.write("u.txt", cpue)
    files = f'[catch]\nfile = "c.txt"\n[[index]]\nfile = "u.txt"\n{index}'
    text = f"[projections]\n{projections}\n[priors]\nalpha = 1\n{files}"
    return folder.load(folder.write("a.toml", text))


@pytest.mark.parametrize(
    ("written", "start"),
    [
        ({"catch": "1970\t13.450\n1971\t0\n1972\t12.100\n"}, "c.txt, line 1: '13.450' and those like it"),
        ({"catch": "1970 45\n1971 5.016\n1972 7.200\n"}, "c.txt, line 2: '5.016' and those like it"),
        (
            {"cpue": "1,1970,1.5\n1,1971,0,93\n1,1972,1.2\n"},
            "u.txt, line 2, fields: more than most rows have, so '0,93'",
        ),
        ({"cpue": "year,A,B\n1970,1.5,2\n1971,1,4,\n1972,1.2,3\n"}, "u.txt, line 3, fields: more than most"),
        ({"cpue": "year,A\n1970,1.5\n1971,-0.2\n1972,-0.7\n1973,0.1\n"}, "u.txt, line 3, CPUE of series A: -0.2"),
        ({"cpue": "year,A,Upper Bay\n1970,1.5,1\n1971,1.4,1\n"}, "u.txt, line 1, 'Upper Bay': this column is read"),
        ({"cpue": IN_TURN, "index": 'column = "cpue"'}, "u.txt, line 1, 'cpue': 'A', 'B' are read as one series"),
        ({"projections": "quotas = [900,500]"}, "a.toml, line 2, quotas: '900,500' is read as two numbers"),
        ({"projections": "quotas = [0, 14.600]"}, "a.toml, line 2, projections.quotas: 14.6 is under 1/100"),
        ({"projections": "quotas = [14_600_000]"}, "a.toml, line 2, projections.quotas: 14,600,000 is over 100"),
        (
            {"projections": "known_catches = { 1974 = 12.000 }\nquotas = [0]"},
            "a.toml, line 2, projections.known_catches: 12 is",
        ),
        (
            {"projections": "policies = [{ quota = { 1974 = 9000, 1976 = 9.500 } }]"},
            "a.toml, line 2, projections.policies.quota: 9.5 is under",
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_is_in_doubt_draws_one_warning(folder, written, start):
    (warning,) = loaded(folder, **written).warnings
    assert warning.startswith(start)


@pytest.mark.parametrize(
    "written",
    [
        {"catch": "1970\t13.450\n1971\t0.25\n1972\t12.100\n"},
        {"catch": "1970,13.450\n1971,14.600\n1972,12.100\n"},
        {"catch": workbook([[1970, 13.451], [1971, 14.602], [1972, 12.103]])},
        {"cpue": "year,A,B\n1970,5,2\n1971,-999,4\n1972,2,3\n"},
        {"cpue": "year,Japan,Highland\n1970,1.5,1\n1971,1.4,1\n"},
        {"cpue": IN_TURN, "index": 'column = "A"'},
        {"projections": "quotas = [0, 500, 900]\npolicies = [{ F = 0.1 }]\nhorizons = [5,10]"},
    ],
    ids=lambda value: str(list(value)),
)
def test_what_is_in_no_doubt_draws_none(folder, written):
    assert loaded(folder, **written).warnings == ()


def test_nor_does_any_example(folder):
    runs = [*ROOT.glob("data/*/input*.txt"), *ROOT.glob("data/[!lmr]*/*.toml")]
    assert {warning for path in runs for warning in folder.load(path.relative_to(ROOT)).warnings} == set()
    assert len(runs) > 20


def test_an_inputs_file_warns_too(bsp):
    bsp.replace(RUN_20A, "0\t14600", "0\t14.600")
    bsp.write("data/swo/cat20a.dat", "".join(f"{year}\t13450\n" for year in range(1957, 1999)) + "1999\t9.100\n")
    warnings = bsp("check", RUN_20A).stderr
    assert "Warning: data/swo/cat20a.dat, line 43: '9.100'" in warnings
    assert f"Warning: {RUN_20A}, line 57, policy 3: 14.6 is under 1/100 of the recent catches, about 13,450" in warnings


def test_cv_column_holds_in_a_long_table(folder):
    run = loaded(folder, cpue=IN_TURN, index='column = "A"\ncv_column = "wider"')
    assert run.assessment.indices[0].cvs == (0.5, 0.6)


@pytest.mark.parametrize(
    "text", [IN_TURN, "year,A,cv\n1970,1.5,0.1\n1971,1.4,0.2\n", "year,A\n1970,0.1\n1971,0.2\n"], ids=len
)
def test_the_cpue_in_a_cv_file_is_not_taken_for_the_cv(folder, text):
    folder.write("cv.txt", text)
    run = loaded(folder, cpue="year,A\n1970,7\n1971,6\n", index='cv_file = "cv.txt"')
    assert run.assessment.indices[0].cvs == (0.1, 0.2)


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("stock;year;recruits\n30,5;1990;12\n28;1991;11,5\n", ["30,5", "1990", "12"]),
        ("stock\trecruits\tyear\n3,1970\t12\t1990\n2,5\t11\t1991\n", ["3,1970", "12", "1990"]),
        ("stock;year;recruits\n3,05E+06;1990;12\n", ["3,05E+06", "1990", "12"]),
        ("1990,00;410,00;\n1991,00;380,00;12,00\n", ["1990,00", "410,00"]),
        ("1957,224;;\n1958,0;;\n", ["1957", "224"]),
        ("1,1970\t1850\n1,1971\t1900\n", ["1", "1970", "1850"]),
    ],
)
def test_a_comma_in_the_first_field(folder, text, cells):
    assert read_table(Source(folder / folder.write("t.txt", text), "t.txt")).rows[0].cells == cells


def test_only_a_run_file_is_told_to_name_a_sheet(folder):
    book = workbook([[1970, 224]], revised=[[1970, 300]])
    with pytest.raises(InputError, match="Name one with `sheet`"):
        loaded(folder, catch=book)
    with pytest.raises(InputError, match="has no sheet 'final'"):
        loaded(folder, cpue=book, index='sheet = "final"')
    assert "Keep the table alone" in folder("recruit", "u.txt", status=2).stderr
