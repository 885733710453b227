"""Moving draws into and out of a block's lanes."""

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.jit import helper, inline

_VECTOR = 8  # Whole vectors are quicker than a scalar remainder.


@inline
def copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inline
def whole_vectors(draws: int) -> int:
    return -(-draws // _VECTOR) * _VECTOR


@helper
def fill_block(source: Array, first: int, block: Array, draws: int) -> None:
    """Spare lanes, up to whole vectors, repeat the first. A source with one column serves for all."""
    is_shared = source.shape[1] == 1
    for row in range(len(source)):
        copy(source[row, first:], block[row], 0 if is_shared else draws)
        for i in range(0 if is_shared else draws, whole_vectors(draws)):
            block[row, i] = source[row, 0 if is_shared else first]
