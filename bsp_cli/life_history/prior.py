"""The lognormal that stands for the draws of r."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.errors import InputError
from bsp_cli.life_history.demography import growth_rate, net_maternity
from bsp_cli.life_history.reader import Species
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.sample import Array

DRAWS = 20_000
QUANTILES = {"q2.5": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q97.5": 0.975}
_NOTABLE_SHARE, _NOTABLE_RATIO, _FEWEST_GROWING = 0.05, 1.25, 100


@dataclass(frozen=True)
class GrowthPrior:
    """`rates` are the draws of r. `central` is r with every input at its median, and `offspring` the sum of l(a) m(a).

    `factor` turns r into that of the species' curve. The lognormal has the mean and the CV of the rates above zero.
    """

    species: Species
    rates: Array
    central: float
    offspring: float
    factor: float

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

    @property
    def line(self) -> str:
        """For a run file."""
        median = f"{self.factor * self.median:.4g}"
        prior = f'{{ distribution = "lognormal", median = {median}, log_sd = {self.log_sd:.3g} }}'
        return f"r = {prior if self.has_spread else median}"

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
    return GrowthPrior(species, rates, central, offspring, _factor(species.curve, species.n))
