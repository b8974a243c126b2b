import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.api.keywords import specification_of
from bayes_tghar.evaluation.reweighting import Reweighting
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from tests import reference

WINDOW, SIZE = 14, 34
WAVE = np.sin(np.arange(SIZE) / 2)[None]


def reweighting(kind, y, order, volatility=(), **options):
    """Two draws, with a covariate in the mean and in omega, and each one's arguments of the reference."""
    rows = [
        [0.1, 1.0, 0.3, 0.1, 0.5, 0.2, *volatility, *[0.5, 0.2, -0.1][:order]],
        [-0.2, 1.4, -0.1, 0.2, -0.3, -0.1, *(-v for v in volatility), *[0.8, -0.3, 0.2][:order]],
    ]
    options |= {"exog": WAVE.T, "vary": {"omega": bt.Terms(exog=WAVE.T)}, "volatility": len(volatility) > 0}
    specification, data = specification_of(y, kind, order, **options)
    parameters, design = Parameters(np.array(rows), specification.space(order)), np.vstack([WAVE, WAVE])
    setting = Setting(specification, specification, data.window(0, WINDOW), design[:, :WINDOW], {})
    fit = Result(setting, setting.data, "fixed", parameters)
    draws = [
        (row[0] + row[4] * WAVE[0], row[1] * np.exp(row[5] * WAVE[0]), row[2], row[3], row[len(row) - order :])
        for row in rows
    ]
    return Reweighting(fit, specification.course(parameters, y, design)), draws


@settings(max_examples=25)
@given(
    kind=st.sampled_from("te"),
    order=st.integers(0, 3),
    gaps=st.sets(st.integers(0, SIZE - 1), max_size=12) | st.just(set(range(1, SIZE, 2))),
    expanding=st.booleans(),
)
def test_log_ratios_are_differences_of_the_windows_dense_likelihoods(kind, order, gaps, expanding):
    y = reference.simulate(kind, SIZE)
    y[list(gaps)] = np.nan
    weights, draws = reweighting(kind, y, order)

    def loglik(start, stop):
        function = reference.loglik_t if kind == "t" else reference.loglik_e
        return np.array([function(y[start:stop], mu[start:stop], s[start:stop], *rest) for mu, s, *rest in draws])

    fitted = loglik(0, WINDOW)
    for stop in (15, 16, 19, 27, 28, 34):
        start = 0 if expanding else stop - WINDOW
        np.testing.assert_allclose(weights.log_ratios(start, stop), loglik(start, stop) - fitted, atol=1e-9)


def test_under_forgetting_each_window_weighs_its_own_newest_term_by_one():
    y = reference.simulate("e", SIZE)
    weights, draws = reweighting("e", y, 1, half_life=5)

    def loglik(start, stop):
        terms = [
            [reference.loglik_e(y[t - 1 : t + 1], mu[t - 1 : t + 1], s[t - 1 : t + 1], *rest) for mu, s, *rest in draws]
            for t in range(start + 1, stop)
        ]
        return 0.5 ** (np.arange(len(terms))[::-1] / 5) @ np.array(terms)

    for stop in (15, 20, 34):
        expected = loglik(stop - WINDOW, stop) - loglik(0, WINDOW)
        np.testing.assert_allclose(weights.log_ratios(stop - WINDOW, stop), expected, atol=1e-9)


def test_the_volatility_keeps_the_starting_point_of_the_fit():
    y, volatility = reference.simulate("e", SIZE), np.array([0.4, -0.3, 0.9])
    y[[3, 17, 18]] = np.nan
    weights, draws = reweighting("e", y, 2, volatility)
    terms = []
    for (mu, omega, g, h, phi), sign in zip(draws, (1, -1), strict=True):
        innovation, scale = reference.innovations_and_scales(y, mu, omega, phi, sign * volatility)
        z = reference.tau_inverse(innovation / scale, g, h)
        terms.append(stats.norm.logpdf(z) - np.log(scale) - reference.log_slope(z, g, h))
    terms = np.nan_to_num(terms)
    for start in range(1, SIZE - WINDOW + 1):
        expected = terms[:, start + 2 : start + WINDOW].sum(axis=1) - terms[:, :WINDOW].sum(axis=1)
        np.testing.assert_allclose(weights.log_ratios(start, start + WINDOW), expected, atol=1e-9)


@pytest.mark.filterwarnings(r"ignore:.*doubtful \(divergences. \d+\):bayes_tghar.FitWarning")
def test_reweighting_matches_nuts_at_every_step_where_stale_draws_do_not():
    y = reference.simulate("e", 116)
    y[[2, 104]] = np.nan
    y[100:] *= 1.5  # so that the posterior has somewhere to go
    model, run = bt.Model(y, "e", 1), {"seed": 0, "chains": 2}
    reweighted, sampled, stale = (
        bt.backtest(model, 100, refit_every=every, draws=draws, **run)
        for every, draws in ((None, 6000), (1, 1500), (16, 1500))
    )
    assert len(reweighted.fits) <= 3
    assert len(sampled.fits) == 16
    width = sampled.table["upper"] - sampled.table["lower"]

    def distance(result):
        ends = ["lower", "median", "upper"]
        return (result.table[ends] - sampled.table[ends]).div(width, axis=0).abs().max(axis=None)

    # An end's posterior sd is about a tenth of the width, and 1,200 weighted draws, worth about 300
    # independent ones, leave an error of 0.6%.
    assert distance(reweighted) < 0.025 < distance(stale)


@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")
def test_a_change_of_regime_brings_a_refit():
    y = reference.simulate("t", 340)
    changed = np.r_[y[:320], 6 * y[320:]]
    run = {"method": "laplace", "draws": 500, "seed": 0}
    calm, wild = (bt.backtest(bt.Model(each, "t", 1), 300, **run).fits.index for each in (y[:321], changed))
    assert calm.tolist() == [299]
    assert 320 <= wild[1] < 330


def test_simulated_steps_carry_the_weights_of_their_draws():
    y = reference.simulate("e", 176, phi=(0.5,))
    y[150:] *= 1.6
    model, run = bt.Model(y, "e", 1), {"method": "laplace", "draws": 2000, "seed": 0, "steps": [2], "stride": 12}
    reweighted, sampled, stale = (bt.backtest(model, 150, refit_every=every, **run) for every in (None, 1, 99))
    errors = [abs(each.table["upper"] - sampled.table["upper"]).iloc[1] for each in (reweighted, stale)]
    assert 161 not in reweighted.fits.index
    assert errors[0] < errors[1] / 2
