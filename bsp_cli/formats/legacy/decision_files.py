"""The files of the decis folder."""

from collections.abc import Iterator

import numpy as np

from bsp_cli.advice.decision import Decision
from bsp_cli.advice.kobe import LargestQuota, percentages
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.legacy.prior_figures import PriorFigures, prior_figures
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated, number, short_year
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.observations import creep_factors
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings, Rule
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.fit import Fit

Priors = dict[str, PriorFigures]
Rescaled = list[dict[int, float]]

_BOUND_TITLES = {"B/K": "B/K", "B/Bmsy": "B/Bmsy", "F": "Fishing mortality rate(F)", "F/Fmsy": "F/Fmsy"}


def kobe_labels(timing: StatusTiming) -> dict[Condition, str]:
    biomass = f"{timing.symbol}>=Bmsy"
    return {
        Condition.FISHING: "P(F<Fmsy)",
        Condition.BIOMASS: f"P({biomass})",
        Condition.GREEN: f"P(F<Fmsy and {biomass})",
    }


def risk_labels(projections: ProjectionSettings, timing: StatusTiming) -> dict[str, str]:
    return {name: f"P({timing.symbol}<{name})" for name in projections.risk_points}


def indicator_labels(projections: ProjectionSettings) -> dict[str, str]:
    """Of the main decision table's columns."""
    return {
        "Bfin/K": "E(Bfin/K)",
        "Bfin/Bmsy": "E(Bfin/Bmsy)",
        "depleted": f"P(Bfin<{projections.depletion_threshold:g}K)",
        "above Bmsy": "P(Bfin>Bmsy)",
        "above Bcur": "P(Bfin>Bcur)",
        "below Fcur": "P(Ffin<Fcur)",
        "above Bref": "P(Bfin>Bref)",
    }


def _open_edge(edge: float) -> str:
    return f"{edge:.4f}" if float(f"{edge:.4f}") == edge else number(edge, 12)


def _bin_rows(projections: ProjectionSettings, decision: Decision, marked: bool) -> Rows:
    edges = projections.bin_edges
    names: list[str | float] = [*edges[:1], *edges]
    if edges and marked:
        names[0], names[-1] = f"<{_open_edge(edges[0])}", f"{_open_edge(edges[-1])}+"
    yield ["", *names, "E(X)"]
    yield ["prob. per bin", *(decision.bin_probabilities if edges else [1])]


def _binned_labels(run: Run, horizon: int) -> dict[str, str]:
    year = run.assessment.years[-1] + horizon
    return {
        "catch": "E[cat/yr]",
        "Bfin": f"E[B {year} in kt]",
        "Bfin/K": f"E[B {year} / K]",
        "Bfin/Bmsy": f"E[B {year} / Bmsy]",
        "depleted": f"P[Bfin<{run.projections.depletion_threshold:g}K]",
        "above Bmsy": "P[Bfin>MSYL]",
        "above Bcur": "P[Bfin>Bcur]",
        "below Fcur": "P[Ffin<Fcur]",
        "above Bref": f"P(Bfin>B{run.projections.reference_year})=",
    }


def dec2_rows(run: Run, decision: Decision) -> Rows:
    projections = run.projections
    labels = {"catch": "E[cat/yr]"} | {
        name: label.replace("(", "[").replace(")", "]") for name, label in indicator_labels(projections).items()
    }
    for name, label in labels.items():
        for horizon in projections.horizons:
            yield [f"{label} {horizon} -year"]
            yield ["", "", "", f"value for {projections.bin_by}"] if projections.bin_by else []
            yield from _bin_rows(projections, decision, marked=True)
            for performance in decision.performances:
                policy = performance.policy
                plain = policy.rule is Rule.QUOTA and not policy.changes
                yield [
                    number(policy.value, 12) if plain else policy_name(policy),
                    *performance.expected[horizon][name],
                ]


def _heading(run: Run, verdict: Verdict, priors: Priors) -> Rows:
    yield [run.title, *marks_of(verdict)]
    yield [f"Prior CV on B0/K = {priors['alpha'].cv}"]


def _policy_heading(place: int, policy: Policy) -> list[str]:
    return [f"policy {place}: {policy_name(policy).replace('TAC=', 'tac =').replace('F=', 'F =')}"]


def _cv(values: Array) -> str:
    return f"{values.std() / values.mean() if values.any() else 0:.3f}"


