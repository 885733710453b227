from dataclasses import dataclass

import numpy as np

from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.sample_files import subsample_file
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.fit import Fit
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import fit_to_resample


@dataclass(frozen=True)
class SubsampleResult:
    distinct: int
    verdict: Verdict
    files: list[str]


def subsample(run: StoredRun, fit: Fit | None = None) -> SubsampleResult:
    with exclusive(run), Results(run, "subsample") as results:
        staleness = Staleness(run)
        upstream, fit = staleness.require("sample"), fit or fit_to_resample(run, staleness)
        seeds, own_seeds = fit.subsample.draws.seeds, fit.subsample.own_seeds
        results.write(run.outputs("spec"), subsample_file(seeds, own_seeds))
        files = results.finish("subsample", FIT, upstream, seed=fit.seed)
        return SubsampleResult(len(np.unique(seeds)), fit.verdict, files)
