"""Calibration where the truth is known. `below` is the mean true probability below the quantiles at `levels`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

from bayes_tghar.core.transform import Array
from bayes_tghar.plots import style
from bayes_tghar.plots.paper.panels import key, panels

_EDGES = np.linspace(0, 1, 21)


def _pit_density(levels: Array, below: Array) -> Array:
    return np.diff(np.interp(_EDGES, np.r_[0, levels, 1], np.r_[0, below, 1])) / np.diff(_EDGES)


def _rule(ax: Any, level: float) -> None:
    ax.axhline(level, color=style.ink(), linewidth=0.8, linestyle=":")


def _look(i: int, name: str) -> dict[str, Any]:
    return {"color": style.COLOURS[i], "linestyle": style.DASHES[i], "label": name}


def pit_and_reliability(
    levels: Array, below: Mapping[str, Array], crps: Mapping[str, Array], fits: Sequence[str], order: int
) -> Figure:
    """A row for each model of the data: a PIT histogram for each fit, and their reliability."""
    figure, axes = panels(len(below), len(fits) + 1, (2.7, 2.4), f"Plug-in forecasts of AR({order}) data")
    for row, kind in zip(axes, below, strict=True):
        densities = [_pit_density(levels, each) for each in below[kind]]
        for i, fit in enumerate(fits):
            row[i].stairs(densities[i], _EDGES, fill=True, color=style.tint(row[i], style.COLOURS[i], 0.6))
            row[i].set(xlim=(0, 1), ylim=(0, 1.1 * np.max(densities)))
            _rule(row[i], 1)
            style.label(row[i], "PIT", None if i else f"Data of model {kind}", f"{fit} fit: CRPS {crps[kind][i]:.3f}")
            # The curves themselves would all seem to lie on the diagonal.
            row[-1].plot(levels, below[kind][i] - levels, **_look(i, f"{fit} fit"))
        _rule(row[-1], 0)
        style.label(row[-1], "Nominal probability", "True less nominal", "Reliability")
    key(figure, axes[0, -1])
    return figure


def coverage_by_length(coverage: Mapping[float, Mapping[tuple[str, int], Array]], methods: Sequence[str]) -> Figure:
    """`coverage` holds, by nominal probability and then by model and length, an array of replicates by methods."""
    kinds = list(dict.fromkeys(kind for cells in coverage.values() for kind, _ in cells))
    title = "True coverage of central intervals, with two standard errors"
    figure, axes = panels(len(kinds), len(coverage), (2.6, 2.2), title, sharey="col")
    for row, kind in zip(axes, kinds, strict=True):
        for ax, (probability, cells) in zip(row, coverage.items(), strict=True):
            lengths = [n for each, n in cells if each == kind]
            values = 100 * np.array([cells[kind, n] for n in lengths])
            means, errors = values.mean(axis=1), 2 * values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
            for i, name in enumerate(methods):
                ax.errorbar(lengths, means[:, i], errors[:, i], marker=style.MARKERS[i], markersize=3, **_look(i, name))
            _rule(ax, 100 * probability)
            ax.set_xscale("log")
            ax.set_xticks(lengths, map(str, lengths))
            ax.minorticks_off()
            style.label(ax, "n", "%" if ax is row[0] else None, f"Model {kind}, {probability:.0%}")
    key(figure, axes[0, 0])
    return figure


def pit_by_length(levels: Array, below: Mapping[tuple[str, int], Array], methods: Sequence[str]) -> Figure:
    """A PIT histogram of each method, in a panel for each model and length."""
    kinds = len({kind for kind, _ in below})
    figure, axes = panels(kinds, len(below) // kinds, (2.6, 2.0), "Density of the PIT", sharex=True, sharey=True)
    for ax, ((kind, n), each) in zip(axes.flat, below.items(), strict=True):
        for i, name in enumerate(methods):
            ax.stairs(_pit_density(levels, each[i]), _EDGES, baseline=None, linewidth=1.4, **_look(i, name))
        _rule(ax, 1)
        style.label(ax, title=f"Model {kind}, n = {n}")
    key(figure, axes[0, 0])
    return figure


def rank_histograms(counts: Mapping[str, Mapping[str, Any]]) -> Figure:
    """A row for each model and a histogram for each quantity, with the band that holds 99% of uniform bars."""
    columns = max(map(len, counts.values()))
    title = "Rank of the truth among the posterior's draws"
    figure, axes = panels(len(counts), columns, (1.25, 1.7), title, sharex=True, sharey=True)
    for row, (kind, quantities) in zip(axes, counts.items(), strict=True):
        for ax, (name, bars) in zip(row, quantities.items(), strict=False):
            ax.stairs(bars, np.linspace(0, 1, bars.size + 1), fill=True, color=style.SKY)
            low, high = binom.ppf([0.005, 0.995], bars.sum(), 1 / bars.size)
            ax.axhspan(low, high, color=style.GREY, alpha=0.3, linewidth=0, label="99% band for a uniform rank's bar")
            ax.set(xlim=(0, 1), xticks=[])
            style.label(ax, y=f"Model {kind}" if ax is row[0] else None, title=name)
    key(figure, axes[0, 0])
    return figure
