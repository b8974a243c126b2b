"""Warps, against fits to the warped values, SciPy's transforms and quadrature."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_tghar as bt
from tests import reference

Y = np.exp(1 + 0.15 * reference.simulate("e", 300, g=0.1, h=0.05))
CURVES = {
    "log": (bt.Warp("log", 0.5), lambda y: np.log(y + 0.5)),
    "sqrt": (bt.Warp("sqrt"), np.sqrt),
    "boxcox": (bt.Warp("boxcox", power=-0.3), lambda y: special.boxcox(y, -0.3)),
    "asinh": (bt.Warp("asinh", scale=2), lambda y: np.arcsinh(y / 2)),
    "logit": (bt.Warp("logit", 1), lambda y: special.logit((y + 1) / 22)),
    "sinh-arcsinh": (
        bt.Warp("sinh-arcsinh", -3, scale=2, skew=0.3, tail=0.7),
        lambda y: np.sinh(0.7 * np.arcsinh((y - 3) / 2) - 0.3),
    ),
}


def model(name, kind, warp=None, **options):
    return bt.Model(Y, kind, 1, warp=warp or name, **({"lower": 0, "upper": 20} if name == "logit" else {}), **options)


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("name", CURVES)
def test_a_warp_gives_the_fit_to_the_warped_values_less_the_jacobian(name, kind):
    warp, curve = CURVES[name]
    ours, plain = model(name, kind, warp).fit("mle"), bt.Model(curve(Y), kind, 1).fit("mle")
    slopes = (curve(Y + 1e-5) - curve(Y - 1e-5))[kind == "e" :] / 2e-5
    assert ours.loglik == pytest.approx(plain.loglik + np.log(slopes).sum(), abs=1e-5)
    levels = [0.01, 0.5, 0.99]
    expected = plain.forecast(5, seed=0).quantile(levels)
    np.testing.assert_allclose(curve(ours.forecast(5, seed=0).quantile(levels)), expected, atol=1e-4)
    assert ours.one_step().logpdf(ours.y).sum() == pytest.approx(ours.loglik, abs=1e-8)


def test_box_coxs_power_is_scipys():
    y = np.random.default_rng(0).gamma(3, size=400)
    fit = bt.Model(y, order=0, warp="boxcox", fixed={"g": 0, "h": 0}).fit("mle")
    assert fit.draws.warp.item() == pytest.approx(stats.boxcox(y)[1], abs=1e-4)


def test_sinh_arcsinhs_constants_are_recovered():
    y = np.sinh((np.arcsinh(np.random.default_rng(0).standard_normal(20_000)) + 0.4) / 0.7)
    fit = bt.Model(y, order=0, warp=bt.Warp("sinh-arcsinh", 0, scale=1), fixed={"g": 0, "h": 0}).fit("mle")
    table = fit.summary().loc[["warp[skew]", "warp[tail]"]]
    assert (abs(table.iloc[:, 0] - [0.4, 0.7]) < 4 * table.iloc[:, 1]).all()
    assert (table.iloc[:, 1] < 0.1).all()


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize(("name", "method"), [*((name, "map") for name in CURVES), ("boxcox", "laplace")])
@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")
def test_the_mean_and_the_crps_are_the_integrals_of_the_cdf(name, method, kind):
    options = {"draws": 50} if method == "laplace" else {}
    ahead = model(name, kind, fixed={"g": 0.2, "h": 0.15}).fit(method, seed=0, **options).forecast(1)
    levels = special.ndtr(scores := np.linspace(-7.5, 7.5, 6001))
    values = ahead.quantile(levels).to_numpy()[0]
    assert ahead.mean().item() == pytest.approx(integrate.simpson(values * stats.norm.pdf(scores), x=scores), rel=1e-4)
    for y in 1.0, 3.0, 15.0:
        pinball = 2 * ((y < values) - levels) * (values - y) * stats.norm.pdf(scores)
        assert ahead.crps([y]).item() == pytest.approx(integrate.simpson(pinball, x=scores), rel=1e-4)


def test_a_log_warp_turns_straight_beyond_its_reach():
    fit = bt.Model(Y, order=0, warp=bt.Warp("log", centre=1, reach=(0, 20))).fix(xi=2, omega=1, g=0.3, h=0.2)
    x = 1 + reference.tau(special.ndtri([0.5, 0.999]), 0.3, 0.2)
    np.testing.assert_allclose(fit.forecast().quantile([0.5, 0.999]), [[np.e, 20 + 20 * (x[1] - np.log(20))]])


@pytest.mark.parametrize("name", CURVES)
def test_a_change_of_units_changes_only_the_units(name):
    limits = {"lower": 0, "upper": 20_000} if name == "logit" else {}
    before, after = model(name, "e").fit("map"), bt.Model(1000 * Y, "e", 1, warp=name, **limits).fit("map")
    np.testing.assert_allclose(after.forecast().interval(), 1000 * before.forecast().interval(), rtol=1e-5)


@pytest.mark.parametrize("name", ["log", "sqrt", "boxcox", "logit"])
def test_a_value_outside_the_domain_is_refused_with_a_shift_that_works(name):
    with pytest.raises(bt.InputError, match="shift=") as refusal:
        bt.Model(Y - 3, order=1, warp=name)
    shift = float(str(refusal.value).split("shift=")[1].split(")")[0])
    fit = bt.Model(Y - 3, order=1, warp=bt.Warp(name, shift)).fit("map")
    assert np.isfinite(fit.forecast(3, seed=0).crps(Y[:3] - 3)).all()
    with pytest.raises(bt.InputError, match="shift="):
        fit.append([-100.0])


@pytest.mark.parametrize("kind", "te")
@pytest.mark.parametrize("name", ["log", "sqrt", "boxcox"])
@pytest.mark.filterwarnings("ignore:The forecast lies far outside")  # as a log's does, iterated on such a series
def test_zeros_get_a_shift_or_a_bin_by_default(name, kind):
    y = np.maximum(Y - 2.2, 0)
    ahead = bt.Model(y, kind, 1, warp=name, recorded=bt.Recorded(floor=0)).fit("map").forecast(40, seed=0)
    assert ahead.quantile(0.0).min() == 0
    assert ahead.cdf(np.zeros(40)).iloc[-1] == pytest.approx(np.mean(y == 0), abs=0.08)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "cube"}, "A warp"),
        ({"name": "log", "power": 1}, "no constant"),
        ({"name": "boxcox", "power": 30}, "between"),
        ({"name": "asinh", "scale": 0}, "positive"),
        ({"name": "log", "shift": np.nan}, "shift"),
        ({"name": "log", "centre": -1}, "centre"),
        ({"name": "log", "reach": (0, 1)}, "reach"),
    ],
    ids=str,
)
def test_a_bad_warp_is_refused(arguments, message):
    with pytest.raises(bt.InputError, match=message):
        bt.Model(Y, warp=bt.Warp(**arguments))
