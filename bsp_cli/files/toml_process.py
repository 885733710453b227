"""The keys of a run file that make it a state-space model."""

from bsp_cli.files import limits
from bsp_cli.files.toml_priors import ON_ERROR, read_prior
from bsp_cli.files.toml_section import Section
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.priors import lognormal_by_median
from bsp_cli.model.weighting import Weighting

# Part of the format: a change would change users' results.
_DEFAULT = Parameter("sigma_process", None, lognormal_by_median(0.07, 0.75), 0.001, 1.0)


def read_process_error(
    document: Section, weighting: Weighting, continuous: bool, years: range
) -> tuple[list[Parameter], tuple[tuple[int, float], ...]]:
    """sigma_process, if there is one, and what is added to it in named years."""
    model, priors, sampler = (document.section(name) for name in ("model", "priors", "sampler"))
    if not model.flag("process_error", "sigma_process" in priors):
        for section, key in ((priors, "sigma_process"), (model, "extra_process_sd")):
            if key in section:
                section.refuse(key, "this would have no effect. Remove it, or write process_error = true in [model].")
        return [], ()
    if continuous:
        model.refuse("time", 'process error needs discrete time. Write "discrete", or remove the process error.')
    if weighting.scaled_by == "residuals":
        model.refuse(
            "variance",
            "with process error the biomass can follow a series exactly, which would leave its residuals no "
            'variance. Give the variance a prior, as "per-series" does.',
        )
    for key in sampler.content:
        sampler.refuse(key, "this is for importance sampling, and process error is sampled by MCMC. Remove it.")
    extra = model.by_year("extra_process_sd")
    for year in extra:
        if not years.start <= year <= years.stop + limits.HORIZON:
            model.refuse("extra_process_sd", f"{year} is outside the run. Write years from {years.start} on.")
    given = "sigma_process" in priors
    return [read_prior(priors, "sigma_process", "sigma_process", ON_ERROR) if given else _DEFAULT], tuple(extra.items())
