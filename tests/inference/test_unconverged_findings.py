"""A sample that has not converged says nothing of the stock."""

import json

from bsp_cli.analysis.outcomes import FitStatus, Outcome
from bsp_cli.workspace.store import Shelf, Store

HAKE = "data/hake/hake.toml"
FOUND = "The data allow two separate answers. By their medians: ..."  # As stored results have it.


def test_a_bound_is_remarked_on_only_once_the_sample_has_converged(bsp):
    bsp.replace(HAKE, "max = 5_000_000", "max = 2_200_000")
    assert "leans on the upper bound of K" in bsp("sir", HAKE).stderr
    assert "leans" not in bsp("run", HAKE, "--draws", 5000, status=3).stderr
    assert [one[:30] for one in bsp.summary("hake")["warnings"]] == ["At the mode, K is at its upper"]
    bsp("diagnose", HAKE, status=3)
    assert [check["name"] for check in bsp.json("output/diagnosticshake.json")["checklist"]] == ["Convergence"]


def test_a_stored_finding_is_not_repeated(bsp):
    bsp("sir", HAKE, "--draws", 300, status=3)
    record = bsp.json("output/recordhake.sample.json")
    record["verdict"]["cautions"] = [FOUND, "Pareto k is 0.9"]
    bsp.write("output/recordhake.sample.json", json.dumps(record))
    bsp("hist", HAKE, status=3)
    assert bsp.summary("hake")["warnings"] == ["Pareto k is 0.9"]


def test_nor_by_a_sweep_or_a_batch(bsp):
    shelf = Shelf(bsp.load(HAKE).outputs, "sweep")
    fresh = Store(shelf, [])
    fresh.add("good", Outcome(FitStatus.CONVERGED, warnings=[FOUND]))
    fresh.add("bad", Outcome(FitStatus.NOT_CONVERGED, warnings=[FOUND]))
    for store in (fresh, Store(shelf, ["good", "bad"])):
        assert {key: one.warnings for key, one in store.found.items()} == {"good": [FOUND], "bad": []}
