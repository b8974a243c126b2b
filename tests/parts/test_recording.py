import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.api.model import setting_of
from benchmarks.recorded import box
from tests import reference

VALUES = {"xi": 3.0, "omega": 1.5, "g": 0.3, "h": 0.1}
ANEMOMETER = bt.Recorded(floor=0, step=1, threshold=1.5)
RECORDINGS = [
    ANEMOMETER,
    bt.Recorded(floor=2),
    bt.Recorded(cap=5),
    bt.Recorded(step=0.5),
    bt.Recorded(floor=1, cap=6, step=[(0, 0.25), (4, 1)]),
]


def steps(y, recorded):
    return (
        np.where(y < 4, 0.25, 1.0) if isinstance(recorded.step, tuple) else np.full(np.shape(y), recorded.step or 0.0)
    )


def limit_edges(recorded):
    low = -np.inf if recorded.floor is None else recorded.floor + steps(recorded.floor, recorded) / 2
    high = np.inf if recorded.cap is None else recorded.cap - steps(recorded.cap, recorded) / 2
    return recorded.threshold or low, high


def written(x, recorded):
    step, (low, high) = steps(x, recorded), limit_edges(recorded)
    y = np.rint(x / step) * step if recorded.step else x
    return np.select([x <= low, x >= high], [recorded.floor or 0, recorded.cap or 0], y)


def bins(y, recorded):
    half, (low, high) = steps(y, recorded) / 2, limit_edges(recorded)
    return np.select([y < low + 1e-9, y > high - 1e-9], [-np.inf, high], y - half), np.select(
        [y < low + 1e-9, y > high - 1e-9], [low, np.inf], y + half
    )


def scores(t, g, h):
    return np.where(np.isinf(t), t, reference.tau_inverse(np.where(np.isinf(t), 0, t), g, h))


def log_widths(low, high):
    return np.log(np.where(np.isfinite(high - low) & (high > low), high - low, 1.0))


def plain_terms(y, recorded, xi, omega, g, h, phi=(), volatility=()):
    innovation, scale = reference.innovations_and_scales(y, xi, omega, phi, volatility)
    low, high = bins(y, recorded)
    a, b = (scores((edge - y + innovation) / scale, g, h) for edge in (low, high))
    with np.errstate(all="ignore"):
        mass = np.where(a > 0, stats.norm.sf(a) - stats.norm.sf(b), stats.norm.cdf(b) - stats.norm.cdf(a))
        density = stats.norm.logpdf(a) - np.log(scale) - reference.log_slope(a, g, h)
        return np.where(low == high, density, np.log(mass) - log_widths(low, high))


def series(kind, recorded, n=80, seed=0, phi=(0.6,)):
    return written(reference.simulate(kind, n, **VALUES, phi=phi, seed=seed), recorded)


@given(
    recorded=st.sampled_from(RECORDINGS),
    seed=st.integers(0, 1000),
    g=st.floats(-1, 1),
    h=st.floats(0.02, 0.6),
    model=st.sampled_from([("t", [], []), ("e", [], []), ("e", [0.7, -0.2], []), ("e", [0.5], [0.3, -0.2, 0.8])]),
)
@settings(max_examples=30)
def test_the_likelihood_and_the_log_score_are_plain_sums_of_bin_probabilities(recorded, seed, g, h, model):
    (kind, phi, volatility), y = model, series("e", recorded, 50, seed)
    y[[10, 30, 31]] = np.nan
    values = (
        VALUES | {"g": g, "h": h} | ({"phi": phi} if phi else {}) | ({"volatility": volatility} if volatility else {})
    )
    fit = bt.Model(y, kind, len(phi), volatility=bool(volatility), recorded=recorded).fix(**values)
    terms = plain_terms(y, recorded, **values)
    assert fit.loglik == pytest.approx(np.nansum(terms), abs=1e-8)
    np.testing.assert_allclose(fit.one_step().logpdf(fit.y), terms[~np.isnan(terms)], atol=1e-8)


@pytest.mark.parametrize("kind", "te")
def test_a_bin_far_in_either_tail_keeps_its_digits(kind):
    y = np.r_[np.arange(-3.0, 4), -40, 40]
    fit = bt.Model(y, kind, 0, recorded=bt.Recorded(step=1)).fix(xi=0, omega=1, g=0, h=0)
    near, far = stats.norm.logsf(abs(y) - 0.5), stats.norm.logsf(abs(y) + 0.5)
    assert fit.loglik == pytest.approx(np.sum(near + np.log1p(-np.exp(far - near))), abs=1e-8)


@pytest.mark.parametrize("kind", "te")
def test_the_likelihood_tends_to_the_density_as_the_step_shrinks(kind):
    y = reference.simulate(kind, 60, **VALUES)
    fit = bt.Model(y, kind, 1, recorded=bt.Recorded(step=1e-4)).fix(**VALUES, phi=[0.8])
    exact = getattr(reference, f"loglik_{kind}")(y, *VALUES.values(), [0.8])
    assert fit.loglik == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("recorded", RECORDINGS)
