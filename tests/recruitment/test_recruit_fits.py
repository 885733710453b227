"""The fits, against closed forms, quadrature and SciPy's optimisers. All the data here are simulated."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from recruitment.quadrature import Grid, curve_of, density_of
from scipy import optimize, special, stats
from support import SEED, Z

from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.mixture import Mixture
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.recruitment import criteria, sampling
from bsp_cli.recruitment.bands import DRAWS
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.fit import fit, ranked
from bsp_cli.recruitment.fit_warnings import warnings_of
from bsp_cli.recruitment.maximum import maximum_of
from bsp_cli.recruitment.model import CurveModel, Pairs
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.residuals import autocorrelation, chance_autocorrelation
from bsp_cli.recruitment.scatter import Error
from bsp_cli.recruitment.space import CurveSpace

# The last year lies far out, so that the others predict it badly.
STOCK = np.array([310.0, 520, 140, 880, 1210, 660, 95, 1020, 430, 760, 240, 2600])
RECRUITS = np.array([95.0, 101, 44, 152, 118, 140, 37, 111, 88, 97, 81, 150])
YEARS = 2000 + np.arange(len(STOCK))
MODELS = list(itertools.product(RecruitCurve, Error))
FLAT = PriorSet(
    "flat",
    {
        (RecruitCurve.RICKER, "alpha"): Parameter("alpha", None, Prior(), -50, 50),
        (RecruitCurve.RICKER, "beta"): Parameter("beta", None, Prior(Family.NORMAL, (0, 100)), -math.inf),
        (Error.LOGNORMAL, "sigma"): Parameter("sigma", None, Prior(Family.LOG_UNIFORM), 1e-4, 1e4),
    },
)


def model_of(curve, error, stock=STOCK, recruits=RECRUITS):
    return CurveModel(curve, error, Pairs(YEARS, stock, recruits))


@functools.cache
def fitted(curve, error):
    return fit(model_of(curve, error), PriorSet(), SEED)


def likeliest(*arguments):
    with np.errstate(all="ignore"):
        return maximum_of(model_of(*arguments))


def assert_means_agree(one, grid):
    assert not one.failed_checks
    for name in one.model.names:
        entry = one.posterior[name]
        assert entry["mean"] == pytest.approx(grid.mean(getattr(grid, name)), abs=Z * entry["mcse"]), name


def assert_share(found, share, size):
    assert found == pytest.approx(share, abs=Z * math.sqrt(share * (1 - share) / size))


@pytest.mark.parametrize("curve, error", MODELS)
def test_posterior_and_scores_match_quadrature(curve, error):
    one, grid = fitted(curve, error), Grid(curve, error, STOCK, RECRUITS)
    assert_means_agree(one, grid)
    assert one.dic.value == pytest.approx(grid.dic, abs=Z * one.dic_error)
    assert one.left_out.looic == pytest.approx(grid.looic, abs=Z * one.left_out.error)


def test_a_proposal_that_misses_much_of_the_posterior_is_caught_and_mended(monkeypatch):
    """It is too narrow, and its draws are taken to be enough."""

    def narrowed(*arguments):
        found = adapted_proposal(*arguments)
        return replace(found, mixture=Mixture(np.ones(1), found.mixture.centres[:1], found.mixture.scales[:1] / 1e4, 6))

    def draws_of():
        return sampling.posterior_draws(space, near, SEED, lambda draws: True)

    model, grid = model_of(RecruitCurve.RICKER, Error.LOGNORMAL), Grid("ricker", "lognormal", STOCK, RECRUITS)
    space, near = CurveSpace(model, PriorSet().of(model)), likeliest(RecruitCurve.RICKER, Error.LOGNORMAL).values
    monkeypatch.setattr("bsp_cli.inference.covering.adapted_proposal", narrowed)
    mended = draws_of()
    error = mended.values[0].std() / math.sqrt(mended.spread.effective_size)
    assert not mended.missed and mended.values[0] @ mended.weights == pytest.approx(
        grid.mean(grid.alpha), abs=Z * error
    )
    monkeypatch.setattr("bsp_cli.inference.search.MOST_REFITS", 0)
    assert draws_of().missed > 0.9


def test_large_counts_match_quadrature():
    one = fit(model_of(RecruitCurve.BEVERTON_HOLT, Error.POISSON, STOCK, 1e6 * RECRUITS), PriorSet(), SEED)
    grid = Grid("beverton-holt", "poisson", STOCK, 1e6 * RECRUITS)
    assert_means_agree(one, grid)
    assert one.left_out.refitted == YEARS.tolist()
    assert one.left_out.looic == pytest.approx(grid.looic, abs=Z * one.left_out.error)
    assert any("vary more than Poisson" in warning for warning in warnings_of(one))


def test_lognormal_ricker_is_a_linear_regression():
    one, count = fit(model_of(RecruitCurve.RICKER, Error.LOGNORMAL), FLAT, SEED), len(STOCK)
    size = one.weights.effective_size

    def log_ratio_at(stock, of_new_year, kept=slice(None)):
        """Its t distribution."""
        x, y = STOCK[kept], np.log(RECRUITS / STOCK)[kept]
        line = stats.linregress(x, y)
        spread = np.sum((x - x.mean()) ** 2)
        scale = line.stderr * math.sqrt(spread * (of_new_year + 1 / len(x)) + (stock - x.mean()) ** 2)
        return stats.t(len(x) - 2, line.intercept + line.slope * stock, scale)

    line = stats.linregress(STOCK, np.log(RECRUITS / STOCK))
    beta = stats.t(count - 2, -line.slope, line.stderr)
    for key, share in {"q2.5": 0.025, "median": 0.5, "q90": 0.9}.items():
        assert_share(log_ratio_at(0, False).cdf(one.posterior["alpha"][key]), share, size)
        assert_share(beta.cdf(one.posterior["beta"][key]), share, size)
        assert_share(beta.sf(1 / one.posterior["peak_stock"][key]), share, size)
        squares = line.stderr**2 * np.var(STOCK) * count * (count - 2)
        assert_share(stats.chi2.sf(squares / one.posterior["sigma"][key] ** 2, count - 2), share, size)
    for stock, *bands in np.array(one.bands).T[[5, 50, -1]]:
        for value, share, new in zip(bands, (0.5, 0.025, 0.975, 0.025, 0.975), (0, 0, 0, 1, 1), strict=True):
            assert_share(log_ratio_at(stock, new).cdf(np.log(value / stock)), share, 1 / (1 / size + 1 / DRAWS))
    left_out = [
        log_ratio_at(STOCK[k], True, year != YEARS).logpdf(np.log(RECRUITS[k] / STOCK[k])) - np.log(RECRUITS[k])
        for k, year in enumerate(YEARS)
    ]
    assert YEARS[-1] in one.left_out.refitted
    assert one.left_out.looic == pytest.approx(-2 * sum(left_out), abs=Z * one.left_out.error)


def test_the_gap_to_the_best_has_the_standard_error_of_a_paired_t_test():
    best, other = ranked([fitted(RecruitCurve.RICKER, Error.POISSON), fitted(RecruitCurve.RICKER, Error.LOGNORMAL)])
    paired = stats.ttest_rel(best.fit.left_out.score.by_point, other.fit.left_out.score.by_point)
    assert other.behind == pytest.approx(other.fit.left_out.looic - best.fit.left_out.looic)
    assert other.behind / other.behind_error == pytest.approx(paired.statistic)


def test_a_fixed_sigma_and_a_bound_from_above_give_a_truncated_normal(no_refits):
    given = {
        (Error.LOGNORMAL, "sigma"): Parameter("sigma", 0.3),
        (RecruitCurve.RICKER, "beta"): Parameter("beta", 7e-4),
        (RecruitCurve.RICKER, "alpha"): Parameter("alpha", None, Prior(Family.NORMAL, (0, 1e4)), -math.inf, -1.2),
    }
    one = fit(model_of(RecruitCurve.RICKER, Error.LOGNORMAL), PriorSet("fixed", given), SEED)
    centre, sd = np.mean(np.log(RECRUITS / STOCK) + 7e-4 * STOCK), 0.3 / math.sqrt(len(STOCK))
    expected = stats.truncnorm.mean(-np.inf, (-1.2 - centre) / sd, centre, sd)
    assert one.posterior["alpha"]["mean"] == pytest.approx(expected, abs=Z * one.posterior["alpha"]["mcse"])
    assert (one.posterior["sigma"]["mean"], one.posterior["sigma"]["sd"]) == (0.3, 0)


def test_vague_priors_on_raw_units_find_the_plateau_where_the_curve_is_nil(no_refits):
    """The thesis's first priors. Its chains stayed on the plateau, which does hold some of the posterior."""
    given = {
        (RecruitCurve.RICKER, "alpha"): Parameter("alpha", None, Prior(Family.NORMAL, (0, 1)), -math.inf),
        (RecruitCurve.RICKER, "beta"): Parameter("beta", None, Prior(Family.NORMAL, (0, 10)), -math.inf),
        (Error.NORMAL, "sigma"): Parameter("sigma", None, Prior(Family.GAMMA, (1, 0.2), -2)),
    }
    stock, recruits = 1000 * STOCK, 1000 * RECRUITS
    one = fit(model_of(RecruitCurve.RICKER, Error.NORMAL, stock, recruits), PriorSet("thesis", given), SEED)
    alpha, steps = np.linspace(-6, 6, 300)[:, None], np.linspace(-4, 21, 1000)
    beta = 1e-7 * np.sinh(steps)
    squares = sum((r - curve_of("ricker", alpha, beta, s)) ** 2 for s, r in zip(stock, recruits, strict=True))
    heights = np.log(np.cosh(steps)) - alpha**2 / 2 - beta**2 / 200 - (1 + len(stock) / 2) * np.log(0.2 + squares / 2)
    weights = special.softmax(heights)
    assert 0.1 < weights[:, beta > 1e-3].sum() < 0.9 and not one.failed_checks
    for name, values in (("alpha", alpha), ("beta", beta)):
        assert one.posterior[name]["mean"] == pytest.approx(
            np.sum(weights * values), abs=Z * one.posterior[name]["mcse"]
        )
    assert any("priors outweigh the data" in warning for warning in warnings_of(one))


