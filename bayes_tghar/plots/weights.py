"""How much a stack trusts each candidate at each lead."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bayes_tghar.plots import style

_HATCHES = (None, "//", "..", "xx")


def plot_weights(weights: Any, ax: Any = None) -> Axes:
    """A bar a lead, shared out among the candidates, from a table of lead by candidate."""
    ax, leads, below = style.axes(ax), weights.index, np.zeros(len(weights))
    for k, (name, own) in enumerate(weights.items()):
        turn, colour = divmod(k, len(style.COLOURS))
        look = {"color": style.COLOURS[colour], "hatch": _HATCHES[turn % len(_HATCHES)], "linewidth": 0}
        ax.bar(np.arange(len(leads)), own, 0.85 if len(leads) < 60 else 1, below, label=style.plain(name, 30), **look)
        below = below + own.to_numpy()
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: str(leads[int(x)]) if 0 <= x < len(leads) else ""))
    ax.set(xlim=(-0.6, len(leads) - 0.4), ylim=(0, 1))
    style.label(ax, "Steps ahead", "Weight")
    style.legend(ax, columns=4)
    return ax
