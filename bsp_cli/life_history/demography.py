"""A species' uncertain life history, and the growth rate that each draw of it gives. Rows are ages, columns draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated

SHARES = ("survival", "first_year_survival", "maturity", "selectivity")
_RATES, _SECTIONS = (1e-4, 10.0), 32  # The search for Fmsy.


class Schedule(NamedTuple):
    """A value and a CV for each age. Their errors are `independent`, or else the same at every age."""

    values: tuple[float, ...]
    cvs: tuple[float, ...]
    independent: bool = False

    def at(self, scores: Array, is_share: bool) -> Array:
        """The values are the medians: of a lognormal, or for a share, of a logit-normal with about that CV."""
        values, cvs = np.array(self.values)[:, None], np.array(self.cvs)[:, None]
        if is_share:
            return special.expit(special.logit(values) + scores * cvs / np.maximum(1 - values, 1e-9))
        return values * np.exp(scores * np.sqrt(np.log1p(cvs**2)))


@dataclass(frozen=True)
class LifeHistory:
    """`inputs` go by their keys in the file. Survivorship is 1 at `first_age`, where any schedule starts."""

    inputs: Mapping[str, Parameter | Schedule]
    first_age: int

    @property
    def is_uncertain(self) -> bool:
        return any(one.prior if isinstance(one, Parameter) else any(one.cvs) for one in self.inputs.values())

    def drawn(self, count: int, seed: int) -> dict[str, Array]:
        """With a count of 0, one column of the medians. Selectivity comes last, so that it changes no draw of r."""
        random, values = Stream(seed, Purpose.SIMULATION), {}
        for name, one in sorted(self.inputs.items(), key=lambda pair: ("selectivity" in pair[0], pair[0])):
            rows = len(one.values) if isinstance(one, Schedule) and one.independent else 1
            shares = random.uniform(rows, count) if count else np.full((1, 1), 0.5)
            if isinstance(one, Schedule):
                values[name] = one.at(special.ndtri(shares), name in SHARES)
            else:
                values[name] = Truncated(one).quantile(shares) if one.prior else np.full(shares.shape, one.value)
        return values


def _ogive(ages: Array, values: Mapping[str, Array], name: str) -> Array | float:
    """Of maturity or selectivity. An age at maturity of 7.25 makes three quarters of the seven-year-olds mature."""
    if (age := values.get(f"age_at_{name}")) is None:
        return values.get(name, 1.0)
    if (width := values.get(f"{name}_width")) is not None:
        return special.expit(math.log(19) * (ages - age) / width)
    return np.clip(ages + 1 - age, 0, 1)


def _weight(ages: Array, values: Mapping[str, Array]) -> Array:
    """On any scale, since steepness cancels it. Length is von Bertalanffy's."""
    if "weight" in values:
        return values["weight"]
    return np.maximum(-np.expm1(-values["k"] * (ages - values["t0"])), 0) ** values["length_weight_power"]


class _Cohort(NamedTuple):
    """`survival` is with no fishing. `counted` is the share of each age that is within the oldest."""

    ages: Array
    values: Mapping[str, Array]
    survival: Array
    counted: Array

    @staticmethod
    def of(values: Mapping[str, Array], first_age: int) -> "_Cohort":
        ages = np.arange(first_age, math.ceil(values["max_age"].max()) + 1.0)[:, None]
        values = {name: rows[: len(ages)] for name, rows in values.items()}
        survival = (values["survival"] if "survival" in values else np.exp(-values["M"])) * np.ones(ages.shape)
        survival[:1] = values.get("first_year_survival", survival[:1])
        return _Cohort(ages, values, survival, np.clip(values["max_age"] + 1 - ages, 0, 1))

    def alive(self, fishing: Array | float = 0.0) -> Array:
        survival = self.survival * np.exp(-fishing)
        return np.cumprod(np.vstack([np.ones_like(survival[:1]), survival[:-1]]), axis=0) * self.counted

    @property
    def mature(self) -> Array:
        return _ogive(self.ages, self.values, "maturity") * (self.ages > 0)


def has_selectivity(inputs: Mapping[str, object]) -> bool:
    return "selectivity" in inputs or "age_at_selectivity" in inputs


def spawners_at_msy(values: Mapping[str, Array], first_age: int) -> Array:
    """Over those with no fishing, at the equilibrium of greatest yield under Beverton and Holt's recruitment.

    Catch is by Baranov's equation. With no selectivity of its own, it is of the mature fish. NaN where none breed.
    """
    cohort = _Cohort.of(values, first_age)
    ages, values, steepness = cohort.ages, cohort.values, values["steepness"]
    selected, weight = (
        _ogive(ages, values, "selectivity" if has_selectivity(values) else "maturity"),
        _weight(ages, values),
    )
    natural, unfished = -np.log(cohort.survival), np.sum(cohort.alive() * cohort.mature * weight, axis=0)

    def yield_and_spawners(log_rate: Array) -> tuple[Array, Array]:
        biomass = cohort.alive(fishing := np.exp(log_rate) * selected) * weight
        share = np.sum(biomass * cohort.mature, axis=0) / unfished
        spawners = ((4 * steepness * share - (1 - steepness)) / (5 * steepness - 1))[0]
        per_recruit = np.sum(biomass * fishing * special.exprel(-natural - fishing), axis=0)
        return np.where(spawners > 0, per_recruit * spawners / share, -np.exp(log_rate)), spawners

    low, high = (np.full(max(rows.shape[1] for rows in values.values()), math.log(rate)) for rate in _RATES)
    for _ in range(_SECTIONS):  # The yield has one peak.
        inner, outer = (2 * low + high) / 3, (low + 2 * high) / 3
        is_rising = yield_and_spawners(inner)[0] < yield_and_spawners(outer)[0]
        low, high = np.where(is_rising, inner, low), np.where(is_rising, high, outer)
    spawners = yield_and_spawners(low)[1]
    return np.where((spawners > 0) & (steepness[0] > 0.2), spawners, np.nan)


def net_maternity(values: Mapping[str, Array], first_age: int) -> tuple[Array, Array]:
    """The ages, and l(a) m(a) at each. Nothing breeds at age 0."""
    ages, values, *_ = cohort = _Cohort.of(values, first_age)
    breeding = cohort.alive() * cohort.mature
    if "steepness" in values:
        spawners, steepness = breeding * _weight(ages, values), values["steepness"]
        per_recruit = spawners.sum(axis=0)
        return ages, spawners * 4 * steepness / (1 - steepness) / np.where(per_recruit > 0, per_recruit, 1)
    if "litter_size" in values:
        return ages, breeding * values["litter_size"] / 2 / values.get("breeding_interval", 1.0)
    return ages, breeding * values["fecundity"]


def growth_rate(ages: Array, maternity: Array) -> Array:
    """The root of the Euler-Lotka equation, by Newton's method on its log, which is convex. -inf if none breed."""
    breeds, rates = maternity.sum(axis=0) > 0, np.full(maternity.shape[1], -np.inf)
    with np.errstate(divide="ignore"):
        logs, r = np.log(maternity[:, breeds]), np.zeros(breeds.sum())
    for _ in range(100):
        terms = logs - r * ages
        total = special.logsumexp(terms, axis=0)
        r = r + (step := total / np.sum(ages * np.exp(terms - total), axis=0))
        if np.abs(step).max(initial=0) < 1e-10:
            break
    rates[breeds] = r
    return rates
