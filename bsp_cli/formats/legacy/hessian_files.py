"""cov##.out and hess##.out: lower triangles, in the coordinates that the parameters' flags choose."""

from typing import Any

import numpy as np

from bsp_cli.annual.hessian import COVARIANCE_DIGITS, Curvature
from bsp_cli.errors import Mistakes
from bsp_cli.formats.legacy.parameter_file import numeric_rows
from bsp_cli.formats.numbers import Numbers
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import Source
from bsp_cli.formats.writing import number, tabbed
from bsp_cli.model.sample import Array


def _triangle(matrix: Array, digits: int = 9) -> list[list[Any]]:
    return [[number(value, digits) for value in row[: k + 1]] for k, row in enumerate(matrix)]


def hessian_files(curvature: Curvature) -> dict[str, bytes]:
    sd, unit = list(curvature.sd), np.outer(curvature.sd, curvature.sd)
    sections = [
        *(["Hessian"], *_triangle(curvature.hessian)),
        *(["Inverse Hessian, Determinant"], *_triangle(np.linalg.pinv(curvature.hessian * unit) * unit)),
        *(["Covariance matrix, sigma"], *_triangle(curvature.covariance), sd),
        *(["correlation matrix"], *_triangle(curvature.correlation)),
    ]
    return {"cov": tabbed([*_triangle(curvature.covariance, COVARIANCE_DIGITS), sd]), "hess": tabbed(sections)}


def read_covariance(source: Source, run: Run) -> Array:
    size = len(run.assessment.estimated)
    mistakes, rows = Mistakes(source.name), numeric_rows(source, whole_first=False)
    fix = f"Run {run.command('hessian')} again."
    if [len(row.cells) for row in rows] not in ([*range(1, size + 1)], [*range(1, size + 1), size]):
        mistakes.add(rows[-1].line if rows else 1, "", f"not the triangle of {size} parameters' covariances. {fix}")
        raise mistakes.error()
    numbers = Numbers(mistakes, (cell for row in rows for cell in row.cells), computed=True)
    matrix = np.zeros((size, size))
    for k, row in enumerate(rows[:size]):
        matrix[k, : k + 1] = matrix[: k + 1, k] = [
            numbers.real(cell, row.line, "covariance") or 0 for cell in row.cells
        ]
    mistakes.stop_if_any()
    try:
        np.linalg.cholesky(matrix if run.sampling.correlations else np.diag(np.diag(matrix)))
    except np.linalg.LinAlgError:
        mistakes.add(rows[0].line, "covariance", f"the matrix is not positive definite. {fix}")
        raise mistakes.error() from None
    return matrix
