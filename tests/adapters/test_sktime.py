import doctest
import pickle

import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt
from tests import reference

pytest.importorskip("sktime")

from bayes_tghar.adapters import sktime as adapter
from bayes_tghar.adapters.sktime import TGHForecaster

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

MODEL = {"kind": "e", "order": 1, "lower": 0}
LEVELS = [0.05, 0.5, 0.95]

both = pytest.mark.parametrize("model", [None, MODEL], ids=["auto", "model"])


@pytest.fixture(scope="module")
def X():
    values = np.random.default_rng(5).normal(size=130)
    return pd.DataFrame({"x": values}, pd.date_range("2020", periods=130, freq="h"))


@pytest.fixture(scope="module")
def y(X):
    return (reference.simulate("e", 130, xi=20) + 2 * X["x"]).rename("wind")


def own_forecast(model, y, X, fitted, known, leads):
    unfitted = bt.Model(y[:fitted], exog=X[:fitted], **model) if model else bt.auto(y[:fitted], leads, exog=X[:fitted])
    fit = unfitted.fit("laplace", seed=0)
    fit = fit.append(y[fitted:known], X[fitted:known]) if known > fitted else fit
    return fit.forecast(*[max(leads)] * bool(model), exog=X[known:], seed=0)


@both
@pytest.mark.parametrize("early", [True, False], ids=["fh at fit", "fh at predict"])
def test_every_kind_of_prediction_is_of_the_packages_own_forecast(model, early, y, X):
    fh, expected = [1, 2, 3], own_forecast(model, y, X, 120, 120, [1, 2, 3])
    forecaster = TGHForecaster(model).fit(y[:120], X[:120], fh if early else None)
    pd.testing.assert_series_equal(forecaster.predict(fh, X), expected.mean().rename("wind"), check_freq=False)
    np.testing.assert_allclose(forecaster.predict_quantiles(fh, X, LEVELS), expected.quantile(LEVELS))
    np.testing.assert_allclose(forecaster.predict_interval(fh, X, 0.8), expected.interval(0.8))
    law, outcome = pickle.loads(pickle.dumps(forecaster.predict_proba(fh, X))), y[120:123].to_frame()
    np.testing.assert_allclose(law.quantile(LEVELS), expected.quantile(LEVELS))
    np.testing.assert_allclose(law.cdf(outcome)["wind"], expected.cdf(y))
    np.testing.assert_allclose(law.iloc[[2]].log_pdf(outcome[2:])["wind"], expected.logpdf(y)[2:])
    np.testing.assert_allclose((law.energy(outcome) - law.energy() / 2)["energy"], expected.crps(y))


def test_a_gaussian_models_variance_and_energy_are_the_textbooks(y):
    forecaster = TGHForecaster({"kind": "t", "order": 1, "fixed": {"g": 0, "h": 0}}, "mle").fit(y, fh=[1, 2, 5])
    draws = forecaster.get_fitted_params()["fit"].draws
    variance = draws["omega"].item() ** 2 * (1 - draws["phi"].item() ** (2 * np.array([1, 2, 5])))
    np.testing.assert_allclose(forecaster.predict_var()["wind"], variance, rtol=1e-7)
    np.testing.assert_allclose(forecaster.predict_proba().energy()["energy"], 2 * np.sqrt(variance / np.pi), rtol=1e-7)


@both
@pytest.mark.parametrize("refit", [True, False])
def test_an_update_extends_the_history_and_refits_if_asked(model, refit, y, X):
    forecaster = TGHForecaster(model).fit(y[:110], X[:110], [1, 2])
    forecaster.update(y[105:115], X[105:115], refit).update(y[115:120], X[115:120], refit)
    expected = own_forecast(model, y, X, 120 if refit else 110, 120, [1, 2])
    pd.testing.assert_series_equal(forecaster.predict(X=X), expected.mean().rename("wind"), check_freq=False)


def test_an_update_that_ends_earlier_forgets_what_came_after(y):
    forecaster = TGHForecaster(MODEL, "mle").fit(y, fh=1).update(y[90:100], update_params=False)
    pd.testing.assert_series_equal(forecaster.predict(), TGHForecaster(MODEL, "mle").fit(y[:100], fh=1).predict())


def test_covariates_are_needed_only_at_the_times_asked_for(y, X):
    forecaster = TGHForecaster(MODEL, "mle").fit(y[:120], X[:120])
    np.testing.assert_allclose(forecaster.predict([2, 5], X.iloc[[121, 124]]), forecaster.predict([2, 5], X))
    with pytest.raises(bt.InputError, match="no value of 'x' at lead 5"):
        forecaster.predict([2, 5], X[:123])


def test_a_column_of_text_has_an_effect_a_level(y):
    X = pd.DataFrame({"day": np.resize(["work", "work", "rest"], 130)}, y.index)
    forecaster = TGHForecaster(MODEL, "mle").fit((y + 50 * (X["day"] == "rest"))[:120], X[:120])
    np.testing.assert_allclose(forecaster.predict([1, 2, 3], X[120:]), [20, 20, 70], atol=4)


def test_a_time_of_the_data_is_forecast_from_those_before_it(y):
    fit, found = bt.Model(y, **MODEL).fit("mle"), TGHForecaster(MODEL, "mle").fit(y).predict([-129, -1, 0, 1])
    np.testing.assert_allclose(found, [np.nan, *fit.one_step().mean()[-2:], *fit.forecast().mean()])


def test_sktimes_own_evaluation_scores_the_distribution(y):
    from sktime.forecasting.model_evaluation import evaluate
    from sktime.performance_metrics.forecasting.probabilistic import CRPS
    from sktime.split import ExpandingWindowSplitter

    cv = ExpandingWindowSplitter(fh=[1], initial_window=128)
    scores = evaluate(TGHForecaster(MODEL, "mle"), cv, y, scoring=CRPS(), error_score="raise")
    expected = [bt.Model(y[:end], **MODEL).fit("mle").forecast().crps(y).item() for end in (128, 129)]
    np.testing.assert_allclose(scores["test_CRPS"], expected)


def test_the_docstrings_example_runs():
    assert doctest.testmod(adapter) == (0, 4)
