"""A diagnosis in plain words. The limits are rules of thumb, and the manual lists them."""

import math
from collections.abc import Iterator, Sequence

from scipy import special

from bsp_cli.diagnostics.findings import (
    SENSITIVE,
    Advice,
    Check,
    Diagnosis,
    PriorChange,
    Sensitivity,
    SeriesFit,
    Variant,
)
from bsp_cli.diagnostics.shared_checks import (
    BAD_RHO,
    GOOD_RHO,
    LEVEL,
    STRICT_LEVEL,
    deviations_checks,
    forecast_checks,
    limits_checks,
    residuals_check,
)
from bsp_cli.model.settings import DiagnosticPart
from bsp_cli.model.status_timing import StatusTiming

_NOISY = 0.3
_INFLUENTIAL, _SMALL_RATIO = 0.2, 0.25
_DECISIVE = 2.5  # Times the least change that is notable.
_FEWEST_PREDICTIONS = 4
NOT_RUN = "This part of the diagnosis was not run."


def _runs(one: SeriesFit) -> Check:
    name, runs = f"Runs test, series {one.name}", one.runs
    if runs.p is None:
        return Check(name, "warn", "Fewer than four points, so it cannot be tested.")
    if runs.p >= LEVEL:
        return Check(
            name, "pass", f"The residuals change sign about as often as chance would have it (p = {runs.p:.2f})."
        )
    found = "all have one sign" if runs.runs == 1 else f"make only {runs.runs} runs (p = {runs.p:.3f})"
    return Check(name, "fail", f"The {len(one.years)} residuals {found}: the fit misses a trend in this series.")


def _scatter(one: SeriesFit) -> Check:
    name, p, count = f"Scatter, series {one.name}", one.predictive_p, len(one.years)
    figures = f"RMSE {one.rmse:.2f}, {'' if one.sdnr is None else f'SDNR {one.sdnr:.2f}, '}predictive p {p:.2f}"
    wide = one.sdnr is not None and one.sdnr > math.sqrt(special.chdtri(count - 1, LEVEL) / (count - 1))
    if p < LEVEL or wide:
        why = f"It scatters more than its variance allows ({figures}). Estimate a sigma for it, or raise its CVs."
        return Check(name, "fail" if p < STRICT_LEVEL else "warn", why)
    if p > 1 - LEVEL:
        return Check(name, "warn", f"It scatters less than its variance says ({figures}), so it counts for too little.")
    if one.rmse > _NOISY:
        return Check(
            name, "warn", f"It is noisy, with an RMSE above {_NOISY}, and the model allows for that ({figures})."
        )
    return Check(name, "pass", f"It scatters as much as its variance says ({figures}).")


def _retrospective(found: Diagnosis) -> Iterator[Check]:
    if not found.mohns_rho:
        yield Check("Retrospective", "warn", "No peel could be used, so there is no Mohn's rho.")
    for name, rho in found.mohns_rho.items():
        why = f"With less data it came out {abs(rho):.0%} {'higher' if rho > 0 else 'lower'} (Mohn's rho {rho:+.2f})"
        if GOOD_RHO[0] <= rho <= GOOD_RHO[1]:
            yield Check(f"Retrospective, {name}", "pass", f"{why}.")
        else:
            why += f", outside {GOOD_RHO[0]} to {GOOD_RHO[1]}: next year's data may revise today's estimate too."
            yield Check(f"Retrospective, {name}", "warn" if BAD_RHO[0] <= rho <= BAD_RHO[1] else "fail", why)


def _hindcast(name: str, scored: SeriesFit | Diagnosis, points: int) -> Check:
    if (mase := scored.mase) is None:
        return Check(name, "warn", "Too few recent points could be predicted, so there is no MASE.")
    figures = f"MASE {mase:.2f}, adjusted {scored.adjusted_mase:.2f}, from {points} points"
    if points < _FEWEST_PREDICTIONS:
        return Check(name, "warn", f"Too few recent points could be predicted to judge by ({figures}).")
    why = f"A year ahead, the model predicts {'better' if mase < 1 else 'no better'} than the last value does"
    return Check(
        name, "pass" if mase < 1 else "fail" if isinstance(scored, Diagnosis) else "warn", f"{why} ({figures})."
    )


