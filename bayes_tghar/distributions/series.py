"""The two models as PyMC distributions of a whole series."""

from typing import Any, ClassVar

import pytensor.tensor as pt
from pymc import Model
from pymc.distributions.distribution import Continuous, support_point
from pymc.distributions.shape_utils import convert_dims, convert_shape
from pytensor.tensor import TensorVariable

from bayes_tghar.core.links import MOTION
from bayes_tghar.distributions import layout
from bayes_tghar.distributions.form import CURVES, Form
from bayes_tghar.distributions.keywords import KEYWORDS, form_of, vectors
from bayes_tghar.distributions.likelihood import log_density
from bayes_tghar.distributions.random_variables import TGHAReRV, TGHARtRV
from bayes_tghar.distributions.ranges import warn_of_wide_priors
from bayes_tghar.distributions.tensors import (
    Tensor,
    fixed_length,
    known_shape,
    present_lengths,
    present_value,
    real_tensor,
)
from bayes_tghar.errors import InputError
from bayes_tghar.processes import PROCESSES

_NAMES = (*CURVES, "phi")


def _stated_shapes(steps: Any, options: dict[str, Any]) -> dict[str, Any]:
    shapes = {"shape": convert_shape(options.get("shape")), "steps": None if steps is None else (steps,)}
    return {name: shape for name, shape in shapes.items() if shape is not None}


