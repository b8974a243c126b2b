"""A centre and a scale that wild values and ties leave alone."""

from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array

_NORMAL_QUARTILE_RANGE = 1.3489795


def quantiles(values: Array, probabilities: Any) -> Array:
    """The quantiles of values that may include NaN, several times sooner than NumPy gives them."""
    ordered = np.sort(values)
    last = np.searchsorted(ordered, np.nan) - 1
    place = last * np.asarray(probabilities)
    below = place.astype(np.intp)
    return ordered[below] + (place - below) * (ordered[np.minimum(below + 1, last)] - ordered[below])


def centre_and_scale(values: Array) -> tuple[float, float]:
    """The median, and an sd from the quartiles; or from the mean deviation, if ties crowd the quartiles."""
    low, centre, high = quantiles(values, (0.25, 0.5, 0.75)).tolist()
    deviations = abs(values - centre)
    mean_deviation = float(deviations[deviations == deviations].mean())
    scale = (high - low) / _NORMAL_QUARTILE_RANGE
    return centre, scale if scale > 1e-9 * mean_deviation else mean_deviation
