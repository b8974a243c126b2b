"""Warps as the kernels see them: any increasing curve, given a fixed point and straight ends.

A curve f acts on u = (y - origin) / width. The warp is f, moved and stretched to have value `centre` and slope 1 at
y = centre, and continued as a straight line beyond its two reaches. Each warp is a row with the columns below.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.core import types

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.linking import MATRIX, NUMBER, VECTOR, address_of, caller
from bayes_tghar.core.transform import Array, Indices

ORIGIN, CENTRE, LOW_END, HIGH_END, LOW_REACH, HIGH_REACH, WIDTH, FIRST, SECOND, CURVE, INVERSE, BASE, LOG_GAIN = range(
    13
)
"""Those before WIDTH are values of y. The ends are the domain's. FIRST and SECOND are the curve's constants.
CURVE numbers the row's curve, from 1, and 0 is no warp. `Warps.linked` puts addresses there and fills the rest."""

_CURVE, _INVERSE = types.UniTuple(NUMBER, 6)(NUMBER, NUMBER, NUMBER), NUMBER(NUMBER, NUMBER, NUMBER)
_call_curve, _call_inverse = caller(_CURVE), caller(_INVERSE)
SERIES_SIGNATURE = types.Tuple((MATRIX, NUMBER, NUMBER[:, :, ::1], VECTOR))(MATRIX, MATRIX, VECTOR, types.boolean)
_UNWARPED = np.array([[0.0, 0.0, -np.inf, np.inf, np.inf, -np.inf, 1.0, *[0.0] * 6]])


@inline
def _curve(y: float, rows: Array, k: int) -> tuple[float, float, float, float, float, float]:
    u = (y - rows[k, ORIGIN]) / rows[k, WIDTH]
    return _call_curve(int(rows[k, CURVE]), (u, rows[k, FIRST], rows[k, SECOND]))


@inline
def is_same(rows: Array, k: int) -> bool:
    """Whether row k is the warp of the row before it."""
    for j in range(BASE):  # noqa: SIM110 (Numba takes no generator)
        if rows[k, j] != rows[k - 1, j]:
            return False
    return True


@kernel
def _normalise(rows: Array) -> None:
    for k in range(len(rows)):
        if k and is_same(rows, k):
            rows[k, BASE], rows[k, LOG_GAIN] = rows[k - 1, BASE], rows[k - 1, LOG_GAIN]
        elif rows[k, CURVE]:
            rows[k, BASE], rows[k, LOG_GAIN] = _curve(rows[k, CENTRE], rows, k)[:2]


@kernel
def warp_point(y: float, rows: Array, k: int) -> tuple[float, float]:
    """Row k's warp of y, which is infinite outside its domain, and the slope there."""
    if not rows[k, CURVE] or not abs(y) < math.inf:
        return y, 1.0
    if y < rows[k, LOW_END] or y > rows[k, HIGH_END]:
        return math.copysign(math.inf, y - rows[k, CENTRE]), 1.0
    inside = min(max(y, rows[k, LOW_REACH]), rows[k, HIGH_REACH])
    value, log_slope = _curve(inside, rows, k)[:2]
    slope = math.exp(min(max(log_slope - rows[k, LOG_GAIN], -300.0), 300.0))
    bent = (value - rows[k, BASE]) * rows[k, WIDTH] * math.exp(-rows[k, LOG_GAIN])
    return rows[k, CENTRE] + bent + slope * (y - inside), slope


@kernel
def unwarp_point(x: float, rows: Array, k: int) -> float:
    """The y that row k warps to x. Beyond the warp's range it is the end of the domain."""
    if not rows[k, CURVE] or math.isnan(x):
        return x
    value = rows[k, BASE] + (x - rows[k, CENTRE]) * math.exp(rows[k, LOG_GAIN]) / rows[k, WIDTH]
    y = rows[k, ORIGIN] + rows[k, WIDTH] * _call_inverse(
        int(rows[k, INVERSE]), (value, rows[k, FIRST], rows[k, SECOND])
    )
    inside = min(max(y, rows[k, LOW_REACH]), rows[k, HIGH_REACH])
    if inside == y:
        return min(max(y, rows[k, LOW_END]), rows[k, HIGH_END])
    reached, slope = warp_point(inside, rows, k)
    return inside + (x - reached) / slope


@kernel
def _apply(values: Array, rows: Array, what: int) -> None:
    for t in range(values.shape[0]):
        for j in range(values.shape[1]):
            k = j if len(rows) > 1 else 0
            values[t, j] = warp_point(values[t, j], rows, k)[what] if what < 2 else unwarp_point(values[t, j], rows, k)


