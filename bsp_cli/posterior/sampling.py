"""What a sampler is asked for, and what any of them gives back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.paths import Neighbour
from bsp_cli.inference.verdict import Convergence, Verdict
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Importance, Sampling, Terms
from bsp_cli.posterior.answers import Shape
from bsp_cli.posterior.fit_warnings import warnings_of

AS_ORIGINAL = (
    "As the original: draws are normal but are weighted by the t's density. This is not the true posterior, "
    "and is too narrow. Use it only to reproduce an old assessment."
)


class Seeds(NamedTuple):
    """`key` steers the search, the adaptation and the chains. Each of `draws` makes one importance draw."""

    key: float
    draws: Array

    @staticmethod
    def of(draws: Array) -> "Seeds":
        return Seeds(draws[0], draws)


@dataclass(frozen=True)
class SamplerOptions:
    """The command line's. With `chains`, MCMC is used even for a model that could do without.

    A fit that is `weighted` is of independent paths where those will serve, and of chains only otherwise. Chains that
    are `brief` stop as soon as they pass their checks. A fit of paths starts from any posterior that is `near`.
    """

    draws: int | None = None
    as_original: bool = False
    adapt: bool = False
    threads: int | None = None
    chains: int | None = None
    weighted: bool = False
    brief: bool = False
    near: Neighbour | None = None

    def importance(self, sampling: Sampling) -> Importance:
        importance = Importance.ADAPTIVE if self.adapt else sampling.importance
        if self.as_original and importance is Importance.ADAPTIVE:
            raise InputError("--as-original needs the original's t importance function, not an adaptive one. Drop one.")
        return importance


@dataclass(frozen=True)
class Sampled:
    """All but the draws, which may be too many for memory. `df` is that of a t proposal."""

    method: str
    tried: int
    interrupted: bool
    moments: RunningMoments
    shape: Shape
    convergence: Convergence
    df: float = 0.0

    def verdict(self, assessment: Assessment, terms: Terms) -> Verdict:
        warnings = warnings_of(assessment, terms, self.moments, self.shape)
        verdict = Verdict(self.method, self.tried, self.convergence.failed_checks(terms), warnings)
        return replace(verdict, warnings=[AS_ORIGINAL, *warnings]) if verdict.is_narrow else verdict
