import doctest

import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt
from tests import reference

StatsForecast = pytest.importorskip("statsforecast").StatsForecast

from bayes_tghar.adapters import statsforecast as adapter  # noqa: E402
from bayes_tghar.adapters.statsforecast import AutoTGH  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

MODEL = {"kind": "t", "order": 1}
ENDS = ["AutoTGH-lo-95", "AutoTGH-lo-80", "AutoTGH-hi-80", "AutoTGH-hi-95"]
LEVELS = [0.025, 0.1, 0.9, 0.975]

both = pytest.mark.parametrize("model", [None, MODEL], ids=["auto", "model"])


@pytest.fixture(scope="module")
def whole():
    """Two series with a weekly season and a covariate."""
    days, tables = np.arange(123), []
    for seed, name in enumerate("ab"):
        x = np.random.default_rng(seed + 9).normal(size=days.size)
        y = reference.simulate("t", days.size, xi=20, seed=seed) + 3 * np.sin(2 * np.pi * days / 7) + 2 * x
        tables.append(pd.DataFrame({"unique_id": name, "ds": pd.date_range("2020", periods=days.size), "y": y, "x": x}))
    return pd.concat(tables, ignore_index=True)


@pytest.fixture(scope="module")
def past(whole):
    return whole.groupby("unique_id").head(120)


@pytest.fixture(scope="module")
def future(whole):
    return whole.groupby("unique_id").tail(3).drop(columns="y")


def own_fit(model, rows, steps=3):
    y, exog = rows["y"].to_numpy(), rows[["x"]].to_numpy()
    unfitted = bt.Model(y, exog=exog, seasons=[7], **model) if model else bt.auto(y, steps, exog=exog, seasons=[7])
    return unfitted.fit("laplace", seed=0)


def numbers_of(forecast):
    return np.column_stack([forecast.mean(), forecast.quantile(LEVELS)])


@both
def test_forecast_and_fit_with_predict_give_the_packages_own_forecast(model, past, future):
    engine = StatsForecast([AutoTGH(7, model)], freq="D")
    found = engine.forecast(df=past, h=3, X_df=future, level=[95, 80])
    assert list(found) == ["unique_id", "ds", "AutoTGH", *ENDS]
    expected = own_fit(model, past[120:]).forecast(*[3] * bool(model), exog=future[["x"]][3:].to_numpy(), seed=0)
    np.testing.assert_allclose(found.iloc[3:, 2:], numbers_of(expected), rtol=1e-6)
    pd.testing.assert_frame_equal(engine.fit(past).predict(3, future, [80, 95]), found)


@both
def test_several_jobs_give_the_results_of_one(model, past):
    data = past.drop(columns="x")
    expected = StatsForecast([AutoTGH(7, model)], freq="D").forecast(df=data, h=1, level=[80])
    engine = StatsForecast([AutoTGH(7, model)], freq="D", n_jobs=2)
    pd.testing.assert_frame_equal(engine.forecast(df=data, h=1, level=[80]), expected)
    pd.testing.assert_frame_equal(engine.fit(data).predict(1, level=[80]), expected)


@both
def test_fitted_values_forecast_each_time_from_those_before(model, past, future):
    engine = StatsForecast([AutoTGH(7, model)], freq="D")
    engine.forecast(df=past[:120], h=3, X_df=future[:3], level=[80, 95], fitted=True)
    fitted = engine.forecast_fitted_values()
    assert fitted[20:].notna().all(axis=None)
    assert (fitted["y"] - fitted["AutoTGH"]).std() < 0.6 * fitted["y"].std()
    assert fitted["y"].between(fitted["AutoTGH-lo-80"], fitted["AutoTGH-hi-80"])[20:].mean() == pytest.approx(
        0.8, abs=0.12
    )
    if model:
        np.testing.assert_allclose(
            fitted[["AutoTGH", *ENDS]], numbers_of(own_fit(model, past[:120]).one_step()), rtol=1e-6
        )


@both
@pytest.mark.parametrize("options", [{}, {"refit": False}, {"refit": False, "input_size": 100}], ids=str)
def test_cross_validation_refits_or_keeps_the_parameters_as_asked(model, options, whole):
    rows, engine = whole[:123], StatsForecast([AutoTGH(7, model)], freq="D")
    found = engine.cross_validation(df=rows, h=2, step_size=2, n_windows=3, level=[80, 95], **options)
    if options:
        fit = own_fit(model, rows[117 - options.get("input_size", 117) : 117], 2)
        fit = fit.append(rows["y"][117:121].to_numpy(), rows[["x"]][117:121].to_numpy())
    else:
        fit = own_fit(model, rows[:121], 2)
    expected = fit.forecast(*[2] * bool(model), exog=rows[["x"]][121:].to_numpy(), seed=0)
    np.testing.assert_allclose(found[["AutoTGH", *ENDS]][4:], numbers_of(expected), rtol=1e-6)


def test_forward_fits_another_series_afresh(past):
    a, b = past["y"][:120].to_numpy(), past["y"][120:].to_numpy()
    model = AutoTGH(7, MODEL)
    np.testing.assert_array_equal(model.fit(a).forward(b, 2)["mean"], model.forecast(b, 2)["mean"])


def test_a_static_feature_is_passed_over(past):
    y, model = past["y"][:120].to_numpy(), AutoTGH(1, MODEL, method="mle")
    found = model.forecast(y, 2, np.ones((120, 1)), np.ones((2, 1)))
    np.testing.assert_array_equal(found["mean"], bt.Model(y, **MODEL).fit("mle").forecast(2).mean())


def test_conformal_intervals_are_given_if_they_are_asked_for(past):
    from statsforecast.utils import ConformalIntervals

    engine = StatsForecast([AutoTGH(7, MODEL, method="mle")], freq="D")
    found = engine.forecast(
        df=past[["unique_id", "ds", "y"]], h=2, level=[80], prediction_intervals=ConformalIntervals(h=2)
    )
    np.testing.assert_allclose(found["AutoTGH-lo-80"] + found["AutoTGH-hi-80"], 2 * found["AutoTGH"])


def test_simulated_paths_follow_the_forecast(past):
    model = AutoTGH(7, MODEL, method="mle").fit(past["y"][:120].to_numpy())
    paths, ends = model.simulate(3, 5000, seed=1), model.predict(3, level=[80])
    np.testing.assert_allclose((paths < ends["hi-80"]).mean(axis=0), [0.9] * 3, atol=0.02)


def test_a_series_that_cannot_be_fitted_goes_to_the_fallback(past):
    from statsforecast.models import Naive

    engine = StatsForecast([AutoTGH(model=MODEL)], freq="D", fallback_model=Naive())
    assert engine.fit(past[["unique_id", "ds"]].assign(y=3.0)).predict(1)["AutoTGH"].tolist() == [3, 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: AutoTGH(model="t"), "must be a dict"),
        (lambda y: AutoTGH(model={"ordr": 1}), "A key of model"),
        (lambda y: AutoTGH(0), "season_length"),
        (lambda y: AutoTGH().predict(1), "not been fitted"),
        (lambda y: AutoTGH().fit(y * np.nan), "no observations"),
        (lambda y: AutoTGH().forecast(y, 1, level=[100]), "percentage"),
        (lambda y: AutoTGH(model=MODEL, method="mle").forecast(y, 1, X=y[::-1]), "Give X"),
    ],
)
def test_a_mistake_is_named(call, message, past):
    with pytest.raises(bt.InputError, match=message):
        call(past["y"][:120].to_numpy())


def test_the_docstrings_example_runs():
    assert doctest.testmod(adapter) == (0, 5)
