"""A run's numbers as plain lists, for the peers."""

from typing import Any

from bsp_cli.model.assessment import Assessment


def plain(assessment: Assessment) -> dict[str, Any]:
    """A series' `at` counts years from the model's first."""
    first, joint = assessment.years.start, assessment.joint_prior
    return {
        "catch": list(assessment.catches),
        "series": [
            {"at": [year - first for year in one.years], "index": list(one.values)} for one in assessment.indices
        ],
        "bounds": {p.name: [p.lower, p.upper] for p in assessment.estimated},
        "priors": {p.name: list(p.prior.arguments) for p in assessment.estimated if p.prior},
        "joint": joint and vars(joint),
    }
