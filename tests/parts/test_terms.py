"""Each term's columns against pandas or a plain loop, and `terms`, `others` and `half_life` from end to end."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import bayes_tghar as bt
from bayes_tghar.api.keywords import specification_of
from bayes_tghar.parts.terms import TERMS
from bayes_tghar.terms import (
    Activity,
    Analogues,
    Average,
    Category,
    Changes,
    Curve,
    Difference,
    Lag,
    Principal,
    Product,
    Profile,
    Shifted,
    Shrunk,
)

N, GAUSSIAN = 400, {"g": 0, "h": 0}
RNG = np.random.default_rng(0)
TIMES = pd.date_range("2020-01-01", periods=N + 10, freq="h")
OTHERS = pd.DataFrame(RNG.standard_normal((N, 2)), TIMES[:N], ["a", "b"])
EXOG = pd.DataFrame({"x": RNG.uniform(0, 360, N + 10), "day": np.arange(N + 10) % 3.0}, TIMES)
Y = pd.Series(lfilter([1], [1, -0.6], OTHERS["a"].shift(2).fillna(0) + RNG.standard_normal(N)), TIMES[:N])
PAST = [
    Lag(2, of="a"),
    Changes(2),
    Average(3),
    Profile(2, 6),
    Activity(4, of=("a", "b")),
    Analogues(12, 5, of="a"),
    Curve(Lag(1), 3),
    Product(Lag(1), Lag(1, of="b")),
    Difference(Lag(1), Average(9)),
    Principal(Lag(1, of=("a", "b"))),
]


def data_of(y=Y, others=OTHERS):
    return specification_of(y, exog=EXOG, others=others)[1]


def columns(term, y=Y):
    return term.settled(data_of(y)).rows(data_of(y), 0, N).T


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (Lag(3), Y.shift(3)),
        (Lag(2, of=["b", "a"]), OTHERS[["b", "a"]].shift(2)),
        (Changes(2), pd.concat([Y.diff().shift(1), Y.diff().shift(2)], axis=1)),
        (Average(5, lag=2), Y.ewm(halflife=5).mean().shift(2)),
        (Profile(2, 24), Y.groupby(Y.index.hour).transform(lambda x: x.ewm(halflife=2).mean()).shift(24)),
        (Activity(4), np.log(Y.diff().abs().ewm(halflife=4).mean().shift() / Y.diff().abs().mean() + 0.1)),
        (Shifted("x", 2), EXOG["x"].shift(-2)[:N]),
        (Shifted("x", -3), EXOG["x"].shift(3)[:N]),
        (Category("day"), pd.get_dummies(EXOG["day"][:N]).astype(float)),
        (Curve("x", 1, period=360), np.c_[np.cos(np.radians(EXOG["x"])), np.sin(np.radians(EXOG["x"]))][:N]),
        (Curve("x", knots=[100, 200]), np.interp(EXOG["x"][:N], [100, 200], [-0.5, 0.5])),
        (Product("x", Lag(1), centres=(180, 1)), (EXOG["x"][:N] - 180) * (Y.shift() - 1)),
        (Difference(Lag(1), Lag(1, of="a")), (Y - OTHERS["a"]).shift()),
    ],
    ids=lambda each: getattr(each, "name", None) or "",
)
def test_a_term_is_what_pandas_gives(term, expected):
    np.testing.assert_allclose(columns(term)[50:], np.asarray(expected).reshape(N, -1)[50:], atol=1e-9)


def test_a_running_mean_passes_over_gaps():
    y = Y.mask(np.arange(N) % 7 == 3)
    np.testing.assert_allclose(columns(Average(5), y)[:, 0], y.ewm(halflife=5, ignore_na=True).mean().shift())


def test_analogues_are_a_weighted_mean_of_what_followed():
    lag, time = 3, 300
    now, both = time - lag, pd.concat([Y, OTHERS["a"]], axis=1)
    both = both / both.std(ddof=0)
    state = np.c_[both * [1, 1.5], both.ewm(halflife=6).mean()]
    backs = np.array([12 * cycle + offset for cycle in range(1, 6) for offset in (-1, 0, 1)])
    distances = ((state[now] - state[now - backs]) ** 2).sum(axis=1) * (1 + backs / 24)
    weights = (1 + distances / (0.1 * distances.mean())) ** -4
    after, then = (np.average(Y.iloc[now - backs + step], weights=weights) for step in (lag, 0))
    expected = after - Y.ewm(halflife=36).mean().iloc[now], Y.iloc[now] - then
    np.testing.assert_allclose(columns(Analogues(12, 5, of="a", lag=lag))[time], expected)


@settings(max_examples=40)
@given(st.sampled_from(PAST), st.integers(1, 30), st.integers(60, N - 40), st.booleans())
def test_a_term_of_the_past_reads_nothing_after_the_origin(term, lead, now, has_gaps):
    y = Y.mask(has_gaps & (np.arange(N) % 11 == 5))
    term, time = term.settled(data_of(y)).at_lead(lead), now + lead - 1
    cut = term.rows(data_of(y[:now], OTHERS[:now]), time, time + 1)
    np.testing.assert_allclose(cut[:, 0], term.rows(data_of(y), 0, N)[:, time], atol=1e-9)


def test_every_registered_term_is_public():
    assert {term.__name__ for term in TERMS.values()} - set(bt.terms.__all__) == {"Splines"}


@pytest.mark.parametrize("half_life", [None, 50, "50h"])
def test_a_gaussian_fit_of_terms_is_weighted_least_squares(half_life):
    terms = [Lag(1), Lag(2, of="a")]
    fit = bt.Model(Y, "e", 0, terms=terms, others=OTHERS, fixed=GAUSSIAN, half_life=half_life).fit("mle")
    design, root = np.c_[np.ones(N), Y.shift(), OTHERS["a"].shift(2)][2:], 0.5 ** (np.arange(N - 2)[::-1] / 100)
    root = root if half_life else np.ones(N - 2)
    best = np.linalg.lstsq(design * root[:, None], Y[2:] * root, rcond=None)[0]
    expected = best @ [1, Y.iloc[-1], OTHERS["a"].iloc[-2]]
    assert fit.forecast().median().iloc[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("kind", ["e", "t"])
def test_a_model_with_every_term_appends_saves_and_backtests(kind, tmp_path):
    terms = [Shrunk(PAST, 0.2), Curve("x", 2, period=360), Category("day"), Shifted("x", 1)]
    keywords = {"terms": terms, "vary": {"omega": [Activity(6)]}, "exog": EXOG, "half_life": 300}
    fit = bt.Model(Y[:350], kind, 1, others=OTHERS[:350], **keywords).fit("map")
    longer = fit.append(Y[350:360], others=OTHERS[350:360])
    longer.save(tmp_path / "fit.nc")
    for copy in bt.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(longer)):
        pd.testing.assert_frame_equal(copy.forecast().to_frame(), longer.forecast().to_frame())
    result = bt.backtest(bt.Model(Y, kind, 1, others=OTHERS, **keywords), 350, method="map", refit_every=50)
    assert result.table["median"].iloc[10] == pytest.approx(longer.forecast().median().iloc[0], abs=1e-6)


def test_an_iterated_model_uses_a_neighbour_only_as_far_ahead_as_its_lag():
    fit = bt.Model(Y, "e", 1, terms=[Lag(2, of="a")], others=OTHERS).fit("map")
    assert fit.forecast(2).sample(3, seed=1).shape == (2, 3)
    with pytest.raises(bt.InputError, match="Direct"):
        fit.forecast(3)


def test_a_simulation_follows_a_curve_of_a_covariate():
    y = pd.Series(3 * np.cos(np.radians(EXOG["x"][:N])) + 0.1 * Y, TIMES[:N])
    fit = bt.Model(y, "e", 1, exog=EXOG[["x"]], terms=[Curve("x", 1, period=360)]).fit("map")
    paths = fit.simulate(10, 200, seed=1)
    np.testing.assert_allclose(paths.mean(axis=1), 3 * np.cos(np.radians(EXOG["x"][paths.index])), atol=0.15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Lag(0), "lag"),
        (lambda: Average(-1), "half_life"),
        (lambda: Curve(Changes(2)), "one column"),
        (lambda: Shrunk([]), "at least one"),
        (lambda: bt.Model(Y, terms=[Lag(1, of="a")]), "no others"),
        (lambda: bt.Model(Y, terms=[Lag(1, of="c")], others=OTHERS), "'c'"),
        (lambda: bt.Model(Y, terms=[Curve("z")], exog=EXOG), "'z'"),
        (lambda: bt.Model(Y, terms=[np.sin]), "terms"),
    ],
)
def test_a_faulty_term_is_refused_by_name(make, message):
    with pytest.raises(bt.InputError, match=message):
        make()
