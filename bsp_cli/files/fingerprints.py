"""Digests of the parts of a run that results depend on.

They are of meaning, not bytes, so saving a file another way makes nothing stale. Stored records hold them:
what goes into a part must not change between versions, and a new setting goes in only when it is in use.
"""

import hashlib
import json
from dataclasses import astuple
from typing import Any

from bsp_cli.files.run import Run
from bsp_cli.model.assessment import Parameter

FIT = ("catches", "indices", "model", "parameters")

CHANGES = {
    "catches": "the catches or the model's years have changed",
    "indices": "the CPUE has changed",
    "model": "the model's form or weighting has changed",
    "parameters": "a prior, a bound or a fixed value has changed",
    "coordinates": "the choice of logs for the parameters has changed",
    "names": "a series' name has changed",
    "cutoff": "the largest objective (maxlikefunc) has changed",
    "sampling": "the sampler's settings have changed",
    "outlook": "the projections' settings have changed",
}


def _rounded(value: Any) -> Any:
    """Logs may differ in their last digit from one computer to another."""
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return f"{value:.12g}" if isinstance(value, int | float) else value


def _parameter(parameter: Parameter) -> list[Any]:
    if prior := parameter.prior:
        return [parameter.name, prior.family, prior.arguments, prior.power, parameter.lower, parameter.upper]
    return [parameter.name, parameter.value]


def fingerprints(run: Run) -> dict[str, str]:
    model, sampling, projections, joint = run.assessment, run.sampling, run.projections, run.assessment.joint_prior
    in_use = filter(None, [model.alpha_of_bmsy, model.extra_process_sds])
    parts = {
        "catches": [model.years.start, model.years.stop, model.catches],
        "indices": [[i.years, i.values, i.cvs if model.weighting.uses_cv else (), i.timing] for i in model.indices],
        "model": [model.curve, model.continuous, model.weighting.name, *in_use],
        "parameters": [
            list(map(_parameter, model.parameters)),
            joint and [joint.r, joint.n, joint.scale_rr, joint.scale_nn, joint.scale_rn, joint.df],
        ],
        "coordinates": [parameter.log_scale for parameter in model.estimated],
        "names": [index.name for index in model.indices],
        "cutoff": model.largest_objective,
        "sampling": [sampling.importance, sampling.correlations, sampling.expansion, sampling.df],
        "outlook": [
            [[policy.rule, policy.value, policy.changes] for policy in projections.policies],
            *(
                projections.horizons,
                projections.reference_year,
                projections.interval,
                projections.bin_by,
                projections.bin_edges,
            ),
            *(projections.depletion_threshold, projections.known_catches),
            *([astuple(projections.target)] if projections.target else []),
            *(["prevent_overshoot"] if projections.prevent_overshoot else []),
        ],
    }
    return {name: hashlib.sha256(json.dumps(_rounded(part)).encode()).hexdigest()[:24] for name, part in parts.items()}
