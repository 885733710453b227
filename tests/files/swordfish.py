"""Run 20a's files as plain rows, and the ways that people save them."""

import io

import openpyxl
from support import ROOT, RUN_20A

CATCH, CPUE, START, TECH = (
    "data/swo/cat20a.dat",
    "data/swo/cpue20a.dat",
    "data/swo/param20a_start.out",
    "techinputs.txt",
)


def rows_of(name):
    return [
        line.split(" " if name == TECH else "\t", 3 - 3 * line.startswith('"')) for line in text_of(name).splitlines()
    ]


def text_of(name):
    return (ROOT / name).read_text()


def joined(rows, separator="\t", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def workbook(rows, **other_sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for sheet, content in [(book.active, rows), *((book.create_sheet(k), v) for k, v in other_sheets.items())]:
        for row in content:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def wide_rows(missing=""):
    values = {(series, int(year)): value for series, year, value, _ in rows_of(CPUE)}
    return [[year, *(values.get((series, year), missing) for series in "12")] for year in range(1970, 1999)]


def line_of(label):
    return next(k for k, row in enumerate(rows_of(RUN_20A), 1) if row[-1].strip('"') == label)


def meaning(run):
    """All that a run's results depend on."""
    return run.title, run.label, run.suffix, run.assessment, run.sampling, run.projections


def points(run):
    return [list(zip(index.years, index.values, strict=True)) for index in run.assessment.indices]


def mistakes(bsp, inputs=RUN_20A):
    """What `check` says, a mistake a line."""
    result = bsp("check", inputs, status=2)
    assert not result.stdout
    return [line.removeprefix("Error: ") for line in result.stderr.splitlines()]


def assert_named(found, file, line, field, *words):
    start = f"{file}, line {line}, {field}: "
    assert any(one.startswith(start) and all(word in one for word in words) for one in found), "\n".join(found)


CATCHES = tuple(float(catch) for _, catch in rows_of(CATCH))
POINTS = [[(int(row[1]), float(row[2])) for row in rows_of(CPUE) if row[0] == series] for series in "12"]
