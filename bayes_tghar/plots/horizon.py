"""How a score grows with the number of steps ahead."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayes_tghar.arguments import choice
from bayes_tghar.plots import style

_SCORES = {
    "crps": "CRPS",
    "log_score": "Mean of the finite log scores",
    "mae": "Mean absolute error",
    "rmse": "Root mean squared error",
    "coverage": "Coverage of the interval",
    "width": "Width of the interval",
}
_SCORE_LINE = "score"


def plot_horizon(summary: Any, score: str = "crps", *, prob: float, label: Any = None, ax: Any = None) -> Axes:
    """One column of a backtest's summary against its steps. Each call on the same axes takes the next look.

    Coverage is drawn with a line at `prob`. Infinite log scores are counted in the legend.
    """
    values = summary[choice(score, "score", _SCORES)]
    ax = style.axes(ax, (5.6, 3.4))
    place = sum(line.get_gid() == _SCORE_LINE for line in ax.lines)
    names = [] if label is None else [style.plain(label, 40)]
    if score == "log_score" and (infinite := int(summary["n_infinite"].sum())):
        names.append(f"{infinite:,} infinite")
    ax.plot(
        summary.index.to_numpy(),
        values.to_numpy(),
        color=style.COLOURS[place % len(style.COLOURS)],
        linestyle=style.DASHES[place % len(style.DASHES)],
        marker=style.MARKERS[place % len(style.MARKERS)] if len(values) <= 50 else None,
        markersize=4,
        label=", ".join(names) or None,
        gid=_SCORE_LINE,
    )
    if score == "coverage":
        ax.axhline(prob, color=style.ink(), linewidth=0.8, linestyle="--")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.label(ax, "Steps ahead", _SCORES[score])
    style.legend(ax)
    return ax
