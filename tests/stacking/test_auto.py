"""What `auto` finds in a series, and that it copes with awkward ones."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import bayes_tghar as bt
from bayes_tghar.api.keywords import specification_of
from bayes_tghar.stacking.seasons import found_seasons


def noise(n, phi=0.7, seed=0):
    return lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(n))


def timed(values, step="h"):
    return pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq=step))


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (timed(noise(2000) + 2 * wave(2000, 24) + 2 * wave(2000, 168)), [24, 168]),
        (timed(noise(1500) + wave(1500, 7) + 3 * wave(1500, 365.25), "D"), [7, 365.25]),
        (timed(noise(120) + 3 * wave(120, 12), "MS"), [12]),
        (noise(600) + 2 * wave(600, 10), [10]),
        (wave(600, 24), [24]),
        (timed(noise(1500), "D"), []),
        (noise(1500, 0.99), []),
    ],
)
def test_seasons_come_from_the_clock_and_the_data(y, expected):
    assert found_seasons(specification_of(y)[1]) == expected


@pytest.mark.parametrize(
    ("y", "keywords", "limits"),
    [
        (noise(300), {}, (None, None)),
        (np.exp(noise(300)), {}, (0, None)),
        (np.exp(noise(300)), {"lower": None, "upper": 1e3}, (None, 1e3)),
        (np.clip(noise(300), -1, 1.5), {}, (-1, 1.5)),
    ],
)
def test_limits_are_found_unless_they_are_given(y, keywords, limits):
    model = bt.auto(y, **keywords).candidates["e"]
    assert (model.lower, model.upper) == limits


def test_the_stack_holds_the_papers_models_and_can_be_edited(wind):
    stack = pickle.loads(pickle.dumps(bt.auto(wind[:300], 2)))
    assert {each.kind for each in stack.candidates.values() if isinstance(each, bt.Model)} == {"t", "e"}
    del stack.candidates["t"]
    stack.candidates["mine"] = bt.Model(wind[:300], "e", 1, volatility=True)
    assert list(stack.fit("map").weights) == list(stack.candidates)


def test_a_neighbour_that_leads_and_a_covariate_are_both_used():
    north, x = noise(603, 0, 1), noise(603, 0, 2)
    y = timed(np.roll(north, 2) + x + 0.2 * noise(603, 0))
    fit = bt.auto(y[:600], [2], exog=timed(x).to_frame("x"), others=timed(north)[:600].to_frame("north")).fit(seed=1)
    for forecast, time in (fit.forecast(), 601), (fit.append(y[600:601], others=north[600:601]).forecast(), 602):
        assert forecast.median().iloc[0] == pytest.approx(north[time - 2] + x[time], abs=0.15)
        assert np.ptp(forecast.interval(0.9).iloc[0]) == pytest.approx(0.2 * 3.29, rel=0.25)


def test_a_change_of_units_changes_nothing_else(wind):
    first, second = (bt.auto(wind[:400] * unit, [1, 3]).fit(seed=1).forecast(seed=1).median() for unit in (1, 1024))
    np.testing.assert_allclose(second / 1024, first, rtol=1e-3)


@pytest.mark.parametrize(("y", "message"), [([1.0, 2.0, 4.0], "only 3"), (np.full(100, 2.0), "hardly ever changes")])
def test_a_short_or_flat_series_gets_a_simple_candidate_and_a_warning(y, message):
    with pytest.warns(bt.FitWarning, match=message):
        stack = bt.auto(y, 3)
    fit = stack.fit()
    assert message in fit.warnings[0]
    np.testing.assert_allclose(fit.forecast().median(), 2.0)


AWKWARD = {
    "thirty points": noise(30),
    "mostly gaps": np.where(noise(900, 0, 3) > 0.5, noise(900), np.nan),
    "ends in a gap": np.append(noise(300), [np.nan] * 20),
    "dry": np.maximum(noise(500) - 1.2, 0) ** 2,
    "counts": np.random.default_rng(0).poisson(0.7, 300),
    "one zero": np.append(0, 20 + noise(400)),
    "one wild value": np.r_[noise(200), 1e6, noise(200, seed=1)],
    "prices": 100 * np.exp(0.01 * noise(400, 1)),
    "a million points": noise(1_000_000),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_series_gets_a_forecast_on_its_own_scale(name):
    y = AWKWARD[name]
    with warnings.catch_warnings(action="ignore", category=bt.FitWarning):
        ends = bt.auto(y, [1, 5]).fit(seed=1).forecast(seed=1).interval(0.9)
    low, high = np.nanquantile(y, [0.01, 0.99])
    assert (ends["lower"] < ends["upper"]).all()
    assert ends.stack().between(2 * low - high, 2 * high - low).all()


@pytest.mark.parametrize("n", [30, 200])
def test_a_trend_is_carried_on(n):
    with warnings.catch_warnings(action="ignore", category=bt.FitWarning):
        forecast = bt.auto(50 + np.arange(n) + 0.5 * noise(n, 0.3), [1, 5]).fit(seed=1).forecast(seed=1)
    np.testing.assert_allclose(forecast.median(), [50 + n, 54 + n], atol=2)


def test_many_leads_share_fits_and_each_has_a_row(wind):
    stack = bt.auto(wind[:250], 60)
    stack.candidates = {name: stack.candidates[name] for name in ("sqrt", "t")}
    assert stack.fit("map").forecast().median().dropna().index.equals(wind.index[250:310])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"steps": 0}, "steps"), ({"lower": "zero"}, "lower"), ({"seasons": [1]}, "season"), ({"upper": -1}, "cap")],
)
def test_a_faulty_argument_is_named(wind, keywords, message):
    with pytest.raises(bt.InputError, match=message):
        bt.auto(wind, **keywords)
