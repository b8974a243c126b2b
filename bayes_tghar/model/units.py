"""Standard units, in which a change of the data's units changes nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.core.links import OMEGA, XI, G, H, shift_h
from bayes_tghar.core.robust import centre_and_scale
from bayes_tghar.core.transform import Array
from bayes_tghar.model.space import Parameters, Space


@dataclass(frozen=True, eq=False)
class Units:
    """The map between theta and the parameters that users see.

    offset + unit * theta is in the data's units. Its xi, omega, g and h are the values where each column
    equals `origin`, since the data say little about a column's zero if that is far away.
    """

    space: Space
    offset: Array
    unit: Array
    origin: Array
    spread: Array

    @classmethod
    def of(cls, x: Array, design: Array, space: Space, scaled: Any, centred: Any, censored: Any = False) -> "Units":
        """Units for a warped series and its design. `scaled` and `centred` say which columns to treat so.

        Values that are `censored` crowd the quartiles, so the scale is at least that of the others.
        """
        origin, spread = np.zeros(len(design)), np.ones(len(design))
        if (rows := np.flatnonzero(scaled)).size:
            columns = design[rows] if not np.isnan(x).any() else design[rows].compress(~np.isnan(x), axis=1)
            middle, sd = columns.mean(axis=1), columns.std(axis=1)
            origin[rows], spread[rows] = middle * np.asarray(centred)[rows], np.where(sd > 1e-12 * abs(middle), sd, 1.0)
        offset, unit = np.zeros(space.total), np.ones(space.total)
        centre, scale = centre_and_scale(x)
        if np.any(censored) and (others := x[~(censored | np.isnan(x))]).size:
            scale = max(scale, centre_and_scale(np.r_[others - centre, centre - others])[1])
        offset[XI], unit[space.has_units] = centre, scale
        unit[H + 1 : H + 1 + len(design)] /= spread
        return cls(space, offset, unit, origin, spread)

    def standard(self, y: Array) -> Array:
        return (y - self.offset[XI]) / self.unit[XI]

    def standard_design(self, design: Array) -> Array:
        return (design - self.origin[:, None]) / self.spread[:, None]

    def _move_origin(self, values: Array, sign: float) -> Array:
        if self.origin.any():
            space = self.space
            moves = [sign * values[:, space.slots[slot]] @ self.origin[space.rows(slot)] for slot in range(H + 1)]
            values[:, XI] += moves[XI]
            values[:, OMEGA] *= np.exp(moves[OMEGA])
            values[:, G] += moves[G]
            if space.count(H):
                values[:, H] = shift_h(values[:, H], moves[H])
        return values

    def parameters(self, theta: Array) -> Parameters:
        """The parameters of each row of theta."""
        values = self._move_origin(self.offset + self.unit * theta, -1.0)
        return Parameters(self.space.converted(values, to_partials=False), self.space)

    def theta(self, parameters: Parameters) -> Array:
        """The inverse of `parameters`."""
        values = self.space.converted(self._move_origin(parameters.values.copy(), 1.0), to_partials=True)
        return (values - self.offset) / self.unit
