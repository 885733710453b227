"""What the samplers know of a posterior. Matrices have a column for each draw."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from bsp_cli.inference.coordinates import Coordinates
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.tempering import Particles, TemperedDensity
from bsp_cli.model.random import Stream
from bsp_cli.model.sample import Array, Sample

if TYPE_CHECKING:
    from bsp_cli.inference.search import IndependentSearch


class Route(Protocol):
    """A way of searching a posterior by tempering, with coordinates and starts of its own."""

    density: TemperedDensity
    particle_count: int

    def starts(self, random: Stream) -> Array:
        """Points that are spread far and wide."""

    def points_of(self, sample: Sample) -> Array: ...

    def draws_at(self, particles: Particles) -> Sample:
        """Those that are possible, each with its column as its seed."""


class Target(Protocol):
    """A posterior over the parameters that it `names`, whose values are the rows of `free`."""

    names: list[str]

    def objective(self, free: Array) -> Array:
        """Minus the log density."""

    def sample(self, seeds: Array, free: Array, log_importance: Array) -> Sample:
        """The draws that are possible, with their weights."""

    def first_mixture(self) -> MixtureDraws:
        """A rough proposal, from which adapting starts."""

    def routes(self) -> Sequence[Route]: ...

    def follow_up(self, particles: Sequence[Sample], seed: float, threads: int) -> Sample | None:
        """Any part of the posterior that the routes cannot reach, and that matters beside their `particles`."""

    def is_near_edge(self, particles: Sample) -> bool:
        """Whether enough of them lie on a ridge that only `coordinates_for` can follow."""

    def coordinates_for(self, particles: Sample) -> Coordinates:
        """Those in which a mixture can cover them."""


class ImportanceFunction(Protocol):
    """A proposal, together with the posterior that weighs its draws."""

    def weighted_draws(self, seeds: Array) -> Sample:
        """Those that are possible."""

    def log_weights_at(self, sample: Sample) -> Array:
        """Those that some other sample's draws would have, if it drew them."""


class Movers(Protocol):
    """Markov chains, with the proposal that moves them. `work_of_draw` is in years of the model, before thinning."""

    work_of_draw: int

    def carried_on(self, number: int, seed: float, draws: int, thinning: int) -> Array:
        """The next values of one chain."""

    def log_marginal_likelihood(self, seed: float) -> float: ...


@runtime_checkable
class AdaptableMovers(Movers, Protocol):
    def taking_in(self, samples: Sequence[Sample]) -> Movers:
        """New chains, whose proposal covers these samples too."""


class PathFunction(ImportanceFunction, Protocol):
    """One that draws every latent value too. `work` is that of one draw, in years of the model."""

    work: int

    def taking_in(self, samples: Sequence[Sample]) -> "PathFunction":
        """One that covers these samples too."""

    def with_wider_tails(self, seed: float, threads: int) -> "PathFunction": ...

    def for_tries(self, tries: int) -> "PathFunction":
        """One that may drop light draws early, since only one in so many will be kept."""

    def chains(self, seed: float, keys: Array, threads: int) -> AdaptableMovers:
        """A chain for each of the `keys`, with local moves that free it where the weights are poor."""


class ChainTarget(Target, Protocol):
    """One that Markov chains can sample too. Its values are those of every parameter and latent value."""

    value_names: list[str]
    has_paths: bool

    def movers(
        self, search: "IndependentSearch", seed: float, keys: Array, threads: int, on_round: Callable[[float], None]
    ) -> Movers:
        """A chain for each of the `keys`, where it has no paths."""

    def path_function(
        self,
        search: "IndependentSearch",
        seed: float,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None,
    ) -> PathFunction:
        """Where it has paths. It may start from the draws of a posterior that is `near`."""

    def function_over(self, draws: Sample) -> ImportanceFunction:
        """One that is fitted to equally weighted draws of this posterior."""

    def sample_of(self, seeds: Array, values: Array, log_importance: Array) -> Sample: ...

    def hindrance(self, search: "IndependentSearch", sample: Sample) -> str:
        """For a sample that has not converged: what about the model is likely to be the cause, and its cure."""

    def landmarks(self, sample: Sample) -> Array:
        """Rows of quantities in which separate peaks lie apart."""

    def monitored(self, sample: Sample) -> dict[str, Array]:
        """Chains by draws, for each quantity that must mix."""
