"""NUTS is handed the kernel's density with no graph. The PyMC model is the reference for it."""

import numpy as np
import pymc as pm
import pytensor
import pytest

import bayes_tghar as bt
from bayes_tghar.api.model import setting_of
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.target import Target

WIND = bt.datasets.load("mast")["2017-06"][:200].copy()
WIND.iloc[[20, 21, 100]] = np.nan
EVERY = {name: bt.Terms(seasons=[24], exog=10.0 + np.cos(np.arange(200))) for name in ("omega", "g", "h")}
STRUCTURES = {
    "t": {"kind": "t", "order": 2, "seasons": [24], "priors": {"g": pm.Laplace.dist(0.1, 0.2)}},
    "e": {"kind": "e", "order": 1, "trend": True, "volatility": True, "fixed": {"g": 0}},
    "vary": {"kind": "t", "order": 0, "vary": EVERY | {"h": bt.Terms(exog=2.0 + np.sin(np.arange(200)))}},
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_samplers_density_and_gradient_are_those_of_the_pymc_model(name):
    model = bt.Model(WIND, **STRUCTURES[name])
    problem, reference = setting_of(model).problem, model.to_pymc()
    target = Target.of(problem, fit_coordinates(problem))
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        logp = reference.logp()
        graph = pytensor.function(reference.value_vars, [logp, pytensor.grad(logp, reference.value_vars[0])])
    for u in np.random.default_rng(0).standard_normal((3, problem.free.size)):
        (value, gradient), (expected, slope) = target(u), graph(u)
        assert np.isfinite(value)
        assert value + problem.constant == pytest.approx(expected, abs=1e-8)
        np.testing.assert_allclose(gradient, slope, rtol=1e-7, atol=1e-8)
