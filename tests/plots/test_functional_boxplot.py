from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bayes_tghar.plots import functional_boxplot
from bayes_tghar.plots.functional_boxplot import band_depth, plot_functional_boxplot
from tests.drawn import artist, band


@given(arrays(float, st.tuples(st.integers(1, 6), st.integers(2, 8)), elements=st.integers(0, 4)))
def test_band_depth_counts_every_pair_even_with_ties(curves):
    inside = [
        (np.minimum(a, b)[:, None] <= curves) & (curves <= np.maximum(a, b)[:, None])
        for a, b in combinations(curves.T, 2)
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(functional_boxplot, "_CHUNK", 10)
        assert band_depth(curves) == pytest.approx(np.mean(inside, axis=(0, 1)))


def test_parallel_curves_give_the_ordinary_boxplot():
    wave = np.sin(np.arange(10.0))
    ax = plot_functional_boxplot(wave[:, None] + [-5, -3, -2, -1, 0, 1, 2, 3, 40], wave + 0.5, name="wind")
    assert artist(ax, "Deepest curve").get_ydata() == pytest.approx(wave)
    assert np.array(band(artist(ax, "Deepest half"))[1:]) == pytest.approx(np.array([wave - 2, wave + 2]))
    assert np.array(band(artist(ax, "All but outliers"))[1:]) == pytest.approx(np.array([wave - 5, wave + 3]))
    assert artist(ax, "Beyond the fences").get_ydata() == pytest.approx(wave + 40)
    assert artist(ax, "Data").get_ydata() == pytest.approx(wave + 0.5)
