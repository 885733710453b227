"""Digests of the parts of a run that results depend on.

They are of meaning, not bytes, so saving a file another way makes nothing stale. Stored records hold them:
what goes into a part must not change between versions, and a new setting goes in only when it is in use.
"""

import hashlib
import json
from dataclasses import astuple, fields, is_dataclass, replace
from typing import Any

from bsp_cli.formats.run import Run
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.procedures import USUAL_RISK, LoopSettings
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule, Sampling

FIT = ("catches", "indices", "model", "parameters")

CHANGES = {
    "catches": "the catches or the model's years have changed",
    "indices": "the CPUE has changed",
    "model": "the model's form, its weighting or an intermediate year that it fits has changed",
    "parameters": "a prior, a bound or a fixed value has changed",
    "coordinates": "the choice of logs for the parameters has changed",
    "names": "a series' name has changed",
    "cutoff": "{cutoff} has changed",
    "sampling": "the sampler's settings have changed",
    "target": "the target or the years before the policies under [projections] have changed",
    "advice": "the rule that gives the advice, or the last quota, has changed",
    "outlook": "the projections' settings have changed",
    "loop": "the settings under [mse] have changed",
}
# Format 1 gave each of these a place of its own. Any other field joins its part by name, when it is in use.
_PLACED = {
    Assessment: "years catches indices parameters joint_prior largest_objective curve continuous weighting "
    "alpha_of_bmsy extra_process_sds",
    Sampling: "importance correlations expansion df",
    ProjectionSettings: "policies horizons reference_year interval bin_by bin_edges depletion_threshold "
    "known_catches target",
}


def _later_settings(settings: Any) -> list[Any]:
    placed = next(names.split() for kind, names in _PLACED.items() if isinstance(settings, kind))
    later = [(one, getattr(settings, one.name)) for one in fields(settings) if one.name not in placed]
    return [[one.name, value] for one, value in later if value != one.default]


def _rounded(value: Any) -> Any:
    """Logs may differ in their last digit from one computer to another."""
    if is_dataclass(type(value)):
        return _rounded(astuple(value))
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return f"{value:.12g}" if isinstance(value, int | float) else value


def _parameter(parameter: Parameter) -> list[Any]:
    if prior := parameter.prior:
        return [parameter.name, prior.family, prior.arguments, prior.power, parameter.lower, parameter.upper]
    return [parameter.name, parameter.value]


def _policy(policy: Policy) -> Any:
    return policy if policy.control else [policy.rule, policy.value, policy.changes]


def _loop(loop: LoopSettings) -> tuple[Any, ...]:
    """Its last field came after format 1, and so did a procedure's."""
    procedures = [astuple(one)[: None if one.process_error else -1] for one in loop.procedures]
    return procedures, *astuple(replace(loop, written={}))[1 : -1 if loop.acceptable_risk == USUAL_RISK else None]


def catches_under_priors(run: Run) -> list[Baseline]:
    """Empty unless a recent catch is there. Results that passed over it have no digest of this, and so are stale."""
    model, projections = run.assessment, run.projections
    is_given = not model.unknown_catches.keys().isdisjoint(model.recorded_years[-projections.recent_years :])
    return [Baseline.of(model, projections)] if is_given else []


def fingerprints(run: Run) -> dict[str, str]:
    model, sampling, projections, joint = run.assessment, run.sampling, run.projections, run.assessment.joint_prior
    in_use = filter(None, [model.alpha_of_bmsy, model.extra_process_sds])
    last_catches = catches_under_priors(run)
    by_recent_catch = any(policy.rule is Rule.SHARE_OF_RECENT_CATCH for policy in projections.policies)
    parts = {
        "catches": [model.years.start, model.years.stop, model.catches],
        "indices": [
            [i.years, i.values, i.cvs if model.weighting.uses_cv else (), i.times or i.timing]
            + ([i.q_group, i.sigma_group] if i.q_group or i.sigma_group else [])
            for i in model.indices
        ],
        "model": [model.curve, model.continuous, model.weighting.name, *in_use, *_later_settings(model)],
        "parameters": [
            list(map(_parameter, model.parameters)),
            joint and [joint.r, joint.n, joint.scale_rr, joint.scale_nn, joint.scale_rn, joint.df],
        ],
        "coordinates": [parameter.log_scale for parameter in model.estimated],
        "names": [index.name for index in model.indices],
        "cutoff": model.largest_objective,
        "sampling": [
            sampling.importance,
            sampling.correlations,
            sampling.expansion,
            sampling.df,
            *_later_settings(sampling),
        ],
        "target": [
            projections.target and astuple(projections.target),
            projections.known_catches,
            projections.prevent_overshoot,
            *filter(None, [projections.years_at_fcur]),
        ],
        "outlook": [
            list(map(_policy, projections.policies)),
            *(
                projections.horizons,
                projections.reference_year,
                projections.interval,
                projections.bin_by,
                projections.bin_edges,
            ),
            *(projections.depletion_threshold, projections.known_catches),
            *([astuple(projections.target)] if projections.target else []),
            *_later_settings(projections),
            *(last_catches if projections.advised or by_recent_catch else []),
        ],
        "advice": projections.advised and [projections.advised, Baseline.of(model, projections).last_quota],
        "loop": [_loop(run.loop), projections.known_catches, _later_settings(projections), *last_catches],
    }
    return {name: hashlib.sha256(json.dumps(_rounded(part)).encode()).hexdigest()[:24] for name, part in parts.items()}
