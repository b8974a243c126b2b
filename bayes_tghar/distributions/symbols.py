"""Call a kernel's machine code by name from a Numba graph.

Calling it as a Numba function would have LLVM optimise the whole kernel again for every graph, which takes
tens of seconds. A graph cached on disk holds only the name, so it stays valid when the kernel changes.

LLVM aborts the process on a name that it does not know. So the name is also the Op's cache key: PyTensor
cannot look a graph up, in any process, without first asking `publish` for it.
"""

import hashlib
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from bayes_tghar._version import __version__

Argument = tuple[str, int]
"""A dtype and a number of dimensions."""

_REVISION = 2
"""Raise this with any change to the code that `caller` generates, which cached graphs hold."""

GENERATOR = ("generator", 0)

Compiled = Any
"""An Op with a `kernel` and its `arguments`."""


class Callee(NamedTuple):
    """A kernel, with all its arguments."""

    kernel: Any
    arguments: tuple[Argument, ...]


def _numba_type(argument: Argument) -> Any:
    if argument == GENERATOR:
        return numba.typeof(np.random.default_rng())
    scalar, ndim = numba.from_dtype(np.dtype(argument[0])), argument[1]
    return types.Array(scalar, ndim, "C") if ndim else scalar


def plain(value: Any) -> Any:
    """A NumPy value of any layout, as the number or the kind of array that kernels are compiled for."""
    return np.require(value, requirements=["C", "A", "W"]) if np.ndim(value) else np.asarray(value).item()


@cache
def publish(op: Compiled) -> tuple[str, Any]:
    """Compile or load the kernel and make its code known to LLVM. Gives its name there, and its signature."""
    wanted = tuple(map(_numba_type, op.arguments))
    op.kernel.compile(wanted)
    compiled = op.kernel.overloads[wanted]
    identity = (__version__, _REVISION, op.kernel.__module__, op.kernel.__name__, str(compiled.signature))
    name = "bayes_tghar_" + hashlib.sha256(repr(identity).encode()).hexdigest()
    llvmlite.binding.add_symbol(name, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    return name, compiled.signature


def _copy(array: Any) -> Any:
    return array.copy()


def _box(number: float) -> Any:
    return np.array(number)


def _as_array(kind: Any) -> Any:
    return kind if isinstance(kind, types.Array) else types.Array(kind, 0, "C")


def caller(op: Compiled) -> Any:
    """A Numba intrinsic that calls the kernel on a tuple of arguments."""

    @intrinsic
    def call(typing_context: Any, given: Any) -> Any:
        name, signature = publish(op)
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
                    # PyTensor 2 types a row of a Fortran-ordered batch as contiguous. Only its strides are true.
                    value = context.compile_internal(builder, _copy, wanted(kind.copy(layout="A")), [value])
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


def locator(callee: Callee) -> Any:
    """A Numba intrinsic that gives a kernel's address. A constant in the graph would be wrong in another process."""

    @intrinsic
    def locate(typing_context: Any) -> Any:
        name, signature = publish(callee)

        def generate(context: Any, builder: Any, *_: Any) -> Any:
            kind = context.call_conv.get_function_type(signature.return_type, signature.args)
            return builder.ptrtoint(cgutils.get_or_insert_function(builder.module, kind, name), cgutils.intp_t)

        return types.intp(), generate

    return locate
