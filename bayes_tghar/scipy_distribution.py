"""Tukey's g-and-h distribution for `scipy.stats`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from bayes_tghar.core import moments
from bayes_tghar.core.elementary import LOG_SQRT_2PI
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError, warn
from bayes_tghar.functions import tau, tau_inverse


def _values(data: Any) -> Array:
    """The data as numbers; a censored one counts as its bound."""
    return np.ravel(data._uncensor() if isinstance(data, stats.CensoredData) else data)


def _simplex_search(objective: Callable[..., float], start: Array, args: tuple[Any, ...], disp: int) -> Array:
    """Nelder and Mead's search, with steps that suit standardised data."""
    best = np.asarray(start, dtype=np.float64)
    # A simplex can collapse against h = 0 short of the optimum, so the second search starts with a new one.
    for _ in range(2):
        simplex = best + 0.1 * np.eye(best.size + 1, best.size, k=-1)
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-6, "maxfev": 4000}
        result = optimize.minimize(objective, best, args, method="Nelder-Mead", options=options)
        best = result.x
    if not result.success:
        warn("tukeygh.fit did not converge. With few or tied values, fix a parameter, such as fh=0.")
    return best


class TukeyGHGenerator(stats.rv_continuous):
    """Tukey's g-and-h distribution: that of ``loc + scale * tau(Z, g, h)`` for a standard normal Z.

    It has every method of `scipy.stats.rv_continuous`, and as there, invalid parameters give NaN.

    Parameters
    ----------
    g : array_like
        Skewness: any finite number.
    h : array_like
        Tail heaviness: finite and at least 0.
    loc, scale : array_like
        The models' xi, which is the median, and omega.

    Notes
    -----
    g = h = 0 is the normal. h = 0 alone is a shifted lognormal, whose support ends at ``loc - scale / g``.
    The moment of order q exists while q h < 1. Beyond that an odd one is NaN and an even one is inf.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.tukeygh(g=0.3, h=0.1, loc=6, scale=2)
    >>> wind.ppf([0.025, 0.5, 0.975]).round(2)
    array([ 2.41,  6.  , 12.47])
    >>> g, h, loc, scale = bt.tukeygh.fit(wind.rvs(1000, random_state=1))
    """

    def _argcheck(self, g: Array, h: Array) -> Any:
        return np.isfinite(g) & (h >= 0.0) & np.isfinite(h)

    def _shape_info(self) -> list[Any]:
        """What `scipy.stats.fit` and `make_distribution` ask for. SciPy has no public name for the class."""
        from scipy.stats._distn_infrastructure import _ShapeInfo

        return [
            _ShapeInfo("g", False, (-np.inf, np.inf), (False, False)),
            _ShapeInfo("h", False, (0.0, np.inf), (True, False)),
        ]

    @np.errstate(divide="ignore", over="ignore")
    def _get_support(self, g: Array, h: Array) -> tuple[Array, Array]:
        bound = np.divide(-1.0, g)
        lower, upper = (
            np.where((h == 0) & (g > 0), bound, -np.inf),
            np.where((h == 0) & (g < 0), bound, np.inf),
        )
        return lower[()], upper[()]

    @np.errstate(all="ignore")
    def _logpdf(self, x: Array, g: Array, h: Array) -> Array:
        z = tau_inverse(x, g, h)
        u, spread = g * z, h * z * z
        # tau's slope, with its largest exponential taken out so that nothing overflows.
        rest = np.exp(np.minimum(u, 0.0)) + spread * special.exprel(-np.abs(u))
        log_slope = 0.5 * spread + np.maximum(u, 0.0) + np.log(rest)
        return np.where(np.isinf(z), -np.inf, -0.5 * z * z - LOG_SQRT_2PI - log_slope)

    def _pdf(self, x: Array, g: Array, h: Array) -> Array:
        return np.exp(self._logpdf(x, g, h))

    def _cdf(self, x: Array, g: Array, h: Array) -> Array:
        return special.ndtr(tau_inverse(x, g, h))

    def _sf(self, x: Array, g: Array, h: Array) -> Array:
        return special.ndtr(-tau_inverse(x, g, h))

    def _logcdf(self, x: Array, g: Array, h: Array) -> Array:
        return special.log_ndtr(tau_inverse(x, g, h))

    def _logsf(self, x: Array, g: Array, h: Array) -> Array:
        return special.log_ndtr(-tau_inverse(x, g, h))

    def _ppf(self, q: Array, g: Array, h: Array) -> Array:
        return tau(special.ndtri(q), g, h)

    def _isf(self, q: Array, g: Array, h: Array) -> Array:
        return tau(-special.ndtri(q), g, h)

    def _rvs(self, g: Array, h: Array, size: Any = None, random_state: Any = None) -> Array:
        return tau(random_state.standard_normal(size), g, h)

    def _stats(self, g: Array, h: Array) -> tuple[Array, ...]:
        wanted = (moments.mean, moments.variance, moments.skewness, moments.excess_kurtosis)
        return tuple(moment(g, h) for moment in wanted)

    def _munp(self, n: int, g: Array, h: Array) -> Array:
        return moments.raw_moment(int(n), g, h)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        """Match the median and the outer deciles, with light tails."""
        values, z, h = _values(data), special.ndtri(0.9), 0.05
        least, low, median, high, greatest = np.quantile(values, [0.0, 0.1, 0.5, 0.9, 1.0])
        if not low < median < high:
            return 0.0, h, median, values.std()
        g = np.log((high - median) / (median - low)) / z
        scale = (high - low) / (tau(z, g, h) - tau(-z, g, h))
        # Should h be fixed at 0, every value must still start inside the support.
        return (
            np.clip(g, -0.9 * scale / (greatest - median), 0.9 * scale / (median - least)),
            h,
            median,
            scale,
        )

    def fit(self, data: Any, *args: float, **kwds: Any) -> tuple[float, ...]:
        """Estimate g, h, loc and scale from independent values, as `scipy.stats.rv_continuous.fit` does.

        The search runs on standardised data, so a change of units changes only loc and scale.
        """
        values = _values(data)
        if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
            raise InputError("The data to fit must be finite numbers. Remove text, NaN and infinities first.")
        if values.size == 0 or values.min() == values.max():
            raise InputError("The data to fit are empty or constant. Give at least two different values.")
        *_, centre, unit = self._fitstart(values.astype(np.float64))
        standard = {"optimizer": _simplex_search, **kwds}
        for name, origin in {"loc": centre, "floc": centre, "scale": 0.0, "fscale": 0.0}.items():
            if name in kwds:
                standard[name] = (kwds[name] - origin) / unit
        data = data if isinstance(data, stats.CensoredData) else values
        g, h, loc, scale = super().fit((data - centre) / unit, *args, **standard)
        return g, h, kwds.get("floc", centre + unit * loc), kwds.get("fscale", unit * scale)


tukeygh = TukeyGHGenerator(name="tukeygh", shapes="g, h")
