"""Each prior of a run, and the other priors that a reviewer would try in its place."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.sample import Sample
from bsp_cli.model.status_priors import StatusPrior
from bsp_cli.posterior.bounds import SIDES, inner_bounds, outer_bounds
from bsp_cli.posterior.family import model_of

POWERS = {0.5: "weaker (power 0.5)", 2.0: "stronger (power 2)"}
_FLAT = (Family.UNIFORM, Family.LOG_UNIFORM)
_VAGUE_SHAPE = 0.1  # A gamma of a smaller shape is all but flat in logs.
_AT_BOUND = 0.01  # A share of the posterior, just within a bound.
_FAR_BELOW = 1e-3  # Times the posterior's median: where a prior that is flat in logs starts, in place of zero.


class AlternativePrior(NamedTuple):
    """One that `widens` the model allows draws that the run did not, so weights cannot stand in for a refit."""

    words: str
    assessment: Assessment
    widens: bool = False


def raised(prior: Prior, power: float) -> Prior:
    """The density to a power, on the scale that keeps its family: logs for a lognormal or gamma, logits for a beta."""
    a, b, *rest = prior.arguments
    if prior.family in (Family.GAMMA, Family.BETA):
        return replace(prior, arguments=(power * a, power * b))
    if prior.family is Family.STUDENT and (df := power * (rest[0] + 1) - 1) > 0:
        return replace(prior, arguments=(a, b * math.sqrt(rest[0] / df), df))
    return replace(prior, arguments=(a, b / math.sqrt(power), *rest))


def _with(model: Assessment, parameters: Sequence[Parameter]) -> Assessment:
    names = [parameter.name for parameter in parameters]
    return replace(model, parameters=(*(p for p in model.parameters if p.name not in names), *parameters))


class Assumption:
    """`names` are its own parameters, and `places` those of its status priors."""

    def __init__(self, model: Assessment, words: str, names: Sequence[str] = (), places: Sequence[int] = ()) -> None:
        self.model, self.words, self.names, self.places = model, words, names, places

    def raised(self, power: float) -> Assessment | None:
        """None where that would change nothing."""
        return None

    def other_changes(self, draws: Sample) -> Iterator[AlternativePrior]:
        yield from ()

    def changes(self, draws: Sample) -> list[AlternativePrior]:
        powered = [AlternativePrior(words, model) for power, words in POWERS.items() if (model := self.raised(power))]
        return [*powered, *self.other_changes(draws)]


class _OfParameters(Assumption):
    """One prior, which may serve a parameter of each series."""

    def __init__(self, model: Assessment, words: str, parameters: Sequence[Parameter]) -> None:
        super().__init__(model, words, [parameter.name for parameter in parameters])
        self._parameters, self._first, self._kind = parameters, parameters[0], kind_and_series(parameters[0].name)[0]

    def _changed(self, prior: Prior | None = None, **bounds: float) -> Assessment:
        low, high = bounds.get("lower", self._first.lower), bounds.get("upper", self._first.upper)
        return _with(self.model, [Parameter(p.name, None, prior or p.prior, low, high) for p in self._parameters])

    def raised(self, power: float) -> Assessment | None:
        prior = self._first.prior
        return self._changed(raised(prior, power)) if prior and prior.family not in _FLAT else None

    def _other_flat(self, values: np.ndarray) -> Iterator[AlternativePrior]:
        first, prior, kind = self._first, self._first.prior or Prior(), self._kind
        if prior.family is Family.UNIFORM and not first.may_be_negative:
            lower = first.lower or _FAR_BELOW * float(np.median(values, axis=1).min())
            yield AlternativePrior(f"flat in ln {kind}", self._changed(Prior(Family.LOG_UNIFORM), lower=lower))
        is_vague = prior.family is Family.GAMMA and prior.arguments[0] < _VAGUE_SHAPE and first.upper < math.inf
        if prior.family is Family.LOG_UNIFORM or is_vague:
            yield AlternativePrior(f"flat in {kind}", self._changed(Prior()), widens=is_vague)

    def other_changes(self, draws: Sample) -> Iterator[AlternativePrior]:
        values, first = draws.matrix(self.names), self._first
        if not (self.model.joint_prior and first.name in ("r", "n")):
            yield from self._other_flat(values)
        (low, high), bounds = inner_bounds(first), (first.lower, first.upper)
        for side, at_bound, bound, outer in zip(
            SIDES, (values < low, values > high), bounds, outer_bounds(self.model, first), strict=True
        ):
            if at_bound.mean(axis=1).max() > _AT_BOUND and outer != bound:
                words = f"{side} bound {float(f'{bound:.3g}'):,.12g} to {float(f'{outer:.3g}'):,.12g}"
                yield AlternativePrior(words, self._changed(None, **{side: outer}), widens=True)


class _OfRAndN(Assumption):
    def raised(self, power: float) -> Assessment | None:
        """Its scale matrix is divided by the power, as a normal's would be."""
        joint = self.model.joint_prior
        assert joint
        scales = {name: getattr(joint, name) / power for name in ("scale_rr", "scale_nn", "scale_rn")}
        return replace(self.model, joint_prior=replace(joint, **scales))


