"""Reading back what a picture holds."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def headless(monkeypatch):
    """No picture may show itself or change the user's settings."""
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("plt.show was called"))
    before = dict(mpl.rcParams)
    yield
    plt.close("all")
    assert dict(mpl.rcParams) == before


def artist(ax, label):
    (found,) = (each for each in [*ax.lines, *ax.collections] if each.get_label() == label)
    return found


def band(area):
    """The x, the bottom and the top of a filled area."""
    points = np.concatenate([path.vertices for path in area.get_paths()])
    x = np.unique(points[:, 0])
    ends = [points[points[:, 0] == each, 1] for each in x]
    return x, np.array([each.min() for each in ends]), np.array([each.max() for each in ends])


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ticks(ax):
    """The visible x ticks, by their labels."""
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    found = zip(ax.get_xticklabels(), ax.get_xticks(), strict=True)
    return {label.get_text(): x for label, x in found if low <= x <= high}
