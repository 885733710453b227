"""What a run of the SPiCT family takes for granted."""

from collections.abc import Iterator

from bsp_cli.formats.run import Run
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import DATED, LOG_N, Origin, Scale, SpictPrior, scale_of
from bsp_cli.model.spict.series import Series
from bsp_cli.present.wording import intermediate_sentences

_SPREADS = {Scale.LOG: "median {:.4g}, log-sd {:.4g}", Scale.LOGIT: "median {:.4g}, logit-sd {:.4g}"}


def _series(name: str, one: Series, units: str = "") -> str:
    span = f"{len(one.times)} values from {one.times[0]:.6g} to {one.ends[-1]:.6g}"
    sizes = f"between {min(one.values):,.6g} and {max(one.values):,.6g} {units}".strip()
    marks = ["with relative sds"] * (set(one.relative_sds) != {1}) + ["with robust errors"] * one.robust
    return f"{name}: {', '.join([span, sizes, *marks])}."


def prior_sentence(model: SpictAssessment, prior: SpictPrior) -> str:
    scale, when = scale_of(prior.quantity), f" at {prior.time:g}" * (prior.quantity in DATED)
    words = f"{scale}, " + _SPREADS.get(scale, "mean {:.4g}, sd {:.4g}").format(scale.undone(prior.mean), prior.sd)
    words = f"gamma, shape {prior.mean:.4g}, rate {prior.sd:.4g}" if prior.quantity == LOG_N else words
    origin = f" ({prior.origin})" * (prior.origin is not Origin.STATED)
    return f"Prior of {model.display_name(prior.quantity)}{when}: {words}{origin}."


def pieces_of_model(model: SpictAssessment) -> Iterator[str]:
    if model.seasons > 1:
        yield f"F has {model.seasons} seasons{', which drift' * model.season_drifts}."
    if model.productivity_drifts:
        yield "Productivity drifts."
    if model.regimes:
        yield f"A new regime of productivity starts at {', '.join(f'{time:g}' for time in model.regimes)}."
    if model.intermediate:
        yield f"For the posterior: {intermediate_sentences(model)[0]}"
    if model.covariate:
        yield _series("Productivity follows a covariate", model.covariate)


def spict_assumptions(run: Run, model: SpictAssessment) -> list[str]:
    stabilised = [one.quantity for one in model.priors if one.origin is Origin.STABILISER]
    return [
        f"SPiCT's model, in continuous time at {model.steps_per_year} steps a year, with F as a random walk.",
        _series("Catch", model.catch, run.units),
        *(_series(f"Series {one.name}", one) for one in model.surveys),
        *([_series("Effort", model.effort)] if model.effort else []),
        *pieces_of_model(model),
        *(f"{model.display_name(one.name)} is fixed at {one.value:g}." for one in model.parameters if not one.prior),
        *(prior_sentence(model, one) for one in model.priors if one.origin is not Origin.STABILISER),
        *[f"SPiCT's stabilisers, of log-sd 10, are on {', '.join(stabilised)}."] * bool(stabilised),
        *run.notes,
    ]