class _OfMsy(Assumption):
    def _changed(self, prior: Prior) -> Assessment:
        assert self.model.msy_prior
        return replace(self.model, msy_prior=replace(self.model.msy_prior, prior=prior))

    def raised(self, power: float) -> Assessment | None:
        prior = self.model.msy_prior and self.model.msy_prior.prior
        return self._changed(raised(prior, power)) if prior and prior.family not in _FLAT else None

    def other_changes(self, draws: Sample) -> Iterator[AlternativePrior]:
        own = self.model.msy_prior
        if own and own.prior and own.prior.family in _FLAT:
            in_logs = own.prior.family is Family.UNIFORM
            other = Prior(Family.LOG_UNIFORM if in_logs else Family.UNIFORM)
            yield AlternativePrior(f"flat in {'ln ' * in_logs}MSY", self._changed(other))


class _OfStatus(Assumption):
    def raised(self, power: float) -> Assessment | None:
        priors = list(self.model.status_priors)
        for place in self.places:
            priors[place] = priors[place]._replace(log_sd=priors[place].log_sd / math.sqrt(power))
        return replace(self.model, status_priors=tuple(priors))


class _OfSoftBounds(Assumption):
    def other_changes(self, draws: Sample) -> Iterator[AlternativePrior]:
        costs = model_of(replace(self.model, status_priors=())).status_cost(draws)
        yield AlternativePrior(
            "removed", replace(self.model, soft_bounds=()), widens=bool(np.mean(costs > 1e-9) > _AT_BOUND)
        )


class _OfShortcut(Assumption):
    """The shortcut for q acts as a prior that is flat in ln q."""

    def other_changes(self, draws: Sample) -> Iterator[AlternativePrior]:
        names = [self.model.q_name(place) for place, takes in enumerate(self.model.takes_shortcut) if takes]
        yield AlternativePrior(
            "flat in q", _with(self.model, [replace(DEFAULTS["q"], name=n, prior=Prior()) for n in names])
        )


def _of_parameters(model: Assessment) -> Iterator[Assumption]:
    groups: dict[object, list[Parameter]] = {}
    for p in (p for p in model.stated_priors if p is not model.msy_prior):
        kind, place = kind_and_series(p.name)
        groups.setdefault(p.name if place is None else (kind, p.prior, p.lower, p.upper), []).append(p)
    for parameters in groups.values():
        kind, place = kind_and_series(parameters[0].name)
        is_every = len(parameters) == sum(kind_and_series(name)[0] == kind for name in model.names)
        subject = kind if place is not None and is_every else ", ".join(model.display_name(p.name) for p in parameters)
        yield _OfParameters(model, f"Prior of {subject}", parameters)


def _of_status(model: Assessment) -> Iterator[Assumption]:
    groups: dict[StatusPrior, list[int]] = {}
    for place, prior in enumerate(model.status_priors):
        groups.setdefault(prior._replace(year=0), []).append(place)
    for places in groups.values():
        others = f" and {len(places) - 1} more years" if len(places) > 1 else ""
        yield _OfStatus(model, f"Prior of {model.status_priors[places[0]].subject}{others}", places=places)


def assumptions_of(model: Assessment) -> list[Assumption]:
    return [
        *_of_parameters(model),
        *([_OfRAndN(model, "Joint prior of r and n", ["r", "n"])] if model.joint_prior else []),
        *([_OfMsy(model, "Prior of MSY", ["MSY"])] if model.msy_prior else []),
        *([_OfShortcut(model, "Shortcut for q")] if any(model.takes_shortcut) else []),
        *_of_status(model),
        *([_OfSoftBounds(model, "Soft bounds on B/K")] if model.soft_bounds else []),
    ]
