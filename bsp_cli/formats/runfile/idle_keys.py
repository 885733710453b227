"""Warnings of keys that are allowed, but change nothing in this run, and of a default that may not suit it."""

import statistics
from collections.abc import Sequence

from bsp_cli.formats.runfile.data_files import CV_KEYS
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.shape import bmsy_share

_FIRST_YEARS, _NEAR_THE_PEAK = 3, 2 / 3
_SHARED_WITH_LOOP = ("known_catches", "years_at_Fcur", "recent_years", "last_quota", "Blim", "prevent_overshoot")
USE_CVS = "cv-plus-per-series"


def _first_share_of_peak(catches: Sequence[float]) -> float:
    """The first catches over the largest. It is high where the fishery is older than its records."""
    first, largest = catches[:_FIRST_YEARS], sorted(catches)[-_FIRST_YEARS:]
    return max(first[0], statistics.fmean(first)) / (statistics.fmean(largest) or 1)


def warn_of_first_biomass(priors: Section, model: Assessment) -> None:
    unfished = "alpha" not in priors and not model.alpha_of_bmsy and not model.unrecorded_years
    if unfished and _first_share_of_peak(model.catches) >= _NEAR_THE_PEAK:
        priors.warn(
            "alpha",
            f"by default the stock is taken as unfished in {model.years[0]}, but its first catches are among its "
            "largest. If it was fished before, its status will look too good: give alpha a prior under [priors], "
            'such as alpha = { distribution = "uniform", min = 0.1, max = 1 }. If it was not, write alpha = 1.',
        )


def _of_cvs(indices: list[Section], model: Assessment) -> None:
    for section in [] if model.weighting.uses_cv else indices:
        if key := next(filter(section.__contains__, CV_KEYS), None):
            fix = f'To use them, write variance = "{USE_CVS}" under [model].'
            section.warn(key, f'this has no effect: variance = "{model.weighting.name}" ignores CVs. {fix}')


def _of_priors(priors: Section, indices: list[Section], model: Assessment) -> None:
    for key in ("sigma", "q", "q_creep"):
        if key in priors and all(key in section for section in indices):
            priors.warn(key, f"this has no effect, since every [[index]] has a {key} of its own.")
    for holder in [priors, *indices] if model.needs_mcmc else []:
        for name in (name for name, value in holder.content.items() if isinstance(value, dict)):
            for key in filter(holder.section(name).__contains__, ("start", "log_scale")):
                holder.section(name).warn(key, "this has no effect: under MCMC, there is no search for a mode.")


def _of_groups(indices: list[Section], model: Assessment) -> None:
    for key in ("q_group", "sigma_group"):
        groups = [getattr(index, key) for index in model.indices]
        for section, group in zip(indices, groups, strict=True):
            if group and groups.count(group) == 1:
                section.warn(key, f"this has no effect, since no other series has the group {shown(group)}.")


def _of_model(section: Section, model: Assessment) -> None:
    for key in filter(
        section.__contains__, () if model.indices else ("variance", "student_df", "fixed_observation_sd")
    ):
        section.warn(key, "this has no effect, since the run has no index.")
    shape = model.parameter("n") or Parameter("n", 1.0 if model.curve is Curve.FOX else 2.0)
    if not shape.prior and model.reduced_below > (peak := bmsy_share(shape.value or 2.0)):
        problem = f"this is above Bmsy, which is {peak:.3g} of K. MSY and Fmsy ignore it, so they overstate what the"
        section.warn("reduced_production_below", f"{problem} stock can give. Lower it.")


def _of_projections(section: Section, projections: ProjectionSettings, used: tuple[str, ...]) -> None:
    idle = [key for key in section.content if key not in ("quotas", "policies", *used)]
    if idle and not projections.asks_anything:
        others = f", nor has {', '.join(idle[1:])}," if idle[1:] else ""
        section.warn(idle[0], f"this has no effect{others} until `quotas` or `policies` give something to project.")
    for key in filter(section.__contains__, () if projections.advised else ("option_quotas", "option_policies")):
        section.warn(key, 'this has no effect until a rule heads the catch options, as in advice = { rule = "ices" }.')


def warn_of_idle_keys(document: Section, indices: list[Section], model: Assessment, asked: ProjectionSettings) -> None:
    _of_cvs(indices, model)
    _of_groups(indices, model)
    _of_model(document.section("model"), model)
    _of_priors(document.section("priors"), indices, model)
    used = _SHARED_WITH_LOOP * ("mse" in document) + ("known_catches", "years_at_Fcur") * bool(model.intermediate)
    _of_projections(document.section("projections"), asked, used)
