"""What each stage prints."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from bsp_cli.formats.legacy.decision_files import indicator_labels, quota_sentence
from bsp_cli.formats.legacy.sample_files import unlogged
from bsp_cli.formats.plain_text import figure, table, wrote
from bsp_cli.formats.policy_names import lead_words, policy_notes, short_name
from bsp_cli.formats.results.catch_options import advice_sentence, basis_sentences, options_note, options_table
from bsp_cli.formats.run import Run
from bsp_cli.inference.coordinates import chosen_logs
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.marginals import long_tail_note
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.resample import ROWS
from bsp_cli.inference.summary import ChainChecks
from bsp_cli.inference.verdict import Verdict
from bsp_cli.inference.weights import log_mean_weight
from bsp_cli.model.sample import headline
from bsp_cli.stages.sampling import SampleResult
from bsp_cli.workspace.folder import StoredRun

if TYPE_CHECKING:  # A command loads its own stage, and no other.
    from bsp_cli.advice.decision import Decision
    from bsp_cli.stages.hessian import HessianResult
    from bsp_cli.stages.hist import HistResult
    from bsp_cli.stages.mode import ModeResult
    from bsp_cli.stages.project import ProjectResult
    from bsp_cli.stages.subsample import SubsampleResult
    from bsp_cli.stages.whole_run import RunResult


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


def of_mcmc(run: StoredRun, fit: Fit, files: list[str]) -> str:
    summary, checks = fit.summary, fit.summary.chains
    assert checks
    rows = [["", "mean", "sd", "Monte Carlo error", "R-hat", "bulk ESS", "tail ESS", "largest Geweke"]]
    for name in filter(checks.mixing.__contains__, summary.moments.names):
        one, mixing = summary.marginals[name], checks.mixing[name]
        spread = figure(one.mean), figure(one.sd), figure(one.error, 2)
        sizes = f"{mixing.rhat:.3f}", f"{int(mixing.bulk):,}", f"{int(mixing.tail):,}"
        rows.append([run.assessment.display_name(name), *spread, *sizes, f"{max(checks.geweke[name], key=abs):.2f}"])
    return "\n".join([table(rows), "", _convergence(fit.verdict, summary.moments, checks), wrote(files)])


def _beside_priors(result: HistResult) -> str:
    rows = [
        [one.prior.subject, *("{1:.3g} ({0:.3g} to {2:.3g})".format(*spread) for spread in one.spreads)]
        for one in result.status_priors
    ]
    return "\n\n" + table([["Median (95% interval)", "prior", "posterior"], *rows]) if rows else ""


def _status(run: StoredRun, result: HistResult, names: list[str]) -> str:
    summary = result.summary
    posterior, year, units = summary["posterior"], summary["last_year"], f", in {run.units}" if run.units else ""
    model = run.assessment
    below, above = summary["status"][f"P({model.status_biomass}<Bmsy)"], summary["status"]["P(Fcur>Fmsy)"]
    later = " (Bstart; Bcur is at its end)" if model.status_at_start else ""
    rows = [["", "mean", "median", "2.5%", "97.5%", "Monte Carlo error"]]
    for name in names:
        figures = (figure(posterior[name][key]) for key in ("mean", "median", "q2.5", "q97.5"))
        rows.append([run.assessment.display_name(name), *figures, figure(posterior[name]["mcse"], 2)])
    estimates = _with_errors(rows, result.verdict, {name: (one["mean"], one["sd"]) for name, one in posterior.items()})
    return (
        f"Stock status at the {model.status_time} of {year}{later}{units}\n{estimates}\n"
        f"The chance that biomass is below Bmsy is {below:.1%}, and that F in {year} was above Fmsy, {above:.1%}."
        + _beside_priors(result)
    )


def of_hist(run: StoredRun, result: HistResult) -> str:
    names = [
        *headline(run.assessment.status_at_start),
        *(p.name for p in run.assessment.estimated if p.name in result.summary["posterior"]),
    ]
    return f"{_status(run, result, list(dict.fromkeys(names)))}\n{wrote(result.files)}"


def of_subsample(result: SubsampleResult) -> str:
    return f"Resampled {ROWS:,} draws, {result.distinct:,} of them distinct.\n{wrote(result.files)}"


def _decision_table(run: Run, decision: Decision) -> str:
    labels = indicator_labels(run.projections)
    heads = [label.partition("(") for label in labels.values()]
    rows = [["", "", *({"E": "mean", "P": "chance"}[kind] for kind, _, _ in heads)]]
    rows.append(["Year", "Policy", *(rest.rstrip(")").replace("fin", "") for _, _, rest in heads)])
    for horizon in run.projections.horizons:
        for k, one in enumerate(decision.performances):
            year = "" if k else f"{run.assessment.years[-1] + horizon} (+{horizon})"
            rows.append(
                [
                    year,
                    short_name(one.policy),
                    *(f"{one.expected[horizon][name][-1]:.2f}" for name in labels),
                ]
            )
    return (
        f"Decision table (B at the year's end; Bref is that of {run.projections.reference_year})\n{table(rows, left=2)}"
    )


def _risk_table(run: Run, decision: Decision) -> str:
    """Over the years that a policy can have changed."""
    projections, model = run.projections, run.assessment
    first = min(projections.lead_years + model.status_at_start, projections.horizons[-1] - 1)
    rows = [["Policy", *(f"{name} ({point.words})" for name, point in projections.risk_points.items())]]
    for one in decision.performances:
        rows.append([short_name(one.policy), *(f"{chances[first:].max():.1%}" for chances in one.risks.values())])
    years = f"{model.years.stop + first} to {model.years[-1] + projections.horizons[-1]}"
    return (
        f"The largest chance, at the {model.status_time} of any year from {years}, that biomass is below\n{table(rows)}"
    )


def advice_text(run: Run, decision: Decision) -> str:
    parts = [_decision_table(run, decision)] if decision.performances else []
    if decision.quota:
        parts.append(quota_sentence(decision.quota, run.units))
    if lead := ", ".join(lead_words(run.projections, run.assessment.years.stop)):
        known = "" if run.projections.years_at_fcur else "the known catches: "
        parts.append(f"Every policy starts after {known}{lead}.")
    parts += policy_notes(run.projections, run.assessment.catch_record)
    if run.projections.risk_points and decision.performances:
        parts.append(f"\n{_risk_table(run, decision)}")
    if advice := decision.advice:
        options = table(options_table(advice)), options_note(advice, run.projections)
        parts += ["", advice_sentence(advice, run.units), basis_sentences(advice), *options]
    return "\n".join(parts).strip()


def of_project(run: StoredRun, result: ProjectResult) -> str:
    has_bounds = run.projections.interval and result.decision.performances
    mid_year = " Biomass in the ci files is at mid-year." if has_bounds else ""
    return f"{advice_text(run, result.decision)}\n{wrote(result.files)}{mid_year}"


def of_run(run: StoredRun, result: RunResult) -> str:
    places = [["Posterior", ", ".join(result.hist.files)]]
    if result.project:
        places.append(["Decision tables", ", ".join(result.project.files[:4])])
    by_chains, has_process_error = run.assessment.needs_mcmc, run.assessment.has_process_error
    kinds = ("chains", "mcmc", "deviations")[: 2 + has_process_error] if by_chains else ("param", "cpue")
    names = [*headline(run.assessment.status_at_start), *(["sigma_process"] if has_process_error else [])]
    places.append(["Chains" if by_chains else "Fit at the mode", ", ".join(run.outputs(kind).name for kind in kinds)])
    parts = [
        _status(run, result.hist, names),
        _convergence(result.fit.verdict, result.fit.summary.moments, result.fit.summary.chains),
        advice_text(run, result.project.decision)
        if result.project
        else "There are no policies, so nothing was projected.",
        f"Files, in {run.folder.root}\n{table(places, left=2)}",
    ]
    return "\n\n".join(parts)


def of_report(files: list[str]) -> str:
    return f"Wrote {files[0]}. Its figures and their numbers are in {files[1].rpartition('/')[0]}."