@pytest.fixture
def no_refits(monkeypatch):
    """They only take time, in a test that does not look at leave-one-out."""
    monkeypatch.setattr(criteria, "_is_sound", lambda draws: True)


def test_a_vague_prior_on_beta_finds_the_plateau_where_the_curve_is_straight(no_refits):
    """Gamma(0.001, 0.001), as in many a BUGS model. With a prior that is all but flat, alpha integrates out."""
    given = {
        (RecruitCurve.RICKER, "alpha"): Parameter("alpha", None, Prior(Family.NORMAL, (0, 100)), -math.inf),
        (RecruitCurve.RICKER, "beta"): Parameter("beta", None, Prior(Family.GAMMA, (0.001, 0.001)), 1e-200),
        (Error.LOGNORMAL, "sigma"): Parameter("sigma", 0.45),
    }
    one = fit(model_of(RecruitCurve.RICKER, Error.LOGNORMAL), PriorSet("BUGS", given), SEED)
    beta = np.geomspace(1e-200, 1e-2, 20_000)
    squares = len(STOCK) * np.var(np.log(RECRUITS / STOCK) + beta[:, None] * STOCK, axis=1)
    weights = special.softmax(0.001 * (np.log(beta) - beta) - squares / (2 * 0.45**2))
    assert weights[beta < 1e-10].sum() > 0.15 and not one.failed_checks
    assert one.posterior["beta"]["mean"] == pytest.approx(weights @ beta, abs=Z * one.posterior["beta"]["mcse"])


