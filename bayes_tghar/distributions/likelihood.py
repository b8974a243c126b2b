"""The log-likelihood of either model as an Op."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise

from bayes_tghar.distributions.kernel_op import COUNT, COUNTS, MATRIX, VECTOR, KernelOp, is_disconnected
from bayes_tghar.processes import PROCESSES


def at_every_time(curve: Any, steps: Any) -> Any:
    """A curve with a value for each time. Broadcasting would refuse a length that is 1 only at run time."""
    return curve[..., pt.minimum(pt.arange(steps), curve.shape[-1] - 1)]


class LogLikelihood(KernelOp):
    """The kernel that `processes.likelihood` describes."""

    __props__ = ("kind", "is_plain")
    arguments = (VECTOR, MATRIX, VECTOR, COUNTS, *[VECTOR] * 7, COUNT)
    gufunc_signature = "(n),(r,c),(w),(l),(m),(o),(g),(h),(p),(q),(v),()->(),(r,c),(m),(o),(g),(h),(p),(q),(v)"

    def __init__(self, kind: str, is_plain: bool) -> None:
        self.kind, self.is_plain = kind, is_plain

    @property
    def kernel(self) -> Any:
        return PROCESSES[self.kind].likelihood(self.is_plain)

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.dscalar, inputs[1].type, *(value.type for value in inputs[4:-1])]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [(), shapes[1], *shapes[4:-1]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        gradients = self.no_gradients(inputs)
        if all(map(is_disconnected, cotangents[1:])):
            # Both models see x only through x - mu. PyTensor drops this second call unless x is unobserved.
            x, mu = inputs[0], inputs[4]
            d_x = pt.specify_shape(-self(*inputs[:4], at_every_time(mu, x.shape[0]), *inputs[5:])[2], x.type.shape)
            pulled = [cotangents[0] * gradient for gradient in (d_x, *outputs[1:])]
            gradients[:2], gradients[4:-1] = pulled[:2], pulled[2:]
        return gradients


def log_likelihood(kind: str, y: Any, mu: Any, omega: Any, g: Any, h: Any, phi: Any, volatility: Any) -> Any:
    """The log-density of y. Leading axes broadcast as a batch."""
    op: Any = LogLikelihood(kind, True)
    if any(argument.ndim > 1 for argument in (y, mu, omega, g, h, phi, volatility)):
        op = Blockwise(op)
    lags, knots = pt.arange(1, phi.shape[-1] + 1), pt.constant(0, dtype="int64")
    return op(y, np.empty((0, 0)), np.ones(1), lags, mu, omega, g, h, phi, np.empty(0), volatility, knots)[0]
