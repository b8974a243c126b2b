import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bayes_tghar.core.components import Components
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.paper.process import AR, Process
from bayes_tghar.paper.trial import LEVELS, calibration, expected_crps, model_of, next_value, outcomes
from tests import reference


def normal(mean, sd):
    return Mixture(Components(*(np.array([[float(v)]]) for v in (mean, sd, 0, 0, 0, 1)), draw=np.zeros(1, np.intp)))


@pytest.mark.parametrize("phi", [(), (0.8,), (1.5, -0.75)])
def test_model_t_is_stationary_from_its_first_value(phi):
    rng = np.random.default_rng(0)
    z = np.array([Process("t", g=0, h=0, phi=phi).simulate(4, rng).y for _ in range(1500)])
    np.testing.assert_allclose(z.T @ z / len(z), reference.correlation(phi, 4), atol=0.12)


@pytest.mark.parametrize("kind", "te")
def test_a_long_realisation_has_the_distribution_of_the_reference(kind):
    ours = Process(kind, 2, 3, phi=AR[2]).simulate(60_000, np.random.default_rng(1)).y
    theirs = reference.simulate(kind, 60_000, xi=2, omega=3, phi=AR[2])
    assert stats.ks_2samp(ours[::10], theirs[::10]).pvalue > 0.001
    assert stats.ks_2samp(np.diff(ours)[::10], np.diff(theirs)[::10]).pvalue > 0.001


def test_model_e_starts_from_the_values_it_is_given():
    process = Process("e", omega=1e-12, xi=1, phi=AR[2])
    y = process.simulate(4, np.random.default_rng(0), first=np.array([3.0, 2.0])).y
    np.testing.assert_allclose(y, [3, 2, 1.3, 0.99])


@given(st.sampled_from("te"), st.floats(-0.5, 0.5), st.floats(0, 0.3), st.sampled_from(list(AR.values())))
def test_the_true_next_value_is_the_forecast_at_the_true_parameters(kind, g, h, phi):
    process = Process(kind, g=g, h=h, phi=phi).seasonal()
    sample = process.simulate(40, np.random.default_rng(0))
    fit = model_of(process, sample.y).fix(xi=-3, omega=1.5, g=g, h=h, phi=phi, beta=(3, -2))
    np.testing.assert_allclose(calibration(next_value(fit), sample.following)[1], LEVELS, atol=1e-8)


@given(st.floats(-2, 2), st.floats(0.5, 3))
def test_expected_crps_of_two_normals_is_its_closed_form(mean, sd):
    spread = np.hypot(sd, 1)
    exact = stats.foldnorm(abs(mean) / spread, scale=spread).mean() - sd / np.sqrt(np.pi)
    assert expected_crps(normal(mean, sd), normal(0, 1)) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize(("g", "h"), [(0.5, 0), (0, 0.2), (0.3, 0.1)])
def test_expected_crps_under_a_skewed_or_heavy_truth_matches_quadrature(g, h):
    truth, forecast = Process("e", g=g, h=h, phi=()).simulate(3, np.random.default_rng(0)).following, normal(0.3, 1.4)
    exact = integrate.quad(lambda z: forecast.crps(reference.tau(z, g, h))[0] * stats.norm.pdf(z), -12, 12)[0]
    assert expected_crps(forecast, truth) == pytest.approx(exact, abs=1e-5)


def test_outcomes_fall_one_in_each_stratum():
    y = outcomes(normal(1, 2), 50, np.random.default_rng(0))
    np.testing.assert_array_equal(np.floor(50 * stats.norm(1, 2).cdf(y)), np.arange(50))
