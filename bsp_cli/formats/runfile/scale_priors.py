"""The priors that set a stock's size: on K and on MSY, in the catch's units or as multiples of the catch."""

from collections.abc import Iterable

from bsp_cli.formats.runfile.priors import read_prior
from bsp_cli.formats.runfile.section import Section
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family
from bsp_cli.model.relative_priors import FLAT_K, CatchMultiple, CatchScale

_MOST_TIMES = {"K": 1e4, "MSY": 100}


def _read(priors: Section, name: str) -> Parameter | CatchMultiple:
    if not (isinstance(priors.content[name], dict) and "times" in (section := priors.section(name))):
        return read_prior(priors, name, name)
    wanted = " or ".join(f'"{scale}"' for scale in CatchScale)
    scale = section.get("times", lambda value: value in list(CatchScale), wanted, CatchScale.MEAN)
    parameter = read_prior(priors.without(name, "times"), name, name)
    if parameter.prior and parameter.prior.family is Family.BETA:
        section.refuse("distribution", "a beta is for a share. Write another distribution.")
    centre = next((section.positive(key) for key in ("median", "mean", "value") if key in section), parameter.lower)
    if centre > _MOST_TIMES[name]:
        section.refuse("times", f"{centre:g} times the catch is not credible. Remove this key, or write a multiple.")
    return CatchMultiple(parameter, CatchScale(scale))


def read_scale_priors(priors: Section, catches: Iterable[float]) -> tuple[dict[str, Parameter], list[CatchMultiple]]:
    """By name, in the catch's units; and those of them that were given as multiples."""
    before, catches = len(priors.mistakes), list(catches)
    written = [_read(priors, name) for name in ("K", "MSY") if name in priors]
    written += [FLAT_K] if "MSY" in priors and "K" not in priors else []
    multiples = [one for one in written if isinstance(one, CatchMultiple)]
    if multiples and not any(catches):
        priors.refuse(multiples[0].parameter.name, "no catch is known, so this can be no multiple of one.")
    if len(priors.mistakes) > before:
        return {}, []
    found = [one.in_units(catches) if isinstance(one, CatchMultiple) else one for one in written]
    by_name = {parameter.name: parameter for parameter in found}
    if "MSY" in by_name and not by_name["MSY"].prior:
        priors.refuse("MSY", "it cannot be fixed, since K and r give it. Write a narrow prior.")
    return by_name, sorted(multiples, key=lambda one: one.parameter.name)
