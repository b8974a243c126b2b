"""Nine panels that check a fit, after the figure of Yan and Genton's wind study."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.dependence import plot_correlogram, plot_lag
from bayes_tghar.plots.shape import plot_histogram, plot_normal_quantiles
from bayes_tghar.plots.times import time_axis

_LAGS = 50
_TITLES = (
    ("Data and fitted location", "Deviations from the location", "Deviations against a normal"),
    ("Lag plot of deviations", "ACF of deviations", "PACF of deviations"),
    ("Residuals", "Residuals against N(0, 1)", "PACF of residuals"),
)


def plot_diagnostics(y: pd.Series, location: Array, residuals: Array, *, name: Any, ax: Any = None) -> Any:
    """A 3 by 3 array of axes. The upper rows show what there is to model, and the last what the model left.

    `location` is xi + X beta and `residuals` are the Gaussianised innovations, both at every time of y. NaN is a
    gap. An infinite residual, of a value that the fit rules out, is counted in a title and otherwise left out.
    """
    panels, values = style.grid(ax, 3, 3, (11.5, 8.4)), y.to_numpy()
    deviations, lags = values - location, int(np.clip(y.size // 4, 1, _LAGS))
    impossible, residuals = np.isinf(residuals).sum(), np.where(np.isinf(residuals), np.nan, residuals)
    seen, scores = deviations[~np.isnan(deviations)], residuals[~np.isnan(residuals)]

    x = time_axis(panels[0, 0], y.index, ticks=4)
    style.line(panels[0, 0], x, values, color=style.GREY, linewidth=0.8 * style.stroke(y.size))
    style.line(panels[0, 0], x, location, color=style.VERMILLION)
    panels[0, 0].margins(x=0)
    style.label(panels[0, 0], y=name)
    plot_histogram(seen, seen.mean(), seen.std(), name="Deviation", ax=panels[0, 1])
    plot_normal_quantiles(seen, seen.mean(), seen.std(), name="Deviation", ax=panels[0, 2])
    plot_lag(deviations, name="Deviation", ax=panels[1, 0])
    plot_correlogram(deviations, lags, ax=panels[1, 1])
    plot_correlogram(deviations, lags, partial=True, ax=panels[1, 2])
    if scores.size:
        plot_histogram(scores, 0.0, 1.0, name="Residual", ax=panels[2, 0])
        plot_normal_quantiles(scores, 0.0, 1.0, name="Residual", ax=panels[2, 1])
        plot_correlogram(residuals, lags, partial=True, ax=panels[2, 2])
    for panel, title in zip(panels.flat, np.ravel(_TITLES), strict=True):
        style.label(panel, title=title)
    if impossible:
        style.label(panels[2, 0], title=f"Residuals, without {impossible:,} infinite")
    return panels