def test_a_posterior_that_reaches_past_the_range_of_doubles_has_not_converged(no_refits):
    """BUGS's dlnorm(0, 1.0E-6) is nearly half beyond them, and these data rule out neither end."""
    given = {
        (RecruitCurve.BEVERTON_HOLT, "alpha"): Parameter("alpha", 0.2),
        (RecruitCurve.BEVERTON_HOLT, "beta"): Parameter("beta", None, Prior(Family.LOGNORMAL, (0, 1000))),
        (Error.NORMAL, "sigma"): Parameter("sigma", 1000),
    }
    failed_checks = " ".join(
        fit(model_of(RecruitCurve.BEVERTON_HOLT, Error.NORMAL), PriorSet("BUGS", given), SEED).failed_checks
    )
    assert "beta is too small to compute" in failed_checks and "beta is too large to compute" in failed_checks


def test_vague_priors_find_the_plateau_where_beverton_holt_is_level(no_refits):
    vague = {
        (RecruitCurve.BEVERTON_HOLT, n): Parameter(n, None, Prior(Family.LOGNORMAL, (0, 100)))
        for n in ("alpha", "beta")
    }
    given = vague | {(Error.LOGNORMAL, "sigma"): Parameter("sigma", 0.4)}
    one = fit(model_of(RecruitCurve.BEVERTON_HOLT, Error.LOGNORMAL), PriorSet("vague", given), SEED)
    # Given beta, ln alpha is a normal mean under a normal prior, and integrates out.
    log_beta = np.linspace(-600, 600, 60_000)
    logs = np.log(RECRUITS / curve_of("beverton-holt", 1, np.exp(log_beta[:, None]), STOCK))
    heights = stats.multivariate_normal.logpdf(logs, cov=0.4**2 * np.eye(len(STOCK)) + 100**2)
    weights = special.softmax(heights + stats.norm.logpdf(log_beta, 0, 100))
    assert weights[log_beta > 10].sum() > 0.05 and not one.failed_checks
    for key, share in {"median": 0.5, "q97.5": 0.975}.items():
        below = np.interp(math.log(one.posterior["beta"][key]), log_beta, np.cumsum(weights) - weights / 2)
        assert_share(below, share, one.weights.effective_size)


