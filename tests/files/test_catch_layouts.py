"""Catch in parts, among other stocks, and under other kinds of year."""

import pytest
from made_tables import CATCH, INDEX, OTHER, YEARS, long_rows, read, refusal, rows, series, times, written
from swordfish import joined, workbook

LL = [catch // (2 + year % 3) for year, catch in zip(YEARS, CATCH, strict=True)]
PS = [catch - part for catch, part in zip(CATCH, LL, strict=True)]
BY_GEAR = long_rows(["gear", "year", "catch"], LL=[LL], PS=[PS])
SHARES = 0.125, 0.5, 0.25, 0.125


def by_quarter(header, cells):
    table = [[*cells(y, q), c * s] for y, c in zip(YEARS, CATCH, strict=True) for q, s in enumerate(SHARES, 1)]
    return [[*header, "catch"], *table]


def once(table):
    """As merged cells leave the first column."""
    return [table[0], *(["" if row[0] == above[0] else row[0], *row[1:]] for above, row in zip(table, table[1:]))]  # noqa: B905, RUF007


LAYOUTS = {
    "wide": (rows(LL=LL, PS=PS, effort=OTHER), 'column = ["LL", "PS"]'),
    "wide, in a workbook": (workbook(rows(LL=LL, PS=PS)), 'column = ["ll", "ps"]'),
    "wide, with a total": (rows(LL=LL, PS=PS, Total=CATCH), ""),
    "long": (BY_GEAR, ""),
    "long, merged": (workbook(once(BY_GEAR)), ""),
    "long, fleets named": ([*BY_GEAR, ["HL", 2000, 5]], 'column = ["LL", "PS"]'),
    "long, areas": (long_rows(["area", "year", "catch"], north=[LL], south=[PS]), 'sum_over = "area"'),
    "long, numbered fleets": (long_rows(["Fleet", "Yr", "landings"], **{"1": [LL], "2": [PS]}), ""),
    "quarters": (by_quarter(["year", "quarter"], lambda y, q: [y, q]), ""),
    "quarters, merged years": (once(by_quarter(["year", "qtr"], lambda y, q: [y, f"Q{q}"])), ""),
    "quarters, decimal": (by_quarter(["timeC"], lambda y, q: [y + (q - 1) / 4]), ""),
    "quarters, as 1991Q1": (by_quarter(["time"], lambda y, q: [f"{y}Q{q}"]), ""),
    "quarters, as dates": (by_quarter(["date"], lambda y, q: [f"{y}-{3 * q - 2:02}-01"]), ""),
    "fishing years": (rows("season", [f"{y}-{(y + 1) % 100:02}" for y in YEARS], catch=CATCH), ""),
    "mid-years": (rows(years=[y + 0.5 for y in YEARS], catch=CATCH), ""),
    "another language": (rows("anno", catture=CATCH, sforzo=OTHER), 'column = "catture"'),
    "two columns of years": (
        rows("start year", **{"end year": times(1, YEARS), "catch": CATCH}),
        'year_column = "start year"',
    ),
    "R's row names": ('"","catch"\n' + joined(([f'"{y}"', c] for y, c in zip(YEARS, CATCH, strict=True)), ","), ""),
    "years across": ([["year", *YEARS], ["catch", *CATCH]], ""),
    "years across, newest first": ([["flag", *YEARS[::-1]], ["A", *LL[::-1]], ["B", *PS[::-1]]], ""),
    "years across, with FAO's marks": ([["flag", *YEARS], ["A", *(f"{c} F" for c in CATCH)], ["B", *["0 0"] * 30]], ""),
    "years across, labels last": ([[*YEARS, "Total", "flag"], [*LL, sum(LL), "A"], [*PS, sum(PS), "B"]], ""),
    "remarks beside": ([[*row, "revised" * (k == 3)] for k, row in enumerate(rows(catch=CATCH))], ""),
    "one stock of two": (long_rows(["id", "year", "catch"], cod=[CATCH], ling=[LL]), 'stock = "Cod"'),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_whole_catch_is_read(tmp_path, layout):
    table, keys = LAYOUTS[layout]
    run = read(tmp_path, catch=table, catch_keys=keys)
    assert (tuple(run.assessment.years), run.assessment.catches, run.warnings) == (YEARS, CATCH, ())


STRATA = [["year", "area", "zone", "catch"], *([y, a, z, 5] for y in YEARS for a, z in ("AX", "AY", "BX"))]
THIRD = [year % 7 + 1 for year in YEARS]
WHOLE = [catch + third for catch, third in zip(CATCH, THIRD, strict=True)]


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (rows(LL=LL, PS=PS, Total=CATCH), 'column = ["LL", "PS", "Total"]', "count it twice"),
        (rows(LL=LL, PS=PS), 'column = ["LL", "ll"]', "counted twice"),
        (long_rows(["gear", "year", "catch"], LL=[LL], PS=[PS], All=[CATCH]), "", "'All' looks like the total"),
        (long_rows(["gear", "year", "catch"], A=[LL], B=[PS], C=[THIRD], D=[WHOLE]), "", "'D' looks like the total"),
        (long_rows(["fleet", "year", "catch"], LL=[CATCH], PS=[CATCH]), "", "may be the year's whole catch"),
        (long_rows(["area", "year", "catch"], north=[LL], south=[PS]), "", 'sum_over = "area"'),
        (long_rows(["species", "year", "catch"], cod=[LL], ling=[PS]), "", 'stock_column = "species"'),
        (long_rows(["sp", "year", "catch"], cod=[LL], ling=[PS]), 'stock_column = "sp"', "'cod', 'ling'"),
        (long_rows(["sp", "year", "catch"], cod=[LL]), 'stock_column = "sp"\nstock = "hake"', "no stock 'hake'"),
        (rows(catch=CATCH), 'stock = "hake"', "no column of c.csv holds 'hake'"),
        ([*BY_GEAR, BY_GEAR[3]], "", "1993 is also on line 4"),
        (rows(years=[*YEARS[:9], 2000.5, *YEARS[10:]], catch=CATCH), "", "not a whole number"),
        (rows(years=[year % 100 for year in YEARS], catch=CATCH), "", "The same goes for lines 3-31."),
        (rows(years=[*YEARS[:9], "2OOO", *YEARS[10:]], catch=CATCH), "", "'2OOO' is not a number"),
        ([*rows(catch=CATCH), ["Total", sum(CATCH)]], "", "Remove this row"),
        (rows(effort=CATCH), "", "would be read as the catch"),
        (rows("date", [f"{year}-01-01" for year in YEARS], catch=["low", *CATCH[1:]]), "", "'low' is not a number"),
        ([["year", *YEARS], ["catch", "1,234", *CATCH[1:]]], "", "line 2, fields"),
        ([["year", *YEARS], ["catch", *CATCH[:-1], "3OO"]], "", "line 2, catch: '3OO'"),
        (rows(LL=LL, PS=PS, TOT=CATCH), 'column = ["LL", "PS", "TOT"]', "count it twice"),
        (rows(t=CATCH, kg=times(1000, CATCH)), 'column = ["t", "kg"]', "different units"),
        (rows(LL_t=LL, PS_kg=PS), 'column = ["LL_t", "PS_kg"]', "different units"),
        (long_rows(["gear", "year", "catch", "unit"], LL=[LL, ["t"] * 30], PS=[PS, ["kg"] * 30]), "", "one unit"),
        (long_rows(["type", "year", "t"], Landings=[LL], Catches=[CATCH]), 'sum_over = "type"', "count it twice"),
        (STRATA, "", 'sum_over = ["area", "zone"]'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_message_for_what_could_be_miscounted(tmp_path, table, keys, words):
    assert words in refusal(written(tmp_path, catch=table, catch_keys=keys))


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (rows(LL=LL, PS=[*PS[:-1], ""]), 'column = ["LL", "PS"]', "'PS' in 2020"),
        (rows(LL=LL, PS=[""] * 30), 'column = ["LL", "PS"]', "'PS' in 1991-2020"),
        (BY_GEAR[:-1], "", "'PS' in 2020"),
        (by_quarter(["year", "quarter"], lambda y, q: [y, q])[:-1], "", "'4' in 2020"),
        (rows(catch=CATCH, area=["all"] * 30), 'sum_over = "area"', "no effect"),
        (rows(catch=CATCH), 'sheet = "catch"', "not a workbook"),
        (long_rows(["area", "year", "t"], **{"IV": [CATCH], "IV.a": [LL]}), 'sum_over = "area"', "count it twice"),
        (rows(cpue=CATCH), "", "this column is read as the catch"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_catch_draws_a_warning(tmp_path, table, keys, words):
    (warning,) = read(tmp_path, catch=table, catch_keys=keys).warnings
    assert words in warning


def test_a_fleet_that_begins_late_draws_none(tmp_path):
    run = read(tmp_path, catch=rows(LL=LL, PS=["NA", "", *PS[2:]]), catch_keys='column = ["LL", "PS"]')
    assert (run.assessment.catches, run.warnings) == ((*LL[:2], *CATCH[2:]), ())


def test_the_stock_is_picked_from_every_table(tmp_path):
    catch = long_rows(["stock", "year", "catch"], ling=[LL], cod=[CATCH])
    index = long_rows(["Name", "year", "cpue"], ling=[OTHER], cod=[INDEX])
    run = read(tmp_path, catch=catch, index=index, catch_keys='stock_column = "stock"\nstock = "cod"')
    assert (run.assessment.catches, series(run)) == (CATCH, {"cpue": INDEX})