@kernel
def warp_series(series: Array, row: Array, constants: Array, binned: bool) -> tuple[Array, float, Array, Array]:
    """Warp a series by a linked row whose NaN constants are being estimated.

    `series` has rows of y, its bins' two edges, and the weight of each Jacobian. Gives rows of the warped values
    and, if `binned`, their bins' offsets; the log-Jacobian; and the derivatives of both in each of the constants.
    """
    rows, which, count = row.copy(), np.empty(constants.size, np.intp), 0
    for j in range(2):
        if math.isnan(rows[0, FIRST + j]):
            rows[0, FIRST + j], which[count], count = constants[count], j, count + 1
    _normalise(rows)
    middle, stretch = _curve(rows[0, CENTRE], rows, 0), rows[0, WIDTH] * math.exp(-rows[0, LOG_GAIN])
    warped, log_jacobian = series[: 3 if binned else 1].copy(), 0.0
    d_warped, d_jacobian = np.zeros((count, len(warped), warped.shape[1])), np.zeros(count)
    for t in range(warped.shape[1]):
        for i in range(len(warped)):
            if not rows[0, LOW_END] <= series[i, t] <= rows[0, HIGH_END] or math.isinf(series[i, t]):
                warped[i, t] = (series[i, t] - rows[0, CENTRE]) * math.inf
                continue
            here, weight = _curve(series[i, t], rows, 0), 0.0 if i else series[3, t]
            bent = (here[0] - middle[0]) * stretch
            warped[i, t] = rows[0, CENTRE] + bent - (warped[0, t] if i else 0.0)
            log_jacobian += weight * (here[1] - middle[1]) if weight else 0.0
            for c in range(count if math.isfinite(bent) else 0):
                j = 2 + 2 * which[c]
                by_constant = (here[j] - middle[j]) * stretch - bent * middle[j + 1]
                d_warped[c, i, t] = by_constant - (d_warped[c, 0, t] if i else 0.0)
                d_jacobian[c] += weight * (here[j + 1] - middle[j + 1]) if weight else 0.0
    return warped, log_jacobian, d_warped, d_jacobian


def addresses(curve: Any) -> tuple[int, int]:
    """Those of a curve's two kernels."""
    return address_of(curve.forward, _CURVE), address_of(curve.inverse, _INVERSE)


@dataclass(frozen=True, eq=False)
class Warps:
    """One warp for all draws or components, or one for each."""

    curves: tuple[Any, ...]
    rows: Array

    @classmethod
    def joined(cls, parts: "list[tuple[Warps | None, int]]") -> "Warps | None":
        """The warps of groups of components, each given with its count, side by side."""
        curves, blocks = list[Any](), []
        for warps, count in parts:
            blocks.append(np.array(np.broadcast_to(warps.rows if warps else _UNWARPED, (count, _UNWARPED.size))))
            blocks[-1][:, CURVE] += len(curves) * (blocks[-1][:, CURVE] > 0)
            curves += warps.curves if warps else ()
        return cls(tuple(curves), np.concatenate(blocks)) if curves else None

    def linked(self) -> Array:
        """The rows for kernels to read in this process."""
        rows, known = self.rows.copy(), np.array([(0, 0), *map(addresses, self.curves)])
        rows[:, CURVE : INVERSE + 1] = known[rows[:, CURVE].astype(np.intp)]
        _normalise(rows)
        return rows

    def take(self, draw: Indices) -> "Warps":
        return Warps(self.curves, self.rows[draw]) if len(self.rows) > 1 else self

    def standardised(self, offset: float, unit: float) -> "Warps":
        """The same warps of (y - offset) / unit."""
        rows = self.rows.copy()
        rows[:, :WIDTH] -= offset
        rows[:, : WIDTH + 1] /= unit
        return Warps(self.curves, rows)

    def _applied(self, values: Array, what: int) -> Array:
        result = np.array(
            np.broadcast_to(values, (len(values), max(values.shape[1], len(self.rows)))), float, order="C"
        )
        _apply(result, self.linked(), what)
        return result

    def warp(self, y: Array) -> Array:
        """The warps of values shaped (times, 1) or (times, warps)."""
        return self._applied(y, 0)

    def slope(self, y: Array) -> Array:
        return self._applied(y, 1)

    def unwarp(self, x: Array) -> Array:
        return self._applied(x, 2)

    @property
    def straight(self) -> tuple[float, float]:
        """The values of y below and above which every warp is a straight line, or has no mass."""
        low = np.maximum(self.rows[:, LOW_REACH], self.rows[:, LOW_END] - 1e-9 * self.rows[:, WIDTH])
        return float(low.min()), float(np.minimum(self.rows[:, HIGH_REACH], self.rows[:, HIGH_END]).max())
