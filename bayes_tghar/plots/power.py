"""What a forecast of the wind means for a turbine."""

from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from bayes_tghar.plots import style
from bayes_tghar.plots.fan import Fan, plot_fan


def plot_power(paths: Any, outcome: Any, axes: Any) -> None:
    """A fan of the output, as a share of capacity, and the chance that its mean over all the times exceeds each level.

    `paths` is a table of time by path, and `outcome` a series of the same times.
    """
    bands = {prob: np.quantile(paths, [0.5 - prob / 2, 0.5 + prob / 2], axis=1) for prob in (0.5, 0.8)}
    nothing, name = np.full(len(paths), np.nan), "Output, share of capacity"
    plot_fan(Fan(paths.index, nothing, np.median(paths, axis=1), bands, None, outcome.to_numpy(), 0.0, name), axes[0])
    means, ax = np.sort(paths.mean()), style.axes(axes[1])
    ax.plot(means, np.linspace(1, 0, means.size), color=style.BLUE, label="Forecast")
    for chance in 0.9, 0.5, 0.1:
        level = np.quantile(means, 1 - chance)
        ax.plot(level, chance, "o", color=style.BLUE)
        ax.annotate(f"P{100 * chance:.0f}: {level:.0%}", (level, chance), (8, 2), textcoords="offset points")
    ax.axvline(outcome.mean(), color=style.ink(), linestyle="--", linewidth=1, label="Outcome")
    ax.set(xlim=(0, 1), ylim=(0, 1.02))
    for axis in axes[0].yaxis, ax.xaxis, ax.yaxis:
        axis.set_major_formatter(PercentFormatter(1))
    style.label(ax, "The day's capacity factor", "Chance of at least so much")
    style.legend(ax)
