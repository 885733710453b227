"""Reading, fitting and ranking every curve under every set of priors."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats.text import Source
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.data import RecruitData, read_recruit_data
from bsp_cli.recruitment.fit import CurveFit, Ranked, fit, ranked
from bsp_cli.recruitment.fit_warnings import warnings_of
from bsp_cli.recruitment.model import CurveModel
from bsp_cli.recruitment.prior_file import read_prior_sets
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.scatter import Error

_ADVICE = "Check that the priors are in the data's units, and narrow any that are far wider than need be."


@dataclass(frozen=True)
class RecruitOptions:
    """With no curves, or no errors, all that apply are fitted. `priors` name TOML files."""

    curves: Sequence[str] = ()
    errors: Sequence[str] = ()
    lag: int = 0
    priors: Sequence[str] = ()


@dataclass(frozen=True)
class RecruitAnalysis:
    """The ranked `fits`, which run through the sets of priors in order, and within each from the best DIC."""

    data: RecruitData
    fits: list[Ranked]
    verdict: Verdict


class RecruitStudy(NamedTuple):
    """What is to be fitted, and notes on how it was read."""

    data: RecruitData
    models: list[CurveModel]
    sets: list[PriorSet]
    notes: list[str]


def read_study(source: Source, prior_files: list[Source], options: RecruitOptions) -> RecruitStudy:
    curves = [curve for curve in RecruitCurve if curve in set(map(RecruitCurve, options.curves or RecruitCurve))]
    errors, mistakes = sorted(set(map(Error, options.errors))), Mistakes()
    with mistakes.collecting():
        data = read_recruit_data(source, options.lag, errors)
        errors = data.errors
    with mistakes.collecting():
        sets, notes = read_prior_sets(prior_files, [*curves, *(errors or [Error.LOGNORMAL])])
    mistakes.stop_if_any()
    models = [CurveModel(curve, error, data.pairs) for curve in curves for error in data.errors]
    return RecruitStudy(data, models, sets or [PriorSet()], [*data.notes, *notes])


def _verdict(data: RecruitData, fits: list[CurveFit]) -> Verdict:
    """Each warning is given once, with the fits that it is about."""
    sets = {one.priors for one in fits}

    def names(chosen: list[CurveFit]) -> str:
        if len(chosen) == len(fits) > 1:
            return "Every fit"
        by_model: dict[str, list[str]] = {}
        for one in chosen:
            by_model.setdefault(one.model.label, []).append(one.priors)
        return "; ".join(
            label if len(priors) == len(sets) else f"{label} ({', '.join(priors)})"
            for label, priors in by_model.items()
        )

    about: dict[str, list[CurveFit]] = {}
    for one in fits:
        for warning in warnings_of(one):
            about.setdefault(warning, []).append(one)
    failed_checks = [f"{names([one])}: {' and '.join(one.failed_checks)}" for one in fits if one.failed_checks]
    warnings = [*data.warnings, *(f"{names(chosen)}: {warning}" for warning, chosen in about.items())]
    return Verdict("recruit", sum(one.tried for one in fits), failed_checks, warnings, _ADVICE)


def fit_study(study: RecruitStudy, seed: int, watcher: Watcher) -> RecruitAnalysis:
    fits: list[CurveFit] = []
    with watcher.bar("Fitting", len(study.sets) * len(study.models)) as advance:
        for priors, model in itertools.product(study.sets, study.models):
            fits.append(fit(model, priors, seed))
            advance(len(fits))
    results = [one for priors in study.sets for one in ranked([each for each in fits if each.priors == priors.name])]
    return RecruitAnalysis(study.data, results, _verdict(study.data, fits))
