"""How a series' length and batch follow from its arguments, and the errors when those disagree."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from pytensor.graph.basic import Variable
from pytensor.raise_op import CheckAndRaise

from bayes_tghar.arguments import numbers, whole_number
from bayes_tghar.distributions.form import CURVES
from bayes_tghar.distributions.tensors import fixed_length
from bayes_tghar.errors import InputError, warn
from bayes_tghar.limits import MAX_POINTS
from bayes_tghar.parts.volatility import TERMS

Shapes = Mapping[str, Sequence[Any]]
"""Shapes by the argument's name. Their entries may be symbolic."""

_CLOCKS = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
_NO_LENGTH = "The length of the series is unknown. Give steps, shape, dims or observed."


def checked_steps(steps: Any) -> Any:
    if isinstance(steps, Variable) and not (steps.ndim == 0 and steps.dtype.startswith(("int", "uint"))):
        raise InputError(f"steps must be one whole number, not a variable of type {steps.type}.")
    return steps if steps is None or isinstance(steps, Variable) else whole_number(steps, "steps", 1, MAX_POINTS)


def observations(observed: Any, name: str) -> Any:
    """The data as a constant, in which PyMC does not look for values to impute. Masked values become NaN."""
    if observed is None or isinstance(observed, Variable):
        return observed
    values = numbers(observed, "observed")
    if np.isinf(values).any():
        raise InputError("observed holds an infinity. Mark what is missing with NaN.")
    if values.ndim > 1:
        rows_are_times = isinstance(observed, pd.DataFrame) and isinstance(observed.index, _CLOCKS)
        if rows_are_times or "time" in getattr(observed, "dims", ())[:-1] or values.shape[-1] == 1 < values.shape[-2]:
            raise InputError(f"observed has shape {values.shape}, but time must be its last axis. Transpose it.")
    times = getattr(observed, "columns", getattr(observed, "index", None))
    if isinstance(times, pd.DatetimeIndex) and len(times) > 2 and times.freq is None and times.inferred_freq is None:
        message = "The times of observed are uneven, but its values count as one step apart."
        warn(f"{message} Put NaN at the absent times, as .asfreq() does.", UserWarning)
    return pt.constant(values, name=name)


def check_shapes(parameters: Shapes, wholes: Shapes, resolve: Callable[[list[Any]], list[int | None]]) -> None:
    """Refuse what cannot be one batch of series.

    `wholes` are the arguments that state the series' shape, or its end. `resolve` turns lengths into numbers,
    or into None where it cannot, and those pass.
    """
    every = {**wholes, **parameters}
    lengths = iter(resolve([length for shape in every.values() for length in shape]))
    shapes = {name: tuple(next(lengths) for _ in shape) for name, shape in every.items()}
    for name in wholes:
        if not shapes[name] or ((steps := shapes[name][-1]) is not None and steps < 1):
            raise InputError(
                f"{name} gives the shape {shapes[name]}, but a series needs one or more steps on the last axis."
            )
    if shapes.get("volatility", (None,))[-1] not in (None, 0, len(TERMS)):
        raise InputError(f"volatility must have three coefficients on its last axis: {', '.join(TERMS)}.")
    timed = [*wholes, *(name for name in CURVES if shapes[name][-1] != 1)]
    if not timed:
        raise InputError(_NO_LENGTH)
    known = [name for name in timed if shapes[name][-1] is not None]
    for name in known[1:]:
        if (length := shapes[name][-1]) != (steps := shapes[known[0]][-1]):
            advice = f" A value for each of {length} series needs the shape ({length}, 1): use {name}[:, None]."
            raise InputError(
                f"{known[0]} gives {steps} steps, but {name} gives {length}. Time is the last axis."
                + (advice if name in CURVES else "")
            )
    _check_batches({name: shape[:-1] for name, shape in shapes.items() if name != "steps"}, wholes)


def _check_batches(batches: Shapes, wholes: Shapes) -> None:
    known = {name: batch for name, batch in batches.items() if None not in batch}
    try:
        common = np.broadcast_shapes(*known.values())
    except ValueError:
        common = None
    if common is None or any(batch != common for name, batch in known.items() if name in wholes):
        listed = ", ".join(f"{name} has {batch}" for name, batch in known.items() if batch or name in wholes)
        raise InputError(f"The axes before the last count the series, and they disagree: {listed}.")


def check_dims(given: Mapping[str, Any], dims: Sequence[str], model: Any) -> None:
    """A last axis named as one of the batch's is a mistake even when its length happens to fit."""
    for name, value in given.items():
        if isinstance(value, Variable) and model.named_vars.get(value.name) is value:
            own = model.named_vars_to_dims.get(value.name) or (None,)
            if own[-1] is not None and own[-1] in dims[:-1]:
                raise InputError(
                    f"The last axis of {name} runs over {own[-1]!r}. A value for each series needs the shape "
                    f"(k, 1): use {value.name}[..., None]."
                )


def series_length(stated: Sequence[Any], curves: Sequence[Any]) -> Any:
    """The first stated length, or else the curves'. Those that may change are compared at each draw."""
    if not stated:
        lengths = [curve.type.shape[-1] or curve.shape[-1] for curve in curves if curve.type.shape[-1] != 1]
        stated = [length for length in lengths if isinstance(length, int)][:1] or [reduce(pt.maximum, lengths)]
    steps, *others = (pt.as_tensor_variable(length, dtype="int64").astype("int64") for length in stated)
    if others and None in map(fixed_length, stated):
        check = CheckAndRaise(InputError, "steps no longer agrees with shape, dims or observed. Give only one.")
        return check(steps, *(pt.eq(steps, other) for other in others))
    return pt.constant(fixed, dtype="int64") if (fixed := fixed_length(steps)) is not None else steps
