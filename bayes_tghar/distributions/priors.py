"""One block's prior as a PyMC variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob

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


@dataclass(frozen=True, eq=False)
class Law:
    """Rows of a table of `core.prior`, in the data's units; or one row, for a scalar. Samplers begin at `start`."""

    rows: Array
    start: Array
    is_guided: bool = False  # whether the variable has a last input, which only its transform reads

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
        axes = ",".join(["()"] * len(law.shown) + ["(p)"] * law.is_guided)
        super().__init__(**properties | {"name": str(law), "signature": f"{axes}->()"})
        self.law = law

    def __call__(self, *parameters: Any, law: Law | None = None, **options: Any) -> Any:
        return type(self)(law)(*parameters, **options) if law else super().__call__(*parameters, **options)

    def dist_params(self, node: Any) -> Any:
        return super().dist_params(node)[: len(self.law.shown)]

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
    def dist(cls, law: Law, *guides: Any, **options: Any) -> Any:
        return super().dist([*law.shown, *guides], law=law, **options | {"shape": law.start.shape or None})
