"""What a cell keeps of the weather that it shared with the others. It needs no sight of them.

A pattern is the field's Gaussianised innovations, run through each cell's autoregression, at one time. The bare
innovations would miss weather that reaches one cell a step after another, and so give too little correlation.
"""

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Indices
from bayes_tghar.model.result import Result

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


def patterns_of(result: Result, times: Indices) -> NDArray[np.int16]:
    """A cell's part in the patterns of these times, under its first draw, as 16-bit whole numbers."""
    if not times.size:
        return np.empty(0, np.int16)
    setting, first = result.setting, result.parameters.take(np.zeros(1, np.intp))
    course = setting.specification.course(first, setting.data.y, setting.design)
    values = setting.specification.process.latent(course, times)
    scaled = np.round(np.clip(values / _LARGEST_SCORE, -1, 1) * np.iinfo(np.int16).max)
    return np.where(np.isnan(values), UNSEEN, scaled).astype(np.int16)
