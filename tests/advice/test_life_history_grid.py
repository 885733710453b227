"""The Bmsy/K that goes with a prior on r, and grids of both."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bsp_cli

SPECIES = {"M": 0.2, "steepness": 0.7, "age_at_maturity": 4, "max_age": 30, "k": 0.2, "t0": -0.5}
SPECIES |= {"length_weight_power": 3}
SNAPPER = "data/life_history/snapper.toml"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def by_running_the_stock_down(steepness, first_fished):
    """Bmsy/K from an age-structured stock that is fished until it settles."""
    ages = np.arange(1, 31)
    weight, selected = (1 - np.exp(-0.2 * (ages + 0.5))) ** 3, ages >= first_fished
    unfished = np.exp(-0.2 * (ages - 1))
    whole = unfished @ (weight * (ages >= 4))

    def settled(rate):
        numbers, total = unfished, 0.2 + rate * selected
        for _ in range(600):
            share = numbers @ (weight * (ages >= 4)) / whole
            recruits = 4 * steepness * share / (1 - steepness + (5 * steepness - 1) * share)
            numbers = np.append(recruits, (numbers * np.exp(-total))[:-1])
        return numbers @ (weight * rate * selected / total * (1 - np.exp(-total))), share

    return settled(optimize.minimize_scalar(lambda rate: -settled(rate)[0], bounds=(0.01, 1)).x)[1]


@pytest.mark.parametrize(("steepness", "keys"), [(0.7, {}), (0.4, {}), (0.7, {"age_at_selectivity": 2})])
def test_bmsy_over_k_is_that_of_the_age_structured_stock(steepness, keys):
    found = bsp_cli.prior(SPECIES | {"steepness": steepness} | keys).attrs["findings"]
    expected = by_running_the_stock_down(steepness, keys.get("age_at_selectivity", 4))
    assert found["Bmsy_over_K"] == pytest.approx(expected, rel=1e-3)


def test_a_sweep_takes_the_grid_as_it_is(bsp, monkeypatch):
    for stage in ("prior", "sweep"):
        monkeypatch.setattr(f"bsp_cli.stages.{stage}.pictures", lambda draw, kinds: dict.fromkeys(kinds, b""))
    bsp("prior", SNAPPER, "--vary", "steepness=0.6,0.9")
    bsp("sweep", "data/hake/hake.toml", "--vary", "output/r_prior_snapper.csv")
    grid, swept = (pd.read_csv(bsp / f"output/{name}.csv") for name in ("r_prior_snapper", "sweephake"))
    assert list(swept["state"]) == ["converged"] * 2 and grid["priors.Bmsy_over_K"].is_monotonic_decreasing
    in_python = pd.DataFrame(bsp_cli.prior(bsp / SNAPPER, vary={"steepness": [0.6, 0.9]}).attrs["grid"])
    assert list(in_python["priors.r"]) == list(grid["priors.r"])
    again = bsp_cli.sweep(bsp / "data/hake/hake.toml", vary=in_python)
    assert list(again["MSY median"]) == pytest.approx(list(swept["MSY median"]))


def test_the_shape_keeps_fmsy_at_half_of_the_demographic_r(bsp):
    found = bsp_cli.prior(SPECIES, vary={"M": [0.2]})
    (keys,), findings = found.attrs["grid"], found.attrs["findings"]
    priors = {"r": float(keys["priors.r"]), "Bmsy_over_K": keys["priors.Bmsy_over_K"]}
    medians = bsp_cli.fit(bsp / "data/hake/hake.toml", model={"curve": str(keys["model.curve"])}, priors=priors).summary
    assert medians.loc["Fmsy", "median"] == pytest.approx(findings["r_at_medians"] / 2, rel=1e-3)
    assert medians.loc["Bmsy/K", "median"] == pytest.approx(findings["Bmsy_over_K"], abs=5e-4)
    assert not math.isclose(priors["r"], findings["r_at_medians"], rel_tol=0.1)


@pytest.mark.parametrize(
    ("axis", "words"), [("stepness=0.5,0.6", "steepness"), ("steepness=0.5,high", "number"), ("steepness=1.5,2", "1")]
)
def test_a_mistaken_grid_is_refused(bsp, axis, words):
    assert words in bsp("prior", SNAPPER, "--vary", axis, status=2).stderr
