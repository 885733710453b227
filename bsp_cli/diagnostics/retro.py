"""The retrospective analysis and its hindcast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.diagnostics.findings import SHOWN_PATHS, ForecastBias, Prediction, Trajectory, Variant
from bsp_cli.diagnostics.shared_checks import forecast_bias
from bsp_cli.diagnostics.variants import Refitter
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.observations import creep_factors
from bsp_cli.spict.uncertainty import Quantity


def last_index_year(assessment: Assessment) -> int:
    return max(index.years[-1] for index in assessment.indices)


def peeled(assessment: Assessment, last_year: int) -> dict[int, Index]:
    """The series by their places, less any that is left too short for the weighting."""
    kept = {}
    for place, index in enumerate(assessment.indices):
        count = sum(year <= last_year for year in index.years)
        if count >= min(assessment.weighting.fewest_points, len(index.years)):
            kept[place] = replace(index, years=index.years[:count], values=index.values[:count], cvs=index.cvs[:count])
    return kept


def peel(refitter: Refitter, last_year: int) -> tuple[Variant, dict[int, Prediction]]:
    """A retrospective peel, and its hindcast of the next year by the series' places (Kell, Kimoto and Kitakado
    2016).
    """
    whole, kept = refitter.assessment, peeled(refitter.assessment, last_year)
    if not any(last_year + 1 in index.years for index in whole.indices):
        remark = f"no index has a value in {last_year + 1}, so it removes nothing more than the peel before"
        return Variant("not fitted", remark, None, last_year), {}
    (variant, fit), predictions = refitter.fitted(kept, last_year), {}
    if fit and variant.state == "converged":
        for row, (place, shorter) in enumerate(kept.items()):
            index, point = whole.indices[place], len(shorter.years)
            if last_year + 1 in index.years:
                biomass = fit.history.seen_by(index)[point]
                creep = creep_factors(fit.assessment, row, [last_year + 1], fit.subsample.draws.columns)[0]
                predicted = float(np.median(fit.history.q[row] * creep * biomass))
                predictions[place] = Prediction(last_year + 1, index.values[point], predicted, shorter.values[-1])
    dropped = [index.name for place, index in enumerate(whole.indices) if kept and place not in kept]
    notes = [variant.remark, f"too little is left of series {', '.join(dropped)}" if dropped else ""]
    return replace(variant, last_year=last_year, remark="; ".join(filter(None, notes))), predictions


def mohns_rho(years: range, base: Trajectory, peels: Sequence[Variant]) -> dict[str, float]:
    """The mean relative change in each peel's last year from the full fit's value there (Mohn 1999).

    A year with no catch has no F to compare.
    """
    changes: dict[str, list[float]] = {name: [] for name in (*SHOWN_PATHS, "MSY")}
    for peel in peels:
        if peel.state == "converged" and peel.trajectory and peel.last_year and peel.last_year in years:
            place = years.index(peel.last_year)
            pairs = {name: (peel.trajectory.paths[name][place], base.paths[name][place]) for name in SHOWN_PATHS}
            pairs["MSY"] = peel.trajectory.estimates["MSY"], base.estimates["MSY"]
            for name, (shorter, whole) in pairs.items():
                changes[name] += [shorter / whole - 1] if whole else []
    return {name: float(np.mean(values)) for name, values in changes.items() if values}


def bias_of_forecasts(years: range, base: Trajectory, peels: Sequence[Variant]) -> ForecastBias | None:
    """Of B/Bmsy at the start of the year after each peel's last."""

    def at(trajectory: Trajectory, year: int) -> Quantity:
        return Quantity(trajectory.paths["B/Bmsy"][years.index(year)], trajectory.log_sds[years.index(year)])

    usable = ((one.trajectory, (one.last_year or 0) + 1) for one in peels if one.state == "converged")
    return forecast_bias((at(own, year), at(base, year)) for own, year in usable if own and year in years)
