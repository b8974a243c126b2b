"""The log-likelihood of either model as an Op, and the graph around it that any parts need."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_tghar.core.links import AVERAGE, MOTION, WARP
from bayes_tghar.core.transform import Indices
from bayes_tghar.distributions.evidence import CONSTANT, COUNTED, KEPT, Reading, WarpSeries
from bayes_tghar.distributions.form import CURVES, Form
from bayes_tghar.distributions.kernel_op import COUNT, COUNTS, MATRIX, VECTOR, KernelOp, is_disconnected
from bayes_tghar.distributions.lags import product
from bayes_tghar.distributions.tensors import batched, joined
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


def _of_length(curve: Any, like: Any) -> Any:
    return curve + pt.zeros((like.shape[-1],)) if curve.type.shape[-1] == 1 else curve


def _knows_lags(history: Any, lags: Indices, y: Any) -> Any:
    """Whether, at each new time, every lag that falls in the history is known."""
    longest = int(lags.max(initial=0))
    unknown = joined(joined(pt.ones(longest), pt.isnan(history).astype("float64")), pt.zeros((y.shape[-1],)))
    return pt.eq(unknown[..., (pt.arange(y.shape[-1]) + longest + history.shape[-1])[:, None] - lags].sum(axis=-1), 0)


def _read(form: Form, y: Any, given: Mapping[str, Any], weights: Any) -> tuple[Any, Any, Any]:
    """Rows of the warped values and their offsets, the terms' weights, and what the kernel's value lacks."""
    specification, (series, terms) = form.specification, Reading(form)(y)
    counts = weights
    if form.has_history and not specification.process.TRANSFORM_FIRST and form.lags is not None and form.lags.size:
        counts = weights * _knows_lags(given["history"], form.lags, y)
    constant = (counts * terms[..., CONSTANT, :]).sum(axis=-1)
    for block in (block for block in form.blocks if block.slot == WARP):
        warps, constants, (low, high) = specification.warps(None), given[block.name], np.array(block.bounds).T
        assert warps is not None
        rows = joined(series.mT, (counts * terms[..., COUNTED, :])[..., None]).mT
        series, log_jacobian = batched(WarpSeries(warps.curves[0], form.is_binned), rows, warps.rows, constants)[:2]
        constant += pt.where(((constants >= low) & (constants <= high)).all(axis=-1), log_jacobian, -np.inf)
    return series, weights * terms[..., KEPT, :] if form.omits_terms else weights, constant


def log_density(form: Form, y: Any, given: Mapping[str, Any]) -> Any:
    """The log-density of y, given the parameters that `Form.names` lists. Leading axes broadcast as a batch."""
    (mu, *shape), phi = (given[name] for name in CURVES), product(form.factors(given))
    x, offsets, weights, constant = y, pt.constant(np.empty((0, 0))), pt.constant(np.ones(1)), None
    if form.decay < 1:
        weights = form.decay ** pt.arange(y.shape[-1])[::-1].astype("float64")
    if form.reads_values:
        series, weights, constant = _read(form, y, given, weights)
        x, offsets = series[..., 0, :], series[..., 1:, :] if form.is_binned else offsets
    if form.has_history:
        history = given["history"]
        blank = pt.zeros((history.shape[-1],))
        x, mu, weights = joined(history, x), joined(blank, _of_length(mu, y)), joined(blank, _of_length(weights, y))
        shape = [each if each.type.shape[-1] == 1 else joined(blank + each[..., :1], each) for each in shape]
        offsets = joined(pt.zeros((2, history.shape[-1])), offsets) if form.is_binned else offsets
    if form.has_history or form.specification.space(0).count(WARP):
        # The kernel gives no gradient in x, but sees it only through x - mu.
        x, mu = pt.where(pt.isnan(x), np.nan, 0.0).astype("float64"), mu - pt.where(pt.isnan(x), 0.0, x)
    ma, motion = (form.in_slot(slot, given) for slot in (AVERAGE, MOTION))
    is_weighted = form.decay < 1 or form.omits_terms or form.has_history
    is_plain = not (is_weighted or form.is_binned or form.specification.space(0).count(AVERAGE))
    lags = pt.arange(1, phi.shape[-1] + 1) if form.lags is None else form.lags
    op, knots = LogLikelihood(form.specification.kind, is_plain), np.int64(0)
    value = batched(op, x, offsets, weights, lags, mu, *shape, phi, ma, motion, knots)[0]
    return value if constant is None else pt.where(pt.isinf(value), -np.inf, value + constant)
