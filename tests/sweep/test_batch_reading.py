"""What a batch makes of its tables and of each stock's settings. The numbers are made up."""

import math

import pandas as pd
import pytest
from support import STOCKS, Directory

from bsp_cli.errors import InputError
from bsp_cli.stages import batch as batching
from bsp_cli.stages.batch import StoredPattern, open_stock
from bsp_cli.studies import executors
from bsp_cli.workspace.folder import folder_at

YEARS = range(1990, 2000)
CATCH = pd.DataFrame(
    {"cod": [10, 25, 30, 45, 80, 70, 60, 50, 35, 30], "sole": [9, 4, 12, 7, 15, 22, 13, 8, 11, 6]},
    pd.Index(YEARS, name="year"),
)
SURVEY = pd.DataFrame(
    {"cod": [9, 9.5, 8, 8.2, 7, 5.5, 4.4, 4, 4.1, 4.6], "sole": [3, 3.3, 2.9, 2.5, 2.6, 2, 1.9, 1.5, 1.7, 1.2]},
    CATCH.index,
)
LONG = '[catch]\nfile = "long.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n'
WIDE = '[catch]\nfile = "catch.csv"\n[[index]]\nfile = "survey.csv"\n'


def long_form(table, value, stock="stock"):
    return table.melt(var_name=stock, value_name=value, ignore_index=False).set_index(stock, append=True).swaplevel()


@pytest.fixture
def bsp(tmp_path):
    bsp = Directory(tmp_path)
    bsp.write("catch.csv", CATCH.to_csv()), bsp.write("survey.csv", SURVEY.to_csv())
    bsp.write("long.csv", long_form(CATCH, "catch").join(long_form(SURVEY, "cpue")).to_csv())
    return bsp


def stored(bsp, text, settings=None):
    return StoredPattern(folder_at(bsp.root), bsp.write("p.toml", text), settings and bsp.write("set.csv", settings))


def pattern(*arguments):
    return stored(*arguments).pattern


def model(bsp, text, settings=None, stock="cod"):
    return pattern(bsp, text, settings).read(stock).run.assessment


@pytest.mark.parametrize(
    ("more", "settings", "years"),
    [
        ('timing = "start"', "stock,StartYear\ncod,1992", range(1992, 2001)),
        ('timing = "start"', "stock,EndYear\ncod,1995", range(1990, 1997)),
        ('timing = "start"', "stock,endb.low,endb.hi\ncod,0.2,0.6", range(1990, 2001)),
        ("years = [1980, 1997]", "stock,StartYear\ncod,1992.0", range(1992, 1998)),
        ("", 'stock,StartYear,catch.years\ncod,1995,"[1991,1998]"', range(1991, 1999)),
        ("[model]\nfirst_year = 1991\n[priors]\ncat0 = 5", "stock,StartYear,EndYear\ncod,1994,1999", range(1991, 2000)),
    ],
)
def test_only_values_that_the_model_cannot_take_are_left_out(bsp, more, settings, years):
    bsp.replace("long.csv", "sole,1990", "cod,2000,,5.1\nsole,1990")
    assert model(bsp, LONG + more, settings).indices[0].years == tuple(years)


def test_a_start_year_hides_no_survey_that_lacks_its_catch(bsp):
    bsp.replace("long.csv", "sole,1990", "cod,2000,,5.1\nsole,1990")
    with pytest.raises(InputError, match="has a value for 2000, outside the model's years"):
        model(bsp, LONG, "stock,StartYear\ncod,1992")


def test_a_start_year_keeps_a_last_catch_that_has_a_prior(bsp):
    prior = '[priors]\ncatch = { 2000 = { distribution = "uniform", min = 10, max = 50 } }'
    assert model(bsp, LONG + prior, "stock,StartYear\ncod,1992").years == range(1992, 2001)


@pytest.mark.parametrize("catch", [LONG.partition("[[")[0], WIDE.partition("[[")[0]])
@pytest.mark.parametrize("heading", ["species", "unit of assessment"])
def test_no_stock_is_fitted_to_anothers_index(bsp, catch, heading):
    bsp.write("some.csv", long_form(SURVEY[["cod"]], "cpue", heading).to_csv())
    text = f'{catch}[[index]]\nfile = "some.csv"\ncolumn = "cpue"\n'
    assert model(bsp, text).indices[0].values == tuple(SURVEY["cod"])
    sole = pattern(bsp, text).read("sole")
    assert sole.run.assessment.indices == () and sole.remarks == ["some.csv has no series of 'sole'."]
    assert model(bsp, text + 'stock = "cod"', stock="sole").indices[0].values == tuple(SURVEY["cod"])


