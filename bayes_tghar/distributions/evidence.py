"""Ops that put a series as the likelihood's kernel takes it: warped, in bins, and weighted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from llvmlite.binding import address_of_symbol
from pytensor.gradient import grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.links import WARP
from bayes_tghar.core.transform import Array
from bayes_tghar.core.warping import CURVE, FIRST, HIGH_REACH, LOW_REACH, SECOND, warp_series
from bayes_tghar.distributions.form import Form
from bayes_tghar.distributions.kernel_op import COUNT, MATRIX, SCALAR, VECTOR, KernelOp, is_disconnected, or_zeros
from bayes_tghar.distributions.python_op import PythonOp
from bayes_tghar.distributions.symbols import Callee, caller, locator, plain, publish
from bayes_tghar.errors import InputError
from bayes_tghar.model.evidence import Evidence

KEPT, CONSTANT, COUNTED = range(3)
"""Rows of what `Reading` says of each term: whether it counts; what it has beyond the kernel's term, which is a
known warp's Jacobian or the width of its bin; and whether it has a Jacobian."""


class Reading(PythonOp):
    """y -> rows of the values and their bins, and rows that describe each term. For given data it runs once.

    Under a warp that is yet to be estimated the bins are edges. Otherwise they are warped, and are offsets.
    """

    __props__ = ("form",)

    def __init__(self, form: Form) -> None:
        self.form = form

    def make_node(self, y: Any) -> Any:
        rows = pt.TensorType("float64", (*y.type.shape[:-1], 3, y.type.shape[-1]))
        return Apply(self, [y.astype("float64")], [rows(), rows()])

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [(*shapes[0][:-1], 3, shapes[0][-1])] * 2

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        reason = "A warped or recorded series must be observed. Warp a latent one in a Deterministic."
        return [grad_not_implemented(self, 0, inputs[0], reason)]

    def perform(self, node: Any, inputs: Sequence[Any], storage: Sequence[Any]) -> None:
        storage[0][0], storage[1][0] = np.vectorize(self._read, signature="(n)->(r,n),(s,n)")(inputs[0])

    def _read(self, given: Array) -> tuple[Array, Array]:
        form, specification, y = self.form, self.form.specification, np.array(given, dtype=float)
        kept, lags, warps = specification.kept(y) * np.ones(y.size), form.lags, specification.first_warps
        assert lags is not None
        y[form.skipped[form.skipped < y.size]] = np.nan
        lead = np.zeros(lags.max(initial=0) * form.has_history)
        used = kept * specification.process.has_term(np.append(lead, y), lags)[lead.size :]
        values = np.vstack([y, specification.edges(y) if form.is_binned else [y, y]])
        with np.errstate(all="ignore"):
            width = values[2] - values[1]
            counted, constant = used * (width == 0), -used * np.log(np.where((width > 0) & (width < np.inf), width, 1))
            if not specification.space(0).count(WARP):
                values = Evidence(values, kept, counted, 0.0).series(warps)
                constant += np.where(counted > 0, np.log(warps.slope(y[:, None])[:, 0]), 0.0) if warps else 0.0
            elif warps and ((y < warps.rows[0, LOW_REACH]) | (y > warps.rows[0, HIGH_REACH])).any():
                raise InputError("A value lies beyond the warp's reach. Give Warp a reach that encloses the data.")
        return values, np.array([kept, constant, counted])


@kernel
def _warp(series: Array, row: Array, constants: Array, binned: int, address: int) -> tuple[Array, float, Array, Array]:
    """`warp_series`, by a row that is not yet linked."""
    linked = row.copy()
    linked[0, CURVE] = address
    if constants.size > 1 or not np.isnan(row[0, SECOND]):  # as it is already, but for JAX's trial on zeros
        linked[0, FIRST : FIRST + constants.size] = np.nan
    return warp_series(series, linked, constants, binned > 0)


class WarpSeries(KernelOp):
    """(series, row, constants) -> what `warp_series` gives, for one curve."""

    __props__ = ("curve", "is_binned")
    arguments = (MATRIX, MATRIX, VECTOR)
    gufunc_signature = "(a,n),(b,d),(c)->(r,n),(),(c,r,n),(c)"

    def __init__(self, curve: Any, is_binned: bool) -> None:
        self.curve, self.is_binned = curve, is_binned

    @property
    def callees(self) -> tuple[Callee, Callee]:
        """The kernel, and the curve that it calls by address."""
        return Callee(_warp, (*self.arguments, COUNT, COUNT)), Callee(self.curve.forward, (SCALAR,) * 3)

    def output_types(self, *inputs: Any) -> list[Any]:
        rows, count = (3 if self.is_binned else 1, inputs[0].type.shape[1]), inputs[2].type.shape
        return [pt.TensorType("float64", shape) for shape in (rows, (), (*count, *rows), count)]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        rows = 3 if self.is_binned else 1, shapes[0][1]
        return [rows, (), (*shapes[2], *rows), shapes[2]]

    def call(self, *inputs: Any) -> tuple[Any, ...]:
        address = address_of_symbol(publish(self.callees[1])[0])
        return tuple(map(np.asarray, _warp(*map(plain, inputs), int(self.is_binned), address)))

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        gradients = self.no_gradients(inputs)
        if all(map(is_disconnected, cotangents[2:])):
            d_warped, d_jacobian = map(or_zeros, cotangents[:2], outputs[:2])
            gradients[2] = (outputs[2] * d_warped).sum(axis=(1, 2)) + outputs[3] * d_jacobian
        return gradients


@register_funcify_and_cache_key(WarpSeries)
def _numba_funcify(op: WarpSeries, node: Any = None, **options: Any) -> tuple[Any, str]:
    call, locate, binned = caller(op.callees[0]), locator(op.callees[1]), int(op.is_binned)

    @numba_njit
    def warp(series: Any, row: Any, constants: Any) -> Any:
        return call((series, row, constants, np.int64(binned), locate()))

    return warp, "".join([*(publish(callee)[0] for callee in op.callees), str(binned)])
