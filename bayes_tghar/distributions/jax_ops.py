"""The kernels in a JAX graph: JAX calls back to them on the CPU, and their own pullbacks give the gradients."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
import pytensor.tensor as pt
from jax.core import Tracer
from jax.custom_derivatives import SymbolicZero
from pytensor.compile.mode import JAX
from pytensor.gradient import DisconnectedType
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.null_type import NullType
from pytensor.link.jax.dispatch import jax_funcify

from bayes_tghar.distributions.kernel_op import KernelOp, is_disconnected


def _placeholder(value: Any) -> Any:
    if isinstance(value, SymbolicZero):
        return DisconnectedType()()
    return pt.tensor(dtype=str(value.dtype), shape=value.shape)


def _pull_back(op: KernelOp, values: Sequence[Sequence[Any]], wanted: Sequence[int]) -> Any:
    """The gradients in the wanted inputs, given the values of the inputs, outputs and cotangents."""
    groups = [[_placeholder(value) for value in group] for group in values]
    every_gradient = op.pullback(*groups)
    gradients = [every_gradient[i] for i in wanted]
    if any(isinstance(gradient.type, NullType) for gradient in gradients):
        raise NotImplementedError(f"{op} has only first derivatives.")
    pairs = (pair for both in zip(groups, values, strict=True) for pair in zip(*both, strict=True))
    given = {symbol: value for symbol, value in pairs if not is_disconnected(symbol)}
    graph = FunctionGraph(list(given), gradients, clone=True)
    JAX.optimizer.rewrite(graph)
    return jax_funcify(graph)(*given.values())


def _differentiable(op: KernelOp, known: Sequence[Any], shapes: Sequence[Any]) -> Callable[..., Any]:
    """The Op as a function of the inputs that are not known. Known ones stay out of JAX's sight."""
    traced = [i for i, value in enumerate(known) if value is None]

    def merged(values: Sequence[Any]) -> list[Any]:
        rest = iter(values)
        return [next(rest) if value is None else value for value in known]

    def on_host(*values: Any) -> tuple[Any, ...]:
        return op.call(*map(np.asarray, merged(values)))

    @jax.custom_vjp
    def function(*values: Any) -> Any:
        return jax.pure_callback(on_host, tuple(shapes), *values, vmap_method="sequential")

    def forward(*primals: Any) -> tuple[Any, Any]:
        values = [primal.value for primal in primals]
        outputs = function(*values)
        # As the keys of a dict, the positions reach `backward` as plain numbers.
        return outputs, (values, outputs, {i: None for i, p in zip(traced, primals, strict=True) if p.perturbed})

    def backward(residuals: Any, cotangents: Sequence[Any]) -> tuple[Any, ...]:
        values, outputs, wanted = residuals
        if all(isinstance(cotangent, SymbolicZero) for cotangent in cotangents):
            return (None,) * len(traced)
        gradients = _pull_back(op, (merged(values), outputs, cotangents), list(wanted))
        return tuple(map(dict(zip(wanted, gradients, strict=True)).get, traced))

    function.defvjp(forward, backward, symbolic_zeros=True)
    return function


@jax_funcify.register(KernelOp)
def _jax_funcify(op: KernelOp, **options: Any) -> Callable[..., Any]:
    def kernel_op(*inputs: Any) -> Any:
        dtypes = [dtype for dtype, _ in op.arguments]
        known = [None if isinstance(x, Tracer) else np.asarray(x, t) for x, t in zip(inputs, dtypes, strict=True)]
        # JAX needs the results' shapes in advance, so run the kernel once with zeros for what is not known.
        trial = (np.zeros(np.shape(x), t) if k is None else k for x, k, t in zip(inputs, known, dtypes, strict=True))
        shapes = [jax.ShapeDtypeStruct(result.shape, result.dtype) for result in op.call(*trial)]
        outputs = _differentiable(op, known, shapes)(*(x for x in inputs if isinstance(x, Tracer)))
        return outputs if len(outputs) > 1 else outputs[0]

    return kernel_op
