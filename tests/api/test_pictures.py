import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num
from scipy.stats import norm

import bayes_tghar as bt
from tests import reference
from tests.drawn import artist, band, headless, key  # noqa: F401

TIMES = pd.date_range("2020-01-01", periods=200, freq="h")
WIND = pd.Series(reference.simulate("e", 200, xi=8.0), TIMES, name="wind")
LATER = pd.Series(np.arange(6.0), pd.date_range(TIMES[-1], periods=7, freq="h")[1:])
WAVE = np.cos(2 * np.pi * np.arange(200) / 24)


def gaussian(y=WIND, omega=1.0, **options):
    return bt.Model(y, "e", 1, **options).fix(xi=8, omega=omega, g=0, h=0, phi=[0.8])


def test_the_fan_of_a_gaussian_autoregression_is_the_textbook_one():
    ax = gaussian().forecast(6).plot(LATER, plug_in=gaussian(omega=0.5).forecast(6), history=10)
    steps = np.arange(7)
    mean, sd = 8 + 0.8**steps * (WIND.iloc[-1] - 8), np.sqrt((1 - 0.64**steps) / 0.36)
    for label, prob in ("50%", 0.5), ("80%", 0.8), ("95% interval", 0.95):
        x, low, high = band(artist(ax, label))
        reach = norm.ppf(0.5 + prob / 2) * sd
        assert x == pytest.approx(date2num(TIMES[-1]) + steps / 24, abs=1e-6)
        assert [*low, *high] == pytest.approx([*(mean - reach), *(mean + reach)])
    assert artist(ax, "Median").get_ydata()[9:] == pytest.approx(mean)
    assert artist(ax, "Plug-in 95%").get_ydata()[9:] == pytest.approx(mean - reach / 2)
    np.testing.assert_array_equal(artist(ax, "Data").get_ydata(), [*WIND.iloc[-10:], *[np.nan] * 6])
    np.testing.assert_array_equal(artist(ax, "Outcome").get_ydata(), [*[np.nan] * 10, *LATER])
    assert key(ax) == ["Data", "Median", "50%", "80%", "95% interval", "Plug-in 95%", "Outcome"]
    assert ax.get_ylabel() == "wind"


def test_one_step_ahead_is_a_bar_of_the_chosen_interval():
    forecast = bt.Model(WIND, "e", 0).fix(xi=8, omega=1, g=0.6, h=0.1).forecast(1)
    ((_, low), (_, high)) = forecast.plot(prob=0.9, method="shortest").collections[-1].get_segments()[0]
    tails = np.linspace(1e-6, 0.1 - 1e-6, 20_001)
    ends = 8 + reference.tau(norm.ppf([tails, tails + 0.9]), 0.6, 0.1)
    assert [low, high] == pytest.approx(ends[:, np.diff(ends, axis=0).argmin()], abs=1e-3)


def test_one_step_forecasts_lie_over_the_data_and_break_at_gaps():
    y = WIND.mask(np.arange(200) == 190)
    ax = gaussian(y).one_step().plot(history=20)
    expected = (8 + 0.8 * (y.shift() - 8)).where(y.notna())
    np.testing.assert_allclose(artist(ax, "Median").get_ydata(), expected.iloc[-20:])
    np.testing.assert_array_equal(artist(ax, "Data").get_xdata(), TIMES[-20:])


def test_a_forecast_too_large_to_keep_is_drawn_from_the_right_rows():
    y = pd.Series(reference.simulate("e", 3000))
    fit = bt.Model(y, "e", 1, fixed={"xi": 0, "g": 0, "h": 0, "phi": [0.8]}).prior(1500, seed=0)
    forecast = fit.one_step()
    assert forecast._prediction.kept == []
    assert artist(forecast.plot(history=5, prob=0.5), "Median").get_ydata() == pytest.approx(0.8 * y.values[-6:-1])


def test_the_fan_stops_at_the_floor():
    ax = gaussian(omega=9.0, lower=0).forecast(6).plot()
    assert band(artist(ax, "95% interval"))[1].min() == 0
    assert -0.5 < ax.get_ylim()[0] <= 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prob": 95}, "between 0 and 1"),
        ({"prob": []}, "probabilities"),
        ({"method": "hdi"}, "shortest"),
        ({"history": -1}, "history"),
        ({"observed": [1, 2]}, "2 values for 6 times"),
        ({"plug_in": True}, "must be a Forecast"),
        ({"ax": "left"}, "Axes"),
    ],
)
def test_a_bad_argument_is_named_and_opens_no_figure(options, message):
    with pytest.raises(bt.InputError, match=message):
        gaussian().forecast(6).plot(**options)
    assert not plt.get_fignums()


def test_a_plug_in_forecast_of_other_times_is_refused():
    with pytest.raises(bt.InputError, match="same times"):
        gaussian().forecast(6).plot(plug_in=gaussian(WIND.iloc[:-1]).forecast(6))


def test_the_lag_plot_pairs_values_across_gaps_and_selects_no_order():
    y = WIND.mask(np.arange(200) % 7 == 0)
    model = bt.Model(y)
    ax = model.plot_lag(2)
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), pd.concat([y.shift(2), y], axis=1).dropna())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("wind, 2 steps before", "wind")
    assert "resolved" not in model._setting.memo
    with pytest.raises(bt.InputError, match="lag of 200 apart"):
        model.plot_lag(200)


