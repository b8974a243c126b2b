"""The functional boxplot of Sun and Genton (2011): a boxplot whose items are whole curves."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.times import time_axis

_FENCE = 1.5
_CHUNK = 2**18


def _smaller(ordered: Array) -> Any:
    """How many values of its sorted row come before each value's run of ties."""
    starts = np.ones(ordered.shape, dtype=bool)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    return np.maximum.accumulate(starts * np.arange(ordered.shape[1]), axis=1)


def band_depth(curves: Array) -> Array:
    """The modified band depth of each column: the share of times and pairs of columns that enclose it.

    A pair fails to enclose a value only if both lie strictly on one side, so a sort at each time counts them.
    """
    times, count = curves.shape
    outside, rows = np.zeros(count), max(_CHUNK // count, 1)
    for start in range(0, times, rows):
        order = np.argsort(curves[start : start + rows], axis=1)
        ordered = np.take_along_axis(curves[start : start + rows], order, axis=1)
        below, above = _smaller(ordered), _smaller(ordered[:, ::-1])[:, ::-1]
        outside += np.bincount(order.ravel(), (below * (below - 1) + above * (above - 1)).ravel(), count)
    return 1 - outside / (times * count * (count - 1))


def plot_functional_boxplot(
    curves: Any, observed: Any = None, *, name: Any = None, title: Any = None, key: bool = True, ax: Any = None
) -> Axes:
    """The deepest of two or more curves, the envelope of the deepest half, and that of all but the outliers.

    `curves` is an array or a DataFrame, time by curve, without NaN. A curve is an outlier if it ever passes the
    fences, 1.5 times the central envelope's width beyond it; the values that do are dotted. `observed` adds one
    more curve, which takes no part in the ranking. `name` labels the y axis, and `key` asks for a legend.
    """
    values = np.asarray(curves, dtype=float)
    ranking = np.argsort(-band_depth(values), kind="stable")
    central = values[:, ranking[: (ranking.size + 1) // 2]]
    low, high = central.min(axis=1), central.max(axis=1)
    reach = _FENCE * (high - low)
    beyond = (values < (low - reach)[:, None]) | (values > (high + reach)[:, None])
    usual = ~beyond.any(axis=0)
    whiskers = values.min(axis=1, where=usual, initial=np.inf), values.max(axis=1, where=usual, initial=-np.inf)

    ax = style.axes(ax, (8.0, 3.6))
    x = time_axis(ax, curves.index if isinstance(curves, pd.DataFrame) else pd.RangeIndex(len(values)))
    area: dict[str, Any] = {"linewidth": 0, "rasterized": x.size > 5000}
    style.cloud(ax, x, values[:, ranking[0]], color=style.BLUE, label="Deepest curve")
    ax.fill_between(x, low, high, color=style.tint(ax, style.BLUE, 0.35), label="Deepest half", zorder=1.1, **area)
    ax.fill_between(x, *whiskers, color=style.tint(ax, style.BLUE, 0.14), label="All but outliers", **area)
    if beyond.any():
        points = x[beyond.nonzero()[0]], values[beyond]
        ax.plot(*points, color=style.VERMILLION, label="Beyond the fences", **style.dots(points[0].size))
    if observed is not None:
        style.cloud(ax, x, np.asarray(observed, dtype=float), color=style.ink(), label="Data")
    ax.margins(x=0)
    style.label(ax, y=name, title=title)
    if key:
        style.legend(ax, "above" if title is None else "upper left")
    return ax
