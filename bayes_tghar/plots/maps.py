"""Maps of parameters over a grid or over stations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from bayes_tghar.plots import style

_MOST_LABELS = 30
# With this many cells or more the colours span all but the outer hundredths, or one wild cell would flatten a map.
_MANY_CELLS = 100


@dataclass(frozen=True, eq=False)
class Panel:
    """One quantity's values, NaN where there is none. A signed one is coloured about 0 if it has both signs."""

    title: str
    values: Any
    is_signed: bool = False


@dataclass(frozen=True, eq=False)
class Axis:
    """The cells' positions along one axis of a picture: numbers, or labels."""

    name: str
    values: Any


def panel_layout(count: int) -> tuple[int, int]:
    """Rows and columns that this many panels fill exactly."""
    columns = 2 if count == 4 else max(columns for columns in range(1, 6) if count % columns == 0)
    return count // columns, columns


def _axes(count: int, ax: Any, note: str) -> Any:
    axes = style.grid(ax, *panel_layout(count))
    if note:
        axes.flat[0].figure.suptitle(style.plain(note), fontsize="medium", usetex=False)
    return axes


def _places(axis: Axis, on: Any, ordered: bool) -> Any:
    """Where to draw. Labels, and numbers that must be in order and are not, are counted off and written out."""
    values = np.atleast_1d(axis.values)
    if values.dtype.kind in "fiu":
        steps = np.diff(values.astype(float))
        if not ordered or values.ndim > 1 or (steps > 0).all() or (steps < 0).all():
            return values
    shown = np.arange(0, values.size, math.ceil(values.size / _MOST_LABELS))
    turn = {"rotation": 90} if on.axis_name == "x" else {}
    on.set_ticks(shown, [style.plain(label, 16) for label in values[shown]], usetex=False, **turn)
    return np.arange(values.size)


def _colours(panel: Panel) -> tuple[dict[str, Any], str]:
    """Options that colour the values, and which ends of the scale some lie beyond."""
    known = panel.values[np.isfinite(panel.values)]
    if not known.size:
        return {"cmap": style.SEQUENTIAL, "norm": Normalize(0, 1)}, "neither"
    low, high = np.quantile(known, [0.01, 0.99] if known.size >= _MANY_CELLS else [0, 1])
    low, high = (low, high) if low < high else (known.min(), known.max())
    if about_zero := panel.is_signed and low < 0 < high:
        low, high = min(low, -high), max(high, -low)
    beyond = ("neither", "min", "max", "both")[int(known.min() < low) + 2 * int(known.max() > high)]
    return {"cmap": style.DIVERGING if about_zero else style.SEQUENTIAL, "norm": Normalize(low, high)}, beyond


def plot_maps(panels: Sequence[Panel], x: Axis, y: Axis, note: str = "", ax: Any = None) -> Any:
    """A map a panel: a mesh of values shaped (y, x), or a dot for each of a row of stations."""
    axes = _axes(len(panels), ax, note)
    for (row, column), each in np.ndenumerate(axes):
        panel = panels[row * axes.shape[1] + column]
        is_mesh, (colours, beyond) = panel.values.ndim == 2, _colours(panel)
        places = _places(x, each.xaxis, is_mesh), _places(y, each.yaxis, is_mesh)
        if is_mesh:
            each.grid(False)
            drawn = each.pcolormesh(*places, panel.values, shading="nearest", rasterized=True, **colours)
        else:
            size = float(np.clip(4000 / panel.values.size, 2, 90))
            each.scatter(*places, s=size, facecolors="none", edgecolors=style.GREY, linewidths=0.8)
            drawn = each.scatter(*places, s=size, c=panel.values, linewidths=0, **colours)
            each.margins(0.1)
        bar = each.figure.colorbar(drawn, ax=each, extend=beyond, pad=0.02)
        bar.ax.tick_params(labelsize="small", color=style.GREY)
        bar.outline.set_visible(False)
        known = panel.values[np.isfinite(panel.values)]
        if np.array_equal(known, known.round()):
            bar.locator = MaxNLocator(integer=True, min_n_ticks=1)
        style.label(each, x.name if row == len(axes) - 1 else None, None if column else y.name, panel.title)
    return axes


def plot_by_series(panels: Sequence[Panel], along: Axis, note: str = "", ax: Any = None) -> Any:
    """A dot for each series in each panel, for series whose places are not known."""
    axes = _axes(len(panels), ax, note)
    for panel, each in zip(panels, axes.flat, strict=True):
        marks = style.dots(panel.values.size) | {"alpha": 1.0}
        each.plot(_places(along, each.xaxis, False), np.atleast_1d(panel.values), color=style.BLUE, **marks)
        style.label(each, title=panel.title)
    for each in axes[-1]:
        style.label(each, along.name)
    return axes
