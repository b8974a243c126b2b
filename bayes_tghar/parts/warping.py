"""A warp: the model describes a function of the series, and its forecasts come back in the data's units."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, finite_number
from bayes_tghar.core import warping as columns
from bayes_tghar.core.components import Limits
from bayes_tghar.core.links import WARP
from bayes_tghar.core.robust import centre_and_scale
from bayes_tghar.core.transform import Array
from bayes_tghar.core.warping import Warps
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.part import Block, Part
from bayes_tghar.parts.warps import CURVES
from bayes_tghar.parts.warps.curve import POSITIVE, REAL, Constant

# How many of the data's ranges beyond them the warp turns straight, so that every moment that tau has survives.
_REACH = 5.0
# The default shift, where a value lies on the domain's end, as a share of the centre's distance from that end.
_SHIFT = 0.1


@dataclass(frozen=True, init=False)
class Warp:
    """A warp with its constants set, for `Model`'s ``warp``. Those left out are chosen from the data.

    Parameters
    ----------
    name : {"log", "sqrt", "boxcox", "asinh", "logit", "sinh-arcsinh"}
        The curve. The logit runs between the model's ``lower`` and ``upper``, by default 0 and 1.
    shift : float, optional
        The curve is taken of ``y + shift``; the logit's ends are each moved out by it. By default it is 0, or a
        tenth of the centre if a value lies on the end of the domain. For sinh-arcsinh it is minus the centre.
    centre : float, optional
        The value that the warp leaves alone, with a slope of 1 there, so that xi and omega keep the data's units.
        By default it is the median of the values strictly inside the limits.
    scale : float, optional
        What asinh and sinh-arcsinh divide ``y + shift`` by. By default it is a robust sd of the data.
    reach : (float, float), optional
        Below and above these the warp goes on as a straight line, which keeps the mean and the CRPS finite. By
        default they lie five times the data's range beyond the data.
    **constants : float
        Box-Cox's ``power``, and sinh-arcsinh's ``skew`` and ``tail``. Those left out are estimated.

    Examples
    --------
    >>> Warp("boxcox", shift=1, power=0.5)
    Warp('boxcox', shift=1.0, power=0.5)
    """

    name: str
    shift: float | None
    centre: float | None
    scale: float | None
    reach: tuple[float, float] | None
    constants: tuple[tuple[str, float], ...]

    def __init__(
        self,
        name: str,
        shift: float | None = None,
        centre: float | None = None,
        *,
        scale: float | None = None,
        reach: tuple[float, float] | None = None,
        **constants: float | None,
    ) -> None:
        bounds = {each.name: each.bounds for each in CURVES[choice(name, "A warp", CURVES)].constants}
        given = {"shift": shift, "centre": centre, "scale": scale} | constants
        numbers = {key: finite_number(value, key) for key, value in given.items() if value is not None}
        for key in constants:
            if key not in bounds:
                raise InputError(f"The warp {name!r} has no constant {key!r}. It has {', '.join(bounds) or 'none'}.")
            if key in numbers and not bounds[key][0] <= numbers[key] <= bounds[key][1]:
                raise InputError(
                    f"{key} must lie between {bounds[key][0]:g} and {bounds[key][1]:g}, not {numbers[key]:g}."
                )
        if scale is not None and (scale <= 0 or CURVES[name].domain != REAL):
            raise InputError(f"scale must be positive, and is for warps that take any number. {name!r} got {scale:g}.")
        if reach is not None and np.shape(reach) != (2,):
            raise InputError(f"reach must be a pair of values, one below the data and one above, not {reach!r}.")
        vars(self).update({key: numbers.get(key) for key in ("shift", "centre", "scale")}, name=name)
        vars(self).update(reach=None if reach is None else tuple(finite_number(end, "reach") for end in reach))
        vars(self).update(constants=tuple((key, numbers[key]) for key in bounds if key in numbers))

    def __repr__(self) -> str:
        return f"Warp({', '.join([repr(self.name), *(f'{key}={value}' for key, value in _keywords(self).items())])})"


def _keywords(warp: Warp) -> dict[str, Any]:
    given = {key: getattr(warp, key) for key in ("shift", "centre", "scale", "reach")}
    return {key: value for key, value in given.items() if value is not None} | dict(warp.constants)


@dataclass(frozen=True)
class Warping(Part):
    warp: Warp
    row: tuple[float, ...] = ()  # once settled, as `core.warping` describes it

    keyword = "warp"
    in_papers_methods = "refused"

    @property
    def _estimated(self) -> list[Constant]:
        return [each for each in CURVES[self.warp.name].constants if each.name not in dict(self.warp.constants)]

    @property
    def blocks(self) -> tuple[Block, ...]:
        if not self._estimated:
            return ()
        names, priors, bounds, starts = zip(*self._estimated, strict=True)
        return (Block("warp", WARP, priors, names, "warp_constant", bounds, starts),)

    @property
    def limits(self) -> Limits:
        return Limits.between(*self.row[columns.LOW_END : columns.HIGH_END + 1])

    @classmethod
    def of(cls, value: Any) -> "Warping | None":
        return None if value is None else cls(value if isinstance(value, Warp) else Warp(value))

    def plain(self) -> Any:
        return {"name": self.warp.name} | _keywords(self.warp)

    @classmethod
    def from_plain(cls, saved: Any) -> "Warping":
        return cls(Warp(**saved))

    def argument(self) -> Any:
        return self.warp

    def fact(self) -> str:
        shifted = self.warp.shift and not CURVES[self.warp.name].is_centred
        given = [("shift", self.warp.shift)] * bool(shifted) + list(self.warp.constants)
        return f"a {self.warp.name} warp" + "".join(f", {key} {value:.4g}" for key, value in given)

    def settled(self, data: Observations, limits: Limits) -> "Warping":
        warp, curve, y = self.warp, CURVES[self.warp.name], data.y[~np.isnan(data.y)]
        inside = y[(y > limits.lower) & (y < limits.upper) & ((y != 0) | (curve.domain == REAL))]
        middle, spread = centre_and_scale(inside if inside.size and np.ptp(inside) else y)
        centre, (least, most) = middle if warp.centre is None else warp.centre, (float(y.min()), float(y.max()))
        reach = warp.reach or (least - _REACH * (most - least), most + _REACH * (most - least))
        if not reach[0] <= min(least, centre) <= max(most, centre) <= reach[1]:
            raise InputError(f"The warp's reach, {reach}, must enclose its centre and the data, {least:g} to {most:g}.")
        shift, scale = warp.shift, warp.scale
        if curve.domain == REAL:
            shift, scale = -centre * curve.is_centred if shift is None else shift, scale or spread
            origin, width = -shift, scale
        else:
            low, high = 0.0, math.inf if curve.domain == POSITIVE else 1.0
            if high < math.inf:
                low, high = (
                    end if math.isfinite(end) else usual for end, usual in zip(limits, (low, high), strict=False)
                )
            if shift is None:
                # A censored value may be simulated where none has yet been seen.
                censored = limits.low_edge > limits.lower == low
                touches = low == least or high == most or censored or limits.high_edge < limits.upper == high
                shift = _SHIFT * min(centre - low, high - centre) * (touches and not (curve.is_closed and censored))
            origin, width = low - shift, (centre if high == math.inf else high + shift) - (low - shift)
        ends = [origin + width * end if math.isfinite(end) else end for end in curve.domain]
        ends = ends if width > 0 else [origin, math.inf]
        reached = [straight if math.isinf(end) else side for end, straight, side in zip(ends, reach, REAL, strict=True)]
        constants = [dict(warp.constants).get(each.name, math.nan) for each in curve.constants]
        row = (origin, centre, *ends, *reached, width, *[*constants, 0.0, 0.0][:2], 1.0, 0.0, 0.0, 0.0)
        keywords: Any = _keywords(warp) | {"shift": shift + 0.0, "centre": centre, "scale": scale, "reach": reach}
        settled = replace(self, warp=Warp(warp.name, **keywords), row=row)
        settled.check(np.append(y, [end for end, edge in zip(limits[:2], limits[2:], strict=True) if end != edge]))
        if not ends[0] < centre < ends[1]:
            raise InputError(f"The warp's centre, {centre:g}, must lie inside its domain, {ends[0]:g} to {ends[1]:g}.")
        return settled

    def check(self, y: Array, exact: Any = False) -> None:
        (low, high), name = self.limits[:2], self.warp.name
        on_end = ((y == low) | (y == high)) & (exact | (not CURVES[name].is_closed))
        if (outside := (y < low) | (y > high) | on_end).any():
            past = float(np.maximum(low - y[outside], y[outside] - high).max())
            enough = (
                (self.warp.shift or 0.0) + past + _SHIFT * (past + float(np.nanstd(y)) or abs(self.row[columns.WIDTH]))
            )
            domain = f"above {low + 0.0:g}" if high == math.inf else f"between {low + 0.0:g} and {high:g}"
            raise InputError(
                f"The warp {name!r} needs values {domain}, but {outside.sum():,} are not, such as {y[outside][0]:g}. "
                f"Fit with a shift, as in warp=Warp({name!r}, shift={enough * 1.01:.3g}), or use warp='asinh'."
            )

    def warps(self, constants: Array | None) -> Warps:
        rows = np.array([self.row])
        if constants is not None and constants.size:
            rows = rows.repeat(len(constants), axis=0)
            rows[:, np.isnan(self.row)] = constants
        return Warps((CURVES[self.warp.name],), rows)
