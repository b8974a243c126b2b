"""Whether forecasts mean what they say: the PIT histogram and the reliability diagram."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binom

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError
from bayes_tghar.plots import style

_BAND = "95% band if calibrated"


def _known(pit: Any) -> Array:
    values = np.asarray(pit, dtype=float).ravel()
    values = values[~np.isnan(values)]
    if not values.size:
        raise InputError("No forecast has an observation to be judged by, so there is no PIT to plot.")
    return values


def plot_pit(pit: Any, *, bins: int | None = None, title: Any = None, ax: Any = None) -> Axes:
    """A histogram of PIT values as a density, with the band that holds 95% of the bars of a calibrated forecast.

    A U means intervals that are too narrow, a hump too wide, and a slope bias. NaN is left out. The band is
    binomial: it takes the values as independent, which those of forecasts beyond one step are not.
    """
    values = _known(pit)
    bins = int(np.clip(values.size // 25, 5, 20)) if bins is None else whole_number(bins, "bins", 2, 1000)
    counts, edges = np.histogram(np.clip(values, 0, 1), bins, (0, 1))
    heights = counts * bins / values.size
    low, high = binom.ppf([0.025, 0.975], values.size, 1 / bins) * bins / values.size
    ax = style.axes(ax, (4.8, 3.4))
    ax.bar(edges[:-1], heights, 1 / bins, align="edge", color=style.SKY, edgecolor=ax.get_facecolor(), linewidth=0.6)
    ax.fill_between([0, 1], low, high, color=style.GREY, alpha=0.3, linewidth=0, label=_BAND)
    ax.axhline(1, color=style.ink(), linewidth=0.8, linestyle="--")
    ax.set(xlim=(0, 1), ylim=(0, 1.2 * max(heights.max(), high)))
    style.label(ax, "Probability integral transform", "Density", title)
    style.legend(ax, "upper center")
    return ax


def plot_reliability(pit: Any, *, title: Any = None, ax: Any = None) -> Axes:
    """The share of observations at or below each forecast quantile, against that quantile's probability.

    `pit` holds PIT values, or maps names to them for a line each. A calibrated forecast follows the diagonal. The
    band is binomial and pointwise, for as many independent values as the shortest set has.
    """
    named = pit.items() if isinstance(pit, Mapping) else [(None, pit)]
    lines = [(name, np.sort(_known(values))) for name, values in named]
    nominal, count = np.linspace(0, 1, 101), min(values.size for _, values in lines)
    low, high = binom.ppf([[0.025], [0.975]], count, nominal) / count
    ax = style.axes(ax, (4.2, 4.0))
    for place, (name, values) in enumerate(lines):
        ax.plot(
            nominal,
            np.searchsorted(values, nominal, side="right") / values.size,
            color=style.COLOURS[place % len(style.COLOURS)],
            linestyle=style.DASHES[place % len(style.DASHES)],
            label=None if name is None else style.plain(name, 40),
            zorder=3,
        )
    ax.fill_between(nominal, low, high, color=style.GREY, alpha=0.3, linewidth=0, label=_BAND)
    ax.plot([0, 1], [0, 1], color=style.ink(), linewidth=0.6)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    style.label(ax, "Probability of the forecast quantile", "Share of observations below it", title)
    style.legend(ax, "upper left")
    return ax
