import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymc.logprob.utils import ParameterValueError
from scipy import stats

import bayes_tghar as bt
from tests import reference

QUANTITIES = {"logp": pm.logp, "logcdf": pm.logcdf, "logccdf": pm.logccdf, "icdf": pm.icdf}
INVALID = [(0, 0, 0, 0), (0, -1, 0, 0), (0, 1, 0, -0.1), (np.nan, 1, 0, 0), (0, np.inf, 0, 0), (0, 1, np.nan, np.inf)]


@pytest.fixture(scope="module")
def functions():
    """Each quantity and its gradient, of the vector (x, xi, omega, g, h)."""
    point = pt.dvector()
    distribution = bt.TukeyGH.dist(*(point[i] for i in range(1, 5)))
    values = {name: quantity(distribution, point[0]) for name, quantity in QUANTITIES.items()}
    return {name: pytensor.function([point], [value, pt.grad(value, point)]) for name, value in values.items()}


@given(st.floats(-6, 6), st.floats(-1, 1).map(lambda g: round(g, 12)), st.floats(0, 1))
def test_density_probabilities_and_quantiles_follow_from_the_normal(functions, z, g, h):
    x = 3 + 2 * reference.tau(z, g, h)
    expected = {
        "logp": stats.norm.logpdf(z) - np.log(2) - reference.log_slope(z, g, h),
        "logcdf": stats.norm.logcdf(z),
        "logccdf": stats.norm.logsf(z),
    }
    for name, value in expected.items():
        assert functions[name]([x, 3, 2, g, h])[0] == pytest.approx(value, rel=1e-9)
    q = stats.norm.cdf(z)
    assert functions["icdf"]([q, 3, 2, g, h])[0] == pytest.approx(3 + 2 * reference.tau(stats.norm.ppf(q), g, h))


@pytest.mark.parametrize("name", QUANTITIES)
@pytest.mark.parametrize(("g", "h"), [(0.4, 0.2), (-0.7, 0.6), (0, 0.1), (1e-9, 0.1), (0.3, 0), (0, 0)])
def test_gradients_match_finite_differences(functions, name, g, h):
    for x in (0.03, 0.5, 0.9) if name == "icdf" else (-2.0, 1.0, 6.0):
        point = np.array([x, 1, 2, g, h])
        expected = reference.slope(lambda p: functions[name](p)[0], point, one_sided=True)
        np.testing.assert_allclose(functions[name](point)[1], expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("name", ["logp", "logcdf", "logccdf"])
@pytest.mark.parametrize("parameters", INVALID)
def test_invalid_parameters_give_minus_infinity_and_no_gradient(functions, name, parameters):
    value, gradient = functions[name]([0.5, *parameters])
    assert value == -np.inf
    assert not gradient.any()


@pytest.mark.parametrize("parameters", INVALID)
def test_invalid_parameters_have_no_draws_and_no_quantiles(functions, parameters):
    with pytest.raises(bt.InputError, match="omega must be positive"):
        pm.draw(bt.TukeyGH.dist(*parameters))
    with pytest.raises(ParameterValueError):
        functions["icdf"]([0.5, *parameters])


def test_the_support_ends_when_h_is_zero(functions):
    beyond = [-2.5, 0, 1, 0.5, 0]
    assert [functions[name](beyond)[0] for name in ("logp", "logcdf", "logccdf")] == [-np.inf, -np.inf, 0]
    assert [functions["icdf"]([q, *beyond[1:]])[0] for q in (0, 1)] == [-2, np.inf]


@given(st.floats(allow_nan=False), st.floats(1e-30, 1e30), st.floats(-100, 100), st.floats(0, 100))
def test_no_value_or_gradient_is_ever_nan(functions, x, omega, g, h):
    for name in ("logp", "logcdf", "logccdf"):
        value, gradient = functions[name]([x, 0, omega, g, h])
        assert value < np.inf
        assert np.isfinite(gradient).all()


def test_far_tails_keep_their_precision(functions):
    assert functions["logcdf"]([-100, 0, 1, 0, 0])[0] == pytest.approx(stats.norm.logcdf(-100), rel=1e-13)
    assert functions["logccdf"]([-30, 0, 1, 0, 0])[0] == pytest.approx(stats.norm.logsf(-30), rel=1e-11, abs=0)


def test_arguments_of_any_type_broadcast_and_so_do_their_gradients():
    x, g = np.arange(3), pt.tensor(dtype="float32", shape=(2, 1))
    logp = pm.logp(bt.TukeyGH.dist(1, [1, 2, 3], g, 0.25), x)
    skews = np.float32([[0.5], [-0.25]])

    def expected(skews):
        z = reference.tau_inverse((x - 1) / (x + 1), skews, 0.25)
        return stats.norm.logpdf(z) - np.log(x + 1) - reference.log_slope(z, skews, 0.25)

    assert logp.type.shape == (2, 3)
    np.testing.assert_allclose(logp.eval({g: skews}), expected(skews.astype(float)))
    slopes = reference.slope(lambda p: expected(p[:, None]).sum(), skews.ravel().astype(float))
    np.testing.assert_allclose(pt.grad(logp.sum(), g).eval({g: skews}).ravel(), slopes, rtol=1e-5)


def test_draws_are_seeded_and_normal_once_transformed_back():
    distribution = bt.TukeyGH.dist([0, 10], 2, 0.5, 0.2, shape=(1000, 2))
    values = pm.draw(distribution, random_seed=1)
    np.testing.assert_array_equal(values, pm.draw(distribution, random_seed=1))
    assert stats.kstest(reference.tau_inverse((values - [0, 10]) / 2, 0.5, 0.2).ravel(), "norm").pvalue > 1e-3
    assert pm.draw(bt.TukeyGH.dist(0, 1, 0, 0)).shape == ()


def test_an_unobserved_variable_starts_at_its_median():
    with pm.Model() as model:
        bt.TukeyGH("one", 3, [1, 2], 0.3, 0.1)
        bt.TukeyGH("many", [1, 2], 1, 0.3, 0.1, shape=(2, 2))
    assert {name: x.tolist() for name, x in model.initial_point().items()} == {"one": [3, 3], "many": [[1, 2]] * 2}


@pytest.mark.parametrize("h", [0, 0.2])
def test_censoring_and_truncation_match_the_normal_probabilities(h):
    z = np.array([-1.0, 0.5, 2.0])
    x, g = reference.tau(z, 0.3, h), pt.dscalar()
    density = stats.norm.logpdf(z) - reference.log_slope(z, 0.3, h)
    expected = {
        pm.Censored: [stats.norm.logcdf(-1), density[1], stats.norm.logsf(2)],
        pm.Truncated: density - np.log(stats.norm.cdf(2) - stats.norm.cdf(-1)),
    }
    for wrapper, values in expected.items():
        logp = pm.logp(wrapper.dist(bt.TukeyGH.dist(0, 1, g, h), lower=x[0], upper=x[2]), x)
        function = pytensor.function([g], [logp, pt.grad(logp.sum(), g)])
        np.testing.assert_allclose(function(0.3)[0], values)
        assert function(0.3)[1] == pytest.approx((function(0.3 + 1e-6)[0] - function(0.3 - 1e-6)[0]).sum() / 2e-6)


def test_truncated_draws_are_a_truncated_normal_once_transformed_back():
    values = pm.draw(pm.Truncated.dist(bt.TukeyGH.dist(0, 1, 0.3, 0.1), lower=0, shape=1000), random_seed=1)
    assert stats.kstest(reference.tau_inverse(values, 0.3, 0.1), "halfnorm").pvalue > 1e-3
