import itertools
import logging
from dataclasses import dataclass

from bsp_cli.annual.hessian import Curvature, curvature_at
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.hessian_files import hessian_files
from bsp_cli.model.sample import Array
from bsp_cli.stages.mode import read_mode
from bsp_cli.stages.sampling import refuse_if_mcmc_is_needed
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Freshness, Staleness

log = logging.getLogger(__name__)

HIGH_CORRELATION = 0.99
_FAR_FROM_MODE = 0.1  # in the objective


@dataclass(frozen=True)
class HessianResult:
    curvature: Curvature
    files: list[str]


def _warn(run: StoredRun, curvature: Curvature) -> None:
    adapt = f"{run.command('sir --adapt')} needs no Hessian"
    if not curvature.definite:
        log.warning(
            "The Hessian cannot be inverted to a covariance: the mode is at a bound, on a flat ridge or at the "
            f"edge of a crash. A broad stand-in was written. Drawing from the priors is unaffected, and {adapt}."
        )
    names, correlation = [run.assessment.display_name(p.name) for p in run.assessment.estimated], curvature.correlation
    for a, b in itertools.combinations(range(len(names)), 2):
        if abs(correlation[a, b]) > HIGH_CORRELATION:
            log.warning(
                f"The correlation of {names[a]} and {names[b]} is {correlation[a, b]:.4f}, beyond "
                f"{HIGH_CORRELATION}. Importance sampling may be inefficient; {adapt}."
            )


def hessian(run: StoredRun, mode: Array | None = None, quiet: bool = False) -> HessianResult:
    """A `mode` that has just been saved is not read back. `quiet` is for a sampler that will not use the result."""
    refuse_if_mcmc_is_needed(run, "hessian")
    with exclusive(run), Results(run, "hessian") as results:
        staleness = Staleness(run)
        upstream = staleness.require("mode")
        curvature = curvature_at(run.assessment, read_mode(run, staleness) if mode is None else mode)
        if staleness["mode"].state is Freshness.UNRECORDED and curvature.gain > _FAR_FROM_MODE:
            name = run.outputs("param").name
            raise InputError(f"{name}: not the mode of these inputs. Run {run.command('mode')} first.")
        if not quiet:
            _warn(run, curvature)
        for kind, data in hessian_files(curvature).items():
            results.write(run.outputs(kind), data)
        return HessianResult(curvature, results.finish("hessian", (*FIT, "coordinates"), upstream))
