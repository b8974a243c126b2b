"""A figure of panels in the shared style."""

from typing import Any

from matplotlib.figure import Figure

from bayes_tghar.plots import style


def panels(rows: int, columns: int, size: tuple[float, float], title: str, **sharing: Any) -> tuple[Figure, Any]:
    """The figure, and its array of axes, each of `size` inches."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.3), layout="constrained")
    figure.suptitle(title, x=0.005, ha="left", fontsize="medium", fontweight="bold")
    return figure, style.grid(figure.subplots(rows, columns, squeeze=False, **sharing), rows, columns)


def key(figure: Figure, ax: Any) -> None:
    """One legend for the figure, below it, from the labelled artists of one panel."""
    named = {name: handle for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(named.values(), named, loc="outside lower center", ncols=len(named), frameon=False, fontsize="small")
