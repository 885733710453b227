"""The posterior mode, searched for from several starts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.coordinates import bounds_of, logs_where_possible
from bsp_cli.inference.newton import FULLY, Effort, Minimum, minimise, polish
from bsp_cli.inference.starts import candidates, least_value
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Terms

OTHER_STARTS = 10
_SAME_PLACE = 0.02  # in logs


class TooPessimistic(InputError):
    def __init__(self, keys: str = "") -> None:
        super().__init__(
            "The parameters are too pessimistic: the catches crash the stock from every start within the bounds. Raise "
            f"the largest K or r{keys}, or their fixed values, and check that K is in the units of the catch."
        )


@contextmanager
def naming_bounds(terms: Terms) -> Iterator[None]:
    """The searches know nothing of run files, so the user's own keys are put into their message here."""
    try:
        yield
    except TooPessimistic:
        raise TooPessimistic(f" ({terms.words['largest K or r']})" if terms.words else "") from None


@dataclass(frozen=True)
class Optimum:
    free: Array
    objective: float
    stationary: bool
    starts: int = 1


@dataclass(frozen=True)
class ModeSearch:
    """`optima` are distinct, and the best comes first."""

    optima: list[Optimum]
    starts: int
    start_crashed: bool


def _starts(posterior: Posterior) -> tuple[list[Array], bool]:
    free = candidates(posterior.assessment)
    objectives = posterior.objective(free)
    alive = np.flatnonzero(np.isfinite(objectives))
    ranked = alive[np.argsort(objectives[alive], kind="stable")]
    # The best few, then others from further down the ranking, which may lie in other valleys.
    places = np.unique(np.geomspace(1, max(len(ranked) / 2, 1), OTHER_STARTS).astype(int) - 1)
    starts = [free[:, ranked[place]] for place in places if len(ranked)]
    given = np.array([parameter.value for parameter in posterior.assessment.estimated], float)
    if np.isnan(given).all():
        return starts, False
    least = [least_value(parameter) for parameter in posterior.assessment.estimated]
    given = np.where(np.isnan(given), starts[0] if starts else free[:, 0], np.maximum(given, least))
    crashed = not np.isfinite(posterior.objective(given[:, None])[0])
    return (starts if crashed else [given, *starts]), crashed


def _distinct(found: list[Minimum]) -> list[tuple[Minimum, int]]:
    """Among equally good results the earliest start wins, so a search from a mode stays there."""
    best = min(minimum.value for minimum in found)
    groups: list[list[Minimum]] = []
    for minimum in sorted(found, key=lambda m: max(m.value, best + 1e-9)):
        for group in groups:
            apart = np.abs(minimum.point - group[0].point)[np.maximum(minimum.point, group[0].point) > -np.inf]
            if apart.max(initial=0) < _SAME_PLACE:
                group.append(minimum)
                break
        else:
            if minimum.stationary or not groups:
                groups.append([minimum])
    return [(group[0], len(group)) for group in groups]


def _at_bounds(posterior: Posterior, minimum: Minimum) -> Array:
    """The values, exactly at a bound where they have reached one. In logs, zero is only ever approached."""
    parameters = posterior.assessment.estimated
    lower, upper = (bound[:, 0] for bound in bounds_of(parameters))
    free = logs_where_possible(parameters).to_values(minimum.point)
    for bound in (lower, upper):
        free = np.where(np.isclose(free, bound, rtol=1e-12, atol=0), bound, free)
    for row, parameter in enumerate(parameters):
        trial = np.where(np.arange(len(free)) == row, 0.0, free)
        if parameter.lower == 0 and posterior.objective(trial[:, None])[0] <= minimum.value + 1e-9:
            free = trial
    return free


class LogSearch:
    """The search is in logs whatever the parameters' own flags, since the mode is the same either way."""

    def __init__(self, assessment: Assessment) -> None:
        self.smooth, self.logs = Posterior(assessment, bounded=False), logs_where_possible(assessment.estimated)
        self.lower, self.upper = (self.logs.from_values(bound[:, 0]) for bound in bounds_of(assessment.estimated))

    def objective(self, points: Array) -> Array:
        return self.smooth.objective(self.logs.to_values(np.clip(points, -600, 600)))

    def points_of(self, free: Array) -> Array:
        """Finite, and within the bounds."""
        return np.clip(self.logs.from_values(free), np.maximum(self.lower, -230)[:, None], self.upper[:, None])

    def descend(self, point: Array, effort: Effort = FULLY) -> Minimum:
        return minimise(self.objective, point, self.lower, self.upper, effort)


def find_mode(assessment: Assessment, on_start: Callable[[], None] = lambda: None) -> ModeSearch:
    posterior, search = Posterior(assessment), LogSearch(assessment)
    starts, crashed = _starts(posterior)
    if not starts:
        raise TooPessimistic
    found = []
    for start in starts:
        found.append(search.descend(search.logs.from_values(start)))
        on_start()
    best = int(np.argmin([minimum.value for minimum in found]))
    if not found[best].stationary:
        found[best] = polish(search.objective, found[best], search.lower, search.upper)
    optima = [Optimum(_at_bounds(posterior, m), m.value, m.stationary, n) for m, n in _distinct(found)]
    return ModeSearch(optima, len(starts), crashed)


@lru_cache(maxsize=1)
def mode_of(assessment: Assessment) -> ModeSearch:
    """A table of fits and their sampler both want it, one after the other."""
    return find_mode(assessment)
