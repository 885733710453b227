"""Whatever is written reads back, and whatever is damaged raises our own error or nothing."""

from contextlib import suppress

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import RUN_20A, new_directory
from swordfish import CATCH, CPUE, START, TECH, joined, meaning, text_of

from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.hessian_files import read_covariance
from bsp_cli.formats.legacy.mode_files import inputcheck_file
from bsp_cli.formats.legacy.original_sample import read_original_sample
from bsp_cli.formats.legacy.parameter_file import read_parameters
from bsp_cli.formats.tables.catches import read_catches
from bsp_cli.formats.tables.cpue import read_cpue
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source
from bsp_cli.model.parameters import Parameter
from bsp_cli.workspace.seeds import read_seeds

HAKE = "data/hake/hake.toml"
amounts = st.floats(1e-30, 1e30) | st.integers(1, 10**7).map(float) | st.integers(1, 10**6).map(lambda n: n / 1000)
years = st.integers(1000, 3000)
styles = st.tuples(
    st.sampled_from([("\t", "."), (",", "."), (" ", "."), (", ", "."), (";", ","), ("\t", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
JUNK = [
    *"\t\n ,;\"'#=[]{}.-\\\x00\x1aé²",
    "",
    "0",
    "-1",
    "1e400",
    "1e-50",
    "1e50",
    "NA",
    "nan",
    "year",
    "end",
    "9" * 30,
]
edits = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return new_directory(tmp_path_factory.mktemp("properties"))


def saved(folder, rows, style):
    (separator, mark), end, encoding = style

    def written(cell):
        text = str(cell)
        if isinstance(cell, float):  # A fourth decimal, so that it cannot be a thousand.
            text = (text + "0" * (text[-4:-3] == "." and "e" not in text)).replace(".", mark)
        return text

    folder.write("table.txt", joined([map(written, row) for row in rows], separator, end).encode(encoding))
    return Source(folder / "table.txt", "table.txt")


@given(st.dictionaries(years, amounts, min_size=1), styles, st.booleans())
def test_catches_round_trip(folder, catches, style, header):
    read = read_catches(read_table(saved(folder, [["year", "catch"]] * header + [*catches.items()], style)))
    assert (read.by_year, len(read.mistakes)) == (catches, 0)


@given(
    st.dictionaries(st.tuples(st.integers(1, 5), years), st.tuples(amounts, amounts), min_size=1), styles, st.booleans()
)
def test_long_cpue_round_trips(folder, points, style, header):
    rows = [["series", "year", "cpue", "cv"]] * header + [[*key, *values] for key, values in points.items()]
    read = read_table(saved(folder, rows, style))
    found = {(int(one.name), year): (p.value, p.cv) for one in read_cpue(read) for year, p in one.points.items()}
    assert (found, len(read.mistakes)) == (points, 0)


@given(st.dictionaries(years, st.tuples(amounts | st.none(), amounts | st.none()), min_size=1), styles)
def test_wide_cpue_round_trips(folder, table, style):
    """A column named "survey" or "index" that held only 1s would rightly be taken for the series of a long table."""
    assume(all(map(any, zip(*table.values(), strict=True))))
    rows = [["year", "Japón", "trawl"], *([year, a or "NA", b or "NA"] for year, (a, b) in table.items())]
    series = read_cpue(read := read_table(saved(folder, rows, style)))
    found = {year: tuple(one.points[year].value for one in series) for year in table}
    assert (found, [one.name for one in series], len(read.mistakes)) == (table, ["Japón", "trawl"], 0)


@given(st.lists(amounts, min_size=3, max_size=12), amounts, st.integers(1850, 2050), styles)
def test_parameters_round_trip(folder, values, objective, first_year, style):
    biomass = [[year - 1900, 1234.5] for year in range(first_year, first_year + 5)]
    source = saved(folder, [[objective], *enumerate(values, 1), *biomass, [1, 0.5, 0.5]], style)
    assert [p.value for p in read_parameters(source, [Parameter("K")] * len(values), first_year)] == values


@settings(max_examples=40)
@given(st.text(" ,;'=+-@#.\\1aé", max_size=12), st.text("ab1 ,;=-'", min_size=1, max_size=5), amounts, amounts)
def test_inputcheck_round_trips(folder, title, label, quota, spread):
    title, label = f"{title}x".strip(" ;"), f"{label}x".strip(" '")
    text = text_of(RUN_20A).replace("Swordfish South Atlantic Schaefer 1999", title).replace("13000", repr(quota))
    run = folder.load(folder.set(folder.write("data/made.txt", text), fap=f'"{label}"', expand_imp=spread))
    assert (run.label, run.projections.policies[1].value, run.sampling.expansion) == (label, quota, spread)
    assert meaning(folder.load(folder.write("data/again.csv", inputcheck_file(run.echo)))) == meaning(run)


def damaged(text, changes):
    for place, length, junk in changes:
        place %= len(text) + 1
        text = text[:place] + junk + text[place + length :]
    return text


@pytest.mark.parametrize("name", [RUN_20A, CATCH, CPUE, START, TECH, HAKE, "data/hake/hake.csv"])
@settings(max_examples=35)
@given(edits, st.none() | st.none() | st.binary(max_size=60))
def test_damaged_inputs_raise_only_our_error(folder, name, changes, noise):
    folder.write(name, noise or damaged(text_of(name), changes))
    try:
        assert folder.load(HAKE if "hake" in name else RUN_20A).assessment.catches
    except InputError as error:
        assert str(error)
    finally:
        folder.write(name, text_of(name))


@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        (
            "output/cov20a.out",
            "".join("0\t" * k + "0.5\n" for k in range(5)),
            lambda run: read_covariance(run.outputs("cov"), run),
        ),
        ("data/sam210.dat", "1068374\n964682.9\n1451983\n", lambda run: read_seeds(run.folder)),
        (
            "output/sim20a.bio",
            "198230 175676 141692 0.389 19279 0 99115.05 0 16159.43 -14.882 8.473\n",
            lambda run: read_original_sample(run.outputs("sim.bio"), run),
        ),
    ],
    ids=["cov", "seeds", "sim.bio"],
)
@settings(max_examples=40)
@given(edits)
def test_damaged_results_raise_only_our_error(folder, name, text, read, changes):
    run = folder.load()
    folder.write(name, text)
    assert len(read(run))
    folder.write(name, damaged(text, changes))
    with suppress(InputError):
        assert len(read(run))
