from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.core.mixture.slow import Slow, integrate, posterior

pytestmark = pytest.mark.filterwarnings("error")


def with_outliers():
    slow = posterior(4000, 3.5)
    slow.loc[:4] = [-150, 90, 400, 3000]
    return replace(slow)


FEW = {
    "normal": Slow(2, 3),
    "tiny g": Slow(g=1e-11, h=0.1),
    "small g": Slow(g=0.009, h=0.1, m=1.5, s=0.9),
    "wind": Slow(5, 1.7, 0.3, 0.1),
    "bounded below": Slow(g=0.8),
    "bounded above": Slow(g=-1.5),
    "heavy": Slow(g=0.3, h=0.8),
    "heavy and skewed": Slow(g=-1.6, h=0.7),
    "model t": Slow(1, 2, 0.4, 0.2, -1.8, 0.6),
    "narrow model t": Slow(1, 2, 0.4, 0.7, 3, 0.003),
    "identical": Slow([1, 1], 2, 0.3, 0.1),
    "weighted": Slow([0, 1, -2], [1, 0.4, 2], [0.3, 0, -1e-9], [0.1, 0, 0.3], weights=[5, 1, 2]),
    "bounded mixture": Slow([0, 0.7, 1], [1, 2, 0.5], [0.5, 1.2, 0.9]),
    "heavy mixture": Slow([0, 1], [1, 2], [0.5, -0.2], [0.8, 0.5]),
    "latent mixture": Slow(0, 2, [0.3, 0.4, 0.2], [0.1, 0.2, 0], [2, 1.9, 2.1], [0.05, 0.01, 0.4]),
    "far apart": Slow([0, 300, 1e5], [1, 0.1, 5], 0.2, [0, 0, 0.1], weights=[0.61, 0.38, 0.01]),
    "spike": Slow([0, 1.3], [1, 1e-3], weights=[0.7, 0.3]),
}
CASES = {
    **FEW,
    **{f"{name}, low floor": replace(slow, lower=slow.quantile(0.013)) for name, slow in FEW.items()},
    **{f"{name}, high floor": replace(slow, lower=slow.quantile(0.83)) for name, slow in FEW.items()},
    "floor outside the support": Slow(g=0.8, lower=-7),
    "one step": posterior(4000, 0.15),
    "one step, reweighted": posterior(500, 0.15, weights=np.random.default_rng(1).lognormal(size=500), lower=0),
    "24 steps": with_outliers(),
}
cases = pytest.mark.parametrize("slow", CASES.values(), ids=CASES)


def check_crps(slow, y):
    np.testing.assert_allclose(slow.fast().crps(y), [slow.crps(x) for x in y], rtol=3e-7, atol=3e-7 * slow.scale)


@cases
def test_quantiles_match_a_bracketing_search(slow):
    q = [1e-12, 0.001, 0.025, 0.4, 0.5, 0.9]
    expected = [*map(slow.quantile, q), slow.quantile(2.0**-30, 1)]
    found = slow.fast().quantile([*q, 1 - 2.0**-30])[0]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9 * slow.scale)
    np.testing.assert_allclose(np.ravel(slow.fast().interval(0.8, "central")), slow.ends(0.8, 0), atol=1e-9)


@cases
def test_cdf_and_density_match_their_sums(slow):
    y = np.array([slow.quantile(q) for q in (1e-6, 0.2, 0.9, 0.999)]) + 0.01 * slow.scale
    np.testing.assert_allclose(slow.fast().cdf(y), slow.tail(y, -1), rtol=1e-10)
    np.testing.assert_allclose(np.exp(slow.fast().logpdf(y)), slow.pdf(y), rtol=1e-10)


@pytest.mark.parametrize("slow", FEW.values(), ids=FEW)
def test_the_density_integrates_to_the_cdf(slow):
    mixture, edges = slow.fast(), np.unique(slow.own(np.linspace(-7, 7, 141)[:, None]))
    edges = edges[edges <= slow.quantile(0.7)]
    area = integrate(lambda y: np.exp(mixture.logpdf(y.ravel())).reshape(y.shape), edges)
    assert area == pytest.approx(mixture.cdf(edges[-1])[0], abs=1e-8)


@cases
def test_the_mean_matches_quadrature(slow):
    assert slow.fast().mean()[0] == pytest.approx(slow.mean(), rel=1e-9, abs=1e-10)


@cases
def test_crps_matches_its_defining_integral(slow):
    y = [slow.quantile(0.3) - 0.2 * slow.scale, slow.quantile(0.97)]
    check_crps(slow, y if slow.loc.size > 20 else [*y, slow.quantile(0.5), slow.quantile(1e-5) - 3])


@cases
@pytest.mark.parametrize("prob", [0.5, 0.95])
def test_the_shortest_interval_matches_an_exhaustive_search(slow, prob):
    found, expected = np.ravel(slow.fast().interval(prob, "shortest")), slow.shortest(prob)
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=5e-7 * slow.scale)


@pytest.mark.parametrize("h", [1.0, 1.3])
@pytest.mark.parametrize("loc", [0.0, [0.0, 1.0]])
def test_crps_is_right_where_there_is_no_mean(loc, h):
    check_crps(Slow(loc, g=0.2, h=h), [-4, 0.3, 50])


@st.composite
def mixtures(draw):
    count, rng = draw(st.integers(1, 6)), np.random.default_rng(draw(st.integers(0, 2**32)))
    slow = Slow(
        rng.normal(0, draw(st.sampled_from([0.1, 2, 20])), count),
        rng.lognormal(0, 0.7, count),
        rng.normal(size=count) * draw(st.sampled_from([0, 1e-6, 0.3, 1])),
        rng.uniform(size=count) * draw(st.sampled_from([0, 0.2, 0.8])),
        rng.normal(size=count),
        rng.uniform(0.05, 1, count),
        rng.dirichlet(np.ones(count)),
    )
    return replace(slow, lower=slow.quantile(rng.uniform())) if draw(st.booleans()) else slow


@given(mixtures(), st.floats(0.001, 0.999))
def test_crps_of_any_mixture_matches_its_integral(slow, q):
    check_crps(slow, [slow.quantile(q)])


@given(mixtures(), st.floats(0.05, 0.995))
def test_the_shortest_interval_of_any_mixture_holds_enough_and_is_never_beaten(slow, prob):
    low, high = np.ravel(slow.fast().interval(prob, "shortest"))
    slack = 1e-9 * slow.scale
    assert slow.tail(high + slack, -1) - (slow.tail(low - slack, -1) if low > slow.lower else 0) > prob - 1e-9
    assert high - low <= np.ptp(slow.shortest(prob)) * (1 + 1e-8) + slack


def test_crps_is_right_for_many_components_too_narrow_to_merge():
    slow, y = posterior(300, 3.0, omega=np.geomspace(1e-4, 0.1, 300), g=0, h=0), 6.0

    def mean_distance(gap, sd):
        return stats.foldnorm.mean(np.abs(gap) / sd, scale=sd).mean()

    apart = mean_distance(slow.loc - slow.loc[:, None], np.hypot(slow.omega, slow.omega[:, None]))
    expected = mean_distance(slow.loc - y, slow.omega) - apart / 2
    assert slow.fast().crps(y)[0] == pytest.approx(expected, rel=1e-6)
