"""Several fitted models, side by side."""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bsp_cli.advice.decision import decide
from bsp_cli.advice.pool import Pool
from bsp_cli.diagnostics.marginal_likelihood import (
    Estimated,
    data_difference,
    data_of,
    improper_priors,
    log_marginal_likelihood,
    meaning_of,
    model_probabilities,
)
from bsp_cli.inference.criteria import Dic, LeaveOneOut, behind_best, dic_of, leave_one_out
from bsp_cli.inference.marginals import Marginal, marginal_of
from bsp_cli.inference.resample import Subsample
from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.observations import errors_of, series_rows
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.posterior.trajectories import SPREAD, Band, bands_of, dated


@dataclass(frozen=True)
class Contender:
    label: str
    assessment: Assessment
    estimates: dict[str, Marginal]
    draws: Sample
    own_seeds: Array
    marginal_likelihood: Estimated
    dic: Dic
    left_out: LeaveOneOut
    trajectories: dict[str, Band]

    @staticmethod
    def of(label: str, assessment: Assessment, sample: Sample, tried: int) -> "Contender":
        (draws, own_seeds), weights = Subsample.of(sample), sample.weights
        names = dict.fromkeys([*assessment.status_timing.headline, *assessment.estimated_names])
        estimates = {name: marginal_of(sample.quantity(name), weights) for name in names}
        is_scored = not isinstance(assessment, SpictAssessment)
        marginal_likelihood = log_marginal_likelihood(assessment, sample, tried) if is_scored else Estimated(0.0, 0.0)
        errors = errors_of(assessment, history := model_of(assessment).history(draws))
        scores = marginal_likelihood, dic_of(errors), leave_one_out(errors)
        return Contender(label, assessment, estimates, draws, own_seeds, *scores, bands_of(history, estimates))

    @property
    def by_point(self) -> Array:
        """In an order that does not depend on the order of the series."""
        series = zip(self.assessment.indices, series_rows(self.assessment), strict=True)
        return np.concatenate([self.left_out.by_point[rows] for _, rows in sorted(series, key=lambda s: data_of(s[0]))])


@dataclass(frozen=True)
class ExpectedValue:
    """An indicator's expected value under each model, and over them all if they have probabilities."""

    year: int
    policy: Policy
    indicator: str
    by_model: list[float]
    overall: float | None


@dataclass(frozen=True)
class Comparison:
    """Where the data are the same, `behind` is each leave-one-out score less the best, with a standard error."""

    contenders: list[Contender]
    probabilities: list[Estimated] | None
    behind: list[Estimated] | None
    projections: ProjectionSettings
    outcomes: list[ExpectedValue]
    notes: list[str]

    @property
    def timing(self) -> StatusTiming:
        return self.contenders[0].assessment.status_timing

    @property
    def shared_year(self) -> int | None:
        """The last that every run has."""
        year = min(one.assessment.years[-1] for one in self.contenders)
        return year if all(year in one.assessment.years for one in self.contenders) else None

    def shared_status(self, one: Contender) -> dict[str, dict[str, float]]:
        """The quantiles of each ratio in that year."""
        if self.shared_year is None:
            return {}
        row = one.assessment.years.index(self.shared_year)
        spreads = {name: dated(one.trajectories, name, self.timing).spread[row].tolist() for name in RATIOS}
        return {name: dict(zip(SPREAD, spread, strict=True)) for name, spread in spreads.items()}

    def median_paths(self, one: Contender) -> dict[str, dict[int, float]]:
        medians = {name: dated(one.trajectories, name, self.timing).median.tolist() for name in RATIOS}
        return {name: dict(zip(one.assessment.years, path, strict=True)) for name, path in medians.items()}


def _other_data(contenders: Sequence[Contender]) -> str:
    first = contenders[0]
    for other in contenders[1:]:
        if what := data_difference(first.assessment, other.assessment):
            return f"the data differ: {first.label} and {other.label} have other {what}"
    return ""


def _no_probability(contenders: Sequence[Contender]) -> str:
    if held := [one.label for one in contenders if one.assessment.status_priors or one.assessment.soft_bounds]:
        return f"status priors and soft bounds leave the prior with an unknown total ({', '.join(held)})"
    if held := [one.label for one in contenders if one.assessment.msy_prior]:
        return f"a prior on MSY leaves the prior with an unknown total ({', '.join(held)})"
    for one, other in itertools.permutations(contenders, 2):
        theirs = improper_priors(other.assessment)
        for key, words in improper_priors(one.assessment).items():
            if key not in theirs:
                return f"{one.label} has {words}, and {other.label} has not, so an improper prior does not cancel"
    return ""


