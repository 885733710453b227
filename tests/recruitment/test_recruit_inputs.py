"""The stock-recruit table and the priors file, as people write them."""

import math

import openpyxl
import pytest

from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.data import read_recruit_data
from bsp_cli.recruitment.prior_file import read_prior_sets
from bsp_cli.recruitment.scatter import Error

ROWS = [(1990, 10, 31), (1991, 20, 52), (1992, 30, 63), (1993, 40, 54), (1994, 50, 45), (1995, 60, 36), (1996, 70, 27)]
USUAL, SWAPPED = "{0},{1},{2}", "{0},{2},{1}"


def text_of(header="", form=USUAL, rows=ROWS):
    return "\n".join(filter(None, [header, *(form.format(*row) for row in rows)]))


def triples(data):
    return list(zip(data.pairs.years, data.pairs.stock, data.pairs.recruits, strict=True))


@pytest.fixture
def source(tmp_path):
    def write(text, name="t.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return Source(tmp_path / name, name)

    return write


def refusal(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    "header, form",
    [
        ("", USUAL),
        ("Stock and recruits of cod", "{0} {1} {2}"),
        ("Year,R,S", SWAPPED),
        ("year,recruits_thousands,ssb_t", SWAPPED),
        ("Brood year,Total returns,Escapement", SWAPPED),
        ("BroodYear Recruits Spawners", "{0} {2} {1}"),
        ("A title\n,BY,Recruits,Spawners", ",{0},{2},{1}"),
        ("Recruitment (age 1);SSB (t);Year", "{2};{1},0;{0}"),
        ("stock,year,R/S,log recruits,recruits age 1,spawners,catch", "Skeena,{0},1,2,{2},{1},3"),
        ("Year\tLow_R\tR\tHigh_R\tSSB\tSSB low", "{0}\t1\t{2}\t99\t{1}\t1"),
    ],
)
def test_columns_go_by_name_or_else_by_order(source, header, form):
    assert triples(read_recruit_data(source(text_of(header, form, ROWS[::-1]), encoding="utf-16"), 0, [])) == ROWS


@pytest.mark.parametrize("header", ["SSB;Recruits;Year", "SSB;Recruits;BY", "SSB\tRecruits\tYear"])
def test_a_decimal_comma_in_the_first_column(source, header):
    separator = header.partition("R")[0][-1]
    rows = [(*row, decimals) for row, decimals in zip(ROWS, [",5", ",125", "", ",25", ",5", ",75", ",5"], strict=True)]
    data = read_recruit_data(source(text_of(header, separator.join(["{1}{3}", "{2}", "{0}"]), rows)), 0, [])
    assert data.pairs.stock.tolist() == [10.5, 20.125, 30, 40.25, 50.5, 60.75, 70.5]
    assert [(year, recruits) for year, _, recruits in triples(data)] == [(year, recruits) for year, _, recruits in ROWS]


@pytest.mark.parametrize(
    "header, lag, words",
    [
        ("Year,SSB,Recruitment (age 1)", 0, "use --lag 1"),
        ("Year,SSB,RecAge2", 1, "use --lag 2"),
        ("Brood year,Spawners,Returns", 1, "leave out --lag"),
        ("Year,SSB,Recruitment (age 1)", 1, ""),
        ("Year class,SSB,R_age3", 0, ""),
        ("Year,SSB,Recruits (average 5)", 0, ""),
    ],
)
def test_a_lag_that_the_names_contradict_gives_a_warning(source, header, lag, words):
    warnings = read_recruit_data(source(text_of(header)), lag, []).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("brood year", "recruits", "spawners"), *((year, r, s) for year, s, r in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert triples(read_recruit_data(Source(tmp_path / "t.xlsx", "t.xlsx"), 0, [])) == ROWS


def test_a_name_that_is_not_known_gives_a_warning(source):
    data = read_recruit_data(source(text_of("year,recruits,adults", SWAPPED)), 0, [])
    assert triples(data) == ROWS and "'adults' is taken for the stock" in data.warnings[0]
    data = read_recruit_data(source(text_of("Brood,Females,Fry")), 0, [])
    assert triples(data) == ROWS and "line 1, recruits: column 'Fry' is taken" in data.warnings[2]


def test_a_point_that_may_mark_thousands_gives_a_warning(source):
    (warning,) = read_recruit_data(source(text_of(form="{0}\t{1}.450\t{2}.125")), 0, []).warnings
    assert warning.startswith("t.csv, line 1") and "Write 10450" in warning


@pytest.mark.parametrize(
    "header, form, words",
    [
        ("year,ssb,spawners,recruits", "{0},{1},{1},{2}", "line 1, header: which of"),
        ("year,stock,ln recruits", USUAL, "holds the recruits is unclear"),
        ("year,stock,recruits per spawner", USUAL, "holds the recruits is unclear"),
        ("year,S,R.S", USUAL, "holds the recruits is unclear"),
        ("year,spawners,return rate", USUAL, "holds the recruits is unclear"),
        ("year,S.E.,adults,recruits", "{0},{2},{1},{2}", "holds the stock is unclear"),
        ("BY,logS,logR", USUAL, "holds the stock is unclear"),
        ("Brood year Recruits Spawners", "{0} {2} {1}", "names the recruits first"),
        ("Brood year Recruits Spawners", SWAPPED, "names the recruits first"),
        ("", "{0},{1}", "a row needs three"),
        ("", "{0},{1},{2},5", "4 fields"),
        ("", "{0},1,{1}0,{2}", "4 fields"),
        ("", "{0},5,{2}", "3 different sizes of stock"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(source, header, form, words):
    assert words in refusal(read_recruit_data, source(text_of(header, form)), 0, [])


def test_every_mistake_is_given_with_its_line(source):
    slips = ["1997,-99,5", "1998,12,l5", "1990,1,1", "1999,0,7", "2000,8,0", "2001,44"]
    message = refusal(read_recruit_data, source("\n".join([text_of(), *slips])), 0, [Error.LOGNORMAL])
    words = ["is negative", "not a number", "also on line 1", "1999 has no stock", "2000 has no recruits", "Write NA"]
    for line, (found, wanted) in enumerate(zip(message.split("\n"), words, strict=True), 8):
        assert found.startswith(f"t.csv, line {line}, ") and wanted in found


def test_the_lag_goes_by_year_across_gaps(source):
    rows = [*ROWS, (1998, 80, 18), (1999, "NA", 19), (2000, 0, 20), (2001, "", 21), (2002, 5, 0)]
    data = read_recruit_data(source(text_of(rows=rows)), 2, [Error.LOGNORMAL])
    early = [(1990, 10, 63), (1991, 20, 54), (1992, 30, 45), (1993, 40, 36), (1994, 50, 27)]
    assert triples(data) == [*early, (1996, 70, 18), (1998, 80, 20)]
    assert "left out 2000, since a stock of zero" in data.notes[0] and "1995, 1999, 2001-2002" in data.notes[1]
    assert "only 4 years" in refusal(read_recruit_data, source(text_of()), 3, [])


def test_only_the_errors_that_suit_the_data_are_fitted(source):
    assert read_recruit_data(source(text_of()), 0, []).errors == ["lognormal", "normal", "poisson"]
    odd = source(text_of(rows=[*ROWS, (1997, 5, 0), (1998, 6, 2.5)]))
    data = read_recruit_data(odd, 0, [])
    assert data.errors == ["normal"] and "no recruits in 1997" in data.warnings[0]
    assert "line 9, recruits: Poisson error needs counts" in refusal(read_recruit_data, odd, 0, [Error.POISSON])


def test_rickers_priors_may_be_below_zero(source):
    text = """
    [[priors]]
    ricker.alpha = { distribution = "normal", mean = -7, precision = 4 }
    beta = { distribution = "normal", mean = 0, variance = 4 }
    [[priors]]
    name = "fixed"
    [priors.ricker]
    alpha = -2
    beta = { distribution = "uniform", min = -1, max = 0.5 }
    [priors.normal]
    sigma = { distribution = "gamma", on = "precision", shape = 1, rate = 5 }
    """
    (first, second), notes = read_prior_sets([source(text, "p.toml")], [*RecruitCurve, Error.LOGNORMAL])
    assert (first.name, second.name) == ("p 1", "fixed")
    assert first.given == {
        ("ricker", "alpha"): Parameter("alpha", None, Prior(Family.NORMAL, (-7, 0.5)), -math.inf),
        ("ricker", "beta"): Parameter("beta", None, Prior(Family.NORMAL, (0, 2)), -math.inf),
        ("beverton-holt", "beta"): Parameter("beta", None, Prior(Family.NORMAL, (0, 2)), 0),
    }
    assert second.given == {
        ("ricker", "alpha"): Parameter("alpha", -2),
        ("ricker", "beta"): Parameter("beta", None, Prior(), -1, 0.5),
        ("normal", "sigma"): Parameter("sigma", None, Prior(Family.GAMMA, (1, 5), -2)),
    }
    assert notes == ["p.toml: no model that is fitted uses normal.sigma of 'fixed'."]


@pytest.mark.parametrize(
    "lines, words",
    [
        ("alpha = 1", "line 2, priors.alpha: alpha is on one scale for ricker and another"),
        ("sigma = 1", "Write lognormal.sigma or normal.sigma"),
        ("riker.alpha = 1", "Did you mean 'ricker'?"),
        ("ricker.sigma = 1", "priors.ricker.sigma: no such key"),
        ("tau = 1", 'on = "precision"'),
        ("beverton-holt.alpha = -1", "a number above zero"),
        ("beta = 1\nricker.beta = 2", "also has a plain beta"),
        ("ricker.alpha = 1\nricker.beta = 2", "both fixed"),
        ('ricker.alpha = "1"', "is not allowed"),
        ('ricker.alpha = { distribution = "uniform", min = -1 }', "max: missing"),
        ('ricker.alpha = { distribution = "uniform", min = -1, max = -2 }', "not below the maximum"),
        ('ricker.alpha = { distribution = "normal", mean = 0, sd = 1, max = -9 }', "wholly outside its bounds"),
        ('ricker.alpha = { distribution = "normal", mean = 0, sd = 1, start = 1 }', "no effect"),
        ('ricker.alpha = { distribution = "normal", mean = 0, tau = 1 }', "an sd to some"),
        ('name = "a"\n[[priors]]\nname = "a"', "line 4, priors.name: another set"),
    ],
)
def test_mistakes_in_priors(source, lines, words):
    assert words in refusal(read_prior_sets, [source(f"[[priors]]\n{lines}", "p.toml")], [*RecruitCurve, *Error])


def test_a_priors_file_needs_a_set_and_a_known_format(source):
    for text, words in {"": "there are none", "alpha = 1": "below a line [[priors]]", "format = 2": "upgrade"}.items():
        assert words in refusal(read_prior_sets, [source(text, "p.toml")], [*RecruitCurve, *Error])
