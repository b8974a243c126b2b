"""The keywords of `TGHARt` and `TGHARe` that add a part, `history`, and `StationaryAR`."""

from contextlib import nullcontext

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import levinson_durbin

import bayes_tghar as bt
from tests import reference

SERIES = {"t": bt.TGHARt, "e": bt.TGHARe}
Y = 6 + reference.simulate("t", 60)
GAPPY = np.where(np.isin(np.arange(60), [9, 38]), np.nan, Y)
VALUES = {"xi": 6.0, "omega": 1.2, "g": 0.3, "h": 0.1, "phi": [0.6, -0.2]}
LOG, BOXCOX = bt.Warp("log", centre=6), bt.Warp("boxcox", centre=6)
# The keywords of Model, the values for fix, and the keywords of a distribution.
PARTS = {
    "plain": ({}, {}, {}),
    "ma": ({"ma": 2}, {"ma": [0.4, 0.2]}, {"ma": [0.4, 0.2]}),
    "seasonal": ({"seasonal": {2: 1, 6: 2}}, {"seasonal": [0.3, 0.4, 0.1]}, {"seasonal": {6: [0.4, 0.1], 2: 0.3}}),
    "log": ({"warp": LOG}, {}, {"warp": LOG}),
    "boxcox": ({"warp": BOXCOX}, {"warp": [0.3]}, {"warp": BOXCOX, "warp_constants": 0.3}),
    "recorded": ({"recorded": bt.Recorded(5.5, 8, 0.1)}, {}, {"recorded": bt.Recorded(5.5, 8, 0.1)}),
    "limits": ({"half_life": 20, "upper": 7}, {}, {"half_life": 20, "upper": 7}),
    "volatility": ({"volatility": True}, {"volatility": [0.8, 0.3, 1.0]}, {"volatility": [0.8, 0.3, 1.0]}),
}
CASES = [(kind, part) for kind in SERIES for part in PARTS if (kind, part) != ("t", "volatility")]


def fixed(kind, part, y):
    keywords, values, _ = PARTS[part]
    return bt.Model(y, kind, 2, **{"recorded": False} | keywords).fix(**VALUES, **values)


def law(kind, part, steps, **options):
    return SERIES[kind].dist(*VALUES.values(), steps, **PARTS[part][2], **options)


def deviations(part, y):
    power = {"log": 1e-9, "boxcox": 0.3}.get(part, 1)
    return 6 * np.expm1(power * np.log(y / 6)) / power


@pytest.mark.parametrize(("kind", "part"), CASES)
def test_the_density_is_a_fits_likelihood_for_one_series_and_for_a_batch(kind, part):
    expected = [fixed(kind, part, y).loglik for y in (Y, GAPPY)]
    assert pm.logp(law(kind, part, 60), GAPPY).eval() == pytest.approx(expected[1], abs=1e-8)
    np.testing.assert_allclose(pm.logp(law(kind, part, 60, size=2), np.array([Y, GAPPY])).eval(), expected, atol=1e-8)


@pytest.mark.parametrize(("kind", "part"), CASES)
def test_draws_are_distributed_as_a_fits_simulations(kind, part):
    ours = pm.draw(law(kind, part, 8, size=3000), random_seed=1)
    theirs = fixed(kind, part, Y).simulate(8, 3000, seed=2).to_numpy().T
    features = [np.c_[y[:, 0], y[:, 7:] - y[:, [6, 5, 1]]].round(9) for y in (ours, theirs)]
    assert stats.ks_2samp(*features).pvalue.min() > 1e-4


@pytest.mark.parametrize("y", [Y, GAPPY], ids=["complete", "gaps"])
@pytest.mark.parametrize(
    ("kind", "part"), [case for case in CASES if case != ("t", "recorded") and case[1] != "limits"]
)
def test_the_density_given_a_history_is_the_joint_less_the_historys(kind, part, y):
    whole = fixed(kind, part, y).loglik - fixed(kind, part, y[:40]).loglik
    given = law(kind, part, 20, history=deviations(part, y[:40]))
    assert pm.logp(given, y[40:]).eval() == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize("past", [0, 1, 2, 30])
