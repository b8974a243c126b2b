import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.core.pareto import smoothed_weights
from bayes_tghar.core.prior import log_prior, prior_quantiles
from bayes_tghar.distributions.families import read_prior
from bayes_tghar.inference import nuts
from tests import reference

WIND = {"order": 2, "seasons": [12, 24]}


@pytest.mark.parametrize(("kind", "tower"), [("e", "Sunnyside"), ("t", "Megler")])
def test_nuts_is_clean_on_real_wind(shared_data, kind, tower):
    y = pd.read_csv(shared_data / "bpa_10sites_hourly_2014.csv")[tower][:720]
    fit = bt.Model(y, kind, **WIND).fit(seed=1)
    table = fit.summary()
    assert fit.diagnostics["divergences"] == 0
    assert table["r_hat"].max() <= 1.01
    assert table["ess_bulk"].min() >= 400
    assert dict(fit.draws.sizes) == {"chain": 4, "draw": 1000, "lag": 2, "covariate": 4}


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_the_gaussian_regression_posterior_is_the_textbook_one(method):
    rng = np.random.default_rng(0)
    x = 3 + rng.standard_normal((40, 8))
    y = 5 + x @ np.arange(8) + 2 * rng.standard_normal(40)
    priors = {"xi": pm.Flat.dist(), "beta": pm.Flat.dist(), "omega": pm.HalfFlat.dist()}
    fit = bt.Model(y, "e", 0, exog=x, fixed={"g": 0, "h": 0}, priors=priors).fit(method, seed=0, draws=2000)
    design = np.c_[np.ones(40), x]
    best, (squares,), *_ = np.linalg.lstsq(design, y)
    degrees = 40 - 9 - 1  # a flat prior on omega, not on its log
    scales = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / degrees)
    draws = fit.draws.drop_dims("lag").stack(sample=["chain", "draw"])
    for values, centre, scale in zip([draws.xi, *draws.beta], best, scales, strict=True):
        assert stats.kstest(values, stats.t(degrees, centre, scale).cdf).statistic < 0.04
    assert stats.kstest(squares / draws.omega**2, stats.chi2(degrees).cdf).statistic < 0.04


@pytest.mark.parametrize("kind", "te")
def test_laplace_matches_quadrature_of_the_plain_likelihood(kind):
    y = reference.simulate(kind, 25, g=0, h=0.05, phi=(0.7,))
    model = bt.Model(y, kind, 1, fixed={"xi": 0, "omega": 1, "g": 0})
    draws = model.fit("laplace", seed=0, draws=4000).draws
    h, phi = (np.arange(40) + 0.5) / 50, (np.arange(40) + 0.5) / 20 - 1
    loglik, grid = {"t": reference.loglik_t, "e": reference.loglik_e}[kind], np.linspace(-12, 12, 20_001)

    def column(tail):
        table = reference.tau(grid, 0, tail)
        return [loglik(y, 0, 1, 0, tail, [r], inverse=lambda t, g, h: np.interp(t, table, grid)) for r in phi]

    density = np.exp([column(tail) for tail in h]) * stats.beta(1, 5, scale=0.8).pdf(h)[:, None]
    density /= density.sum()
    assert float(draws.h.mean()) == pytest.approx(density.sum(axis=1) @ h, abs=0.1 * float(draws.h.std()))
    assert float(draws.phi.mean()) == pytest.approx(density.sum(axis=0) @ phi, abs=0.1 * float(draws.phi.std()))


@pytest.mark.parametrize("kind", "te")
def test_nuts_and_laplace_agree(kind):
    model = bt.Model(reference.simulate(kind, 400), kind, **WIND)
    first, second = model.fit(seed=0).summary(), model.fit("laplace", seed=0, draws=4000).summary()
    np.testing.assert_array_less(abs(first["mean"] - second["mean"]), 0.12 * first["sd"])
    np.testing.assert_allclose(first["sd"], second["sd"], rtol=0.1)


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_a_seed_fixes_the_draws_whatever_the_units(method):
    y = reference.simulate("e", 300)
    options = [{"cores": 1}, {"cores": 2}] if method == "nuts" else [{}, {}]
    first, again = (bt.Model(y, "e", **WIND).fit(method, seed=3, **each).draws for each in options)
    other, scaled = (bt.Model(v, "e", **WIND).fit(method, seed=s).draws for v, s in ((y, 4), (1e6 * y + 5e6, 3)))
    assert first.identical(again)
    assert not np.allclose(first.g, other.g)
    np.testing.assert_allclose(scaled.g, first.g, atol=1e-6)
    np.testing.assert_allclose((scaled.xi - 5e6) / 1e6, first.xi, atol=1e-6)


