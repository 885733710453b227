"""`bsp bridge`: the steps from one run to another, and their files."""

from functools import partial

from bsp_cli.analysis.bridge import BridgeAnalysis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.plain_text import shell_word
from bsp_cli.formats.run import Run
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.posterior.fit import Fit, fit
from bsp_cli.posterior.sampling import SamplerOptions, Seeds
from bsp_cli.present.pages.bridge import bridge_page
from bsp_cli.present.table import as_tidy_csv
from bsp_cli.present.tables.bridge import BRIDGE_FORMAT, bridge_table
from bsp_cli.studies.bridge.study import bridge_of
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import digests_of, exclusive
from bsp_cli.workspace.results import Results, refuse_held_results
from bsp_cli.workspace.seeds import seeds_for
from bsp_cli.workspace.staleness import Freshness, Staleness
from bsp_cli.workspace.stored import stored_fit


def _own_fit(seeds: Seeds, threads: int | None, watcher: Watcher, run: Run) -> Fit:
    """Its stored sample if that is up to date, or else what `run` would draw."""
    assert isinstance(run, StoredRun)
    with exclusive(run):
        staleness = Staleness(run)
        if (
            staleness["sample"].state is Freshness.CURRENT
            and not (found := stored_fit(run, staleness)).verdict.is_narrow
        ):
            return found
    return fit(run.assessment, seeds, run.sampling, SamplerOptions(threads=threads), terms=run.terms, watcher=watcher)


def bridge(
    old: StoredRun, new: StoredRun, by_laplace: bool, threads: int | None, watcher: Watcher
) -> tuple[BridgeAnalysis, list[str]]:
    """Under the new run's label. Also returns the names of its table and its page."""
    refuse_held_results(new, "bridge")
    seeds, seed_details = seeds_for(new.folder, None)
    seed, own_fit = seed_details["seed"], partial(_own_fit, Seeds.of(seeds), threads, watcher)
    analysis = bridge_of(
        old, new, own_fit, DEFAULT_SEED if seed is None else seed, thread_count(threads), watcher, by_laplace
    )
    page = bridge_page(analysis, watcher, new.outputs("bridge figure").name)
    with exclusive(new), Results(new, "bridge") as results:
        mark = "; ".join(marks_of(analysis.verdict))
        results.write(new.outputs("bridge"), as_tidy_csv(bridge_table(analysis), mark, BRIDGE_FORMAT))
        results.write(new.outputs("bridge report"), page.html)
        for name, data in page.figures.items():
            results.write(new.outputs("bridge figure", name), data)
        command = f"bridge{' --laplace' * by_laplace} {shell_word(old.terms.file)}"
        return analysis, results.finish(command, (*FIT, "outlook"), digests_of(old.sources), **seed_details)[:2]
