"""A run in plain words, for `check` and for the report."""

import calendar
import math
from collections.abc import Iterator
from itertools import compress

from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.run import Run
from bsp_cli.model.assessment import SETTINGS, Assessment, Curve
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter, kind_and_series
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.shape import bmsy_share
from bsp_cli.model.weighting import WEIGHTINGS

CURVES = {
    Curve.SCHAEFER: "Schaefer",
    Curve.FLETCHER_SCHAEFER: "Fletcher/Schaefer",
    Curve.FOX: "Fox",
    Curve.PELLA_TOMLINSON: "Pella-Tomlinson",
}
_TIMINGS = {Timing.START: "start-of-year", Timing.MID: "mid-year", Timing.END: "end-of-year"}
_PRIORS = {
    Family.UNIFORM: "uniform",
    Family.LOG_UNIFORM: "uniform in logs",
    Family.NORMAL: "normal, mean {:.4g}, sd {:.4g}",
    Family.LOGNORMAL: "lognormal, median {:.4g}, log-sd {:.4g}",
    Family.STUDENT: "t, centre {:.4g}, scale {:.4g}, {:.4g} degrees of freedom",
    Family.GAMMA: "gamma, shape {:.4g}, rate {:.4g}",
    Family.BETA: "beta, shapes {:.4g} and {:.4g}",
}
_POWERS = {1: "", 2: "its square is ", -2: "its precision is ", -1: "its inverse is "}


def prior_words(prior: Prior) -> str:
    arguments = list(prior.arguments)
    if prior.family is Family.LOGNORMAL:
        arguments[0] = math.exp(min(arguments[0], 700))
    return _POWERS[int(prior.power)] + _PRIORS[prior.family].format(*arguments)


def _parameter(assessment: Assessment, parameter: Parameter) -> list[str]:
    prior = assessment.marginal_prior(parameter.name)
    if not prior:
        return [f"fixed at {parameter.value:g}", ""]
    joint = ", jointly for r and n" if assessment.joint_prior and parameter.name in ("r", "n") else ""
    upper = f"to {parameter.upper:g}" if parameter.upper < math.inf else "up"
    return [f"from {parameter.lower:g} {upper}", prior_words(prior) + joint]


def prior_phrase(assessment: Assessment, parameter: Parameter) -> str:
    return ", ".join(words for words in reversed(_parameter(assessment, parameter)) if words not in ("", "from 0 up"))


def model_sentences(run: Run) -> list[str]:
    model = run.assessment
    known, units = model.known_catches, f" {run.units}" if run.units else ""
    unknown = [year for year in model.unknown_catches if year in model.recorded_years]
    return [
        f"A {CURVES[model.curve]} model in {'continuous' if model.continuous else 'discrete'} time, "
        f"from {model.years[0]} to {model.years[-1]}.",
        f"Catches of {year_list(known)} run from {min(known.values()):,.7g} to {max(known.values()):,.7g}{units}."
        + (f" Each year before {model.recorded_years[0]} takes the catch cat0." if model.unrecorded_years else "")
        + (f" The catch of {year_list(unknown)} is unknown, and has a parameter." if unknown else ""),
    ]


def timing_words(index: Index) -> str:
    """To go before "biomass"."""
    if not index.times:
        return _TIMINGS[index.timing]
    first, last = (calendar.month_name[min(int(12 * end(index.shares)), 11) + 1] for end in (min, max))
    return first if first == last else f"{first}-to-{last}"


def index_rows(model: Assessment) -> list[list[str]]:
    return [[i.name, f"{len(i.years)} points", f"{timing_words(i)} biomass", year_list(i.years)] for i in model.indices]


def likelihood_sentences(model: Assessment) -> list[str]:
    shortcut = list(compress((index.name for index in model.indices), model.takes_shortcut))
    method = f" (weighting method {WEIGHTINGS.index(model.weighting) + 1})" if model.weighting in WEIGHTINGS else ""
    return [
        *([f"Variance{method}: {model.weighting.description}."] if model.indices else []),
        *([f"q is worked out from the fit for series {', '.join(shortcut)}."] if shortcut else []),
    ]


def parameter_rows(run: Run) -> list[list[str]]:
    model = run.assessment
    return [
        [model.display_name(p.name), *_parameter(model, p)]
        for p in [*model.parameters, *filter(None, [model.msy_prior])]
    ]


def intermediate_sentences(model: Assessment) -> list[str]:
    each = enumerate(model.intermediate, model.years.stop)
    given = " and ".join(
        f"{'the present F' if one is None else f'a catch of {one:,.7g}'} in {year}" for year, one in each
    )
    said = f"The indices go on after the last catch, and are fitted given {given}."
    return [f"{said} The status is still of {model.years[-1]}."] if given else []


def _catch_error(model: Assessment) -> Iterator[str]:
    if block := model.latent_blocks.get("catch_deviation"):
        years = {sd: [year for year, own in block.extra_sds if own == sd] for _, sd in block.extra_sds}
        sizes = brief_list(f"{sd:g} in {year_list(some)}" for sd, some in years.items())
        how = "are under-reported, by half-normal" if block.one_sided else "have normal"
        yield f"The catches {how} errors in logs, with an sd of {sizes}. F carries this error."


def _of_series(model: Assessment) -> Iterator[str]:
    for parameter in model.parameters:
        kind, places = kind_and_series(parameter.name)[0], model.places_of(parameter.name)
        series = ", ".join(model.indices[place].name for place in places)
        if kind == "q_creep":
            rate = f"an estimated share, {parameter.name}," if parameter.prior else f"{100 * (parameter.value or 0):g}%"
            yield f"q of series {series} changes by {rate} a year, from {model.first_q_year(places[0])}."
        elif len(places) > 1:
            yield f"Series {series} share one {kind}."


def _of_size(model: Assessment) -> Iterator[str]:
    for parameter, scale in model.relative_priors.multiples:
        if parameter.name != "K" or not model.sized_by_msy:
            own = prior_words(parameter.prior) if parameter.prior else f"{parameter.value:g}"
            catch = scale.of(model.known_catches.values())
            yield f"{parameter.name} is a multiple of the {scale}, {catch:,.6g}: {own}."
    if model.msy_prior:
        place = "in place of one on K" if model.sized_by_msy else "and that on K counts too"
        yield f"MSY has a prior, {place}: {prior_phrase(model, model.msy_prior)}."


def optional_pieces(model: Assessment) -> list[str]:
    """A sentence for each part of the model that a run need not have."""
    settings = ((one, getattr(model, name)) for name, one in SETTINGS.items())
    return [
        *(one.says.format(value) for one, value in settings if one.says and value != one.default),
        *(
            [f"Bmsy is {bmsy_share(n.value):.3g} of K."]
            if (n := model.parameter("n")) and n.value and not n.prior
            else []
        ),
        *(["Process deviations have the autocorrelation rho, in projections too."] if "rho" in model.names else []),
        *intermediate_sentences(model),
        *_catch_error(model),
        *_of_series(model),
        *_of_size(model),
        *(f"Prior on {p.subject}: lognormal, median {p.median:g}, log-sd {p.log_sd:.3g}." for p in model.status_priors),
    ]


def parameter_notes(model: Assessment) -> list[str]:
    process = "Each year's biomass has lognormal process error, with sd sigma_process."
    return [
        *([process] if model.has_process_error else []),
        *(f"  and {extra:g} more at the start of {year}" for year, extra in model.extra_process_sds),
        *optional_pieces(model),
    ]