@pytest.mark.parametrize("options", [{"kind": "t"}, {"kind": "e"}, {"kind": "e", "volatility": True}])
def test_gradients_match_finite_differences(recorded, options):
    y = series("t", recorded)
    y[[20, 41, 42]] = np.nan
    vary = {name: bt.Terms(seasons=[9]) for name in ("omega", "g", "h")}
    problem = setting_of(bt.Model(y, order=2, seasons=[7], vary=vary, recorded=recorded, **options)).problem
    theta = np.random.default_rng(1).uniform(0.1, 0.5, problem.space.total) + np.eye(problem.space.total)[1]
    expected = reference.slope(lambda x: problem.log_likelihood(x)[0], theta)
    np.testing.assert_allclose(problem.log_likelihood(theta)[1], expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("recorded", [ANEMOMETER, RECORDINGS[-1]])
@pytest.mark.parametrize("phi", [(0.9,), (1.1, -0.3)])
def test_model_ts_filter_matches_the_moments_of_a_dense_normal_one_bin_at_a_time(recorded, phi):
    y = series("t", recorded, 40, 3, phi)
    low, high = bins(y, recorded)
    a, b = (scores((edge - VALUES["xi"]) / VALUES["omega"], VALUES["g"], VALUES["h"]) for edge in (low, high))
    mean, covariance, total = np.zeros(y.size), reference.correlation(phi, y.size), -log_widths(low, high).sum()
    for t in range(y.size):
        sd = np.sqrt(covariance[t, t])
        ends, gain = (np.array([a[t], b[t]]) - mean[t]) / sd, covariance[t] / sd
        move, variance = stats.truncnorm.stats(*ends)
        total += np.log(np.ptp(stats.norm.cdf(ends)))
        mean, covariance = mean + gain * move, covariance - (1 - variance) * np.outer(gain, gain)
    assert bt.Model(y, "t", len(phi), recorded=recorded).fix(**VALUES, phi=phi).loglik == pytest.approx(total, abs=1e-8)


@pytest.mark.parametrize("phi", box.PHIS)
@pytest.mark.parametrize("share", [0, 0.5])
def test_model_ts_filter_is_close_to_the_dense_probability_of_the_box(phi, share):
    # The filter is an approximation, whose errors docs/recorded.md tabulates.
    assert abs(box.errors(phi, 0.25, share, 12, 5, box.dense_log_probability)).max() < (0.5 if share else 0.02)


def driven(n, paths=1, seed=0, last=3.0, rounded=True):
    """Model e whose lag is the value as the anemometer wrote it."""
    y, shocks = (
        np.full((n + 1, paths), last),
        reference.tau(np.random.default_rng(seed).normal(size=(n, paths)), 0.3, 0.1),
    )
    for t in range(n):
        x = 3 + 0.6 * (y[t] - 3) + 1.5 * shocks[t]
        y[t + 1] = np.where(x < 1.5, 0, np.rint(x) if rounded else x)
    return y[1:]


@pytest.mark.parametrize("kind", "te")
def test_a_fit_recovers_the_parameters_and_its_randomised_pit_is_uniform(kind):
    y = series("t", ANEMOMETER, 4000) if kind == "t" else driven(4000)[:, 0]
    fit = bt.Model(y, kind, 1).fit("mle")
    table, ahead = fit.summary(), fit.one_step()
    assert fit.model.recorded == ANEMOMETER
    assert (abs(table["estimate"] - [*VALUES.values(), 0.6]) < 3.5 * table["se"]).all()
    assert stats.kstest(ahead.pit(fit.y, seed=0), "uniform").pvalue > 0.001
    assert stats.kstest(ahead.cdf(fit.y), "uniform").pvalue < 1e-10


def test_model_e_is_censored_inside_its_recursion_in_forecasts_and_simulations():
    fit = bt.Model(np.r_[driven(50)[:, 0], 0], "e", 1, recorded=ANEMOMETER).fix(**VALUES, phi=[0.6])
    expected, forecast = driven(30, 40_000, last=0.0, rounded=False), fit.forecast(4, seed=0)
    for value in 0, 1.4, 3, 6:
        shares = (expected <= value).mean(axis=1)
        np.testing.assert_allclose(forecast.cdf(value), shares[:4], atol=0.012)
        np.testing.assert_allclose((forecast.sample(40_000, 1) <= value).mean(axis=1), shares[:4], atol=0.012)
        assert (fit.simulate(1, 40_000, seed=1) <= value).mean(axis=None) == pytest.approx(shares[-1], abs=0.012)
    np.testing.assert_allclose(forecast.mean(), expected[:4].mean(axis=1), atol=0.05)


def test_model_t_puts_all_that_lies_below_the_threshold_on_the_floor():
    fit = bt.Model(series("t", ANEMOMETER), "t", 1, recorded=ANEMOMETER).fix(**VALUES, phi=[0.6])
    calm, far = stats.norm.cdf(reference.tau_inverse(-1.0, 0.3, 0.1)), fit.forecast(80)
    assert far.cdf(0).iloc[-1] == pytest.approx(calm)
    assert far.quantile([calm - 1e-6, calm + 1e-6]).iloc[-1].tolist() == pytest.approx([0, 1.5], abs=1e-4)
    paths = fit.simulate(1, 40_000, seed=0).to_numpy()
    assert (paths == 0).mean() == pytest.approx(calm, abs=0.008)
    assert paths[paths > 0].min() >= 1.5


@pytest.mark.parametrize("kind", "te")
def test_a_backtest_scores_the_bins(kind):
    y = series(kind, ANEMOMETER, 260)
    table = bt.backtest(bt.Model(y, kind, 1), 200, method="map", refit_every=100, seed=0).table
    fit = bt.Model(y[:200], kind, 1).fit("map")
    ahead = fit.append(y[200:]).one_step()
    np.testing.assert_allclose(abs(table["log_score"]), abs(ahead.logpdf(y[-len(ahead) :])[-60:]), atol=1e-8)
    low, high = (ahead.cdf(edge[-len(ahead) :].clip(-1))[-60:].to_numpy() for edge in bins(y, ANEMOMETER))
    assert stats.kstest((table["pit"] - low) / (high - low), "uniform").pvalue > 0.001


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("recorded", ["auto", RECORDINGS[-1], bt.Recorded(step=1, earlier=[(90, None)], stuck=30)])
def test_a_saved_fit_keeps_its_recording(tmp_path, kind, recorded):
    fit = bt.Model(series(kind, ANEMOMETER, 300), kind, 1, recorded=recorded).fit("map").append([0.0, 2.0])
    fit.save(tmp_path / "fit.nc")
    loaded = bt.load(tmp_path / "fit.nc")
    assert loaded.model.recorded == fit.model.recorded != None  # noqa: E711
    assert loaded.loglik == fit.loglik
    assert loaded.forecast(3, seed=0).to_frame().equals(fit.forecast(3, seed=0).to_frame())


def test_the_papers_estimators_keep_its_density():
    y = series("e", bt.Recorded(step=1), 300)
    assert bt.Model(y, "e", 1).fit("male").loglik == bt.Model(y, "e", 1, recorded=False).fit("male").loglik


def showers(count, seed=0):
    y, rng = np.zeros(720), np.random.default_rng(seed)
    y[rng.choice(y.size, count, replace=False)] = (rng.gamma(0.7, 8, count) + 0.1).round(1)
    return y


@pytest.mark.parametrize("kind", "te")
def test_a_series_of_almost_all_zeros_is_refused_by_a_point_fit_and_doubted_by_a_posterior(kind):
    model = bt.Model(showers(3), kind)
    with pytest.raises(bt.InputError, match=r"almost all at a limit.* only 3 of"):
        model.fit("map")
    with warnings.catch_warnings(action="ignore"):
        fit = model.fit("laplace", seed=0, draws=200)
    assert "almost all at a limit" in fit.warnings[0]
    assert (fit.forecast(24, seed=0).cdf(0) > 0.98).all()


@given(seed=st.integers(0, 1000), kind=st.sampled_from("te"), count=st.integers(15, 60))
@settings(max_examples=12)
def test_rare_showers_are_forecast_as_rare(seed, kind, count):
    y = showers(count, seed)
    with warnings.catch_warnings(action="ignore"):
        forecast = bt.Model(y, kind, 2).fit("map").forecast(24, seed=0)
    assert 1 - forecast.cdf(0).iloc[-1] == pytest.approx(count / y.size, rel=0.5)
    assert forecast.mean().iloc[-1] == pytest.approx(y.mean(), rel=0.5)


@pytest.mark.parametrize("count", [3, 25, 100])
def test_a_stack_forecasts_rare_showers_as_rare(count):
    y = showers(count)
    with warnings.catch_warnings(action="ignore"):
        mean = bt.auto(y).fit(seed=1).forecast().mean().item()
    assert y.mean() / 3 < mean < 3 * y.mean()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"step": 0}, "positive"),
        ({"step": "1"}, "pairs"),
        ({"step": [1, 2]}, "pairs"),
        ({"floor": np.nan}, "floor"),
        ({"threshold": 1}, "needs a floor"),
        ({"floor": 0, "cap": 1, "step": 1}, "No value can lie"),
        ({"earlier": 5}, "earlier"),
        ({"earlier": (100, 0.5)}, "earlier"),
        ({"stuck": 1}, "stuck"),
    ],
)
def test_a_recording_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Recorded(**arguments)
