import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayes_tghar.core.components import Components, Limits
from bayes_tghar.core.mixture import Mixture, envelope, log_densities, standard_scores, table
from tests.core.mixture.slow import Slow, posterior

pytestmark = pytest.mark.filterwarnings("error")

one_and_many = pytest.mark.parametrize("count", [1, 30])


def components(loc, omega=1.0, g=0.0, h=0.0, m=0.0, s=1.0):
    arrays = np.atleast_2d(loc, omega, g, h, m, s)
    return Components(*arrays, np.arange(np.broadcast(*arrays).shape[1]))


def locations(mixture):
    intervals = [*mixture.interval(0.9, "central"), *mixture.interval(0.9, "shortest")]
    return np.array([mixture.mean(), *mixture.quantile([0.01, 0.5]).T, *intervals])


def everything(mixture, y):
    return np.array([*locations(mixture), mixture.cdf(y), mixture.logpdf(y), mixture.crps(y)])


@one_and_many
def test_a_normal_has_its_textbook_values(count):
    mixture, z = Mixture(components(np.full(count, 2.0), 3.0)), np.array([-30, -2, 0, 0.4, 6])
    np.testing.assert_allclose(mixture.cdf(2 + 3 * z), stats.norm.cdf(z), rtol=1e-12)
    np.testing.assert_allclose(mixture.logpdf(2 + 3 * z), stats.norm.logpdf(z) - np.log(3), rtol=1e-13)
    score = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    np.testing.assert_allclose(mixture.crps(2 + 3 * z), 3 * score, rtol=1e-7)
    np.testing.assert_allclose(np.ravel(mixture.interval(0.9, "shortest")), stats.norm.interval(0.9, 2, 3))


@one_and_many
@pytest.mark.parametrize("lower", [-np.inf, 3.0])
@pytest.mark.parametrize(("unit", "shift"), [(1e6, -3e8), (1e-6, 0), (1e-6, 1), (1, 1e7), (1e-150, 0), (1e150, 0)])
def test_a_change_of_units_changes_only_the_units(count, lower, unit, shift):
    slow, y = posterior(count, 1.0, lower=lower), np.array([3.5, 5.0, 14.0])
    before = slow.fast()
    after = replace(slow, loc=shift + unit * slow.loc, omega=unit * slow.omega, lower=shift + unit * lower).fast()
    np.testing.assert_allclose((locations(after) - shift) / unit, locations(before), atol=1e-6)
    np.testing.assert_allclose(after.crps(shift + unit * y) / unit, before.crps(y), atol=1e-7)
    np.testing.assert_allclose(after.logpdf(shift + unit * y) + np.log(unit), before.logpdf(y), atol=1e-7)


@one_and_many
@pytest.mark.parametrize("lower", [-np.inf, 0.0])
def test_observations_that_are_not_finite_score_as_limits_or_nan(count, lower):
    mixture, y = posterior(count, 1.0, lower=lower).fast(), np.array([-np.inf, np.inf, np.nan])
    np.testing.assert_array_equal(mixture.cdf(y), [0, 1, np.nan])
    np.testing.assert_array_equal(mixture.pit(y, np.zeros(3)), [0, 1, np.nan])
    np.testing.assert_array_equal(mixture.logpdf(y), [-np.inf, -np.inf, np.nan])
    np.testing.assert_array_equal(mixture.crps(y), [np.inf, np.inf, np.nan])


@one_and_many
@pytest.mark.parametrize("changes", [{}, {"h": 0}, {"g": 0, "h": 0}, {"h": 0.8}, {"h": 1.2}])
def test_an_observation_far_outside_scores_its_distance(count, changes):
    mixture, y = posterior(count, 1.0, **changes).fast(), np.array([-1e300, -1e15, 1e15, 1e300])
    np.testing.assert_allclose(mixture.crps(y), np.abs(y), rtol=1e-9)
    np.testing.assert_allclose(mixture.cdf(y), [0, 0, 1, 1], atol=1e-12)
    assert (mixture.logpdf(y) < -50).all()


def test_the_log_density_is_finite_where_the_density_underflows():
    expected = np.logaddexp(*stats.norm.logpdf(500, [0, 1])) - np.log(2)
    assert Mixture(components([0.0, 1.0])).logpdf(500.0)[0] == pytest.approx(expected, rel=1e-13)


@one_and_many
def test_a_time_without_components_gives_nan_and_spoils_no_other(count):
    loc = np.random.default_rng(0).normal(size=(3, count))
    clean = everything(Mixture(components(loc, g=0.2, h=0.1), limits=Limits.between(-1)), np.ones(3))
    loc[1, -1] = clean[:, 1] = np.nan
    np.testing.assert_allclose(
        everything(Mixture(components(loc, g=0.2, h=0.1), limits=Limits.between(-1)), np.ones(3)), clean
    )


@one_and_many
def test_many_times_at_once_equal_a_loop(count):
    rng, times = np.random.default_rng(0), 2100
    loc, s, weights = (
        rng.normal(size=(times, count)),
        rng.uniform(0.3, 1, (times, 1)),
        rng.dirichlet(np.ones(count), times),
    )
    g, h, y = rng.normal(0, 0.4, count), rng.uniform(0, 0.3, count), rng.normal(size=times)
    together = everything(Mixture(components(loc, 2, g, h, 0.3, s), weights, Limits.between(-1)), y)
    for time in (0, 1, 1000, 2047, 2048, 2099):
        alone = Mixture(components(loc[time], 2, g, h, 0.3, s[time]), weights[time], Limits.between(-1))
        np.testing.assert_allclose(together[:, time], everything(alone, y[time])[:, 0], atol=1e-9)


