"""A user's arguments as tensors, and what can be known of their shapes before anything is sampled."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pytensor
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Variable
from pytensor.graph.utils import MissingInputError
from pytensor.tensor import TensorVariable
from pytensor.tensor.basic import get_scalar_constant_value
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.exceptions import NotScalarConstantError

from bayes_tghar.arguments import numbers
from bayes_tghar.errors import InputError

Tensor: TypeAlias = ArrayLike | TensorVariable
"""A number, an array, or a variable of a PyMC model."""


def _is_symbolic(value: Any) -> bool:
    return any(map(_is_symbolic, value)) if isinstance(value, list | tuple) else isinstance(value, Variable)


def real_tensor(value: Any, name: str, least_ndim: int = 0) -> Any:
    """A float64 tensor, with leading axes added if it has too few."""
    if value is None:
        raise InputError(f"{name} must be a number, an array or a PyMC variable, not None.")
    if not _is_symbolic(value):
        return pt.constant(np.array(numbers(value, name), ndmin=least_ndim))
    return pt.atleast_Nd(pt.as_tensor_variable(value), n=least_ndim).astype("float64")


def fixed_length(length: Any) -> int | None:
    """A length, if it can never change."""
    try:
        return int(get_scalar_constant_value(length) if isinstance(length, Variable) else length)
    except NotScalarConstantError:
        return None


def present_lengths(lengths: Sequence[Any]) -> list[int | None]:
    """Lengths under a model's present data and coordinates. None stands for one that cannot be told yet."""
    known = [fixed_length(length) for length in lengths]
    unknown = [length for length, value in zip(lengths, known, strict=True) if value is None]
    if not unknown:
        return known
    try:
        with pytensor.config.change_flags(cxx="", on_opt_error="raise"):
            values = iter(pytensor.function([], unknown, mode=Mode("py", "fast_compile"))())
    except Exception:  # such as a free input. The kernels check the lengths again when they run.
        return known
    return [int(next(values)) if value is None else value for value in known]


def present_value(data: Any) -> Any:
    """A tensor's value under a model's present data, or None if it cannot be told yet."""
    try:
        with pytensor.config.change_flags(cxx=""):
            return data.eval(mode=Mode("py", "fast_compile"))
    except MissingInputError:
        return None


def known_shape(tensor: Any) -> tuple[Any, ...]:
    """The shape, with a number for each length that is static."""
    return tuple(tensor.shape[axis] if length is None else length for axis, length in enumerate(tensor.type.shape))


def batched(op: Any, *inputs: Any) -> Any:
    """An Op's outputs, over any leading axes that the inputs have beyond those of its `arguments`."""
    tensors = list(map(pt.as_tensor_variable, inputs))
    is_batch = any(tensor.ndim > ndim for tensor, (_, ndim) in zip(tensors, op.arguments, strict=True))
    return (Blockwise(op) if is_batch else op)(*tensors)


def joined(first: Any, second: Any) -> Any:
    """Two tensors end to end on their last axes, with the others broadcast."""
    batch = pt.zeros_like(first.sum(axis=-1) + second.sum(axis=-1))[..., None]
    return pt.concatenate([first + batch, second + batch] if batch.ndim > 1 else [first, second], axis=-1)
