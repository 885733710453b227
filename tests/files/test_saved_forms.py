"""Every way of saving a file gives the same run as the clean file."""

import re

import pytest
from support import RUN_20A
from swordfish import CATCH, CATCHES, CPUE, POINTS, START, TECH, joined, meaning, points, rows_of, text_of

from bsp_cli.model.settings import Policy, Rule

FILES = [RUN_20A, CATCH, CPUE, START, TECH]
NUMBER = re.compile(r"-?[\d.]+(e-\d+)?")


def respelt(rows, change):
    return [[change(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def with_commas(rows):
    return respelt(rows, lambda cell: cell.replace(".", ","))


FORMS = {
    "commas": lambda rows: joined(rows, ","),
    "commas and spaces": lambda rows: joined(rows, " , "),
    "spaces": lambda rows: joined(rows, " "),
    "print zones": lambda rows: joined([[f" {cell:<13}" for cell in row] for row in rows], " "),
    "doubled tabs": lambda rows: joined(rows, "\t\t"),
    "mixed separators": lambda rows: "".join(joined([row], "\t ,"[k % 3]) for k, row in enumerate(rows)),
    "all quoted": lambda rows: joined([['"' + cell.strip('"') + '"' for cell in row] for row in rows], ","),
    "double marks": lambda rows: joined(respelt(rows, lambda cell: cell + "#")),
    "single marks": lambda rows: joined(respelt(rows, lambda cell: cell + "!"), ","),
    "D exponents": lambda rows: joined(respelt(rows, lambda cell: f"{float(cell):.9E}".replace("E", "D"))),
    "no leading zero": lambda rows: joined(respelt(rows, lambda cell: re.sub(r"^(-?)0\.", r"\1.", cell))),
    "Ctrl-Z": lambda rows: joined(rows, end="\r\n") + "\x1a",
    "Ctrl-Z on the last line": lambda rows: joined(rows).rstrip() + "\x1a",
    "CR": lambda rows: joined(rows, end="\r"),
    "CR CR LF": lambda rows: joined(rows, end="\r\r\n"),
    "blank rows": lambda rows: "\n" + joined(rows, end="\n\t\n\n"),
    "blank rows from Excel": lambda rows: joined(rows, ",", end="\n,,,\n"),
    "trailing tabs": lambda rows: joined(rows, end="\t\t\n"),
    "trailing commas": lambda rows: joined(rows, ",", end=",,\n"),
    "semicolons": lambda rows: joined(rows, ";"),
    "semicolons and decimal commas": lambda rows: joined(with_commas(rows), ";"),
    "tabs and decimal commas": lambda rows: joined(with_commas(rows)),
    "a title": lambda rows: "Espadón del Atlántico sur\n" + joined(rows),
    **{
        encoding: lambda rows, encoding=encoding: joined(rows, end="\r\n").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    },
}


def test_the_clean_files_read_as_written(bsp):
    run = bsp.load()
    model = run.assessment
    assert (model.years, model.catches, points(run)) == (range(1957, 2000), CATCHES, POINTS)
    assert [(p.name, p.value, p.lower, p.upper, p.log_scale) for p in model.parameters] == [
        ("K", 200000, 3746, 800000, True),
        ("alpha", 1, 0.05, 148.413, True),
        ("r", 0.4, 0.01, 5, False),
        ("sigma_1", 0.3, 0.1, 5, True),
        ("sigma_2", 0.3, 0.1, 5, True),
    ]
    assert run.projections.policies == tuple(Policy(Rule.QUOTA, quota) for quota in (0, 13000, 14600, 16000))
    assert (run.projections.horizons, run.projections.bin_edges) == ((5, 10, 15), (10000, 20000, 30000, 40000))
    assert (run.sampling.correlations, run.sampling.expansion, run.sampling.df) == (False, 2, 1e-7)
    assert (model.largest_objective, run.projections.reference_year, run.notes) == (10000, 1993, ())


@pytest.mark.parametrize("form", FORMS)
def test_form(bsp, form):
    clean = meaning(bsp.load())
    for name in FILES:
        bsp.write(name, FORMS[form](rows_of(name)))
        assert meaning(bsp.load()) == clean, name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_accents_survive_in_titles_and_paths(bsp, encoding):
    (bsp / CATCH).rename(bsp / "data/swo/captures é.dat")
    text = text_of(RUN_20A).replace("Swordfish", "Espadón – €").replace("cat20a", "captures é")
    bsp.write(RUN_20A, text.encode(encoding))
    run = bsp.load()
    assert (run.title, run.assessment.catches) == ("Espadón – € South Atlantic Schaefer 1999", CATCHES)


@pytest.mark.parametrize(
    "line",
    [
        "DATA\\Old Files\\north cat.DAT\tcatf$",
        "data/old files/north cat.dat catf$",
        "data\\old files\\north cat.dat",
        '".\\data\\old files\\north cat.dat",catf$',
        "data\\old files\\north cat.dat catf$\tthe catches, from task1.xls",
        "data\\old files\\north cat.dat catf$ was north.dat",
    ],
)
def test_paths(bsp, line):
    bsp.write("data/old files/North cat.dat", text_of(CATCH))
    (bsp / CATCH).unlink()
    bsp.replace(RUN_20A, "data\\swo\\cat20a.dat\tcatf$", line)
    assert bsp.load("DATA\\swo\\INPUT20a.txt").assessment.catches == CATCHES


@pytest.mark.parametrize(
    "relabel",
    [
        lambda row: row[:1],
        lambda row: [row[0], row[1][::-1] + "x"],
        lambda row: [row[0], row[1].upper()],
        lambda row: [*row, "1 for yes, 0 for no; see the guide"],
    ],
    ids=["missing", "misspelt", "capitals", "remarks"],
)
def test_labels(bsp, relabel):
    clean = meaning(bsp.load())
    bsp.write(RUN_20A, joined(relabel(row) if row[1:] and row[1][0].isalpha() else row for row in rows_of(RUN_20A)))
    assert meaning(bsp.load()) == clean


def test_remarks_beside_headings_and_labels(bsp):
    clean = meaning(bsp.load())
    bsp.replace(RUN_20A, "\nend", '\nend\t\tThe word "end" must be on the last line')
    bsp.replace(RUN_20A, "20a\tfap$", "20a fap$\tName of the run")
    bsp.replace(RUN_20A, "-1\tfilparout$", "-1 filparout$ defaults to output/param.out")
    run = bsp.load()
    assert (meaning(run), run.outputs("param").name) == (clean, "output/param20a.out")


@pytest.mark.parametrize("title", ["Files", "end", "1999", "K, r; and estk 1", ""])
def test_any_title(bsp, title):
    clean = meaning(bsp.load())
    bsp.replace(RUN_20A, clean[0], title)
    assert meaning(bsp.load()) == (title, *clean[1:])


def test_the_originals_inputcheck_is_an_inputs_file(bsp):
    clean = meaning(bsp.load())
    text = text_of(RUN_20A).replace('"', "").replace("\t", ",").replace("\np,", "\n,")
    slips = {"iendyrdata": "ifyrdata%", "ltransn": "Itransn", "iDoCIy": "iDoCly", "ihz": "tyr(3)", "Set up pri": "Pri"}
    for label, slip in slips.items():
        text = text.replace(label, slip)
    run = bsp.load(bsp.write("data/inputcheck20a.csv", text))
    assert (meaning(run), run.notes) == ((*clean[:2], "", *clean[3:]), ())


def test_our_inputcheck_is_an_inputs_file(finished):
    assert meaning(finished.load("data/inputcheck20a.csv")) == meaning(finished.load())


@pytest.mark.parametrize("priors", ["", '"Set up priors"\n', None], ids=["out", "heading only", "in"])
def test_priors_are_optional_without_bayesian(bsp, priors):
    text = (bsp / bsp.set(bayesian=0, alphasd=-1)).read_text()
    if priors is not None:
        bsp.write(RUN_20A, text[: text.index('"Set up priors"')] + priors + "end\n")
    assert [p.prior.family for p in bsp.load().assessment.parameters] == ["uniform"] * 5


@pytest.mark.parametrize("years", [range(57, 100), range(1957, 2000), range(50, 105), [57.0, 58.0, 59.0]])
@pytest.mark.parametrize("series", [[], [[1, "7.87E-06", 0.2391], [2, "2.65E-03", 0.1001]]])
def test_biomass_rows_after_the_parameters(bsp, years, series):
    values = [150797.7, 0.941685, 0.422968, 0.257791, 0.217082]
    rows = [[5.555664], *zip([1, 2, 3, 1, 2], values, strict=True), *([year, 145282.5] for year in years), *series]
    bsp.write(START, joined(rows))
    assert [p.value for p in bsp.load().assessment.parameters] == values


def test_a_decimal_comma_alone_on_the_first_line(bsp):
    bsp.write(START, "5,555664\n1;150797,7\n2;0,94\n3;0,42\n1;0,25\n2;0,21\n")
    assert [p.value for p in bsp.load().assessment.parameters] == [150797.7, 0.94, 0.42, 0.25, 0.21]


def test_tech_inputs(bsp):
    bsp.set(F_iterate=1)
    bsp.write(TECH, "maxlikefunc=500\neps 1D-7\nstepsize,.000001\n0.002\tFMIN\n")
    run = bsp.load()
    assert (run.assessment.largest_objective, run.lowest_rate) == (500, 0.002)
    (bsp / TECH).unlink()
    run = bsp.load()
    assert (run.assessment.largest_objective, run.lowest_rate) == (10000, 0.01)


@pytest.mark.parametrize(
    ("name", "series"), [("bluefin_west", 11), ("shark_mako", 6), ("swordfish_north", 1), ("swordfish_south_20a", 2)]
)
def test_real_folders(stock, name, series):
    folder = stock(name)
    (inputs,) = (folder / "data").glob("input*.txt")
    result = folder("check", f"data/{inputs.name}")
    assert f"\n{series} CPUE series" in result.stdout
    assert "Warning" not in result.stderr
