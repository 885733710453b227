"""What each stage prints."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from bsp_cli.cli.terminal import figure, table, wrote
from bsp_cli.files.decision_files import indicator_labels, policy_name, quota_sentence
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import unlogged
from bsp_cli.inference.evidence import log_mean_weight
from bsp_cli.inference.resample import ROWS
from bsp_cli.model.sample import HEADLINE
from bsp_cli.stages.sampling import SampleResult

if TYPE_CHECKING:  # A command loads its own stage, and no other.
    from bsp_cli.stages.hessian import HessianResult
    from bsp_cli.stages.hist import HistResult
    from bsp_cli.stages.mcmc import McmcResult
    from bsp_cli.stages.mode import ModeResult
    from bsp_cli.stages.project import ProjectResult
    from bsp_cli.stages.subsample import SubsampleResult
    from bsp_cli.stages.whole_run import RunResult


def of_mode(run: Run, result: ModeResult) -> str:
    optima, parameters = result.search.optima[:5], run.assessment.estimated
    rows = [
        ["", "mode", *(f"optimum {k}" for k in range(2, len(optima) + 1))],
        ["objective", *(f"{optimum.objective:.6f}" for optimum in optima)],
        *([run.display_name(p.name), *(f"{o.free[k]:.7g}" for o in optima)] for k, p in enumerate(parameters)),
        ["starts that ended here", *(f"{optimum.starts} of {result.search.starts}" for optimum in optima)],
    ]
    return f"{table(rows)}\n{wrote(result.files)}"


def of_hessian(run: Run, result: HessianResult) -> str:
    names = [("ln " if p.log_scale else "") + run.display_name(p.name) for p in run.assessment.estimated]
    rows = [["", "sd"], *([name, figure(sd)] for name, sd in zip(names, result.curvature.sd, strict=True))]
    return f"{table(rows)}\n{wrote(result.files)}"


def _convergence(result: SampleResult | McmcResult) -> str:
    start = f"{'Converged' if result.verdict.converged else 'NOT CONVERGED'} ({result.verdict.method}): "
    if not isinstance(result, SampleResult):
        checks = result.checks
        return (
            f"{start}{checks.count} chains of {result.verdict.tried // checks.count:,} draws, largest R-hat "
            f"{checks.largest_rhat:.3f}, fewest effective draws {int(checks.fewest_effective):,}.\n"
            f"DIC {checks.dic.value:.1f}, with {checks.dic.parameters:.1f} effective parameters."
        )
    weights, k = result.drawn.moments.weights, result.drawn.moments.pareto_k
    return (
        f"{start}{weights.count:,} of {result.drawn.tried:,} draws saved, effective sample size "
        f"{int(weights.effective_size):,},\nlargest weight {weights.largest_share:.3%}, "
        f"Pareto k {'none (no tail)' if k is None else f'{k:.2f}'}."
    )


def _original_diagnostics(result: SampleResult) -> str:
    moments, tried = result.drawn.moments, result.drawn.tried
    weights, posterior, importance, top = (
        moments.weights,
        moments.posterior,
        moments.importance,
        moments.heaviest_objective,
    )
    log_mean, error = log_mean_weight(weights, weights.count)[0], log_mean_weight(weights, tried)[1]
    lines = [
        "At the max weight draw:",
        f"  maxwt= {weights.largest_share:.5g} @{result.drawn.heaviest_draw}",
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


def of_sample(run: Run, result: SampleResult) -> str:
    estimates = result.drawn.moments.estimates.items()
    rows = [
        ["", "mean", "sd", "Monte Carlo error"],
        *([run.display_name(name), figure(e.mean), figure(e.sd), figure(e.error, 2)] for name, e in estimates),
    ]
    return "\n".join([_original_diagnostics(result), "", table(rows), "", _convergence(result), wrote(result.files)])


def of_mcmc(run: Run, result: McmcResult) -> str:
    rows = [["", "mean", "sd", "Monte Carlo error", "R-hat", "bulk ESS", "tail ESS", "largest Geweke"]]
    for name in filter(result.checks.mixing.__contains__, result.summary.moments.names):
        one, mixing = result.summary.marginals[name], result.checks.mixing[name]
        spread = figure(one.mean), figure(one.sd), figure(one.error, 2)
        sizes = f"{mixing.rhat:.3f}", f"{int(mixing.bulk):,}", f"{int(mixing.tail):,}"
        rows.append([run.display_name(name), *spread, *sizes, f"{max(result.checks.geweke[name], key=abs):.2f}"])
    return "\n".join([table(rows), "", _convergence(result), wrote(result.files)])


def _status(run: Run, summary: dict[str, Any], names: list[str]) -> str:
    posterior, year, units = summary["posterior"], summary["last_year"], f", in {run.units}" if run.units else ""
    below, above = summary["status"]["P(Bcur<Bmsy)"], summary["status"]["P(Fcur>Fmsy)"]
    rows = [["", "mean", "median", "2.5%", "97.5%", "Monte Carlo error"]]
    for name in names:
        figures = (figure(posterior[name][key]) for key in ("mean", "median", "q2.5", "q97.5"))
        rows.append([run.display_name(name), *figures, figure(posterior[name]["mcse"], 2)])
    return (
        f"Stock status at the end of {year}{units}\n{table(rows)}\n"
        f"The chance that biomass is below Bmsy is {below:.1%}, and that F in {year} was above Fmsy, {above:.1%}."
    )


def of_hist(run: Run, result: HistResult) -> str:
    names = [*HEADLINE, *(p.name for p in run.assessment.estimated if p.name in result.summary["posterior"])]
    return f"{_status(run, result.summary, list(dict.fromkeys(names)))}\n{wrote(result.files)}"


def of_subsample(result: SubsampleResult) -> str:
    return f"Resampled {ROWS:,} draws, {result.distinct:,} of them distinct.\n{wrote(result.files)}"


def _decision_table(run: Run, result: ProjectResult) -> str:
    labels = indicator_labels(run.projections)
    heads = [label.partition("(") for label in labels.values()]
    rows = [["", "", *({"E": "mean", "P": "chance"}[kind] for kind, _, _ in heads)]]
    rows.append(["Year", "Policy", *(rest.rstrip(")").replace("fin", "") for _, _, rest in heads)])
    for horizon in run.projections.horizons:
        for k, one in enumerate(result.decision.performances):
            year = "" if k else f"{run.assessment.years[-1] + horizon} (+{horizon})"
            rows.append(
                [
                    year,
                    policy_name(one.policy),
                    *(f"{one.expected[horizon][name][-1]:.2f}" for name in labels),
                ]
            )
    return (
        f"Decision table (B at the year's end; Bref is that of {run.projections.reference_year})\n{table(rows, left=2)}"
    )


def _advice(run: Run, result: ProjectResult) -> str:
    parts = [_decision_table(run, result)] if result.decision.performances else []
    if result.decision.quota:
        parts.append(quota_sentence(result.decision.quota, run.units))
    if known := ", ".join(f"{catch:,.12g} in {year}" for year, catch in run.projections.known_catches):
        parts.append(f"Every policy starts after the known catches: {known}.")
    return "\n".join(parts)


def of_project(run: Run, result: ProjectResult) -> str:
    return f"{_advice(run, result)}\n{wrote(result.files)}"


def of_run(run: Run, result: RunResult) -> str:
    places = [["Posterior", ", ".join(result.hist.files)]]
    if result.project:
        places.append(["Decision tables", ", ".join(result.project.files[:4])])
    by_chains = not isinstance(result.sample, SampleResult)
    kinds = ("chains", "mcmc", "deviations") if by_chains else ("param", "cpue")
    places.append(["Chains" if by_chains else "Fit at the mode", ", ".join(run.outputs(kind).name for kind in kinds)])
    parts = [
        f"{run.title} (run {run.outputs.label})".strip(),
        _status(run, result.hist.summary, [*HEADLINE, "sigma_process"] if by_chains else [*HEADLINE]),
        _convergence(result.sample),
        _advice(run, result.project) if result.project else "There are no policies, so nothing was projected.",
        f"Files, in {run.outputs.folder.root}\n{table(places, left=2)}",
    ]
    return "\n\n".join(parts)
