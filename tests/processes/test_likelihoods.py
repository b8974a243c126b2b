import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

from bayes_tghar.core.autoregression import to_phi
from bayes_tghar.core.course import Course, Curves
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.processes import PROCESSES
from tests import reference

REFERENCE = {"t": reference.loglik_t, "e": reference.loglik_e}
ORDERS = [(), (0.8,), (1.5, -0.75), (0.3, -0.2, 0.1, 0.4)]
VOLATILITY = (0.5, -0.3, 0.8)


def evaluate(kind, y, mu, omega, g, h, phi, volatility=(), knots=0):
    arrays = (np.array(value, dtype=float, ndmin=1) for value in (y, mu, omega, g, h, phi, volatility))
    y, *curves, phi, volatility = arrays
    given = y, np.empty((0, 0)), np.ones(1), np.arange(1, phi.size + 1), *curves, phi, np.empty(0), volatility
    value, _, *gradients, _, d_volatility = PROCESSES[kind].likelihood(True)(*given, knots)
    return value, *gradients, d_volatility


def with_gaps(y, seed=0):
    y = y.copy()
    y[np.random.default_rng(seed).random(len(y)) < 0.15] = np.nan
    y[[0, 2, -1]] = np.nan
    y[20:35] = np.nan
    return y


def curves(n):
    wave = np.sin(np.arange(n) / 3)
    return 0.2 * wave, np.exp(0.3 * wave), 0.3 + 0.2 * wave, 0.1 + 0.05 * wave


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("phi", ORDERS)
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("g", "h"), [(0.3, 0.1), (0, 0), (-0.5, 0), (0, 0.2)])
def test_the_likelihood_equals_the_plain_one(kind, phi, gaps, g, h):
    y = reference.simulate(kind, 60, xi=1, omega=2, g=g, h=h, phi=phi)
    y = with_gaps(y) if gaps else y
    expected = REFERENCE[kind](y, 1, 2, g, h, phi)
    assert evaluate(kind, y, 1, 2, g, h, phi)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("kind", "te")
