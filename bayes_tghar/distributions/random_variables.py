"""The PyTensor Ops that draw from the distributions. Every backend runs the same code, seed for seed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.logprob.abstract import _logprob
from pytensor.compile.mode import optdb
from pytensor.graph.basic import Apply
from pytensor.graph.rewriting.basic import dfs_rewriter, node_rewriter
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.dispatch.random import numba_core_rv_funcify
from pytensor.tensor.random.op import RandomVariable

from bayes_tghar.core.warping import CENTRE
from bayes_tghar.distributions.draws import draw_point, draw_points, draw_series
from bayes_tghar.distributions.form import Form
from bayes_tghar.distributions.kernel_op import SCALAR
from bayes_tghar.distributions.likelihood import at_every_time, log_density
from bayes_tghar.distributions.python_op import PythonOp
from bayes_tghar.distributions.symbols import GENERATOR, caller, publish
from bayes_tghar.distributions.tensors import known_shape


class NamedRV(RandomVariable):
    dtype = "floatX"

    @property
    def _print_name(self) -> tuple[str, str]:
        return self.name, rf"\operatorname{{{self.name}}}"


class TukeyGHRV(NamedRV):
    name, signature = "TukeyGH", "(),(),(),()->()"
    kernel, arguments = staticmethod(draw_point), (GENERATOR, *[SCALAR] * 4)

    def rng_fn(self, rng: np.random.Generator, *arguments: Any) -> Any:
        *parameters, size = arguments
        shape = np.broadcast(*parameters).shape if size is None else size
        return draw_points(rng, *(np.broadcast_to(part, shape).flatten() for part in parameters)).reshape(shape)


@numba_core_rv_funcify.register(TukeyGHRV)
def _numba_core(op: TukeyGHRV, node: Any) -> tuple[Any, int]:
    call = caller(op)

    def draw(*inputs: Any) -> Any:
        return call(inputs)

    return numba_njit(draw), int.from_bytes(publish(op)[0].encode())


class PythonRV(NamedRV):
    """It is drawn in Python, a whole batch at a time, under Numba too."""


class SeriesRV(PythonRV):
    """A series of some form, whose parameters `Form.names` lists. Calling it with a form gives that form's Op."""

    __props__ = (*RandomVariable.__props__, "form")
    signature = "(m),(o),(g),(h),(p),()->(n)"

    def __init__(self, form: Form | None = None, **properties: Any) -> None:
        if form:
            axes = ",".join("()" if name == "steps" else f"({name})" for name in form.names)
            properties["signature"] = f"{axes}->(n)"
        super().__init__(**properties)
        self.form: Any = form

    def __call__(self, *parameters: Any, form: Form | None = None, **options: Any) -> Any:
        return type(self)(form)(*parameters, **options) if form else super().__call__(*parameters, **options)

    def named(self, parameters: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(self.form.names, parameters, strict=True))

    def _supp_shape_from_params(self, dist_params: Any, param_shapes: Any = None) -> tuple[Any]:
        steps = self.named(dist_params)["steps"]
        return (steps[(0,) * steps.ndim] if steps.ndim else steps,)

    def rng_fn(self, rng: np.random.Generator, *arguments: Any) -> Any:
        given, size = self.named(arguments[:-1]), arguments[-1]
        steps = int(np.ravel(given.pop("steps"))[0])
        batch = np.broadcast_shapes(*(part.shape[:-1] for part in given.values())) if size is None else size
        if not (count := int(np.prod(batch))):
            return np.empty((*batch, steps))
        rows = {
            name: np.array(np.broadcast_to(part, (*batch, part.shape[-1]))).reshape(count, part.shape[-1])
            for name, part in given.items()
        }
        return np.ascontiguousarray(draw_series(self.form, rows, steps, rng)).reshape(*batch, steps)


class TGHARtRV(SeriesRV):
    name = "TGHARt"


class TGHAReRV(SeriesRV):
    name = "TGHARe"


@_logprob.register(SeriesRV)
def _series_logp(op: SeriesRV, values: Sequence[Any], rng: Any, size: Any, *parameters: Any, **options: Any) -> Any:
    logp = log_density(op.form, values[0], op.named(parameters))
    return logp if rv_size_is_none(size) or values[0].ndim > logp.ndim else logp + pt.zeros(size)


@_support_point.register(SeriesRV)
def _series_support_point(op: SeriesRV, rv: Any, rng: Any, size: Any, mu: Any, *others: Any) -> Any:
    warps, shape = op.form.specification.first_warps, known_shape(rv)
    return pt.full(shape, warps.rows[0, CENTRE] if warps else at_every_time(mu, shape[-1]))


class _DrawnTogether(PythonOp):
    """The same Op, but no longer a random variable, whose batch Numba would loop over."""

    __props__ = ("op",)

    def __init__(self, op: PythonRV) -> None:
        self.op, self.destroy_map = op, op.destroy_map

    def perform(self, node: Any, inputs: Sequence[Any], storage: Sequence[Any]) -> None:
        self.op.perform(node, inputs, storage)

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        return [None, list(self.op._infer_shape(node.inputs[1], node.inputs[2:], shapes[2:]))]


@node_rewriter([PythonRV])
def _draw_together(fgraph: Any, node: Any) -> list[Any]:
    return list(Apply(_DrawnTogether(node.op), node.inputs, [output.type() for output in node.outputs]).outputs)


optdb.register("bayes_tghar_draws", dfs_rewriter(_draw_together), "numba", position=99.9, overwrite_existing=True)
