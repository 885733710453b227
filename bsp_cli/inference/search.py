"""A search for the posterior that owes nothing to any sampler: it has its own starts, coordinates and moves.

It is too rough to report, but it does not pass a peak by. A sampler's own checks see only where it has been.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import Protocol

import numpy as np

from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.target import Route, Target
from bsp_cli.inference.tempering import tempered
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Sample, joined

MOST_REFITS = 3
_COMPONENTS, _NEAR_SHARE = 4, 0.7


class Adaptive(Protocol):
    """A sampler that can learn from the search."""

    def attempt(self, may_refit: bool) -> bool:
        """Sample, and judge that by the search's latest particles. Returns whether it wants to be refitted."""

    def take_in(self) -> None:
        """Refit the proposal to all that has been found."""


class IndependentSearch:
    """The search of one target. `particles` are each route's latest, with weights that sum to about its integral.

    Most of each route's first particles may start from those that it found in a posterior that is `near`.
    """

    def __init__(self, target: Target, seed: float, threads: int, near: Sequence[Sample] = ()) -> None:
        self._target, self._threads, self._random = target, threads, Stream(seed, Purpose.SEARCH)
        self._routes = target.routes()
        self.particles: list[Sample] = []
        self._earlier: list[Sample] = []
        self._search_afresh(near)

    def _along(self, route: Route, seed: float, near: Sample | None) -> Sample:
        random = Stream(seed, Purpose.SEARCH)
        starts = route.starts(random)
        start = fit_mixture(starts, np.ones(starts.shape[1]), _COMPONENTS)
        if near and len(near) > route.particle_count / 2:
            start = start.blended(fit_mixture(route.points_of(near), np.ones(len(near)), _COMPONENTS), _NEAR_SHARE)
        particles, log_weights = tempered(route.density, start, route.particle_count, random)
        found = route.draws_at(particles)
        return replace(found, log_weight=log_weights[found.seeds])

    def _search_afresh(self, near: Sequence[Sample] = ()) -> None:
        *seeds, last = self._random.uniform(len(self._routes) + 1)
        jobs = zip(self._routes, seeds, chain(near, repeat(None)), strict=False)
        self._earlier += self.particles
        self.particles = list(in_order(lambda job: self._along(*job), jobs, self._threads))
        if more := self._target.follow_up(self.particles, last, self._threads):
            self.particles.append(more)

    @property
    def has_followed_up(self) -> bool:
        """Whether it has found a part of the posterior that its routes cannot reach."""
        return len(self.particles) > len(self._routes)

    @property
    def all_particles(self) -> Sample:
        return joined([*self._earlier, *self.particles])

    def audit(self, sampler: Adaptive) -> None:
        """Sample, judge and refit, until nothing is missed. A sampler is never judged by particles that it has seen."""
        for left in range(MOST_REFITS, -1, -1):
            if not (sampler.attempt(may_refit=left > 0) and left):
                return
            sampler.take_in()
            self._search_afresh()
