"""A PyTensor Op that is one of the compiled kernels, under any backend.

In a Numba graph the Op calls the kernel's machine code by name. Calling it as a Numba function would have
LLVM optimise the whole likelihood again for every graph, which takes tens of seconds.
"""

import hashlib
from collections.abc import Sequence
from functools import cache
from typing import Any

import llvmlite.binding
import numba
import numpy as np
import pytensor.tensor as pt
from numba.core import cgutils, types
from numba.extending import intrinsic
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayes_tghar._version import __version__
from bayes_tghar.stacks import op_base

Argument = tuple[str, int]
"""A dtype and a number of dimensions."""

SCALAR, VECTOR, MATRIX = ("float64", 0), ("float64", 1), ("float64", 2)
COUNT, COUNTS = ("int64", 0), ("int64", 1)

PortableOp: Any = op_base()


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
        ready = (
            np.require(value, requirements=["C", "A", "W"]) if np.ndim(value) else np.asarray(value).item()
            for value in inputs
        )
        results = self.kernel(*ready)
        return tuple(map(np.asarray, results if isinstance(results, tuple) else (results,)))

    def perform(self, node: Any, inputs: Sequence[Any], storage: Sequence[Any]) -> None:
        for cell, result in zip(storage, self.call(*inputs), strict=True):
            cell[0] = result


def is_disconnected(cotangent: Any) -> bool:
    return isinstance(cotangent.type, DisconnectedType)


def or_zeros(cotangent: Any, output: Any) -> Any:
    return pt.zeros_like(output) if is_disconnected(cotangent) else cotangent


@cache
def _publish(op: KernelOp) -> tuple[str, Any]:
    """Compile or load the kernel and make its code known to LLVM. Gives its name there, and its signature."""
    scalars = [(numba.from_dtype(np.dtype(dtype)), ndim) for dtype, ndim in op.arguments]
    wanted = tuple(types.Array(scalar, ndim, "C") if ndim else scalar for scalar, ndim in scalars)
    op.kernel.compile(wanted)
    compiled = op.kernel.overloads[wanted]
    identity = (__version__, op.kernel.__module__, op.kernel.__name__, str(compiled.signature))
    name = "bayes_tghar_" + hashlib.sha256(repr(identity).encode()).hexdigest()
    llvmlite.binding.add_symbol(name, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    return name, compiled.signature


def _copy(array: Any) -> Any:
    return array.copy()


def _box(number: float) -> Any:
    return np.array(number)


def _as_array(kind: Any) -> Any:
    return kind if isinstance(kind, types.Array) else types.Array(kind, 0, "C")


def _caller(op: KernelOp) -> Any:
    @intrinsic
    def call(typing_context: Any, given: Any) -> Any:
        name, signature = _publish(op)
        returned = signature.return_type
        several = isinstance(returned, types.BaseTuple)
        outputs = types.BaseTuple.from_types([_as_array(kind) for kind in returned]) if several else returned

        def generate(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            values, copies = [], []
            for value, kind, wanted in zip(
                cgutils.unpack_tuple(builder, packed[0]), given, signature.args, strict=True
            ):
                if isinstance(kind, types.Array) and not kind.ndim:
                    value = builder.load(context.make_array(kind)(context, builder, value).data)
                elif isinstance(kind, types.Array) and kind.layout != "C":
                    value = context.compile_internal(builder, _copy, wanted(kind), [value])
                    copies.append((wanted, value))
                values.append(value)
            convention = context.call_conv
            code = cgutils.get_or_insert_function(
                builder.module, convention.get_function_type(returned, signature.args), name
            )
            status, result = convention.call_function(builder, code, returned, signature.args, values)
            for kind, value in copies:
                context.nrt.decref(builder, kind, value)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            if not several:
                return result
            parts = [
                part
                if isinstance(kind, types.Array)
                else context.compile_internal(builder, _box, _as_array(kind)(kind), [part])
                for part, kind in zip(cgutils.unpack_tuple(builder, result), returned, strict=True)
            ]
            return context.make_tuple(builder, outputs, parts)

        return outputs(given), generate

    return call


@register_funcify_and_cache_key(KernelOp)
def _numba_funcify(op: KernelOp, node: Any = None, **options: Any) -> tuple[Any, str]:
    call = _caller(op)

    @numba_njit
    def kernel_op(*inputs: Any) -> Any:
        return call(inputs)

    # A graph cached on disk holds only the name, so it stays valid when the kernel behind it changes.
    return kernel_op, _publish(op)[0]
