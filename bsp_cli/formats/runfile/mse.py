"""The [mse] table of a run file."""

from dataclasses import fields, replace
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.policy_names import limit_marks, short_name
from bsp_cli.formats.runfile.policies import LIMIT_KEYS, Outlook, read_limits, read_policy
from bsp_cli.formats.runfile.section import Section, did_you_mean, is_real
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.harvest_rules import QuotaLimits
from bsp_cli.model.last_catches import Baseline, given_catches
from bsp_cli.model.procedures import (
    USUAL_RISK,
    Aim,
    BiomassError,
    LoopSettings,
    ObservationModel,
    OperatingModel,
    Procedure,
)
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.spict.assessment import SpictAssessment

_KEYS = (
    "procedures",
    "truths",
    "replicates",
    "years",
    "series",
    "process_sd",
    "index_rho",
    "implementation_log_sd",
    "acceptable_risk",
)
_EXAMPLE = 'a list of procedures, such as [{ rule = "ices", every = 2 }, { rule = "index" }, { quota = 1000 }]'
_ERROR_KEYS = ("biomass_log_sd", "biomass_bias", "biomass_rho")
_KEYS_BY_SIGHT = {
    ObservationModel.REFIT: ("sees", "lag", "fallback", "process_error"),
    ObservationModel.BIOMASS: ("sees", *_ERROR_KEYS),
    ObservationModel.INDEX: ("lag", "fallback", "series", "window"),
    ObservationModel.NOTHING: (),
}
_SIGHT_KEYS = tuple(dict.fromkeys(key for keys in _KEYS_BY_SIGHT.values() for key in keys))
_TRUTH_RANGES = {
    "r_factor": (0.05, 5.0, 0.75),
    "K_factor": (0.05, 5.0, 0.75),
    "q_creep": (-0.2, 0.2, 0.02),
    "index_power": (0.05, 5.0, 0.5),
    "unreported_catch": (0.0, 4.0, 0.2),
    "process_sd": (0.0, 1.0, 0.1),
}
_LATELY = 3  # A series with no value in this many last years has ended.
_MOST_LISTED = 50
_MOST_BYTES = 2e9
_SERIES_BYTES, _COURSE_BYTES = 32, 70  # For each year of each replicate.


def _within(section: Section, key: str, default: Any, least: float, most: float, example: float) -> Any:
    wanted = f"a number from {least:g} to {most:g}, such as {example:g}"
    return section.get(key, lambda v: is_real(v) and least <= v <= most, wanted, default)


def _series(section: Section, choices: tuple[str, ...], default: tuple[str, ...], hint: str = "") -> tuple[str, ...]:
    names = section.names("series")
    for name in (name for name in names if name not in choices):
        section.refuse("series", f"{shown(name)} is not a series here. {did_you_mean(name, choices)} {hint}".strip())
    return names or default


def _going_on(model: Assessment) -> tuple[str, ...]:
    latest = max((index.years[-1] for index in model.indices), default=0)
    return tuple(index.name for index in model.indices if index.years[-1] > latest - _LATELY)


def _usual_sight(policy: Policy) -> ObservationModel:
    return (
        ObservationModel.NOTHING if policy.rule in (Rule.QUOTA, Rule.SHARE_OF_RECENT_CATCH) else ObservationModel.REFIT
    )


def _named(procedure: Procedure, stem: str, usual: Procedure) -> Procedure:
    """By all that tells it from the `usual` one of its kind."""
    (log_sd, bias, rho), sees = procedure.error, procedure.sees
    marks = [
        ("state-space refit" if procedure.process_error else "refit") * (sees is ObservationModel.REFIT),
        (f"biomass sd {log_sd:g}" if log_sd else "true biomass") * (sees is ObservationModel.BIOMASS),
        f"bias {bias:g}" * (bias != 1),
        f"rho {rho:g}" * (rho != 0),
        " and ".join(procedure.series) * (procedure.series != usual.series),
        f"window {procedure.window}" * (procedure.window != usual.window),
        f"lag {procedure.lag}" * (procedure.lag != usual.lag),
        f"fallback {procedure.fallback:g}" * (procedure.fallback != usual.fallback),
    ]
    return replace(procedure, name=procedure.policy.name or ", ".join(filter(None, [stem, *marks])))


