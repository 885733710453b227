"""The closed loop, against a slow one, against projections, and by what it must never do."""

import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
import slow_loop
from scipy import stats
from support import SEED, Z

from bsp_cli.advice.loop import refit as refits
from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.plain_refit import PlainAssessor
from bsp_cli.advice.loop.state_space_refit import StateSpaceAssessor
from bsp_cli.advice.loop.trial import in_this_process, trial_of
from bsp_cli.advice.loop.truth import BIOMASS, IMPLEMENTATION, noise, replicates_of
from bsp_cli.advice.pool import Pool
from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.mse import check_loop, read_loop
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.section import Section
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import lognormal_by_median
from bsp_cli.model.procedures import Aim
from bsp_cli.model.random import Purpose, normals
from bsp_cli.posterior.fit import refit

KNOWN = {"known_catches": {"2000": 70}}
NO_LIMITS = math.inf, 1, math.inf


def read(model, projections=KNOWN, **keys):
    document = Section.of({"projections": projections, "mse": keys})
    outlook = read_projections(document.section("projections"), model.years, model.catches)
    loop = read_loop(document.section("mse"), model, outlook)
    document.mistakes.stop_if_any()
    return outlook, loop


def tried(fit, procedures, projections=KNOWN, aim=None, **keys):
    return trial_of(
        fit, *read(fit.assessment, projections, procedures=procedures, **keys), aim, in_this_process, Watcher()
    )


def seen_with(log_sd, **keys):
    return {"rule": "nafo-midrib", "sees": "biomass", "biomass_log_sd": log_sd} | keys


def by_biomass(model, p, luck):
    return lambda seen: slow_loop.rule_catch(
        model, p, "nafo-lower", 1.2 * seen["b"] * luck["seen"][seen["year"] - 2000]
    )


def by_index(model, p, luck):
    def manager(seen):
        last, trends = max(seen["year"] - 2, 1999), []
        for index, new in zip(model.indices, seen["points"], strict=True):
            points = dict(zip(index.years, index.values, strict=True)) | new
            spans = [[points[y] for y in (end - 1, end) if y in points] for end in (last, last - 2)]
            trends += [np.mean(spans[0]) / np.mean(spans[1]) if np.mean(spans[1]) else 0] if all(spans) else []
        return seen["quotas"][-1] * math.prod(trends) ** (1 / len(trends))

    return manager


def by_refit(model, p, luck):
    def manager(seen):
        points = [{year: value for year, value in new.items() if year < seen["year"] - 1} for new in seen["points"]]
        known = slow_loop.with_new_data(model, seen["catches"][:-1], points)
        mode = slow_loop.mode_of(known)
        b = naive.projected_year(known, mode, naive.history(known, mode)[0][-1], seen["quotas"][-1], False)[0]
        return slow_loop.rule_catch(known, mode, "nafo-upper", b)

    return manager


