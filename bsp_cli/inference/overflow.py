"""A posterior that goes on past the range of a double, as it may under a gamma prior of shape 0.001."""

from collections.abc import Sequence

import numpy as np

from bsp_cli.model.sample import Array

# Draws run from about 1e-300 to 1e130. With more than a trace near either end, some lies beyond it.
_TINY, _HUGE, _TRACE = 1e-250, 1e110, 1e-4


def extreme_weights(values: Array, weights: Array) -> tuple[float, float]:
    """Of a parameter's tiny values, and of its huge ones."""
    sizes = np.abs(values)
    return weights[(sizes > 0) & (sizes < _TINY)].sum(), weights[sizes > _HUGE].sum()


def overflows(names: Sequence[str], shares: Sequence[Sequence[float]] | Array) -> list[str]:
    """`shares` are each parameter's extreme weights, over the total."""
    return [
        f"part of the posterior is lost where {name} is too {size} to compute (bound it {bound})"
        for name, sides in zip(names, shares, strict=True)
        for share, size, bound in zip(sides, ("small", "large"), ("below", "above"), strict=True)
        if share > _TRACE
    ]