def _by_data(section: Section, outlook: Outlook, window: int) -> tuple[Policy, str]:
    """The index rule or a user's function, as a policy whose value is the multiplier, and the start of its name."""
    function, own = section.content.get("function"), ("name", "multiplier", *LIMIT_KEYS[:-1], "lag", "fallback")
    section.only([*own, "function"] if callable(function) else [*own, Rule.CONTROL, *_SIGHT_KEYS])
    usual = QuotaLimits(1 if callable(function) else window)
    found = read_limits(section, usual, outlook)
    policy = Policy(Rule.QUOTA, section.amount("multiplier", 1.0), limits=found, name=section.text("name"))
    marks = ", ".join(filter(None, [f"x{policy.value:g}" * (policy.value != 1), *limit_marks(found, usual)]))
    return policy, f"{getattr(function, '__name__', 'function') if callable(function) else 'index'} {marks}".strip()


def _by_policy(section: Section, outlook: Outlook) -> tuple[Policy, str]:
    policy = read_policy(section, outlook, ["name", *LIMIT_KEYS[:-1], *_SIGHT_KEYS], [ObservationModel.INDEX])
    if policy.control:
        return policy, short_name(policy)
    policy = replace(policy, limits=read_limits(section, QuotaLimits(), outlook), name=section.text("name"))
    return policy, ", ".join([short_name(policy), *limit_marks(policy.limits, QuotaLimits())])


def _procedure(section: Section, outlook: Outlook, usual: Procedure) -> Procedure:
    function, window = section.content.get("function"), section.whole("window", 1, 50, usual.window)
    by_data = callable(function) or str(section.content.get(Rule.CONTROL)).lower() == ObservationModel.INDEX
    policy, stem = _by_data(section, outlook, window) if by_data else _by_policy(section, outlook)
    sees = ObservationModel.INDEX if by_data else _usual_sight(policy)
    if sees is ObservationModel.REFIT:
        sees = ObservationModel(
            section.choice("sees", [ObservationModel.REFIT, ObservationModel.BIOMASS], ObservationModel.REFIT)
        )
    for key in (key for key in _SIGHT_KEYS if key in section and key not in _KEYS_BY_SIGHT[sees]):
        fix = (
            'Add sees = "biomass", or remove this.'
            if key in _ERROR_KEYS and sees is ObservationModel.REFIT
            else "Remove it."
        )
        section.refuse(key, f"this kind of procedure has no use for it. {fix}")
    if sees is ObservationModel.BIOMASS:
        section.need("biomass_log_sd", "0.3, or 0 for perfect knowledge")
    elif sees is not ObservationModel.NOTHING and not usual.series and not callable(function):
        section.refuse(None, 'this run has no index to assess the stock by. Write sees = "biomass", or a quota.')
    error = BiomassError(
        _within(section, "biomass_log_sd", 0.0, 0, 2, 0.3),
        _within(section, "biomass_bias", 1.0, 0.1, 10, 1.2),
        _within(section, "biomass_rho", 0.0, -0.99, 0.99, 0.5),
    )
    series = _series(section, usual.series, usual.series, "Only those that go on count: see series under [mse].")
    lag, fallback = section.whole("lag", 0, 20, usual.lag), _within(section, "fallback", 1.0, 0, 1, 0.8)
    found = Procedure("", policy, sees, lag, error, window, series, fallback, function if callable(function) else None)
    return _named(replace(found, process_error=section.flag("process_error", False)), stem, usual)


def _truth(section: Section, fitted: OperatingModel) -> OperatingModel:
    section.only(one.name for one in fields(OperatingModel))
    given = {key: _within(section, key, None, *_TRUTH_RANGES[key]) for key in _TRUTH_RANGES if key in section}
    if not given:
        section.refuse(None, f"say how this truth differs from the fit, by any of {', '.join(_TRUTH_RANGES)}.")
    given = {key: value for key, value in given.items() if value is not None}
    return replace(fitted, name=section.text("name") or ", ".join(f"{k} {v:g}" for k, v in given.items()), **given)


def _distinct(section: Section, key: str, names: list[str]) -> None:
    if twice := next((name for name in names if names.count(name) > 1), None):
        section.refuse(key, f"two are called {shown(twice)}. Remove one, or give each a name of its own.")
    if len(names) > _MOST_LISTED:
        section.refuse(key, f"there are over {_MOST_LISTED}. Test them in several runs.")


