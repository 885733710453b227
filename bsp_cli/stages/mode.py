import logging
import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.analysis.run import mode_warnings
from bsp_cli.annual.mode import mode_of
from bsp_cli.annual.objective import Posterior
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.mode_files import inputcheck_file, mode_files
from bsp_cli.formats.legacy.parameter_file import read_parameters
from bsp_cli.inference.optima import ModeSearch, naming_bounds
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.sample import Array
from bsp_cli.stages.sampling import refuse_if_mcmc_is_needed
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.outdated import after_mode
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Freshness, Staleness

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModeResult:
    search: ModeSearch
    files: list[str]


def mode(run: StoredRun, watcher: Watcher, alone: bool = True) -> ModeResult:
    """Unless it is run `alone`, the caller sees to the results of any older fit."""
    refuse_if_mcmc_is_needed(run, "mode")
    with exclusive(run), Results(run, "mode") as results:
        with watcher.bar("Searching for the mode", 1), naming_bounds(run.terms):
            search = mode_of(run.assessment)
        posterior, best = Posterior(run.assessment), search.optima[0]
        values = posterior.values(best.free[:, None])
        history = posterior.history(values)
        crashed = "The starting values are too pessimistic: they crash the stock. Other starts were used."
        for warning in [crashed] * search.start_crashed + mode_warnings(run):
            log.warning(warning)
        for kind, data in mode_files(run, values[:, 0], best.objective, history).items():
            results.write(run.outputs(kind), data)
        check = run.outputs("inputcheck")
        if run.echo and not (check.path.exists() and check.path.samefile(run.sources[0].path)):
            results.write(check, inputcheck_file(run.echo))
        files = results.finish("mode", FIT, {})
        if alone:
            after_mode(run)
        return ModeResult(search, files)


def read_mode(run: StoredRun, staleness: Staleness) -> Array:
    """The estimated parameters at the mode. The caller has required that stage."""
    source, assessment = run.outputs("param"), run.assessment
    try:
        found = read_parameters(source, assessment.parameters, assessment.years.start)
    except InputError as error:
        raise InputError(f"{error}\n{source.name}: or run {run.command('mode')} to write it afresh.") from None
    free = np.array([parameter.value for parameter in found if parameter.prior])
    if staleness["mode"].state is Freshness.UNRECORDED:
        pairs = zip(found, assessment.parameters, strict=True)
        same = all(a.prior or math.isclose(a.value or 0, b.value or 0, rel_tol=1e-6) for a, b in pairs)
        if not same or not np.isfinite(Posterior(assessment).objective(free[:, None])[0]):
            raise InputError(f"{source.name}: not the mode of these inputs. Run {run.command('mode')} first.")
        log.info(f"{source.name} has no record, so it is taken for the original program's.")
    return free