def _unlike_rows(contenders: Sequence[Contender]) -> list[str]:
    """Notes on the estimates that share a name, and so a row, but not a meaning."""
    meanings: dict[str, set[Hashable]] = {}
    for one in contenders:
        for name in one.estimates:
            meanings.setdefault(name, set()).add(meaning_of(one.assessment, name))
    unlike = [name for name, found in meanings.items() if len(found) > 1]
    notes = ["alpha is a share of K in some runs, and of Bmsy in others."] if "alpha" in unlike else []
    if of_series := ", ".join(name for name in unlike if name != "alpha"):
        notes.append(f"Each run numbers its own series, and these are of other CPUE in another run: {of_series}.")
    return notes


def _behind(contenders: Sequence[Contender]) -> list[Estimated]:
    best = min(contenders, key=lambda one: one.left_out.value).by_point
    return [Estimated(*behind_best(one.by_point, best)) for one in contenders]


def _outcomes(
    contenders: Sequence[Contender], projections: ProjectionSettings, chances: list[Estimated] | None
) -> list[ExpectedValue]:
    latest = max(projections.reference_year, *(one.assessment.years.start for one in contenders))
    plain = replace(projections, reference_year=latest, interval=None, bin_by=None, bin_edges=(), target=None)
    decisions = [decide(Pool.of(one.assessment, Subsample(one.draws, one.own_seeds)), plain) for one in contenders]
    outcomes, last_year = [], contenders[0].assessment.years[-1]
    for horizon, (place, policy) in itertools.product(projections.horizons, enumerate(projections.policies)):
        expected = [decision.performances[place].expected[horizon] for decision in decisions]
        for name in (name for name in expected[0] if name != "above Bref" or latest == projections.reference_year):
            values = [float(one[name][-1]) for one in expected]
            overall = float(np.dot(values, [chance.value for chance in chances])) if chances else None
            outcomes.append(ExpectedValue(last_year + horizon, policy, name, values, overall))
    return outcomes


def comparison_of(contenders: list[Contender], projections: ProjectionSettings) -> Comparison:
    """Every model is projected with the same settings."""
    notes, chances, behind, outcomes = [], None, None, []
    if any(isinstance(one.assessment, SpictAssessment) for one in contenders):
        notes.append(
            "No probability can be given, and no ranking: the SPiCT family fits the catches too, and its priors have "
            "an unknown total."
        )
    elif not all(one.assessment.indices for one in contenders):
        notes.append(
            "No probability can be given, and no ranking, since a run with no index has no data to be judged by."
        )
    elif why := _other_data(contenders):
        notes.append(f"No probability can be given, and no ranking, since {why}.")
    else:
        behind = _behind(contenders)
        if why := _no_probability(contenders):
            notes.append(f"No probability can be given: {why}. Use DIC and leave-one-out instead; lower is better.")
        else:
            chances = model_probabilities([one.marginal_likelihood for one in contenders])
        notes += [
            f"Leave-one-out is unreliable at {one.left_out.unreliable} of {one.label}'s points "
            f"(Pareto k above {LARGEST_PARETO_K})."
            for one in contenders
            if one.left_out.unreliable
        ]
    notes += _unlike_rows(contenders)
    if len({one.assessment.years.stop for one in contenders}) > 1:
        ends = ", ".join(f"{one.label} in {one.assessment.years[-1]}" for one in contenders)
        notes.append(
            f"The runs' catches end in different years ({ends}). So Bcur and Fcur are of different years too, and "
            "there is no decision table."
        )
    elif not projections.policies:
        notes.append(f"There is no decision table, since the first run, {contenders[0].label}, has no policies.")
    else:
        outcomes = _outcomes(contenders, projections, chances)
        if any(policy.rule is Rule.SHARE_OF_MEDIAN_FMSY for policy in projections.policies):
            notes.append("A share of the median Fmsy is of each model's own median, so it is another F in each.")
    return Comparison(contenders, chances, behind, projections, outcomes, notes)
