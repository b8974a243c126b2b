import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.ar_model import AutoReg, ar_select_order
from statsmodels.tsa.arima.model import ARIMA

import bayes_tghar as bt
from bayes_tghar.inference.mode import Surface
from bayes_tghar.inference.sequential import hoaglin
from tests import reference

GAUSSIAN = {"g": 0, "h": 0}
REFERENCE = {"t": reference.loglik_t, "e": reference.loglik_e}


def estimates(fit):
    return fit.summary()["estimate"]


def test_sunnyside_gives_the_known_answer(shared_data):
    y = pd.read_csv(shared_data / "bpa_10sites_hourly_2014.csv")["Sunnyside"][:720]
    model = bt.Model(y, "e", seasons=[12, 24])
    fit = model.fit("mle")
    assert model.order == 2
    assert fit.loglik == pytest.approx(-1478.196, abs=5e-4)
    np.testing.assert_allclose(estimates(fit)[:6], [6.400, 1.669, 0.111, 0.091, 0.995, -0.142], atol=5e-4)
    assert fit.aic == pytest.approx(2 * 1478.196 + 2 * 10, abs=1e-3)
    assert fit.bic == pytest.approx(2 * 1478.196 + np.log(718) * 10, abs=1e-3)


def test_the_gaussian_fit_of_model_e_is_least_squares():
    y = reference.simulate("e", 400, xi=5, phi=(0.9, -0.2))
    fit, peer = bt.Model(y, "e", 2, fixed=GAUSSIAN).fit("mle"), AutoReg(y, 2).fit()
    table = fit.summary()
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-7)
    np.testing.assert_allclose(table["estimate"][4:], peer.params[1:], atol=1e-6)
    np.testing.assert_allclose(table["se"][4:], peer.bse[1:], rtol=1e-3)
    assert table["estimate"]["xi"] == pytest.approx(peer.params[0] / (1 - peer.params[1:].sum()), abs=1e-5)
    assert table.loc["g"].tolist() == [0, 0, 0, 0, "fixed"]


def test_the_gaussian_fit_of_model_t_is_statsmodels_with_gaps_a_trend_and_a_distant_covariate():
    rng = np.random.default_rng(1)
    x = 1e5 + rng.standard_normal(300)
    y = reference.simulate("t", 300, g=0, h=0) + 0.5 * (x - 1e5) + 0.01 * np.arange(300)
    y[rng.random(300) < 0.1] = np.nan
    fit = bt.Model(y, "t", 1, trend=True, exog=x, fixed=GAUSSIAN).fit("mle")
    peer = ARIMA(y, exog=np.c_[np.arange(300), x - 1e5], order=(1, 0, 0)).fit(method_kwargs={"pgtol": 1e-9})
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-3)
    assert fit.loglik >= peer.llf - 1e-9
    found = estimates(fit)
    np.testing.assert_allclose(found[["beta[trend]", "beta[x0]", "phi[1]"]], peer.params[1:4], rtol=5e-3)
    assert found["xi"] + 1e5 * found["beta[x0]"] == pytest.approx(peer.params[0], abs=5e-3)


@settings(max_examples=25)
@given(
    kind=st.sampled_from("te"),
    n=st.integers(80, 400),
    g=st.floats(-0.6, 0.6),
    h=st.sampled_from([0, 0.05, 0.3]),
    phi=st.floats(-0.9, 0.9),
    seed=st.integers(0, 10_000),
)
def test_scipy_cannot_improve_on_the_optimum(kind, n, g, h, phi, seed):
    problem = bt.Model(
        reference.simulate(kind, n, g=g, h=h, phi=(phi,), seed=seed), kind, 2, seasons=[7]
    )._setting.problem
    surface = Surface(problem.flat())
    optimum = surface.climb()
    peer = optimize.minimize(
        lambda x: -surface(x)[0], optimum.x, method="Nelder-Mead", bounds=optimize.Bounds(surface.low, surface.high)
    )
    assert optimum.converged
    assert -peer.fun < optimum.value + 1e-7


def test_a_volatile_fit_finds_the_higher_of_two_peaks(shared_data):
    y = pd.read_csv(shared_data / "bpa_10sites_hourly_2014.csv")["HoodRiver"].to_numpy()[939:1659]
    options = {"seasons": [12, 24], "vary": {"omega": bt.Terms(seasons=[24])}, "volatility": True}
    profile = [bt.Model(y, "e", 2, fixed={"xi": xi}, **options).fit("mle").loglik for xi in np.linspace(0.5, 4, 8)]
    assert bt.Model(y, "e", 2, **options).fit("mle").loglik >= max(profile)


@pytest.mark.parametrize("kind", "te")
def test_standard_errors_are_those_of_the_plain_likelihood(kind):
    y = reference.simulate(kind, 120, xi=3, omega=2, h=0.25, phi=(0.6, 0.2))
    table = bt.Model(y, kind, 2).fit("mle").summary()
    hessian = approx_hess3(table["estimate"].to_numpy(), lambda v: REFERENCE[kind](y, *v[:4], v[4:]))
    np.testing.assert_allclose(table["se"], np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=0.02)


def test_an_h_of_zero_gets_a_profile_interval_and_no_standard_error():
    y = np.random.default_rng(0).beta(4, 4, 300)
    fit = bt.Model(y, "e", 1).fit("mle")
    row = fit.summary().loc["h"]
    assert (row["estimate"], row["2.5%"]) == (0, 0)
    assert np.isnan(row["se"])
    assert "bound" in row["note"]
    assert fit.summary()["se"].drop("h").gt(0).all()
    at_limit = bt.Model(y, "e", 1, fixed={"h": row["97.5%"]}).fit("mle")
    assert 2 * (fit.loglik - at_limit.loglik) == pytest.approx(stats.chi2(1).ppf(0.95), rel=1e-3)


