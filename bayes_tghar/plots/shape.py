"""The shape of a sample: against the normal's, and against those of simulated series."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import NullLocator
from scipy.special import ndtr, ndtri

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style

# A histogram stops this many interquartile ranges from the median, or one wild value would leave it a single bar.
_REACH = 6
_POINTS = 400


def _ranks(count: int) -> tuple[Any, Array]:
    """Places in a sorted sample, all of those in its tails and enough between them, and their probabilities."""
    ranks = np.arange(count)
    if count > _POINTS:
        edge = ndtri(0.5 / count)
        ranks = np.unique((ndtr(np.linspace(edge, -edge, _POINTS)) * count).astype(int))
    return ranks, (ranks + 0.5) / count


def plot_histogram(values: Array, mean: float, sd: float, *, name: Any, ax: Any = None) -> Axes:
    """A density histogram of finite values, with their skewness and excess kurtosis, under a normal density."""
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    reach = _REACH * (high - low) or np.inf
    span = max(values.min(), middle - reach), min(values.max(), middle + reach)
    counts, edges = np.histogram(values, int(np.clip(2.5 * values.size ** (1 / 3), 5, 60)), span)
    ax, x = style.axes(ax, (4.6, 3.0)), np.linspace(edges[0], edges[-1], 200)
    ax.stairs(counts / (values.size * np.diff(edges)), edges, fill=True, color=style.SKY)
    ax.plot(x, np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi)), color=style.ink(), linewidth=1.0)
    z = (values - values.mean()) / (values.std() or np.nan)
    text = f"skewness {np.mean(z**3):.2f}\nexcess kurtosis {np.mean(z**4) - 3:.2f}"
    if hidden := values.size - counts.sum():
        text += f"\n{hidden:,} off the scale"
    ax.text(0.99, 0.99, text, transform=ax.transAxes, ha="right", va="top", fontsize="small")
    ax.margins(y=0.25)
    style.label(ax, name, "Density")
    return ax


def plot_normal_quantiles(values: Array, mean: float, sd: float, *, name: Any, ax: Any = None) -> Axes:
    """Sorted finite values against standard normal quantiles, with the line of the normal of this mean and sd."""
    ranks, probabilities = _ranks(values.size)
    ax, z = style.axes(ax, (4.6, 3.0)), ndtri(probabilities)
    ax.plot(z, np.sort(values)[ranks], color=style.BLUE, **style.dots(z.size))
    ax.plot(z[[0, -1]], mean + sd * z[[0, -1]], color=style.ink(), linewidth=1.0)
    style.label(ax, "Standard normal quantile", name)
    return ax


def plot_predictive(observed: Array, simulated: Array, *, name: Any, source: str = "Simulated", ax: Any = None) -> Axes:
    """The distribution function of a sample among those of the columns of `simulated`, which are as long.

    Probability is on the normal scale: a normal sample is a straight line, and the tails have room.
    """
    ranks, probabilities = _ranks(observed.size)
    data, curves = np.sort(observed)[ranks], np.sort(simulated, axis=0)[ranks].T
    ax = style.axes(ax, (6.0, 4.0))
    ax.set_yscale("function", functions=(lambda p: ndtri(np.clip(p, 1e-12, 1 - 1e-12)), ndtr))
    lines = [np.column_stack([curve, probabilities]) for curve in curves]
    faint = float(np.clip(2.5 / np.sqrt(len(lines)), 0.05, 0.8))
    ax.add_collection(LineCollection(lines, color=style.BLUE, alpha=faint, linewidth=0.8, label=style.plain(source)))
    ax.plot(data, probabilities, color=style.ink(), linewidth=1.8, label="Data")
    # A prior's wildest series must not squeeze the data into a sliver.
    left, right = min(data[0], np.quantile(curves[:, 0], 0.25)), max(data[-1], np.quantile(curves[:, -1], 0.75))
    ax.set_xlim(left - 0.05 * (right - left), right + 0.05 * (right - left))
    tail = [each for each in (1e-6, 1e-4, 1e-3, 0.01, 0.1) if each >= probabilities[0]]
    ticks = [*tail, 0.5, *(1 - each for each in reversed(tail))]
    ax.set_yticks(ticks, [f"{100 * each:.6g}%" for each in ticks])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(probabilities[0] / 1.5, 1 - probabilities[0] / 1.5)
    style.label(ax, name, "Share of values at or below")
    style.legend(ax)
    return ax
