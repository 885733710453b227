"""What `new` fits, what it leaves out and where it asks, on one simulated stock in its keepers' layouts."""

import csv
import re
from collections import defaultdict

import pytest
from made_tables import CATCH, CVS, INDEX, OTHER, YEARS, long_rows, rows, series, times
from support import STOCKS, Directory, copy_of_stock, need_stock
from swordfish import joined, workbook

LL = [catch // (2 + year % 3) for year, catch in zip(YEARS, CATCH, strict=True)]
PS = [catch - part for catch, part in zip(CATCH, LL, strict=True)]
RATE = [round(0.05 + 0.01 * k + 0.03 * (k % 4), 3) for k in range(30)]
JUNK = [1000.5 + 37 * (year * 11 % 17) for year in YEARS]
WIDE_CVS = [round(0.35 + 0.03 * (year % 5), 2) for year in YEARS]
EFFORT = [catch / value for catch, value in zip(CATCH, INDEX, strict=True)]
CPUE = rows(cpue=INDEX)


def new(root, *options, status=0, **tables):
    folder = Directory(root)
    names = [
        folder.write(f"{name}.{'xlsx' if isinstance(table, bytes) else 'csv'}", _text(table))
        for name, table in tables.items()
    ]
    folder.last = folder("new", *names, *options, status=status)
    assert (folder / "run.toml").exists() == (status == 0)
    return folder


def _text(table):
    return joined(table, ",") if isinstance(table, list) else table


def fitted(folder):
    run = folder.load("run.toml")
    return run.assessment.catches, list(series(run).values())


def across(corner, *lines, heading=str):
    return [[*corner, *map(heading, YEARS)], *([*labels, *values] for labels, values in lines)]


def flagged(values):
    return [cell for value in values for cell in (value, "E")]


FISHSTAT = [
    ["Country (Name)", "ASFIS species (Name)", "FAO major fishing area (Name)", "Unit (Name)"]
    + [cell for year in YEARS for cell in (f"[{year}]", "S")],
    ['"Korea, Republic of"', "Hake", '"Atlantic, Southeast"', "Tonnes - live weight", *flagged(LL)],
    ["Spain", "Hake", '"Atlantic, Southwest"', "Tonnes - live weight", *flagged(PS)],
    ["Totals - Tonnes - live weight", "", "", "", *flagged(CATCH)],
    ['"FAO. 2023. Fishery and Aquaculture Statistics"'],
]
STACKED = [
    ["time_start", "time_end", "fleet", "obs", "stdevfac"],
    *(
        [y + q / 2, y + (q + 1) / 2, 1, c * (1 + 2 * q) / 4, 1]
        for y, c in zip(YEARS, CATCH, strict=True)
        for q in (0, 1)
    ),
    *([y + 0.2, y + 0.2, 2, value, 1] for y, value in zip(YEARS, INDEX, strict=True)),
]
STRATA = [
    ["YEAR", "FLAG", "STRATA_ID", "AREA", "CATCH_TYPE", "CATCH"],
    *(
        [year, flag, 100 * year + k, area, kind, share * catch]
        for year, catch in zip(YEARS, CATCH, strict=True)
        for k, (flag, area, kind, share) in enumerate(
            [("A", "NW", "L", 0.5), ("B", "NW", "L", 0.125), ("A", "SE", "L", 0.25), ("A", "NW", "DD", 0.125)]
        )
    ),
]
BESIDE = [
    [*row, "", "mean" if k == 2 else "", 7.5 if k == 2 else ""] for k, row in enumerate(rows(catch=CATCH, cpue=INDEX))
]

ONE_STOCK = {
    "a reference point": {"t": rows(StockSize=INDEX, Catches=CATCH, RefPointValue=[61.25] * 30)},
    "an assessment's outputs": {"t": rows(recruitment=JUNK, SSB=INDEX, catches=CATCH, F=RATE, low_F=times(0.9, RATE))},
    "names that no list has": {"t": rows(catch=CATCH, survey=INDEX, Zorb=JUNK, H=RATE)},
    "an index's words in other names": {
        "t": rows(catch=CATCH, cpue=INDEX, **{"survey depth": JUNK, "discard rate": RATE, "Recruitment index": OTHER})
    },
    "the sole candidate": {"t": rows(catch=CATCH, U=INDEX, Fbar=RATE, vessels=JUNK)},
    "an unknown name for the catch": {"t": rows("YY", Pesca=CATCH, CPUE=INDEX)},
    "an empty column of catches": {"t": rows(index=INDEX, Landings=CATCH, Catches=[""] * 30)},
    "two units": {"t": rows(catch_kg=times(1000, CATCH), catch_t=CATCH, cpue=INDEX)},
    "two units, unnamed": {"t": rows(landings=CATCH, landings2=times(2204.62, CATCH), cpue=INDEX)},
    "weight and numbers": {"t": rows(**{"catch (numbers)": JUNK, "catch (t)": CATCH}, cpue=INDEX)},
    "a quota": {"t": rows(landings=CATCH, TAC=JUNK, cpue=INDEX)},
    "official landings": {"t": rows(Landings=LL, OfficialLandings=JUNK, Discards=PS, cpue=INDEX)},
    "official and unreported": {"t": rows(**{"official landings": LL, "unreported catch": PS}, cpue=INDEX)},
    "landings, and one gear's": {"t": rows(Landings=CATCH, Landings_LL=LL, cpue=INDEX)},
    "a total whose parts start late": {
        "catch": rows(Spain=[""] * 5 + LL[5:], Portugal=[""] * 5 + PS[5:], Iberia=CATCH),
        "u": CPUE,
    },
    "an unknown index in a file of catch": {"catch": rows(catch=CATCH, U=INDEX)},
    "a total by name": {"catch": rows(Q1=LL, Q2=PS, TOT=CATCH), "u": CPUE},
    "a total by value": {"catch": rows(Spain=LL, Portugal=PS, Iberia=CATCH), "u": CPUE},
    "a subtotal": {
        "catch": rows(A=times(0.75, LL), B=times(0.75, PS), AB=times(0.75, CATCH), C=times(0.25, CATCH)),
        "u": CPUE,
    },
    "a total beside an index": {"t": rows(LL=LL, PS=PS, Total=CATCH, cpue=INDEX)},
    "nominal and standardised": {"t": rows(catch=CATCH, nominal_cpue=OTHER, std_cpue=INDEX)},
    "a table of a covariate": {"catch": rows(catch=CATCH), "index": rows(value=INDEX), "sst": rows(value=JUNK)},
    "a table of who knows what": {"catch": rows(catch=CATCH), "cpue": rows(A=INDEX), "extra": rows(Zorb=JUNK)},
    "something beside the index": {"catch": rows(catch=CATCH), "cpue": rows(cpue=INDEX, Zorb=JUNK)},
    "years across": {"catch": across(["Country"], (["A"], LL), (["B"], PS)), "u": CPUE},
    "years across, from R": {"catch": across(["gear"], (["LL"], LL), (["PS"], PS), heading="X{}".format), "u": CPUE},
    "years across, with the index": {"t": across([""], (["Catch"], CATCH), (["CPUE"], INDEX), (["F"], RATE))},
    "years across, in a workbook": {
        "t": workbook(across(["Year"], (["Landings"], CATCH), (["Survey"], INDEX), heading=int))
    },
    "FishStatJ": {"export": FISHSTAT, "u": CPUE},
    "SPiCT's stack": {"t": STACKED},
    "a stack of variables": {"t": long_rows(["variable", "year", "value"], catch=[CATCH], cpue=[INDEX], F=[RATE])},
    "a stack of fleets": {"t": long_rows(["fleet", "year", "obs"], Landings=[CATCH], Survey=[INDEX])},
    "strata": {"t": STRATA, "u": CPUE},
    "notes beside": {"t": BESIDE},
    "notes beside, in a workbook": {"t": workbook([*BESIDE, ["", "", "", "", "Source: the port"]])},
}


@pytest.mark.parametrize("layout", ONE_STOCK)
def test_the_catch_and_the_index_are_found_and_nothing_else(tmp_path, layout):
    folder = new(tmp_path, **ONE_STOCK[layout])
    assert fitted(folder) == (pytest.approx(CATCH), [INDEX])
    assert "300 to 1,304 in 1991-2020" in folder.last.stdout
    assert "Warning" not in folder.last.stderr


def test_what_is_left_out_is_written_as_comments_that_work(tmp_path):
    folder = new(tmp_path, t=rows(catch=CATCH, survey=INDEX, Zorb=OTHER))
    assert re.search(r"'Zorb' \(.* in 1991-2020\) in t.csv is left out", folder.last.stdout)
    text = (folder / "run.toml").read_text()
    folder.write("run.toml", re.sub(r"(?m)^# (\[\[index|file|column|years)", r"\1", text))
    assert fitted(folder) == (CATCH, [INDEX, OTHER])


@pytest.mark.parametrize(
    ("tables", "words", "options"),
    [
        ({"t": rows(catch=CATCH, U=INDEX, Zorb=JUNK)}, "--index NAME", ["--index", "u"]),
        ({"t": rows(catch=CATCH, E=EFFORT, U=INDEX)}, "--index NAME", ["--index", "U"]),
        ({"catch": rows(catch=CATCH), "cpue": rows(E=EFFORT, U=INDEX)}, "--index NAME", ["--index", "U"]),
        (
            {"t": rows(ICES_landings=CATCH, official_landings=JUNK, cpue=INDEX)},
            "is unclear",
            ["--catch", "ICES_landings"],
        ),
        ({"t": rows(A=CATCH, B=INDEX)}, "--catch NAME", ["--catch", "A"]),
        ({"t": rows(catch=CATCH, R=INDEX)}, "named like recruitment", ["--index", "R"]),
        ({"catch": rows(landings=CATCH, Barcos=JUNK), "u": CPUE}, "is unclear", ["--catch", "landings"]),
        ({"catch": rows(LL_t=CATCH, PS_kg=JUNK), "u": CPUE}, "different units", ["--catch", "LL_t"]),
        ({"catch": rows(WG=CATCH, WG2=[*CATCH[:-3], 1, 2, 3]), "u": CPUE}, "is unclear", ["--catch", "WG"]),
        ({"catch": rows(Hake=CATCH, Sole=JUNK), "u": rows(Hake=INDEX, Sole=OTHER)}, "stocks", ["--stock", "Hake"]),
        ({"landings": rows(t=CATCH), "discards": rows(t=JUNK), "u": CPUE}, "each seems", ["--catch", "landings.csv"]),
        (
            {"c": long_rows(["version", "year", "catch"], old=[JUNK], new=[CATCH]), "u": CPUE},
            "differ in 'version'",
            ["--stock", "new"],
        ),
        (
            {"c": long_rows(["coast", "year", "catch"], east=[LL], west=[PS]), "u": CPUE},
            '--sum-over "coast"',
            ["--sum-over", "coast"],
        ),
        (
            {"c": long_rows(["STOCK_AREA_CODE", "year", "catch"], ATN=[CATCH], ATS=[JUNK]), "u": CPUE},
            "several stocks",
            ["--stock", "ATN"],
        ),
        ({"c": across(["Species"], (["Hake"], CATCH), (["Sole"], JUNK)), "u": CPUE}, "stocks", ["--stock", "hake"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_asks_where_a_guess_could_be_wrong_and_takes_the_answer(tmp_path, tables, words, options):
    message = new(tmp_path, status=2, **tables).last.stderr
    assert words in message
    assert not re.search(r"\w = |\[catch\]", message)
    assert fitted(new(tmp_path, *options, **tables)) == (CATCH, [INDEX])


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({"t": rows(catch=CATCH, cpue=INDEX, limit=[3] * 30)}, ["--index", "limit"], "never changes"),
        ({"t": rows(catch=CATCH, cpue=INDEX)}, ["--index", "catch"], "is read as the catch"),
        ({"t": rows(catch=CATCH, cpue=INDEX)}, ["--index", "survey"], "is in no table"),
        ({"t": rows(LL=LL, PS=PS, Total=CATCH, cpue=INDEX)}, ["--catch", "LL", "--catch", "Total"], "twice"),
        (
            {
                "c": long_rows(["species", "year", "catch"], sole=[CATCH]),
                "u": long_rows(["sp", "year", "cpue"], hake=[INDEX]),
            },
            [],
            "different stocks",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_right_is_refused_even_when_named(tmp_path, tables, options, words):
    assert words in new(tmp_path, *options, status=2, **tables).last.stderr


def test_one_refusal_lists_the_faults_of_every_table(tmp_path):
    tables = {"catch": rows(catch=["l0", *CATCH[1:]]), "cpue": rows(cpue=[*INDEX[:-1], "1..2"])}
    message = new(tmp_path, status=2, **tables).last.stderr
    assert ("catch.csv, line 2" in message, "cpue.csv, line 31" in message) == (True, True)


@pytest.mark.parametrize(
    "names",
    [
        ("seCatch", "seTrawl", "seAcoustic"),
        ("Catch CV", "Trawl CV", "Acoustic CV"),
        ("cv_landings", "cv.trawl", "cv.acoustic"),
        ("CATCHSE", "TRAWLSE", "ACOUSTICSE"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_an_error_column_goes_only_with_the_series_that_it_names(tmp_path, names, step):
    errors = dict([*zip(names, ([0.05] * 30, CVS, WIDE_CVS), strict=True)][::step])
    model = new(tmp_path, t=rows(Catch=CATCH, Trawl=INDEX, Acoustic=OTHER, **errors)).load("run.toml").assessment
    assert [(index.values, index.cvs) for index in model.indices] == [(INDEX, CVS), (OTHER, tuple(WIDE_CVS))]


@pytest.mark.parametrize(
    "table",
    [
        rows(catch=CATCH, cpue=INDEX, seCatch=CVS),
        rows(catch=CATCH, cv=CVS, cpue=INDEX),
        rows(catch=CATCH, cpue=INDEX, cv_catch=CVS),
    ],
)
def test_the_catchs_error_is_never_the_indexs(tmp_path, table):
    assert not new(tmp_path, t=table).load("run.toml").assessment.weighting.uses_cv


def test_spicts_tables(tmp_path):
    weights = [2] * 10 + [1] * 20
    later = [year + 0.75 for year in YEARS]
    index = [["survey", "timeI", "obsI", "stdevfacI"]]
    index += [["Q4", *row] for row in zip(later, INDEX, weights, strict=True)]
    index += [["Egg", *row] for row in zip(later, OTHER, [1] * 30, strict=True)]
    folder = new(tmp_path, catch=rows("timeC", obsC=CATCH, stdevfacC=weights), index=index)
    model = folder.load("run.toml").assessment
    assert fitted(folder) == (CATCH, [OTHER, INDEX])
    assert (model.weighting.name, model.indices[1].cvs, model.indices[1].shares) == (
        "relative-cv",
        tuple(weights),
        [0.75] * 30,
    )


def test_a_whole_year_of_spicts_is_its_start(tmp_path):
    folder = new(tmp_path, t=rows("timeC", obsC=CATCH, timeI=YEARS, obsI=INDEX))
    assert folder.load("run.toml").assessment.indices[0].shares == [0] * 30


def test_a_file_of_effort_is_effort(tmp_path):
    folder = new(tmp_path, "--stock", "Conch", catch=rows(Conch=CATCH, B=JUNK), effort=rows(Conch=EFFORT, B=OTHER))
    assert fitted(folder) == (CATCH, [pytest.approx(INDEX)])


def test_two_files_may_name_their_series_alike(tmp_path):
    folder = new(tmp_path, catch=rows(catch=CATCH), north=CPUE, south=rows(cpue=OTHER))
    assert series(folder.load("run.toml")) == {"north cpue": INDEX, "south cpue": OTHER}


def test_a_large_first_catch_is_not_called_small(tmp_path):
    folder = new(tmp_path, t=rows(catch=[1250, 10, 10, *CATCH[3:]], cpue=INDEX))
    assert folder.load("run.toml").assessment.parameter("alpha").prior


def test_each_run_file_gets_a_label_of_its_own(tmp_path):
    folder, table = Directory(tmp_path), joined(rows(catch=CATCH, cpue=INDEX), ",")
    places = "cod", "sole", "old/sole", "Old 2/SOLE", "cod", "sole"
    for place in places:
        folder("new", folder.write(f"{place}/t.csv", table))
    assert [folder.load(f"{place}/run.toml").label for place in places[:4]] == ["run", "sole", "sole_2", "SOLE_3"]


def column(path, name, year="Year", separator=","):
    """By the standard library's reader, summed by year."""
    sums = defaultdict(float)
    with path.open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file, delimiter=separator):
            if row[name] not in ("", "NA"):
                sums[int(row[year])] += float(row[name])
    return dict(sorted(sums.items()))


@pytest.mark.parametrize(
    ("file", "catch", "indices"),
    [
        ("ices_sag/lem.27.3a47d.csv", "Catches", ["StockSize"]),
        ("ices_sag/hkedata.csv", "catches", ["SSB"]),
        ("langostino/lam_sur_1979-2021.csv", "Catch", ["CPUE", "Bv"]),
        ("langostino/lac_sur_1968-2021.csv", "Catch", ["CPUE", "Bv"]),
        ("langostino/lac_sur_1968-20212q.csv", "Catch", ["CPUE1", "CPUE2", "Bv"]),
    ],
)
def test_real_tables(tmp_path, file, catch, indices):
    need_stock(STOCKS / "field")
    folder, separator = copy_of_stock("field", tmp_path), ";" if "langostino" in file else ","
    folder("new", file, "--out", "new.toml")
    model = folder.load("new.toml").assessment
    assert dict(zip(model.years, model.catches, strict=True)) == column(folder / file, catch, separator=separator)
    assert [index.name for index in model.indices] == indices
    for index in model.indices:
        values = column(folder / file, index.name, separator=separator)
        assert dict(zip(index.years, index.values, strict=True)) == {y: values[y] for y in values if y in model.years}
        if "langostino" in file:
            errors = column(folder / file, f"se{index.name}", separator=";")
            assert index.cvs == tuple(errors[year] for year in index.years)


def test_the_blue_marlin(tmp_path):
    need_stock(STOCKS / "field")
    folder = copy_of_stock("field", tmp_path)
    folder("new", *(f"blue_marlin/{name}.csv" for name in ("catch", "cpue", "se")))
    made, by_hand = (folder.load(f"blue_marlin/{name}.toml").assessment for name in ("run", "base"))
    assert made.catches == pytest.approx(by_hand.catches)
    for own, other in zip(made.indices, by_hand.indices, strict=True):
        assert own.values + own.cvs == pytest.approx(other.values + other.cvs)
    folder("new", strata := "iccat_task1/blue_marlin.csv", "blue_marlin/cpue.csv")
    catches = folder.load("iccat_task1/run.toml").assessment.catches
    assert catches == pytest.approx(list(column(folder / strata, "CATCH", "YEAR").values()))
