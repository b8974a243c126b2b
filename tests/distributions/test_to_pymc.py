import numpy as np
import pymc as pm
import pytest

import bayes_tghar as bt
from bayes_tghar.stacks import effective_size
from tests import reference

WIND = bt.datasets.load("mast")["2017-06"][:300].copy()
WIND.iloc[[20, 21, 100]] = np.nan
STRUCTURES = {
    "t": {"kind": "t", "order": 2, "seasons": [24]},
    "e": {"kind": "e", "order": 1, "trend": True, "volatility": True, "vary": {"omega": bt.Terms(seasons=[24])}},
    "no lags": {"kind": "e", "order": 0, "fixed": {"g": 0}},
}


@pytest.fixture(scope="module", params=STRUCTURES)
def model(request):
    return bt.Model(WIND, **STRUCTURES[request.param])


@pytest.mark.filterwarnings("ignore:`find_MAP` will:FutureWarning")
def test_find_map_gives_the_map_fit(model):
    found, fit = pm.find_MAP(model=model.to_pymc(), progressbar=False, tol=1e-12), model.fit("map")
    for name, values in fit.draws.items():
        if values.size:
            np.testing.assert_allclose(found[name], values[0, 0], rtol=1e-3, atol=1e-3, err_msg=name)


def test_the_prior_predictive_has_whole_series_on_the_models_times(model):
    prior = pm.sample_prior_predictive(200, model=model.to_pymc(), random_seed=1)
    y = prior.prior_predictive["y"]
    assert np.isfinite(y).all()
    assert y.indexes["time"].equals(WIND.index)
    ours = model.prior(2000, seed=1).draws["omega"].median().item()
    assert (prior.prior["omega"] < ours).mean().item() == pytest.approx(0.5, abs=0.15)


def test_the_graph_leads_from_theta_to_the_series(model):
    pytest.importorskip("graphviz")
    source = pm.model_to_graphviz(model.to_pymc()).source
    for part in (f"TGHAR{model.kind}", "JointPrior", "theta -> omega", "omega -> y"):
        assert part in source


def test_jax_has_the_same_density_and_gradient():
    jax = pytest.importorskip("jax")
    from pymc.sampling.jax import get_jaxified_logp

    model = bt.Model(WIND, **STRUCTURES["e"]).to_pymc()
    ((name, start),) = model.initial_point().items()
    point = np.linspace(-1, 1, start.size)
    value, (gradient,) = jax.value_and_grad(get_jaxified_logp(model))([point])
    logp = model.compile_logp()
    assert value == pytest.approx(logp({name: point}))
    np.testing.assert_allclose(gradient, reference.slope(lambda x: logp({name: x}), point), rtol=1e-4)


def test_sampling_agrees_with_the_laplace_fit():
    model = bt.Model(WIND, "e", 1)
    options = {"draws": 300, "tune": 200, "chains": 1, "progressbar": False, "compute_convergence_checks": False}
    posterior = pm.sample(model=model.to_pymc(), nuts_sampler="pymc", random_seed=1, **options).posterior
    expected = model.fit("laplace", seed=1, draws=4000).draws
    for name in ("omega", "g", "phi"):
        draws = posterior[name].to_numpy().reshape(1, -1)
        assert effective_size(draws) > 50
        error = expected[name].std().item() / np.sqrt(effective_size(draws))
        assert draws.mean() == pytest.approx(expected[name].mean().item(), abs=4 * error)
