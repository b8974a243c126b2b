"""Every public result can be pickled and copied, so that a worker process can return it."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.errors import UnfitSeries
from tests import reference

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

TIMES = pd.date_range("2024-03-25", periods=210, freq="h", tz="Europe/Berlin")
Y = pd.Series(np.exp(reference.simulate("e", 200) / 10), TIMES[:200], name="u")
EXOG = pd.DataFrame({"x": np.sin(np.arange(210)), "shift": pd.Categorical(np.arange(210) % 3)}, TIMES)
MODELS = {
    "t": lambda: bt.Model(Y, "t", 1, seasons=["24h"], exog=EXOG, vary={"omega": bt.Terms(smooth=2)}),
    "e with gaps": lambda: bt.Model(Y.drop(TIMES[[50, 198]]), "e", "auto", lower=0),
    "e with parts": lambda: bt.Model(Y, "e", 1, warp="log", ma=1, half_life=500),
}


def copies(thing):
    return pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing), copy.copy(thing)


@pytest.mark.parametrize("name", MODELS)
def test_models_fits_and_forecasts_are_copied(name):
    model = MODELS[name]()
    fit = model.fit("laplace", draws=20, seed=1)
    for same in copies(model):
        assert repr(same) == repr(model)
        pd.testing.assert_series_equal(same.y, model.y)
    for own in (fit, fit.append([1.0]), model.prior(5, seed=1)):
        for same in copies(own):
            pd.testing.assert_frame_equal(same.forecast(3, seed=1).interval(), own.forecast(3, seed=1).interval())
    for forecast in (fit.forecast(3), fit.one_step()):
        # Once before its results are worked out and kept, and once after.
        for _ in range(2):
            for same in copies(forecast):
                pd.testing.assert_series_equal(same.median(), forecast.median())
                pd.testing.assert_frame_equal(same.sample(4, seed=1), forecast.sample(4, seed=1))


def test_a_backtest_is_copied():
    result = bt.backtest(bt.Model(Y, "e", 1), window=190, method="map", seed=1)
    for same in copies(result):
        pd.testing.assert_frame_equal(same.table, result.table)
        assert repr(same) == repr(result)


def test_a_fitted_grid_is_copied():
    result = bt.fit_many(pd.DataFrame({"a": Y, "b": 2 * Y}), order=1, workers=1)
    for same in copies(result):
        xr.testing.assert_identical(same.params, result.params)
        assert repr(same) == repr(result)


@pytest.mark.parametrize(
    "thing",
    [
        bt.Terms(seasons=[24]),
        bt.Recorded(step=0.5),
        bt.Warp("log"),
        bt.InputError("bad"),
        UnfitSeries("flat", "constant"),
        bt.FitWarning("doubtful"),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_arguments_and_errors_are_copied(thing):
    for same in copies(thing):
        assert (repr(same), vars(same)) == (repr(thing), vars(thing))
