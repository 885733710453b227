"""Sets of priors for the stock-recruit curves, in TOML."""

import math

from bsp_cli.errors import Mistakes
from bsp_cli.formats.runfile.priors import ON_ERROR, read_prior, read_signed_prior
from bsp_cli.formats.runfile.section import Section, read_document
from bsp_cli.formats.text import Source, shown
from bsp_cli.model.parameters import Parameter
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.scatter import Error

FORMAT = 1

Owner = RecruitCurve | Error
_OWNERS: dict[str, list[Owner]] = {
    "alpha": [*RecruitCurve],
    "beta": [*RecruitCurve],
    "sigma": [Error.LOGNORMAL, Error.NORMAL],
}
_GROUPS: list[Owner] = [*_OWNERS["alpha"], *_OWNERS["sigma"]]
_HINTS = {
    "tau": 'Put the prior under sigma, with on = "precision".',
    "poisson": "Poisson error has no sigma, and takes alpha and beta from its curve. Remove this.",
}


def _prior(parent: Section, name: str, owner: Owner) -> Parameter:
    for key in ("start", "log_scale"):
        if isinstance(parent.content[name], dict) and key in parent.content[name]:
            parent.section(name).refuse(key, "this would have no effect on a stock-recruit curve. Remove it.")
    if owner is RecruitCurve.RICKER:
        return read_signed_prior(parent, Parameter(name, lower=-math.inf))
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
    for curve in RecruitCurve:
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
