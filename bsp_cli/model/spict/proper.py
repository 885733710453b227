"""The priors without which a SPiCT posterior is improper, and those that a preset supplies.

The likelihood levels off as m falls to zero, as K and m grow together, and as a pair of sds vanishes.
"""

import math
from collections.abc import Collection, Iterator

from bsp_cli.model.presets import ASSESSED_STOCKS, Preset
from bsp_cli.model.spict.assessment import SpictAssessment, usual_seasons
from bsp_cli.model.spict.parameters import CATCH_RATIO, INDEX_RATIO, LOG_N, Origin, SpictPrior, kind_of, scale_of

# Medians, and sds on their own scales. These are conventional, and were not learnt from assessed stocks.
_USUAL = {
    "n": (2.0, 0.5),
    "alpha": (0.8, 0.5),
    "sigma": (0.25, 0.75),
    "sigma_F": (0.2, 0.75),
    "sigma_catch": (0.1, 0.75),
    "sigma_effort": (0.1, 0.75),
    "sigma_productivity": (0.1, 0.75),
    "productivity_reversion": (0.1, 1.0),
    "season": (0.0, 2.0),
    "robust_share": (0.95, 1.0),
    "robust_excess": (4.0, 1.0),
    "season_memory": (0.5, 1.5),
    "sigma_season": (0.2, 0.75),
}
_FREE_OF_PRIORS = ("K", "m", "q", "q_effort", "covariate_effect")


def _held(model: SpictAssessment) -> set[str]:
    """What is fixed, or has a prior of its own. A stabiliser is too wide to count."""
    held = {one.quantity for one in model.priors if one.origin is not Origin.STABILISER}
    held |= {one.name for one in model.parameters if not one.prior}
    held |= {"n"} if held & {"Bmsy_over_K", LOG_N} else set()
    return held | ({"m"} if held >= set(model.names_of("m")) else set())


def priors_needed(model: SpictAssessment) -> list[str]:
    held, tied = (
        _held(model),
        {INDEX_RATIO: ["sigma_process", *model.names_of("sigma")], CATCH_RATIO: ["sigma_F", "sigma_catch"]},
    )
    for ratio, names in tied.items():
        held |= set(names) if ratio in held and (held & set(names) or len(names) == 1) else set()
    held |= set(model.names_of("season")) if usual_seasons(model.catch) > 1 else set()
    needed = ["r"] * (len(held & {"r", "K", "m"}) < 2 and "r" not in held) + ["K or m"] * (not held & {"K", "m"})
    return needed + [
        model.display_name(name) for name in model.names if name not in held and kind_of(name) not in _FREE_OF_PRIORS
    ]


def why_improper(model: SpictAssessment) -> str:
    """Empty if it is proper."""
    if not (needed := priors_needed(model)):
        return ""
    return (
        f"These priors leave the posterior improper, so it is not sampled. It needs priors on {'; '.join(needed)}. "
        f'Give them under [priors], or write preset = "{ASSESSED_STOCKS}" there.'
    )


def priors_of_preset(preset: Preset, model: SpictAssessment, without: Collection[str]) -> Iterator[SpictPrior]:
    """For what the `model` says nothing of. Its r goes with the preset's Fmsy at the start of n."""
    held, size, n = _held(model), preset.msy_over_mean_catch, model.starts[model.names.index("n")]
    usual = _USUAL | {"sigma_process": preset.sigma_process[:2]}
    if not held & {"K", "m"}:
        usual["m"] = size.median * math.fsum(model.catch.values) / math.fsum(model.catch.lengths), size.log_sd
    if not held >= {"K", "m"}:
        usual["r"] = n * preset.fmsy.median, preset.fmsy.log_sd
    for name in (*model.names, "r", "alpha"):
        if kind_of(name) in usual and name not in (*held, *without):
            median, sd = usual[kind_of(name)]
            yield SpictPrior(name, scale_of(name).of(median), sd, origin=Origin.PRESET)
