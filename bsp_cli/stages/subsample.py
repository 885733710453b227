from dataclasses import dataclass

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.files.chain import Staleness
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.records import Results, StageRecord, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.files.subsample_file import subsample_file
from bsp_cli.inference.resample import ROWS, resample


@dataclass(frozen=True)
class SubsampleResult:
    distinct: int
    verdict: Verdict
    files: list[str]


def own_record(run: Run, staleness: Staleness, stage: str) -> StageRecord:
    """The original's files for these stages hold only seeds, for a generator that we do not have."""
    if record := staleness[stage].record:
        return record
    name = run.outputs("sim.rn" if stage == "sample" else "spec").name
    fix = (
        run.command("subsample")
        if staleness["sample"].record
        else f"{run.command(staleness.command('sample'))} again, then subsample"
    )
    raise InputError(
        f"{name}: has no record, so it is taken for the original program's, whose seeds only its own random "
        f"number generator can turn into draws. Run {fix}."
    )


def subsample(run: Run) -> SubsampleResult:
    with exclusive(run), Results(run, "subsample") as results:
        staleness = Staleness(run)
        upstream, record = staleness.require("sample"), own_record(run, staleness, "sample")
        sample = read_draws(run.outputs("draws"), only=("K", "Bcur"))
        rows, own_seeds = resample(sample, ROWS)
        results.write(run.outputs("spec"), subsample_file(sample.seeds[rows], own_seeds))
        assert record.verdict
        return SubsampleResult(
            len(np.unique(rows)), record.verdict, results.finish("subsample", FIT, upstream, seed=record.seed)
        )