def test_a_gap_across_the_end_of_a_segment_changes_nothing(kind):
    y = with_gaps(reference.simulate(kind, 1200, phi=(0.9, -0.2)))
    y[1015:1030] = y[1031] = np.nan
    expected = REFERENCE[kind](y, *curves(1200), (0.9, -0.2))
    assert evaluate(kind, y, *curves(1200), (0.9, -0.2))[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_model_t_takes_series_no_longer_than_the_order(n):
    y = np.linspace(-1, 2, n)
    expected = reference.loglik_t(y, 0, 1, 0.3, 0.1, ORDERS[3])
    assert evaluate("t", y, 0, 1, 0.3, 0.1, ORDERS[3])[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("phi", ORDERS)
def test_the_volatility_follows_its_formula(phi):
    y = with_gaps(reference.simulate("e", 80, phi=phi))
    expected = reference.loglik_e(y, *curves(80), phi, VOLATILITY)
    assert evaluate("e", y, *curves(80), phi, VOLATILITY)[0] == pytest.approx(expected, rel=1e-10)


def test_gaussian_model_t_equals_statsmodels():
    phi = np.array([0.9, -0.3])
    y = with_gaps(reference.simulate("t", 3000, xi=3, omega=2, g=0, h=0, phi=phi))
    variance = 4 / arma_acovf(np.r_[1, -phi], [1], 1)[0]
    expected = ARIMA(y, order=(2, 0, 0)).loglike(np.r_[3, phi, variance])
    assert evaluate("t", y, 3, 2, 0, 0, phi)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("knots", [21, 1000])
def test_knots_give_the_papers_interpolated_inverse(kind, knots):
    grid = np.linspace(-10, 10, knots)
    y = reference.simulate(kind, 80)

    def interpolated(t, g, h):
        return np.interp(t, reference.tau(grid, g, h), grid)

    expected = REFERENCE[kind](y, 0, 1, 0.3, 0.1, (0.8,), inverse=interpolated)
    assert evaluate(kind, y, 0, 1, 0.3, 0.1, (0.8,), knots=knots)[0] == pytest.approx(expected, rel=1e-10)
    assert evaluate(kind, y, 0, 1, 0.3, 0.1, (0.8,))[0] != pytest.approx(expected, rel=1e-8)


def assert_gradients_match(kind, y, arguments, knots=0):
    arguments = [np.array(value, dtype=float, ndmin=1) for value in arguments]
    _, *gradients = evaluate(kind, y, *arguments, knots=knots)
    rng = np.random.default_rng(1)
    for i, (argument, gradient) in enumerate(zip(arguments, gradients, strict=True)):
        directions = np.eye(argument.size) if argument.size < 6 else rng.random((argument.size, 3))

        def along(move, i=i, directions=directions):
            moved = [*arguments[:i], arguments[i] + directions @ move, *arguments[i + 1 :]]
            return evaluate(kind, y, *moved, knots=knots)[0]

        step = 1e-8 if knots else 1e-7
        expected = reference.slope(along, np.zeros(directions.shape[1]), step, one_sided=True)
        np.testing.assert_allclose(gradient @ directions, expected, rtol=1e-5, atol=1e-13 * len(y) / step)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("phi", ORDERS)
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("g", "h"), [(0.3, 0.1), (0, 0), (1e-9, 0.1), (-0.4, 0), (0, 0.2)])
def test_gradients_match_finite_differences(kind, phi, gaps, g, h):
    y = reference.simulate(kind, 60, xi=1, omega=2, g=g, h=h, phi=phi)
    assert_gradients_match(kind, with_gaps(y) if gaps else y, (1, 2, g, h, phi, ()))


@pytest.mark.parametrize(("kind", "volatility"), [("t", ()), ("e", ()), ("e", VOLATILITY)])
@pytest.mark.parametrize("phi", ORDERS)
@pytest.mark.parametrize(("n", "knots"), [(2300, 0), (60, 50)])
def test_gradients_of_curves_match_finite_differences(kind, volatility, phi, n, knots):
    y = with_gaps(reference.simulate(kind, n, phi=phi))
    assert_gradients_match(kind, y, (*curves(n), phi, volatility), knots)


@given(
    case=st.sampled_from([("t", ()), ("e", ()), ("e", VOLATILITY)]),
    partial=st.lists(st.floats(-0.9, 0.9), max_size=4),
    share=st.floats(0, 0.5),
    start=st.integers(0, 399),
    seed=st.integers(0, 1000),
)
def test_one_step_terms_sum_to_the_likelihood(case, partial, share, start, seed):
    (kind, volatility), rng, phi = case, np.random.default_rng(seed), to_phi(np.array([partial]))
    y = np.where(rng.random(400) < share, np.nan, rng.standard_t(5, 400))
    lags, spanned = np.arange(1, phi.size + 1), lambda a, b: Curves(*(curve[a:b, None] for curve in curves(400)))
    course, used = (
        Course(y, spanned, phi, lags, np.empty((1, 0)), np.array([volatility])),
        PROCESSES[kind].has_term(y, lags),
    )
    (components,), (later,) = PROCESSES[kind].one_step(course), PROCESSES[kind].one_step(course, start)
    terms = log_densities(components, y)[:, 0]
    assert terms[used].sum() == pytest.approx(evaluate(kind, y, *curves(400), phi[0], volatility)[0], rel=1e-9)
    kept = used[start:]
    np.testing.assert_allclose(log_densities(later, y[start:])[kept, 0], terms[start:][kept], rtol=1e-9)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize(
    "change",
    [
        {"omega": 0},
        {"omega": -1},
        {"omega": 1e-320},
        {"omega": np.inf},
        {"h": -1e-9},
        {"h": np.nan},
        {"g": np.nan},
        {"mu": np.nan},
        {"phi": (1.0,)},
        {"phi": (0.7, 0.7)},
        {"phi": (np.nan,)},
        {"g": 2.0, "h": 0.0},
        {"y": np.array([0, 1, np.inf, np.inf])},
    ],
    ids=str,
)
def test_invalid_or_impossible_arguments_give_minus_infinity_and_no_nan(kind, change):
    arguments = {"y": reference.simulate(kind, 50), "mu": 0, "omega": 1, "g": 0.3, "h": 0.1, "phi": (0.5,)}
    value, *gradients = evaluate(kind, **arguments | change)
    assert value == -np.inf
    assert not any(gradient.any() for gradient in gradients)


@pytest.mark.parametrize("kind", "te")
def test_a_curve_of_the_wrong_length_is_refused(kind):
    with pytest.raises(ValueError, match="one for each time"):
        evaluate(kind, np.zeros(5), np.zeros(4), 1, 0, 0, ())
