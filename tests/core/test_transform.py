import mpmath as mp
import numpy as np

from bayes_tghar.core.transform import tau, tau_point
from tests.core.exact import exact_tau, extreme_points, grid, usual_points


def test_tau_matches_mpmath():
    points = usual_points()
    with mp.workdps(40):
        expected = [float(exact_tau(*point)) for point in points.T]
    np.testing.assert_allclose(tau(*points), expected, rtol=2e-14)
    np.testing.assert_allclose([tau_point(*point) for point in points.T], expected, rtol=2e-14)


def test_tau_is_right_for_extreme_inputs_and_overflows_to_infinity():
    points = np.hstack([extreme_points(), grid([-38.0, 37.5, 700], [0, 1.01, -1e9], [0, 1e-9, 1])]).copy()
    with mp.workdps(40):
        expected = [float(exact_tau(*point)) for point in points.T]
    np.testing.assert_allclose(tau(*points), expected, rtol=1e-12)


def test_infinities_give_the_ends_of_the_support_and_nan_passes_through():
    inf, nan = np.inf, np.nan
    values = tau(*grid([-inf, inf, nan], [-0.5, 0, 0.5], [0, 0.1])).reshape(3, 6)
    np.testing.assert_array_equal(values, [[-inf] * 4 + [-2, -inf], [2] + [inf] * 5, [nan] * 6])