@one_and_many
def test_no_times_give_no_values(count):
    assert everything(Mixture(components(np.empty((0, count)))), np.empty(0)).shape == (10, 0)


def test_a_component_without_weight_changes_nothing():
    mixture = Mixture(components([9.0, 0.0], g=[-1, 0.5], h=[3, 0]), np.array([0.0, 1.0]))
    np.testing.assert_allclose(everything(mixture, 1.0), everything(Slow(g=0.5).fast(), 1.0), atol=1e-7)
    np.testing.assert_array_equal(mixture.quantile([0, 1]), [[-2, np.inf]])


def test_probabilities_0_and_1_give_the_ends_of_the_support():
    assert Slow([0, 1], g=-0.5).fast().quantile([0, 1]).tolist() == [[-np.inf, 3]]
    assert Slow([0, 1], g=0.5, h=[0, 0.1]).fast().quantile([0, 1]).tolist() == [[-np.inf, np.inf]]
    assert Slow(h=0.1, lower=-1).fast().quantile([0, 1]).tolist() == [[-1, np.inf]]


def test_the_floor_holds_all_the_probability_below_it():
    mixture, atom, y = Slow(lower=-1).fast(), stats.norm.cdf(-1), np.array([-2.0, -1.0, 0.0])
    np.testing.assert_allclose(mixture.cdf(y), [0, atom, 0.5])
    np.testing.assert_allclose(mixture.pit(y, np.full(3, 0.25)), [atom / 4, atom / 4, 0.5])
    np.testing.assert_allclose(mixture.logpdf(y), [-np.inf, np.log(atom), stats.norm.logpdf(0)])


@one_and_many
def test_a_floor_above_everything_is_a_point_mass(count):
    mixture = posterior(count, 1.0, g=-0.5, h=0, lower=100).fast()
    np.testing.assert_allclose(locations(mixture), 100, rtol=1e-14)
    np.testing.assert_allclose(mixture.crps(np.array([97.0, 100, 104])), [3, 0, 4], atol=1e-12)


@one_and_many
def test_the_mean_and_then_the_score_cease_to_exist_as_tails_grow(count):
    mixture = Mixture(components(np.zeros(count), h=[[0.9], [1.0], [2.0], [2.0]], s=[[1], [1], [1], [0.5]]))
    np.testing.assert_array_equal(mixture.mean(), [0, np.nan, np.nan, 0])
    assert np.isfinite(mixture.crps(np.zeros(4))).tolist() == [True, True, False, True]
    assert mixture.crps(np.zeros(4))[2] == np.inf


@one_and_many
@pytest.mark.parametrize("lower", [-np.inf, 0.0])
def test_wild_parameters_give_ordered_answers_and_no_nan(count, lower):
    rng, shape = np.random.default_rng(0), (300 // count, count)
    loc, omega = rng.standard_cauchy(shape) * 100, 10 ** rng.uniform(-9, 4, shape)
    g, h = rng.normal(0, 3, shape), rng.uniform(-0.3, 0.999, shape).clip(0)
    mixture = Mixture(
        components(loc, omega, g, h, rng.normal(0, 3, shape), 10 ** rng.uniform(-5, 0, shape)),
        limits=Limits.between(lower),
    )
    values = everything(mixture, loc[:, 0])
    assert not np.isnan(values).any()
    *_, low, high, shortest_low, shortest_high, _, _, crps = values
    assert (shortest_high - shortest_low <= (high - low) * (1 + 1e-9) + 1e-14 * np.abs(low)).all()
    assert (crps >= 0).all()


def test_each_component_has_its_own_score_and_density():
    parts, y = components([[0.0, 1.0], [2.0, 3.0]], 2, [0.5, 0], 0, 0.3, 0.6), np.array([1.0, -5.0])
    scores = [[(2 * np.log(1.25) - 0.3) / 0.6, -0.5], [-np.inf, -4.3 / 0.6]]
    np.testing.assert_allclose(standard_scores(parts, y), scores)
    lognormal = stats.lognorm.logpdf(y, 0.3, np.array([0, 2]) - 4, 4 * np.exp(0.15))
    expected = np.column_stack([lognormal, stats.norm.logpdf(y, [1.6, 3.6], 1.2)])
    np.testing.assert_allclose(log_densities(parts, y), expected)


def test_every_layout_of_array_uses_the_same_compiled_code():
    loc = np.arange(12, dtype=np.float32).reshape(4, 3).T[:, ::2]
    mixture = Mixture(components(loc, np.broadcast_to(2, (3, 2)), 0.1), np.array([0.5, 0.5]), Limits.between(0))
    np.testing.assert_array_equal(everything(pickle.loads(pickle.dumps(mixture)), 1), everything(mixture, [1, 1, 1]))
    assert len(table._probe.signatures) == len(envelope._envelopes.signatures) == 1


@pytest.mark.parametrize("h", [1.2, 1.9, 1.995])
def test_tails_that_reach_the_end_of_the_floats_take_few_points(h, monkeypatch):
    points, probe = [], table.Table.probe

    def counted(self, what, times, *arguments, **options):
        points.append(times.size)
        return probe(self, what, times, *arguments, **options)

    monkeypatch.setattr(table.Table, "probe", counted)
    assert Slow(h=h).fast().crps(1e300)[0] >= 0.999e300
    assert sum(points) < 3000
