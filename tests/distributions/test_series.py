import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr

import bayes_tghar as bt
from tests import reference

pytestmark = pytest.mark.filterwarnings("error::pymc.exceptions.ImputationWarning")

PROCESSES = [(bt.TGHARt, reference.loglik_t), (bt.TGHARe, reference.loglik_e)]
both = pytest.mark.parametrize(("series", "loglik"), PROCESSES, ids="te")

Y = reference.simulate("t", 12, xi=1)
GAPPY = np.where(np.isin(np.arange(12), [0, 5, 6]), np.nan, Y)
PARAMETERS = (1.0, 1.5, 0.3, 0.1, [0.5, 0.2])


@both
@pytest.mark.parametrize("phi", [[], 0.6, [0.5, 0.2]], ids=["order 0", "scalar", "order 2"])
def test_logp_equals_the_reference(series, loglik, phi):
    mu = np.linspace(0, 1, 12)
    logp = pm.logp(series.dist(mu, 1.5, 0.3, 0.1, phi), GAPPY).eval()
    assert logp == pytest.approx(loglik(GAPPY, mu, 1.5, 0.3, 0.1, np.atleast_1d(phi)))


@both
def test_integer_and_single_precision_arguments_are_read_as_they_are(series, loglik):
    y, omega = np.arange(6) % 4, pt.iscalar()
    distribution = series.dist(np.int8(1), omega, np.float32(0.25), 0, (pt.constant(0.5), 0), np.int32(6))
    assert pm.logp(distribution, y).eval({omega: 2}) == pytest.approx(loglik(y * 1.0, 1, 2, 0.25, 0, [0.5, 0]))
    assert distribution.eval({omega: 2}).dtype == np.float64


@both
@pytest.mark.parametrize("order", [0, 2])
def test_a_batch_equals_a_loop(series, loglik, order):
    y = np.stack([Y, GAPPY, Y[::-1]])
    mu, omega = np.linspace(0, 1, 12), np.array([[1.0], [2], [3]])
    g, phi = np.array([0.3, -0.2]).reshape(2, 1, 1), np.array([[0.5, 0.2], [0, 0.3], [-0.4, 0]])[:, :order]
    expected = [[loglik(y[i], mu, omega[i, 0], skew, 0.1, phi[i]) for i in range(3)] for skew in g.ravel()]
    np.testing.assert_allclose(pm.logp(series.dist(mu, omega, g, 0.1, phi), y).eval(), expected)


def test_volatility_enters_the_logp_of_each_series():
    volatility = np.array([[0.3, -0.2, 0.5], [0, 0, 0]])
    expected = [reference.loglik_e(GAPPY, *PARAMETERS, volatility[0]), reference.loglik_e(GAPPY, *PARAMETERS)]
    logp = pm.logp(bt.TGHARe.dist(*PARAMETERS, 12, volatility=volatility), GAPPY)
    np.testing.assert_allclose(logp.eval(), expected)


@pytest.fixture(scope="module", params=["t", "e", "volatile"])
def batch_density(request):
    """The logp of two series and its gradient, of a vector of h, g, omega, phi, volatility, mu and y."""
    point = pt.dvector(shape=(34,))
    options = {"volatility": point[8:11]} if request.param == "volatile" else {}
    series = bt.TGHARt if request.param == "t" else bt.TGHARe
    parameters = point[11:22:5][:2, None], point[2:4, None], point[1], point[0], point[4:8].reshape((2, 2))
    logp = pm.logp(series.dist(*parameters, 12, **options), point[22:]).dot([1.0, 2.0])
    return pytensor.function([point], [logp, pt.grad(logp, point)])


POINT = np.r_[0.1, 0.3, 1.5, 2, 0.5, 0.2, -0.3, 0.1, 0.3, -0.2, 0.5, np.linspace(0, 1, 11), Y]


@pytest.mark.parametrize("shape", [(0.1, 0.3), (0.1, 0), (0, 0.1), (0, 0)])
def test_gradients_in_the_parameters_and_the_values_match_finite_differences(batch_density, shape):
    point = np.r_[shape, POINT[2:]]
    expected = reference.slope(lambda p: batch_density(p)[0], point, one_sided=True)
    np.testing.assert_allclose(batch_density(point)[1], expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    "change", [{0: -0.1}, {0: np.nan}, {1: np.inf}, {2: 0}, {3: -1}, {4: 0.9}, {7: np.nan}, {11: np.inf}, {0: 0, 1: 50}]
)
def test_invalid_parameters_give_minus_infinity_and_a_finite_gradient(batch_density, change):
    point = POINT.copy()
    point[list(change)] = list(change.values())
    value, gradient = batch_density(point)
    assert value == -np.inf
    assert np.isfinite(gradient).all()