def test_a_second_fit_on_other_data_compiles_nothing():
    from numba.core import event

    bt.Model(reference.simulate("e", 300), "e", **WIND).fit(seed=0)
    y = reference.simulate("e", 451, xi=9, seed=1)
    y[100:105] = np.nan
    with event.install_recorder("numba:compile") as recorder:
        fit = bt.Model(y, "e", **WIND).fit(seed=0)
    assert not recorder.buffer
    assert float(fit.draws.xi.mean()) == pytest.approx(9, abs=1)


def test_a_short_run_warns_of_its_effective_size():
    with pytest.warns(bt.FitWarning) as caught:
        fit = bt.Model(reference.simulate("e", 300), "e", **WIND).fit(seed=0, draws=20, chains=2)
    assert any("effective sample size" in message for message in fit.warnings)
    assert [str(each.message) for each in caught if each.category is bt.FitWarning] == list(fit.warnings)
    assert {each.filename for each in caught if each.category is bt.FitWarning} == {__file__}


def test_divergences_are_reported():
    with pytest.warns(bt.FitWarning) as caught:
        fit = bt.Model(reference.simulate("e", 60), "e", **WIND).fit(seed=0, target_accept=0.02)
    assert fit.diagnostics["divergences"] == fit._result.sample_stats["diverging"].sum() > 0
    assert any("target_accept" in str(each.message) for each in caught)


def test_chains_that_disagree_are_reported():
    theta = np.random.default_rng(0).standard_normal((4, 1000, 2))
    assert nuts.diagnose(theta, 0)[1] == ()
    theta[0, :, 1] += 1
    assert "high r-hat" in [doubt.cause for doubt in nuts.diagnose(theta, 0)[1]]


def test_laplace_warns_when_the_posterior_is_far_from_normal():
    vary = {name: bt.Terms(seasons=[5, 7, 11, 13]) for name in ("omega", "g", "h")}
    with pytest.warns(bt.FitWarning, match="k-hat"):
        bt.Model(reference.simulate("t", 50), "t", 8, seasons=[9, 17], vary=vary).fit("laplace", seed=0, draws=250)


def test_k_hat_is_the_tail_index_of_the_ratios():
    quantiles = (np.arange(4000) + 0.5) / 4000
    weights, k_hat = smoothed_weights(np.r_[-np.inf, -0.8 * np.log(quantiles)])
    assert k_hat == pytest.approx(0.8, abs=0.05)
    assert (weights[0], weights.argmax(), weights.sum()) == (0, 1, pytest.approx(1))


@pytest.mark.parametrize("spread", [0.3, 1.0, 3.0])
def test_the_smoothed_weights_are_those_of_arviz(spread):
    import arviz as az

    ratios = np.random.default_rng(0).normal(0, spread, 900)  # a square, since ArviZ 0 and 1 round its root apart
    if hasattr(az, "data"):
        logs, k_hat = az.psislw(ratios.copy())
    else:  # ArviZ 1 takes log-likelihoods, which are minus the ratios
        logs, k_hat = pytest.importorskip("arviz_stats.base").array_stats.psislw(-ratios)
    weights, ours = smoothed_weights(ratios)
    assert ours == pytest.approx(float(k_hat), abs=1e-6)
    np.testing.assert_allclose(weights, np.exp(logs), rtol=1e-6)


