import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_tghar.core.inverse import tau_inverse, tau_inverse_point
from bayes_tghar.core.transform import tau
from tests.core.exact import exact_tau, extreme_points, grid, usual_points

EPSILON = np.finfo(float).eps


def point_by_point(t, g, h):
    return np.array(list(map(tau_inverse_point, t, g, h)))


both = pytest.mark.parametrize("invert", [tau_inverse, point_by_point], ids=["blocks", "points"])


@both
def test_the_inverse_is_within_1e_12_of_mpmath_wherever_the_input_determines_it(invert):
    z, g, h = usual_points()
    roots, conditions, t = np.empty((3, z.size))
    with mp.workdps(50):
        for i, (root, skew, tail) in enumerate(zip(*(map(mp.mpf, line) for line in (z, g, h)), strict=True)):
            t[i] = exact_tau(root, skew, tail)
            # Rounding t moved the root a little: Newton's method follows it.
            for _ in range(2):
                value = exact_tau(root, skew, tail)
                slope = mp.exp(skew * root + tail * root**2 / 2) + tail * root * value
                root -= (value - mp.mpf(t[i])) / slope
            roots[i], conditions[i] = root, value / (root * slope)
    errors, determined = np.abs(invert(t, g, h) / roots - 1), conditions * EPSILON < 1e-12
    assert determined.mean() > 0.98
    assert errors[determined].max() < 1e-12
    assert (errors < 10 * EPSILON * np.maximum(conditions, 1)).all()


@both
@np.errstate(all="ignore")
def test_extreme_inputs_are_inverted_to_twelve_digits(invert):
    points = extreme_points()
    with mp.workdps(40):
        for (t, g, h), z in zip(points.T, invert(*points), strict=True):
            if h == 0 and g * t <= -1:
                assert z == np.sign(t) * np.inf
            else:
                low, high = (abs(exact_tau(z * factor, g, h)) for factor in (1 - 1e-12, 1 + 1e-12))
                assert low * (1 - 4 * EPSILON) <= abs(t) <= high * (1 + 4 * EPSILON), (t, g, h, z)
                assert np.sign(z) == np.sign(t)


@both
def test_zero_infinities_and_nan_are_their_own_inverses(invert):
    t, g, h = grid([0, np.inf, -np.inf, np.nan], [-1, 0, 1], [0, 0.2])
    np.testing.assert_array_equal(invert(t, g, h), t)


@pytest.mark.parametrize("size", [0, 1, 255, 256, 257, 1000])
def test_one_g_and_h_serve_any_number_of_points(size):
    t = np.linspace(-9, 30, size)
    expected = tau_inverse(t, np.full(size, 0.3), np.full(size, 0.1))
    np.testing.assert_array_equal(tau_inverse(t, np.array([0.3]), np.array([0.1])), expected)


@given(st.floats(-2, 2), st.floats(0.001, 1), st.integers(0, 2**32))
def test_the_inverse_undoes_tau(g, h, seed):
    z, g, h = np.random.default_rng(seed).uniform(-8, 8, 600), np.full(600, g), np.full(600, h)
    np.testing.assert_allclose(tau_inverse(tau(z, g, h), g, h), z, rtol=1e-13)


@given(st.floats(-5, 5), st.floats(1e-6, 3), st.integers(0, 2**32))
def test_tau_undoes_the_inverse_which_keeps_order(g, h, seed):
    t = np.sort(np.sinh(np.random.default_rng(seed).normal(0, 10, 600)))
    g, h = np.full(600, g), np.full(600, h)
    z = tau_inverse(t, g, h)
    np.testing.assert_allclose(tau(z, g, h), t, rtol=1e-12)
    assert (np.diff(z) > 0).all()
