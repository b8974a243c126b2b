"""tau in as many digits as mpmath is set to."""

import itertools

import mpmath as mp
import numpy as np


def exact_tau(z, g, h):
    z, g, h = map(mp.mpf, (z, g, h))
    return (mp.expm1(g * z) / g if g else z) * mp.exp(h * z * z / 2)


def grid(*axes):
    """Every combination of the axes' values, as a contiguous array an axis."""
    return np.array(list(itertools.product(*axes)), dtype=float).T.copy()


def usual_points():
    """z, g and h: the corners of the range that matters in practice, and random points in it."""
    corners = grid([-8, -1, -1e-7, 1e-3, 3, 8], [-2, -0.3, 0, 1e-12, 1e-5, 2], [0, 1e-12, 1e-4, 0.1, 1])
    random = np.random.default_rng(0).uniform([-8, -2, 0], [8, 2, 1], (3000, 3)).T
    random[2] **= np.arange(3000) % 6 + 1
    return np.hstack([corners, random]).copy()


def extreme_points():
    """A value, g and h, from the smallest floats to the largest."""
    sizes = np.array([1e-300, 1e-120, 1e-30, 1e-9, 0.7, 45, 1e9, 1e40, 1e120, 1e300])
    return grid([*sizes, *-sizes], [0, *sizes, *-sizes[::3]], [0, *sizes])
