"""Whether each series' residuals look like the model's errors."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from bsp_cli.diagnostics.findings import Prediction, Runs, SeriesFit
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.observations import Errors, errors_of, series_rows
from bsp_cli.model.sample import Array

NAIVE_FLOOR = 0.1  # Or an index that hardly moves would make any prediction look bad.


def runs_test(residuals: Array) -> Runs:
    """The chance of so few runs of one sign among independent residuals (Wald and Wolfowitz 1940).

    It is one-sided, by the normal approximation with no continuity correction.
    """
    signs = residuals[residuals != 0] > 0
    count, positive = len(signs), int(signs.sum())
    runs, pairs = int(np.count_nonzero(np.diff(signs))) + (count > 0), 2 * positive * (count - positive)
    if count < 4 or not pairs:
        return Runs(runs, positive, count - positive, None if count < 4 else 0.0)
    variance = pairs * (pairs - count) / (count**2 * (count - 1))
    return Runs(runs, positive, count - positive, float(special.ndtr((runs - 1 - pairs / count) / math.sqrt(variance))))


def mase(predictions: Sequence[Prediction], floor: float = 0.0) -> float | None:
    """The mean absolute scaled error (Hyndman and Koehler 2006): the model's log errors over the last value's.

    A `floor` under each of the latter makes it the adjusted MASE.
    """
    model = sum(abs(math.log(one.observed / one.predicted)) for one in predictions)
    naive = sum(max(abs(math.log(one.observed / one.previous)), floor) for one in predictions)
    return model / naive if len(predictions) >= 2 and naive else None


def series_fits(
    assessment: Assessment, history: FittedHistory, hindcasts: Sequence[list[Prediction]]
) -> list[SeriesFit]:
    """Each series' RMSE, the sd of its standardised residuals (Francis 2011), and its predictive p.

    That p is the chance that replicate data would fit worse than the real ones (Gelman, Meng and Stern 1996).
    """
    errors, fits = errors_of(assessment, history), []
    scores = errors.normal_scores
    for index, rows, hindcast in zip(assessment.indices, series_rows(assessment), hindcasts, strict=True):
        residuals, count = np.median(history.residual[rows], axis=1), len(index.years)
        standardised = np.median(
            Errors(history.residual[rows], history.variance[rows], errors.df).normal_scores, axis=1
        )
        # A replicate's discrepancy is chi-squared whatever the draw, so none need be simulated.
        discrepancy = np.sum(scores[rows] ** 2, axis=0)
        fits.append(
            SeriesFit(
                index.name,
                list(index.years),
                residuals.tolist(),
                rmse=math.sqrt(np.mean(residuals**2)),
                sdnr=float(standardised.std(ddof=1)) if count > 1 else None,
                predictive_p=float(special.chdtrc(count, discrepancy).mean()),
                runs=runs_test(residuals),
                hindcast=hindcast,
                mase=mase(hindcast),
                adjusted_mase=mase(hindcast, NAIVE_FLOOR),
            )
        )
    return fits
