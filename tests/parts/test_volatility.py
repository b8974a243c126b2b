import warnings

import numpy as np
import pytest

import bayes_tghar as bt
from tests import reference


def iterated(y, steps, paths, xi, omega, g, h, phi, volatility):
    """The released formula with no bound, from a history long enough to forget the activity's start."""
    innovation, _ = reference.innovations_and_scales(y, xi, omega, phi, volatility)
    activity = 0.25 * 0.75 ** np.arange(y.size - 2, -1, -1) @ abs(innovation[1:]) / omega
    deviation, rng, values = np.full(paths, y[-1] - xi), np.random.default_rng(0), []
    for _ in range(steps):
        level = np.sin(np.arctan(deviation / (2 * omega)))
        exponent = volatility[0] * level + volatility[1] * level**2 + volatility[2] * (activity - 1) / (activity + 1)
        shock = np.exp(exponent) * reference.tau(rng.standard_normal(paths), g, h)
        deviation, activity = phi[0] * deviation + omega * shock, 0.75 * activity + 0.25 * abs(shock)
        values.append(xi + deviation)
    return np.array(values)


VALUES = {"xi": 10.0, "omega": 1.0, "g": 0.3, "h": 0.1, "phi": [0.8], "volatility": [0.2, 0.1, 0.5]}
Y = reference.simulate("e", 400, xi=10)


def test_within_the_datas_range_a_forecast_iterates_the_released_formula():
    forecast = bt.Model(Y, "e", 1, volatility=True).fix(**VALUES).forecast(12, seed=0)
    for level in 0.05, 0.5, 0.95:
        ends = np.quantile(iterated(Y, 12, 50_000, **VALUES), level, axis=1)
        np.testing.assert_allclose(forecast.cdf(ends), level, atol=0.015)


@pytest.mark.parametrize("values", [{"volatility": [0.5, 3, 1]}, {"g": 2.5, "h": 0.7, "volatility": [0, 0, 0]}])
def test_a_forecast_that_would_explode_is_held_but_a_simulation_is_not(values):
    values = VALUES | {"phi": [0.9]} | values
    y = np.r_[Y, Y.max()]
    fit = bt.Model(y, "e", 1, volatility=True).fix(**values)
    with warnings.catch_warnings(action="ignore"):
        forecast = fit.forecast(24, seed=0)
    free, held = np.quantile(iterated(y, 60, 20_000, **values), 0.75, axis=1), forecast.quantile(0.75)
    assert held.iloc[0] == pytest.approx(free[0], rel=0.02)
    assert held.iloc[-1] < free[23] / 4
    np.testing.assert_allclose(forecast.sample(20_000, 0).le(held, axis=0).mean(axis=1), 0.75, atol=0.025)
    assert np.quantile(fit.simulate(1, 20_000, seed=0), 0.75) == pytest.approx(free[-1], rel=0.15)


def test_a_unit_root_does_not_lift_the_bound():
    values = VALUES | {"phi": [0.9999], "g": 0.9, "h": 0.5, "volatility": [2, -1.5, 0.4]}
    y = np.r_[Y, Y.max()]
    assert bt.Model(y, "e", 1, volatility=True).fix(**values).forecast(24, seed=0).quantile(0.95).max() < 5 * y.max()


def test_the_scale_does_not_collapse_in_a_calm():
    whole = np.rint(reference.simulate("e", 720, xi=5, omega=2.2, g=0.15, phi=(0.85,)))
    y = np.r_[np.where(whole < 3, 0, whole), np.zeros(72)]
    fit = bt.Model(y, "e", 2, volatility=True).fit("map")
    stirring = 1 - fit.forecast(24, seed=0).cdf(0)
    assert 1.5 < fit.draws["omega"].item() < 4
    assert stirring.iloc[0] > 0.01
    assert stirring.iloc[-1] > 0.3


def test_coefficients_that_run_away_are_doubted():
    rain = (8 * (reference.simulate("t", 720, g=0, h=0, phi=(0.6,)) - 0.7).clip(0) ** 2).round(1)
    with warnings.catch_warnings(action="ignore"):
        free, held = (bt.Model(rain, "e", 2, volatility=True).fit(method) for method in ("mle", "map"))
    assert any("run away" in message for message in free.warnings)
    assert not held.warnings
