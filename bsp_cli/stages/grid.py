import logging
import math
from dataclasses import replace

import numpy as np

from bsp_cli.annual.crash import GapCoordinates
from bsp_cli.annual.grid import MOST_CELLS, MOST_PARAMETERS, Grid, grid_for
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.inference.covering import Coverage, covering_proposal
from bsp_cli.inference.importance import ParameterDraws, batches, in_order, thread_count, weighted_draws
from bsp_cli.inference.optima import naming_bounds
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.sample import Sample, joined
from bsp_cli.posterior.sampling import Sampled
from bsp_cli.posterior.sir import draw_in_batches
from bsp_cli.stages.sampling import SampleResult, advised, refuse_if_mcmc_is_needed, sample_writer
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.outdated import after_sample
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results

log = logging.getLogger(__name__)

_PILOT_DRAWS = 50_000
_NEGLIGIBLE = 13  # Cells this far above nearly all objectives are not kept.


def _ranges(run: StoredRun, grid: Grid) -> str:
    names = [run.assessment.display_name(name) for name in run.assessment.estimated_names]
    low, high = grid.coordinates.values_and_log_jacobian(np.hstack([grid.low, grid.high]))[0].T
    ranges = [f"{name} {start:.4g} to {stop:.4g}" for name, start, stop in zip(names, low, high, strict=True)]
    if grid.ridge.any():
        ranges[0] = f"{names[0]} across the posterior's ridge"
    if isinstance(grid.coordinates, GapCoordinates):
        ranges[grid.coordinates.row] = f"{names[grid.coordinates.row]} upwards from the least that can give the catches"
    return "; ".join(ranges)


def _chosen_grid(
    run: StoredRun, steps: int | None, search: IndependentSearch, threads: int, watcher: Watcher
) -> tuple[Grid, float]:
    """Also returns an objective that nearly all of the posterior is below."""
    model, target = run.assessment, AnnualTarget(run.assessment)
    with watcher.bar("Choosing the ranges", 1) as advance:
        proposal = covering_proposal(target, 0, threads, search, advance)
        seeds = batches(np.arange(1.0, _PILOT_DRAWS + 1))
        pilot = joined(list(in_order(lambda some: weighted_draws(target, proposal, some), seeds, threads)))
    if not len(pilot):
        raise InputError(f"Every draw had an objective above {run.terms('largest objective')}. Raise it.")
    grid = grid_for(model, pilot, _PILOT_DRAWS, proposal.coordinates, steps)
    log.info(f"The grid has {grid.steps:,} steps in each of: {_ranges(run, grid)}.")
    return grid, float(np.quantile(pilot.objective, 0.9999, weights=pilot.weights, method="inverted_cdf"))


def grid(run: StoredRun, steps: int | None, threads: int | None, watcher: Watcher) -> SampleResult:
    refuse_if_mcmc_is_needed(run, "grid")
    names, adapt = [parameter.name for parameter in run.assessment.estimated], run.command("sir --adapt")
    if len(names) > MOST_PARAMETERS:
        raise InputError(
            f"{run.terms.file}: estimates {len(names)} parameters ({', '.join(names)}), and a grid takes at "
            f"most {MOST_PARAMETERS}. Fix some of them, or use {adapt}."
        )
    if steps and steps ** len(names) > MOST_CELLS:
        raise InputError(f"--steps {steps}: makes more than the limit of {MOST_CELLS:,} cells. Ask for fewer.")
    with exclusive(run), Results(run, "sample") as results, naming_bounds(run.terms):
        search = IndependentSearch(target := AnnualTarget(run.assessment), 0, thread_count(threads))
        chosen, usual = _chosen_grid(run, steps, search, thread_count(threads), watcher)
        cutoff, edges = min(run.assessment.largest_objective, usual + _NEGLIGIBLE), []

        def watch_edges(sample: Sample) -> None:
            edges.append(WeightStatistics.of(sample.log_weight[chosen.on_open_edge(sample.seeds)]))

        with sample_writer(run, results) as writer:
            drawn = draw_in_batches(
                cut := replace(run.assessment, largest_objective=cutoff),
                ParameterDraws(AnnualTarget(cut), chosen),
                np.arange(1.0, chosen.cells + 1),
                writer,
                terms=run.terms,
                threads=thread_count(threads),
                watcher=watcher,
                stoppable=False,
                on_batch=watch_edges,
            )
        weights, coverage = drawn.moments.weights, Coverage(ParameterDraws(target, chosen), lambda: search)
        on_edge = math.exp(sum(edges, WeightStatistics()).log_sum - weights.log_sum)
        convergence = Convergence.of(run.assessment, drawn.moments, coverage.missed(weights, drawn.tried))
        sampled = Sampled("grid", *drawn, replace(convergence, on_edge=on_edge))
        advice = f"To converge: {'raise or leave out --steps, or ' if steps else ''}use {adapt}."
        verdict = advised(sampled.verdict(run.assessment, run.terms), sampled, advice)
        files = results.finish("grid", (*FIT, "cutoff"), {}, verdict=verdict)
        after_sample(run)
        return SampleResult(sampled, verdict, files, writer.heaviest_draw)
