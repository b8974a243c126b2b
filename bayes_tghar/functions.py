"""The g-and-h transform and its inverse, as NumPy functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_tghar.core import inverse, transform
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError


def _real(name: str, value: ArrayLike) -> Array:
    """The value as floats. None and masked entries become NaN."""
    advice = f"{name} must be a real number or a rectangular array of them"
    try:
        array = np.asarray(value)
        # NumPy would read "1.5" as a number, a date as a count, and a complex number as its real part.
        text = array.dtype == object and any(isinstance(item, str | bytes) for item in array.flat)
        floats = array.astype(np.float64, copy=False) if array.dtype.kind in "biufO" and not text else None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{advice}: {error}") from None
    if floats is None:
        held = "text" if text or array.dtype.kind in "SUT" else f"{array.dtype} values"
        raise InputError(f"{advice}, but it holds {held}. Convert it to floats first.")
    return np.where(value.mask, np.nan, floats) if isinstance(value, np.ma.MaskedArray) else floats


def _flat(array: Array, shape: tuple[int, ...]) -> Array:
    """The one type of array that the kernels are compiled for, copied only if it is not that already."""
    full = array if array.shape == shape else np.broadcast_to(array, shape)
    return np.require(full, requirements=["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"]).reshape(-1)


def _apply(kernel: Callable[[Array, Array, Array], Array], x: Array, g: ArrayLike, h: ArrayLike) -> Any:
    g, h = _real("g", g), _real("h", h)
    if not np.isfinite(g).all():
        raise InputError(f"g must be finite, but it holds {g[~np.isfinite(g)][0]}. Use 0 for no skewness.")
    valid = (h >= 0.0) & (h < np.inf)
    if not valid.all():
        raise InputError(
            f"h must be finite and at least 0, or tau has no inverse, but it holds {h[~valid][0]}. "
            "Use 0 for the lightest tails."
        )
    try:
        shape = np.broadcast(x, g, h).shape
    except ValueError:
        raise InputError(
            f"The values, g and h have shapes {x.shape}, {g.shape} and {h.shape}, which do not broadcast. "
            "Give g and h as single numbers, or with a value for each point."
        ) from None
    shared = g.size == h.size == 1
    g, h = (_flat(parameter, parameter.shape if shared else shape) for parameter in (g, h))
    return kernel(_flat(x, shape), g, h).reshape(shape)[()]


def tau(z: ArrayLike, g: ArrayLike, h: ArrayLike) -> Array:
    """Tukey's g-and-h transform, ``(exp(g z) - 1) / g * exp(h z**2 / 2)``; at g = 0, its limit.

    Parameters
    ----------
    z : array_like
        Points on the normal scale. NaN gives NaN, and an infinity gives that end of the support.
    g : array_like
        Skewness: any finite number. A positive one stretches the right tail.
    h : array_like
        Tail heaviness: finite and at least 0.

    Returns
    -------
    float or numpy.ndarray
        In the shape that the arguments broadcast to.

    Raises
    ------
    InputError
        If an argument is not numeric, g or h is out of range, or the shapes do not broadcast.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> bt.tau([-2, 0, 2], g=0.3, h=0.1).round(3)
    array([-1.837,  0.   ,  3.347])
    """
    return _apply(_tau, _real("z", z), g, h)


def _tau(z: Array, g: Array, h: Array) -> Array:
    """The kernel wants a g and an h for each point, so single ones are repeated for a short run at a time."""
    if g.size == z.size:
        return transform.tau(z, g, h)
    t, run = np.empty(z.size), 8192
    g, h = g.repeat(min(run, z.size)), h.repeat(min(run, z.size))
    for start in range(0, z.size, run):
        part = z[start : start + run]
        t[start : start + run] = transform.tau(part, g[: part.size], h[: part.size])
    return t


def tau_inverse(t: ArrayLike, g: ArrayLike, h: ArrayLike) -> Array:
    """The z at which ``tau(z, g, h)`` equals t, to rounding error.

    Parameters
    ----------
    t : array_like
        Points on the transformed scale. NaN gives NaN. At h = 0 the support ends at ``-1 / g``; there and
        beyond, the result is -inf if g is positive and inf if it is negative.
    g, h : array_like
        As for `tau`.

    Returns
    -------
    float or numpy.ndarray
        In the shape that the arguments broadcast to.

    Raises
    ------
    InputError
        As for `tau`.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> bt.tau_inverse([-1.837, 0, 3.347], g=0.3, h=0.1).round(3)
    array([-2.,  0.,  2.])
    """
    return _apply(inverse.tau_inverse, _real("t", t), g, h)
