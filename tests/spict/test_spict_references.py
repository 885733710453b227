"""From each saved `inp`, with no editing, against what SPiCT 1.3.9 gave."""

import json

import pytest
from support import STOCKS, copy_of_folder, need_stock

CASES = """albacore albacore_effort cod_productivity cod_seasonal haddock_7bk hake hake_covariate hake_regimes lobster
    mako_robust plaice_7a sole_7a sole_7fg""".split()  # noqa: SIM905


def converted(name, root):
    need_stock(STOCKS / "spict" / name)
    bsp = copy_of_folder(STOCKS / "spict" / name, root / name)
    assert "Warning" not in bsp("convert", "inp.rds").stderr
    return bsp, json.loads((bsp / "spict.json").read_text())


@pytest.fixture(scope="module", params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in CASES])
def case(request, tmp_path_factory):
    bsp, theirs = converted(request.param, tmp_path_factory.mktemp("spict"))
    bsp("mode", "inp.toml")
    return bsp.json("output/laplaceinp.json"), theirs


def assert_laid_out_alike(ours, theirs, rel, place=""):
    """Limits follow from the values and the sds. A time is exact."""
    if isinstance(theirs, dict):
        for key in theirs.keys() - {"lower", "upper", "note"}:
            assert_laid_out_alike(ours[key], theirs[key], 1e-12 if key.startswith("time") else rel, f"{place} {key}")
        assert "lower" not in theirs or ours["lower"] <= ours["value"] <= ours["upper"]
    elif isinstance(theirs, list):
        for one, other in zip(ours[: len(theirs)], theirs, strict=True):
            assert_laid_out_alike(one, other, rel, place)
    elif isinstance(theirs, str):
        assert ours == theirs
    elif theirs is not None:
        assert ours == pytest.approx(theirs, rel=rel), place


def test_the_objective(case):
    ours, theirs = case
    assert ours["converged"] and ours["objective"] == pytest.approx(theirs["objective"], abs=1e-4)


@pytest.mark.parametrize("part", ["estimates", "reference_points", "last", "forecast", "yearly", "theta_sd"])
def test_the_estimates_and_their_sds(case, part):
    ours, theirs = case
    assert_laid_out_alike(ours[part], theirs[part], 0.01)


def test_every_quota_and_scenario(case):
    ours, theirs = case
    advice = theirs["advice"] | {
        "variants_with_intermediate_year": theirs["advice"].get("variants_with_intermediate_year", [])[:4]
    }
    assert_laid_out_alike(ours["advice"], advice, 0.005)
    assert_laid_out_alike(ours["manage"], theirs.get("manage", {}), 0.005)


def test_the_quirks_that_matter_are_given_with_the_other_number(case):
    ours, theirs = case
    if theirs["case"] == "hake_regimes":
        found = quirk_in(ours, "lower 95% limit")
        assert found["other"] == pytest.approx(194.6, abs=0.05) and found["reason"] in ours["warnings"]
    elif theirs["case"] in ("albacore", "hake", "plaice_7a", "sole_7a", "sole_7fg"):
        assert ours["advice"]["quirks"] == []


def quirk_in(content, words):
    return next(one for one in content["advice"]["quirks"] if words in one["reason"])


def test_the_quota_at_todays_productivity_is_the_rules_at_that_share_of_fmsy(tmp_path):
    bsp, theirs = converted("cod_productivity", tmp_path)
    bsp("mode", "inp.toml")
    other = quirk_in(bsp.json("output/laplaceinp.json"), "today's productivity")["other"]
    now = theirs["yearly"]["MSY"][theirs["yearly"]["time"].index(2019)]
    share = now / theirs["reference_points"]["deterministic"]["MSY"]["value"]
    bsp("mode", bsp.replace("inp.toml", 'rule = "ices"', f'rule = "ices", multiplier = {share}'))
    assert other == pytest.approx(bsp.json("output/laplaceinp.json")["advice"]["tac"], rel=0.005)


@pytest.mark.parametrize("name", ["albacore", "hake", "lobster", "plaice_7a"])
def test_a_known_catch_in_the_intermediate_year(name, tmp_path):
    bsp, theirs = converted(name, tmp_path)
    variant, year = theirs["advice"]["variants_with_intermediate_year"][-1], theirs["advice"]["interval"][0]
    catch = variant["call"].rpartition("intermediatePeriodCatch=")[2]
    bsp.write("inp.toml", (bsp / "inp.toml").read_text() + f"known_catches = {{ {year} = {catch} }}\n")
    bsp("mode", "inp.toml")
    advice = bsp.json("output/laplaceinp.json")["advice"]
    assert advice["interval"] == [year + 1, year + 2] and advice["tac"] == pytest.approx(variant["tac"], rel=0.005)


@pytest.mark.parametrize("name", ["albacore", "plaice_7a"])
def test_the_residuals_peels_and_hindcast(name, tmp_path):
    bsp, theirs = converted(name, tmp_path)
    bsp("diagnose", "inp.toml", "--only", "retrospective")
    ours, osa, hindcast = bsp.json("output/diagnosticsinp.json"), theirs["osa"], theirs["hindcast"]
    for found, expected, letter in zip(ours["residuals"], [osa["catch"], *osa["index"]], ("C", "I1"), strict=True):
        assert found["time"] == expected["time"] and found["residual"] == pytest.approx(expected["residual"], abs=0.001)
        tests = {"bias": "bias", "normality": "shapiro", "autocorrelation": "LBox"}
        assert found["p_values"] == pytest.approx(
            {k: osa["p_values"][f"{v}{letter}.p"] for k, v in tests.items()}, abs=0.002
        )
    rho = theirs["retro"]["mohns_rho"]
    assert ours["mohns_rho"] == pytest.approx({"B/Bmsy": rho["BBmsy"], "F/Fmsy": rho["FFmsy"]}, abs=0.001)
    for found, expected in zip(ours["peels"], theirs["retro"]["peels"], strict=True):
        assert found["objective"] == pytest.approx(expected["objective"], abs=1e-4)
        assert found["status"]["F/Fmsy"] == pytest.approx(
            [expected["F_Fmsy"][key] for key in ("value", "log_sd")], rel=0.01
        )
    assert [one["error"] for one in ours["hindcast"]] == pytest.approx(
        hindcast["log_predicted_minus_observed"], abs=0.001
    )
    assert list(ours["mase"].values()) == pytest.approx(hindcast["mase"], rel=0.005)
