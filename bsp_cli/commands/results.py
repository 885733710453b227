"""What each stage prints."""

from __future__ import annotations

import math
import textwrap
from functools import partial
from typing import TYPE_CHECKING

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.prior_posterior import status_posteriors
from bsp_cli.formats.legacy.sample_files import unlogged
from bsp_cli.formats.plain_text import figure, table, wrote
from bsp_cli.inference.coordinates import chosen_logs
from bsp_cli.inference.marginals import long_tail_note
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.resample import ROWS
from bsp_cli.inference.verdict import Verdict
from bsp_cli.inference.weights import log_mean_weight
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.summary import ChainChecks
from bsp_cli.present import forms
from bsp_cli.present.advice_words import (
    advice_sentence,
    basis_sentences,
    notes_on_policies,
    quota_sentence,
)
from bsp_cli.present.spict_words import laplace_status
from bsp_cli.present.status_words import context_sentences, status_sentences
from bsp_cli.present.table import as_text
from bsp_cli.present.tables.advice import catch_options, largest_risks, main_decisions
from bsp_cli.present.tables.laplace import both_answers
from bsp_cli.present.tables.sampler import precision_table
from bsp_cli.present.tables.status import estimates_table, status_beside_priors
from bsp_cli.stages.sampling import SampleResult
from bsp_cli.workspace.folder import StoredRun

if TYPE_CHECKING:  # A command loads its own stage, and no other.
    from bsp_cli.stages.hessian import HessianResult
    from bsp_cli.stages.hist import HistResult
    from bsp_cli.stages.mode import ModeResult
    from bsp_cli.stages.project import ProjectResult
    from bsp_cli.stages.subsample import SubsampleResult
    from bsp_cli.stages.whole_run import RunResult

_WIDTH = 116


def of_mode(run: StoredRun, result: ModeResult) -> str:
    optima, parameters = result.search.optima[:5], run.assessment.estimated
    rows = [
        ["", "mode", *(f"optimum {k}" for k in range(2, len(optima) + 1))],
        ["objective", *(f"{optimum.objective:.6f}" for optimum in optima)],
        *(
            [run.assessment.display_name(p.name), *(f"{o.free[k]:.7g}" for o in optima)]
            for k, p in enumerate(parameters)
        ),
        ["starts that ended here", *(f"{optimum.starts} of {result.search.starts}" for optimum in optima)],
    ]
    return f"{table(rows)}\n{wrote(result.files)}"


def of_hessian(run: StoredRun, result: HessianResult) -> str:
    model = run.assessment
    in_logs = zip(chosen_logs(model.estimated).chosen, model.estimated_names, strict=True)
    names = [("ln " if logged else "") + model.display_name(name) for logged, name in in_logs]
    rows = [["", "sd"], *([name, figure(sd)] for name, sd in zip(names, result.curvature.sd, strict=True))]
    return f"{table(rows)}\n{wrote(result.files)}"


def _convergence(verdict: Verdict, moments: RunningMoments, checks: ChainChecks | None = None) -> str:
    start = f"{'Converged' if verdict.converged else 'NOT CONVERGED'} ({verdict.method}): "
    if checks:
        dic = checks.dic  # With no index there is no deviance.
        return (
            f"{start}{checks.count} chains of {verdict.tried // checks.count:,} draws, largest R-hat "
            f"{checks.largest_rhat:.3f}, fewest effective draws {int(checks.fewest_effective):,}."
            + (f"\nDIC {dic.value:.1f}, with {dic.parameters:.1f} effective parameters." if dic.mean_deviance else "")
        )
    weights, k = moments.weights, moments.pareto_k
    return (
        f"{start}{weights.count:,} of {verdict.tried:,} draws saved, effective sample size "
        f"{int(weights.effective_size):,},\nlargest weight {weights.largest_share:.3%}, "
        f"Pareto k {'none (no tail)' if k is None else f'{k:.2f}'}."
    )


def _with_errors(rows: list[list[str]], verdict: Verdict, moments: dict[str, tuple[float, float]]) -> str:
    """The last column holds the Monte Carlo errors, and is left off where there are none."""
    return f"{table(rows if verdict.is_random else [row[:-1] for row in rows])}\n{long_tail_note(moments)}".rstrip()


def _original_diagnostics(result: SampleResult) -> str:
    moments, tried = result.sampled.moments, result.sampled.tried
    weights, posterior, importance, top = (
        moments.weights,
        moments.posterior,
        moments.importance,
        moments.heaviest_objective,
    )
    log_mean, error = log_mean_weight(weights, weights.count)[0], log_mean_weight(weights, tried)[1]
    lines = [
        "At the max weight draw:",
        f"  maxwt= {weights.largest_share:.5g} @{result.heaviest_draw}",
        f"  LnL= {top:.2f}  LnPDF= {weights.greatest + top:.2f}  Lwt= {weights.greatest:.2f}",
        f"  maxwtl= {100 * math.exp(-top - posterior.log_sum):.5g}",
        *(["  Lmle= {:.2f}  Lpdf= {:.2f}".format(*result.at_mode)] if result.at_mode else []),
        "For all saved draws:",
        f"  MaxLLP= {-posterior.least:.2f}  MinLLP= {-posterior.greatest:.2f}",
        f"  MaxLPdf= {-importance.least:.2f}  MinLPdf= {-importance.greatest:.2f}",
        f"  Ave wt= {unlogged(log_mean)}  ln(avewt)= {log_mean:.5f}  CV(avewt)= {error:.4g}",
        f"  CV(wt)= {weights.cv:.3g}  CV(lp)= {posterior.cv:.3g}  CV(pdf)= {importance.cv:.3g}",
    ]
    return "\n".join(lines)