def read_loop(section: Section, model: Assessment, projections: ProjectionSettings) -> LoopSettings:
    """With no procedures of its own, it takes the policies under [projections]."""
    section.only(_KEYS, {key: "Put it in a table under truths." for key in _TRUTH_RANGES if key not in _KEYS})
    years, first = section.whole("years", 2, limits.HORIZON, 30), model.years.stop + projections.lead_years
    outlook = Outlook(range(model.years.stop, first + years), first, list(given_catches(model).values()))
    series = _series(section, tuple(index.name for index in model.indices), _going_on(model))
    usual = Procedure("", Policy(Rule.QUOTA, 0.0), ObservationModel.NOTHING, projections.lead_years, series=series)
    procedures = [_procedure(one, outlook, usual) for one in section.sections("procedures", _EXAMPLE)]
    _distinct(section, "procedures", [one.name for one in procedures])
    by_trend = any(one.sees is ObservationModel.INDEX and not one.function for one in procedures)
    if by_trend and not Baseline.of(model, projections).last_quota:
        section.warn("procedures", "the index rule would stay at the last catch, 0. Set projections.last_quota.")
    for policy in [] if procedures else dict.fromkeys(filter(None, [*projections.policies, projections.advice])):
        procedures.append(_named(replace(usual, policy=policy, sees=_usual_sight(policy)), short_name(policy), usual))
    fitted = OperatingModel(process_sd=_within(section, "process_sd", None, *_TRUTH_RANGES["process_sd"]))
    truths = [
        fitted,
        *(_truth(one, fitted) for one in section.sections("truths", "a list such as [{ r_factor = 0.75 }]")),
    ]
    _distinct(section, "truths", [one.name for one in truths])
    return LoopSettings(
        tuple(procedures),
        tuple(truths),
        series,
        section.whole("replicates", 2, limits.REPLICATES, 400),
        years,
        _within(section, "index_rho", 0.0, -0.99, 0.99, 0.5),
        _within(section, "implementation_log_sd", 0.0, 0, 1, 0.1),
        section.content,
        _within(section, "acceptable_risk", USUAL_RISK, 0.001, 0.5, USUAL_RISK),
    )


def _check_size(projections: ProjectionSettings, loop: LoopSettings, keep: bool) -> None:
    courses = len(loop.procedures) * len(loop.truths) if keep else 1
    size = (
        loop.replicates
        * (projections.lead_years + loop.years)
        * (len(loop.series) * _SERIES_BYTES + courses * _COURSE_BYTES)
    )
    if size > _MOST_BYTES:
        fewer = "series, procedures or truths, or use `bsp mse`, which keeps no trajectories" if keep else "series"
        raise InputError(
            f"This closed loop would take about {size / 1e9:.1f} GB of memory, and the limit is {_MOST_BYTES / 1e9:g}. "
            f"Under [mse], ask for fewer replicates, years or {fewer}."
        )


def check_loop(
    model: Assessment, projections: ProjectionSettings, loop: LoopSettings, aim: Aim | None, keep: bool = False
) -> None:
    """What matters only once a loop is to be run. One that must `keep` every trajectory takes far more memory."""
    _check_size(projections, loop, keep)
    if not loop.procedures:
        raise InputError(f"There is nothing to test. Under [mse], give procedures: {_EXAMPLE}.")
    is_refitted = any(one.sees is ObservationModel.REFIT for one in loop.procedures)
    if is_refitted and not model.indices:
        raise InputError('This run has no index to refit. Under [mse], give procedures with sees = "biomass".')
    if is_refitted and isinstance(model, SpictAssessment) and model.covariate:
        raise InputError(
            'A refit with a covariate is not supported, since its future is unknown. Write sees = "biomass".'
        )
    if not model.needs_mcmc and any(one.process_error for one in loop.procedures):
        raise InputError(
            "A procedure with process_error = true refits the run's own state-space model, and this run has no process "
            "or catch error. Set process_error = true under [model] too, or remove it from the procedure."
        )
    first = model.years.stop + projections.lead_years
    if aim and aim.year is not None and aim.year not in range(first, first + loop.years):
        raise InputError(f"{aim.year} is not a year of the loop. Tune to one from {first} to {first + loop.years - 1}.")
