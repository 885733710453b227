"""SPiCT's answer for a run: the estimates, the advice, and every warning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bsp_cli.advice.spict_scenarios import Outlook, Percentiles, Quirk, Scenario
from bsp_cli.analysis.checked import AnyDiagnosis, Checked
from bsp_cli.formats.run import Run
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.harvest_rules import LINE, NAMED_RULES, HarvestRule
from bsp_cli.model.settings import Policy, Rule
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import INDEX_RATIO
from bsp_cli.model.status_priors import Ratio
from bsp_cli.spict.laplace_fit import WIDEST, LaplaceFit, laplace_fit

NOTABLE_QUIRK = 0.02
_TRACE = 1e-5  # Of the largest catch.


def _line(lowest: float, percentile: float) -> Policy:
    return Policy(Rule.CONTROL, 1.0, control=HarvestRule(LINE, (lowest, 0.5), (0.0, 1.0), percentile=percentile))


ICES = Policy(Rule.CONTROL, 1.0, control=NAMED_RULES["ices"].rule)
# By the arguments that SPiCT's get.TAC takes for them.
VARIANTS = {
    "Fmsy: no arguments": (Policy(Rule.SHARE_OF_FMSY, 1.0), Percentiles()),
    "fractiles=list(catch=0.35), breakpointB=0.5": (_line(0.0, 35), Percentiles()),
    "fractiles=list(catch=0.35), breakpointB=c(0.3,0.5)": (_line(0.3, 35), Percentiles()),
    "fractiles=list(catch=0.35,bbmsy=0.35,ffmsy=0.35), breakpointB=0.5": (_line(0.0, 35), Percentiles(35, 35)),
}


class Alternative(NamedTuple):
    """The quota for the interval from `start`, without one quirk."""

    quirk: Quirk
    start: float
    theirs: float
    other: float

    @property
    def words(self) -> str:
        does, instead = self.quirk.value
        theirs = f"The quota for {self.start:g} is {self.theirs:,.5g} as SPiCT gives it"
        return f"{theirs}, and {self.other:,.5g} with {instead}: SPiCT {does}."


def _without_quirks_of_priors(model: SpictAssessment) -> Iterator[tuple[Quirk, SpictAssessment]]:
    if any(one.quantity == Ratio.OVER_FMSY for one in model.priors):
        once = (
            one._replace(sd=one.sd * math.sqrt(2)) if one.quantity == Ratio.OVER_FMSY else one for one in model.priors
        )
        yield Quirk.TWICE, replace(model, priors=tuple(once))
    if not model.surveys and any(one.quantity == INDEX_RATIO for one in model.priors):
        yield Quirk.NO_INDEX, replace(model, priors=tuple(one for one in model.priors if one.quantity != INDEX_RATIO))


@dataclass(frozen=True)
class LaplaceAnalysis(Checked):
    """Each part is worked out when it is first wanted."""

    run: Run
    diagnosis: AnyDiagnosis | str = ""

    @cached_property
    def fit(self) -> LaplaceFit:
        assert isinstance(self.run.assessment, SpictAssessment)
        return laplace_fit(self.run.assessment)

    @property
    def rule(self) -> Policy:
        return self.run.projections.advised or ICES

    @cached_property
    def outlooks(self) -> tuple[Outlook, Outlook]:
        """For the run's own interval, and for a year later."""
        return Outlook(self.fit, self.run.projections), Outlook(self.fit, self.run.projections, later=1)

    @cached_property
    def quotas(self) -> list[float]:
        return [one.quota(self.rule) for one in self.outlooks]

    def shown(self, catch: float) -> float:
        """A closed fishery keeps a trace of F, whose catch is shown as none."""
        return 0.0 if catch < _TRACE * max(self.fit.model.catches) else catch

    @cached_property
    def usual_scenarios(self) -> dict[str, tuple[Policy, Scenario | None]]:
        """By their names in SPiCT's manage()."""
        outlook, shares = self.outlooks[0], {"noF": 0.001, "reduceF25": 0.75, "increaseF25": 1.25}
        policies = {"currentCatch": Policy(Rule.QUOTA, outlook.last_fitted_catch)}
        policies |= {"currentF": Policy(Rule.SHARE_OF_FCUR, 1.0), "Fmsy": Policy(Rule.SHARE_OF_FMSY, 1.0)}
        policies |= {name: Policy(Rule.SHARE_OF_FCUR, share) for name, share in shares.items()}
        policies |= {"msyHockeyStick": _line(0.0, 50), "ices": ICES}
        return {name: (policy, outlook.under(policy)) for name, policy in policies.items()}

    @cached_property
    def own_scenarios(self) -> list[tuple[Policy, Scenario | None]]:
        policies = dict.fromkeys(self.run.projections.every_policy)
        return [(policy, self.outlooks[0].under(policy)) for policy in policies if policy != ICES]

    def _other_outlooks(self) -> Iterator[tuple[Quirk, list[Outlook]]]:
        model = self.fit.model
        applies = {Quirk.SEASON: model.seasons > 1, Quirk.REGIME: len(model.regimes) == 1, Quirk.CORRECTION: True}
        applies[Quirk.PRODUCTIVITY] = model.productivity_drifts or bool(model.covariate)
        yield from ((quirk, [one.mending(quirk) for one in self.outlooks]) for quirk in applies if applies[quirk])
        for quirk, other in _without_quirks_of_priors(model):
            fit = LaplaceFit(other, self.fit.estimate)
            yield quirk, [one.of_fit(fit) for one in self.outlooks]

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """Only those that matter."""
        found = (
            Alternative(quirk, other.interval[0], quota, other.quota(self.rule))
            for quirk, others in self._other_outlooks()
            for quota, other in zip(self.quotas, others, strict=True)
        )
        return [
            one for one in found if self.shown(gap := abs(one.other - one.theirs)) and gap > NOTABLE_QUIRK * one.theirs
        ]

    def _warnings(self) -> Iterator[str]:
        status = self.fit.status
        if self.fit.restarted:
            yield "The search did not converge from its start, so others were tried. SPiCT may stop, or end elsewhere."
        for name, ratio in (("B/Bmsy", status.B_Bmsy), ("F/Fmsy", status.F_Fmsy)):
            if math.isnan(ratio.value):
                fix = 'Write reference_points = "deterministic" under [model], or give sigma_process or r a prior.'
                yield f"{name} cannot be given: the correction for process error takes its reference below zero. {fix}"
            elif ratio.limits[1] > WIDEST * ratio.limits[0]:
                span = f"The limits of {name} run from {ratio.limits[0]:.3g} to {ratio.limits[1]:.3g}"
                yield f"{span}. ICES gives no advice from a fit in which they span more than a factor of {WIDEST}."
        yield from (one.words for one in self.alternatives)

    @cached_property
    def own_warnings(self) -> list[str]:
        return [] if self.fit.failed_checks else list(self._warnings())

    @cached_property
    def verdict(self) -> Verdict:
        advice = "Give priors to, or fix, the parameters that the data say little about. n is the usual one."
        failed = self.fit.failed_checks
        warnings = [*self.run.warnings, *self.own_warnings, *self.check_warnings]
        return Verdict("mode", 0, failed, warnings, advice * bool(failed))
