"""The objective: minus the log of the priors times the likelihood, with the paths integrated out."""

import math
import threading
from typing import NamedTuple

import numpy as np

from bsp_cli.kernels.spict import layout
from bsp_cli.kernels.spict.laplace import integrate_paths
from bsp_cli.kernels.spict.layout import BIOMASS, CATCH, EFFORT, FISHING, LATENT, Design, Draws, Space
from bsp_cli.model.sample import Array
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import DATED, SpictPrior
from bsp_cli.model.spict.series import Series
from bsp_cli.model.status_priors import Ratio
from bsp_cli.spict.covariate import smoothed
from bsp_cli.spict.parameters import Parameters

TRACE = 1e-8  # Of F. It keeps a closed fishery's log finite.
FINE = 1e-8  # The change in a path at which the search for its mode ends.
_FIELDS = {"n": "n", "sigma_b": "sigma_process", "sigma_f": "sigma_F", "sigma_x": "sigma_productivity"}
_FIELDS |= {"reversion": "productivity_reversion", "sigma_s": "sigma_season"}
_FIELDS |= {name: name for name in ("season_memory", "robust_share", "robust_excess")}


class Observed(NamedTuple):
    """A series, what it observes, and the names of its sd and of any q. Its points are these `rows` of the terms."""

    series: Series
    kind: int
    sigma: str
    q: str
    rows: slice


class Integrals(NamedTuple):
    """For each draw: the objective, a path with a row for each step, and the variance under each set of weights."""

    objective: Array
    paths: Array
    variances: Array


def season_basis(times: Array, seasons: int) -> Array:
    """A column for each season but the first. It is a periodic spline: quadratic for four, and linear for two."""
    whole, part = np.divmod(seasons * (times % 1), 1)
    pieces = ((1 - part) ** 2 / 2, 0.5 + part - part**2, part**2 / 2) if seasons == 4 else (1 - part, part)
    basis = np.zeros((len(times), seasons))
    for ahead, piece in enumerate(pieces):
        basis[np.arange(len(times)), (whole.astype(int) + ahead) % seasons] += piece
    return basis[:, 1:]


