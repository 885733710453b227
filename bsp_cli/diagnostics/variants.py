"""Fits to part of the data: the retrospective with its hindcast, and leaving out each series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.diagnostics.findings import PATHS, Prediction, Trajectory, Variant
from bsp_cli.errors import InputError
from bsp_cli.inference.fit import Fit, refit
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.posterior import History
from bsp_cli.model.sample import HEADLINE, Sample, headline
from bsp_cli.model.tables import biomass_blends, creep_factors

PEELS = 5


def trajectory_of(draws: Sample, history: History) -> Trajectory:
    biomass = history.biomass[:-1]
    paths = biomass, history.rate, biomass / draws.columns["Bmsy"], history.rate / draws.columns["Fmsy"]
    return Trajectory(
        {name: np.median(rows, axis=1).tolist() for name, rows in zip(PATHS, paths, strict=True)},
        {name: float(np.median(draws.quantity(name))) for name in headline("Bstart" in draws.columns)},
    )


class Refitter:
    def __init__(self, whole: Fit, seed: int, stopped: Callable[[], bool]) -> None:
        self._assessment, self._draws = whole.assessment, whole.subsample.draws
        self._seed, self._stopped = seed, stopped

    def _near(self, kept: Mapping[int, Index]) -> Sample:
        """The whole fit's draws, under the shorter model's names."""
        names, columns = renumbered(self._assessment, kept), self._draws.columns
        return replace(self._draws, columns=columns | {new: columns[old] for old, new in names.items()})

    def _fitted(self, kept: Mapping[int, Index]) -> tuple[Variant, Fit | None]:
        model = with_indices(self._assessment, kept)
        if not kept or not model.estimated:
            return Variant("not fitted", "nothing is left to fit", None), None
        try:
            fit = refit(model, self._seed, watcher=Watcher(self._stopped), brief=True, near=self._near(kept))
        except InputError as error:
            return Variant("not fitted", str(error), None), None
        failed = "; ".join(fit.verdict.failed_checks)
        if fit.sampled and fit.sampled.convergence.overflows:  # Its medians would tell only where a double ends.
            return Variant("not converged", failed, None), None
        trajectory = trajectory_of(fit.subsample.draws, fit.history)
        return Variant("not converged" if failed else "converged", failed, trajectory), fit

    def without(self, place: int) -> Variant:
        indices = self._assessment.indices
        kept = {other: index for other, index in enumerate(indices) if other != place}
        return replace(self._fitted(kept)[0], left_out=indices[place].name)

    def up_to(self, last_year: int) -> tuple[Variant, dict[int, Prediction]]:
        """A retrospective peel, and its hindcast of the next year by the series' places (Kell, Kimoto and Kitakado
        2016).
        """
        whole, kept = self._assessment, peeled(self._assessment, last_year)
        if not any(last_year + 1 in index.years for index in whole.indices):
            remark = f"no index has a value in {last_year + 1}, so it removes nothing more than the peel before"
            return Variant("not fitted", remark, None, last_year), {}
        (variant, fit), predictions = self._fitted(kept), {}
        if fit and variant.state == "converged":
            for row, (place, shorter) in enumerate(kept.items()):
                index, point = whole.indices[place], len(shorter.years)
                if last_year + 1 in index.years:
                    biomass = biomass_blends(whole.years, index)[point].of(fit.history.levels)
                    creep = creep_factors(fit.assessment, row, [last_year + 1], fit.subsample.draws.columns)[0]
                    predicted = float(np.median(fit.history.q[row] * creep * biomass))
                    predictions[place] = Prediction(last_year + 1, index.values[point], predicted, shorter.values[-1])
        dropped = [index.name for place, index in enumerate(whole.indices) if kept and place not in kept]
        notes = [variant.remark, f"too little is left of series {', '.join(dropped)}" if dropped else ""]
        return replace(variant, last_year=last_year, remark="; ".join(filter(None, notes))), predictions


def shown_estimates(base: Trajectory) -> list[str]:
    """With the biomass that status is judged by."""
    at_start = "Bstart" in base.estimates
    return [name.replace("Bcur", "Bstart") if at_start else name for name in HEADLINE]


def mohns_rho(years: range, base: Trajectory, peels: Sequence[Variant]) -> dict[str, float]:
    """The mean relative change in each peel's last year from the full fit's value there (Mohn 1999).

    A year with no catch has no F to compare.
    """
    changes: dict[str, list[float]] = {name: [] for name in (*PATHS, "MSY")}
    for peel in peels:
        if peel.state == "converged" and peel.trajectory and peel.last_year and peel.last_year in years:
            place = years.index(peel.last_year)
            pairs = {name: (peel.trajectory.paths[name][place], base.paths[name][place]) for name in PATHS}
            pairs["MSY"] = peel.trajectory.estimates["MSY"], base.estimates["MSY"]
            for name, (shorter, whole) in pairs.items():
                changes[name] += [shorter / whole - 1] if whole else []
    return {name: float(np.mean(values)) for name, values in changes.items() if values}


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


def renumbered(assessment: Assessment, kept: Mapping[int, Index]) -> dict[str, str]:
    """New names by old. A parameter stays while any of its series do."""
    numbers, names = {place: number for number, place in enumerate(kept, 1)}, {}
    for name in assessment.names:
        kind, place = kind_and_series(name)
        if place is None:
            names[name] = name
        elif left := [numbers[other] for other in assessment.places_of(name) if other in numbers]:
            names[name] = f"{kind}_{left[0]}"
    return names


def with_indices(assessment: Assessment, kept: Mapping[int, Index]) -> Assessment:
    names = renumbered(assessment, kept)
    parameters = tuple(replace(one, name=names[one.name]) for one in assessment.parameters if one.name in names)
    return replace(assessment, indices=tuple(kept.values()), parameters=parameters)
