"""The [model] and [priors] tables of a run file. What they leave out, the assessment fills in."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bsp_cli.formats import limits
from bsp_cli.formats.runfile.priors import ON_ERROR, ON_Q, read_joint_prior, read_prior, read_signed_prior
from bsp_cli.formats.runfile.section import Section
from bsp_cli.model.assessment import SETTINGS, Curve, Setting
from bsp_cli.model.checks import joint_prior_problem
from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import JointPrior
from bsp_cli.model.weighting import Weighting

MODEL_KEYS = (*(setting.key for setting in SETTINGS.values()), "first_year", "process_error")
PRIOR_KEYS = (*DEFAULTS, "r_and_n")


def _refuse_unused(section: Section, key: str, used: bool, why: str) -> None:
    """A prior that would be passed over in silence is a mistake."""
    if key in section and not used:
        section.refuse(key, f"this would have no effect: {why}. Remove it, or change the model.")


def model_years(model: Section, recorded: range) -> range:
    first = model.year("first_year", recorded.start)
    if first > recorded.start:
        model.refuse("first_year", f"after the first catch, in {recorded.start}. To start later, set catch.years.")
    if recorded.stop - first > limits.MODEL_YEARS:
        model.refuse("first_year", f"the model would run for more than {limits.MODEL_YEARS} years. Start it later.")
    return range(min(first, recorded.start), recorded.stop)


def _setting(model: Section, setting: Setting) -> Any:
    if setting.choices:
        return setting.choices.get(model.choice(setting.key, list(setting.choices)), setting.default)
    if isinstance(setting.default, tuple):
        return tuple(model.by_year(setting.key).items())
    return (model.flag if isinstance(setting.default, bool) else model.amount)(setting.key, setting.default)


def read_settings(model: Section) -> dict[str, Any]:
    """By the assessment's own fields."""
    return {name: _setting(model, setting) for name, setting in SETTINGS.items()}


def _parameter(section: Section, name: str) -> Parameter:
    kind = kind_and_series(name)[0]
    if DEFAULTS[kind].may_be_negative:
        return replace(read_signed_prior(section, kind), name=name)
    return read_prior(section, kind, name, ON_ERROR if kind.startswith("sigma") else ON_Q if kind == "q" else None)


def stock_parameters(priors: Section, curve: Curve, unrecorded: bool) -> list[Parameter]:
    _refuse_unused(priors, "n", curve.has_shape, f"the {curve} curve has no shape parameter")
    _refuse_unused(priors, "cat0", unrecorded, "the model starts with the first catch (see model.first_year)")
    if unrecorded:
        priors.need("cat0", "100, or a prior: it is the catch of each year before the first recorded one")
    used = {"K": True, "alpha": True, "r": True, "cat0": unrecorded, "n": curve.has_shape}
    return [_parameter(priors, name) for name in used if used[name] and name in priors]


def joint_prior(priors: Section, parameters: list[Parameter]) -> JointPrior | None:
    if "r_and_n" not in priors:
        return None
    if problem := joint_prior_problem(parameters):
        priors.refuse("r_and_n", problem)
    return read_joint_prior(priors.section("r_and_n"))


def series_parameters(priors: Section, owners: list[Section], weighting: Weighting) -> list[Parameter]:
    """The variance parameters and the catchabilities. A series' own prior goes before the general one."""
    key = "cv_factor" if weighting.scaled_by == "shared factor" else "sigma"
    own = weighting.scaled_by == "sigma of series"
    for name in ("sigma", "cv_factor"):
        used = name == key and bool(weighting.parameter_of(1))
        _refuse_unused(priors, name, used, f'variance = "{weighting.name}" has no such parameter')
    for owner in owners:
        _refuse_unused(owner, "sigma", own, f'under variance = "{weighting.name}", a series has no sigma of its own')
    parameters = []
    for name, owner in zip(weighting.parameter_names(len(owners)), owners, strict=False):
        if key in (section := owner if own and key in owner else priors):
            parameters.append(_parameter(section, name))
    for number, owner in enumerate(owners, 1):
        if "q" in (section := owner if "q" in owner else priors):
            parameters.append(_parameter(section, f"q_{number}"))
    return parameters


def process_parameters(document: Section, settings: Mapping[str, Any], years: range) -> list[Parameter]:
    """sigma_process, in a state-space model."""
    model, priors, sampler = (document.section(name) for name in ("model", "priors", "sampler"))
    if not model.flag("process_error", "sigma_process" in priors):
        for section, key in ((priors, "sigma_process"), (model, "extra_process_sd")):
            if key in section:
                section.refuse(key, "this would have no effect. Remove it, or write process_error = true in [model].")
        return []
    if settings["continuous"]:
        model.refuse("time", 'process error needs discrete time. Write "discrete", or remove the process error.')
    if settings["weighting"].scaled_by == "residuals":
        model.refuse(
            "variance",
            "with process error the biomass can follow a series exactly, which would leave its residuals no "
            'variance. Give the variance a prior, as "per-series" does.',
        )
    for key in sampler.content:
        sampler.refuse(key, "this is for importance sampling, and process error is sampled by MCMC. Remove it.")
    for year, _ in settings["extra_process_sds"]:
        if not years.start <= year <= years.stop + limits.HORIZON:
            model.refuse("extra_process_sd", f"{year} is outside the run. Write years from {years.start} on.")
    return [_parameter(priors, "sigma_process") if "sigma_process" in priors else DEFAULTS["sigma_process"]]
