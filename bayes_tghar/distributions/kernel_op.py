"""A PyTensor Op that is one of the compiled kernels, under any backend."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.mode import optdb
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.rewriting.basic import graph_rewriter
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_tghar.distributions.python_op import PortableOp
from bayes_tghar.distributions.symbols import Argument, caller, plain, publish

SCALAR, VECTOR, MATRIX = ("float64", 0), ("float64", 1), ("float64", 2)
COUNT, COUNTS = ("int64", 0), ("int64", 1)


class KernelOp(PortableOp):
    """A subclass gives `kernel`, its `arguments`, and the types and shapes of its results."""

    __props__: tuple[str, ...] = ()
    arguments: tuple[Argument, ...]

    @property
    def kernel(self) -> Any:
        raise NotImplementedError

    def output_types(self, *inputs: Any) -> list[Any]:
        raise NotImplementedError

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        raise NotImplementedError

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        return self.no_gradients(inputs)

    def no_gradients(self, inputs: Sequence[Any]) -> list[Any]:
        return [grad_not_implemented(self, i, value, "Only first derivatives exist.") for i, value in enumerate(inputs)]

    def make_node(self, *values: Any) -> Any:
        inputs = []
        for value, (dtype, ndim) in zip(values, self.arguments, strict=True):
            inputs.append(pt.as_tensor_variable(value).astype(dtype))
            if inputs[-1].ndim != ndim:
                raise TypeError(f"{self} needs {ndim} dimensions in argument {len(inputs)}, not {inputs[-1].ndim}.")
        return Apply(self, inputs, [kind() for kind in self.output_types(*inputs)])

    def call(self, *inputs: Any) -> tuple[Any, ...]:
        """The kernel's results for NumPy inputs of any layout."""
        results = self.kernel(*map(plain, inputs))
        return tuple(map(np.asarray, results if isinstance(results, tuple) else (results,)))

    def perform(self, node: Any, inputs: Sequence[Any], storage: Sequence[Any]) -> None:
        for cell, result in zip(storage, self.call(*inputs), strict=True):
            cell[0] = result


def is_disconnected(cotangent: Any) -> bool:
    return isinstance(cotangent.type, DisconnectedType)


def or_zeros(cotangent: Any, output: Any) -> Any:
    return pt.zeros_like(output) if is_disconnected(cotangent) else cotangent


@register_funcify_and_cache_key(KernelOp)
def _numba_funcify(op: KernelOp, node: Any = None, **options: Any) -> tuple[Any, str]:
    call = caller(op)

    @numba_njit
    def kernel_op(*inputs: Any) -> Any:
        return call(inputs)

    return kernel_op, publish(op)[0]


@graph_rewriter
def _load_jax_ops(fgraph: Any) -> None:
    """Change nothing. PyTensor runs this only on the way to JAX, so nobody else waits for JAX to load."""
    import_module("bayes_tghar.distributions.jax_ops")


optdb.register("bayes_tghar_jax_ops", _load_jax_ops, "jax", position=100, overwrite_existing=True)
