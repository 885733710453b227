"""Results that an earlier version stored must still open. Add an archive for each new format, and change none.

format1.zip holds the hake by `sir --draws 200` and the triggerfish by `mcmc --chains 2 --draws 50`, each followed by
hist, subsample and project, and the hake by diagnose too. Such short samples have not converged, hence the status 3.
"""

import zipfile
from pathlib import Path

import pytest
from support import Directory

from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import read_diagnosis

HAKE, TRIGGERFISH = "data/hake/hake.toml", "data/triggerfish/r_narrow.toml"


@pytest.fixture
def stored(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format1.zip")) as archive:
        archive.extractall(tmp_path)
    return Directory(tmp_path)


@pytest.mark.parametrize("inputs", [HAKE, TRIGGERFISH])
def test_stored_draws_are_up_to_date_and_give_the_same_advice(stored, inputs):
    label = Path(inputs).stem
    status = stored("status", inputs).stdout
    assert "stale" not in status and status.endswith(f"Next: `bsp run {inputs}`\n")
    posterior, table = stored.summary(label)["posterior"], stored.rows(f"decis/dec1{label}.csv")
    stored("hist", inputs, status=3)
    stored("project", inputs, status=3)
    for name, entry in posterior.items():
        assert stored.summary(label)["posterior"][name]["mean"] == pytest.approx(entry["mean"])
    *rows, standing = stored.rows(f"decis/dec1{label}.csv")
    assert "NOT CONVERGED" in standing[0]
    for before, after in zip(table, rows, strict=True):
        assert after == pytest.approx(before)


def test_a_stored_diagnosis_opens(stored):
    run = stored.load(HAKE)
    assert read_diagnosis(run, Staleness(run)).mohns_rho == stored.json("output/diagnosticshake.json")["mohns_rho"]
