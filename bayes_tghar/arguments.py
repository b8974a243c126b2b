"""Checks of the simple arguments that many public calls share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.errors import InputError

Seed = int | np.random.Generator | np.random.SeedSequence | None


def whole_number(value: Any, name: str, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, past the limit of {most:,}.")
    return int(value)


def finite_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def probability(value: Any, name: str) -> float:
    if not 0 < finite_number(value, name) < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.95, not {value!r}.")
    return float(value)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, or a NumPy Generator, not {seed!r}.") from None


def numbers(values: Any, name: str) -> NDArray[np.float64]:
    """A new float array of any shape. What is masked or marked missing becomes NaN; text is refused."""
    try:
        array = values.to_numpy() if hasattr(values, "to_numpy") else np.asanyarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    if np.ma.isMaskedArray(array) and array.dtype.kind in "fiub":
        return np.array(np.ma.filled(array.astype(float), np.nan), order="C")
    if array.dtype.kind in "fiub":
        return np.array(array, dtype=float, order="C")
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        array = np.array(values, dtype=object)  # or the numbers beside the text would be blamed
    if array.dtype.kind not in "OUST":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}.")
    return np.array([_number(value, name) for value in array.flat]).reshape(array.shape)


def _number(value: Any, name: str) -> float:
    if value is None or type(value).__name__ in ("NAType", "MaskedConstant"):
        return math.nan
    if isinstance(value, str | bytes):
        raise InputError(
            f"{name} holds text, such as {str(value)[:40]!r}. Convert it to numbers, with NaN for what is "
            "missing, as pandas.to_numeric(..., errors='coerce') does."
        )
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold real numbers, not a {type(value).__name__}.") from None
