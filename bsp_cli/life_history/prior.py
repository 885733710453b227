"""The lognormal that stands for the draws of r, and the Bmsy/K that goes with it."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.section import did_you_mean
from bsp_cli.life_history.demography import growth_rate, net_maternity, spawners_at_msy
from bsp_cli.life_history.reader import INPUTS, Species
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.sample import Array
from bsp_cli.model.shape import GREATEST_SHARE, LEAST_SHARE, shape_for

DRAWS, _SHAPE_DRAWS, _MOST_POINTS = 20_000, 2000, 200
QUANTILES = {"q2.5": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q97.5": 0.975}
_NOTABLE_SHARE, _NOTABLE_RATIO, _FEWEST_GROWING = 0.05, 1.25, 100


@dataclass(frozen=True)
class GrowthPrior:
    """`rates` are the draws of r. `central` is r with every input at its median, and `offspring` the sum of l(a) m(a).

    `factor` turns r into that of the species' curve. The lognormal has the mean and the CV of the rates above zero.
    `shares` are draws of Bmsy/K.
    """

    species: Species
    rates: Array
    central: float
    offspring: float
    factor: float
    shares: Array

    @property
    def bmsy_over_k(self) -> float | None:
        """The median of the draws. Only steepness says how a stock answers to fishing."""
        return float(np.median(self.shares)) if len(self.shares) else None

    @property
    def with_shape(self) -> dict[str, Any]:
        """The keys of a run whose curve has that Bmsy/K, with an r that keeps Fmsy at half of the demographic one."""
        if self.bmsy_over_k is None:
            return {}
        share = min(max(round(self.bmsy_over_k, 3), LEAST_SHARE), GREATEST_SHARE)
        rate = self._prior(_factor(Curve.PELLA_TOMLINSON, shape_for(share)))
        return {"model.curve": Curve.PELLA_TOMLINSON, "priors.Bmsy_over_K": share, "priors.r": rate}

    @property
    def growing(self) -> Array:
        return self.rates[self.rates > 0]

    @property
    def share_not_growing(self) -> float:
        return float(np.mean(self.rates <= 0))

    @property
    def log_sd(self) -> float:
        return math.sqrt(math.log1p(self.growing.var() / self.growing.mean() ** 2))

    @property
    def median(self) -> float:
        return float(self.growing.mean()) * math.exp(-(self.log_sd**2) / 2)

    @property
    def has_spread(self) -> bool:
        return self.log_sd > 1e-6

    @property
    def quantiles(self) -> dict[str, tuple[float, float]]:
        """Of the rates above zero, and of the lognormal."""
        drawn, normal = np.quantile(self.growing, list(QUANTILES.values())).tolist(), NormalDist()
        fitted = [self.median * math.exp(self.log_sd * normal.inv_cdf(share)) for share in QUANTILES.values()]
        return dict(zip(QUANTILES, zip(drawn, fitted, strict=True), strict=True))

    def _prior(self, factor: float) -> str:
        median = f"{factor * self.median:.4g}"
        prior = f'{{ distribution = "lognormal", median = {median}, log_sd = {self.log_sd:.3g} }}'
        return prior if self.has_spread else median

    @property
    def line(self) -> str:
        """For a run file."""
        return f"r = {self._prior(self.factor)}"

    @property
    def warnings(self) -> list[str]:
        said = list(self.species.warnings)
        if not self.has_spread:
            said.append("Nothing that r depends on is uncertain, so this fixes r. Give M and the rest distributions.")
        if self.share_not_growing > _NOTABLE_SHARE:
            said.append(
                f"In {self.share_not_growing:.1%} of the draws, the stock could not grow even with no fishing. The "
                "prior leaves them out, so it is more hopeful than the inputs. Check the survival of the young."
            )
        if (lows := self.quantiles["q10"])[1] > _NOTABLE_RATIO * lows[0]:
            finite = self.factor * self.rates[np.isfinite(self.rates)]
            said.append(
                "A lognormal gives too little weight to the low values of r here. This may follow the draws better: "
                f'r = {{ distribution = "normal", mean = {finite.mean():.4g}, sd = {finite.std():.3g} }}'
            )
        if self.central > 2:
            said.append("An r above 2 is seldom credible. For a fish that lays many eggs, give steepness instead.")
        return said


def _factor(curve: Curve, n: float | None) -> float:
    """It keeps Fmsy at half of the demographic r."""
    if curve is Curve.SCHAEFER:
        return 1.0
    parameters = Parameter("K", 1.0), Parameter("r", 1.0), *([Parameter("n", n)] if n else [])
    posterior = Posterior(Assessment(range(2000, 2001), (0.0,), (), parameters, curve=curve))
    return 0.5 / posterior.sample(np.zeros(1), np.empty((0, 1)), np.zeros(1)).columns["Fmsy"].item()


def growth_prior(species: Species, seed: int) -> GrowthPrior:
    history = species.history
    drawn = history.drawn(DRAWS if history.is_uncertain else 0, seed)
    species.check(drawn)
    rates = growth_rate(*net_maternity(drawn, history.first_age))
    ages, maternity = net_maternity(history.drawn(0, seed), history.first_age)
    central, offspring = growth_rate(ages, maternity).item(), float(maternity.sum())
    if np.sum(rates > 0) < min(_FEWEST_GROWING, len(rates)):
        raise InputError(
            f"{species.sources[0].name}: this stock could not grow even with no fishing. A female leaves "
            f"{offspring:.3g} daughters in her life, and needs more than 1. Check the mortality and the breeding."
        )
    with np.errstate(all="ignore"):
        some = {name: rows[:, :_SHAPE_DRAWS] for name, rows in drawn.items()}
        shares = spawners_at_msy(some, history.first_age) if "steepness" in drawn else np.empty(0)
    return GrowthPrior(
        species, rates, central, offspring, _factor(species.curve, species.n), shares[np.isfinite(shares)]
    )


class GridPoint(NamedTuple):
    fixed: Mapping[str, float]
    prior: GrowthPrior


def grid_of(
    read: Callable[[Mapping[str, float]], Species], varied: Mapping[str, Sequence[float]], seed: int
) -> list[GridPoint]:
    """A prior for every combination of those values. The last changes fastest."""
    for name in (name for name in varied if name not in INPUTS):
        raise InputError(f"--vary {name}: this is not an input of a life history. {did_you_mean(name, INPUTS)}")
    if math.prod(map(len, varied.values())) > _MOST_POINTS:
        raise InputError(f"--vary: a grid has at most {_MOST_POINTS} points. Give fewer values.")
    each = [dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())] if varied else []
    return [GridPoint(fixed, growth_prior(read(fixed), seed)) for fixed in each]
