import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayes_tghar as bt
from tests.reference import simulate


@pytest.fixture(scope="module")
def result():
    y = simulate("t", 500)
    y[300] = np.nan
    return bt.backtest(bt.Model(y, "t", 1), 200, method="map", refit_every=100, steps=3, prob=0.8)


def test_the_summary_averages_the_rows_that_have_an_observation(result):
    rows = result.table.dropna()
    errors = pd.DataFrame(
        {
            "mae": (rows["observed"] - rows["median"]).abs(),
            "rmse": (rows["observed"] - rows["mean"]) ** 2,
            "coverage": rows["pit"].between(0.1, 0.9),
            "width": rows["upper"] - rows["lower"],
        }
    )
    expected = pd.concat([errors, rows[["step", "crps", "log_score"]]], axis=1).groupby("step").mean()
    expected["rmse"] **= 0.5
    pd.testing.assert_frame_equal(result.summary()[expected.columns], expected)
    assert result.summary()["n"].tolist() == [299, 298, 297]


def test_a_backtest_with_nothing_to_score_says_so():
    y = np.r_[simulate("t", 200), np.nan, np.nan]
    with pytest.warns(bt.FitWarning, match="No forecast has an observation"):
        summary = bt.backtest(bt.Model(y, "t", 1), 200, method="map").summary()
    assert summary.loc[1, "n"] == 0
    assert np.isnan(summary.loc[1, "crps"])


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(5, 415, 2, name="step"), pd.period_range("2000-01", periods=205, freq="M"), np.arange(205) / 2],
)
def test_the_table_takes_any_index_even_one_named_as_a_column(index):
    result = bt.backtest(bt.Model(pd.Series(simulate("t", 205), index), "t", 1), 200, method="map")
    assert result.table.index.tolist() == list(index[200:])
    assert result.summary()["n"].tolist() == bt.compare({"only": result})["n"].tolist() == [5]


def test_it_prints_compactly_and_survives_a_trip_to_another_process(result):
    assert len(repr(result).splitlines()) < 15
    assert "3 by map, one in 100 steps" in repr(result)
    assert "80% central" in result._repr_html_()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_calibration_plots_show_the_chosen_step(result):
    pit = result.table.query("step == 2")["pit"].dropna()
    bars = result.plot_pit(2, bins=4, ax=Figure().subplots()).patches
    np.testing.assert_allclose([bar.get_height() for bar in bars], np.histogram(pit, 4, (0, 1), density=True)[0])
    nominal, share = result.plot_reliability(2, ax=Figure().subplots()).lines[0].get_data()
    assert share[30] == pytest.approx((pit <= nominal[30]).mean())
    with pytest.raises(bt.InputError, match=r"no step 4.*1 to 3"):
        result.plot_pit(4)


def test_horizon_plots_share_axes_with_a_look_each(result):
    ax = Figure().subplots()
    for label in ("first", "$second"):
        assert result.plot_horizon("mae", label=label, ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_data(), [[1, 2, 3], result.summary()["mae"]])
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["first", r"\$second"]
    assert result.plot_horizon("coverage", ax=Figure().subplots()).lines[1].get_ydata()[0] == 0.8
    with pytest.raises(bt.InputError, match="score must be one of"):
        result.plot_horizon("skill")
