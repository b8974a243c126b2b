"""The two models as PyMC distributions of a whole series."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc import Model
from pymc.distributions.distribution import Continuous
from pymc.distributions.shape_utils import convert_dims, convert_shape

from bayes_tghar.distributions import layout
from bayes_tghar.distributions.likelihood import at_every_time, log_likelihood
from bayes_tghar.distributions.random_variables import TGHAReRV, TGHARtRV, VolatileTGHAReRV
from bayes_tghar.distributions.tensors import fixed_length, present_lengths, real_tensor
from bayes_tghar.errors import InputError

_NAMES = (*layout.CURVES, "phi")


def _vectors(given: dict[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in given.items() if not (name == "volatility" and value is None)}
    return {name: real_tensor(value, name, least_ndim=1) for name, value in kept.items()}


def _shape(tensor: Any) -> tuple[Any, ...]:
    return tuple(tensor.shape[axis] if length is None else length for axis, length in enumerate(tensor.type.shape))


def _stated_shapes(steps: Any, options: dict[str, Any]) -> dict[str, Any]:
    shapes = {"shape": convert_shape(options.get("shape")), "steps": None if steps is None else (steps,)}
    return {name: shape for name, shape in shapes.items() if shape is not None}


class _Series(Continuous):
    def __new__(cls, name: str, *args: Any, observed: Any = None, dims: Any = None, **kwargs: Any) -> Any:
        model, observed = Model.get_context(error_if_none=False), layout.observations(observed, name)
        # Wrong calls go on to PyMC and to `dist`, whose own errors say what is missing.
        given = dict(zip((*_NAMES, "steps"), args, strict=False))
        given |= {key: kwargs[key] for key in (*_NAMES, "steps", "volatility") if key in kwargs}
        steps = layout.checked_steps(given.pop("steps", None))
        if model is not None and isinstance(name, str) and set(_NAMES) <= set(given):
            wholes, names = _stated_shapes(steps, kwargs), convert_dims(dims) or ()
            layout.check_dims(given, names, model)
            if names and set(names) <= set(model.dim_lengths):
                wholes["dims"] = tuple(model.dim_lengths[each] for each in names)
            if observed is not None:
                wholes["observed"] = _shape(observed)
            if wholes or not names:
                shapes = {key: _shape(vector) for key, vector in _vectors(given).items()}
                layout.check_shapes(shapes, wholes, present_lengths)
            if kwargs.get("size") is not None and steps is None and wholes:
                # Given a size, PyMC takes no shape from dims or observed.
                args, kwargs["steps"] = args[: len(_NAMES)], next(iter(wholes.values()))[-1]
        return super().__new__(cls, name, *args, observed=observed, dims=dims, **kwargs)

    @staticmethod
    def _inputs(given: dict[str, Any], steps: Any, options: dict[str, Any]) -> list[Any]:
        """The random variable's parameters: five vectors, the length, and the volatility if there is one."""
        vectors, wholes = _vectors(given), _stated_shapes(layout.checked_steps(steps), options)
        shapes = {name: vector.type.shape for name, vector in vectors.items()}
        layout.check_shapes(shapes, wholes, lambda lengths: [n if n is None else fixed_length(n) for n in lengths])
        inputs = list(vectors.values())
        length = layout.series_length([shape[-1] for shape in wholes.values()], inputs[: len(layout.CURVES)])
        return [*inputs[: len(_NAMES)], length, *inputs[len(_NAMES) :]]


def _support_point(rv: Any, size: Any, mu: Any, *others: Any) -> Any:
    return pt.full(_shape(rv), at_every_time(mu, _shape(rv)[-1]))