HOURS = pd.date_range("2020", periods=12, freq="h")
OBSERVED = {
    "array": GAPPY,
    "list": [None if np.isnan(value) else value for value in GAPPY],
    "masked": np.ma.masked_equal(np.nan_to_num(GAPPY, nan=-999), -999),
    "Series": pd.Series(GAPPY, HOURS),
    "nullable": pd.Series(GAPPY).astype("Float64"),
    "DataFrame": pd.DataFrame({"a": GAPPY}, HOURS).T,
    "DataArray": xr.DataArray(GAPPY, dims="time"),
}


@both
@pytest.mark.parametrize("form", OBSERVED)
def test_what_is_missing_from_observed_is_a_gap_and_is_not_imputed(series, loglik, form):
    with pm.Model() as model:
        series("y", *PARAMETERS, observed=OBSERVED[form])
    assert not model.free_RVs
    assert model.logp().eval() == pytest.approx(loglik(GAPPY, *PARAMETERS))


@both
def test_data_can_be_swapped_for_another_length_with_gaps(series, loglik):
    with pm.Model() as model:
        values, missing = pm.Data("values", Y[:5]), pm.Data("missing", np.zeros(5, bool))
        y = series("y", *PARAMETERS, observed=pt.where(missing, np.nan, values))
        logp = model.compile_logp()
        assert logp({}) == pytest.approx(loglik(Y[:5], *PARAMETERS))
        pm.set_data({"values": np.nan_to_num(GAPPY), "missing": np.isnan(GAPPY)})
        assert logp({}) == pytest.approx(loglik(GAPPY, *PARAMETERS))
        assert pm.draw(y).shape == (12,)
        np.testing.assert_array_equal(pm.sample_prior_predictive(1).observed_data["y"], GAPPY)


@both
def test_an_unobserved_series_starts_at_mu(series, loglik):
    with pm.Model(coords={"site": [0, 1], "time": range(12)}) as model:
        series("y", pm.Data("mu", [[1.0], [2.0]]), *PARAMETERS[1:], dims=("site", "time"))
    start = model.initial_point()
    np.testing.assert_array_equal(start["y"], np.repeat([[1], [2]], 12, axis=1))
    assert model.compile_logp()(start) == pytest.approx(2 * loglik(np.ones(12), *PARAMETERS))


@pytest.mark.filterwarnings("ignore:`find_MAP` will:FutureWarning")
def test_find_map_under_flat_priors_gives_the_known_answer_on_sunnyside(shared_data):
    y = pd.read_csv(shared_data / "bpa_10sites_hourly_2014.csv")["Sunnyside"][:720]
    angles = 2 * np.pi * np.arange(720)[:, None] / [12, 24]
    with pm.Model() as model:
        mu = pm.Flat("xi", initval=y.median()) + np.c_[np.cos(angles), np.sin(angles)] @ pm.Flat("beta", shape=4)
        omega, g, h = pm.HalfFlat("omega"), pm.Flat("g"), pm.HalfFlat("h", initval=0.1)
        r = pm.Uniform("pacf", -1, 1, shape=2)
        series = bt.TGHARe(
            "y", mu, omega, g, h, pm.Deterministic("phi", pt.stack([r[0] * (1 - r[1]), r[1]])), observed=y
        )
        found = pm.find_MAP(progressbar=False)
    estimates = np.r_[found["xi"], found["omega"], found["g"], found["h"], found["phi"]]
    np.testing.assert_allclose(estimates, [6.400, 1.669, 0.111, 0.091, 0.995, -0.142], atol=2e-3)
    point = {value.name: found[value.name] for value in model.value_vars}
    assert model.compile_logp(series)(point) == pytest.approx(-1478.196, abs=1e-3)


@pytest.fixture
def small_model():
    with pm.Model(coords={"time": range(12)}) as model:
        g = bt.TukeyGH("g", 0, 1, 0.5, 0.25)
        bt.TGHARt("a", 0, 1, g, 0.1, 0.5, observed=Y, dims="time")
        bt.TGHARe("b", pm.Data("mu", Y), 1, g, 0.1, 0.5, volatility=pm.Normal("v", shape=3))
    return model


def test_a_model_prints_the_distributions_with_their_arguments(small_model):
    assert "g ~ TukeyGH(0, 1, 0.5, 0.25)" in small_model.str_repr()
    assert "a ~ TGHARt(0, 1, g, 0.1, 0.5, " in small_model.str_repr()
    assert small_model["b"].str_repr().endswith(", v)")
    for name in ("TukeyGH", "TGHARt", "TGHARe"):
        assert rf"\operatorname{{{name}}}(" in small_model.str_repr("latex")


def test_a_model_graph_names_the_distributions(small_model):
    pytest.importorskip("graphviz")
    source = pm.model_to_graphviz(small_model).source
    for part in ("TukeyGH", "TGHARt", "TGHARe", "g -> a", "mu -> b", "v -> b", "time (12)"):
        assert part in source
