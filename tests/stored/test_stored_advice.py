"""Advice, sweeps and batches that an earlier version stored must open, and be used with no refit.

format1_advice.zip holds these, less their pages and figures. The short samples have not converged, hence the status 3.

    genran --count 200
    sir --draws 200, hist, subsample, project and mse, each on limits.toml and on albacore.toml
    ensemble data/hake/limits.toml data/hake/albacore.toml --label both
    sweep data/hake/swept.toml --vary model.curve=schaefer,fox --ensemble
    batch data/many/many.toml --settings data/many/settings.csv
    prior data/life_history/snapper.toml
"""

import zipfile
from pathlib import Path

import pytest
from support import Directory

from bsp_cli.workspace.records import read_record
from bsp_cli.workspace.staleness import Freshness, Staleness

LIMITS, ALBACORE, SWEPT = (f"data/hake/{label}.toml" for label in ("limits", "albacore", "swept"))


@pytest.fixture
def stored(tmp_path, monkeypatch, undrawn):
    monkeypatch.setattr("bsp_cli.studies.store.__version__", "0.1.0")  # Another version fits afresh, by design.
    with zipfile.ZipFile(Path(__file__).with_name("format1_advice.zip")) as archive:
        archive.extractall(tmp_path)
    return Directory(tmp_path)


def redone_alike(stored, tables, *command, status=0):
    before = {name: stored.rows(name) for name in tables}
    for name in tables:
        (stored / name).unlink()
    result = stored(*command, status=status)
    for name, rows in before.items():
        for old, new in zip(rows, stored.rows(name), strict=True):
            expected = [cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-5) for cell in old]
            if "warnings" in rows[0]:  # They may be added to.
                place = rows[0].index("warnings")
                assert old[place] in new[place]
                expected[place] = new[place]
            assert new[: len(old)] == expected, name  # Columns may be added at the end.
    return result


def test_every_record_opens(stored):
    folder = stored.load(LIMITS).folder
    records = [read_record(folder.source(path)) for path in (stored / "output").glob("record*.json")]
    assert {record.label for record in records} == {"limits", "albacore", "both", "swept"}


def test_catch_options_and_a_closed_loop_with_the_users_own_limits_are_as_they_were(stored):
    staleness = Staleness(stored.load(LIMITS))
    assert staleness["project"].state is staleness["mse"].state is Freshness.CURRENT
    redone_alike(
        stored, [f"decis/{kind}limits.csv" for kind in ("advice", "risk", "dec2")], "project", LIMITS, status=3
    )
    redone_alike(stored, ["output/mselimits.csv"], "mse", LIMITS, status=3)


def test_results_of_iccats_rule_with_limits_at_any_biomass_are_stale(stored):
    staleness = Staleness(stored.load(ALBACORE))
    assert staleness["project"].state is staleness["mse"].state is Freshness.STALE
    assert staleness["subsample"].state is Freshness.CURRENT
    assert "ensemble both are stale" in stored("status", ALBACORE).stdout
    assert "stale" not in stored("status", LIMITS).stdout


def test_an_ensemble_of_stored_samples_is_as_it_was(stored):
    tables = ["output/ensemble_both.csv", "decis/ensemble_advice_both.csv"]
    stored.write(
        ALBACORE, 'label = "albacore"\n' + (stored / LIMITS).read_text()
    )  # The first run's were used for both.
    redone_alike(stored, tables, "ensemble", LIMITS, ALBACORE, "--label", "both", status=3)


def test_a_sweep_and_its_ensemble_need_no_refit(stored):
    assert Staleness(stored.load(SWEPT))["sweep"].state is Freshness.CURRENT
    tables = ["output/sweepswept.csv", "output/ensemble_swept.csv", "decis/ensemble_dec1_swept.csv"]
    command = "sweep", SWEPT, "--vary", "model.curve=schaefer,fox", "--ensemble", "--processes", 1
    assert "2 of 2 fits are kept" in redone_alike(stored, tables, *command).stderr


def test_a_batch_needs_no_refit(stored):
    tables = ["output/batch_trajectories_many.csv", "decis/batch_advice_many.csv", "decis/batch_projections_many.csv"]
    command = "batch", "data/many/many.toml", "--settings", "data/many/settings.csv", "--processes", 1
    assert "2 of 2 fits are kept" in redone_alike(stored, tables, *command).stderr


def test_a_life_history_gives_the_same_prior(stored):
    before = stored.json("output/r_prior_snapper.json")
    (stored / "output/r_prior_snapper.json").unlink()
    stored("prior", "data/life_history/snapper.toml")
    assert stored.json("output/r_prior_snapper.json")["line"] == before["line"]