class TGHARt(_Series):
    """Model t: a series ``mu + omega * tau(Z)``, where Z is a stationary Gaussian AR(p) process of unit variance.

    The log-density is exact, one number for each series, and needs no initial distribution.

    Parameters
    ----------
    name : str
        The variable's name in the model. ``TGHARt.dist`` takes none.
    mu, omega, g, h : tensor_like
        The median (xi + X beta), the scale (positive), the skewness and the tail heaviness (at least 0). They
        broadcast against ``(..., time)``, so a value for each of k series has the shape ``(k, 1)``.
    phi : tensor_like
        Stationary AR coefficients, shape ``(..., p)``. A scalar is order 1, and ``[]`` is order 0.
    steps : int, optional
        The whole length. By default it is that of `shape`, `dims`, `observed`, or a parameter that varies in time.
    **kwargs
        ``observed``, ``dims``, ``shape``, ``size`` and the rest, as for any PyMC distribution. Time is the last
        axis. NaN or a masked value in ``observed`` is a gap: it is integrated out exactly, and is not imputed.

    Raises
    ------
    InputError
        If the length is unknown, or shapes disagree. Parameters out of range raise it only in a draw: their
        log-density is -inf.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayes_tghar as bt
    >>> data = pm.draw(bt.TGHARt.dist(5, 2, 0.3, 0.1, phi=0.8, shape=(3, 200)), random_seed=1)
    >>> with pm.Model(coords={"site": ["a", "b", "c"], "time": range(200)}) as model:
    ...     xi, phi = pm.Normal("xi", 5, 3, dims="site"), pm.Uniform("phi", -1, 1)
    ...     y = bt.TGHARt("y", xi[:, None], 2, 0.3, 0.1, phi, observed=data, dims=("site", "time"))
    >>> model.logp(y, sum=False)[0].ndim
    1
    """

    rv_op = TGHARtRV()
    support_point = _support_point

    @classmethod
    def dist(cls, mu: Any, omega: Any, g: Any, h: Any, phi: Any, steps: Any = None, **kwargs: Any) -> Any:
        """The distribution as a variable outside any model."""
        if "volatility" in kwargs:
            raise InputError("Only model e has a volatility. Use TGHARe, or let omega vary in time.")
        given = dict(zip(_NAMES, (mu, omega, g, h, phi), strict=True))
        return super().dist(cls._inputs(given, steps, kwargs), **kwargs)

    def logp(value: Any, *parameters: Any) -> Any:
        mu, omega, g, h, phi = parameters[: len(_NAMES)]
        return log_likelihood("t", value, mu, omega, g, h, phi, np.empty(0))


class _VolatileTGHARe(Continuous):
    """PyMC finds its logp and support point under the parent of its Op."""

    rv_op = VolatileTGHAReRV()


class TGHARe(_Series):
    """Model e: a series whose deviations from ``mu`` are an AR(p) process with innovations ``omega * tau(Z)``.

    The log-density, one number for each series, is conditional on the first p values. Draws are stationary.

    Parameters
    ----------
    name : str
        The variable's name in the model. ``TGHARe.dist`` takes none.
    mu, omega, g, h : tensor_like
        The level (xi + X beta), and the innovations' scale (positive), skewness and tail heaviness (at least 0).
        They broadcast against ``(..., time)``, so a value for each of k series has the shape ``(k, 1)``.
    phi : tensor_like
        Stationary AR coefficients, shape ``(..., p)``. A scalar is order 1, and ``[]`` is order 0.
    steps : int, optional
        The whole length. By default it is that of `shape`, `dims`, `observed`, or a parameter that varies in time.
    volatility : tensor_like, optional
        Shape ``(..., 3)``: how the log of the scale follows the last level, its square, and recent shocks, as in
        ``Model(volatility=True)``. Any finite values are stable, and zeros leave the scale at omega.
    **kwargs
        ``observed``, ``dims``, ``shape``, ``size`` and the rest, as for any PyMC distribution. Time is the last
        axis. NaN or a masked value in ``observed`` is a gap: the terms that need it are left out, and it is not
        imputed.

    Raises
    ------
    InputError
        If the length is unknown, or shapes disagree. Parameters out of range raise it only in a draw: their
        log-density is -inf.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")["2017-06"]
    >>> with pm.Model() as model:
    ...     xi, omega = pm.Normal("xi", 7, 3), pm.HalfNormal("omega", 2)
    ...     g, h, phi = pm.Normal("g", 0, 0.5), pm.HalfNormal("h", 0.2), pm.Uniform("phi", -1, 1)
    ...     y = bt.TGHARe("y", xi, omega, g, h, phi, observed=wind)
    >>> print(y.str_repr())
    y ~ TGHARe(xi, omega, g, h, phi, 720)
    """

    rv_op = TGHAReRV()
    support_point = _support_point

    @classmethod
    def dist(
        cls, mu: Any, omega: Any, g: Any, h: Any, phi: Any, steps: Any = None, *, volatility: Any = None, **kwargs: Any
    ) -> Any:
        """The distribution as a variable outside any model."""
        given = dict(zip(_NAMES, (mu, omega, g, h, phi), strict=True), volatility=volatility)
        base: Any = super() if volatility is None else _VolatileTGHARe
        return base.dist(cls._inputs(given, steps, kwargs), **kwargs)

    def logp(value: Any, *parameters: Any) -> Any:
        volatility = parameters[len(_NAMES) + 1 :] or (np.empty(0),)
        return log_likelihood("e", value, *parameters[: len(_NAMES)], *volatility)


SERIES = {"t": TGHARt, "e": TGHARe}
