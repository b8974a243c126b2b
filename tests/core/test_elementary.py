import mpmath as mp
import numpy as np
from scipy.special import exprel

from bayes_tghar.core import elementary


def both_signs(values):
    return np.concatenate([values, -values])


def test_the_exponential_family_matches_mpmath():
    u = both_signs(np.concatenate([np.geomspace(1e-30, 700, 200), np.linspace(0.3, 3, 200)]))
    with mp.workdps(100):
        exact = [(mp.exp(x), mp.expm1(x) / x, (mp.exp(x) - mp.expm1(x) / x) / x) for x in map(mp.mpf, u)]
    errors = np.abs([elementary.exp_family(x) for x in u] / np.array(exact, dtype=float) - 1).max(axis=0)
    np.testing.assert_array_less(errors, [1e-15, 2e-15, 1e-14])
    assert elementary.exp_family(0.0) == (1, 1, 0.5)


def test_the_exponential_saturates_and_passes_nan_through():
    for u in both_signs(np.array([701, 1e300, np.inf])):
        assert elementary.exp(u) == elementary.exp(np.sign(u) * elementary.EXP_LIMIT)
    assert np.isnan(elementary.exp(np.nan))


def test_the_logarithm_matches_numpy_over_all_normal_floats():
    near_one = 1 + both_signs(np.geomspace(1e-15, 0.6, 500))
    x = np.concatenate([np.geomspace(2.3e-308, 1e308, 2000), near_one, [1.0, 0.5**0.5, 2**0.5]])
    np.testing.assert_allclose([elementary.log(value) for value in x], np.log(x), rtol=1e-15)


def test_the_rough_versions_have_nearly_single_precision():
    u = both_signs(np.geomspace(1e-20, 10, 500)).astype(np.float32)
    expected = np.column_stack([np.exp(u.astype(float)), exprel(u.astype(float))])
    np.testing.assert_allclose([elementary.rough_exp_family(x) for x in u], expected, rtol=2e-6)
    x = np.geomspace(1e-37, 1e38, 1000).astype(np.float32)
    np.testing.assert_allclose([elementary.rough_log(value) for value in x], np.log(x.astype(float)), rtol=1e-6)
