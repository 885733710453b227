"""An assessment's objective, and what follows from a set of parameter values.

Matrices have one column for each draw. `free` has a row for each estimated parameter, and `values` one for
every parameter and latent value.
"""

import threading
from dataclasses import replace
from functools import cached_property

import numpy as np

from bsp_cli.annual.tables import status_row, tables_of
from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import WIDTH, Array, Tables, Workspace
from bsp_cli.kernels.model.objective import bisect, evaluate
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import REFERENCE, FittedHistory, reference_of
from bsp_cli.model.sample import Sample
from bsp_cli.model.status_priors import Ratio

_OF_MSY = [layout.B_MSY, layout.F_MSY]


class Posterior:
    """Minus the log posterior. With `bounded` off, it carries on smoothly past the parameters' bounds."""

    def __init__(self, assessment: Assessment, bounded: bool = True) -> None:
        self.assessment = assessment
        self.tables = tables_of(assessment)
        if not bounded:
            self.tables.priors["lower"], self.tables.priors["upper"] = -np.inf, np.inf
        costs = {name: getattr(self.tables, name)[:0] for name in ("priors", "msy_prior", "series", "status_terms")}
        self._dynamics = self.tables._replace(model=self.tables.model.copy(), **costs)
        self._dynamics.model["costless"] = True
        fixed = [np.nan if p.prior else p.value for p in assessment.parameters]
        self._fixed = np.array(fixed + [0.0] * len(assessment.latent_names), float)
        self._is_fixed = ~np.isnan(self._fixed)
        self._of_thread = threading.local()

    def values(self, free: Array) -> Array:
        values = np.empty((len(self._fixed), free.shape[1]))
        values[self._is_fixed] = self._fixed[self._is_fixed, None]
        values[self.tables.priors["row"]] = free
        return values

    def _values_to_read(self, free: Array) -> Array:
        return self.values(free) if self._is_fixed.any() else free

    def workspace(self) -> Workspace:
        """This thread's, which holds the details of the last draws that it was asked about."""
        if not hasattr(self._of_thread, "workspace"):
            self._of_thread.workspace = Workspace.for_tables(self.tables)
        return self._of_thread.workspace

    def _results(self, tables: Tables, values: Array, rows: int) -> Array:
        results = np.empty((rows, values.shape[1]))
        evaluate[tables.continuous](tables, np.ascontiguousarray(values, float), self.workspace(), results)
        return results

    def objective(self, free: Array) -> Array:
        """Infinite outside the bounds, and where the stock crashes."""
        return self._results(self.tables, self._values_to_read(free), 1)[layout.OBJECTIVE]

    def objective_of(self, values: Array) -> Array:
        return self._results(self.tables, values, 1)[layout.OBJECTIVE]

    def survives(self, values: Array) -> Array:
        """Whether the stock can give every catch, whatever the priors and the indices say."""
        return self._results(self._dynamics, values, 1)[layout.OBJECTIVE] < np.inf

    def bisect(self, values: Array, row: int, span: float, halvings: Array, low: Array) -> None:
        values = np.ascontiguousarray(values, float)
        bisect[self.tables.continuous](self._dynamics, values, self.workspace(), row, span, halvings, low)

    def msy(self, values: Array) -> Array:
        results = self._results(self._dynamics, values, layout.RESULT_ROWS)
        return np.asarray(results[layout.B_MSY] * results[layout.F_MSY])

    def status_cost(self, values: Array) -> Array:
        """The part of the objective that comes from status priors and soft bounds. NaN where the stock crashes."""
        with_terms = self._dynamics._replace(status_terms=self.tables.status_terms)
        with np.errstate(invalid="ignore"):
            return (self._results(with_terms, values, 1) - self._results(self._dynamics, values, 1))[layout.OBJECTIVE]

    def status_ratios(self, values: Array) -> Array:
        """A row for each status prior, of the ratio that it is on."""
        model, history = self.assessment, self.history(values)
        ratios = {
            Ratio.OVER_K: history.levels / history.reference["K"],
            Ratio.OVER_BMSY: history.levels / history.reference["Bmsy"],
            Ratio.OVER_FMSY: history.rate / history.reference["Fmsy"],
        }
        rows = [ratios[prior.ratio][status_row(model.years, prior)] for prior in model.status_priors]
        return np.reshape(rows, (len(rows), values.shape[1]))

    def sample(self, seeds: Array, free: Array, log_importance: Array) -> Sample:
        """The draws that are not discarded, with their weights."""
        return self.sample_of(seeds, self._values_to_read(free), log_importance)

    def sample_of(self, seeds: Array, values: Array, log_importance: Array) -> Sample:
        results = self._results(self.tables, values, layout.RESULT_ROWS)
        objective = results[layout.OBJECTIVE]
        kept = np.flatnonzero(np.isfinite(objective) & (objective <= self.assessment.largest_objective))
        columns = dict(zip(self.assessment.value_names, values.take(kept, axis=1), strict=True))
        stock = self.assessment.status_timing.stock_columns
        columns.update(zip(stock, results[layout.B_INITIAL :][: len(stock)].take(kept, axis=1), strict=True))
        return Sample(seeds[kept], -objective[kept] - log_importance[kept], objective[kept], columns)

    @cached_property
    def _in_full(self) -> Tables:
        """With none of the short cuts that leave no details behind."""
        tables = self.tables._replace(model=self.tables.model.copy(), series=self.tables.series.copy())
        tables.model["brief"] = tables.series["even"] = False
        return tables

    def details(self, values: Array, *names: str) -> list[Array]:
        """The kernel's results for each draw, and then these parts of its workspace."""
        parts, draws = [getattr(self.workspace(), name) for name in names], values.shape[1]
        whole = [np.empty((rows, draws)) for rows in (layout.RESULT_ROWS, *map(len, parts))]
        for first in range(0, draws, WIDTH):
            results = self._results(self._in_full, values[:, first : first + WIDTH], layout.RESULT_ROWS)
            for part, out in zip((results, *parts), whole, strict=True):
                out[:, first : first + WIDTH] = part[:, : results.shape[1]]
        return whole

    def history(self, values: Array) -> FittedHistory:
        names = "biomass", "rate", "residual", "precision", "log_q", "residual_variance"
        results, biomass, rate, residual, precision, log_q, spread = self.details(values, *names)
        of_msy, years = results[_OF_MSY], len(self.assessment.fitted_years)
        with np.errstate(all="ignore"):
            biomass *= (capacity := values[self.assessment.names.index("K")])
            edges, means = np.split(biomass, [years + 1])
            reference = dict(zip(REFERENCE, (capacity, *of_msy), strict=True))
            stock = self.assessment.fitted_years, edges, means, rate, reference
            return FittedHistory(*stock, residual, 1 / precision, np.exp(log_q), np.sqrt(spread)).up_to(
                self.assessment.years.stop
            )

    def history_of(self, draws: Sample) -> FittedHistory:
        return replace(self.history(draws.matrix(self.assessment.value_names)), reference=reference_of(draws.columns))
