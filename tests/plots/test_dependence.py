import numpy as np
import pytest
from scipy.stats import norm
from statsmodels.tsa.stattools import acf, pacf

from bayes_tghar.plots.dependence import autocorrelations, partial_autocorrelations, plot_correlogram, plot_lag
from tests.drawn import artist, band
from tests.reference import simulate


def test_without_gaps_the_correlograms_are_those_of_statsmodels():
    y = simulate("e", 300, phi=(0.9, -0.3))
    assert plot_correlogram(y, 20).lines[-1].get_ydata() == pytest.approx(acf(y, nlags=20)[1:])
    ax = plot_correlogram(y, 20, partial=True)
    assert ax.lines[-1].get_ydata() == pytest.approx(pacf(y, 20, method="ldb")[1:])
    assert band(ax.collections[0])[2] == pytest.approx(norm.ppf(0.975) / np.sqrt(300))


def test_gaps_neither_shrink_the_correlations_nor_invent_a_second_lag():
    y = simulate("e", 20_000, g=0, h=0, phi=(0.9,))
    y[np.random.default_rng(1).random(y.size) < 0.3] = np.nan
    assert partial_autocorrelations(autocorrelations(y, 3)[0]) == pytest.approx([0.9, 0, 0], abs=0.05)


def test_a_lag_with_no_pairs_is_left_blank():
    y = simulate("e", 200)
    y[::2] = np.nan
    assert np.isnan(autocorrelations(y, 4)[0]).tolist() == [True, False, True, False]


def test_the_lag_plot_traces_the_conditional_quantiles():
    ax = plot_lag(simulate("e", 30_000, g=0, h=0, phi=(0.5,)))
    for label, level in ("Median", 0.5), ("10% and 90%", 0.1):
        before, after = artist(ax, label).get_data()
        assert after == pytest.approx(0.5 * before + norm.ppf(level), abs=0.15)
