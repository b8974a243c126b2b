"""What the two models' realisations look like: as bundles of curves, and against their own last values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.functional_boxplot import plot_functional_boxplot
from bayes_tghar.plots.paper.panels import key, panels


def functional_boxplots(curves: Sequence[tuple[str, Array, Mapping[str, float]]], title: str) -> Figure:
    """A panel for each name, array of times by curves, and set of moments."""
    figure, axes = panels(2, 3, (3.5, 2.5), title, sharex=True, sharey="row")
    for ax, (name, values, moments) in zip(axes.flat, curves, strict=False):
        plot_functional_boxplot(values, key=False, ax=ax)
        ax.axhline(moments["mean"], color=style.GREEN, linewidth=1.2, label="Mean")
        text = "mean {mean:.2f}, sd {sd:.2f}, skew {skewness:.2f}, kurt. {kurtosis:.1f}".format_map(moments)
        ax.set_title(f"{name}\n{text}", loc="left", fontsize="small")
        ax.set_xlabel("")
    key(figure, axes.flat[len(curves) - 1])
    return figure


@dataclass(frozen=True, eq=False)
class LagPanel:
    """A realisation, and the joint density of two successive values, if it is known, on `grid` by `grid`."""

    name: str
    y: Array
    grid: Array | None = None
    density: Array | None = None
    heights: Array | None = None


def lag_plots(lags: Sequence[LagPanel], columns: int) -> Figure:
    figure, axes = panels(len(lags) // columns, columns, (2.7, 2.5), "Each value against the one before")
    for ax, lag in zip(axes.flat, lags, strict=True):
        ax.plot(lag.y[:-1], lag.y[1:], color=style.BLUE, **style.dots(lag.y.size))
        if lag.density is not None:
            ax.autoscale_view()
            ax.set_autoscale_on(False)
            ax.contour(lag.grid, lag.grid, lag.density, lag.heights, colors=style.VERMILLION, linewidths=0.9)
        ax.set_title(lag.name, loc="left", fontsize="small")
    return figure
