"""What the stages that sample share."""

import logging
from dataclasses import dataclass, replace

from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.sample_files import SampleWriter
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.sampling import Sampled, SamplerOptions
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.results import Results

log = logging.getLogger(__name__)


def refuse_if_mcmc_is_needed(run: StoredRun, command: str) -> None:
    if run.assessment.needs_mcmc:
        error = "process" if run.assessment.has_process_error else "catch"
        raise InputError(
            f"{run.terms.file}: has {error} error, which {command} cannot fit. Use {run.command('mcmc')} or "
            f"{run.command('sir')}, which need no earlier stage, or {run.command('run')}."
        )


def refuse_as_original(run: StoredRun, options: SamplerOptions) -> None:
    if options.as_original:
        raise InputError(
            f"--as-original: the original had no process or catch error, as {run.terms.file} has. Drop one."
        )


@dataclass(frozen=True)
class SampleResult:
    """Of draws that went straight to their files. `at_mode` holds the objective and minus the log proposal."""

    sampled: Sampled
    verdict: Verdict
    files: list[str]
    heaviest_draw: int
    at_mode: tuple[float, float] | None = None


def sample_writer(run: StoredRun, results: Results, df: float = 0.0) -> SampleWriter:
    return SampleWriter(run.assessment.estimated_names, lambda kind: results.open(run.outputs(kind)), df)


def advised(verdict: Verdict, sampled: Sampled, advice: str) -> Verdict:
    """`advice` is kept only where sampling otherwise would help."""
    return replace(verdict, advice=advice) if sampled.convergence.is_the_samplers_fault else verdict


def say_if_interrupted(sampled: Sampled) -> None:
    if sampled.interrupted:
        log.warning(f"Stopped by Ctrl-C. The {sampled.tried:,} draws so far are kept.")
