"""Each folder of `cases`: what is read, what is said, and that the key which a message names does solve it."""

import pytest
from made_tables import CASES, CATCH, CVS, INDEX, YEARS, refusal, series
from support import copy_of_folder

HAKE_YEARS = tuple(range(1965, 1988))


@pytest.fixture
def case(tmp_path):
    return lambda name: copy_of_folder(CASES / name, tmp_path)


@pytest.mark.parametrize(
    "name", ["r_write_table", "spict_column_names", "lines_above_header", "split_years", "decimal_years"]
)
def test_these_hold_the_same_stock(case, name):
    run = case(name).load("run.toml")
    (index,) = run.assessment.indices
    assert (run.assessment.catches, index.years, index.values, run.warnings) == (CATCH, YEARS, INDEX, ())
    assert set(index.shares) == {0.75 if name == "decimal_years" else 0.5}
    assert any("1991/92 is read as the fishing year 1991" in note for note in run.notes) == (name == "split_years")


@pytest.mark.parametrize(
    ("name", "points"), [("dates_as_years", 23), ("formatted_last_row", 23), ("blank_formula", 22)]
)
def test_these_workbooks_are_read(case, name, points):
    (index,) = case(name).load("run.toml").assessment.indices
    assert (len(index.years), index.values[:2], set(index.shares)) == (points, (1.78, 1.31), {0.5})
    assert set(index.years) <= set(HAKE_YEARS)


@pytest.mark.parametrize(
    ("name", "words", "table", "key"),
    [
        ("logse_fitted_as_index", "'logSE'", "[[index]]", 'log_se_column = "logSE"'),
        ("row_numbers_fitted_as_index", "'X'", "[[index]]", 'column = "cpue"'),
        ("catch_by_fleet", "summed", "[catch]", 'column = ["longline", "trawl", "other"]'),
        ("many_stocks_one_table", "'north', 'south'", "[catch]", 'stock_column = "Stock" and stock = "north"'),
        ("index_after_last_catch", "2021", "[[index]]", "years = [1991, 2020]"),
        ("cv_file_other_names", "'Joint'", "[[index]]", 'cv_match = "position"'),
    ],
)
def test_one_message_names_the_key_that_solves_it(case, name, words, table, key):
    folder = case(name)
    message = refusal(folder)
    assert words in message
    assert key in message
    folder.replace("run.toml", table, "\n".join([table, *key.split(" and ")]))
    run = folder.load("run.toml")
    assert list(series(run).values()) == [INDEX]
    assert run.assessment.catches == pytest.approx(CATCH, abs=1.5)  # Each fleet's was rounded.


def test_an_index_before_the_first_catch(case):
    folder = case("index_before_first_catch")
    assert all(words in refusal(folder) for words in ("1991-2010", "years = [2011, 2020]", "first_year", "cat0"))
    folder.replace("run.toml", "[catch]", "[model]\nfirst_year = 1991\n[priors]\ncat0 = 900\n[catch]")
    assert series(folder.load("run.toml")) == {"survey": INDEX}


def test_standard_errors_are_not_taken_for_cvs(case):
    folder = case("se_taken_for_cv")
    assert 'se_column = "se"' in refusal(folder)
    folder.replace("run.toml", "cv_column", "se_column")
    assert folder.load("run.toml").assessment.indices[0].cvs == pytest.approx(CVS, abs=5e-4)


def test_cvs_in_percent(case):
    run = case("whole_number_cv_refused").load("run.toml")
    assert run.assessment.indices[0].cvs == pytest.approx(CVS)
    assert any("percentages" in note for note in run.notes)


def test_effort_is_taken_as_such(case):
    run = case("effort_fitted_as_index").load("run.toml")
    assert series(run)["effort"] == pytest.approx([value / 1000 for value in INDEX], rel=0.003)  # Effort was rounded.
    assert any("is read as effort" in note for note in run.notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cv_column_ignored", 'variance = "cv-plus-per-series"'),
        ("alpha_default_unannounced", "unfished in 2005, but its first catches are among its largest"),
        ("hidden_column", "'old': hidden, and left out"),
    ],
)
def test_these_draw_a_warning(case, name, words):
    run = case(name).load("run.toml")
    assert words in run.warnings[0]
    assert len(series(run)) == 1


def test_zeros_are_left_out_with_their_years(case):
    assert any(
        "left out in 2016-2020, where it is zero" in n for n in case("zero_index_dropped").load("run.toml").notes
    )


def test_merged_cells_name_two_series(case):
    years = {index.name: index.years for index in case("merged_cells").load("run.toml").assessment.indices}
    assert years == {"Spanish trawl": HAKE_YEARS[:12], "Acoustic": HAKE_YEARS[12:]}


def test_formulas_with_no_values_are_refused(case):
    assert all(
        words in refusal(case("uncalculated_formulas")) for words in ("acoustic", "Open the workbook", "save it")
    )


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir() if path.is_dir()))
def test_new_writes_a_run_file_for_each(case, name):
    folder = case(name)
    tables = sorted(path.name for path in folder.root.iterdir() if path.suffix != ".toml")
    stock = ["--stock", "north"] if name == "many_stocks_one_table" else []
    if name == "uncalculated_formulas":
        assert "Open the workbook" in folder("new", *tables, "--out", "new.toml", status=2).stderr
        return
    folder("new", *tables, *stock, "--out", "new.toml")
    model = folder.load("new.toml").assessment
    assert (len(model.indices), model.has_process_error) == (1 + (name == "merged_cells"), True)
    if model.years == range(1991, 2021) and name != "effort_fitted_as_index":
        assert model.indices[0].values[:20] == INDEX[:20]
        assert model.catches == pytest.approx(CATCH, abs=1.5)
    if model.weighting.uses_cv and name not in ("merged_cells", "cv_file_other_names"):
        assert model.indices[0].cvs == pytest.approx(CVS, abs=5e-4)