def test_no_stock_is_given_anothers_cvs(bsp):
    bsp.write("cv.csv", long_form(SURVEY[["cod"]] / 20, "cv", "species").to_csv())
    text = LONG + 'cv_file = "cv.csv"\ncv_column = "cv"\n[model]\nvariance = "cv"'
    assert model(bsp, text).indices[0].cvs == pytest.approx(list(SURVEY["cod"] / 20))
    with pytest.raises(InputError, match="cv.csv: has no rows of 'sole'"):
        model(bsp, text, stock="sole")


def test_a_wide_file_of_effort_or_of_catches_is_no_index(bsp):
    text = WIDE.replace("survey.csv", bsp.write("effort.csv", SURVEY.to_csv()))
    with pytest.raises(InputError, match="effort = true"):
        model(bsp, text)
    assert model(bsp, text + "effort = true").indices[0].values == pytest.approx(list(CATCH["cod"] / SURVEY["cod"]))
    bsp.write("survey.csv", (CATCH / 1000).to_csv())
    with pytest.raises(InputError, match="survey.csv, 'cod': .* multiple of the catch"):
        model(bsp, WIDE)
    assert len(model(bsp, WIDE + "effort = false").indices) == 1


def test_a_wide_table_keeps_the_columns_that_go_with_a_stocks(bsp):
    bsp.write("survey.csv", SURVEY.assign(month=10, cod_cv=SURVEY["sole"] / 10).to_csv())
    (index,) = model(bsp, WIDE + 'month = "month"\n[model]\nvariance = "cv"').indices
    assert index.shares == [9.5 / 12] * 10 and index.cvs == pytest.approx(list(SURVEY["sole"] / 10))


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        (CATCH.assign(Total=CATCH.sum(axis=1)), "'Total'"),
        (CATCH.assign(Region=CATCH.sum(axis=1)), "'Region'"),
        (CATCH.assign(notes="revised"), "'notes'"),
        (CATCH.assign(cod_effort=SURVEY["cod"]), "'cod_effort'"),
        (CATCH.reset_index().rename_axis("X"), "'X'"),
        (CATCH.reset_index().set_axis(pd.Index(range(3, 23, 2), name="Unnamed: 0")), "'Unnamed: 0'"),
    ],
)
def test_a_column_that_is_no_stock_is_left_out_and_named(bsp, table, left_out):
    bsp.write("catch.csv", table.to_csv())
    found = pattern(bsp, WIDE)
    assert found.stocks == ["cod", "sole"] and f"{left_out} is not fitted as a stock" in found.warnings[0]
    assert found.read("sole").run.assessment.catches == tuple(CATCH["sole"])


def test_stocks_are_not_taken_for_anything_else(bsp):
    names = ["N", "Sole SE", "Snapper/grouper", "Morue Est", "catch_cod"]
    bsp.write("catch.csv", pd.DataFrame({name: CATCH["cod"] + k**3 for k, name in enumerate(names)}).to_csv())
    assert pattern(bsp, WIDE.partition("[[")[0]).stocks == names
    bsp.write("catch.csv", CATCH.set_axis(["landings (t)", "CPUE"], axis=1).to_csv())
    with pytest.raises(InputError, match="is not named like one"):
        pattern(bsp, WIDE.partition("[[")[0])


