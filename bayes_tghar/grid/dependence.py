"""The correlation between cells' innovations, as a factor with a bounded number of columns.

A sum of weather patterns with independent normal weights has the patterns' own correlation, near and far. So a
sample of patterns is already a factor of the correlation matrix, which is never formed unless it is small.

Factors and weights are whole numbers small enough that their products and sums are exact in floating point.
So a matrix product gives the same bits however it is cut into blocks, and whatever library computes it.
"""

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.autoregression import colour
from bayes_tghar.core.course import spans
from bayes_tghar.core.links import AVERAGE
from bayes_tghar.core.transform import Array
from bayes_tghar.grid.patterns import UNSEEN
from bayes_tghar.model.space import Parameters

Factor = NDArray[np.int16]

_LARGEST_ENTRY = np.iinfo(np.int16).max
_WEIGHT_SCALE = 2.0**20  # 15 bits of factor, 24 of weight and 13 of rank fit in a float's 53
_FEWEST_PATTERNS = 20
_MEMORY = 2000
_LEAST_LIKENESS = 0.3  # dividing by less would turn a sample's noise into correlation


def factor_of(patterns: Factor, parameters: Parameters, rank: int) -> Factor:
    """The factor of patterns shaped (cells, times), which it overwrites. A row of zeros is an independent cell.

    `parameters` has a row a cell.
    """
    if len(patterns) <= rank:
        return _square_factor(patterns, parameters)
    for start, stop in spans(0, len(patterns), max(rank, 1)):
        rows = patterns[start:stop]
        unseen = rows == UNSEEN
        rows[unseen | ((~unseen).sum(axis=1, keepdims=True) < _FEWEST_PATTERNS)] = 0
    return patterns


def _likeness(parameters: Parameters) -> Array:
    """The correlation of each two processes if they had the very same innovations."""
    phi, ma = np.nan_to_num(parameters.autoregression), np.nan_to_num(parameters.in_slot(AVERAGE))
    shocks = np.c_[np.ones(len(ma)), ma, np.zeros((len(ma), _MEMORY - 1 - ma.shape[1]))]
    psi = np.array([colour(shock, row.copy()) for shock, row in zip(shocks, phi, strict=True)])
    psi /= np.linalg.norm(psi, axis=1, keepdims=True)
    return psi @ psi.T


def _square_factor(patterns: Factor, parameters: Parameters) -> Factor:
    """The square root of the innovations' correlation that gives each pair its own, where both were seen."""
    products, squares, shared = np.zeros((3, len(patterns), len(patterns)))
    for start, stop in spans(0, patterns.shape[1], len(patterns)):
        seen = (patterns[:, start:stop] != UNSEEN).astype(float)
        scores = patterns[:, start:stop] * seen
        products += scores @ scores.T
        if (seen == seen[:, :1]).all():  # no gaps, but for cells that are all gap
            squares += np.outer((scores**2).sum(axis=1), seen[:, 0])
            shared += np.outer(seen.sum(axis=1), seen[:, 0])
        else:
            squares += scores**2 @ seen.T
            shared += seen @ seen.T
    correlation = np.where(shared >= _FEWEST_PATTERNS, products / np.sqrt(np.maximum(squares * squares.T, 1)), 0)
    correlation = np.clip(correlation / np.maximum(_likeness(parameters), _LEAST_LIKENESS), -1, 1)
    np.fill_diagonal(correlation, 1)
    # Correlations over different times need not fit together, and then some eigenvalues are negative.
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return np.round(root / np.linalg.norm(root, axis=1, keepdims=True) * _LARGEST_ENTRY).astype(np.int16)


def correlated_noise(factor: Factor, steps: int, rng: np.random.Generator) -> Array:
    """Standard normal noise, shaped (cells, steps), for any rows of a factor. A row of zeros gets zeros."""
    rows, noise = factor.astype(float), np.empty((len(factor), steps))
    for start, stop in spans(0, steps, factor.shape[1]):
        weights = np.round(rng.standard_normal((stop - start, factor.shape[1])) * _WEIGHT_SCALE)
        noise[:, start:stop] = rows @ weights.T
    noise /= _WEIGHT_SCALE * np.maximum(np.sqrt((rows**2).sum(axis=1, keepdims=True)), 1)
    return noise
