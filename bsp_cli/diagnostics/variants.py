"""Fits to part of the indices."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from bsp_cli.diagnostics.findings import SHOWN_PATHS, Trajectory, Variant
from bsp_cli.errors import InputError
from bsp_cli.inference.paths import Neighbour
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.sample import HEADLINE
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit, refit


def trajectory_of(fit: Fit) -> Trajectory:
    status, draws = fit.history.at(StatusTiming.START), fit.subsample.draws
    return Trajectory(
        {name: np.median(status.path(name), axis=1).tolist() for name in SHOWN_PATHS},
        {name: float(np.median(draws.quantity(name))) for name in fit.assessment.status_timing.headline},
        np.std(np.log(status.path("B/Bmsy")), axis=1).tolist(),
    )


class Refitter:
    """Its refits start from the whole fit's draws, and from what a search of the whole model finds."""

    def __init__(self, whole: Fit, seed: int, stopped: Callable[[], bool], threads: int = 1) -> None:
        self.assessment, self._draws = whole.assessment, whole.subsample.draws
        self._seed, self._watcher, self._lock = seed, Watcher(stopped), threading.Lock()
        self._search = cache(partial(IndependentSearch, model_of(self.assessment).target, -seed - 1, threads))

    def _refit(self, model: Assessment, names: Mapping[str, str]) -> Fit:
        """`names` are the model's own for the whole fit's parameters."""
        if not model.needs_mcmc:
            return refit(model, self._seed, watcher=self._watcher, brief=True)
        with self._lock:
            samples = self._draws, *self._search().particles
        draws, *found = (
            replace(one, columns=one.columns | {new: one.columns[old] for old, new in names.items()}) for one in samples
        )
        return refit(model, self._seed, watcher=self._watcher, brief=True, near=Neighbour(draws, found))

    def under_other_priors(self, model: Assessment) -> Fit:
        return self._refit(model, {})

    def fitted(self, kept: Mapping[int, Index], last_year: int | None = None) -> tuple[Variant, Fit | None]:
        model = with_indices(self.assessment, kept)
        if last_year:  # What is believed of a later year's status would not have been known either.
            model = model.with_priors_as_of(last_year)
            model = replace(model, status_priors=tuple(one for one in model.status_priors if one.year <= last_year))
        if not kept or not model.estimated:
            return Variant("not fitted", "nothing is left to fit", None), None
        try:
            fit = self._refit(model, renumbered(self.assessment, kept))
        except InputError as error:
            return Variant("not fitted", str(error), None), None
        failed = "; ".join(fit.verdict.failed_checks)
        if fit.sampled and fit.sampled.convergence.overflows:  # Its medians would tell only where a double ends.
            return Variant("not converged", failed, None), None
        trajectory = trajectory_of(fit)
        return Variant("not converged" if failed else "converged", failed, trajectory), fit

    def without(self, place: int) -> Variant:
        indices = self.assessment.indices
        kept = {other: index for other, index in enumerate(indices) if other != place}
        return replace(self.fitted(kept)[0], left_out=indices[place].name)


def shown_estimates(base: Trajectory) -> list[str]:
    """The headline quantities, with the biomass that status is judged by."""
    return [name.replace("Bcur", StatusTiming.among(base.estimates).biomass) for name in HEADLINE]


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