def test_creep_undoes_what_cmsy_multiplies_the_index_by(bsp):
    """CMSY multiplies the index by (1 - e.creep / 100) for each year since its first, unless it is a biomass."""
    settings = "Stock,btype,e.creep\ncod,cpue,3\nsole,Biomass,3"
    cod, sole = (model(bsp, LONG + "q_creep = 0.2", settings, stock) for stock in ("cod", "sole"))
    assert (1 + cod.parameter("q_creep_1").value) * 0.97 == pytest.approx(1) and not cod.parameter("q_1")
    assert sole.parameter("q_1").prior.arguments == pytest.approx((math.log(0.99) / 2, math.log(1.1 / 0.9) / 4))
    assert not model(bsp, LONG, settings, "sole").parameter("q_creep_1")
    assert model(bsp, LONG, "stock,btype,index.q\ncod,biomass,0.5").parameter("q_1").value == 0.5
    assert model(bsp, LONG, "stock,btype,e.creep\ncod,NONE,3").indices == ()


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("stock,btype\ncod,survey", "line 2, btype: 'survey' is not known"),
        ("stock,btype\ncod,biomass", "which of the stock's series"),
        ("stock,e.creep\ncod,3%", "line 2, e.creep: '3%' is not allowed"),
        ("stock,stb.low,stb.hi\ncod,40,80", "line 2, stb.low: 40 to 80 times K"),
        ("stock,int.yr,intb.low,intb.hi,endb.low,endb.hi\ncod,1999,0.1,0.3,0.4,0.8", "has a prior already"),
        ("stock,StartYear\ncod,1992.5", "line 2, StartYear"),
        ("Priors\nstock,initial_state\ncod,0.7", "line 2: the settings need(.|\n)*not read: 'initial_state'"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(bsp, settings, said):
    with pytest.raises(InputError, match=said):
        model(bsp, LONG + '[[index]]\nfile = "survey.csv"', settings)


def test_every_unread_column_is_named(bsp):
    others = [f"about{k}" for k in range(30)]
    weighty, rest = pattern(bsp, LONG, f"stock,{','.join(others)},force.cmsy,Resilience\ncod{',' * 31}T,Low").warnings
    assert "change CMSY's fit" in weighty and "'force.cmsy'" in weighty and all(f"'{name}'" in rest for name in others)


@pytest.mark.parametrize(
    "settings",
    [
        "stock,Start Year,priors.K.max\ncod,1996.0,5000",
        '"","stock","StartYear","priors.K.max"\n"1","cod",1996,5000',
        "Stock\nPriors for 2026, v1.2\n\nstock;StartYear;priors.K.max\ncod;1996,0;5000",
        "sep=;\r\nstock;StartYear;priors.K.max\r\ncod;1996;5000\r\n",
    ],
)
def test_settings_as_people_save_them(bsp, settings):
    found = (whole := stored(bsp, LONG, settings)).pattern
    opened = bsp.load(open_stock(whole, "cod")).assessment
    assert repr(opened) == repr(found.read("cod").run.assessment) and opened.years.start == 1996
    assert (opened.parameter("K").lower, opened.parameter("K").upper) == (60, 5000)  # From the largest catch used.


def test_names_notes_and_warnings_reach_the_results(bsp, monkeypatch):
    monkeypatch.setattr(executors, "in_processes", lambda _, work, jobs: ((name, work(*job)) for name, job in jobs))
    monkeypatch.setattr(batching, "region_page", lambda *_: (b"", {}))
    (
        bsp.replace("long.csv", "cod,1993,45,8.2", "cod,1993,45,0"),
        bsp.replace("long.csv", "sole,1993,7,2.5", "sole,1993,7,-2.5"),
    )
    policies = ", ".join(
        f'{{ rule = "ices", percentile = {30 + k}, name = "{name}" }}'
        for k, name in enumerate(["2025.10", "007", "nan"])
    )
    said = bsp(
        "batch",
        bsp.write("p.toml", f"{LONG}[projections]\nadvice = {{ rule = 'ices' }}\noption_policies = [{policies}]"),
        status=None,
    ).stderr
    assert "For sole: long.csv, line 15" in said
    assert "left out in 1993, where it is zero" in pd.read_csv(bsp / "output/batchp.csv", index_col=0).notes["cod"]
    advice = pd.read_csv(bsp / "decis/batch_advice_p.csv", dtype=str, keep_default_na=False)
    assert set(advice.option) >= {"2025.10", "007", "nan"}


def test_faos_table_of_effort(stock):
    bsp = stock("field/sofia_area31")
    text = WIDE.replace("survey", "effort")
    assert "effort = true" in bsp("batch", bsp.write("p.toml", text), status=2).stderr
    catch, effort = (
        pd.read_csv(STOCKS / f"field/sofia_area31/{name}.csv", index_col=0) for name in ("catch", "effort")
    )
    found = pattern(bsp, text + "effort = true")
    assert found.stocks == list(catch)
    for name in catch:
        (index,) = found.read(name).run.assessment.indices
        assert index.values == pytest.approx(list((catch[name] / effort[name]).dropna()))
