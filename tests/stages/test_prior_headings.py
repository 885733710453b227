"""The priors' figures in proj and ci, against closed forms."""

import math
import re
from dataclasses import replace

import made_up
import pytest

from bsp_cli.formats.legacy.prior_figures import prior_figures
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior

HAKE = "data/hake/hake.toml"


def test_proj_and_ci_give_the_cvs_of_uniform_and_beta_priors(bsp):
    bsp("genran", "--count", 100)
    bsp.replace(HAKE, "alpha = 1", 'alpha = { distribution = "beta", shape1 = 9, shape2 = 1 }')
    bsp.replace(HAKE, "horizons = [5]", "horizons = [5]\ninterval = [0.1, 0.9]")
    bsp("run", HAKE, "--draws", 100, status=3)
    text = (bsp / "decis/projhake.csv").read_text() + (bsp / "decis/cihake4.csv").read_text()
    found = {name: float(value) for name, value in re.findall(r"Prior ([\w/ ]+) = (\S+)", text)}
    sd = 0.99 / math.sqrt(12)
    expected = {"CV on B0/K": 99**-0.5, "mean r": 0.505, "var on r": sd**2, "CV on r": sd / 0.505, "CV on n": 0}
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("r", "expected"),
    [
        (Parameter("r", 0.4, Prior(Family.GAMMA, (4, 10))), (0.4, 0.04, 0.5)),
        (Parameter("r", 0.4, Prior(Family.GAMMA, (1.9, 1), -1)), (1 / 0.9, math.nan, math.nan)),
        (Parameter("r", 0.4, Prior(Family.LOGNORMAL, (-1, 0.5))), (math.exp(-0.875), 0.25, 0.25)),
        (Parameter("r", 0.4), (0.4, 0, 0)),
    ],
)
def test_other_priors_of_r(r, expected):
    model = made_up.assessment()
    model = replace(model, parameters=tuple(r if one.name == "r" else one for one in model.parameters))
    assert tuple(map(float, prior_figures(model, "r"))) == pytest.approx(expected, rel=2e-3, nan_ok=True)
