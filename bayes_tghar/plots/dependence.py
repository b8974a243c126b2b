"""How a series depends on its past: the lag plot and the correlograms. NaN is a gap in all of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style

_GROUP, _MOST_GROUPS = 50, 15


def plot_lag(values: Array, lag: int = 1, *, name: Any = "Value", ax: Any = None) -> Axes:
    """Each value against the one `lag` steps before, with the 10%, 50% and 90% points of equal slices of the cloud."""
    paired = ~np.isnan(values[lag:] + values[:-lag])
    before, after = values[:-lag][paired], values[lag:][paired]
    ax = style.axes(ax, (4.6, 4.2))
    ax.plot(before, after, color=style.BLUE, **style.dots(before.size))
    if (count := min(before.size // _GROUP, _MOST_GROUPS)) >= 3:
        groups = np.array_split(np.argsort(before, kind="stable"), count)
        centres = [np.median(before[group]) for group in groups]
        low, middle, high = np.array([np.quantile(after[group], [0.1, 0.5, 0.9]) for group in groups]).T
        ax.plot(centres, middle, color=style.VERMILLION, linewidth=1.5, label="Median")
        ax.plot(centres, low, color=style.VERMILLION, linewidth=1.1, linestyle="--", label="10% and 90%")
        ax.plot(centres, high, color=style.VERMILLION, linewidth=1.1, linestyle="--")
        style.legend(ax, "upper left")
    style.label(ax, f"{name}, {lag:,} step{'s' * (lag > 1)} before", name)
    return ax


def autocorrelations(values: Array, lags: int) -> tuple[Array, Array]:
    """The sample autocorrelations at lags 1 to `lags`, and their standard errors under white noise.

    A value whose partner is a gap is left out of that lag's variance too, or gaps would shrink the correlations.
    Without gaps this is the usual estimate. A lag with no pairs is NaN.
    """
    seen = ~np.isnan(values)
    x = np.where(seen, values - values[seen].mean(), 0.0)
    x /= abs(x).max() or 1.0
    squares, found = x * x, np.full((2, lags), np.nan)
    for lag in range(1, lags + 1):
        pairs = np.count_nonzero(seen[lag:] & seen[:-lag])
        early = squares[:-lag] @ seen[lag:] + squares[-lag:].sum()
        late = squares[lag:] @ seen[:-lag] + squares[:lag].sum()
        if pairs and early * late:
            found[:, lag - 1] = x[lag:] @ x[:-lag] / np.sqrt(early * late), np.sqrt((1 - lag / x.size) / pairs)
    return found[0], found[1]


def partial_autocorrelations(correlations: Array) -> Array:
    """By Durbin's recursion. NaN from the first lag that no process could have, which gaps can bring about."""
    partial, phi, variance = np.full(correlations.size, np.nan), np.empty(0), 1.0
    for done, correlation in enumerate(correlations):
        last = (correlation - phi @ correlations[:done][::-1]) / variance
        if not abs(last) < 1:
            break
        partial[done], phi, variance = last, np.append(phi - last * phi[::-1], last), variance * (1 - last**2)
    return partial


def plot_correlogram(values: Array, lags: int, *, partial: bool = False, ax: Any = None) -> Axes:
    """The autocorrelations, or the partial ones, with the band that holds 95% of those of white noise."""
    heights, errors = autocorrelations(values, lags)
    heights, steps = partial_autocorrelations(heights) if partial else heights, np.arange(1, lags + 1)
    ax, reach = style.axes(ax, (4.6, 3.0)), ndtri(0.975) * errors
    ax.fill_between(steps, -reach, reach, color=style.GREY, alpha=0.25, linewidth=0)
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    ax.vlines(steps, 0, heights, color=style.BLUE, linewidth=1.0)
    ax.plot(steps, heights, color=style.BLUE, linestyle="none", marker="o", markersize=2.5)
    ax.set_xlim(0, lags + 1)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.label(ax, "Lag (steps)", "Partial autocorrelation" if partial else "Autocorrelation")
    return ax
