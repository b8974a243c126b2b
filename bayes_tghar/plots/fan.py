"""The fan chart: a forecast's intervals, with the data before them and what then happened."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.times import time_axis

# Past this many times, outcomes are a line: as dots they would hide the fan.
_MOST_DOTS = 120


@dataclass(frozen=True, eq=False)
class Fan:
    """What a fan chart shows. Each array runs over all the times of `index`, with NaN where it has nothing.

    An interval has shape (2, times) and is keyed by its probability. `plug_in` rivals the widest.
    """

    index: pd.Index
    history: Array
    median: Array
    intervals: Mapping[float, Array]
    plug_in: Array | None = None
    observed: Array | None = None
    lower: float | None = None
    name: Any = None


def _percent(prob: float) -> str:
    return f"{100 * prob:.6g}%"


def _origin(fan: Fan) -> int | None:
    """The last time of the history, if the forecast starts after it."""
    first = int(np.isnan(fan.median).argmin())
    return first - 1 if first and np.isnan(fan.history[first:]).all() else None


def plot_fan(fan: Fan, ax: Any = None) -> Axes:
    """Nested bands about the median, darker where more likely. They open from the last value, if it was observed."""
    ax = style.axes(ax, (8.4, 3.7))
    x, origin = time_axis(ax, fan.index), _origin(fan)
    width, count = style.stroke(x.size), np.count_nonzero(~np.isnan(fan.median))

    def joined(values: Array) -> Array:
        # One step has no course over time: it is a bar, and a wedge would suggest values between the times.
        if origin is None or count == 1:
            return values
        return np.where(np.arange(x.size) == origin, fan.history, values)

    median = joined(fan.median)
    alone, bar = style.isolated(median), 12.0 if count == 1 else 2 * width
    key: list[Any] = []
    if not np.isnan(fan.history).all():
        key.append(style.cloud(ax, x, fan.history, color=style.ink(), label="Data", zorder=3))
    dash = {"marker": "_", "markersize": bar, "markeredgewidth": 2} if count == 1 else {}
    key.append(style.line(ax, x, median, color=style.BLUE, linewidth=1.5 * width, label="Median", zorder=2.5, **dash))
    probs = sorted(fan.intervals)
    for place, (prob, strength) in enumerate(zip(probs, np.linspace(0.17, 0.52, len(probs))[::-1], strict=True)):
        ends, look = joined(fan.intervals[prob]), {"color": style.tint(ax, style.BLUE, strength), "zorder": 2 - prob}
        text = _percent(prob) + " interval" * (place == len(probs) - 1)
        key.append(ax.fill_between(x, *ends, linewidth=0, label=text, rasterized=x.size > 5000, **look))
        if alone.any():
            ax.vlines(x[alone], *ends[:, alone], linewidth=bar, **look)
    if fan.plug_in is not None:
        rival = {"color": style.VERMILLION, "linewidth": width, "linestyle": (0, (4, 2)), "zorder": 2.4} | dash
        low, high = joined(fan.plug_in)
        key.append(style.line(ax, x, low, label=f"Plug-in {_percent(probs[-1])}", **rival))
        style.line(ax, x, high, **rival)
    if fan.observed is not None:
        marks = {"linestyle": "none", "marker": "o", "markersize": 4.6 if count <= 48 else 3.4}
        marks |= {"markeredgecolor": ax.get_facecolor(), "markeredgewidth": 0.5}
        shape = marks if count <= _MOST_DOTS else {"linewidth": 0.7 * width}
        key.append(style.line(ax, x, fan.observed, color=style.ink(), label="Outcome", zorder=4, **shape))
    if origin is not None:
        ax.axvline(x[origin], color=style.GREY, linewidth=0.7, linestyle=(0, (1, 2)), zorder=0.9)
    ax.margins(x=0.04 if count == 1 else 0.01)
    if fan.lower is not None and ax.get_ylim()[0] <= fan.lower <= ax.dataLim.y0:
        # Just below the floor, so that what lies on it is not cut in half.
        ax.set_ylim(bottom=fan.lower - 0.012 * (ax.get_ylim()[1] - fan.lower))
    style.label(ax, y=fan.name)
    style.legend(ax, handles=key, columns=7 if ax.bbox.width > 0.83 * len(key) * ax.figure.dpi else 4)
    return ax