def test_the_lag_plot_is_blind_to_what_the_covariates_explain():
    plain, moved = (
        bt.Model(y, seasons=[24], trend=True).plot_lag().lines[0].get_xydata()
        for y in (WIND, WIND + 30 * WAVE + np.arange(200))
    )
    assert moved == pytest.approx(plain)


@pytest.mark.parametrize("kind", ["t", "e"])
def test_the_diagnostics_show_the_papers_quantities(kind):
    fit = bt.Model(WIND, kind, 1, seasons=[24]).fix(xi=8, omega=1.2, g=0.3, h=0.1, phi=[0.8], beta=[2, 0])
    panels, d = fit.plot_diagnostics(), WIND.to_numpy() - 8 - 2 * WAVE
    if kind == "e":
        residuals = reference.tau_inverse((d[1:] - 0.8 * d[:-1]) / 1.2, 0.3, 0.1)
    else:
        z = reference.tau_inverse(d / 1.2, 0.3, 0.1)
        residuals = np.append(z[0], (z[1:] - 0.8 * z[:-1]) / 0.6)
    assert panels.shape == (3, 3)
    assert panels[0, 0].lines[1].get_ydata() == pytest.approx(8 + 2 * WAVE)
    assert panels[0, 2].lines[0].get_ydata() == pytest.approx(np.sort(d))
    assert panels[1, 0].lines[0].get_xydata() == pytest.approx(np.column_stack([d[:-1], d[1:]]))
    assert panels[2, 1].lines[0].get_ydata() == pytest.approx(np.sort(residuals))
    for panel, values in (panels[1, 1], d), (panels[1, 2], d), (panels[2, 2], residuals):
        first = np.corrcoef(values[1:], values[:-1])[0, 1]
        assert panel.lines[-1].get_ydata()[0] == pytest.approx(first, abs=0.02)


def test_values_that_a_fit_rules_out_are_counted():
    panels = bt.Model(WIND, "e", 0).fix(xi=8, omega=1, g=1, h=0).plot_diagnostics()
    assert panels[2, 0].get_title("left") == f"Residuals, without {(WIND <= 7).sum()} infinite"


def test_a_posterior_with_gaps_vary_and_volatility_is_diagnosed_on_given_axes():
    y, given = WIND.mask(np.arange(200) % 31 == 0), plt.subplots(3, 3)[1]
    fit = bt.Model(y, "e", 2, vary={"omega": bt.Terms(seasons=[24])}, volatility=True).fit("laplace", seed=0)
    assert (fit.plot_diagnostics(ax=given) == given).all()
    assert given[2, 1].lines[0].get_ydata() == pytest.approx(np.sort(fit.residuals()))
    with pytest.raises(bt.InputError, match="9 axes"):
        fit.plot_diagnostics(ax=given[0])


def test_the_predictive_check_sets_the_data_among_the_models_own_distribution():
    y = WIND.mask(np.arange(200) < 20)
    ax = bt.Model(y, "t", 0).fix(xi=3, omega=2, g=0.3, h=0.1).plot_predictive(400, seed=0)
    curves = np.array(artist(ax, "400 series from the fit").get_segments())
    assert artist(ax, "Data").get_xdata() == pytest.approx(np.sort(y.dropna()))
    inner = np.median(curves, axis=0)[20:-20]
    assert inner[:, 0] == pytest.approx(3 + 2 * reference.tau(norm.ppf(inner[:, 1]), 0.3, 0.1), abs=0.1)
    assert key(bt.Model(y, "t", 1).prior(seed=0).plot_predictive(seed=0))[0] == "50 series from the prior"


def test_the_functional_boxplot_is_in_phase_with_the_data_and_keeps_the_floor():
    fit = bt.Model(WIND, "t", 0, seasons=[24], lower=5).fix(xi=8, omega=1e-3, g=0, h=0, beta=[4, 0])
    ax = fit.plot_functional_boxplot(20, seed=0)
    assert artist(ax, "Deepest curve").get_ydata() == pytest.approx(np.maximum(8 + 4 * WAVE, 5), abs=0.01)
    assert artist(ax, "Data").get_ydata() == pytest.approx(WIND.to_numpy())


@pytest.mark.parametrize(
    "index",
    [
        TIMES.tz_localize("Europe/Berlin"),
        pd.period_range("2000", periods=200, freq="M"),
        pd.timedelta_range(0, periods=200, freq="10min"),
        xr.date_range("2000", periods=200, freq="D", calendar="360_day", use_cftime=True),
        pd.Index(0.1 * np.arange(200)),
    ],
    ids=lambda index: type(index).__name__,
)
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_every_kind_of_index_and_an_awkward_name_can_be_drawn_and_printed(index):
    fit = gaussian(pd.Series(WIND.to_numpy(), index, name="$x^{$"))
    for ax in fit.forecast(3).plot(), fit.one_step().plot(), fit.plot_diagnostics()[0, 0]:
        ax.figure.set_layout_engine("none")
        ax.draw(ax.figure.canvas.get_renderer())
        assert ax.get_ylabel() == r"\$x^{\$"
        assert (np.diff(ax.lines[0].get_xydata()[:, 0]) > 0).all()
    assert "$x^{$: 3 steps ahead" in repr(fit.forecast(3))
    assert "$x^{$ at 199 observed times" in repr(fit.one_step())
    assert "200 observations" in repr(fit)
