"""A refit of SPiCT's model, and the quota that SPiCT would give from it."""

import math
from dataclasses import replace
from typing import NamedTuple

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.truth import typical_point
from bsp_cli.advice.spict_scenarios import Outlook
from bsp_cli.errors import InputError
from bsp_cli.model.harvest_rules import QuotaLimits, Scale
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.spict.estimate import Estimate
from bsp_cli.spict.laplace_fit import LaplaceFit, laplace_fit


class SpictAssessor(NamedTuple):
    """`real` is the estimate from the real data."""

    model: SpictAssessment
    real: Estimate

    @staticmethod
    def of(model: SpictAssessment) -> "SpictAssessor":
        return SpictAssessor(model, laplace_fit(model).estimate)

    @property
    def first_mode(self) -> Array:
        return self.real.point

    def _with_new_data(self, known: Knowledge, replicate: int) -> SpictAssessment:
        model, surveys = self.model, []
        for place, (survey, index) in enumerate(zip(model.surveys, model.indices, strict=True)):
            longer, count = known.series(model, place, replicate), len(index.years)
            times = (year + index.shares[-1] for year in longer.years[count:])
            points = dict(zip(times, longer.values[count:], strict=True))
            surveys.append(survey.extended(points, index.cvs[typical_point(index)]))
        catches = dict(enumerate(known.catches[:, replicate].tolist(), model.years.stop))
        return replace(model, surveys=tuple(surveys), interval=()).with_catches(catches)

    def refit(self, known: Knowledge, replicate: int, last_mode: Array) -> "_SpictRefit":
        try:
            fit = LaplaceFit(self._with_new_data(known, replicate), self.real._replace(point=last_mode), retries=0)
        except InputError:
            fit = None
        is_usable = fit and not fit.failed_checks
        return _SpictRefit(fit if is_usable else None, known.planned[:, replicate], self.model.status_step)


class _SpictRefit(NamedTuple):
    """`real_step` is that of the real status, whose F some policies take a share of."""

    fit: LaplaceFit | None
    planned: Array
    real_step: int

    @property
    def mode(self) -> Array | None:
        return self.fit.estimate.point if self.fit else None

    def advice(self, policy: Policy) -> tuple[float, float, float]:
        if not (fit := self.fit):
            return math.nan, math.nan, math.nan
        quotas = enumerate(self.planned.tolist(), fit.model.years.stop)
        known = tuple((year, quota) for year, quota in quotas if not math.isnan(quota))
        lead = ProjectionSettings((), (), 0, known_catches=known, years_at_fcur=len(self.planned) - len(known))
        outlook, policy = Outlook(fit, lead), replace(policy, limits=QuotaLimits())
        if policy.rule is Rule.SHARE_OF_FCUR:
            rate = policy.value_in(math.floor(outlook.interval[0])) * fit.status_at([self.real_step])[0].F.value
            policy = Policy(Rule.RATE, rate)
        status = outlook.status(policy.control.scale if policy.control else Scale.BMSY)
        return outlook.quota(policy), status, outlook.status()
