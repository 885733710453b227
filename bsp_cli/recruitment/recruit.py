import itertools
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from bsp_cli.errors import Mistakes
from bsp_cli.formats.text import Source
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.recruitment.curves import Curve
from bsp_cli.recruitment.data import RecruitData, read_recruit_data
from bsp_cli.recruitment.fit import CurveFit, Ranked, fit, ranked
from bsp_cli.recruitment.fit_warnings import warnings_of
from bsp_cli.recruitment.model import Model
from bsp_cli.recruitment.prior_file import read_prior_sets
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.results import PICTURES, RecruitOutputs
from bsp_cli.recruitment.scatter import Error
from bsp_cli.workspace.folder import Folder

log = logging.getLogger(__name__)

_ADVICE = "Check that the priors are in the data's units, and narrow any that are far wider than need be."


@dataclass(frozen=True)
class RecruitOptions:
    """With no curves, or no errors, all that apply are fitted. `priors` name TOML files."""

    curves: Sequence[str] = ()
    errors: Sequence[str] = ()
    lag: int = 0
    priors: Sequence[str] = ()


@dataclass(frozen=True)
class RecruitResult:
    """`fits` run through the sets of priors in order, and within each from the best DIC."""

    data: RecruitData
    fits: list[Ranked]
    verdict: Verdict
    files: list[str]


def _read(
    source: Source, prior_files: list[Source], curves: list[Curve], options: RecruitOptions
) -> tuple[RecruitData, list[PriorSet]]:
    errors, mistakes = sorted(set(map(Error, options.errors))), Mistakes()
    with mistakes.collecting():
        data = read_recruit_data(source, options.lag, errors)
        errors = data.errors
    with mistakes.collecting():
        sets, notes = read_prior_sets(prior_files, [*curves, *(errors or [Error.LOGNORMAL])])
    mistakes.stop_if_any()
    for note in (*data.notes, *notes):
        log.info(f"Note: {note}")
    for warning in data.warnings:
        log.warning(warning)
    return data, sets or [PriorSet()]


def _verdict(fits: list[CurveFit]) -> Verdict:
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
    warnings = [f"{names(chosen)}: {warning}" for warning, chosen in about.items()]
    return Verdict("recruit", sum(one.tried for one in fits), failed_checks, warnings, _ADVICE)


def recruit(folder: Folder, file: str, options: RecruitOptions, watcher: Watcher) -> RecruitResult:
    source, *prior_files = (folder.existing(written) for written in (file, *options.priors))
    outputs = RecruitOutputs(folder, source, prior_files)
    curves = [curve for curve in Curve if curve in set(map(Curve, options.curves or Curve))]
    data, sets = _read(source, prior_files, curves, options)
    models = [Model(curve, error, data.pairs) for curve in curves for error in data.errors]
    fits: list[CurveFit] = []
    with watcher.bar("Fitting", len(sets) * len(models)) as advance:
        for priors, model in itertools.product(sets, models):
            fits.append(fit(model, priors, DEFAULT_SEED))
            advance(len(fits))
    results = [one for priors in sets for one in ranked([each for each in fits if each.priors == priors.name])]

    from bsp_cli.recruitment.figure import recruit_pictures  # Slow to import, and of no use if an input is refused.

    files = outputs.write(data, results, DEFAULT_SEED, recruit_pictures(fits, source.path.stem, data.columns, PICTURES))
    return RecruitResult(data, results, _verdict(fits), files)
