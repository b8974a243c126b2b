"""One block's prior as a PyMC variable, with coordinates of its own in which its posterior is about standard."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pymc.logprob.transforms import Transform

from bayes_tghar.core import prior as table
from bayes_tghar.core.prior import FAMILY, FIRST_SHAPE, LOCATION, LOWER, SCALE, SECOND_SHAPE, UPPER, prior_quantiles
from bayes_tghar.core.transform import Array
from bayes_tghar.distributions.random_variables import PythonRV
from bayes_tghar.errors import InputError

# Each family's name, and its distribution at location 0 and scale 1.
_FAMILIES: dict[int, tuple[str, Any]] = {
    table.FLAT: ("Uniform", lambda a, b: pm.Flat.dist()),
    table.NORMAL: ("Normal", lambda a, b: pm.Normal.dist()),
    table.STUDENT_T: ("StudentT", lambda a, b: pm.StudentT.dist(a)),
    table.LAPLACE: ("Laplace", lambda a, b: pm.Laplace.dist(0, 1)),
    table.GAMMA: ("Gamma", lambda a, b: pm.Gamma.dist(a, 1)),
    table.INVERSE_GAMMA: ("InverseGamma", lambda a, b: pm.InverseGamma.dist(a, 1)),
    table.LOG_NORMAL: ("LogNormal", lambda a, b: pm.LogNormal.dist(0, a)),
    table.BETA: ("ScaledBeta", lambda a, b: pm.Beta.dist(a, b)),
}
_FAR = 1e100


@dataclass(frozen=True, eq=False)
class Standardising(Transform):
    """value = clamp(centre + factor @ u), of the log if `is_log`. The clamp is that of `core.coordinates`.

    It reads no other variable. One that did would be an input of this one, so predictive sampling after `pm.do`
    would take this one for its descendant, and draw it again from its prior.
    """

    low: Any
    high: Any
    knee: Any
    is_log: bool
    centre: Any = 0.0
    factor: Any = 1.0

    name = "standard"

    @property
    def ndim_supp(self) -> int:
        return int(np.ndim(self.factor) > 1)

    @classmethod
    def of(cls, draws: Array, bounds: Array, knee: Array, is_log: bool) -> "Standardising":
        """Coordinates in which some draws, a row each, are standard. `bounds` is a pair on its last axis."""
        with np.errstate(divide="ignore"):
            low, high = np.clip(np.log(bounds) if is_log else bounds, -_FAR, _FAR).T
        free = cls(low, high, knee, is_log)._unclamped(draws, np)
        spread = free.std(axis=0)
        if free[0].size > 1:
            spread = spread[:, None] * np.linalg.cholesky(np.corrcoef(free.T) + 1e-9 * np.eye(free[0].size))
        return cls(low, high, knee, is_log, np.median(free, axis=0), spread)

    @property
    def _is_bounded(self) -> bool:
        return bool(np.any((self.low > -_FAR) | (self.high < _FAR)))

    def _unclamped(self, value: Any, library: Any) -> Any:
        value = library.log(value) if self.is_log else value
        if not self._is_bounded:
            return value
        rooms = (-library.expm1(gap / self.knee) for gap in (self.low - value, value - self.high))
        from_low, from_high = (library.log(library.maximum(room, 1e-12)) for room in rooms)
        return value + self.knee * (from_low - from_high)

    def forward(self, value: Any, *inputs: Any) -> Any:
        moved = self._unclamped(value, pt) - self.centre
        return (moved[..., None, :] * np.linalg.inv(self.factor)).sum(-1) if self.ndim_supp else moved / self.factor

    def _clamped(self, u: Any) -> tuple[Any, Any]:
        """The value, and the log of the slope of each entry."""
        x = self.centre + ((u[..., None, :] * self.factor).sum(-1) if self.ndim_supp else u * self.factor)
        log_slope = pt.zeros_like(x) + np.log(np.diag(self.factor) if self.ndim_supp else self.factor)
        if self._is_bounded:
            below, above = pt.softplus((self.low - x) / self.knee), pt.softplus((x - self.high) / self.knee)
            log_slope += np.log(-np.expm1((self.low - self.high) / self.knee)) - below - above
            x = pt.clip(x + self.knee * (below - above), self.low, self.high)
        return (pt.exp(x), log_slope + x) if self.is_log else (x, log_slope)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self._clamped(value)[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        log_slope = self._clamped(value)[1]
        return log_slope.sum(-1) if self.ndim_supp else log_slope


@dataclass(frozen=True, eq=False)
class Law:
    """Rows of a table of `core.prior`, in the data's units; or one row, for a scalar. Samplers begin at `start`."""

    rows: Array
    start: Array

    def __str__(self) -> str:
        families = np.unique(self.rows[..., FAMILY])
        return _FAMILIES[int(families[0])][0] if families.size == 1 else "Prior"

    @property
    def shown(self) -> list[Array]:
        """What a printed model gives as its arguments: for PyMC's own families, theirs."""
        location, scale, a, b, lower, upper = np.moveaxis(self.rows[..., LOCATION:], -1, 0)
        return {
            "Uniform": [lower, upper],
            "StudentT": [a, location, scale],
            "Gamma": [a, scale],
            "InverseGamma": [a, scale],
            "LogNormal": [np.log(scale), a],
            "ScaledBeta": [a, b, scale],
        }.get(str(self), [location, scale])