@pytest.mark.parametrize(
    ("procedure", "slow", "limits", "replicates", "tolerance"),
    [
        (seen_with(0.4, rule="nafo-lower", biomass_bias=1.2, every=2), by_biomass, NO_LIMITS, 30, 1e-9),
        ({"rule": "index", "window": 2, "max_rise": 0.3, "max_quota": 140}, by_index, (0.3, 1, 140), 30, 1e-9),
        ({"quota": 160}, lambda *_: lambda seen: 160, NO_LIMITS, 30, 1e-9),
        ({"rule": "nafo-upper", "every": 5, "max_quota": 90}, by_refit, (math.inf, 1, 90), 2, 1e-4),
        ({"rule": "nafo-upper", "every": 5}, by_refit, NO_LIMITS, 2, 1e-4),
    ],
)
def test_a_slow_loop_gives_the_same_statistics(fitted, procedure, slow, limits, replicates, tolerance):
    truth = {"r_factor": 0.8, "K_factor": 0.9, "q_creep": 0.02, "index_power": 0.7, "unreported_catch": 0.1}
    keys = {"replicates": replicates, "years": 12, "process_sd": 0.1, "implementation_log_sd": 0.2, "truths": [truth]}
    model, trial = fitted.assessment, tried(fitted, [procedure], **keys)
    (draws, seeds), surveys = replicates_of(model, fitted.subsample, trial.setting.loop, 13)
    for found in trial.performances:
        courses = []
        for k, column in enumerate(draws.matrix(model.estimated_names).T):
            luck = {
                "process": 0.1 * normals(seeds[k], 13, Purpose.PROJECTION)[:, 0],
                "implementation": np.exp(0.2 * noise(seeds, IMPLEMENTATION, 13)[:, k] - 0.02),
                "seen": np.exp(0.4 * noise(seeds, BIOMASS, 13)[:, k]),
                "index": [one.errors[:, k] for one in surveys.values()],
                "q": [one.q[0, k] for one in surveys.values()],
            }
            p, every = made_up.named(model, column), found.procedure.policy.limits.every
            courses.append(slow_loop.course(model, p, slow(model, p, luck), every, limits, found.truth, luck, 12))
        each = [slow_loop.statistics_of(*one) for one in courses]
        for name in each[0]:
            values, ours = np.array([one[name] for one in each], float), found.statistics[name]
            expected = np.nanmean(values), *np.nanquantile(values, [0.1, 0.5, 0.9])
            assert (ours.mean, *ours[3:6]) == pytest.approx(expected, rel=tolerance, abs=tolerance), name
        risk = np.mean([[row[0] < 0.3 for row in rows] for rows, _ in courses], axis=0).max()
        assert found.statistics["below Blim in the worst year"].mean == pytest.approx(risk)


def test_future_indices_have_each_draws_q_and_sigma(fitted):
    model, loop = fitted.assessment, read(fitted.assessment, replicates=4000, index_rho=0.6)[1]
    (draws, _), surveys = replicates_of(model, fitted.subsample, loop, 12)
    first, second, count = surveys[0].errors, surveys[1].errors, len(draws)
    assert first[-1].std() == pytest.approx(0.2, rel=Z / math.sqrt(2 * count))
    assert np.corrcoef(first[-1], first[-2])[0, 1] == pytest.approx(0.6, abs=Z * 0.64 / math.sqrt(count))
    assert abs(np.corrcoef(first[-1], second[-1])[0, 1]) < Z / math.sqrt(count)
    # Given the biomass, log q is normal about the mean log ratio, with the sd of a mean of six points.
    index, named = model.indices[0], [made_up.named(model, one) for one in draws.matrix(["K", "r"]).T[::8]]
    ratios = [np.mean(np.log(index.values / naive.history(model, p)[0][np.array(index.years) - 1990])) for p in named]
    scores = (np.log(surveys[0].q[0, ::8]) - ratios) / (0.2 / math.sqrt(6))
    assert stats.kstest(scores, "norm").pvalue > 2 * stats.norm.sf(Z)


@pytest.fixture(scope="module")
def state_space():
    return refit(made_up.with_process_error(made_up.with_only(made_up.assessment(), "K", "r")), SEED)


