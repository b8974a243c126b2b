"""Boxplots of estimates about their true values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.paper.panels import key, panels

_GROUP_WIDTH = 0.8


@dataclass(frozen=True, eq=False)
class Box:
    """The estimates, replicates by parameters, of one `series` (a colour) in one `group` (a place on the x axis)."""

    group: str
    series: str
    truth: Mapping[str, float]
    estimates: Array


def estimate_boxplots(boxes: Sequence[Box], title: str, columns: int) -> Figure:
    """A panel a parameter. Whiskers reach the 2.5 and 97.5% points, so a wild estimate cannot flatten the rest."""
    groups, series = (list(dict.fromkeys(getattr(box, part) for box in boxes)) for part in ("group", "series"))
    names, width = list(boxes[0].truth), _GROUP_WIDTH / len(series)
    figure, axes = panels(math.ceil(len(names) / columns), columns, (10.5 / columns, 2.3), title)
    for j, (ax, name) in enumerate(zip(axes.flat, names, strict=False)):
        for box in boxes:
            i = series.index(box.series)
            x, colour = groups.index(box.group) + width * (i - (len(series) - 1) / 2), style.COLOURS[i]
            least, low, median, high, most = np.quantile(box.estimates[:, j], [0.025, 0.25, 0.5, 0.75, 0.975])
            ax.vlines(x, least, most, color=colour, linewidth=0.9, zorder=1)
            face = style.tint(ax, colour, 0.45)
            ax.bar(x, high - low, 0.8 * width, low, color=face, label=box.series, zorder=2)
            ax.hlines(median, x - 0.4 * width, x + 0.4 * width, color=colour, linewidth=1.5, zorder=3)
            ax.hlines(box.truth[name], x - width / 2, x + width / 2, style.ink(), linewidth=0.8, label="True", zorder=4)
        ax.use_sticky_edges = False
        ax.set_xticks(range(len(groups)), groups)
        style.label(ax, title=name)
    for ax in axes.flat[len(names) :]:
        ax.set_visible(False)
    key(figure, axes[0, 0])
    return figure
