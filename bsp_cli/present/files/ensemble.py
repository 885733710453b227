"""An ensemble's summary, and its table of runs."""

from collections.abc import Sequence
from typing import Any

from bsp_cli import __version__
from bsp_cli.advice.ensemble import Ensemble
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.formats.writing import comma_separated, strict_json
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.several import runs_table

FORMAT = 1


def _runs(ensemble: Ensemble, descriptions: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {"run": name, "description": description, "weight": share, "converged": one.verdict.converged}
        | {"status": one.chances, "quadrants": one.quadrants, "medians": one.medians}
        for name, description, share, one in zip(
            ensemble.names, descriptions, ensemble.shares.tolist(), ensemble.members, strict=True
        )
    ]


def ensemble_files(analysis: EnsembleAnalysis) -> dict[str, bytes]:
    run, ensemble, verdict = analysis.run, analysis.ensemble, analysis.verdict
    content = {
        "format": FORMAT,
        "version": __version__,
        "label": run.label,
        "converged": verdict.converged,
        "problems": verdict.failed_checks,
        "warnings": verdict.warnings,
        "last_year": ensemble.pool.years[-1],
        "status_timing": run.assessment.status_timing,
        "status": ensemble.chances,
        "quadrants": ensemble.quadrants,
        "draws": len(ensemble.pool.draws),
        "posterior": {name: m.as_json() for name, m in ensemble.marginals.items()},
        "runs": _runs(ensemble, analysis.descriptions),
    }
    return {"ensemble": strict_json(content), "ensemble table": comma_separated(as_rows(runs_table(analysis)))}
