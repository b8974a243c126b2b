"""Stacks: their weights, their forecasts, and what they show and save."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import kstest, norm

import bayes_tghar as bt
from bayes_tghar.stacking.weights import best_mixture, products
from bayes_tghar.storage import container
from bayes_tghar.terms import Lag

Y = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(1500))
SAVED = Path(__file__).with_name("saved")


@given(st.integers(0, 1000))
def test_the_quadratic_form_is_the_crps_of_the_mixture(seed):
    rng = np.random.default_rng(seed)
    values, outcomes, weights = np.sort(rng.normal(size=(3, 5, 8))), rng.normal(size=5), rng.dirichlet(np.ones(3))
    points, mass = values.transpose(1, 0, 2).reshape(5, -1), np.repeat(weights / 8, 8)
    crps = abs(points - outcomes[:, None]) @ mass - abs(points[:, None] - points[..., None]) @ mass @ mass / 2
    loss = products(values, np.zeros(3, bool), outcomes, np.ones(5))
    assert weights @ loss @ weights == pytest.approx(crps.mean())
    assert (best := best_mixture(loss)) @ loss @ best <= crps.mean() + 1e-9


def test_the_weight_goes_to_the_model_that_forecasts():
    weights = bt.Stack({"noise": bt.Model(Y, "e", 0), "true": bt.Model(Y, "e", 1)}, [1, 40]).fit(seed=1).weights
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert weights.loc[1, "true"] > 0.9
    assert weights.loc[40, "noise"] > 0.2


def test_the_weights_are_not_taken_in_by_a_close_fit_to_the_past():
    noise = np.random.default_rng(1).standard_normal(400)
    overfitted = bt.Direct(bt.Model(noise, "e", 0, terms=[Lag(k) for k in range(1, 81)]), 1)
    fit = bt.Stack({"lean": bt.Model(noise, "e", 0), "overfitted": overfitted}, 1).fit(seed=1)
    assert fit.weights.loc[1, "lean"] > 0.65


@pytest.mark.parametrize("kind", ["e", "t"])
def test_an_iterated_trial_scores_as_a_backtest_does(kind):
    model = bt.Model(Y, kind, 1)
    trial = bt.Stack({"only": model}, [1, 4]).fit(seed=1).summary()["crps"]
    backtest = bt.backtest(model, 750, method="map", refit_every=250, expanding=True, steps=[1, 4], stride=3, seed=1)
    np.testing.assert_allclose(trial, backtest.summary()["crps"], rtol=0.08)


def test_the_forecast_is_the_weighted_mixture_of_the_members(fit):
    for row, lead in enumerate(fit.steps):
        members = [fit.member(name, lead).forecast(lead, seed=1).cdf(4.0).iloc[-1] for name in fit.weights]
        expected = fit.weights.loc[lead] @ members
        assert fit.forecast(seed=1).cdf(4.0).iloc[row] == pytest.approx(expected, abs=1e-9 if lead == 1 else 0.01)


def test_paths_have_the_forecast_as_their_margins(fit):
    forecast = fit.forecast(seed=1)
    paths = forecast.sample(20_000, seed=2).to_numpy()
    levels = np.array([0.1, 0.5, 0.9])
    below = (paths[:, None] <= forecast.quantile(levels).to_numpy()[..., None]).mean(axis=2)
    np.testing.assert_allclose(below, np.tile(levels, (3, 1)), atol=0.012)


def test_sums_over_paths_have_their_true_distribution():
    paths = bt.Direct(bt.Model(Y, "e", 1), 8).fit(seed=1).forecast().sample(4000, seed=1)
    mean, sd = Y[-1] * np.sum(0.8 ** np.arange(1, 9)), np.linalg.norm(np.cumsum(0.8 ** np.arange(8)))
    assert kstest(paths.sum(), norm(mean, sd).cdf).statistic < 0.09  # independent leads would give 0.2


def test_appending_in_pieces_is_appending_at_once_and_changes_nothing_else(fit, wind):
    new, before = wind["2017-07-01"], fit.forecast(seed=1).median()
    whole, pieces = fit.append(new), fit.append(new[:5]).append(new[5:].to_numpy())
    pd.testing.assert_series_equal(whole.forecast(seed=1).median(), pieces.forecast(seed=1).median())
    pd.testing.assert_series_equal(fit.forecast(seed=1).median(), before)
    assert whole.forecast().index[0] == pd.Timestamp("2017-07-02")


def test_a_gap_at_the_origin_widens_the_forecast(fit):
    widths = [np.ptp(each.forecast(seed=1).interval().iloc[0]) for each in (fit, fit.append([np.nan] * 6))]
    assert widths[1] > 1.5 * widths[0]


def test_copies_forecast_as_the_original_does(fit, wind, tmp_path):
    fit = fit.append(wind["2017-07-01"])
    fit.save(tmp_path / "stack.nc")
    forecast = fit.forecast(seed=1)
    for copy in bt.load(tmp_path / "stack.nc"), pickle.loads(pickle.dumps(fit)):
        pd.testing.assert_frame_equal(copy.forecast(seed=1).sample(5, seed=2), forecast.sample(5, seed=2))
        pd.testing.assert_frame_equal(copy.summary(), fit.summary())
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(forecast)).to_frame(), forecast.to_frame())


def test_a_stack_saved_in_the_first_format_still_forecasts_the_same():
    expected = pd.read_csv(SAVED / "stack_version2.csv", index_col=0)
    found = bt.load(SAVED / "stack_version2.nc").forecast(seed=1).quantile([0.05, 0.5, 0.95])
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_file_with_impossible_weights_is_refused(fit, tmp_path):
    fit.save(path := str(tmp_path / "stack.nc"))
    description, arrays = container.read(path, "stack")
    container.write(path, description, arrays | {"weights": 2 * arrays["weights"]}, {}, "stack")
    with pytest.raises(bt.InputError, match="add up to 1"):
        bt.load(path)


def test_the_summary_and_the_plot_show_the_weights(fit):
    summary = fit.summary()
    pd.testing.assert_frame_equal(summary["weight"].unstack()[fit.weights.columns], fit.weights)
    assert "y[t-1]" in summary.loc[(1, "sqrt"), "mean follows"]
    heights = [bar.get_height() for bar in fit.plot().patches]
    np.testing.assert_allclose(heights, fit.weights.to_numpy().T.ravel(), atol=1e-12)
    assert all(name in repr(fit) for name in fit.weights)
    assert "beta" in fit.member("sqrt", 6).to_arviz()["posterior"]


def test_a_long_fit_shows_its_progress(capsys):
    bt.Direct(bt.Model(Y, "e", 1), 2).fit(progress=True)
    assert "Fitting" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bt.Stack({}, 1), "dict of candidates"),
        (lambda: bt.Stack({"a": Y}, 1), "Model or a Direct"),
        (lambda: bt.Stack({"a": bt.Model(Y), "b": bt.Model(Y + 1)}, 1), "same series"),
        (lambda: bt.Stack({"a": bt.Direct(bt.Model(Y), 1)}, 2).fit(), "lead 2"),
        (lambda: bt.Stack({"a": bt.Model(Y)}, []), "empty"),
        (lambda: bt.Stack({"a": bt.Model(Y)}, 1).fit("guess"), "guess"),
        (lambda: bt.Direct(bt.Model(Y), 1).fit().member("direct", 2), "no fit at lead 2"),
    ],
)
def test_a_faulty_stack_is_refused_with_its_cause(make, message):
    with pytest.raises(bt.InputError, match=message):
        make()