class _Series(Continuous):
    kind: ClassVar[str]

    def __new__(cls, name: str, *args: Any, observed: Any = None, dims: Any = None, **kwargs: Any) -> Any:
        model, observed = Model.get_context(error_if_none=False), layout.observations(observed, name)
        # Wrong calls go on to PyMC and to `dist`, whose own errors say what is missing.
        given = dict(zip((*_NAMES, "steps"), args, strict=False))
        given |= {key: kwargs[key] for key in (*_NAMES, "steps", *KEYWORDS) if key in kwargs}
        steps = layout.checked_steps(given.pop("steps", None))
        if model is not None and isinstance(name, str) and set(_NAMES) <= set(given):
            wholes, names = _stated_shapes(steps, kwargs), convert_dims(dims) or ()
            layout.check_dims(given, names, model)
            warn_of_wide_priors(given, model)
            if names and set(names) <= set(model.dim_lengths):
                wholes["dims"] = tuple(model.dim_lengths[each] for each in names)
            if observed is not None:
                wholes["observed"] = known_shape(observed)
                kwargs["seen"] = None if given.get("warp") is None else present_value(observed)
            if wholes or not names:
                shapes = {key: known_shape(vector) for key, vector in vectors(given).items()}
                layout.check_shapes(shapes, wholes, present_lengths)
            if kwargs.get("size") is not None and steps is None and wholes:
                # Given a size, PyMC takes no shape from dims or observed.
                args, kwargs["steps"] = args[: len(_NAMES)], next(iter(wholes.values()))[-1]
        return super().__new__(cls, name, *args, observed=observed, dims=dims, **kwargs)

    @classmethod
    def dist(
        cls,
        mu: Tensor,
        omega: Tensor,
        g: Tensor,
        h: Tensor,
        phi: Tensor,
        steps: int | TensorVariable | None = None,
        *,
        volatility: Tensor | None = None,
        **kwargs: object,
    ) -> TensorVariable:
        """Give the distribution as a variable outside any model.

        Parameters
        ----------
        mu, omega, g, h, phi, steps, volatility, **kwargs
            As for the class, but for ``observed`` and ``dims``.

        Returns
        -------
        TensorVariable
            The series, with time on its last axis, for ``pm.draw`` and ``pm.logp``.
        """
        given: dict[str, Any] = dict(zip(_NAMES, (mu, omega, g, h, phi), strict=True), volatility=volatility)
        given |= {name: kwargs.pop(name) for name in KEYWORDS if name in kwargs}
        if volatility is not None and MOTION not in PROCESSES[cls.kind].SLOTS:
            raise InputError("Only model e has a volatility. Use TGHARe, or let omega vary in time.")
        wholes = _stated_shapes(layout.checked_steps(steps), kwargs)
        shapes = {name: vector.type.shape for name, vector in vectors(given).items()}
        layout.check_shapes(shapes, wholes, lambda lengths: [n if n is None else fixed_length(n) for n in lengths])
        form, tensors = form_of(cls.kind, given, kwargs.pop("seen", None))
        stated = [shape[-1] for shape in wholes.values()]
        tensors["steps"] = layout.series_length(stated, [tensors[name] for name in CURVES])
        return series_of(form, tensors, **kwargs)

    # PyMC asks the random variable's Op for these two, since only that knows the form.
    @classmethod
    def logp(cls, value: Tensor, *parameters: Tensor) -> TensorVariable:
        """Give the log-density of a series with no part but a volatility. ``pm.logp`` takes any.

        Parameters
        ----------
        value : tensor_like
            The series, with time on its last axis.
        *parameters : tensor_like
            mu, omega, g, h, phi, steps and any volatility.

        Returns
        -------
        TensorVariable
            A number for each series.
        """
        given = dict(zip((*_NAMES, "steps", "volatility"), parameters, strict=False))
        given.pop("steps", None)
        form, tensors = form_of(cls.kind, given)
        return log_density(form, real_tensor(value, "value"), tensors)

    @staticmethod
    def support_point(rv: TensorVariable, size: object, mu: Tensor, *others: object) -> TensorVariable:
        """Give the series at which a sampler starts.

        Parameters
        ----------
        rv : TensorVariable
            The series' variable.
        size, mu, *others
            Its inputs, which `rv` holds too.

        Returns
        -------
        TensorVariable
            ``mu`` at every time, or under a warp its centre.
        """
        return support_point(rv)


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
    volatility : None
        Only `TGHARe` has a moving scale.
    history : tensor_like, optional
        Earlier values, oldest first, as deviations from their ``mu``; NaN is a gap. The density and the draws are
        conditional on them, so predictive sampling forecasts. `steps`, ``observed`` and draws cover the new values
        only. Unless the order is 0, omega, g and h must not vary in time, and there is no `recorded`.
    ma : tensor_like, optional
        Invertible moving-average coefficients with statsmodels' sign, shape ``(..., q)``.
    seasonal : dict, optional
        Further factors of the autoregression, as coefficients by period: ``{24: [0.3]}``.
    warp : str or Warp, optional
        As in `Model`. mu and the rest then describe the warped series. With no ``observed`` values to choose it from,
        a `Warp` must give its ``centre``.
    warp_constants : tensor_like, optional
        The constants that the warp leaves open, such as Box-Cox's power, on the last axis.
    recorded : Recorded, optional
        How the observed values were censored and rounded. Draws are censored, and are not rounded.
    half_life : float, optional
        In steps. Each term of the log-density counts half as much for every half-life of its age.
    lower, upper : float, optional
        They clip draws, and censor nothing.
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

    kind, rv_op = "t", TGHARtRV()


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
    history : tensor_like, optional
        Earlier values, oldest first, as deviations from their ``mu``; NaN is a gap. The density and the draws are
        conditional on them, so predictive sampling forecasts. `steps`, ``observed`` and draws cover the new values
        only. With a `volatility`, omega must not vary in time.
    ma : tensor_like, optional
        Invertible moving-average coefficients with statsmodels' sign, shape ``(..., q)``.
    seasonal : dict, optional
        Further factors of the autoregression, as coefficients by period: ``{24: [0.3]}``.
    warp : str or Warp, optional
        As in `Model`. mu and the rest then describe the warped series. With no ``observed`` values to choose it from,
        a `Warp` must give its ``centre``.
    warp_constants : tensor_like, optional
        The constants that the warp leaves open, such as Box-Cox's power, on the last axis.
    recorded : Recorded, optional
        How the observed values were censored and rounded. Draws are censored, and are not rounded.
    half_life : float, optional
        In steps. Each term of the log-density counts half as much for every half-life of its age.
    lower, upper : float, optional
        They clip draws, and censor nothing.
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

    kind, rv_op = "e", TGHAReRV()


_SERIES = {series.kind: series for series in (TGHARt, TGHARe)}


def series_of(form: Form, given: dict[str, Any], **options: Any) -> Any:
    """The variable of a form and its parameters, which are not checked."""
    parameters = [pt.as_tensor_variable(given[name]) for name in form.names]
    return super(_Series, _SERIES[form.specification.kind]).dist(parameters, form=form, **options)
