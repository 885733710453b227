"""The forms of the catch and CPUE tables, and those that are refused because they could be misread."""

import math

import openpyxl
import pytest
from swordfish import (
    CATCH,
    CATCHES,
    CPUE,
    POINTS,
    assert_named,
    joined,
    mistakes,
    points,
    rows_of,
    text_of,
    wide_rows,
    workbook,
)

LONG = rows_of(CPUE)
HAKE, HAKE_DATA = "data/hake/hake.toml", "data/hake/hake.csv"


@pytest.mark.parametrize("separator", ["\t", ",", " ", ";"])
@pytest.mark.parametrize(
    "above",
    [
        "Swordfish 1957-1999\n",
        "1999 swordfish assessment\n",
        "Totals by year\n",
        "Year by year\n",
        "# Exported: 2016-06-06\n# 1957 1999\n",
        "HEADER\n",
        "# HEADER\n",
        "Data by year, 1957\n\nHEADER\n",
        "Exported: 2016-06-06\nHEADER\n",
        "sep=;\nHEADER\n",
    ],
)
def test_titles_and_headers(bsp, above, separator):
    for name, header in ((CATCH, ["Year", "Catch (t)"]), (CPUE, ["Index", "Year", "CPUE", "CV"])):
        bsp.write(name, above.replace("HEADER", separator.join(header)) + joined(rows_of(name), separator))
    bsp.set(iwted=7)
    run = bsp.load()
    assert (run.assessment.catches, points(run)) == (CATCHES, POINTS)
    assert run.assessment.indices[1].cvs == (1,) * 9


def test_rows_in_any_order(bsp):
    for name in (CATCH, CPUE):
        bsp.write(name, joined(sorted(rows_of(name), key=lambda row: row[-2][::-1], reverse=True)))
    run = bsp.load()
    assert (run.assessment.catches, points(run)) == (CATCHES, POINTS)


@pytest.mark.parametrize("margin", [[], [None]])
def test_workbooks(bsp, margin):
    for name, header in ((CATCH, ["year", "catch"]), (CPUE, ["series", "year", "cpue", "cv"])):
        rows = [["Swordfish"], [], header, *([*map(float, row)] for row in rows_of(name))]
        bsp.write(name + ".xlsx", workbook([margin + row for row in rows], notes=[["From ICCAT"]]))
    bsp.set(catf=CATCH + ".xlsx", cpue1f=CPUE + ".XLSX")
    run = bsp.load()
    assert (run.assessment.catches, points(run)) == (CATCHES, POINTS)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (workbook([[1957, 224]], revised=[[1957, 300]]), "which sheet"),
        (workbook([[1957, 224], [1958, "=B1*2"]]), "a formula never calculated"),
        (workbook([[1957, 224]])[:500], "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00\x01", "not a text file"),
    ],
    ids=["two sheets", "formula", "cut short", "xls"],
)
def test_unreadable_workbooks(bsp, data, words):
    bsp.write(CATCH, data)
    assert any(line.startswith(CATCH) and words in line for line in mistakes(bsp))


@pytest.mark.parametrize("missing", ["", "NA", "#N/A", "0", "-1", "-999.0"])
@pytest.mark.parametrize("separator", ["\t", ","])
def test_missing_cpue(bsp, missing, separator):
    bsp.write(CPUE, joined([[1, 1976, missing, 1], *LONG, [2, 1989, missing, missing]], separator))
    assert points(bsp.load()) == POINTS
    bsp.write(CPUE, joined([["Yr", "Japan LL", "España"], *wide_rows(missing)], separator))
    run = bsp.load()
    assert (points(run), [index.name for index in run.assessment.indices]) == (POINTS, ["Japan LL", "España"])


def test_no_cv_column(bsp):
    bsp.write(CPUE, joined((row[:3] for row in LONG), " "))
    assert points(bsp.load()) == POINTS
    bsp.set(iwted=7)
    assert_named(mistakes(bsp), CPUE, 1, "CV", "no CV in 1970", "choose a method")