FAMILIES = {
    "Normal": (lambda: pm.Normal.dist(1, tau=4), stats.norm(1, 0.5)),
    "HalfNormal": (lambda: pm.HalfNormal.dist(2), stats.halfnorm(0, 2)),
    "TruncatedNormal": (lambda: pm.TruncatedNormal.dist(1, 2, lower=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
    "StudentT": (lambda: pm.StudentT.dist(3, mu=1, sigma=2), stats.t(3, 1, 2)),
    "HalfStudentT": (lambda: pm.HalfStudentT.dist(1, sigma=2), stats.halfcauchy(0, 2)),
    "Cauchy": (lambda: pm.Cauchy.dist(1, 2), stats.cauchy(1, 2)),
    "HalfCauchy": (lambda: pm.HalfCauchy.dist(3), stats.halfcauchy(0, 3)),
    "Laplace": (lambda: pm.Laplace.dist(1, 2), stats.laplace(1, 2)),
    "Uniform": (lambda: pm.Uniform.dist(0.1, 0.6), stats.uniform(0.1, 0.5)),
    "Beta": (lambda: pm.Beta.dist(2, 3), stats.beta(2, 3)),
    "Exponential": (lambda: pm.Exponential.dist(4), stats.expon(0, 0.25)),
    "Gamma": (lambda: pm.Gamma.dist(3, 2), stats.gamma(3, 0, 0.5)),
    "InverseGamma": (lambda: pm.InverseGamma.dist(3, 2), stats.invgamma(3, 0, 2)),
    "LogNormal": (lambda: pm.LogNormal.dist(1, 0.5), stats.lognorm(0.5, 0, np.e)),
    "Truncated": (lambda: pm.Truncated.dist(pm.Exponential.dist(4), upper=0.5), stats.truncexpon(2, 0, 0.25)),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_pymc_prior_is_read_as_scipy_defines_it(family):
    make, expected = FAMILIES[family]
    table, levels = read_prior(make(), "The prior"), np.array([0.1, 0.4, 0.9])
    points = expected.ppf(levels)
    np.testing.assert_allclose(prior_quantiles(table, levels[:, None])[:, 0], points, rtol=1e-6)
    values, gradients = zip(*(log_prior(np.array([point]), table) for point in points), strict=True)
    np.testing.assert_allclose(np.diff(values), np.diff(expected.logpdf(points)), atol=1e-6)
    slopes = (expected.logpdf(points + 1e-6) - expected.logpdf(points - 1e-6)) / 2e-6
    np.testing.assert_allclose(np.ravel(gradients), slopes, rtol=1e-5, atol=1e-6)


def test_priors_are_in_the_datas_units_and_cut_to_the_parameters_range():
    x = 50 + 10 * np.random.default_rng(0).standard_normal((100, 2))
    priors = {
        "xi": pm.Normal.dist(1000, 30),
        "omega": pm.Gamma.dist(4, 0.1),
        "h": pm.Normal.dist(0, 0.1),
        "beta": pm.Normal.dist([1, -2], [0.5, 3]),
        "pacf": pm.Uniform.dist(0.2, 5),
    }
    draws = bt.Model(900 + 70 * reference.simulate("e", 100), "e", 1, exog=x, priors=priors).prior(4000, seed=0).draws
    expected = [
        stats.norm(1000, 30),
        stats.gamma(4, 0, 10),
        stats.halfnorm(0, 0.1),
        stats.norm(-2, 3),
        stats.uniform(0.2, 0.8),
    ]
    for values, distribution in zip(
        [draws.xi, draws.omega, draws.h, draws.beta[..., 1], draws.phi], expected, strict=True
    ):
        assert stats.kstest(np.ravel(values), distribution.cdf).pvalue > 1e-3


def test_map_has_no_jacobian():
    y = np.random.default_rng(0).normal(3, 2, 30)
    priors = {"omega": pm.Gamma.dist(5, 4)}
    omega = float(bt.Model(y, "e", 0, fixed={"xi": 3, "g": 0, "h": 0}, priors=priors).fit("map").draws.omega.item())
    assert (5 - 1 - 30) / omega - 4 + np.sum((y - 3) ** 2) / omega**3 == pytest.approx(0, abs=1e-4)


def test_default_prior_draws_are_stationary_with_a_mean_that_exists():
    fit = bt.Model(reference.simulate("e", 100), "e", 3, vary={"h": bt.Terms(seasons=[10])}).prior(300, seed=0)
    assert all(abs(np.roots(np.r_[1, -phi])).max() < 1 for phi in fit.draws.phi[0].values)
    assert fit._result.course().curves(0, 100).h.max() < 0.8
    assert np.isfinite(fit.simulate(50, 300, seed=0)).all(axis=None)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        (lambda: {"g": pm.Gumbel.dist(0, 1)}, "families"),
        (lambda: {"g": 0.3}, "PyMC distribution"),
        (lambda: {"g": pm.Normal.dist(pm.Normal.dist(), 1)}, "constant arguments"),
        (lambda: {"g": pm.Normal.dist(0, -1)}, "invalid"),
        (lambda: {"g": pm.Normal.dist([0, 1], 1)}, "2 entries"),
        (lambda: {"beta": pm.Normal.dist()}, "beta has 0"),
        (lambda: {"h": pm.Uniform.dist(-2, -1)}, "no mass"),
        (lambda: {"phi": pm.Normal.dist()}, "pacf"),
    ],
)
def test_an_unusable_prior_is_refused(priors, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Model(reference.simulate("e", 100), "e", 1, priors=priors())
