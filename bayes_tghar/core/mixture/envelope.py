"""The components' own quantiles, which need no inverse and enclose the mixture's."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.elementary import EXP_LIMIT, exp, exp_family
from bayes_tghar.core.mixture.row import LATENT, LINES, LOC, OMEGA, RESULT, WEIGHT, G, H, Lines, M, S, load
from bayes_tghar.core.mixture.table import Table
from bayes_tghar.core.transform import Array, Indices, tau_point
from bayes_tghar.core.warping import unwarp_point, warp_point


class Envelope(NamedTuple):
    """Summaries over the components of their quantiles at a normal score, and of the slopes in that score."""

    least: Array
    greatest: Array
    mean: Array
    deviation: Array
    """The mean absolute deviation."""
    least_slope: Array
    mean_slope: Array
    heaviest: Array
    """The largest h s^2. Moments of order below its reciprocal exist."""


@kernel
def _fill(row: Array, warps: Array, score: float) -> None:
    """Put each component's quantile in RESULT, and its slope in LATENT."""
    for k in range(row.shape[1]):
        z, g, h = row[M, k] + row[S, k] * score, row[G, k], row[H, k]
        exponential, exprel, _ = exp_family(g * z)
        stretch = row[OMEGA, k] * exp(0.5 * h * z * z)
        row[RESULT, k] = row[LOC, k] + stretch * z * exprel if abs(g * z) + h * z * z < EXP_LIMIT else np.nan
        row[LATENT, k] = stretch * row[S, k] * (exponential + h * z * z * exprel)
    for k in range(row.shape[1]):
        if math.isnan(row[RESULT, k]):
            z = row[M, k] + row[S, k] * score
            row[RESULT, k] = row[LOC, k] + row[OMEGA, k] * tau_point(z, row[G, k], row[H, k])
    for k in range(row.shape[1] if len(warps) else 0):
        own = min(k, len(warps) - 1)
        row[RESULT, k] = unwarp_point(row[RESULT, k], warps, own)
        row[LATENT, k] /= warp_point(row[RESULT, k], warps, own)[1]


@summing
def _envelopes(lines: Lines, warps: Array, count: int, times: Indices, scores: Array, values: Array) -> None:
    row, loaded = np.empty((LINES, count)), -1
    for i in range(times.size):
        if times[i] != loaded:
            loaded = times[i]
            load(lines, times[i], row)
        _fill(row, warps, scores[i])
        least, greatest, least_slope, heaviest = row[RESULT, 0], row[RESULT, 0], np.inf, 0.0
        mean = mean_slope = deviation = 0.0
        for k in range(count):
            value, slope, heaviness = row[RESULT, k], row[LATENT, k], row[H, k] * row[S, k] * row[S, k]
            least, greatest = value if value < least else least, value if value > greatest else greatest
            least_slope = slope if slope < least_slope else least_slope
            heaviest = heaviness if heaviness > heaviest else heaviest
        for k in range(count):
            mean += row[WEIGHT, k] * row[RESULT, k]
            mean_slope += row[WEIGHT, k] * row[LATENT, k]
        for k in range(count):
            deviation += row[WEIGHT, k] * abs(row[RESULT, k] - mean)
        for line, value in enumerate((least, greatest, mean, deviation, least_slope, mean_slope, heaviest)):
            values[line, i] = value


def envelope(table: Table, times: Indices, score: ArrayLike) -> Envelope:
    """The envelope at each of `times`, at one normal score or a score for each."""
    values = np.empty((len(Envelope._fields), times.size))
    _envelopes(
        table.lines, table.warps, table.count, np.ascontiguousarray(times), np.full(times.size, score, float), values
    )
    return Envelope(*values)