NAMES = {"1": "Year-round 2", "2": "Year-round 10"}
LAYOUTS = {
    "long, reordered": [["cv", "cpue", "year", "series"], *(row[::-1] for row in LONG)],
    "long, with remarks": [["series", "year", "cpue", "cv", "note"], *([*row, "checked"] for row in LONG)],
    "long, with effort": [["year", "effort", "fleet", "cpue"], *([y, 50.5, s, v] for s, y, v, _ in LONG)],
    "long, SE first": [["series", "year", "se", "cpue"], *([s, y, 0.2, v] for s, y, v, _ in LONG)],
    "long, named": [["fleet", "year", "cpue", "note"], *([NAMES[s], y, v, "ok" * (y < "1973")] for s, y, v, _ in LONG)],
    "long, series unnamed": [["#", "year", "cpue", "cv"], *LONG],
    "long, from R": [["", "gear", "year", "u"], *([k, *row[:3]] for k, row in enumerate(LONG, 1))],
    "long, units row": [["series", "year", "cpue"], ["", "", "kg/hook"], *(row[:3] for row in LONG)],
    "wide, year between": [["A", "year", "B"], *([a, year, b] for year, a, b in wide_rows())],
    "wide, with remarks": [["year", "A", "B", "Remarks"], *([*row, "checked"] for row in wide_rows())],
    "wide, from R": [["X", "year", "A", "B"], *([k, *row] for k, row in enumerate(wide_rows("NA"), 1))],
    "wide, stray tabs": [["year", "A", "B"], *([year, a, b + "\t"] for year, a, b in wide_rows())],
    "wide, numbered": [["year", 1, 2], *wide_rows()],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_go_by_their_names(bsp, layout):
    bsp.write(CPUE, joined(LAYOUTS[layout], ","))
    assert points(bsp.load()) == POINTS


@pytest.mark.parametrize(
    ("header", "order"), [("A,cv,B,cv", "0213"), ("A,CV1,B,CV2", "0213"), ("A,B,cv_B,A cv", "0132")]
)
def test_cvs_in_a_wide_table(bsp, header, order):
    rows = [[year, *([a, b, 0.1, 0.2][int(k)] for k in order)] for year, a, b in wide_rows()]
    bsp.write(CPUE, f"year,{header}\n" + joined(rows, ","))
    assert [set(index.cvs) for index in bsp.load().assessment.indices] == [{0.1}, {0.2}]


def test_another_column_is_never_taken_for_the_cv(bsp):
    bsp.write(CPUE, joined([["series", "year", "cpue", "effort"], *LONG]))
    assert all(math.isnan(cv) for index in bsp.load().assessment.indices for cv in index.cvs)
    bsp.write(
        HAKE_DATA, "year,catch,other,cpue,cv_other\n" + "".join(f"{y},9,1,{y % 7 + 1},0.5\n" for y in range(1964, 1988))
    )
    assert all(map(math.isnan, bsp.load(HAKE).assessment.indices[0].cvs))


@pytest.mark.parametrize(
    ("name", "text", "line", "field", "words"),
    [
        (CATCH, text_of(CATCH).replace("1016", "1,016"), 5, "catch", "two fields, a thousand or a decimal"),
        (CATCH, joined(rows_of(CATCH), ",").replace("1016", "1,016"), 5, "fields", "ambiguous"),
        (CATCH, joined(rows_of(CATCH), ",").replace("1016", '"1,016"'), 5, "catch", "ambiguous"),
        (CATCH, joined(rows_of(CATCH), ";").replace("1016", "1.016"), 5, "catch", "a thousand or a decimal"),
        (CATCH, joined([y, f"{int(c):,}".replace(",", ".")] for y, c in rows_of(CATCH)), 5, "catch", "a thousand"),
        (CATCH, text_of(CATCH).replace("1016", "1 016"), 5, "catch", "thousands separator"),
        (CATCH, text_of(CATCH).replace("1016", "1,016.5"), 5, "catch", "thousands separator"),
        (CATCH, text_of(CATCH).replace("1016", "1e-999"), 5, "catch", "outside the sizes"),
        (CATCH, joined([["year", "landings", "discards"], *([*r, 5] for r in rows_of(CATCH))]), 1, "header", "unclear"),
        (CATCH, joined([["year", "catch LL", "PS"], *([*r, 5] for r in rows_of(CATCH))]), 1, "header", "unclear"),
        (CPUE, text_of(CPUE).replace("0.928282", "0,93"), 3, "CPUE of series 1", "Use the point throughout"),
        (CPUE, joined((row[:3] for row in LONG), ",").replace("299.327", "1,299"), 21, "CPUE", "ambiguous"),
        (CPUE, joined((row[:3] for row in LONG), ",").replace("299.327", "1,299.3"), 21, "CPUE", "ambiguous"),
        (CPUE, joined((row[:3] for row in LONG), " ").replace("299.327", "1 299"), 21, "CPUE", "ambiguous"),
        (CPUE, joined([["serie", "anno", "cv", "cpue"], *LONG]), 1, "header", "no column is named 'year'"),
        (CPUE, "series,year,cpue\n1,1970,1,3\n1,1971,2\n1,1972,2\n", 2, "fields", "ambiguous"),
        (CPUE, joined(LONG, " ").replace("0.928282", ""), 3, "fields", "Write NA"),
        (CPUE, joined(LONG, "\t\t").replace("\t\t0.928282", ""), 3, "fields", "Write NA"),
        (CPUE, joined([["year", "A", "B"], *wide_rows()], " "), 2, "fields", "Write NA"),
        (CPUE, joined([["year", "A", "B"], *wide_rows()]).replace("235.529", "235.529\t7"), 30, "fields", "Remove"),
        (CPUE, joined([["year", "A", "B"], *wide_rows()], ",").replace("1.318748", "1,318"), 2, "fields", "ambiguous"),
        (CPUE, joined([["year", "A", "A_se"], *wide_rows()]), 1, "'A_se'", "read as a CPUE series"),
        (CPUE, joined([["year", "A", "B", "cv", "cv"], *wide_rows()]), 1, "'cv'", "unclear"),
        (CPUE, joined([["year", "A", "year"], *wide_rows()]), 1, "header", "Name just one"),
        (CPUE, joined(wide_rows()), 1, "series", "needs a header"),
        (CPUE, text_of(CPUE).replace("1\t1972", "#REF!\t1972"), 3, "series", "not a number"),
        (CPUE, text_of(CPUE).replace("1\t1970\t1.318748", "one\t1970\tsome"), 1, "series", "not a number"),
        (
            CPUE,
            joined([["year", "A", "B"], [1969, "low", "high"], *wide_rows()]),
            2,
            "CPUE of series A",
            "not a number",
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_could_be_misread_is_refused(bsp, name, text, line, field, words):
    bsp.write(name, text)
    assert_named(mistakes(bsp), name, line, field, words)


@pytest.mark.parametrize(("first", "second", "expected"), [("1,016", "0,5", 1.016), ("1.016", "0.5", 1.016)])
def test_another_number_settles_the_decimal_mark(bsp, first, second, expected):
    bsp.write(CATCH, joined(rows_of(CATCH), ";").replace(";224", ";" + first).replace(";92", ";" + second))
    assert bsp.load().assessment.catches[:3] == (expected, 0.5, 171)


@pytest.mark.parametrize("slip", ["l964", "about 1964", "first"])
def test_a_slip_in_the_first_row_does_not_make_it_a_title(bsp, slip):
    bsp.replace(HAKE, "years = [1964, 1987]", "")
    bsp.replace(HAKE_DATA, "1964,", slip + ",")
    assert_named(mistakes(bsp, HAKE), HAKE_DATA, 2, "year", "not a number")


def test_catches_are_not_taken_for_a_series(bsp):
    bsp.replace(HAKE, 'column = "cpue"', 'file = "hake.csv"')
    assert_named(mistakes(bsp, HAKE), HAKE_DATA, 1, "'catch'", "read as a CPUE series")


def test_cpue_is_not_taken_for_its_own_cv(bsp):
    bsp.replace(HAKE, 'timing = "start"', 'cv_file = "hake.csv"')
    assert_named(mistakes(bsp, HAKE), HAKE, 11, "index.cv_file", "cv_column")


def test_an_endless_number_in_a_run_file(bsp):
    bsp.replace(HAKE, "250_000", "0x" + "f" * 5000)
    assert "is not TOML" in mistakes(bsp, HAKE)[0]


def test_thousands_in_a_run_files_list(bsp):
    bsp.replace(HAKE, "200_000, 250_000, 300_000, 350_000", "200,500, 250,500")
    assert_named(mistakes(bsp, HAKE), HAKE, 20, "quotas", "ambiguous", "200500")
    bsp.replace(HAKE, "200,500, 250,500", "200,500")
    assert [policy.value for policy in bsp.load(HAKE).projections.policies] == [200, 500]
    assert f"Warning: {HAKE}, line 20, quotas: '200,500' is read as two numbers" in bsp("check", HAKE).stderr


def test_rows_outside_the_years_of_cpue_are_left_out_with_a_note(bsp):
    bsp.set(ifyrdata=1972, iendyrdata=1997)
    bsp.write(CPUE, "1\t1950\t2.5\t1\n" + text_of(CPUE))
    assert points(bsp.load()) == [POINTS[0][2:], POINTS[1][:-1]]
    notes = bsp("check", "data/swo/input20a.txt").stderr
    assert "series 1 is left out in 1950, 1970-1971" in notes
    assert "series 2 is left out in 1998" in notes


@pytest.mark.parametrize("year", ["Fishing year", "Season", "calendar_year"])
def test_a_header_with_another_name_for_the_year_is_not_a_title(bsp, year):
    bsp.write(CPUE, joined([["Series", year, "CV", "CPUE"], *([*row[:2], "0.3", row[2]] for row in LONG)], ","))
    assert points(bsp.load()) == POINTS


def test_an_index_may_name_another_sheet_of_the_catchs_workbook(bsp):
    book = openpyxl.Workbook()
    for name, level in (("all", 1.0), ("survey", 5.0)):
        sheet = book.create_sheet(name)
        for row in (["year", "catch", "cpue"], *([year, 10, level * (year - 1989)] for year in range(1990, 1995))):
            sheet.append(row)
    book.save(bsp / "data/book.xlsx")
    text = '[catch]\nfile = "book.xlsx"\nsheet = "all"\n[[index]]\nsheet = "survey"\ncolumn = "cpue"\n'
    assert bsp.load(bsp.write("data/book.toml", text)).assessment.indices[0].values == (5, 10, 15, 20, 25)
