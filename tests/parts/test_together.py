"""Each part works wherever a model does, alone and beside the others."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt
from bayes_tghar.api.model import setting_of
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.target import Target
from tests import reference

RECORDED = bt.Recorded(floor=2, cap=6, step=0.1)
VARY = {"omega": bt.Terms(seasons=[12]), "g": bt.Terms(seasons=[12])}
CASES = {
    "ma": {"ma": 2},
    "seasonal": {"seasonal": {5: 1, 12: 1}},
    "log": {"warp": "log", "vary": VARY},
    "boxcox": {"warp": "boxcox", "fixed": {"g": 0, "h": 0}, "seasons": [12]},
    "sinh-arcsinh": {"warp": "sinh-arcsinh", "fixed": {"g": 0, "h": 0}, "ma": 1},
    "half_life": {"half_life": "200h"},
    "all": {"warp": "boxcox", "ma": 1, "seasonal": {12: 1}, "recorded": RECORDED, "vary": VARY, "half_life": 500},
}
pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")


@pytest.fixture(scope="module", params=[(kind, name) for kind in "te" for name in CASES], ids=str)
def case(request):
    kind, name = request.param
    y = np.exp(1.1 + 0.15 * reference.simulate("e", 320, g=0.1, h=0.05))
    y[[3, 100, 101, 200]] = np.nan
    y = pd.Series(y.round(1).clip(2, 6) if name == "all" else y, pd.date_range("2020", periods=320, freq="h"))
    options = CASES[name] | {"kind": kind, "order": 1, "volatility": name == "all" and kind == "e"}
    return y, options, bt.Model(y[:300], **options)


@pytest.fixture(scope="module")
def posterior(case):
    return case[2].fit(seed=0, draws=150, tune=150, chains=2, cores=1, target_accept=0.9)


def test_the_gradient_matches_finite_differences(case):
    problem = setting_of(case[2]).problem
    target, u = Target.of(problem, fit_coordinates(problem)), np.random.default_rng(0).normal(size=problem.free.size)
    np.testing.assert_allclose(target(u / 2)[1], reference.slope(lambda v: target(v)[0], u / 2), rtol=1e-5, atol=1e-6)


def test_the_maximum_is_above_its_neighbours(case):
    best, rng = case[2].fit("mle"), np.random.default_rng(0)
    values = {name: draws.values.ravel() for name, draws in best.draws.items()}
    assert case[2].fix(**values).loglik == pytest.approx(best.loglik, abs=1e-9)
    for _ in range(5):
        moved = {name: each * (1 + 1e-3 * rng.standard_normal(each.size)) for name, each in values.items()}
        moved |= {name: moved[name].clip(-2, 3) for name in moved.keys() & {"warp"}}  # the power may be on its bound
        assert case[2].fix(**moved).loglik < best.loglik + 1e-6


def test_the_methods_agree(case, posterior):
    ends = posterior.forecast(3, seed=0).interval(0.8)
    for method in "laplace", "map":
        other = case[2].fit(method, seed=0).forecast(3, seed=0).interval(0.8)
        assert abs(other - ends).to_numpy().max() < 0.15 * np.ptp(ends.to_numpy())


def test_paths_follow_the_forecast(case, posterior):
    ahead = posterior.forecast(14, seed=0)
    paths = ahead.sample(4000, seed=1)
    np.testing.assert_allclose(ahead.cdf(paths.median(axis=1)), 0.5, atol=0.04)
    assert abs(ahead.mean() - paths.mean(axis=1)).max() < 0.08
    expected = abs(paths.sub(case[0][300:314], axis=0)).mean(axis=1) - abs(paths.diff(axis=1)).mean(axis=1) / 2
    np.testing.assert_allclose(ahead.crps(case[0]), expected, atol=0.05)
    assert posterior.simulate(50, 200, seed=0).stack().median() == pytest.approx(case[0].median(), rel=0.15)


def test_appending_forecasts_as_the_one_step_terms_do(case, posterior):
    later = posterior.append(case[0][300:])
    ahead = posterior.append(case[0][300:-1]).forecast()
    assert ahead.logpdf(case[0]).item() == pytest.approx(later.one_step().logpdf(case[0]).iloc[-1], abs=1e-6)


def test_a_saved_or_pickled_fit_forecasts_as_before(posterior, tmp_path):
    posterior.save(tmp_path / "fit.nc")
    for again in bt.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(posterior)):
        pd.testing.assert_frame_equal(again.forecast(4, seed=0).to_frame(), posterior.forecast(4, seed=0).to_frame())
        assert again.draws.equals(posterior.draws)
        assert repr(again) == repr(posterior)


def test_a_backtests_first_forecast_is_that_of_its_window(case):
    y, options, model = case
    table = bt.backtest(bt.Model(y[:303], **options), 300, method="map", seed=0).table
    assert table["crps"].iloc[0] == pytest.approx(model.fit("map").forecast().crps(y).item(), rel=1e-4)
    reweighted = bt.backtest(bt.Model(y[:306], **options), 300, method="laplace", seed=0).table
    np.testing.assert_allclose(reweighted["crps"].iloc[:3], table["crps"], atol=0.04)


def test_the_largest_order_of_a_selection_is_that_orders_fit(case):
    assert bt.select_order(case[2], 1).loglik[1] == pytest.approx(case[2].fit("mle").loglik, abs=1e-4)


def test_the_reports_name_every_parameter(posterior):
    assert {label.split("[")[0] for label in posterior.summary().index} == set(posterior.draws)
    assert np.isfinite(posterior.residuals().dropna()).all()
    assert posterior.moments(3).acf.sel(lag=1).mean() == pytest.approx(posterior.y.autocorr(), abs=0.15)


@pytest.mark.parametrize("method", ["male", "letter-values", "independent"])
def test_the_papers_estimators_stay_the_papers(case, method):
    with pytest.raises(bt.InputError, match="paper's"):
        case[2].fit(method)
