import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima_process import arma2ma, arma_acf, arma_acovf, arma_pacf

from bayes_tghar.core import autoregression as ar

partials = st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=6).map(lambda values: np.array([values]))


@given(partials)
def test_the_algebra_agrees_with_statsmodels(partial):
    phi = ar.to_phi(partial)
    polynomial = np.r_[1, -phi[0]]
    np.testing.assert_allclose(arma_pacf(polynomial, [1], partial.size + 1)[1:], partial[0], atol=1e-6)
    np.testing.assert_allclose(ar.to_partial_autocorrelations(phi), partial, atol=1e-8)
    np.testing.assert_allclose(ar.autocorrelations(phi, 9)[0], arma_acf(polynomial, [1], 10), atol=1e-7)
    assert ar.innovation_variance(phi)[0] == pytest.approx(1 / arma_acovf(polynomial, [1], 10)[0], rel=1e-6)
    np.testing.assert_allclose(ar.step_up(partial[0])[-1], phi[0], atol=1e-13)


def test_sums_of_powers_of_the_moving_average_weights_agree_with_statsmodels():
    psi = arma2ma([1, -1.5, 0.75], [1], 2000)
    np.testing.assert_allclose(
        ar.psi_power_sums(np.array([[1.5, -0.75]]), np.empty((1, 0)))[0], [sum(psi**3), sum(psi**4)]
    )


@pytest.mark.parametrize(("length", "end"), [(0, 7), (1, 7), (2, 5), (3, 5), (4, 0)])
def test_the_last_complete_run_is_found(length, end):
    assert ar.last_complete_run(np.array([1, np.nan, 1, 1, 1, np.nan, 1]), length) == end
