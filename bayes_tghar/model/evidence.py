"""A series as the likelihood kernels take it: warped, in bins, and weighted."""

from dataclasses import dataclass

import numpy as np

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import Warps
from bayes_tghar.model.specification import Specification


@dataclass(frozen=True, eq=False)
class Evidence:
    values: Array  # rows of y and, if it has bins, their edges
    weights: Array
    counted: Array  # the weight of each term that is a density, and 0 at all other times
    log_widths: float  # the weighted sum over the terms that are bins of finite width

    @classmethod
    def of(cls, specification: Specification, y: Array, weights: Array, lags: Indices) -> "Evidence":
        edges, counted = specification.edges(y), specification.process.has_term(y, lags) * weights
        if not len(edges) or not (edges[0] < edges[1]).any():
            return cls(y[None], weights, counted, 0.0)
        width = edges[1] - edges[0]
        rounded = (width > 0) & (width < np.inf)
        return cls(np.vstack([y, edges]), weights, counted * (width == 0), counted[rounded] @ np.log(width[rounded]))

    def series(self, warps: Warps | None) -> Array:
        """Rows of the values under one warp, and of their bins' offsets."""
        series = warps.warp(self.values.reshape(-1, 1)).reshape(self.values.shape) if warps else self.values.copy()
        series[1:] -= series[0]
        return series

    def log_jacobian(self, warps: Warps | None) -> float:
        counts = np.flatnonzero(self.counted) if warps else ()
        return float(self.counted[counts] @ np.log(warps.slope(self.values[0, counts, None])[:, 0])) if warps else 0.0
