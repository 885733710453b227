"""What the priors and the catches alone say of the status, and a stock that is put far above K."""

import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from made_tables import read, rows, written
from support import SEED, Z

from bsp_cli.annual.prior_sample import ENOUGH
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.model.relative_priors import FLAT_K, RelativePriors
from bsp_cli.posterior.fit import prior_status_of, refit
from bsp_cli.posterior.prior_status import without_indices
from bsp_cli.posterior.status_spread import SHARES
from bsp_cli.present.status_words import prior_sentences

TWIN_DRAWS = 1500


def drawn(parameter, rng):
    """From a fine grid, by the twin's density."""
    values = np.geomspace(parameter.lower, parameter.upper, 20_000)
    weights = np.exp(naive.log_prior(parameter.prior, values)) * values
    return iter(rng.choice(values, 20 * TWIN_DRAWS, p=weights / weights.sum()))


def by_the_twin(model):
    """B/Bmsy and F/Fmsy of prior draws that survive the catches."""
    rng, found = np.random.default_rng(SEED), []
    draws = {one.name: drawn(one, rng) for one in [*model.estimated, *filter(None, [model.msy_prior])]}
    while len(found) < TWIN_DRAWS:
        p = made_up.named(model, [next(draws[name]) for name in model.estimated_names])
        if model.msy_prior:
            p["K"] = next(draws["MSY"]) / naive.msy_and_bmsy(model.curve, p | {"K": 1})[0]
        try:
            starts, _, rates = naive.history(model, p := made_up.with_deviations(model, p, rng))
        except naive.Crashed:
            continue
        msy, bmsy = naive.msy_and_bmsy(model.curve, p)
        found.append((starts[-1] / bmsy, rates[-1] * bmsy / msy))
    return np.array(found).T


def by_msy(model):
    msy = Parameter("MSY", None, lognormal_by_median(100, 0.5), 40, 400)
    return replace(model, msy_prior=msy, relative_priors=RelativePriors((FLAT_K,))).with_priors_as_of(model.years[-1])


@pytest.mark.parametrize("change", [lambda model: model, made_up.with_process_error, by_msy])
def test_it_is_that_of_surviving_draws_from_the_priors(change):
    model = without_indices(change(made_up.with_only(made_up.assessment("fox"), "K", "r", "alpha", "sigma_1")))
    points, twin = prior_status_of(model).spread.points, by_the_twin(model)
    shares = np.mean(twin[:, None] <= points[..., None], axis=2)
    assert np.all(abs(shares - SHARES) < Z * np.sqrt(SHARES * (1 - SHARES) * (1 / TWIN_DRAWS + 1 / ENOUGH)))


def test_where_too_few_draws_count_the_model_is_fitted(monkeypatch):
    model = without_indices(replace(made_up.assessment(), status_priors=made_up.STATUS_PRIORS[:1]))
    drawn = prior_status_of.__wrapped__(model).spread.chances
    monkeypatch.setattr("bsp_cli.annual.prior_sample.FEWEST", math.inf)
    assert prior_status_of.__wrapped__(model).spread.chances == pytest.approx(drawn, abs=Z * math.sqrt(0.5 / ENOUGH))


def test_an_improper_prior_has_none_and_says_so():
    model = made_up.with_parameters(made_up.assessment(), Parameter("alpha", None, Prior(Family.UNIFORM), 0.1))
    assert prior_status_of(without_indices(model)) is None


@pytest.mark.parametrize(("sigma", "moved"), [(0.1, True), (30, False)])
def test_an_index_that_says_nothing_is_said_to(tmp_path, sigma, moved):
    fit = refit(read(tmp_path, keys=f"sigma = {sigma}").assessment, SEED)
    assert (fit.is_moved_by_indices, "hardly moved" in prior_sentences(fit)[0]) == (moved, not moved)


def test_the_originals_run_has_it(finished):
    before = finished.summary()["prior_status"]
    assert f"alone put B/Bmsy at {before['B/Bmsy']['median']:.2f}" in finished.last.stdout
    assert "calibrated" not in finished.summary()


def test_a_stock_far_above_k_is_warned_of_until_it_is_cured(tmp_path):
    rising = rows(cpue=[round(math.exp(k / 25) * (1 + 0.03 * (k % 3)), 3) for k in range(30)])
    folder = written(tmp_path, index=rising, rest="[priors]\nK = 50000\nr = 0.05\nsigma_process = 0.1\nalpha = 1")
    warnings = folder("run", "run.toml").stderr
    assert ("well above K" in warnings, "give alpha a prior" in warnings) == (True, True)
    folder.replace("run.toml", "alpha = 1", 'alpha = { distribution = "uniform", min = 0.1, max = 0.5 }')
    assert "well above K" not in folder("run", "run.toml").stderr
