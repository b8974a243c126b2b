"""The log-likelihood of either model as an Op."""

from collections.abc import Sequence
from typing import Any

import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise

from bayes_tghar.core.kinds import KINDS
from bayes_tghar.distributions.kernel_op import COUNT, VECTOR, KernelOp, is_disconnected


def at_every_time(curve: Any, steps: Any) -> Any:
    """A curve with a value for each time. Broadcasting would refuse a length that is 1 only at run time."""
    return curve[..., pt.minimum(pt.arange(steps), curve.shape[-1] - 1)]


class LogLikelihood(KernelOp):
    """(y, mu, omega, g, h, phi, volatility, knots) -> the log-density, then its gradients from mu on."""

    __props__ = ("kind",)
    arguments = (*[VECTOR] * 7, COUNT)
    gufunc_signature = "(n),(m),(o),(g),(h),(p),(v),()->(),(m),(o),(g),(h),(p),(v)"

    def __init__(self, kind: str) -> None:
        self.kind = kind

    @property
    def kernel(self) -> Any:
        return KINDS[self.kind].log_likelihood

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.dscalar, *(value.type for value in inputs[1:7])]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [(), *shapes[1:7]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        gradients = self.no_gradients(inputs)
        if all(map(is_disconnected, cotangents[1:])):
            # Both models see y only through y - mu. PyTensor drops this second call unless y is unobserved.
            y, mu, *others = inputs
            d_y = pt.specify_shape(-self(y, at_every_time(mu, y.shape[0]), *others)[1], y.type.shape)
            gradients[:7] = [cotangents[0] * gradient for gradient in (d_y, *outputs[1:])]
        return gradients


def log_likelihood(kind: str, *arguments: Any) -> Any:
    """The log-density of y given mu, omega, g, h, phi and volatility. Leading axes broadcast as a batch."""
    op: Any = LogLikelihood(kind)
    if any(argument.ndim > 1 for argument in arguments):
        op = Blockwise(op)
    return op(*arguments, pt.constant(0, dtype="int64"))[0]
