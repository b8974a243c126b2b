"""`Model.build`. The kernels' own likelihood and prior table, which share no graph with it, are the reference."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.stacks import effective_size
from tests import reference

WIND = bt.datasets.load("mast")["2017-06"][:200].copy()
WIND.iloc[[20, 21, 100]] = np.nan
STUCK = WIND.mask((np.arange(200) >= 50) & (np.arange(200) < 62), 6.5)
EXOG = pd.DataFrame({"x": 2 + np.sin(np.arange(200.0))}, WIND.index)
STRUCTURES = {
    "t": {"kind": "t", "order": 2, "seasons": [24]},
    "no lags": {"kind": "e", "order": 0, "fixed": {"g": 0}},
    "origins": {"order": 1, "trend": True, "volatility": True, "vary": dict.fromkeys("gh", bt.Terms(exog=EXOG))},
    "warp and bins": {"order": 1, "warp": "boxcox", "recorded": bt.Recorded(cap=14, step=0.5), "ma": 1},
    "known warp": {"kind": "t", "order": 1, "warp": "log", "recorded": bt.Recorded(floor=2), "half_life": "2D"},
    "lags": {"kind": "t", "order": 2, "ma": 2, "seasonal": {2: 1, 24: 2}, "warp": "sinh-arcsinh"},
    "stuck": {"y": STUCK, "order": 1, "recorded": bt.Recorded(stuck=8), "upper": 15},
    "past": {
        "y": STUCK,
        "order": 1,
        "others": EXOG,
        "terms": [bt.terms.Lag(3, of="x"), bt.terms.Average(6)],
        "vary": {"omega": [bt.terms.Activity(6)]},
        "recorded": bt.Recorded(stuck=8),
    },
}


def built(model, *arguments, **given):
    with pm.Model() as own:
        model.build(*arguments, **given)
    return own


def point_of(own, seed):
    """A point of the sampler's space, and every named value there."""
    rng = np.random.default_rng(seed)
    point = {name: value + rng.standard_normal(value.shape) for name, value in own.initial_point().items()}
    names = own.unobserved_value_vars
    values = own.compile_fn(names, inputs=own.value_vars, on_unused_input="ignore")(point)
    return point, {each.name: value for each, value in zip(names, values, strict=True)}


@pytest.fixture(scope="module", params=STRUCTURES)
def pair(request):
    model = bt.Model(**{"y": WIND} | STRUCTURES[request.param])
    return model, built(model)


@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")
def test_the_series_has_the_likelihood_of_a_fit_with_the_same_values(pair):
    model, own = pair
    point, values = point_of(own, 1)
    assert own.compile_logp(own["y"])(point) == pytest.approx(model.from_draws(values).loglik, abs=1e-8)


def test_the_gradient_is_that_of_the_density(pair):
    own, (point, _) = pair[1], point_of(pair[1], 2)
    logp, ends = own.compile_logp(), np.cumsum([value.size for value in point.values()])

    def density(x):
        return logp({n: part.reshape(v.shape) for (n, v), part in zip(point.items(), np.split(x, ends), strict=False)})

    expected = reference.slope(density, np.hstack(list(point.values())), 1e-5)
    np.testing.assert_allclose(own.compile_dlogp()(point), expected, rtol=1e-4, atol=1e-5)


def test_the_prior_predictive_has_the_models_prior_names_dims_and_limits(pair):
    model, own = pair
    prior, expected = pm.sample_prior_predictive(150, model=own, random_seed=1), model.prior(3000, seed=1).draws
    ours, y = model.from_draws(prior), prior.prior_predictive["y"]
    assert ours.method == "prior"
    for name, values in expected.items():
        if values.size and values.std() > 0:
            assert prior.prior[name].dims == values.dims
            np.testing.assert_array_equal(prior.prior[name], ours.draws[name])
            both = (each.to_numpy().reshape(each.sizes["draw"], -1) for each in (prior.prior[name], values))
            assert stats.ks_2samp(*both).pvalue.min() > 1e-4, name
    assert y.indexes["time"].equals(WIND.index)
    assert np.isfinite(y).all()
    assert y.max() <= (model.upper or getattr(model.recorded, "cap", None) or np.inf)


def test_users_priors_keep_their_densities_and_bounds():
    priors = {
        "xi": pm.StudentT.dist(4, mu=7, sigma=2),
        "omega": pm.Gamma.dist(3, 2),
        "g": pm.Laplace.dist(0.1, 0.2),
        "h": pm.Beta.dist(2, 9),
        "beta": pm.Normal.dist([0, 1], [1, 3]),
        "pacf": pm.Uniform.dist(0.2, 0.99),
    }
    own = built(bt.Model(WIND, "e", 1, seasons=[24], priors=priors))
    for name, prior in priors.items():
        values = pm.draw(prior, 2, random_seed=1).reshape(2, *own[name].type.shape)
        ours, theirs = ([pm.logp(law, value).sum().eval() for value in values] for law in (own[name], prior))
        assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0])
    assert pm.logp(own["pacf"], [0.1]).eval() == -np.inf


@pytest.mark.parametrize("kind", "te")
def test_each_transform_has_its_inverse_and_its_jacobian(kind):
    own, partials = (
        built(bt.Model(WIND, kind, 3, seasons=[24], priors={"omega": pm.Uniform.dist(0.5, 9)})),
        pt.constant([0.9, -0.2, 0.1]),
    )
    for variable, transform in own.rvs_to_transforms.items():
        if transform is not None:
            u, at = variable.type(), 3 * np.random.default_rng(0).standard_normal(variable.type.shape)
            value = transform.backward(u, partials)
            outputs = [
                transform.forward(value, partials),
                transform.log_jac_det(u, partials),
                pytensor.gradient.jacobian(value, u),
            ]
            back, log_jacobian, jacobian = pytensor.function([u], outputs)(at)
            np.testing.assert_allclose(back, at, atol=1e-6)
            assert log_jacobian == pytest.approx(np.linalg.slogdet(np.atleast_2d(jacobian))[1])


