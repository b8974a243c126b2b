"""A user's arguments as tensors, and what can be known of their shapes before anything is sampled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Variable
from pytensor.tensor.basic import get_scalar_constant_value
from pytensor.tensor.exceptions import NotScalarConstantError

from bayes_tghar.arguments import numbers
from bayes_tghar.errors import InputError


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
