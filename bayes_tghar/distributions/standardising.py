"""Coordinates for one block, in which its posterior is about standard normal. They are `core.coordinates` in pieces.

A transform can read only its variable's inputs, and PyMC takes an input for a parent: after `pm.do` on one, it draws
the variable again from its prior. So nothing that users would set is read: only the partial autocorrelations.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayes_tghar.core.transform import Array

_FAR = 1e100


@dataclass(frozen=True)
class ScaleGuide:
    """The data fix the innovations' scale, so log omega moves with the share of the variance that they bring."""

    power: float

    def __call__(self, partials: Any, library: Any) -> tuple[Any, Any]:
        """The shift and the stretch. `library` is NumPy or PyTensor's."""
        return -self.power * library.log1p(-(partials**2)).sum(axis=-1), 1.0


@dataclass(frozen=True, eq=False)
class LevelGuide:
    """The data fix gain * xi, where gain = 1 - sum(phi), so near a unit root xi spreads until its prior stops it."""

    level: float  # the estimate of gain * xi is level + drift . partials
    drift: Array
    weight: float  # that estimate's precision
    mean: float  # of the prior
    precision: float
    offset: float  # those are all in standard units, and these lead to the data's
    unit: float

    def __call__(self, partials: Any, library: Any) -> tuple[Any, Any]:
        gain, level = library.exp(library.log1p(-partials).sum(axis=-1)), self.level + (partials * self.drift).sum(-1)
        precision = gain * gain * self.weight + self.precision
        mean = (gain * level * self.weight + self.precision * self.mean) / precision
        return self.offset + self.unit * mean, self.unit * precision**-0.5


Guide = ScaleGuide | LevelGuide | None


@dataclass(frozen=True, eq=False)
class Standardising(Transform):
    """value, or its log, = clamp(shift + stretch * (centre + factor @ u)). A guide gives the shift and the stretch."""

    low: Any
    high: Any
    knee: Any
    is_log: bool
    guide: Guide = None
    centre: Any = 0.0
    factor: Any = 1.0

    name = "standard"

    @property
    def ndim_supp(self) -> int:
        return int(np.ndim(self.factor) > 1)

    @classmethod
    def of(cls, bounds: Array, knee: Array, is_log: bool, guide: Guide) -> "Standardising":
        with np.errstate(divide="ignore"):
            low, high = np.clip(np.log(bounds) if is_log else bounds, -_FAR, _FAR).T
        return cls(low, high, knee, is_log, guide)

    def fitted(self, draws: Array, partials: Array) -> "Standardising":
        """The coordinates in which some draws, a row each, are standard."""
        free = self._freed(draws, [partials], np)
        spread = free.std(axis=0)
        if free[0].size > 1:
            spread = spread[:, None] * np.linalg.cholesky(np.corrcoef(free.T) + 1e-9 * np.eye(free[0].size))
        return replace(self, centre=np.median(free, axis=0), factor=spread)

    @property
    def _is_bounded(self) -> bool:
        return bool(np.any((self.low > -_FAR) | (self.high < _FAR)))

    def _freed(self, value: Any, inputs: Any, library: Any) -> Any:
        x = library.log(value) if self.is_log else value
        if self._is_bounded:
            rooms = (-library.expm1(gap / self.knee) for gap in (self.low - x, x - self.high))
            from_low, from_high = (library.log(library.maximum(room, 1e-12)) for room in rooms)
            x = x + self.knee * (from_low - from_high)
        shift, stretch = self.guide(inputs[-1], library) if self.guide else (0.0, 1.0)
        return (x - shift) / stretch

    def forward(self, value: Any, *inputs: Any) -> Any:
        moved = self._freed(value, inputs, pt) - self.centre
        return (moved[..., None, :] * np.linalg.inv(self.factor)).sum(-1) if self.ndim_supp else moved / self.factor

    def _bound(self, u: Any, inputs: Any) -> tuple[Any, Any]:
        """The value, and the log of the slope of each entry."""
        x = self.centre + ((u[..., None, :] * self.factor).sum(-1) if self.ndim_supp else u * self.factor)
        log_slope = pt.zeros_like(x) + np.log(np.diag(self.factor) if self.ndim_supp else self.factor)
        if self.guide:
            shift, stretch = self.guide(inputs[-1], pt)
            x, log_slope = shift + stretch * x, log_slope + pt.log(stretch)
        if self._is_bounded:
            below, above = pt.softplus((self.low - x) / self.knee), pt.softplus((x - self.high) / self.knee)
            log_slope += np.log(-np.expm1((self.low - self.high) / self.knee)) - below - above
            x = pt.clip(x + self.knee * (below - above), self.low, self.high)
        return (pt.exp(x), log_slope + x) if self.is_log else (x, log_slope)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self._bound(value, inputs)[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        log_slope = self._bound(value, inputs)[1]
        return log_slope.sum(-1) if self.ndim_supp else log_slope
