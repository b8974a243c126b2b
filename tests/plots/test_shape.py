import numpy as np
import pytest
from scipy import stats

from bayes_tghar.plots.shape import plot_histogram, plot_normal_quantiles


def test_a_wild_value_is_counted_but_does_not_flatten_the_histogram():
    values = np.append(np.random.default_rng(0).standard_normal(999), 1e4)
    ax = plot_histogram(values, 0.0, 1.0, name="x")
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.999)
    assert edges[-1] < 10
    assert ax.lines[0].get_ydata() == pytest.approx(stats.norm.pdf(ax.lines[0].get_xdata()))
    assert ax.texts[0].get_text().splitlines() == [
        f"skewness {stats.skew(values):.2f}",
        f"excess kurtosis {stats.kurtosis(values):.2f}",
        "1 off the scale",
    ]


def test_a_long_quantile_plot_is_thinned_but_keeps_its_extremes():
    values = 3 + 2 * stats.norm.ppf((np.arange(31_390) + 0.5) / 31_390)
    z, drawn = plot_normal_quantiles(values[::-1], 3.0, 2.0, name="x").lines[0].get_data()
    assert drawn == pytest.approx(3 + 2 * z)
    assert z.size <= 400
    assert {*values[:5], *values[-5:]} <= set(drawn)
