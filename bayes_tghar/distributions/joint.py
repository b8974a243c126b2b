"""All of a model's parameters as one PyMC variable, whose prior and coordinates are data and not graph.

That keeps the graph at a handful of nodes, and lets one compiled sampler serve any series and any priors.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.distribution import Continuous
from pymc.logprob.transforms import Transform
from pytensor.tensor.random.op import RandomVariable

from bayes_tghar.core.coordinates import constrain, constrain_pullback, unconstrain
from bayes_tghar.core.links import AVERAGE, FACTORS, MOTION, expand, expand_pullback
from bayes_tghar.core.prior import log_prior, prior_quantiles
from bayes_tghar.distributions.kernel_op import (
    COUNTS,
    MATRIX,
    SCALAR,
    VECTOR,
    KernelOp,
    is_disconnected,
    or_zeros,
)

_COORDINATES = (MATRIX, MATRIX, VECTOR)


class _Pullback(KernelOp):
    """A gradient in the first input."""

    def output_types(self, *inputs: Any) -> list[Any]:
        return [inputs[0].type]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0]]


class ExpandPullback(_Pullback):
    kernel, arguments = staticmethod(expand_pullback), (VECTOR, COUNTS, MATRIX, *[VECTOR] * 8)


class Expand(KernelOp):
    """(theta, sizes, design) -> mu, omega, g, h, phi, the moving average and the moving scale's coefficients."""

    kernel, arguments = staticmethod(expand), (VECTOR, COUNTS, MATRIX)

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.dvector] * 7

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        sizes = node.inputs[1]
        curves = [(pt.switch(sizes[i] > 0, shapes[2][1], 1),) for i in range(4)]
        return [*curves, ((sizes[FACTORS::2] * sizes[FACTORS + 1 :: 2]).sum(),), (sizes[AVERAGE],), (sizes[MOTION],)]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        d_theta = ExpandPullback()(*inputs, outputs[1], *map(or_zeros, cotangents, outputs))
        return [d_theta, *self.no_gradients(inputs)[1:]]


class LogPrior(KernelOp):
    kernel, arguments = staticmethod(log_prior), (VECTOR, MATRIX)

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.dscalar, inputs[0].type]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [(), shapes[0]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        gradients = self.no_gradients(inputs)
        return [cotangents[0] * outputs[1], gradients[1]] if is_disconnected(cotangents[1]) else gradients


class ConstrainPullback(_Pullback):
    kernel, arguments = staticmethod(constrain_pullback), (VECTOR, *_COORDINATES, VECTOR, SCALAR)


class Constrain(KernelOp):
    """(u, frame, axes, shear) -> theta and the log-Jacobian."""

    kernel, arguments = staticmethod(constrain), (VECTOR, *_COORDINATES)

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.TensorType("float64", inputs[2].type.shape[:1]), pt.dscalar]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[2][:1], ()]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        return [
            ConstrainPullback()(*inputs, *map(or_zeros, cotangents, outputs)),
            *self.no_gradients(inputs)[1:],
        ]


class Unconstrain(KernelOp):
    kernel, arguments = staticmethod(unconstrain), (VECTOR, *_COORDINATES)

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.TensorType("float64", inputs[1].type.shape[1:])]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[1][1:]]


class Whitening(Transform):
    """The coordinates of `core.coordinates`, which a `JointPrior` carries as its last three parameters."""

    name = "whitened"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        return Unconstrain()(value, *inputs[-3:])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return Constrain()(value, *inputs[-3:])[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return Constrain()(value, *inputs[-3:])[1]


class JointPriorRV(RandomVariable):
    name, dtype, _print_name = "JointPrior", "float64", ("JointPrior", r"\operatorname{JointPrior}")
    signature = "(d,c),(e,f),(d,a),(s)->(d)"

    @classmethod
    def rng_fn(cls, rng: np.random.Generator, table: Any, *others: Any) -> Any:
        table, size = table.reshape(table.shape[-2:]), others[-1]
        return prior_quantiles(table, rng.uniform(size=(*(() if size is None else size), len(table))))


class JointPrior(Continuous):
    """theta under the priors in a table, as `core.prior` describes it. Its logp omits a constant."""

    rv_op = JointPriorRV()

    @classmethod
    def dist(cls, table: Any, frame: Any, axes: Any, shear: Any, **kwargs: Any) -> Any:
        return super().dist([pt.as_tensor_variable(part) for part in (table, frame, axes, shear)], **kwargs)

    def support_point(rv: Any, size: Any, table: Any, frame: Any, axes: Any, shear: Any) -> Any:
        return Constrain()(pt.zeros(frame.shape[1:]), frame, axes, shear)[0]

    def logp(value: Any, table: Any, *coordinates: Any) -> Any:
        return LogPrior()(value, table)[0]