def test_a_history_of_any_length_has_the_reference_density_and_gradient(kind, past):
    loglik, point, trend = getattr(reference, f"loglik_{kind}"), np.hstack(list(VALUES.values())), np.arange(40) / 50

    def expected(x):
        mu = x[0] + trend
        return loglik(Y[:40], mu, *x[1:4], x[4:]) - (loglik(Y[:past], mu[:past], *x[1:4], x[4:]) if past else 0)

    x = pt.dvector(shape=(6,))
    mu = x[0] + trend
    logp = pm.logp(SERIES[kind].dist(mu[past:], x[1], x[2], x[3], x[4:], history=Y[:past] - mu[:past]), Y[past:40])
    value, gradient = pytensor.function([x], [logp, pt.grad(logp, x)])(point)
    assert value == pytest.approx(expected(point))
    np.testing.assert_allclose(gradient, reference.slope(expected, point), rtol=1e-5)


@pytest.mark.parametrize(("kind", "part"), [case for case in CASES if case != ("t", "recorded")])
def test_draws_given_a_history_follow_the_forecast(kind, part):
    draws = pm.draw(law(kind, part, 4, size=4000, history=deviations(part, Y)), random_seed=1)
    assert_follow(draws, fixed(kind, part, Y).forecast(4, seed=1))


def assert_follow(draws, forecast):
    """Each quantile has its share of the draws below it, to within four standard errors."""
    levels = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    quantiles, error = forecast.quantile(levels).to_numpy(), 4 * np.sqrt(levels * (1 - levels) / len(draws))
    assert ((draws[..., None] < quantiles).mean(axis=0) < levels + error).all()
    assert ((draws[..., None] <= quantiles).mean(axis=0) > levels - error).all()


@pytest.mark.parametrize("kind", SERIES)
def test_each_series_of_a_batch_continues_its_own_history_through_any_gap(kind):
    histories = np.array([Y[:40] + 3, GAPPY[:40]])
    draws = pm.draw(law(kind, "plain", 2, size=(300, 2), history=histories - 6), random_seed=1)
    for k, history in enumerate(histories):
        assert_follow(draws[:, k], fixed(kind, "plain", history).forecast(2, seed=1))


def test_model_e_may_vary_in_time_since_it_remembers_only_deviations():
    omega, history = np.array([1.0, 50.0]), [3.0, -2.0]
    given = bt.TGHARe.dist(0, omega, 0, 0, [0.6, -0.2], history=history, size=2000)
    means = np.array([-1.8, 0.6 * 1.0 + 0.4])
    assert pm.logp(given, [1.0, 9.0]).eval()[0] == pytest.approx(stats.norm.logpdf([1, 9], means, omega).sum())
    assert stats.kstest(pm.draw(given, random_seed=1)[:, 0] + 1.8, "norm").pvalue > 1e-3
    with pytest.raises(bt.InputError, match="complete at its end"):
        pm.draw(bt.TGHARe.dist(0, omega, 0, 0, [0.6, -0.2], history=[3.0, np.nan]))


def test_a_warp_takes_its_centre_from_the_observed_values_as_a_model_does():
    with pm.Model() as own:
        bt.TGHARe("y", *VALUES.values(), warp="asinh", observed=pm.Data("values", Y))
    assert own.logp().eval() == pytest.approx(bt.Model(Y, "e", 2, warp="asinh").fix(**VALUES).loglik)


def test_a_warps_constant_out_of_range_or_a_value_outside_its_domain_has_no_density():
    for constant, y in ((9.0, Y), (0.3, Y - 6)):
        assert pm.logp(bt.TGHARe.dist(*VALUES.values(), 60, warp=BOXCOX, warp_constants=constant), y).eval() == -np.inf
    assert pm.logp(law("t", "log", 60), Y - 6).eval() == -np.inf