class Likelihood:
    """On a grid that runs to the data's end, or on `until` a later time.

    `is_used` says which of the terms count, and `logs` are the observations' own. Both may be changed.
    """

    def __init__(self, model: SpictAssessment, until: float = -math.inf) -> None:
        self.model, grid = model, model.grid
        self.on_path = [prior for prior in model.priors if prior.quantity in ("alpha", *DATED)]
        self.on_path += [prior for prior in self.on_path if prior.quantity == Ratio.OVER_FMSY]  # As SPiCT counts it.
        self.observed, terms = list[Observed](), list[tuple[int, int, int, bool]]()
        for series, kind, sigma, q in self._series():
            self.observed.append(Observed(series, kind, sigma, q, slice(len(terms), len(terms) + len(series.times))))
            terms += [(kind, span.start, span.stop, series.robust) for span in grid.spans(series)]
        self.logs = np.log([value for one in self.observed for value in one.series.values])
        for prior in self.on_path:
            step = grid.nearest(prior.time) if prior.quantity in DATED else 0
            terms.append((FISHING if prior.quantity[0] == "F" else BIOMASS, step, step + 1, False))
        self.is_used = np.ones(len(terms), bool)
        last = max(grid.at_or_after(max(model.data_end, until)), *(term[2] - 1 for term in terms))
        self.times = grid.first + np.arange(last + 1) / grid.per_year
        steps = np.zeros(len(self.times), layout.STEP)
        steps["factor"], steps["floor"] = 1 + TRACE, TRACE * (self.times > model.data_end)
        record = layout.model_record(
            1 / grid.per_year, bool(model.effort), model.productivity_drifts, model.season_drifts
        )
        self.design = Design(record, steps, np.array(terms, layout.TERM))
        self.regime = np.searchsorted([grid.at_or_after(time) for time in model.regimes], range(last + 1), "right")
        self.covariate = smoothed(model.covariate, self.times) if model.covariate else np.zeros(last + 1)
        self._basis, self._of_thread = season_basis(self.times, model.seasons), threading.local()

    def _series(self) -> list[tuple[Series, int, str, str]]:
        model = self.model
        surveys = (
            (one, BIOMASS, model.name_of("sigma", k), model.name_of("q", k)) for k, one in enumerate(model.surveys)
        )
        effort = [(model.effort, EFFORT, "sigma_effort", "q_effort")] if model.effort else []
        return [(model.catch, CATCH, "sigma_catch", ""), *surveys, *effort]

    def log_m(self, parameters: Parameters) -> Array:
        """A row for each step, without any drift."""
        log_m = np.log(parameters.of_kind("m"))[self.regime]
        return log_m + self.covariate[:, None] * parameters["covariate_effect"] if self.model.covariate else log_m

    def season(self, parameters: Parameters) -> Array:
        """The log of F's seasonal factor, without any drift. A row for each step."""
        return self._basis @ parameters.of_kind("season")

    def log_q(self, one: Observed, parameters: Parameters) -> Array | float:
        """What is added to the log of the state to predict the series."""
        return parameters.scaled(one.q) * (-1 if one.kind == EFFORT else 1) if one.q else 0.0

    def _log_unit(self, prior: SpictPrior, step: int, parameters: Parameters, log_m: Array) -> Array | float:
        if prior.quantity == Ratio.OVER_BMSY:
            return np.log(parameters.reference(parameters.starts_corrected).Bmsy[self.regime[step]])
        if prior.quantity == Ratio.OVER_FMSY:
            return np.log(parameters.reference(self.model.stochastic, np.exp(log_m[step])).Fmsy)
        return parameters.scaled("K") if prior.quantity == "alpha" else 0.0

    def draws(self, parameters: Parameters, logs: Array) -> Draws:
        records, log_m = np.empty(parameters.count, layout.DRAW), self.log_m(parameters)
        records["log_k"] = parameters.scaled("K")
        for field, name in _FIELDS.items():
            records[field] = parameters[name]
        centres, sds = np.empty((2, len(self.is_used), parameters.count))
        for one in self.observed:
            centres[one.rows] = logs[one.rows] - self.log_q(one, parameters)
            sds[one.rows] = np.outer(one.series.relative_sds, parameters[one.sigma])
        for row, prior in enumerate(self.on_path, len(logs)):
            unit = self._log_unit(prior, self.design.terms["first"][row], parameters, log_m)
            centres[row], sds[row] = prior.mean + unit, prior.sd
        sds[~self.is_used] = np.inf
        return Draws(
            records, *(np.ascontiguousarray(rows.T) for rows in (log_m, self.season(parameters), centres, sds))
        )

    def rough_path(self, point: Array) -> Array:
        """To start from: half of K, and the F that would take the catches from it."""
        catch, path = self.model.catch, np.zeros((len(self.times), LATENT))
        path[:, BIOMASS] = Parameters(self.model, point[:, None]).scaled("K") - math.log(2)
        rates = np.log(np.divide(catch.values, catch.lengths))
        path[:, FISHING] = np.interp(self.times, np.add(catch.times, catch.ends) / 2, rates) - path[:, BIOMASS]
        return path

    @np.errstate(all="ignore")  # Searches stray to where the model has no meaning, and are turned back.
    def integrals(
        self,
        points: Array,
        start: Array,
        tolerance: float = FINE,
        *,
        noise: Array | None = None,
        weights: Array | None = None,
        logs: Array | None = None,
    ) -> Integrals:
        """`start` is a path for all draws or for each, which may end early. `logs` may have a column for each draw."""
        parameters, none = Parameters(self.model, points), np.empty((0, len(self.times), LATENT))
        paths, known = np.zeros((parameters.count, len(self.times), LATENT)), min(start.shape[-2], len(self.times))
        paths[:, :known] = start[..., :known, :]
        if not hasattr(self._of_thread, "space"):
            self._of_thread.space = Space.of(self.design)
        noise, weights = (none if rows is None else rows for rows in (noise, weights))
        draws, out = (
            self.draws(parameters, self.logs[:, None] if logs is None else logs),
            np.empty((len(paths), 1 + len(weights))),
        )
        integrate_paths(self.design, draws, paths, known, tolerance, noise, weights, self._of_thread.space, out)
        objective = out[:, 0] + parameters.prior_cost()
        return Integrals(np.where(np.isfinite(objective), objective, np.inf), paths, out[:, 1:])