def test_with_perfect_knowledge_it_equals_project(state_space):
    policies = [{"rule": "ices"}, {"rule": "iccat-albacore"}, {"share_of_Fcur": 1.5}, {"share_of_median_Fmsy": 1}]
    procedures = [policy | {"sees": "biomass", "biomass_log_sd": 0} for policy in policies]
    projections = KNOWN | {"years_at_Fcur": 1, "policies": [*policies, {"share_of_recent_catch": 1.2}]}
    trial = tried(state_space, [*procedures, {"share_of_recent_catch": 1.2}], projections, replicates=5000, years=13)
    outlook = trial.setting.projections
    under = Pool.of(state_space.assessment, state_space.subsample).futures(outlook, 15)
    for policy, found in zip(outlook.policies, trial.performances, strict=True):
        np.testing.assert_allclose(found.whole.biomass, under(policy).biomass, rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(found.whole.catch, under(policy).catch, rtol=1e-9, atol=1e-9)


def worse_by(one, other):
    """How far the lowest biomass falls, in the Monte Carlo errors of the paired difference."""
    gaps = (one.course.biomass[1:].min(axis=0) - other.course.biomass[1:].min(axis=0)) / one.course.reference["Bmsy"]
    return gaps.mean() / stats.sem(gaps)


def test_biased_data_do_worse(state_space):
    honest, biased = tried(state_space, [seen_with(0.2), seen_with(0.2, biomass_bias=1.5)]).performances
    assert worse_by(honest, biased) > Z
    procedures = [{"rule": "nafo-midrib", "every": 5}, {"rule": "index"}]
    found = tried(state_space, procedures, replicates=40, years=20, truths=[{"q_creep": 0.05}]).performances
    assert worse_by(found[0], found[2]) > Z and worse_by(found[1], found[3]) > Z
    assert (
        found[2].statistics["estimated over true B/Bmsy"].mean > found[0].statistics["estimated over true B/Bmsy"].mean
    )


@pytest.mark.parametrize("procedure", [{"rule": "ices"}, {"rule": "index", "every": 1}, seen_with(0.2)])
def test_none_can_see_the_future(fitted, monkeypatch, procedure):
    def quotas():
        return tried(fitted, [procedure], replicates=3, years=8, process_sd=0.05).performances[0].whole.quota

    calm, shock = quotas(), np.where(np.arange(9) == 4, -0.7, 0)[:, None]
    monkeypatch.setattr(
        "bsp_cli.advice.loop.truth.normals", lambda *a: normals(*a) + 20 * shock * (a[2] == Purpose.PROJECTION)
    )
    shocked, felt = quotas(), 5 if "sees" in procedure else 6  # The fifth year's data come a year late.
    assert np.array_equal(calm[:felt], shocked[:felt]) and np.all(shocked[felt] < calm[felt])


def test_a_failed_refit_takes_the_fallback_and_is_counted(fitted, monkeypatch):
    advice = refits.Refit.advice
    monkeypatch.setattr(
        refits.Refit, "advice", lambda own, policy: (math.nan,) * 3 if own._year == 2003 else advice(own, policy)
    )
    trial = tried(fitted, [{"rule": "nafo-midrib", "every": 2, "fallback": 0.5}], replicates=3, years=6)
    (found,) = trial.performances
    assert found.failures == (3, 9) and "3 of 9 decisions failed" in " ".join(trial.warnings)
    assert np.array_equal(found.whole.quota[3], found.whole.quota[2] / 2)


def test_a_refits_percentile_is_that_of_the_normal_at_its_mode(fitted):
    model, policy = fitted.assessment, read(fitted.assessment, procedures=[{"rule": "ices"}])[1].procedures[0].policy
    mode, assessor, nothing = slow_loop.mode_of(model), PlainAssessor.of(model), np.empty((0, 1))
    point, steps = np.log([mode["K"], mode["r"]]), 1e-3 * np.eye(2)

    def objective(logs):
        return naive.objective(model, made_up.named(model, np.exp(logs)))

    def log_catch(logs):
        return logs[1] + math.log(naive.history(model, made_up.named(model, np.exp(logs)))[0][-1] / 2)

    hessian = [
        [sum(s * t * objective(point + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4 for a in steps]
        for b in steps
    ]
    slopes = np.array([log_catch(point + step) - log_catch(point - step) for step in steps]) / 2
    expected = log_catch(point) + stats.norm.ppf(0.35) * math.sqrt(slopes @ np.linalg.solve(hessian, slopes))
    found = assessor.refit(Knowledge(2000, nothing, {}, nothing, np.ones(1)), 0, assessor.first_mode)
    assert found.advice(policy)[0] == pytest.approx(math.exp(expected), rel=1e-3)


def test_a_state_space_refit_advises_as_the_whole_posterior_would():
    """Tight priors and a small process error make the posterior all but normal in logs, as Laplace's is."""
    tight = (Parameter(name, None, lognormal_by_median(x, 0.01), x / 2, 2 * x) for name, x in (("K", 1500), ("r", 0.3)))
    model = made_up.with_parameters(made_up.with_only(made_up.assessment()), *tight, Parameter("sigma_process", 0.01))
    fit, nothing = refit(model, SEED), np.empty((0, 1))
    assessor, draws = StateSpaceAssessor.of(fit), fit.sample
    found = assessor.refit(Knowledge(2000, nothing, {}, nothing, np.ones(1)), 0, assessor.first_mode)
    for percentile in (15, 50):
        policy = read(model, procedures=[{"rule": "ices", "percentile": percentile}])[1].procedures[0].policy
        below = draws.weights @ (draws.columns["Fmsy"] * draws.columns["Bcur"] < found.advice(policy)[0])
        assert below == pytest.approx(percentile / 100, abs=Z * math.sqrt(np.sum(draws.weights**2) / 4))


def test_refits_with_process_error_are_named_and_need_a_model_that_has_it(state_space, fitted):
    procedure = {"rule": "ices", "every": 4, "process_error": True}
    (found,) = tried(state_space, [procedure], replicates=4, years=8).performances
    assert found.failures == (0, 8) and "state-space refit" in found.procedure.name
    projections, loop = read(fitted.assessment, procedures=[procedure])
    with pytest.raises(InputError, match="this run has no process or catch error"):
        check_loop(fitted.assessment, projections, loop, None)


@pytest.mark.parametrize("aim", [Aim(0.6), Aim(0.9, "Blim", 2020)])
def test_tuning_finds_the_largest_multiplier_that_meets_the_aim(state_space, aim):
    (tuned,) = tried(state_space, [seen_with(0.3)], aim=aim).performances
    both = [seen_with(0.3, multiplier=tuned.multiplier + step) for step in (0, 0.01)]
    at, above = (one.chance(aim) for one in tried(state_space, both).performances)
    assert tuned.chance(aim) == at >= aim.probability > above


def test_an_aim_out_of_reach_is_said_to_be(state_space):
    (found,) = tried(state_space, [{"quota": 50}], aim=Aim(0.999, "biomass", 2001)).performances
    assert found.multiplier is None and np.all(found.course.quota == 50)


def test_a_replicate_is_the_same_whatever_the_horizon_and_the_other_procedures(state_space):
    short = tried(state_space, [{"rule": "index"}], years=5, implementation_log_sd=0.1).performances[0]
    long = tried(state_space, [seen_with(0.3), {"rule": "index"}], years=9, implementation_log_sd=0.1).performances[1]
    assert np.array_equal(short.whole.biomass, long.whole.biomass[:7])


def test_a_series_that_has_ended_does_not_go_on():
    model = made_up.assessment()
    ended = replace(model.indices[1], years=(1991, 1992, 1993, 1996))
    assert read(replace(model, indices=(model.indices[0], ended)))[1].series == ("a",)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"procedures": [{"rule": "ices", "sees": "biomass"}]}, "biomass_log_sd: missing"),
        ({"procedures": [{"rule": "ices", "biomass_log_sd": 0.2}]}, 'Add sees = "biomass"'),
        ({"procedures": [{"quota": 50, "lag": 1}]}, "no use for it"),
        ({"procedures": [{"rule": "index", "percentile": 35}]}, "no such key"),
        ({"procedures": [{"rule": "index", "series": "c"}]}, "not a series here"),
        ({"procedures": [{"rule": "indx"}]}, "Did you mean 'index'"),
        ({"procedures": [{"rule": "ices"}, {"rule": "ices"}]}, "two are called"),
        ({"truths": [{"name": "low"}]}, "say how this truth differs"),
        ({"truths": [{"q_creep": 2}]}, "such as 0.02"),
        ({"r_factor": 0.7}, "under truths"),
        ({"replicates": 10_000}, "from 2 to 5000"),
    ],
)
def test_mistakes_are_named(keys, said):
    with pytest.raises(InputError, match=said):
        read(made_up.assessment(), **keys)