@pytest.mark.parametrize(
    "curve, error", [(RecruitCurve.RICKER, Error.NORMAL), (RecruitCurve.BEVERTON_HOLT, Error.LOGNORMAL)]
)
def test_units_change_nothing(curve, error):
    one, other = fitted(curve, error), fit(model_of(curve, error, STOCK * 2204.6, RECRUITS / 1e3), PriorSet(), SEED)
    factors = {"beta": 1 / 2204.6, "sigma": 1e-3 if error is Error.NORMAL else 1, "autocorrelation": 1}
    factors |= {"peak_recruits" if curve is RecruitCurve.RICKER else "asymptote": 1e-3}
    for name, factor in factors.items():
        assert other.posterior[name]["q90"] == pytest.approx(factor * one.posterior[name]["q90"], rel=1e-6)
    shift = 2 * len(STOCK) * math.log(1e-3)
    assert (other.dic.value - shift, other.left_out.looic - shift) == pytest.approx((one.dic.value, one.left_out.looic))


@pytest.mark.parametrize("curve, error", MODELS)
def test_maximum_likelihood_and_its_standard_errors(curve, error):
    best, names = likeliest(curve, error), model_of(curve, error).names
    units = np.array([1, 1e-3, 30 if error is Error.NORMAL else 0.3])[: len(names)]

    def cost(point):
        alpha, beta, *sigma = point * units
        return -density_of(error, RECRUITS, curve_of(curve, alpha, beta, STOCK), sigma).sum()

    start = [-1 if curve is RecruitCurve.RICKER else 0.5, 2, 1][: len(names)]
    top = optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    steps = 1e-4 * np.eye(len(names))
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [[sum(i * j * cost(top.x + i * a + j * b) for i, j in corners) / 4e-8 for a in steps] for b in steps]
    covariance = np.linalg.inv(hessian) * np.outer(units, units)
    assert best.log_likelihood == pytest.approx(-top.fun) and best.boundary is None
    assert [best.estimates[name] for name in names] == pytest.approx(top.x * units, rel=1e-5)
    assert [best.errors[name] for name in names] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    alpha, beta, *_ = top.x * units
    name = "peak_recruits" if curve is RecruitCurve.RICKER else "asymptote"
    highest = curve_of(curve, alpha, beta, np.geomspace(1, 1e12, 100_000)).max()
    slopes = highest * np.array([1 if curve is RecruitCurve.RICKER else 1 / alpha, -1 / beta])
    assert best.estimates[name] == pytest.approx(highest, rel=1e-5)
    assert best.errors[name] == pytest.approx(math.sqrt(slopes @ covariance[:2, :2] @ slopes), rel=1e-3)


