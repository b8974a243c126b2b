"""What a cell keeps of the weather that it shared with the others. It needs no sight of them.

A pattern is the field's Gaussianised innovations, run through each cell's autoregression, at one time. The bare
innovations would miss weather that reaches one cell a step after another, and so give too little correlation.
"""

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.autoregression import innovation_variance
from bayes_tghar.core.course import Course, Indices, dense
from bayes_tghar.core.inverse import tau_inverse
from bayes_tghar.core.kalman import Filter
from bayes_tghar.core.kinds import Kind
from bayes_tghar.core.mixture import standard_scores
from bayes_tghar.core.paths import chunks_at, length
from bayes_tghar.core.transform import Array
from bayes_tghar.labelled.fit import Fit

MAX_RANK = 8192
UNSEEN = np.iinfo(np.int16).min

_LARGEST_SCORE = 5.0  # also what a value beyond a bounded range counts as


def pattern_times(times: Indices, cells: int, rank: int) -> Indices:
    """Which of these times to keep: one at random from each of equal spans, so that no cycle is favoured.

    Few cells have a small square factor however many times it is made from, so they keep more.
    """
    count = min(MAX_RANK if cells <= rank else rank, times.size)
    edges = np.arange(count + 1) * times.size // max(count, 1)
    return times[np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def filtered(noise: Array, phi: Array) -> Array:
    """The autoregression that starts at 0 and is driven by this noise: of unit variance, if the noise is."""
    start = Filter.known(phi[None], np.zeros((phi.size, 1)))
    return start.simulate(noise[:, None], innovation_variance(phi[None])[None])[:, 0]


def _latent(course: Course, times: Indices) -> Array:
    """Where the whole process is transformed, it is the filtered innovations already."""
    curves = course.curves(0, course.y.size)
    mu, omega, g, h = (
        dense(np.broadcast_to(part[:, 0], course.y.shape)[times])
        for part in (curves.mu, curves.omega, curves.g, curves.h)
    )
    return tau_inverse((course.y[times] - mu) / omega, g, h)


def _filtered_innovations(kind: Kind, course: Course, times: Indices) -> Array:
    used, scores = kind.has_term(course.y, course.order), np.zeros(course.y.size)
    left = np.flatnonzero(used)
    for chunk in chunks_at(kind.one_step(course), used):
        now, left = np.split(left, [length(chunk)])
        scores[now] = standard_scores(chunk, course.y[now])[:, 0]
    return np.where(used, filtered(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE), course.phi[0]), np.nan)[times]


def patterns_of(fit: Fit, times: Indices) -> NDArray[np.int16]:
    """A cell's part in the patterns of these times, under its first draw, as 16-bit whole numbers."""
    if not times.size:
        return np.empty(0, np.int16)
    kind, setting = fit._kind, fit.model._setting
    course = fit._record.parameters.take(np.zeros(1, np.intp)).course(setting.data.y, setting.design)
    values = _latent(course, times) if kind.TRANSFORMS_PROCESS else _filtered_innovations(kind, course, times)
    scaled = np.round(np.clip(values / _LARGEST_SCORE, -1, 1) * np.iinfo(np.int16).max)
    return np.where(np.isnan(values), UNSEEN, scaled).astype(np.int16)
