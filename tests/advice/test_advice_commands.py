"""Rules, advice and closed loops, from the command line and from Python."""

import base64
import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from reading import Page
from support import new_directory

import bsp_cli

HAKE = "data/hake/hake.toml"
NAME = "=<b>mine</b>"
ASKED = f"""[projections]
policies = [{{ quota = 200_000 }}, {{ rule = "ices", name = "{NAME}" }}]
years_at_Fcur = 1
Btrigger = {{ B_over_Bmsy = 0.5 }}
option_quotas = [100_000]
[mse]
replicates = 12
years = 4
process_sd = 0.1
procedures = [{{ rule = "nafo-midrib", every = 2, name = "{NAME}" }}, {{ rule = "index" }}]
truths = [{{ r_factor = 0.7 }}]
"""


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("advised") / "bsp")
    bsp.write(HAKE, (bsp / HAKE).read_text().partition("[projections]")[0] + ASKED)
    bsp.last = bsp("run", HAKE, "--report")
    bsp("mse", HAKE, "--processes", 1)
    return bsp


@pytest.fixture(scope="module")
def fit(advised):
    return bsp_cli.fit(HAKE, directory=advised.root)


def test_the_advice_heads_its_file_and_the_report(advised, fit):
    table, page = pd.read_csv(advised / "decis/advicehake.csv"), (advised / "output/reporthake.html").read_text("utf-8")
    assert list(table.option[1:]) == ["F= 1*Fmsy", "F= 1*Fcur", "TAC= 0", "TAC= 200000", "TAC= 100000"]
    assert table.option[0] == f"'{NAME}" and set(table.year) == {1989}
    np.testing.assert_allclose(fit.catch_options().to_numpy(), table.iloc[:, 1:-2], rtol=1e-8)
    quota = f"gives a quota of {table.catch[0]:,.0f}"
    assert quota in advised.last.stdout and page.index(quota) < page.index("What is assumed")
    assert page.index('id="harvest_rule"') < page.index("<h2>Estimates") and "<b>mine" not in page


def test_the_pages_pictures_are_the_figures_files(advised):
    page, folder = Page(advised, "hake"), advised / "output/figureshake"
    names = [attributes["id"] for tag, attributes in page.tags if tag == "figure"]
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert names[:2] == ["kobe", "harvest_rule"] and "Quota 200,000" in page.text and "TAC" not in page.text
    for name, source in zip(names, sources, strict=True):
        assert base64.b64decode(source.partition(",")[2]) == (folder / f"{name}.png").read_bytes()
        with Image.open(folder / f"{name}.png") as picture:
            assert picture.width == 2010 and round(picture.info["dpi"][0]) == 300  # 170 mm wide.
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF") and (folder / f"{name}.csv").exists()


def test_every_output_of_a_projected_rule_says_that_it_has_perfect_knowledge(advised, fit):
    names = [f"decis/{kind}hake.csv" for kind in ("dec1", "dec2", "proj", "kobe", "risk")]
    names += ["decis/cihake2.csv", "output/reporthake.html", "output/figureshake/projections.csv"]
    texts = [advised.last.stdout, fit.project().to_csv(), *((advised / name).read_text("utf-8") for name in names)]
    assert all("perfect knowledge" in text for text in texts)


@pytest.mark.filterwarnings("ignore:.*refits put")
def test_the_loop_is_the_same_on_any_number_of_processes_and_from_python(advised, fit, tmp_path):
    bsp = advised.copy(tmp_path / "bsp")
    bsp("mse", HAKE, "--processes", 2)
    assert bsp.results() == advised.results() and "<b>mine" not in (bsp / "output/msehake.html").read_text("utf-8")
    found = fit.mse()
    table = pd.read_csv(io.BytesIO(bsp.results()["output/msehake.csv"]))
    np.testing.assert_allclose(found.statistics["mean"], table["mean"], rtol=1e-8)
    last = found.trajectories.xs(("as fitted", "index", 1992), level=["truth", "procedure", "year"])["B/Bmsy"]
    assert last.mean() == pytest.approx(found.statistics["mean"]["as fitted", "index", "last B/Bmsy"])


def test_the_loop_goes_stale_with_its_own_settings_alone(advised, tmp_path):
    bsp = advised.copy(tmp_path / "bsp")
    assert "Nothing needs to be run" in bsp("status", HAKE).stdout
    assert "Next: `bsp mse" in bsp("status", bsp.replace(HAKE, "years = 4", "years = 5")).stdout
    assert "Tune to one from 1989 to 1993" in bsp("mse", HAKE, "--tune", 0.6, "--by", 2050, status=2).stderr
    assert "between 0 and 1" in bsp("mse", HAKE, "--tune", 60, status=2).stderr


def test_an_inputs_files_policies_are_its_procedures(finished, tmp_path):
    bsp = finished.copy(tmp_path / "bsp")
    assert [one.policy for one in bsp.load().loop.procedures] == list(bsp.load().projections.policies)
    assert "bsp sir" in bsp("mse", HAKE, status=2).stderr


def test_a_users_function_sees_only_the_past_and_may_fail(fit):
    seen = []

    def steady(year, catch, indices, last_quota):
        seen.append((year, catch.index[-1], indices.dropna().index[-1]))
        catch[:] = 0
        return None if year == 1991 else last_quota * 0.9

    with pytest.warns(UserWarning, match="decisions failed"):
        found = fit.mse([steady, {"function": steady, "lag": 0}], settings={"replicates": 2, "truths": []}, processes=2)
    assert {year - last for year, last, _ in seen[:8]} == {2} and all(
        max(catch, 1988) == index for _, catch, index in seen
    )
    assert seen[-1] == (1992, 1991, 1991)
    quotas = found.trajectories.loc["as fitted", "steady", 1].quota
    assert list(quotas[1:] / quotas[1989]) == pytest.approx([1, 0.9, 0.9, 0.81])
    with pytest.raises(bsp_cli.InputError, match="returned -1"):
        fit.mse([lambda *_: -1])
