from math import comb

import numpy as np
import pytest

from bayes_tghar import InputError
from bayes_tghar.plots.calibration import plot_pit, plot_reliability
from tests.drawn import artist, band, key

BAND = "95% band if calibrated"


def binomial_ends(count, chance):
    total = np.cumsum([comb(count, k) * chance**k * (1 - chance) ** (count - k) for k in range(count + 1)])
    return np.searchsorted(total, [0.025, 0.975])


def test_the_pit_histogram_is_a_density_with_a_binomial_band():
    ax = plot_pit([0.0] * 10 + [0.3] * 20 + [1.0] * 70 + [np.nan] * 5, bins=4)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0.4, 0.8, 0, 2.8])
    _, low, high = band(artist(ax, BAND))
    assert [low[0], high[0]] == pytest.approx(binomial_ends(100, 0.25) / 25)


def test_the_reliability_of_squared_uniforms_is_a_square_root():
    uniform = (np.arange(500) + 0.5) / 500
    ax = plot_reliability({"_low": uniform**2, "good": uniform})
    nominal, share = ax.lines[0].get_data()
    assert share == pytest.approx(np.sqrt(nominal), abs=1 / 500)
    _, low, high = band(artist(ax, BAND))
    assert [low[30], high[30]] == pytest.approx(binomial_ends(500, 0.3) / 500)
    assert [text.strip() for text in key(ax)] == ["_low", "good", BAND]


@pytest.mark.parametrize("plot", [plot_pit, plot_reliability])
def test_nothing_to_judge_is_refused(plot):
    with pytest.raises(InputError, match="no PIT"):
        plot([np.nan])
