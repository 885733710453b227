"""The records that the SPiCT kernels work on. docs/spict-model.md has the equations."""

from typing import NamedTuple

import numpy as np

from bsp_cli.kernels.layout import ABSENT, Array, record

# The latent values of a step: the logs of biomass and of F, and the drifts of log productivity and of the season.
LATENT = 4
BIOMASS, FISHING, PRODUCTIVITY, SEASON = range(LATENT)
# What a term observes, if not the BIOMASS or the FISHING of one step: a sum over the steps of an interval.
SUMS = 2
CATCH, EFFORT = SUMS, SUMS + 1
QUARTERS, STEPS_IN_QUARTER = 4, 4  # Of a season that drifts.
_SLOTS = 3 + SUMS + QUARTERS

# The sweep's state has `slots` numbers: biomass, F and the catch so far, then any of these three. A drifting season
# takes one for each quarter.
MODEL = record("slots effort_slot productivity_slot season_slot", "step")
# The step into this one multiplies F by `factor`, and adds `floor` to it.
STEP = record("", "factor floor")
TERM = record("kind first stop robust")
DRAW = record("", "log_k n sigma_b sigma_f sigma_x reversion season_memory sigma_s robust_share robust_excess")
# `expected` is from the steps before. `power` is (B/K)^(n-1), and `growth` is gamma m/K.
STATE = np.dtype(
    [(name, "f8", LATENT) for name in ("value", "expected")]
    + [(name, "f8") for name in ("biomass", "rate", "growth", "power", "carried")]
)
# The cost near a path. Each sum takes its `share` from this step, `opens` here or not, and has a slope and a curvature
# where it ends. The rest is from the sweep: each new value is pulled by `pull`, and by `gain` times the state.
LOCAL = np.dtype(
    [("gradient", "f8", LATENT), ("hessian", "f8", (LATENT, LATENT)), ("gain", "f8", (LATENT, _SLOTS))]
    + [(name, "f8", SUMS) for name in ("share", "opens", "slope", "curvature")]
    + [(name, "f8", LATENT) for name in ("residual", "pull", "pivot")]
)


class Design(NamedTuple):
    """What all draws share. `model` holds one record."""

    model: Array
    steps: Array
    terms: Array


class Draws(NamedTuple):
    """A row for each draw: its record, then a value for each step, then each term's centre and sd (inf for none)."""

    records: Array
    log_m: Array
    season: Array
    centres: Array
    sds: Array


class Space(NamedTuple):
    """Scratch space. `quadratic` and `vectors` are over the sweep's slots."""

    states: Array
    trial: Array
    local: Array
    quadratic: Array
    vectors: Array

    @staticmethod
    def of(design: Design) -> "Space":
        steps, slots = len(design.steps), design.model["slots"][0]
        states, trial, local = (np.zeros(steps, kind) for kind in (STATE, STATE, LOCAL))
        return Space(states, trial, local, np.zeros((slots, slots)), np.zeros((3, slots)))


def model_record(step: float, has_effort: bool, productivity_drifts: bool, season_drifts: bool) -> Array:
    places, slots = [], 3
    for is_there, width in ((has_effort, 1), (productivity_drifts, 1), (season_drifts, QUARTERS)):
        places.append(slots if is_there else ABSENT)
        slots += width * is_there
    return np.array([(slots, *places, step)], MODEL)
