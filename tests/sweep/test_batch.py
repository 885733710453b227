"""`bsp batch`: each stock is read as its own run file would be, and none stops the rest."""

import math
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import STOCKS, Z, new_directory

from bsp_cli.errors import InputError
from bsp_cli.stages import batch as batching
from bsp_cli.stages.batch import StoredPattern
from bsp_cli.studies import executors
from bsp_cli.workspace import records
from bsp_cli.workspace.folder import folder_at

YEARS = range(1990, 2002)
ODD = "=b/<i>"
CATCHES = {
    "a": [10, 20, 30, 45, 60, 70, 60, 50, 40, 30, 30, 25],
    ODD: ["", "", *range(50, 150, 10)],
    "c": [*range(5, 17)],
}
SURVEY = {
    "a": [9, 9.5, 8, 8.2, 7, 5.5, 4.4, 4, 4.1, 4.6, 5, 5.7],
    ODD: ["", "", "", 3, 2.9, 2.5, 2.6, 2, 1.9, 1.5, 1.4, 1],
}
TRAWL = {"a": [""] * 8 + [1.0, 1.2, 1.1, 1.4]}
LONG = '[catch]\nfile = "long.csv"\nstock_column = "Stock"\n[[index]]\ncolumn = "survey"\n[[index]]\ncolumn = "trawl"\n'
WIDE = '[catch]\nfile = "catch.csv"\n[[index]]\nfile = "survey.csv"\n[[index]]\nfile = "trawl.csv"\n'
REST = (
    '[priors]\nalpha = 1\nsigma = 0.2\n[projections]\npolicies = [{ rule = "ices" }, { quota = 0 }]\nhorizons = [4]\n'
)


def with_tables(bsp):
    rows = [
        [stock, year, *(table.get(stock, [""] * 12)[k] for table in (CATCHES, SURVEY, TRAWL))]
        for stock in CATCHES
        for k, year in enumerate(YEARS)
    ]
    bsp.write("long.csv", "\n".join(["Stock,year,catch,survey,trawl", *(",".join(map(str, row)) for row in rows)]))
    for name, table in (("catch", CATCHES), ("survey", SURVEY), ("trawl", TRAWL)):
        bsp.write(f"{name}.csv", pd.DataFrame(table, pd.Index(YEARS, name="year")).to_csv())
    bsp.write("long.toml", LONG + REST), bsp.write("wide.toml", WIDE + REST)
    return bsp


@pytest.fixture
def region(bsp):
    return with_tables(bsp)


@pytest.fixture
def fitted(monkeypatch):
    """Fits in this process and draws nothing, to save time. Lists the stocks that were fitted."""
    seen = []

    def here(count, work, jobs):
        for name, arguments in jobs:
            seen.append(arguments[0].title)
            yield name, work(*arguments)

    monkeypatch.setattr(executors, "in_processes", here)
    monkeypatch.setattr(batching, "region_page", lambda *_: (b"", {}))
    return seen


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    bsp = with_tables(new_directory(tmp_path_factory.mktemp("batch") / "bsp"))
    bsp.last = bsp("batch", "long.toml", "--processes", 2)
    return bsp


def read(bsp, inputs, stock, settings=None):
    return StoredPattern(folder_at(bsp.root), inputs, settings).pattern.read(stock)[0]


@pytest.mark.parametrize("inputs", ["long.toml", "wide.toml"])
def test_each_stock_has_its_own_numbers_and_opens_as_the_same_run(region, inputs):
    for stock, names in {"a": ["survey", "trawl"], ODD: ["survey"], "c": []}.items():
        model = read(region, inputs, stock).assessment
        assert list(model.catches) == [catch for catch in CATCHES[stock] if catch] and model.years[-1] == 2001
        assert [index.name for index in model.indices] == names
        assert not names or list(model.indices[0].values) == [value for value in SURVEY[stock] if value]
        opened = region.load(region("batch", inputs, "--open", stock).stdout.split()[1].rstrip("."))
        assert repr(opened.assessment) == repr(model) and opened.title == stock


