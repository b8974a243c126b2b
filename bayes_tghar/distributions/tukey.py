"""Tukey's g-and-h distribution of independent values, for PyMC."""

import math
from collections.abc import Sequence
from typing import Any

import pytensor.tensor as pt
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value
from pymc.distributions.distribution import Continuous
from pymc.distributions.shape_utils import rv_size_is_none

from bayes_tghar.distributions import pointwise
from bayes_tghar.distributions.kernel_op import COUNT, VECTOR, KernelOp, is_disconnected
from bayes_tghar.distributions.random_variables import TukeyGHRV
from bayes_tghar.distributions.tensors import Tensor, real_tensor


class PointwisePullback(KernelOp):
    kernel, arguments = staticmethod(pointwise.evaluate_pullback), (*[VECTOR] * 5, COUNT, VECTOR)
    gufunc_signature = "(n),(x),(o),(g),(h),(),(n)->(n),(x),(o),(g),(h)"

    def output_types(self, *inputs: Any) -> list[Any]:
        return [value.type for value in inputs[:5]]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return list(shapes[:5])


class Pointwise(KernelOp):
    """(x, xi, omega, g, h, quantity) -> that quantity at each point, and z."""

    kernel, arguments = staticmethod(pointwise.evaluate), (*[VECTOR] * 5, COUNT)
    gufunc_signature = "(n),(x),(o),(g),(h),()->(n),(n)"

    def output_types(self, *inputs: Any) -> list[Any]:
        return [inputs[0].type] * 2

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0]] * 2

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        gradients = self.no_gradients(inputs)
        if is_disconnected(cotangents[1]):
            gradients[:5] = PointwisePullback()(outputs[1], *inputs[1:], cotangents[0])
        return gradients


def _elementwise(quantity: int, x: Any, *parameters: Any) -> Any:
    """The quantity in the shape that all arguments broadcast to. A single value is not repeated."""
    x, *repeated = pt.broadcast_arrays(x, *parameters)
    flat = [
        (one if all(one.type.broadcastable) else many).ravel() for one, many in zip(parameters, repeated, strict=True)
    ]
    values = Pointwise()(x.ravel(), *flat, quantity)[0]
    return pt.specify_shape(values.reshape(x.shape, ndim=x.ndim), x.type.shape) if x.ndim else values[0]


class TukeyGH(Continuous):
    """Tukey's g-and-h distribution: that of ``xi + omega * tau(Z)`` for a standard normal Z.

    Here ``tau(z) = (exp(g z) - 1) / g * exp(h z**2 / 2)``. ``pm.logp``, ``pm.logcdf`` and ``pm.icdf`` are exact and
    have gradients, so it can be observed or not, and works under ``pm.Censored`` and ``pm.Truncated``.

    Parameters
    ----------
    name : str
        The variable's name in the model. ``TukeyGH.dist`` takes none.
    xi : tensor_like
        The median.
    omega : tensor_like
        The scale, which is positive.
    g : tensor_like
        Skewness. A positive one stretches the right tail.
    h : tensor_like
        Tail heaviness, at least 0. At 0 the support ends at ``xi - omega / g``.
    **kwargs
        ``observed``, ``dims``, ``shape`` and the rest, as for any PyMC distribution. The parameters broadcast.

    Notes
    -----
    Where the parameters are out of range the log-density is -inf, and drawing raises `InputError`.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayes_tghar as bt
    >>> gusts = bt.TukeyGH.dist(xi=5, omega=2, g=0.3, h=0.1)
    >>> pm.icdf(gusts, [0.025, 0.5, 0.975]).eval().round(2)
    array([ 1.41,  5.  , 11.47])
    >>> with pm.Model() as model:
    ...     g, h = pm.Normal("g", 0, 0.5), pm.HalfNormal("h", 0.2)
    ...     y = bt.TukeyGH("y", 5, 2, g, h, observed=pm.draw(gusts, 200, random_seed=1))
    >>> print(y.str_repr())
    y ~ TukeyGH(5, 2, g, h)
    """

    rv_op = TukeyGHRV()

    @classmethod
    def dist(cls, xi: Tensor, omega: Tensor, g: Tensor, h: Tensor, **kwargs: object) -> pt.TensorVariable:
        """The distribution as a variable outside any model."""
        parameters = {"xi": xi, "omega": omega, "g": g, "h": h}
        return super().dist([real_tensor(value, name) for name, value in parameters.items()], **kwargs)

    def support_point(rv: Any, size: Any, *parameters: Any) -> Any:
        median = pt.broadcast_arrays(*parameters)[0]
        return median if rv_size_is_none(size) else pt.full(size, median)

    def logp(value: Any, *parameters: Any) -> Any:
        return _elementwise(pointwise.LOG_DENSITY, value, *parameters)

    def logcdf(value: Any, *parameters: Any) -> Any:
        return _elementwise(pointwise.LOG_CDF, value, *parameters)

    def logccdf(value: Any, *parameters: Any) -> Any:
        return _elementwise(pointwise.LOG_SURVIVAL, value, *parameters)

    def icdf(value: Any, xi: Any, omega: Any, g: Any, h: Any) -> Any:
        z = -math.sqrt(2) * pt.erfcinv(2 * pt.cast(value, "float64"))
        quantile = check_icdf_value(_elementwise(pointwise.QUANTILE, z, xi, omega, g, h), value)
        finite = abs(xi) + omega + abs(g) + h < math.inf
        return check_icdf_parameters(quantile, omega > 0, h >= 0, finite, msg="omega > 0, h >= 0, and all are finite")