def _proj_rows(run: Run, decision: Decision, verdict: Verdict, priors: Priors) -> Rows:
    columns, projections = decision.draws.columns, run.projections
    lower, upper = projections.interval or (0.1, 0.9)
    yield from _heading(run, verdict, priors)
    yield [f"Prior mean r = {priors['r'].mean} Prior var on r = {priors['r'].variance}"]
    yield [f"Number of simulations = {len(decision.draws)}"]
    for place, performance in enumerate(decision.performances, 1):
        final = performance.final_biomass
        yield _policy_heading(place, performance.policy)
        yield [f"cvK = {_cv(columns['K'])}"]
        yield [f"median K = {np.median(columns['K']):.7g}"]
        yield [f"cvBf = {_cv(final)}"]
        yield [f"median Bfin = {np.median(final):.7g}"]
        yield from ([f"cv(Bfin/{base}) = {_cv(final / columns[base])}"] for base in ("K", "Bmsy"))
        for base in ("Bmsy", "K"):
            words = ("median", f"{100 * (upper - lower):.6g} % lower", f"{100 * (upper - lower):.6g} % upper")
            for word, value in zip(words, np.quantile(final / columns[base], (0.5, lower, upper)), strict=True):
                yield [f"{word} Bfin/{base} = {value:.4f}"]
        yield from _bin_rows(projections, decision, marked=False)
        for horizon, expected in performance.expected.items():
            yield [f"{horizon}-year time horizon"]
            yield from ([label, *expected[name]] for name, label in _binned_labels(run, horizon).items())


def _ci_rows(run: Run, decision: Decision, verdict: Verdict, priors: Priors, rescaled: Rescaled, place: int) -> Rows:
    performance = decision.performances[place - 1]
    assessment, (lower, upper) = run.assessment, run.projections.interval or (0, 0)
    medians = f"Medians and {100 * (upper - lower):.6g} %CIs"
    yield from _heading(run, verdict, priors)
    yield from ([f"Prior CV on {name} = {priors[name].cv}"] for name in ("r", "n"))
    yield [f"Number of simulations = {len(decision.draws)}"]
    yield _policy_heading(place, performance.policy)
    yield [f"Stock biomass: {medians} and Rescaled CPUEs Using Median q's"]
    for year, bounds in enumerate(performance.bounds["B"].tolist(), assessment.years.start):
        yield [short_year(year), *bounds, *(series.get(year, 0) for series in rescaled)]
    for name, title in _BOUND_TITLES.items():
        yield [f"{title}: {medians}"]
        rows = enumerate(performance.bounds[name].tolist(), assessment.years.start)
        yield from ([short_year(year), *bounds] for year, bounds in rows)


def kobe_rows(run: Run, decision: Decision) -> Rows:
    first = run.assessment.years.stop
    for condition, label in kobe_labels(run.assessment.status_timing).items():
        yield [label, *range(first, first + run.projections.horizons[-1])]
        yield from ([policy_name(one.policy), *percentages(one.kobe[condition])] for one in decision.performances)
        yield []


def quota_rows(found: LargestQuota) -> Rows:
    target = found.target
    yield ["condition", "year", "probability wanted", "largest quota", "probability reached"]
    quota = "none" if found.quota is None else found.quota
    yield [
        kobe_labels(found.status_timing)[target.condition],
        target.year,
        target.probability,
        quota,
        found.probability,
    ]


def _rescaled_indices(fit: Fit) -> Iterator[dict[int, float]]:
    for place, index in enumerate(fit.assessment.indices):
        q = fit.history.q[place] * creep_factors(fit.assessment, place, index.years, fit.subsample.draws.columns)
        yield dict(zip(index.years, np.divide(index.values, np.median(q, axis=1)), strict=True))


def outcome_labels(projections: ProjectionSettings) -> dict[str, str]:
    return {"catch": "E(cat/yr)"} | indicator_labels(projections)


def files_of_fit(run: Run, decision: Decision, fit: Fit) -> dict[tuple[str, object], bytes]:
    """Those that only one fit can give, by kind and policy."""
    priors = {name: prior_figures(run.assessment, name) for name in ("alpha", "r", "n")}
    tables: dict[tuple[str, object], Rows] = {("proj", ""): _proj_rows(run, decision, fit.verdict, priors)}
    rescaled = list(_rescaled_indices(fit)) if run.projections.interval else []
    for place, _ in enumerate(decision.performances if run.projections.interval else [], 1):
        tables["ci", place] = _ci_rows(run, decision, fit.verdict, priors, rescaled, place)
    return {key: comma_separated(rows) for key, rows in tables.items()}
