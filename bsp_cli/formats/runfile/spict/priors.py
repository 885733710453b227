"""The [priors] of a SPiCT run."""

import math
from collections.abc import Iterator, Sequence

from bsp_cli.formats.runfile.priors import read_distribution
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.formats.runfile.status import median_and_log_sd
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Prior
from bsp_cli.model.shape import GREATEST_SHARE, LEAST_SHARE, shape_for
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import DATED, DERIVED, KINDS, LOG_N, Scale, SpictPrior, kind_of, scale_of

NONE = "none"
_STATUS_EXAMPLE = '[{ quantity = "B/Bmsy", time = 1965, median = 1.8, log_sd = 0.3 }]'
_HINTS = {
    "MSY": "This family's prior is on m, the MSY without process error.",
    "cat0": "This family starts with the first observation.",
    "rho": "This family's process error has no memory. For slow change, set drifting_productivity under [model].",
}
_WHY_DERIVED = {"r": "Fix m instead, or give r a narrow prior.", "alpha": "Give it a narrow prior instead."}


def _value(section: Section, key: str, name: str) -> float:
    scale = scale_of(name)
    low, high = {Scale.LOG: (0, math.inf), Scale.LOGIT: (0, 1), Scale.PLAIN: (-math.inf, math.inf)}[scale]
    wanted = {Scale.LOG: "a number above zero", Scale.LOGIT: "a share between 0 and 1", Scale.PLAIN: "a number"}[scale]
    value = float(section.get(key, lambda v: is_real(v) and low < v < high, wanted, 0.5))
    if name == "n" and abs(value - 1) < 1e-4:
        section.refuse(key, "this curve has no form at exactly 1. For Fox's, write 1.001.")
    return value


def _density(section: Section, name: str, distribution: str) -> tuple[float, float]:
    if distribution == Scale.LOGIT:
        for key in ("median", "logit_sd"):
            section.only(["distribution", "median", "logit_sd"]).need(key, "0.5")
        return Scale.LOGIT.of(_value(section, "median", name)), section.positive("logit_sd", 1.0)
    for key in filter(section.__contains__, ("min", "max", "on", "log_scale")):
        section.refuse(key, "this family's priors have no bounds, and no other scale. Remove it.")
    first, second = (read_distribution(section, distribution, name == "r") or Prior(arguments=(0.0, 1.0))).arguments
    return first, second


class StatedPriors:
    """What the run file says of the parameters of a `model`. Those `without` a prior do not take the default."""

    def __init__(self, model: SpictAssessment, priors: Section, owners: Sequence[Section]) -> None:
        """`owners` are each survey's own table, whose q or sigma goes before the general one."""
        self.parameters, self.priors, self.without = list[Parameter](), list[SpictPrior](), set[str]()
        numbered = [*model.names_of("m"), *model.names_of("season")]
        priors.only([*KINDS, *numbered, *DERIVED, "status", "preset"], _HINTS)
        places = {name: (priors, kind_of(name)) for name in (*model.names, *DERIVED) if kind_of(name) in priors}
        places |= {name: (priors, name) for name in numbered if name in priors}
        for kind in ("q", "sigma"):
            own = dict[str, Section]()
            for place, owner in enumerate(owners):
                if (
                    kind in owner
                    and own.setdefault(model.name_of(kind, place), owner).content[kind] != owner.content[kind]
                ):
                    owner.refuse(kind, f"another series of its group has a different {kind}. Give the group just one.")
            places |= {name: (owner, kind) for name, owner in own.items()}
        for kind in (kind for kind in KINDS if kind in priors and not model.names_of(kind)):
            priors.refuse(kind, "this would have no effect: the model has no such parameter. Remove it.")
        for name, (parent, key) in places.items():
            (self._read_table if isinstance(parent.content[key], dict) else self._read_number)(parent, key, name)
        self.priors += _status_priors(model, priors)

    def _read_number(self, parent: Section, key: str, name: str) -> None:
        if name == "Bmsy_over_K" and "n" not in parent:
            wanted = f"a share from {LEAST_SHARE:g} to {GREATEST_SHARE:g}"
            share = parent.get(key, lambda v: is_real(v) and LEAST_SHARE <= v <= GREATEST_SHARE, wanted, 0.5)
            self.parameters.append(Parameter("n", shape_for(share)))
        elif name in DERIVED:
            fix = _WHY_DERIVED.get(name, "Give it a prior instead, or fix those that it comes from.")
            parent.refuse(key, f"this follows from other parameters here, and cannot be fixed. {fix}")
        else:
            self.parameters.append(Parameter(name, _value(parent, key, name)))

    def _read_table(self, parent: Section, key: str, name: str) -> None:
        section, own = parent.section(key), "gamma" if name == LOG_N else scale_of(name)
        if name not in DERIVED:
            if is_fixed := section.flag("fixed", False):
                section.need("start", "0.2: it is fixed there")
            start = _value(section, "start", name) if "start" in section else None
            self.parameters.append(Parameter(name, start, None if is_fixed else Prior()))
            section = section.apart_from("start", "fixed")
        elif "start" in section:
            section.refuse("start", "this follows from other parameters here. Give the start of those.")
        distribution = section.choice("distribution", [own, NONE], own if "resilience" in section else "")
        if distribution == NONE:
            section.only(["distribution"])
            self.without.add(name)
        elif distribution:
            self.priors.append(SpictPrior(name, *_density(section, name, distribution)))
        elif section.content or name in DERIVED:
            section.need("distribution", f'"{own}"')


def _status_priors(model: SpictAssessment, priors: Section) -> Iterator[SpictPrior]:
    hints = {"year": "This family dates it by `time`, such as 1965 for that year's start."}
    grid, last = model.grid, model.advice_interval[1]
    for section in priors.sections("status", f"a list of priors, such as {_STATUS_EXAMPLE}"):
        section.only(["quantity", "time", "median", "log_sd", "cv", "range"], hints)
        section.need("quantity", '"B/Bmsy", or "F/Fmsy", "B" or "F"')
        section.need("time", f"{math.ceil(grid.first)}")
        wanted = f"a time from {grid.first:g} to {last:g}, in whole steps of 1/{grid.per_year} year"

        def is_on_grid(time: float) -> bool:
            return is_real(time) and grid.first <= time <= last and grid.at_or_before(time) == grid.at_or_after(time)

        time, (median, log_sd) = section.get("time", is_on_grid, wanted), median_and_log_sd(section)
        quantity = section.choice("quantity", list(DATED))
        if quantity == "F/Fmsy" and model.productivity_drifts:
            section.refuse("quantity", "a prior on F/Fmsy is not supported while productivity drifts. Put it on F.")
        if quantity and time and median > 0:
            yield SpictPrior(str(quantity), math.log(median), log_sd, float(time))
