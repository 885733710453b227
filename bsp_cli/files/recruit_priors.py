"""Sets of priors for the stock-recruit curves, in TOML."""

import math

from bsp_cli.errors import Mistakes
from bsp_cli.files.text import Source, shown
from bsp_cli.files.toml_priors import ON_ERROR, WAYS, read_distribution, read_prior
from bsp_cli.files.toml_section import Section, is_real, read_document
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.truncated import contradicts_bounds
from bsp_cli.recruitment.curves import Curve
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.scatter import Error

FORMAT = 1

Owner = Curve | Error
_OWNERS: dict[str, list[Owner]] = {"alpha": [*Curve], "beta": [*Curve], "sigma": [Error.LOGNORMAL, Error.NORMAL]}
_GROUPS: list[Owner] = [*_OWNERS["alpha"], *_OWNERS["sigma"]]
_HINTS = {
    "tau": 'Put the prior under sigma, with on = "precision".',
    "poisson": "Poisson error has no sigma, and takes alpha and beta from its curve. Remove this.",
}


def _signed_prior(parent: Section, name: str) -> Parameter:
    """As `read_prior`, for Ricker's alpha and beta, which may be below zero."""
    if is_real(parent.content[name]):
        return Parameter(name, parent.real(name))
    if not isinstance(parent.content[name], dict):
        return read_prior(parent, name, name)
    section, before = parent.section(name), len(parent.mistakes)
    distribution = section.choice("distribution", ["fixed", *WAYS])
    if distribution == "fixed":
        section.only(["distribution", "value"]).need("value", "0.2")
        return Parameter(name, section.real("value"))
    if distribution not in ("normal", "t", "uniform") or "on" in section:
        return read_prior(parent, name, name)
    if distribution == "uniform":
        section.need("min", "-5")
        section.need("max", "5")
    bounds = section.real("min", -math.inf), section.real("max", math.inf)
    parameter = Parameter(name, None, read_distribution(section, distribution), *bounds)
    if bounds[0] >= bounds[1]:
        section.refuse("min", f"{bounds[0]:g} is not below the maximum, {bounds[1]:g}. Swap them, or correct one.")
    if len(parent.mistakes) == before and contradicts_bounds(parameter):
        section.refuse(None, "the prior lies wholly outside its bounds. Correct it, or min and max.")
    return parameter


def _prior(parent: Section, name: str, owner: Owner) -> Parameter:
    for key in ("start", "log_scale"):
        if isinstance(parent.content[name], dict) and key in parent.content[name]:
            parent.section(name).refuse(key, "this would have no effect on a stock-recruit curve. Remove it.")
    if owner is Curve.RICKER:
        return _signed_prior(parent, name)
    return read_prior(parent, name, name, ON_ERROR if name == "sigma" else None)


def _given(section: Section, fitted: list[Owner]) -> dict[tuple[Owner, str], Parameter]:
    """A prior under a curve or an error is for that alone. A bare one is for whichever is fitted."""
    section.only(["name", *_OWNERS, *_GROUPS], _HINTS)
    given: dict[tuple[Owner, str], Parameter] = {}
    for name in filter(section.__contains__, _OWNERS):
        owners = [owner for owner in _OWNERS[name] if owner in fitted] or _OWNERS[name][:1]
        if len(owners) > 1 and name != "beta":
            section.refuse(
                name,
                f"{name} is on one scale for {owners[0]} and another for {owners[1]}. Write {owners[0]}.{name} or "
                f"{owners[1]}.{name}, or choose one with --{'error' if name == 'sigma' else 'curve'}.",
            )
            continue
        given |= {(owner, name): _prior(section, name, owner) for owner in owners}
    for owner in _GROUPS:
        names = [name for name, owners in _OWNERS.items() if owner in owners]
        group = section.section(owner, f"{owner}.{names[0]} = {{ ... }}").only(names, _HINTS)
        for name in filter(group.__contains__, names):
            if name in section:
                group.refuse(name, f"this set also has a plain {name}. Keep one, or say what the plain one is for.")
            given[owner, name] = _prior(group, name, owner)
    for curve in Curve:
        both = [given.get((curve, name)) for name in ("alpha", "beta")]
        if not section.mistakes and all(one and not one.prior for one in both):
            section.refuse(None, f"{curve}'s alpha and beta are both fixed, which leaves no curve to fit. Free one.")
    return given


def read_prior_sets(sources: list[Source], fitted: list[Owner]) -> tuple[list[PriorSet], list[str]]:
    """With notes on the priors that are for none of the `fitted` curves and errors."""
    sets: dict[str, PriorSet] = {}
    notes, mistakes = [], Mistakes()
    for source in sources:
        with mistakes.collecting():
            hints = dict.fromkeys([*_OWNERS, *_GROUPS, "name"], "Put it below a line [[priors]].")
            document = read_document(source, FORMAT).only(["format", "priors"], hints)
            sections = list(document.sections("priors", "[[priors]] on a line above each set"))
            if not sections and not document.mistakes:
                document.refuse("priors", "there are none. Start each set with a line [[priors]].")
            for number, section in enumerate(sections, 1):
                name = section.text("name").strip() or (
                    f"{source.path.stem} {number}" if len(sections) > 1 else source.path.stem
                )
                if name in sets:
                    section.refuse("name", f"another set is named {shown(name)}. Give each its own name.")
                sets[name] = PriorSet(name, _given(section, fitted))
                if idle := [f"{owner}.{key}" for owner, key in sets[name].given if owner not in fitted]:
                    notes.append(f"{source.name}: no model that is fitted uses {', '.join(idle)} of {shown(name)}.")
            document.mistakes.stop_if_any()
    mistakes.stop_if_any()
    return list(sets.values()), notes