class BlockPriorRV(PythonRV):
    """PyMC's own distributions would need an `initval`, and `pm.do` refuses a model that has one."""

    __props__ = (*PythonRV.__props__, "law")

    def __init__(self, law: Law, **properties: Any) -> None:
        super().__init__(**properties | {"name": str(law), "signature": ",".join(["()"] * len(law.shown)) + "->()"})
        self.law = law

    def __call__(self, *parameters: Any, law: Law | None = None, **options: Any) -> Any:
        return type(self)(law)(*parameters, **options) if law else super().__call__(*parameters, **options)

    def rng_fn(self, rng: np.random.Generator, *arguments: Any) -> Any:
        rows, shape = np.atleast_2d(self.law.rows), self.law.start.shape if arguments[-1] is None else arguments[-1]
        if ((rows[:, FAMILY] == table.FLAT) & np.isinf(rows[:, LOWER:]).any(axis=1)).any():
            raise InputError("A flat prior without bounds cannot be drawn from. Give that parameter a proper one.")
        return prior_quantiles(rows, rng.uniform(1e-12, 1 - 1e-12, shape).reshape(-1, len(rows))).reshape(shape)


@_logprob.register(BlockPriorRV)
def _logp(op: BlockPriorRV, values: Any, *inputs: Any, **options: Any) -> Any:
    """Up to a constant, where the prior is flat or is cut off."""
    (value,), rows = values, op.law.rows
    standard, logp = (value - rows[..., LOCATION]) / rows[..., SCALE], -np.log(rows[..., SCALE])
    for family in np.unique(rows[..., FAMILY]):
        own = rows[..., FAMILY] == family
        a, b = (np.where(own, rows[..., column], 1.0) for column in (FIRST_SHAPE, SECOND_SHAPE))
        term = pm.logp(_FAMILIES[int(family)][1](a, b), standard if own.all() else pt.where(own, standard, 0.5))
        logp = logp + term * own.astype(float)
    if np.isinf(rows[..., LOWER:]).all():
        return logp
    return pt.where((value >= rows[..., LOWER]) & (value <= rows[..., UPPER]), logp, -np.inf)


@_support_point.register(BlockPriorRV)
def _start(op: BlockPriorRV, rv: Any, *inputs: Any) -> Any:
    return pt.constant(op.law.start)


class BlockPrior(pm.Continuous):
    rv_op = BlockPriorRV(Law(np.array(table.Prior()), np.zeros(())))

    @classmethod
    def dist(cls, law: Law, **options: Any) -> Any:
        return super().dist(law.shown, law=law, **options | {"shape": law.start.shape or None})
