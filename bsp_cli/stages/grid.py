import logging
import math
from dataclasses import replace

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.grid import LARGEST_EDGE_SHARE, MOST_CELLS, MOST_PARAMETERS, Grid, grid_for
from bsp_cli.inference.importance import batches, in_order, weighted_draws
from bsp_cli.inference.weights import Spread
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import Sample, joined
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.sampling import (
    SampleResult,
    cautions_of,
    draw_to_files,
    problems_of,
    refuse_process_error,
    thread_count,
)

log = logging.getLogger(__name__)

_PILOT_DRAWS = 50_000
_NEGLIGIBLE = 18  # Cells this far above the usual objectives are not kept.


def _chosen_grid(run: Run, steps: int | None, threads: int, watcher: Watcher) -> tuple[Grid, float]:
    """Also returns an objective that nearly all of the posterior is below."""
    with watcher.bar("Choosing the ranges", 1) as advance:
        proposal, posterior = adapted_proposal(run.assessment, 0, threads, advance)[0], Posterior(run.assessment)
        seeds = batches(np.arange(1.0, _PILOT_DRAWS + 1))
        pilot = joined(list(in_order(lambda some: weighted_draws(posterior, proposal, some), seeds, threads)))
    if not len(pilot):
        raise InputError(f"Every draw had an objective above {run.term('largest objective')}. Raise it.")
    grid = grid_for(run.assessment, pilot, _PILOT_DRAWS, steps)
    ends = zip(run.assessment.estimated, *map(grid.coordinates.to_values, (grid.low, grid.high)), strict=True)
    ranges = [f"{run.display_name(p.name)} {low[0]:.4g} to {high[0]:.4g}" for p, low, high in ends]
    if grid.ridge.any():
        ranges[0] = f"{run.assessment.estimated[0].name} across the posterior's ridge"
    log.info(f"The grid has {grid.steps:,} steps in each of: {'; '.join(ranges)}.")
    return grid, float(np.quantile(pilot.objective, 0.99, weights=pilot.weights, method="inverted_cdf"))


def grid(run: Run, steps: int | None, threads: int | None, watcher: Watcher) -> SampleResult:
    refuse_process_error(run, "grid")
    names, adapt = [parameter.name for parameter in run.assessment.estimated], run.command("sir --adapt")
    if len(names) > MOST_PARAMETERS:
        raise InputError(
            f"{run.sources[0].name}: estimates {len(names)} parameters ({', '.join(names)}), and a grid takes at "
            f"most {MOST_PARAMETERS}. Fix some of them, or use {adapt}."
        )
    if steps and steps ** len(names) > MOST_CELLS:
        raise InputError(f"--steps {steps}: makes more than the limit of {MOST_CELLS:,} cells. Ask for fewer.")
    with exclusive(run), Results(run, "sample") as results:
        chosen, usual = _chosen_grid(run, steps, thread_count(threads), watcher)
        cutoff, edges = min(run.assessment.largest_objective, usual + _NEGLIGIBLE), []

        def watch_edges(sample: Sample) -> None:
            edges.append(Spread.of(sample.log_weight[chosen.on_open_edge(sample.seeds)]))

        pruned = replace(run, assessment=replace(run.assessment, largest_objective=cutoff))
        seeds = np.arange(1.0, chosen.cells + 1)
        drawn = draw_to_files(
            pruned,
            results,
            chosen,
            seeds,
            watcher,
            threads=threads,
            stop_early=False,
            stoppable=False,
            on_batch=watch_edges,
        )
        problems = problems_of(run, drawn.tally)
        if (share := math.exp(sum(edges, Spread()).log_sum - drawn.tally.weights.log_sum)) > LARGEST_EDGE_SHARE:
            problems.append(f"{share:.2%} of the posterior is on the grid's edge")
        advice = f"To converge: {'raise or leave out --steps, or ' if steps else ''}use {adapt}." if problems else ""
        verdict = Verdict("grid", drawn.tried, problems, cautions_of(run, drawn.tally), advice)
        return SampleResult(drawn, verdict, results.finish("grid", (*FIT, "cutoff"), {}, verdict=verdict))
