"""Draws from the priors of a model with no index, weighted by whether they can give the catches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import cost_from_noise, from_noise
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Sample, joined

_SEED = 1.0  # It is part of what the run assumes, so it does not change with the run's seed.
_BATCH, _MOST_VALUES = 8192, 20_000_000
ENOUGH, FEWEST = 2000, 400  # Effective draws. A chance is then good to one point, or to two and a half.


def drawn_from_priors(model: Assessment, also: Sequence[str] = (), enough: float = ENOUGH) -> Sample | None:
    """Weighted by all else that a model with no index holds. None where too few of them count.

    To save memory, it has only the columns that give the status, and those named `also`.
    """
    # K is the first parameter. Where it is flat, few of its own draws would suit the prior on MSY.
    by_msy = model.msy_prior if model.sized_by_msy else None
    priors = PriorDraws([by_msy, *model.estimated[1:]] if by_msy else model.estimated, model.joint_prior)
    posterior, random, blocks = Posterior(model), Stream(_SEED, Purpose.PRIOR_STATUS), model.latent_blocks.values()
    kept, count, size = ["Fcur", "Bmsy", "Fmsy", model.status_timing.biomass, *also], len(model.names), 0.0
    parts: list[Sample] = []
    while size < enough and len(parts) * _BATCH * (len(model.years) + len(model.value_names)) < _MOST_VALUES:
        free, log_density = priors.draw(seeds := random.uniform(_BATCH))
        values, noise = posterior.values(free), random.normal(len(model.latent_names), _BATCH)
        if by_msy:
            values[0] = 1.0
            per_capacity = posterior.msy(values)
            values[0], log_density = free[0] / per_capacity, log_density + np.log(per_capacity)
        named = dict(zip(model.names, values, strict=False))
        values[count:] = from_noise(blocks, named, noise)
        part = posterior.sample_of(seeds, values, log_density - cost_from_noise(blocks, named, noise))
        parts.append(replace(part, columns={name: part.columns[name] for name in kept}))
        weights = np.concatenate([one.log_weight for one in parts])
        size = WeightStatistics.of(weights).effective_size if len(weights) else 0.0
    return joined(parts) if size >= FEWEST else None