@pytest.mark.parametrize(
    ("kind", "keywords", "message"),
    [
        ("t", {"history": [1.0], "g": np.zeros(60)}, "the past of g, which varies"),
        ("e", {"history": [1.0], "omega": np.ones(60), "volatility": [0, 0, 1]}, "the past of omega"),
        ("t", {"history": [1.0], "recorded": bt.Recorded(0)}, "bin of each past value"),
        ("e", {"history": np.zeros((3, 5))}, r"history has \(3,\)"),
        ("e", {"recorded": "auto"}, r"Model\(y\).recorded"),
        ("e", {"seasonal": [0.3]}, "dict of coefficients by period"),
        ("e", {"warp": "boxcox"}, "needs 1: power"),
        ("e", {"warp_constants": 0.5}, "needs none"),
        ("e", {"warp": "log", "observed": Y - 6}, "shift"),
        ("e", {"warp": "asinh", "observed": None, "steps": 5}, r"Warp\('asinh', centre=..., scale=...\)"),
        ("e", {"half_life": "2D"}, "in steps"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_reason(kind, keywords, message):
    with pm.Model(), pytest.raises(bt.InputError, match=message):
        SERIES[kind]("y", **{"mu": 6, "omega": 1, "g": 0, "h": 0, "phi": 0.5, "observed": Y} | keywords)


@pytest.mark.parametrize("keywords", [{"ma": 1.5}, {"seasonal": {4: [0.7, 0.4]}}])
def test_a_polynomial_with_a_root_inside_the_circle_has_no_density_and_no_draws(keywords):
    given = bt.TGHARt.dist(*VALUES.values(), 60, **keywords)
    assert pm.logp(given, Y).eval() == -np.inf
    with pytest.raises(bt.InputError, match="not stationary"):
        pm.draw(given)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_stationary_ar_is_uniform_over_the_partial_autocorrelations(order):
    with pm.Model(coords={"site": range(200)}) as own:
        phi = bt.StationaryAR("phi", order, dims=("site", "lag"))
    coefficients, partials = pm.draw([phi, own["phi_pacf"]], random_seed=1)
    assert stats.kstest(partials.ravel(), "uniform", (-1, 2)).pvalue > 1e-3
    for row, expected in zip(coefficients[:20], partials, strict=False):
        found = levinson_durbin(arma_acf(np.r_[1, -row], [1], order + 1), order, isacov=True)[2][1:]
        np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore:`find_MAP` will:FutureWarning", "error::UserWarning")
def test_a_flat_phi_is_warned_of_and_stationary_ar_leads_find_map_to_the_maximum():
    y = bt.datasets.load("mast")["2017-06"]

    def own(phi):
        with pm.Model() as model:
            bt.TGHARe("y", pm.Flat("xi"), pm.HalfFlat("omega"), pm.Flat("g"), pm.HalfFlat("h"), phi(), observed=y)
        return model

    with pytest.warns(UserWarning, match="find_MAP stops where it is.*StationaryAR"):
        own(lambda: pm.Flat("phi", shape=2))
    model, point = bt.Model(y, "e", 2), pm.find_MAP(model=own(lambda: bt.StationaryAR("phi", 2)), progressbar=False)
    assert model.from_draws(point).loglik == pytest.approx(model.fit("mle").loglik, abs=1e-3)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("name", "prior", "is_safe"),
    [
        ("phi", lambda: pm.Uniform("x", -1, 1), True),
        ("phi", lambda: pm.Uniform("x", -1, 1, shape=2)[:, None], True),
        ("phi", lambda: pm.Uniform("x", -0.4, 0.4, shape=2), True),
        ("phi", lambda: pm.Uniform("x", -1, 1, shape=2), False),
        ("phi", lambda: pm.Uniform("x", -2, 2), False),
        ("ma", lambda: pm.Normal("x"), False),
        ("h", lambda: pm.Normal("x", shape=2)[:, None], False),
        ("h", lambda: pm.HalfNormal("x", pm.Exponential("spread", 1)), True),
    ],
)
def test_only_a_prior_that_leaves_the_valid_range_is_warned_of(name, prior, is_safe):
    with pm.Model(), nullcontext() if is_safe else pytest.warns(UserWarning, match=f"The prior of {name} reaches"):
        bt.TGHARt("y", **{"mu": 6, "omega": 1, "g": 0, "h": 0, "phi": 0.5, name: prior()}, observed=[Y, Y])


def test_the_classes_own_logp_and_support_point_agree_with_pymcs():
    given, volatility = law("e", "volatility", 60), PARTS["volatility"][2]["volatility"]
    expected = reference.loglik_e(Y, *VALUES.values(), volatility)
    assert bt.TGHARe.logp(Y, *VALUES.values(), 60, volatility).eval() == pytest.approx(expected)
    np.testing.assert_array_equal(bt.TGHARe.support_point(given, None, 6.0).eval(), np.full(60, 6.0))
