"""Priors on MSY, on K as a multiple of the catch, and on the last year."""

import math
import statistics
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from made_tables import CATCH, read, refusal, rows, written
from scipy import stats
from support import SEED, Z

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.simulation import true_values
from bsp_cli.diagnostics import variants
from bsp_cli.diagnostics.prior_changes import assumptions_of
from bsp_cli.diagnostics.retro import peel
from bsp_cli.errors import InputError
from bsp_cli.model.assessment import Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.posterior.fit import refit

MEAN = statistics.fmean(CATCH)
MSY = 'MSY = { distribution = "lognormal", median = 1.2, log_sd = 0.5, times = "mean catch" }'
LAST_F = 'status = [{ quantity = "F/Fmsy", year = "last", median = 0.9, log_sd = 1 }]'


def model_with(root, *priors, **tables):
    return read(root, rest="\n".join(["[priors]", *priors]), **tables).assessment


@pytest.mark.parametrize("curve", Curve)
@pytest.mark.parametrize("prior", [lognormal_by_median(90, 0.4), Prior(), Prior(Family.GAMMA, (4, 0.05))])
def test_a_prior_on_msy_is_a_density_of_its_log(curve, prior):
    plain = made_up.assessment(curve)
    model, free = (
        replace(plain, msy_prior=Parameter("MSY", None, prior, 30, 300)),
        made_up.spread_draws(plain, 60, SEED),
    )
    twin = []
    for p in (made_up.named(plain, column) for column in free.T):
        msy = naive.msy_and_bmsy(curve, p)[0]
        term = -naive.log_prior(prior, msy) - math.log(msy) if 30 <= msy <= 300 else math.inf
        twin.append(naive.objective(plain, p) + term)
    assert 0 < np.isfinite(twin).sum() < len(twin)
    np.testing.assert_allclose(Posterior(model).objective(free), twin, rtol=1e-9)


def test_with_no_data_msy_and_r_keep_their_own_priors(tmp_path):
    """The catches are too small to rule anything out."""
    priors = '[priors]\nMSY = { distribution = "lognormal", median = 20, log_sd = 0.3, times = "largest catch" }\n'
    priors += 'r = { distribution = "lognormal", median = 0.4, log_sd = 0.2 }\n'
    folder = written(tmp_path)
    folder.write("run.toml", f'[catch]\nfile = "c.csv"\n[model]\ncatch_only = true\ncurve = "fox"\n{priors}')
    model = folder.load("run.toml").assessment
    marginals = refit(model, SEED).summary.marginals
    for name, median, log_sd in (("MSY", 20 * max(CATCH), 0.3), ("r", 0.4, 0.2)):
        assert marginals[name].mean == pytest.approx(median * math.exp(log_sd**2 / 2), abs=Z * marginals[name].error)
    drawn = [naive.msy_and_bmsy("fox", true_values(model, {}, SEED + k, True))[0] for k in range(40)]
    assert stats.kstest(np.log(np.divide(drawn, 20 * max(CATCH))) / 0.3, "norm").pvalue > 1e-4


@pytest.mark.parametrize(
    ("multiple", "in_units"),
    [
        ('"lognormal", median = 20, log_sd = 0.6, max = 90', '"lognormal", median = {20}, log_sd = 0.6, max = {90}'),
        ('"lognormal", range = [5, 40]', '"lognormal", range = [{5}, {40}]'),
        ('"uniform", min = 5, max = 40', '"uniform", min = {5}, max = {40}'),
        ('"normal", mean = 20, sd = 5', '"normal", mean = {20}, sd = {5}'),
        ('"t", location = 20, scale = 5, df = 4', '"t", location = {20}, scale = {5}, df = 4'),
        ('"gamma", mean = 20, cv = 0.5', '"gamma", mean = {20}, cv = 0.5'),
        ('"inverse-gamma", mean = 20, cv = 0.5', '"inverse-gamma", mean = {20}, cv = 0.5'),
        ('"fixed", value = 20', '"fixed", value = {20}'),
    ],
)
@pytest.mark.parametrize(("scale", "catch"), [("mean catch", MEAN), ("largest catch", max(CATCH))])
def test_a_multiple_of_the_catch_is_the_prior_written_out(tmp_path, multiple, in_units, scale, catch):
    def numbers(text):
        one = model_with(tmp_path, f"K = {{ distribution = {text} }}").parameter("K")
        return [one.value or 0, one.lower, one.upper, *(one.prior.arguments if one.prior else ())]

    assert numbers(f'{multiple}, times = "{scale}"') == pytest.approx(
        numbers(in_units.format(*(catch * np.arange(91))))
    )


