"""What MCMC writes beside the usual files of a sample."""

import numpy as np

from bsp_cli.formats.legacy.sample_files import DIGITS, formatted
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated
from bsp_cli.model.quantities import quantities
from bsp_cli.model.sample import Sample
from bsp_cli.posterior.summary import ChainChecks, Summary

_SPREAD = ("q2.5", "median", "q97.5")


def _draws(run: Run, sample: Sample, checks: ChainChecks) -> bytes:
    """Names have no slash, which neither R nor netCDF would keep."""
    columns = {
        name.replace("/", "_over_"): x for name, x in quantities(run.assessment, sample) if name in checks.mixing
    }
    places = np.divmod(np.arange(len(sample)), len(sample) // sample.chains)
    rows = formatted([places[0] + 1, places[1] + 1, *columns.values()], [15, 15] + [DIGITS] * len(columns))
    return comma_separated([["chain", "draw", *columns]]) + rows.replace(b"\t", b",")


def _diagnostics(summary: Summary, checks: ChainChecks) -> Rows:
    scores = (f"geweke_{chain + 1}" for chain in range(checks.count))
    yield ["quantity", "mean", "sd", *_SPREAD, "mcse", "rhat", "ess_bulk", "ess_tail", *scores]
    for name, mixing in checks.mixing.items():
        one = summary.marginals[name]
        spread = one.mean, one.sd, *(one.quantiles[key] for key in _SPREAD)
        yield [name, *spread, mixing.error, mixing.rhat, mixing.bulk, mixing.tail, *checks.geweke[name]]


def _deviations(run: Run, summary: Summary) -> Rows:
    yield ["year", "mean", "sd", *_SPREAD]
    for year, name in run.assessment.deviations.items():
        one = summary.marginals[name]
        yield [year, one.mean, one.sd, *(one.quantiles[key] for key in _SPREAD)]


def chain_files(run: Run, sample: Sample, summary: Summary) -> dict[str, bytes]:
    assert summary.chains
    files = {
        "chains": _draws(run, sample, summary.chains),
        "mcmc": comma_separated(_diagnostics(summary, summary.chains)),
    }
    return files | ({"deviations": comma_separated(_deviations(run, summary))} if run.assessment.deviations else {})
