import itertools
import logging
import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.fmin import warnings_of_fmin
from bsp_cli.formats.legacy.mode_files import inputcheck_file, mode_files
from bsp_cli.formats.legacy.parameter_file import read_parameters
from bsp_cli.inference.fit_warnings import warnings_of_mode
from bsp_cli.inference.mode import OTHER_STARTS, ModeSearch, find_mode, naming_bounds
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.posterior import History, Posterior
from bsp_cli.model.sample import Array
from bsp_cli.stages.sampling import refuse_if_mcmc_is_needed
from bsp_cli.workspace.fingerprints import FIT
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Results, exclusive
from bsp_cli.workspace.staleness import Freshness, Staleness

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModeResult:
    search: ModeSearch
    files: list[str]


def _warn(run: StoredRun, search: ModeSearch, history: History) -> None:
    if search.start_crashed:
        log.warning("The starting values are too pessimistic: they crash the stock. Other starts were used.")
    for warning in warnings_of_mode(run.assessment, run.terms, search):
        log.warning(warning)
    for warning in warnings_of_fmin(run.assessment.years, history.rate[:, 0], run.lowest_rate):
        log.warning(warning)


def mode(run: StoredRun, watcher: Watcher) -> ModeResult:
    refuse_if_mcmc_is_needed(run, "mode")
    with exclusive(run), Results(run, "mode") as results:
        with watcher.bar("Searching for the mode", OTHER_STARTS + 1) as advance, naming_bounds(run.terms):
            done = itertools.count(1)
            search = find_mode(run.assessment, lambda: advance(next(done)))
        posterior, best = Posterior(run.assessment), search.optima[0]
        values = posterior.values(best.free[:, None])
        history = posterior.history(values)
        _warn(run, search, history)
        for kind, data in mode_files(run, values[:, 0], best.objective, history).items():
            results.write(run.outputs(kind), data)
        check = run.outputs("inputcheck")
        if run.echo and not (check.path.exists() and check.path.samefile(run.sources[0].path)):
            results.write(check, inputcheck_file(run.echo))
        return ModeResult(search, results.finish("mode", FIT, {}))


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