def test_the_tables_hold_the_numbers_of_an_ordinary_run(done, tmp_path):
    bsp = done.copy(tmp_path / "bsp")
    bsp("batch", "long.toml", "--open", "A"), bsp("run", "long_a.toml")
    table, posterior = pd.read_csv(bsp / "output/batchlong.csv", index_col=0), bsp.summary("long_a")["posterior"]
    assert list(table.index) == ["a", f"'{ODD}", "c"] and list(table.basis) == ["indices", "indices", "priors alone"]
    error = math.hypot(posterior["MSY"]["mcse"], table["MSY mc_error"]["a"])
    assert table["MSY mean"]["a"] == pytest.approx(posterior["MSY"]["mean"], abs=Z * error)
    paths = pd.read_csv(bsp / "output/batch_trajectories_long.csv", index_col=[0, 1, 2])["median"].sort_index()
    assert paths["a", "B/Bmsy", 2001] == pytest.approx(table["Bcur/Bmsy median"]["a"], rel=1e-5)
    of_share = Z * math.sqrt(2 * 0.25 / 5000)  # No share of 5,000 draws has a larger error than an even chance.
    options = pd.read_csv(bsp / "decis/batch_advice_long.csv", index_col=0).loc["a"]
    np.testing.assert_allclose(
        options["P(F>Fmsy)"], pd.read_csv(bsp / "decis/advicelong_a.csv")["P(F>Fmsy)"], atol=of_share
    )
    assert options["catch change"].min() == -1
    projected = pd.read_csv(bsp / "decis/batch_projections_long.csv", index_col=0).loc["a"]
    np.testing.assert_allclose(
        projected["E(Bfin/K)"], [row[2] for row in bsp.rows("decis/dec1long_a.csv")[1:]], atol=of_share
    )
    classes = pd.read_csv(bsp / "output/batch_figures_long/classes.csv", index_col=0)
    ratios = paths.xs("B/Bmsy", level=1)
    np.testing.assert_allclose(classes.underfished, (ratios >= 1.2).groupby("year").mean())
    np.testing.assert_allclose(classes.overfished, (ratios < 0.8).groupby("year").mean())
    assert "1 of the stocks have no index" in done.last.stderr and "<i>" not in (
        bsp / "output/batchlong.html"
    ).read_text("utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="no browser")
def test_the_pages_table_sorts_in_a_browser(done, tmp_path):
    """A frame cannot be clicked from another file, so the page's own script is run beside the clicks."""
    page = (done / "output/batchlong.html").read_text("utf-8")
    clicks = "<script>const h = document.querySelectorAll('.sortable th')[8]; h.click()</script></body>"
    (tmp_path / "open.html").write_text(
        page.replace("Content-Security-Policy", "x").replace("</body>", clicks), "utf-8"
    )
    command = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", "--dump-dom"]

    def shown(path):
        return subprocess.run([*command, path.as_uri()], capture_output=True, text=True).stdout

    rows = shown(tmp_path / "open.html").partition('class="sortable"')[2].partition("<tbody>")[2].split("</tr>")[:3]
    yields = [float(row.split("</td>")[8].rpartition(">")[2].replace(",", "")) for row in rows]
    assert yields == sorted(yields) and ">a</a>" not in rows[0]
    assert 'tabindex="0"' in shown(done / "output/batchlong.html")


def test_bad_data_fail_one_stock_and_only_what_changed_is_fitted_again(done, fitted, tmp_path):
    bsp = done.copy(tmp_path / "bsp")
    bsp("batch", "long.toml", "--processes", 1)
    assert fitted == [] and bsp.results()["output/batchlong.csv"] == done.results()["output/batchlong.csv"]
    bsp.replace("long.csv", "a,1993,45,", "a,1993,forty,"), bsp.replace("long.csv", "c,2001,16", "c,2001,17")
    assert "a cannot be read: long.csv, line 5" in bsp("batch", "long.toml", status=3).stderr
    table = pd.read_csv(bsp / "output/batchlong.csv")
    assert fitted == ["c"] and list(table.state) == ["failed", "converged", "converged"] and "'forty'" in table.why[0]
    bsp("batch", bsp.write("long.toml", LONG), status=3)
    assert not list((bsp / "decis").glob("batch_*"))


SETTINGS = f"""Stock,Name,Resilience,r.low,r.hi,StartYear,stb.low,stb.hi,int.yr,intb.low,intb.hi,\
EndYear,endb.low,endb.hi,btype,priors.K.max
a,"Cod, north",Low,0.2,0.8,1992,0.4,0.9,1995,0.1,0.4,1997,0.01,0.16,CPUE,NA
{ODD},,Very low,NA,NA,,,,,,,,,,None,5000
c,,,0.5,0.2,,,,,,,,,,,
d,,Low,,,,,,,,,,,,,
"""


def test_cmsys_columns_and_dotted_keys_set_each_stock(region, fitted):
    (
        region.write("s.csv", SETTINGS),
        region.replace("long.toml", "alpha = 1", 'K = { distribution = "uniform", min = 200, max = 9000 }'),
    )
    a, odd = (read(region, "long.toml", stock, "s.csv").assessment for stock in ("a", ODD))
    assert a.years == range(1992, 1998) and [index.years for index in a.indices] == [tuple(a.years)]
    assert a.parameter("r").prior.arguments == pytest.approx((math.log(0.4), math.log(4) / 4))
    assert a.parameter("alpha").prior.arguments == pytest.approx((math.log(0.6), math.log(2.25) / 4))
    assert [(one.year, round(one.median, 9), one.timing) for one in a.status_priors] == [
        (1995, 0.2, "start"),
        (1997, 0.04, "start"),
    ]
    assert (a.parameter("K").upper, odd.parameter("K").upper, odd.indices) == (9000, 5000, ())
    assert odd.parameter("r").prior.arguments[0] == pytest.approx(math.log(0.0015) / 2)
    said = region("batch", "long.toml", "--settings", "s.csv", status=3).stderr
    assert "s.csv, line 4, r.low: 0.5 is not below r.hi" in said and fitted == ["a", ODD]
    assert "not read: 'Name'" in said and "no catches go with 'd'" in said


@pytest.mark.parametrize(
    ("pattern", "said"),
    [
        ('[catch]\nfile = "long.csv"', "Name the column that holds the stocks' names"),
        ('[catch]\nfile = "data/hake/hake.csv"', "is not a year and then a column for each stock"),
        (LONG.replace('"Stock"', '"Species"'), "no column is named 'Species'"),
        (LONG.replace('"trawl"', '"trwal"'), "no column is named 'trwal'"),
        (LONG.replace("[[index]]", 'stock = "a"\n[[index]]', 1), "a batch fits every stock"),
        (WIDE.replace("trawl.csv", "data/hake/hake.csv"), "has none of the stocks"),
        (LONG + "[model]\ncurve = 'fax'", "No stock can be read"),
    ],
)
def test_a_mistake_in_the_pattern_stops_it_before_any_fit(region, pattern, said):
    assert said in region("batch", region.write("p.toml", pattern), status=2).stderr


def test_a_shifted_row_of_a_wide_table_is_nobodys_catch(region):
    region.replace("catch.csv", "1994,60,", "1994,1,060,")
    with pytest.raises(InputError, match="catch.csv, line 6, fields"):
        read(region, "wide.toml", "c")


def test_real_stocks_have_their_exact_answers_and_their_published_settings(bsp, europe, fitted):
    lines = (STOCKS / "europe/stocks.csv").read_text().splitlines()
    exact = pd.read_csv(STOCKS / "europe/answers.csv", index_col=0).iloc[5::64]
    bsp.write("all.csv", "\n".join(lines)), bsp.write("s.csv", (STOCKS / "europe/settings.csv").read_bytes())
    bsp.write("some.csv", "\n".join(line for line in lines if line.partition(",")[0] in ("stock", *exact.index)))
    pattern = f'[catch]\nfile = "some.csv"\nstock_column = "stock"\n[[index]]\ncolumn = {lines[0].split(",")[3:]}\n'
    bsp("batch", bsp.write("some.toml", pattern))
    found = pd.read_csv(bsp / "output/batchsome.csv", index_col=0)
    np.testing.assert_allclose(found["P(Bcur<Bmsy)"], exact["P(Bcur<Bmsy)"], atol=0.01 + Z * 0.5 / math.sqrt(10_000))
    whole = StoredPattern(folder_at(bsp.root), bsp.write("all.toml", pattern.replace("some", "all")), "s.csv").pattern
    assert sum(bool(whole.read(stock)[0].assessment.status_priors) for stock in whole.stocks) == 72


def test_a_run_reads_no_other_runs_records(finished, tmp_path, monkeypatch):
    bsp, seen, read_record = finished.copy(tmp_path / "bsp"), [], records.read_record
    monkeypatch.setattr(records, "read_record", lambda source: seen.append(source.name) or read_record(source))
    bsp("run", "data/hake/hake.toml"), bsp("run", "data/hake/hake.toml")
    assert seen and [name for name in seen if "20a" in name] == []


def test_a_slip_in_a_stocks_name_that_cuts_off_a_year_is_warned_of(bsp):
    with_tables(bsp)
    assert StoredPattern(folder_at(bsp.root), "long.toml", None).pattern.warnings == []
    bsp.replace("long.csv", "\na,2001", "\na.,2001")
    (warning,) = StoredPattern(folder_at(bsp.root), "long.toml", None).pattern.warnings
    assert warning.startswith("long.csv: 'a'") and "'a.' are taken as separate stocks" in warning


def test_another_pattern_with_the_same_label_keeps_the_firsts_table(done, tmp_path):
    folder = done.copy(tmp_path / "copy")
    first = (folder / "output/batchlong.csv").read_bytes()
    folder.write("other.toml", 'label = "long"\n' + LONG + REST.replace("alpha = 1", "alpha = 0.9"))
    assert "long.toml" in folder("batch", "other.toml", "--processes", 1).stderr
    assert [path.read_bytes() for path in (folder / "set_aside").rglob("batchlong.csv")] == [first]
