"""Standard units, in which a change of the data's units changes nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.core.autoregression import to_partial_autocorrelations, to_phi
from bayes_tghar.core.parameters import OMEGA, SCALARS, XI, G, H, Parameters, Sizes, shift_h
from bayes_tghar.core.transform import Array

_NORMAL_QUARTILE_RANGE = 1.3489795
_TERMS = Sizes._fields[: len(SCALARS)]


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


@dataclass(frozen=True, eq=False)
class Units:
    """The map between theta and the parameters that users see.

    offset + unit * theta is in the data's units. Its xi, omega, g and h are the values where each column
    equals `origin`, since the data say little about a column's zero if that is far away.
    """

    sizes: Sizes
    offset: Array
    unit: Array
    origin: Array
    spread: Array

    @classmethod
    def of(cls, y: Array, design: Array, sizes: Sizes, scaled: Any, centred: Any) -> "Units":
        """Units for a series and its design. `scaled` and `centred` say which columns to treat so."""
        centre, scale = centre_and_scale(y)
        origin, spread = np.zeros(len(design)), np.ones(len(design))
        for row in np.flatnonzero(scaled):
            column = design[row, ~np.isnan(y)]
            origin[row], spread[row] = column.mean() * centred[row], column.std()
        offset, unit = np.zeros(sizes.total), np.ones(sizes.total)
        offset[XI] = centre
        unit[XI] = unit[OMEGA] = unit[sizes.places["beta"]] = scale
        unit[H + 1 : H + 1 + len(design)] /= spread
        return cls(sizes, offset, unit, origin, spread)

    def standard(self, y: Array, design: Array) -> tuple[Array, Array]:
        return (y - self.offset[XI]) / self.unit[XI], (design - self.origin[:, None]) / self.spread[:, None]

    def origin_of(self, name: str) -> Array:
        """The origins of the columns of beta or of a set of terms."""
        place = self.sizes.places[name]
        return self.origin[place.start - len(SCALARS) : place.stop - len(SCALARS)]

    def _move_origin(self, values: Array, sign: float) -> None:
        if self.origin.any():
            moves = [sign * values[:, self.sizes.places[name]] @ self.origin_of(name) for name in _TERMS]
            values[:, XI] += moves[XI]
            values[:, OMEGA] *= np.exp(moves[OMEGA])
            values[:, G] += moves[G]
            if self.sizes.h_terms:
                values[:, H] = shift_h(values[:, H], moves[H])

    def parameters(self, theta: Array) -> Parameters:
        """The parameters of each row of theta."""
        values, lags = self.offset + self.unit * theta, self.sizes.places["phi"]
        self._move_origin(values, -1.0)
        values[:, lags] = to_phi(values[:, lags])
        return Parameters(values, self.sizes)

    def theta(self, parameters: Parameters) -> Array:
        """The inverse of `parameters`."""
        values = parameters.values.copy()
        self._move_origin(values, 1.0)
        values[:, self.sizes.places["phi"]] = to_partial_autocorrelations(parameters.phi)
        return (values - self.offset) / self.unit
