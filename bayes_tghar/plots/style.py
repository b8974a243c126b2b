"""The one look of every picture. It is set on the axes themselves, so the user's rcParams stay as they are."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba

from bayes_tghar.display import printable
from bayes_tghar.errors import InputError

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, VERMILLION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILLION, GREEN, ORANGE, PURPLE, SKY)
# With the colours, these tell lines apart in grey print too.
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
GREY = "#808080"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"


def ink() -> Any:
    """The colour of data: that of the text, so that it shows on a dark background too."""
    return mpl.rcParams["text.color"]


def tint(ax: Axes, colour: str, strength: float) -> tuple[float, ...]:
    """An opaque blend of the background, at strength 0, and a colour, at 1."""
    # A transparent background reports itself as black.
    behind = next((each for each in (ax.get_facecolor(), ax.figure.get_facecolor()) if to_rgba(each)[3]), "white")
    return tuple((1 - strength) * np.array(to_rgb(behind)) + strength * np.array(to_rgb(colour)))


def _dress(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY, labelsize="small")
    ax.grid(True, color=GREY, alpha=0.15, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def axes(ax: Any = None, size: tuple[float, float] = (7.0, 3.6)) -> Axes:
    """The given axes in the shared style, or those of a new figure of `size` inches."""
    return grid(ax, 1, 1, size)[0, 0]


def grid(ax: Any, rows: int, columns: int, size: tuple[float, float] | None = None) -> Any:
    """A `rows` by `columns` array of axes in the shared style: the given ones, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(rows, columns, figsize=size or (3.6 * columns, 2.8 * rows), layout="constrained")[1]
    given = np.asarray(ax, dtype=object)
    if given.size != rows * columns or not all(isinstance(each, Axes) and each.name != "polar" for each in given.flat):
        wanted, shape = (
            ("one Matplotlib Axes", "") if rows * columns == 1 else (f"{rows * columns} axes", f"{rows}, {columns}")
        )
        found = f"{given.size} of {type(given.flat[0]).__name__}" if given.size else "none"
        raise InputError(f"ax must be {wanted}, as from fig, ax = plt.subplots({shape}), but holds {found}.")
    for each in given.flat:
        _dress(each)
    return given.reshape(rows, columns)


def plain(text: Any, limit: int = 80) -> str:
    """Text that Matplotlib shows as it is: never read as mathematics, nor left out of a legend."""
    line = printable(text, limit)
    if mpl.rcParams["text.parse_math"]:
        line = line.replace("$", r"\$")
    # A legend skips a label that starts with an underscore.
    return f" {line}" if line.startswith("_") else line


def label(ax: Axes, x: Any = None, y: Any = None, title: Any = None) -> None:
    """Name the axes and the picture. The text is made `plain` here."""
    if x is not None:
        ax.set_xlabel(plain(x), usetex=False)
    if y is not None:
        ax.set_ylabel(plain(y), usetex=False)
    if title is not None:
        ax.set_title(plain(title, 120), loc="left", fontsize="medium", usetex=False)


def legend(ax: Axes, where: str = "above", handles: Any = None, columns: int = 6) -> None:
    """A key to the labelled artists: "above" the axes, where it hides nothing, or at a Matplotlib `loc` inside.

    Give the artists labels that are already `plain`. A key above takes the place of a title.
    """
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    place: dict[str, Any] = {"loc": where}
    if where == "above":
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns, "borderaxespad": 0.2}
    key = ax.legend(
        handles=handles,
        frameon=False,
        fontsize="small",
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
        **place,
    )
    for text in key.get_texts():
        text.set_usetex(False)
    # The hairlines and faint dots of a long series would be lost in the key.
    for sample in key.get_lines():
        sample.set(linewidth=max(sample.get_linewidth(), 1.2), markersize=max(sample.get_markersize(), 3), alpha=1)


def dots(count: int) -> dict[str, Any]:
    """Options of ``ax.plot`` for a scatter of this many points: smaller and fainter as they crowd."""
    crowding = max(count / 400, 1.0)
    return {
        "linestyle": "none",
        "marker": "o",
        "markersize": max(3.5 * crowding**-0.2, 1.2),
        "markeredgewidth": 0,
        "alpha": max(0.7 * crowding**-0.35, 0.1),
        "rasterized": count > 5000,
    }


def stroke(count: int) -> float:
    """The width of a line through this many points."""
    return float(np.clip(1.3 * (count / 150) ** -0.35, 0.3, 1.3)) if count else 1.3


def isolated(values: Any) -> Any:
    """Which values have NaN on both sides, so that a line through them would not show."""
    known = np.pad(~np.isnan(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def cloud(ax: Axes, x: Any, values: Any, **options: Any) -> Any:
    """A `line`, or for a series so long that a line would blot out what lies behind it, faint dots."""
    return line(ax, x, values, **options | (dots(len(values)) | {"alpha": 0.3} if len(values) > 3000 else {}))


def line(ax: Axes, x: Any, values: Any, **options: Any) -> Any:
    """A line that breaks at NaN, with a mark on each value that stands alone."""
    options.setdefault("linewidth", stroke(len(values)))
    if (alone := isolated(values)).any() and "marker" not in options:
        options |= {"marker": "o", "markevery": alone, "markersize": 2.2 * options["linewidth"], "markeredgewidth": 0}
    return ax.plot(x, values, **options)[0]