def of_sample(run: StoredRun, result: SampleResult) -> str:
    estimates = result.sampled.moments.estimates.items()
    rows = [
        ["", "mean", "sd", "Monte Carlo error"],
        *(
            [run.assessment.display_name(name), figure(e.mean), figure(e.sd), figure(e.error, 2)]
            for name, e in estimates
        ),
    ]
    return "\n".join(
        [
            _original_diagnostics(result),
            "",
            _with_errors(rows, result.verdict, {name: (e.mean, e.sd) for name, e in estimates}),
            "",
            _convergence(result.verdict, result.sampled.moments),
            wrote(result.files),
        ]
    )


def of_mcmc(fit: Fit, files: list[str]) -> str:
    convergence = _convergence(fit.verdict, fit.summary.moments, fit.summary.chains)
    return "\n".join([as_text(precision_table(fit)), "", convergence, wrote(files)])


def _status(analysis: Analysis, names: list[str]) -> str:
    run, fit, timing, year = analysis.run, analysis.fit, analysis.timing, analysis.run.assessment.years[-1]
    below, above = map(forms.chance, fit.status.chances)
    shown = "quantity", "mean", "median", "2.5%", "97.5%", *["mcse"] * fit.verdict.is_random
    estimates = estimates_table(run, fit.summary.marginals, [*timing.headline, *names]).only(*shown)
    when = f"at the {timing} of {year}{' (Bstart; Bcur is at its end)' * timing.lag}"
    lines = [
        f"Stock status {when}{f', in {run.units}' if run.units else ''}",
        as_text(estimates),
        estimates.note,
        f"The chance that biomass is below Bmsy is {below}, and that F in {year} was above Fmsy, {above}.",
        *(textwrap.fill(paragraph, _WIDTH) for paragraph in context_sentences(fit)),
        f"\n{as_text(status_beside_priors(every))}" if (every := status_posteriors(fit)) else "",
    ]
    return "\n".join(filter(None, lines))


def of_hist(result: HistResult) -> str:
    return f"{_status(result.analysis, result.analysis.run.assessment.estimated_names)}\n{wrote(result.files)}"


def of_subsample(result: SubsampleResult) -> str:
    return f"Resampled {ROWS:,} draws, {result.distinct:,} of them distinct.\n{wrote(result.files)}"


def advice_text(analysis: StockAnalysis) -> str:
    run, decision = analysis.run, analysis.decision
    parts = [as_text(main_decisions(analysis), with_caption=True)] if decision.performances else []
    parts += [*(quota_sentence(one, run.units) for one in analysis.quotas), *notes_on_policies(analysis)]
    if run.projections.risk_points and decision.performances:
        parts.append(f"\n{as_text(largest_risks(analysis), with_caption=True)}")
    if advice := decision.advice:
        options = catch_options(run, advice).without("year")
        parts += [
            "",
            advice_sentence(advice, run.units),
            basis_sentences(advice),
            as_text(options, with_caption=True),
            options.note,
        ]
    return "\n".join(parts).strip()


def of_project(result: ProjectResult) -> str:
    projections = result.analysis.run.projections
    mid_year = ". Biomass in the ci files is at mid-year." if projections.interval and projections.policies else ""
    return f"{advice_text(result.analysis)}\n{wrote(result.files)}{mid_year}"


def of_run(run: StoredRun, result: RunResult) -> str:
    places = [["Posterior", ", ".join(result.hist.files)]]
    if result.project:
        places.append(["Decision tables", ", ".join(result.project.files[:4])])
    by_chains, has_deviations = run.assessment.needs_mcmc, bool(run.assessment.deviations)
    kinds = ("chains", "mcmc", "deviations")[: 2 + has_deviations] if by_chains else ("param", "cpue")
    places.append(["Chains" if by_chains else "Fit at the mode", ", ".join(run.outputs(kind).name for kind in kinds)])
    parts = [
        _status(result.hist.analysis, ["sigma_process"]),
        _convergence(result.fit.verdict, result.fit.summary.moments, result.fit.summary.chains),
        advice_text(result.project.analysis) if result.project else "There are no policies, so nothing was projected.",
        *map(partial(as_text, with_caption=True), both_answers((result.project or result.hist).analysis)),
        f"Files, in {run.folder.root}\n{table(places, left=2)}",
    ]
    return "\n\n".join(parts)


def status_of(analysis: Analysis | LaplaceAnalysis) -> str:
    return laplace_status(analysis) if isinstance(analysis, LaplaceAnalysis) else status_sentences(analysis)


def of_report(files: list[str]) -> str:
    folder, pages = files[-1].rpartition("/")[0], [name for name in files if name.count("/") == 1]
    return f"Wrote {', '.join(pages)}. Its figures and their numbers are in {folder}."
