"""The posterior mode, searched for from several starts."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from bsp_cli.annual.crash import CrashEdge, edge_row
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.starts import candidates, least_value
from bsp_cli.inference.adapt import LogDensity, first_mixture
from bsp_cli.inference.coordinates import Unbounded, bounds_of, logs_where_possible
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.newton import FULLY, Effort, Minimum, minimise, polish
from bsp_cli.inference.optima import ModeSearch, Optimum, TooPessimistic
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array

_OTHER_STARTS = 10
_SAME_PLACE = 0.02  # in logs
_AT_FIRST, _BY_GAP = FULLY._replace(most_steps=20), Effort(40, 1e-8, 5)
_LOG_GAPS, _EDGE_PRECISION = (-22.0, -2.0), -35.0


def _starts(posterior: Posterior) -> tuple[list[Array], bool]:
    free = candidates(posterior.assessment)
    objectives = posterior.objective(free)
    alive = np.flatnonzero(np.isfinite(objectives))
    ranked = alive[np.argsort(objectives[alive], kind="stable")]
    # The best few, then others from further down the ranking, which may lie in other valleys.
    places = np.unique(np.geomspace(1, max(len(ranked) / 2, 1), _OTHER_STARTS).astype(int) - 1)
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

    def _values(self, points: Array) -> Array:
        return self.logs.to_values(np.minimum(np.maximum(points, -600), 600))

    def objective(self, points: Array) -> Array:
        return self.smooth.objective(self._values(points))

    def points_of(self, free: Array) -> Array:
        """Finite, and within the bounds."""
        return np.clip(self.logs.from_values(free), np.maximum(self.lower, -230)[:, None], self.upper[:, None])

    def descend(self, points: Array, effort: Effort = FULLY) -> list[Minimum]:
        return minimise(self.objective, points, self.lower, self.upper, effort)

    def along_the_edge(self, points: Array) -> dict[int, Minimum]:
        """By their columns, the minima of those that lead to one in the log of their gap from the crash edge.

        In K and r, such a valley is so thin and curved that Newton's method crawls along it.
        """
        if (row := edge_row(self.smooth.assessment)) is None or not points.size:
            return {}
        edge, lower, upper = CrashEdge(self.smooth, row), self.lower.copy(), self.upper.copy()
        lower[row], upper[row] = _LOG_GAPS

        def log_least(points: Array) -> Array:
            return np.log(edge.least(self.smooth.values(self._values(points)), _EDGE_PRECISION))

        def with_gaps(by_gap: Array) -> Array:
            plain = by_gap.copy()
            plain[row] = log_least(by_gap) + np.exp(by_gap[row])
            return plain

        starts = points.copy()
        starts[row] = np.log(np.maximum(points[row] - log_least(points), np.exp(lower[row])))
        near, found = np.flatnonzero(starts[row] < upper[row]), {}
        minima = minimise(lambda by_gap: self.objective(with_gaps(by_gap)), starts[:, near], lower, upper, _BY_GAP)
        for column, minimum, before in zip(near.tolist(), minima, self.objective(points[:, near]), strict=True):
            if minimum.stationary and minimum.value <= before and minimum.point[row] < upper[row]:
                found[column] = with_gaps(minimum.point[:, None])[:, 0]
        within = {column: point for column, point in found.items() if self.lower[row] <= point[row] <= self.upper[row]}
        return dict(zip(within, self.descend(_columns(within.values(), len(points)), _AT_FIRST), strict=True))

    def minima(self, starts: Array) -> list[Minimum]:
        found = self.descend(starts, _AT_FIRST)
        slow = [place for place, minimum in enumerate(found) if not minimum.stationary]
        at_edge = self.along_the_edge(_columns((found[place].point for place in slow), len(starts)))
        rest = [place for column, place in enumerate(slow) if column not in at_edge]
        carried_on = self.descend(_columns((found[place].point for place in rest), len(starts)))
        for place, minimum in (*zip(rest, carried_on, strict=True), *((slow[k], one) for k, one in at_edge.items())):
            found[place] = minimum
        best = int(np.argmin([minimum.value for minimum in found]))
        if best in rest and not found[best].stationary:
            found[best] = polish(self.objective, found[best], self.lower, self.upper)
        return found


def _columns(points: Iterable[Array], size: int) -> Array:
    return np.reshape(list(points), (-1, size)).T


def find_mode(assessment: Assessment) -> ModeSearch:
    posterior, search = Posterior(assessment), LogSearch(assessment)
    starts, crashed = _starts(posterior)
    if not starts:
        raise TooPessimistic
    found = search.minima(search.logs.from_values(np.transpose(starts)))
    optima = [Optimum(_at_bounds(posterior, m), m.value, m.stationary, n) for m, n in _distinct(found)]
    return ModeSearch(optima, len(starts), crashed)


@lru_cache(maxsize=1)
def mode_of(assessment: Assessment) -> ModeSearch:
    """As `find_mode`, but remembered, since the stage, the sampler and the warnings each want it in turn."""
    return find_mode(assessment)


def mixture_at_modes(assessment: Assessment, coordinates: Unbounded, log_density: LogDensity) -> Mixture:
    """The first mixture of a model with no process error."""
    starts = coordinates.from_values(np.array([optimum.free for optimum in mode_of(assessment).optima[:4]]).T)
    return first_mixture(log_density, starts, coordinates.from_values(candidates(assessment)))
