"""A mixture of t distributions: its draws, its density, and the sums from which EM fits it."""

import math

import numpy as np

from bsp_cli.kernels.layout import WIDTH, Array, Components
from bsp_cli.kernels.support.fused import multiply_add
from bsp_cli.kernels.support.jit import helper, kernel
from bsp_cli.kernels.support.maths import exp, log
from bsp_cli.kernels.support.random import RandomState, chi_square, fill_normal, pick, stream

_NEGLIGIBLE = 2e-3  # A component's share of a point.


@helper
def draw_one(state: RandomState, components: Components, df: float, point: Array) -> RandomState:
    """An infinite `df` gives normal draws."""
    state, component = pick(state, components.shares, 1.0)
    state = fill_normal(state, point)
    stretch, factor = 1.0, components.factors[component]
    if df < np.inf:
        state, chi = chi_square(state, df)
        stretch = math.sqrt(df / chi)
    for row in range(len(point) - 1, -1, -1):
        total = 0.0
        for column in range(row + 1):
            total += factor[row, column] * point[column]
        point[row] = components.centres[component, row] + stretch * total
    return state


@kernel
def draw_mixture(seeds: Array, components: Components, df: float, out: Array) -> None:
    for i in range(len(seeds)):
        draw_one(stream(seeds[i], 0), components, df, out[i])


@helper
def set_component_density(
    points: Array, first: int, components: Components, component: int, scratch: Array, out: Array, count: int
) -> None:
    """The log of a component's share of the density. The squared distances are left in the second row of `scratch`."""
    centre, whitener, along, distance = (
        components.centres[component],
        components.whiteners[component],
        scratch[0],
        scratch[1],
    )
    for i in range(count):
        distance[i] = 0.0
    for row in range(len(centre)):
        for i in range(count):
            along[i] = 0.0
        for column in range((row + 1) % 3):
            coordinate, middle, factor = points[column, first:], centre[column], whitener[row, column]
            for i in range(count):
                along[i] = multiply_add(factor, coordinate[i] - middle, along[i])
        for column in range((row + 1) % 3, row, 3):  # Three at a time, since storing is the slow part.
            x, y, z = points[column, first:], points[column + 1, first:], points[column + 2, first:]
            a, b, c = whitener[row, column], whitener[row, column + 1], whitener[row, column + 2]
            x0, y0, z0 = centre[column], centre[column + 1], centre[column + 2]
            for i in range(count):
                along[i] = multiply_add(c, z[i] - z0, multiply_add(b, y[i] - y0, multiply_add(a, x[i] - x0, along[i])))
        for i in range(count):
            distance[i] += along[i] * along[i]
    constant, exponent, inverse_df = (
        components.constants[component],
        (components.df + len(centre)) / 2,
        1 / components.df,
    )
    for i in range(count):
        out[i] = constant - exponent * log(1 + distance[i] * inverse_df)


@helper
def set_mixture_density(
    points: Array, first: int, components: Components, scratch: Array, out: Array, count: int
) -> None:
    term = scratch[2]
    set_component_density(points, first, components, 0, scratch, out, count)
    for component in range(1, len(components.shares)):
        set_component_density(points, first, components, component, scratch, term, count)
        for i in range(count):
            out[i] = max(term[i], out[i]) + log(1 + exp(-abs(term[i] - out[i])))


@kernel
def mixture_density(points: Array, components: Components, scratch: Array, out: Array) -> None:
    """The log density at each column of `points`."""
    for first in range(0, len(out), WIDTH):
        set_mixture_density(points, first, components, scratch, out[first:], min(WIDTH, len(out) - first))


@helper
def _set_memberships(
    points: Array, first: int, components: Components, scratch: Array, each: Array, count: int
) -> None:
    """`each` takes every component's share of each point, and then the weight that its t gives the point."""
    shares, pulls, top, total = each[0], each[1], scratch[2], scratch[3]
    for i in range(count):
        top[i], total[i] = -np.inf, 0.0
    for component in range(len(shares)):
        share, pull, distance = shares[component], pulls[component], scratch[1]
        set_component_density(points, first, components, component, scratch, share, count)
        for i in range(count):
            top[i], pull[i] = max(top[i], share[i]), (components.df + len(points)) / (components.df + distance[i])
    for component in range(len(shares)):
        share = shares[component]
        for i in range(count):
            share[i] = exp(share[i] - top[i])
            total[i] += share[i]
    for component in range(len(shares)):
        share = shares[component]
        for i in range(count):
            share[i] /= total[i]


@kernel
def add_em_sums(
    points: Array, weights: Array, components: Components, scratch: Array, each: Array, shares: Array, sums: Array
) -> None:
    """Each component's share of the weight, and its sums of 1, of each coordinate, and of each product of two.

    The last row of `sums` is scratch.
    """
    size, terms = len(points), sums[len(shares)]
    for first in range(0, len(weights), WIDTH):
        count = min(WIDTH, len(weights) - first)
        _set_memberships(points, first, components, scratch, each, count)
        for i in range(count):
            terms[0], place = 1.0, np.uint64(size + 1)
            for row in range(size):
                value = terms[row + 1] = points[row, first + i]
                for column in range(np.uint64(row + 1)):
                    terms[place + column] = value * terms[column + np.uint64(1)]
                place += np.uint64(row + 1)
            for component in range(len(shares)):
                if each[0, component, i] > _NEGLIGIBLE:
                    own, share = sums[component], each[0, component, i] * weights[first + i]
                    shares[component] += share
                    share *= each[1, component, i]
                    for term in range(len(terms)):
                        own[term] += share * terms[term]