@pytest.mark.filterwarnings("ignore:`find_MAP` will:FutureWarning")
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_find_map_gives_the_map_fit_in_any_units(unit):
    model = bt.Model(unit * WIND, "e", 2, trend=True)
    fit, expected = model.from_draws(pm.find_MAP(model=built(model), progressbar=False)), model.fit("map")
    spread = model.fit("laplace", seed=1).draws.std()
    assert (abs(fit.draws - expected.draws) / spread).max().to_dataarray().max() < 0.01


def test_a_keyword_replaces_a_block_and_is_recorded_under_the_prefix():
    north, south = bt.Model(WIND, "e"), bt.Model(WIND[:120], "t", 1, trend=True)
    with pm.Model() as own:
        g = pm.Normal("g", 0, 0.3)
        first = north.build(g=g, phi=bt.StationaryAR("phi", 3))
        second = south.build("south_", g=g, h=0.05, xi=2 * pm.Normal("half", 3))
    assert (first, second) == (own["y"], own["south_y"])
    assert {each.name for each in own.free_RVs} == {
        *("g", "phi_pacf", "xi", "omega", "h"),
        *("half", "south_omega", "south_pacf", "south_beta"),
    }
    point, values = point_of(own, 1)
    fits = north.from_draws(values), south.from_draws(values, "south_")
    assert (fits[0].model.order, fits[1].draws["g"].item(), fits[1].draws["h"].item()) == (3, values["g"], 0.05)
    assert own.compile_logp(own.observed_RVs)(point) == pytest.approx(sum(fit.loglik for fit in fits))


def test_the_graph_leads_from_each_prior_to_the_series():
    pytest.importorskip("graphviz")
    own = built(bt.Model(WIND, "e", 2, seasons=[24], ma=1))
    edges = {line.strip() for line in pm.model_to_graphviz(own).source.splitlines() if "->" in line}
    to_y = {f"{name} -> y" for name in ("xi", "omega", "g", "h", "phi", "beta", "ma")}
    assert edges == to_y | {"pacf -> phi", "ma_pacf -> ma", "pacf -> xi"}
    assert "g ~ Normal(0, 0.5)" in own.str_repr()
    assert "pacf" not in own["xi"].str_repr()


def test_sampling_and_all_that_follows_it():
    import arviz as az

    model = bt.Model(WIND, "e", 1)
    options = {"draws": 300, "tune": 200, "chains": 1, "progressbar": False, "compute_convergence_checks": False}
    with built(model) as own:
        trace = pm.sample(nuts_sampler="pymc", random_seed=1, **options)
        few = trace.isel(draw=slice(20), missing_dims="ignore")
        loglik = pm.compute_log_likelihood(few, extend_inferencedata=False, progressbar=False)["y"]
    assert set(az.summary(trace).index) == {"xi", "omega", "g", "h", "pacf[1]", "phi[1]"}
    with pytest.warns(bt.FitWarning):
        fit = model.from_draws(trace)
    assert fit.diagnostics["divergences"] == trace.sample_stats["diverging"].sum()
    terms = fit.to_arviz(log_likelihood=True).log_likelihood["y"]
    np.testing.assert_allclose(loglik, terms.sum("time")[:, :20])
    expected = model.fit("laplace", seed=1, draws=4000).draws
    for name in ("omega", "g", "phi"):
        draws = fit.draws[name].to_numpy().reshape(1, -1)
        assert effective_size(draws) > 50
        error = expected[name].std().item() / np.sqrt(effective_size(draws))
        assert draws.mean() == pytest.approx(expected[name].mean().item(), abs=4 * error)

    with pm.do(own, {"phi": np.zeros(1), "g": 0.0}):
        white = pm.sample_posterior_predictive(few, random_seed=1, progressbar=False).posterior_predictive["y"][0]
    scores = ((white - few.posterior["xi"][0]) / few.posterior["omega"][0]).to_numpy()
    z = bt.tau_inverse(scores, 0, few.posterior["h"][0].to_numpy()[:, None])
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: {"gamma": 1}, "A keyword of build"),
        (lambda: {"g": pm.Normal("each", shape=3)}, r"g has the shape \(3,\), but this model needs one number"),
        (lambda: {"beta": pm.Normal("one")}, "needs 2 values"),
        (lambda: {"phi": [1.2]}, "not stationary"),
        (lambda: {"omega": -1}, "omega must be positive"),
        (lambda: {"h": pm.HalfNormal("tail")}, "holds h fixed"),
        (lambda: {"phi": [0.5], "pacf": [0.5]}, "only one of the two"),
        (lambda: {"prefix": 3}, "prefix must be text"),
        (lambda: pm.Normal("g").name and {}, "already has a variable named 'g'"),
        (lambda: pm.modelcontext(None).add_coord("time", range(5)) or {}, "another dimension named 'time'"),
    ],
)
def test_a_mistake_is_named(given, message):
    with pm.Model(), pytest.raises(bt.InputError, match=message):
        bt.Model(WIND, "e", 1, seasons=[24], fixed={"h": 0.1}).build(**given())


def test_build_needs_a_pymc_model():
    with pytest.raises(bt.InputError, match=r"with pm\.Model"):
        bt.Model(WIND).build()
