"""The [model] and [priors] tables of a run file. What they leave out, the assessment fills in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from bsp_cli.formats import limits
from bsp_cli.formats.runfile.priors import ON_ERROR, ON_Q, read_joint_prior, read_prior, read_shape, read_signed_prior
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.model.assessment import SETTINGS, Curve, Setting
from bsp_cli.model.checks import joint_prior_problem
from bsp_cli.model.index import Index, owners_of
from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import JointPrior
from bsp_cli.model.weighting import Weighting

MODEL_KEYS = (*(setting.key for setting in SETTINGS.values()), "first_year", "process_error", "catch_only")
PRIOR_KEYS = (*DEFAULTS, "r_and_n", "Bmsy_over_K", "MSY", "status", "preset")
_OF_PROCESS_ERROR = ("extra_process_sd", "process_error_from", "early_process_sd")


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
    if setting.form == "by year" or (setting.form == "schedule" and isinstance(model.content.get(setting.key), dict)):
        return tuple(model.by_year(setting.key).items())
    if setting.form == "flag":
        return model.flag(setting.key, setting.default)
    if setting.form == "range":
        return tuple(map(float, model.rising(setting.key, is_real, "two numbers", setting.default)))
    return (model.year if setting.form == "year" else model.amount)(setting.key, setting.default)


def read_settings(model: Section) -> dict[str, Any]:
    """By the assessment's own fields."""
    return {name: _setting(model, setting) for name, setting in SETTINGS.items()}


def _parameter(section: Section, name: str) -> Parameter:
    kind = kind_and_series(name)[0]
    if DEFAULTS[kind].may_be_negative:
        return replace(read_signed_prior(section, DEFAULTS[kind]), name=name)
    return read_prior(section, kind, name, ON_ERROR if kind.startswith("sigma") else ON_Q if kind == "q" else None)


def stock_parameters(priors: Section, curve: Curve, unrecorded: bool) -> list[Parameter]:
    """All but K."""
    for key in ("n", "Bmsy_over_K"):
        _refuse_unused(
            priors, key, curve.has_shape, f'the {curve} curve has no shape parameter, as "pella-tomlinson" has'
        )
    if "n" in priors and "Bmsy_over_K" in priors:
        priors.refuse("Bmsy_over_K", "n gives the shape too. Keep one of them.")
    _refuse_unused(priors, "cat0", unrecorded, "the model starts with the first catch (see model.first_year)")
    if unrecorded:
        priors.need("cat0", "100, or a prior: it is the catch of each year before the first recorded one")
    used = {"alpha": True, "r": True, "cat0": unrecorded, "n": curve.has_shape}
    shape = [read_shape(priors, "Bmsy_over_K")] if "Bmsy_over_K" in priors else []
    return [*(_parameter(priors, name) for name in used if used[name] and name in priors), *shape]


def is_catch_only(document: Section) -> bool:
    model, priors = document.section("model"), document.section("priors")
    if not model.flag("catch_only", False):
        return False
    if document.content.get("index"):
        model.refuse("catch_only", "this run has an index. Remove this key, or every [[index]].")
    for name in ("sigma", "cv_factor", "q", "q_creep"):
        _refuse_unused(priors, name, False, "this run has no index")
    return True


def unknown_catches(priors: Section) -> dict[int, Parameter]:
    table = priors.section("catch", '{ 1985 = { distribution = "uniform", min = 100, max = 900 } }')
    return {year: read_prior(table, str(year), f"catch_{year}") for year in table.year_keys()}


def joint_prior(priors: Section, parameters: list[Parameter]) -> JointPrior | None:
    if "r_and_n" not in priors:
        return None
    if problem := joint_prior_problem(parameters):
        priors.refuse("r_and_n", problem)
    return read_joint_prior(priors.section("r_and_n"))


def _of_each_series(kind: str, priors: Section, owners: list[Section], indices: Sequence[Index]) -> list[Parameter]:
    """A series' own prior goes before the general one, and serves all that share the parameter."""
    found, firsts = dict[int, Parameter](), owners_of(indices, kind)
    for first, owner in zip(firsts, owners, strict=True):
        if kind in owner:
            before, parameter = len(owner.mistakes), _parameter(owner, f"{kind}_{first}")
            if repr(found.setdefault(first, parameter)) != repr(parameter) and len(owner.mistakes) == before:
                owner.refuse(kind, f"another series of its group has a different {kind}. Give the group just one.")
    general = {
        first: _parameter(priors, f"{kind}_{first}") for first in firsts if first not in found and kind in priors
    }
    return list((found | general).values())


def series_parameters(
    priors: Section, owners: list[Section], indices: Sequence[Index], weighting: Weighting
) -> list[Parameter]:
    """The variance parameters and the catchabilities."""
    key = "cv_factor" if weighting.scaled_by == "shared factor" else "sigma"
    own = weighting.scaled_by == "sigma of series"
    for name in ("sigma", "cv_factor"):
        used = name == key and bool(weighting.parameter_of(1))
        _refuse_unused(priors, name, used, f'variance = "{weighting.name}" has no such parameter')
    for owner in owners:
        for name in ("sigma", "sigma_group"):
            _refuse_unused(owner, name, own, f'under variance = "{weighting.name}", a series has no sigma of its own')
    shared = [_parameter(priors, key)] if key in priors and weighting.parameter_of(1) == key else []
    kinds = ("sigma", "q", "q_creep") if own else ("q", "q_creep")
    return [*shared, *(one for kind in kinds for one in _of_each_series(kind, priors, owners, indices))]


def process_parameters(document: Section, settings: Mapping[str, Any], years: range) -> list[Parameter]:
    """sigma_process and rho, in a state-space model."""
    model, priors, sampler = (document.section(name) for name in ("model", "priors", "sampler"))
    has_process_error = model.flag("process_error", "sigma_process" in priors)
    for key in sampler.content if has_process_error or settings["catch_log_sd"] else ():
        error = "process" if has_process_error else "catch"
        sampler.refuse(key, f"this is for importance sampling, and {error} error is sampled by MCMC. Remove it.")
    if not has_process_error:
        for section, key in (*product([priors], ("sigma_process", "rho")), *product([model], _OF_PROCESS_ERROR)):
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
    for year, _ in settings["extra_process_sds"]:
        if not years.start <= year <= years.stop + limits.HORIZON:
            model.refuse("extra_process_sd", f"{year} is outside the run. Write years from {years.start} on.")
    sigma = _parameter(priors, "sigma_process") if "sigma_process" in priors else DEFAULTS["sigma_process"]
    return [sigma, _parameter(priors, "rho")] if "rho" in priors else [sigma]
