from math import comb

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from bayes_tghar.core import moments

pytestmark = pytest.mark.filterwarnings("error")

ALL = (moments.mean, moments.variance, moments.skewness, moments.excess_kurtosis)


def standardised(m1, m2, m3, m4):
    variance = m2 - m1**2
    third = m3 - 3 * m1 * m2 + 2 * m1**3
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    return [float(value) for value in (m1, variance, third / variance**1.5, fourth / variance**2 - 3)]


def tau(z, g, h):
    return (np.expm1(g * z) / g if g else z) * np.exp(h * z * z / 2)


def alternating_sum(q, g, h):
    g, room = mp.mpf(g), 1 - q * mp.mpf(h)
    terms = [(-1) ** i * comb(q, i) * mp.exp((q - i) ** 2 * g**2 / (2 * room)) for i in range(q + 1)]
    return mp.fsum(terms) / (g**q * mp.sqrt(room))


@pytest.mark.parametrize(("g", "h"), [(0, 0), (0, 0.2), (0.3, 0.1), (-0.5, 0), (1, 0.05)])
def test_moments_match_quadrature(g, h):
    z, step = np.linspace(-30, 30, 3001, retstep=True)
    expected = standardised(*(step * stats.norm.pdf(z) @ tau(z, g, h) ** q for q in (1, 2, 3, 4)))
    np.testing.assert_allclose([f(g, h) for f in ALL], expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("g", [1e-200, -1e-12, 1e-6, 1e-3, 0.1, -1, 2])
@pytest.mark.parametrize("h", [0, 0.01, 0.2])
def test_no_digits_are_lost_at_any_skewness(g, h):
    with mp.workdps(900):
        expected = standardised(*(alternating_sum(q, g, h) for q in (1, 2, 3, 4)))
    np.testing.assert_allclose([f(g, h) for f in ALL[:3]], expected[:3], rtol=1e-12)
    assert moments.excess_kurtosis(g, h) == pytest.approx(expected[3], rel=1e-12, abs=1e-14)


def test_a_missing_moment_is_nan_if_odd_and_inf_if_even():
    h = np.array([0.24, 0.25, 1 / 3, 0.5, 1, 7])
    for g in (0, 0.1):
        for order, moment in enumerate(ALL, 1):
            values, exists = moment(g, h), order * h < 1
            assert np.isfinite(values[exists]).all()
            np.testing.assert_array_equal(values[~exists], np.nan if order % 2 else np.inf)


def test_overflow_gives_infinity_with_the_right_sign():
    assert [f(-1e200, 0.1) for f in ALL] == [-np.inf, np.inf, -np.inf, np.inf]
    assert moments.skewness(20, 0) == pytest.approx(np.exp(600))
    assert moments.autocovariance(0.9, 40, 0.1) == np.inf


def test_moments_broadcast_and_pass_nan_through():
    for moment in ALL:
        values = moment([[0.2], [np.nan]], [0, 0.1, np.nan])
        np.testing.assert_allclose(values, [[moment(0.2, 0), moment(0.2, 0.1), np.nan], [np.nan] * 3])


@pytest.mark.parametrize(("g", "h"), [(0, 0), (0, 0.2), (1e-9, 0.2), (0.3, 0.1), (-0.8, 0), (0.5, 0.3)])
@pytest.mark.parametrize("rho", [-1, -0.6, 0, 0.3, 0.95, 1])
def test_autocovariance_matches_quadrature(rho, g, h):
    z, step = np.linspace(-18, 18, 181, retstep=True)
    weights = step * stats.norm.pdf(z)
    later = tau(rho * z[:, None] + np.sqrt(1 - rho**2) * z, g, h) @ weights
    expected = weights @ (tau(z, g, h) * later) - (weights @ tau(z, g, h)) ** 2
    assert moments.autocovariance(rho, g, h) == pytest.approx(expected, rel=1e-11, abs=1e-13)


def test_autocovariance_is_proportional_to_a_tiny_correlation():
    slopes = moments.autocovariance([1e-9, 1e-100], 0.3, 0.1) / [1e-9, 1e-100]
    assert slopes[1] == pytest.approx(slopes[0], rel=1e-8)


def test_autocovariance_outlasts_the_variance_at_weak_correlations():
    values = moments.autocovariance([1, 0.9, 0.2, -0.9], 0, 0.6)
    np.testing.assert_allclose(values, [np.inf, np.inf, 0.2 / (0.16 - 0.12**2) ** 1.5, -np.inf])