@pytest.mark.parametrize("kind", "te")
def test_the_male_nears_the_mle_as_knots_grow(kind):
    model = bt.Model(reference.simulate(kind, 500), kind, 1, seasons=[24])
    exact = model.fit("mle").summary()
    distances = [
        (abs(estimates(model.fit("male", knots=knots)) - exact["estimate"]) / exact["se"]).max()
        for knots in (40, None, 100_000)
    ]
    assert distances[0] > distances[1] > distances[2]
    assert 0 < distances[1] < 0.05


def test_too_few_knots_give_a_warning():
    with pytest.warns(bt.FitWarning) as caught:
        bt.Model(reference.simulate("e", 500), "e", 1).fit("male", knots=12)
    assert any("knots are too few" in str(each.message) for each in caught)


def test_the_male_maximises_the_interpolated_likelihood():
    y, grid = reference.simulate("e", 200), np.linspace(-10, 10, 60)

    def approximate(v):
        return reference.loglik_e(
            y, *v[:4], v[4:], inverse=lambda t, g, h: np.interp(t, reference.tau(grid, g, h), grid)
        )

    model = bt.Model(y, "e", 1)
    male, mle = estimates(model.fit("male", knots=60)).to_numpy(), estimates(model.fit("mle")).to_numpy()
    assert approximate(male) > approximate(mle)
    assert -optimize.minimize(lambda v: -approximate(v), male, method="Nelder-Mead").fun < approximate(male) + 0.01


@pytest.mark.parametrize(("g", "h"), [(0.4, 0.15), (0, 0), (-0.3, 0.3)])
def test_letter_values_recover_the_parameters_from_exact_quantiles(g, h):
    values = 2 + 3 * reference.tau(stats.norm.ppf(np.linspace(0, 1, 4097)[1:-1]), g, h)
    found = hoaglin(np.r_[values[0] - 1, values, values[-1] + 1])
    np.testing.assert_allclose(found, (2, 3, g, h), atol=1e-9)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("method", ["mle", "map", "male", "independent", "letter-values"])
def test_every_point_method_recovers_the_truth_from_a_long_series(kind, method):
    y = reference.simulate(kind, 20_000, xi=3, omega=2, phi=(0.5,)) + np.cos(2 * np.pi * np.arange(20_000) / 24)
    draws = bt.Model(y, kind, 1, seasons=[24]).fit(method).draws.squeeze(["chain", "draw"])
    found = [draws.xi, draws.omega, draws.g, draws.h, draws.phi[0], *draws.beta]
    np.testing.assert_array_less(
        abs(np.array(found) - [3, 2, 0.3, 0.1, 0.5, 1, 0]), [0.15, 0.15, 0.05, 0.04, 0.03, 0.12, 0.12]
    )


def test_the_independent_method_estimates_the_transform_as_if_there_were_no_dependence():
    y = reference.simulate("t", 400)
    sequential, unordered = bt.Model(y, "t", 1).fit("independent"), bt.Model(np.sort(y), "t", 0).fit("male")
    np.testing.assert_allclose(estimates(sequential)[:4], estimates(unordered), atol=3e-3)


def test_bootstrap_errors_match_the_spread_over_new_series():
    def fit(seed):
        return bt.Model(reference.simulate("t", 500, phi=(0.5,), seed=seed), "t", 1).fit("letter-values")

    spread = np.std([fit(seed)._result.parameters.values[0] for seed in range(100)], axis=0)
    np.testing.assert_allclose(fit(0).summary()["se"], spread, rtol=0.4)


def test_order_selection_at_g_and_h_zero_agrees_with_statsmodels():
    y = reference.simulate("e", 500, phi=(0.5, 0.3))
    table = bt.select_order(bt.Model(y, "e", fixed=GAUSSIAN), max_order=4)
    np.testing.assert_allclose(table["loglik"], [AutoReg(y, p, hold_back=4).fit().llf for p in range(5)], atol=1e-6)
    np.testing.assert_allclose(table["bic"], [AutoReg(y, p, hold_back=4).fit().bic for p in range(5)], atol=1e-5)
    assert table.attrs["best"] == len(ar_select_order(y, 4).ar_lags) == 2


def test_each_order_of_model_t_has_the_likelihood_of_its_own_fit():
    y = reference.simulate("t", 400, phi=(0.2, 0.4))
    table = bt.select_order(bt.Model(y, "t", 1, fixed={"phi": [0.1]}), 3, "aic")
    np.testing.assert_allclose(table["aic"], [bt.Model(y, "t", p).fit("mle").aic for p in range(4)], atol=1e-6)
    assert bt.Model(y, "t").order == 2


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("method", ["mle", "map", "male", "independent", "letter-values"])
def test_units_change_nothing_else(kind, method):
    y = reference.simulate(kind, 300)
    plain, scaled = (bt.Model(v, kind, 2, seasons=[12]).fit(method).draws for v in (y, 1e6 * y - 3e7))
    scaled = scaled.assign(xi=(scaled.xi + 3e7) / 1e6, omega=scaled.omega / 1e6, beta=scaled.beta / 1e6)
    for name in plain:
        np.testing.assert_allclose(scaled[name], plain[name], atol=1e-6)
