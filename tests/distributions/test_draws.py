import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import bayes_tghar as bt
from tests import reference

PATHS = 4000
PHI = [0.9, -0.3]


def draw(series, *parameters, steps, **options):
    return pm.draw(series.dist(*parameters, steps, size=PATHS, **options), random_seed=1)


def moment(power, g, h):
    return integrate.quad(lambda z: reference.tau(z, g, h) ** power * stats.norm.pdf(z), -20, 20)[0]


def assert_mean(values, expected):
    """Within four standard errors."""
    np.testing.assert_array_less(abs(values.mean(axis=0) - expected), 4 * stats.sem(values))


def test_model_t_is_a_transformed_stationary_gaussian_process_from_its_first_value():
    mu, omega = np.arange(4.0), np.array([1.0, 2, 3, 4])
    z = bt.tau_inverse((draw(bt.TGHARt, mu, omega, 0.5, 0.2, PHI, steps=4) - mu) / omega, 0.5, 0.2)
    assert_mean(z, 0)
    assert_mean(z[:, :, None] * z[:, None, :], reference.correlation(PHI, 4))
    assert stats.kstest(z[:, 0], "norm").pvalue > 1e-3


@pytest.mark.parametrize("phi", [[], PHI, [0, 0.8]])
def test_model_e_has_its_stationary_mean_and_autocovariance_from_its_first_value(phi):
    mean, variance = moment(1, 0.3, 0.05), moment(2, 0.3, 0.05) - moment(1, 0.3, 0.05) ** 2
    correlation = reference.correlation(phi, 4)
    centred = draw(bt.TGHARe, 5, 2, 0.3, 0.05, phi, steps=4) - 5 - 2 * mean / (1 - sum(phi))
    assert_mean(centred, 0)
    covariance = 4 * variance / (1 - np.dot(phi, correlation[0, 1 : len(phi) + 1])) * correlation
    assert_mean(centred[:, :, None] * centred[:, None, :], covariance)


def test_model_e_is_stationary_next_to_a_unit_root():
    phi, mean = 1 - 1e-6, moment(1, 0.3, 0.05)
    first = pm.draw(bt.TGHARe.dist(0, 2, 0.3, 0.05, phi, shape=(500, 1)), random_seed=1)[:, 0] / 2
    sd = np.sqrt((moment(2, 0.3, 0.05) - mean**2) / (1 - phi**2))
    assert stats.kstest((first - mean / (1 - phi)) / sd, "norm").pvalue > 1e-3


@pytest.mark.parametrize("options", [{}, {"volatility": [0.8, 0.3, 1.0]}])
def test_model_e_starts_as_it_goes_on_even_with_very_heavy_tails(options):
    y = draw(bt.TGHARe, 0, 1, 1.5, 0.6, 0.7, steps=80, **options)
    assert stats.ks_2samp(y[:, 0], y[:, -1]).pvalue > 1e-3


def test_model_e_draws_have_the_innovations_that_its_likelihood_assumes():
    times = np.linspace(0, 1, 3000)
    mu, omega, g, volatility = 5 * times, 1 + times, 0.5 - times, [0.8, 0.3, 1.0]
    y = pm.draw(bt.TGHARe.dist(mu, omega, g, 0.1, PHI, volatility=volatility), random_seed=1)
    innovation, scale = reference.innovations_and_scales(y, mu, omega, PHI, volatility)
    z = bt.tau_inverse(innovation / scale, g, 0.1)[50:]
    assert stats.kstest(z, "norm").pvalue > 1e-3
    assert_mean(np.c_[z[1:] * z[:-1], (z[1:] ** 2 - 1) * np.sign(z[:-1]), (z[1:] ** 2 - 1) * (abs(z[:-1]) < 1)], 0)


@pytest.mark.parametrize("series", [bt.TGHARt, bt.TGHARe])
def test_a_seed_fixes_the_draws_and_each_series_has_its_own_parameters(series):
    distribution = series.dist([[0], [100]], 1, 0, 0, [[0.9], [-0.9]], 500)
    y = pm.draw(distribution, random_seed=1)
    np.testing.assert_array_equal(y, pm.draw(distribution, random_seed=1))
    assert (y != pm.draw(distribution, random_seed=2)).all()
    np.testing.assert_allclose(y.mean(axis=1), [0, 100], atol=2)
    np.testing.assert_allclose([np.corrcoef(row[1:], row[:-1])[0, 1] for row in y], [0.9, -0.9], atol=0.08)


@pytest.mark.parametrize("series", [bt.TGHARt, bt.TGHARe])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega": [1, 0, 1]}, "omega must be positive"),
        ({"h": -0.1}, "h at least 0"),
        ({"mu": np.nan}, "every parameter finite"),
        ({"phi": 1}, "not stationary"),
        ({"phi": [0.7, 0.4]}, "not stationary"),
        ({"phi": np.nan}, "not stationary"),
    ],
)
def test_invalid_parameters_cannot_be_drawn_from(series, change, message):
    with pytest.raises(bt.InputError, match=message):
        pm.draw(series.dist(**{"mu": 0, "omega": 1, "g": 0, "h": 0, "phi": 0.5} | change, steps=3))


def test_model_e_raises_where_it_would_give_nan():
    with pytest.raises(bt.InputError, match="overflows"):
        pm.draw(bt.TGHARe.dist(0, 1, 0, 1e4, 0.5, 100), random_seed=1)
    with pytest.raises(bt.InputError, match="3 finite"):
        pm.draw(bt.TGHARe.dist(0, 1, 0, 0, 0.5, 100, volatility=[0, np.nan, 0]))


def test_a_fit_simulates_the_same_first_values_under_heavy_tails():
    fit = bt.Model(reference.simulate("e", 50), "e", 1).fix(xi=0, omega=1, g=1, h=0.45, phi=[0.7])
    first = fit.simulate(1, PATHS, seed=2).to_numpy()[0]
    assert stats.ks_2samp(first, draw(bt.TGHARe, 0, 1, 1, 0.45, 0.7, steps=1)[:, 0]).pvalue > 1e-3
