"""An ensemble's summary, and its table of runs."""

from collections.abc import Sequence
from typing import Any

from bsp_cli import __version__
from bsp_cli.advice.ensemble import Ensemble
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated, strict_json

FORMAT = 1


def _runs(ensemble: Ensemble, descriptions: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {"run": name, "description": description, "weight": share, "converged": one.verdict.converged}
        | {"status": one.chances, "quadrants": one.quadrants, "medians": one.medians}
        for name, description, share, one in zip(
            ensemble.names, descriptions, ensemble.shares.tolist(), ensemble.members, strict=True
        )
    ]


def run_rows(ensemble: Ensemble, descriptions: Sequence[str]) -> Rows:
    """A row for each run, then one for them all."""
    names = list(ensemble.members[0].medians)
    yield ["run", "description", "state", "weight", *ensemble.chances, *(f"{name} median" for name in names)]
    medians = {name: ensemble.marginals[name].quantiles["median"] for name in names}
    pooled = {"run": "ensemble", "description": "", "weight": 1.0, "converged": ensemble.verdict.converged}
    for one in [*_runs(ensemble, descriptions), pooled | {"status": ensemble.chances, "medians": medians}]:
        state = "converged" if one["converged"] else "NOT CONVERGED"
        yield [one["run"], one["description"], state, one["weight"], *one["status"].values(), *one["medians"].values()]


def ensemble_files(run: Run, ensemble: Ensemble, descriptions: Sequence[str]) -> dict[str, bytes]:
    verdict = ensemble.verdict
    content = {
        "format": FORMAT,
        "version": __version__,
        "label": run.label,
        "converged": verdict.converged,
        "problems": verdict.failed_checks,
        "warnings": verdict.warnings,
        "last_year": ensemble.pool.years[-1],
        "status_timing": run.assessment.status_time,
        "status": ensemble.chances,
        "quadrants": ensemble.quadrants,
        "draws": len(ensemble.pool.draws),
        "posterior": {name: {"mean": m.mean, "sd": m.sd, **m.quantiles} for name, m in ensemble.marginals.items()},
        "runs": _runs(ensemble, descriptions),
    }
    return {"ensemble": strict_json(content), "ensemble table": comma_separated(run_rows(ensemble, descriptions))}