def test_years_of_no_catch_change_no_multiple(tmp_path):
    padded = rows(years=range(1981, 2021), catch=[0] * 10 + list(CATCH))
    assert model_with(tmp_path, MSY, catch=padded).msy_prior == model_with(tmp_path, MSY).msy_prior


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ("MSY = 900", "cannot be fixed"),
        (MSY.replace("1.2", "900"), "not credible"),
        (MSY.replace("mean catch", "catch"), '"mean catch" or "largest catch"'),
        ('r = { distribution = "lognormal", median = 1, log_sd = 1, times = "mean catch" }', "no such key"),
        (LAST_F.replace("}]", '}, { quantity = "F/Fmsy", year = 2020, median = 1, cv = 1 }]'), "has a prior already"),
        (LAST_F.replace('"last"', '"latest"'), 'or "last"'),
    ],
)
def test_mistakes(tmp_path, priors, words):
    assert words in refusal(written(tmp_path, rest=f"[priors]\n{priors}"))


def test_a_prior_on_the_last_f_needs_a_last_catch(tmp_path):
    folder = written(tmp_path, catch=rows(catch=[*CATCH[:-1], 0]), rest=f"[priors]\n{LAST_F}")
    assert "nothing was caught in 2020" in refusal(folder)


def as_if_it_ended(model):
    return [prior.year for prior in model.status_priors], math.exp(model.msy_prior.prior.arguments[0]) / 1.2


DATED = LAST_F.replace("[{", '[{ quantity = "B/K", year = 2000, timing = "start", median = 0.5, cv = 1 }, {')


def test_a_peel_has_the_priors_that_its_own_year_would_have_had(tmp_path, monkeypatch):
    model, seen = model_with(tmp_path, MSY, DATED), []
    assert as_if_it_ended(model) == ([2000, 2020], pytest.approx(MEAN))

    def no_fit(model, *_, **__):
        seen.append(as_if_it_ended(model))
        raise InputError("not fitted")

    refitter = variants.Refitter(refit(model, SEED), SEED, lambda: False)
    monkeypatch.setattr(variants, "refit", no_fit)
    peel(refitter, 2016)
    assert seen == [([2000, 2016], pytest.approx(statistics.fmean(CATCH[:-4])))]


@pytest.mark.parametrize(("catches", "years"), [([50, 70], [2000, 2022]), ([50, 0], [2000])])
def test_a_closed_loops_refit_has_those_of_its_own_last_year(tmp_path, catches, years):
    known = Knowledge(2023, np.array(catches, float)[:, None], {0: np.ones((2, 1))}, np.empty((0, 1)), np.ones(1))
    refitted = known.assessment(model_with(tmp_path, MSY, DATED), 0)
    assert as_if_it_ended(refitted) == (years, pytest.approx(statistics.fmean([*CATCH, *filter(None, catches)])))


def test_sensitivity_changes_the_prior_on_msy_and_not_the_flat_k_beneath_it(tmp_path):
    assumptions = {one.words: one for one in assumptions_of(model_with(tmp_path, MSY, LAST_F))}
    assert ("Prior of K" in assumptions, "Prior of F/Fmsy in 2020" in assumptions) == (False, True)
    assert assumptions["Prior of MSY"].raised(0.5).msy_prior.prior.arguments[1] == pytest.approx(0.5 * math.sqrt(2))