def _influence(found: Diagnosis, variant: Variant) -> Check:
    assert variant.trajectory
    name = f"Without series {variant.left_out}"
    keys = StatusTiming.among(found.base.estimates).ratios
    pairs = {key: (found.base.estimates[key], variant.trajectory.estimates[key]) for key in keys}
    moves = " and ".join(f"{key} goes from {before:.2f} to {after:.2f}" for key, (before, after) in pairs.items())
    large = [
        (before, after)
        for before, after in pairs.values()
        if abs(after - before) > _INFLUENTIAL * max(before, _SMALL_RATIO)
    ]
    if any((before < 1) != (after < 1) for before, after in large):
        return Check(name, "fail", f"{moves}: the stock's status rests on this series.")
    return Check(name, "warn", f"{moves}: this series matters a lot.") if large else Check(name, "pass", f"{moves}.")


def _unused(variant: Variant) -> Check:
    name = f"Peel to {variant.last_year}" if variant.last_year else f"Without series {variant.left_out}"
    return Check(name, "warn", f"It is {variant.state}, and is left out: {variant.remark.rstrip('.')}.")


def _moves(base: Advice, change: PriorChange) -> str:
    """Those that are notable, or else the largest."""
    new, sizes = change.advice or base, change.movements(base)
    quota, before = ("none" if one.tested is None else f"{float(f'{one.tested:.4g}'):,.12g}" for one in (new, base))
    moves = (
        f"P(B<Bmsy) goes from {base.overfished:.0%} to {new.overfished:.0%}",
        f"P(F>Fmsy) goes from {base.overfishing:.0%} to {new.overfishing:.0%}",
        f"MSY changes by {new.msy / base.msy - 1:+.0%}",
        f"the {'advised ' * (base.advice is not None)}quota goes from {before} to {quota}",
    )
    return ", and ".join(move for move, size in zip(moves, sizes, strict=True) if size >= min(1, max(sizes)))


def _prior(found: Sensitivity, name: str) -> Check:
    """By the change that moves the advice the most."""
    own, base = [change for change in found.changes if change.assumption == name], found.base
    tried = [change for change in own if change.advice]
    untried = "".join(f" One refit ({one.change}) did not converge." for one in own if not one.advice)
    if not tried:
        return Check(name, "warn", f"It could not be tested.{untried}")
    worst, movement = tried[0], tried[0].movement(base)
    if movement < 1:
        why = "No change that was tried moves the advice much."
        return Check(name, "warn" if untried else "pass", why + untried)
    reading = "".join(
        f" Here {one.reading}." for one in found.scalings if one.assumption == name and one.prior >= SENSITIVE
    )
    rests = "the advice rests on it" if movement >= _DECISIVE else "the advice rests partly on it"
    why = f"With it changed ({worst.change}), {_moves(base, worst)}: {rests}.{reading}{untried}"
    return Check(name, "fail" if movement >= _DECISIVE else "warn", why)


def _of_peels(found: Diagnosis) -> list[Check]:
    several = len(found.series) > 1
    return [
        *(_unused(peel) for peel in found.peels if peel.state != "converged"),
        *_retrospective(found),
        *forecast_checks(found.forecast_bias),
        *(
            _hindcast(f"Hindcast, series {s.name}", s, len(s.hindcast))
            for s in found.series
            if several and s.mase is not None
        ),
        _hindcast("Hindcast, all series", found, found.hindcast_points),
    ]


def _of_indices(found: Diagnosis) -> list[Check]:
    return [
        *map(_runs, found.series),
        *map(_scatter, found.series),
        *(
            residuals_check(f"One-step residuals, series {one.name}", one, STRICT_LEVEL)
            for one in found.one_step_residuals
        ),
        *deviations_checks(found.deviations),
        *([] if DiagnosticPart.RETROSPECTIVE in found.skipped else _of_peels(found)),
        *(_influence(found, one) if one.state == "converged" else _unused(one) for one in found.influence),
    ]


def checklist(found: Diagnosis, failed_checks: Sequence[str], warnings: Sequence[str]) -> list[Check]:
    """`failed_checks` and `warnings` are the sampler's. A sample that has not converged cannot judge the model."""
    of_sample, priors = [Check("Sample", "warn", warning) for warning in warnings], found.sensitivity
    if failed_checks:
        why = f"Not converged: {'; '.join(failed_checks)}. No other check is made, and no figure can be trusted."
        return [Check("Convergence", "fail", why), *of_sample]
    return [
        Check("Convergence", "pass", "The sample met its stopping rule."),
        *of_sample,
        *limits_checks(found.limits),
        *(_of_indices(found) if found.series else []),
        *([_prior(priors, name) for name in dict.fromkeys(one.assumption for one in priors.changes)] if priors else []),
        *(Check(part.capitalize(), "warn", NOT_RUN) for part in found.skipped),
    ]