def test_maximum_likelihood_at_the_edges():
    rising, falling = STOCK**1.3, 1e4 * STOCK**-0.2
    ricker = likeliest(RecruitCurve.RICKER, Error.LOGNORMAL, STOCK, rising)
    assert ricker.estimates["beta"] == pytest.approx(-np.polyfit(STOCK, np.log(rising / STOCK), 1)[0], rel=1e-5)
    assert ricker.estimates["peak_recruits"] == math.inf and ricker.errors["beta"] > 0
    for recruits in (rising, 2 * STOCK):
        line = likeliest(RecruitCurve.BEVERTON_HOLT, Error.NORMAL, STOCK, recruits)
        assert (line.boundary, line.estimates["beta"]) == ("zero", 0) and math.isnan(line.errors["alpha"])
        assert line.estimates["alpha"] == pytest.approx(recruits @ STOCK / (STOCK @ STOCK))
    for recruits in (falling, np.full(len(STOCK), 50.0)):
        level = likeliest(RecruitCurve.BEVERTON_HOLT, Error.LOGNORMAL, STOCK, recruits)
        assert (level.boundary, level.estimates["alpha"], level.estimates["beta"]) == ("infinite", math.inf, math.inf)
        assert level.estimates["asymptote"] == pytest.approx(stats.gmean(recruits))


def test_autocorrelation_does_not_span_a_gap():
    def of(years):
        pairs = Pairs(np.array(years), np.ones(6), np.exp([1.0, 1, 1, -1, -1, -1]) * 5)
        return autocorrelation(CurveModel(RecruitCurve.RICKER, Error.LOGNORMAL, pairs), np.array([[0.0], [0], [1]]))[0]

    assert of([1, 2, 3, 4, 5, 6]) == pytest.approx((4 - 1) / 6)
    assert of([1, 2, 3, 7, 8, 9]) == pytest.approx(4 / 5)
    assert chance_autocorrelation(Pairs(2 * YEARS, STOCK, RECRUITS)) is None


def test_poisson_quantiles():
    means, shares = map(np.ravel, np.meshgrid([0.02, 1, 7.5, 29, 31, 400, 1e7], [0.025, 0.3, 0.975]))
    ours = Error.POISSON.recruits_at(special.ndtri(shares), np.log(means), np.nan)
    assert ours.tolist() == stats.poisson.ppf(shares, means).tolist()


def test_a_leave_one_out_that_cannot_be_trusted_gives_no_rank(monkeypatch):
    sound = fitted(RecruitCurve.RICKER, Error.LOGNORMAL)
    monkeypatch.setattr(criteria, "LARGEST_PARETO_K", -9)
    monkeypatch.setattr(sampling, "_MOST_DRAWS", 2**16)
    unsound = fit(model_of(RecruitCurve.BEVERTON_HOLT, Error.POISSON), PriorSet(), SEED)
    assert {one.fit.model.error: one.by_loo for one in ranked([unsound, sound])} == {"lognormal": 1, "poisson": None}
    assert math.isnan(unsound.left_out.looic)
    assert any("without 2000 did not converge" in warning for warning in warnings_of(unsound))
