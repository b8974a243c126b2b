import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_tghar as bt
from tests import reference

KNOT, MPH = 0.514444, 1.150779
SEEDS = st.integers(0, 10_000)


def series(seed=0, n=720, **values):
    """Its one-step scale is about 1."""
    return reference.simulate("e", n, **{"g": 0.2, "h": 0.05, "seed": seed} | values)


def found(y, **options):
    return bt.Model(y, "e", 1, **options).recorded


def knots(seed=0, n=2000):
    whole = np.rint(series(seed, n, xi=7, omega=2.5))
    return np.where(whole < 3, 0, whole)


def stuck(y, length, at=100):
    return np.where((np.arange(y.size) >= at) & (np.arange(y.size) < at + length), y[at], y)


@given(seed=SEEDS, step=st.sampled_from([1e-12, 0.001, 0.01, 0.04]), phi=st.floats(-0.8, 0.98))
def test_finely_rounded_values_are_taken_as_exact(seed, step, phi):
    assert found(np.rint(series(seed, phi=(phi,)) / step) * step) is None


@given(seed=SEEDS, step=st.sampled_from([0.2, 0.25, 0.5, 1, 3]), phi=st.floats(0, 0.98), unit=st.floats(1e-6, 1e6))
def test_a_coarse_step_is_found_in_any_units_and_nothing_else_is(seed, step, phi, unit):
    recorded = found(np.rint(series(seed, phi=(phi,), xi=-50) / step) * step * unit)
    assert recorded.step == pytest.approx(step * unit, rel=0.03)
    assert recorded == bt.Recorded(step=recorded.step)


@pytest.mark.parametrize(
    ("unit", "decimals", "kind"), [(1, 0, "i2"), (KNOT, 1, "f8"), (KNOT, 2, "f4"), (MPH, 0, "f8"), (1.852, 1, "f8")]
)
def test_whole_knots_and_their_threshold_are_found_in_other_units(unit, decimals, kind):
    recorded = found((knots() * unit).round(decimals).astype(kind))
    assert recorded.floor == 0
    assert recorded.step == pytest.approx(unit, abs=10.0**-decimals / 12)  # the last digit, shared among a dozen gaps
    assert recorded.threshold == pytest.approx(2.5 * unit, abs=0.5 * 10.0**-decimals + 0.02)


def test_stray_values_hide_neither_the_step_nor_the_threshold():
    y = knots()
    y[::15] += np.random.default_rng(0).uniform(0, 1, y[::15].size) * (y[::15] > 0)
    y[[7, 900]] = 1, 2
    assert found(y) == bt.Recorded(floor=0, step=1, threshold=2.5)


def test_a_threshold_is_found_without_rounding():
    y = series(xi=3)
    y[y < 1.5] = 0
    assert found(y) == bt.Recorded(floor=0, threshold=y[y > 0].min())


@pytest.mark.parametrize("sign", [1, -1])
def test_three_significant_digits_give_a_step_that_grows_with_the_value(sign):
    step = found([float(f"{sign * value:.3g}") for value in series(xi=97, omega=2)]).step
    assert [[size for start, size in step if start <= sign * value][-1] for value in (95, 105)] == [0.1, 1]


def test_whole_miles_with_quarters_below_three_are_not_taken_for_two_significant_digits():
    y = series(xi=6, phi=(0.9,)).clip(0.3)
    assert found(np.where(y < 3, (np.rint(4 * y) / 4).round(1), np.rint(y))).step == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize(("first", "second"), [(1, 0.1), (0.5, 1), (None, 1), (1, None)])
def test_a_step_that_changes_part_way_is_found_with_its_time(first, second):
    halves = np.split(series(n=2000), [1200])
    y = np.concatenate(
        [np.rint(y / step) * step if step else y for y, step in zip(halves, (first, second), strict=True)]
    )
    y[100:300] = np.nan
    recorded = found(y)
    assert (recorded.step, [step for _, step in recorded.earlier]) == (second, [first])
    assert recorded.earlier[0][0] == pytest.approx(1200, abs=25)


@given(seed=SEEDS)
def test_a_change_of_scale_is_no_change_of_step(seed):
    assert not found(np.rint(series(seed) * np.repeat([1, 6], 360))).earlier


def test_limits_censor_only_where_values_pile_on_them():
    y = series(xi=5)
    low, high = np.quantile(y, [0.1, 0.9])
    assert found(y.clip(low, high), lower=low, upper=high) == bt.Recorded(floor=low, cap=high)
    assert found(y.clip(low, high) - high, upper=0) == bt.Recorded(cap=0)
    assert found(y.clip(low) - low) == bt.Recorded(floor=0)
    assert found(y.clip(low, high)) is None
    assert found(y.clip(np.sort(y)[3]), lower=np.sort(y)[3]) is None
    assert found(y.round() - 5, lower=0).floor is None


def test_a_limit_that_single_precision_has_moved_is_found():
    y = series(xi=1).clip(0.1, 3.3).astype("f4")
    recorded = found(y, lower=0.1, upper=3.3)
    assert (recorded.floor, recorded.cap) == (y.min(), y.max())


@pytest.mark.parametrize(("decimals", "length"), [(12, 10), (2, 12), (0, 48)])
def test_a_stuck_run_is_left_out_with_a_warning_and_kept_as_history(decimals, length):
    y = pd.Series(stuck(series().round(decimals), length), pd.date_range("2020", periods=720, freq="h"))
    with pytest.warns(bt.FitWarning, match=r"stuck.* from 2020-01-05 0\d:00"):
        fit = bt.Model(y, "e", 1).fit("mle")
    assert fit.y.equals(y)
    terms, runs = fit.one_step().logpdf(y), y.groupby((y.diff() != 0).cumsum()).transform("size")
    assert fit.loglik == pytest.approx(terms[~((runs >= length) & (y.diff() == 0))].sum(), rel=1e-9)
    assert found(y, recorded=False) is None


@given(seed=SEEDS, step=st.floats(0.5, 12), phi=st.floats(0.9, 0.995))
def test_runs_that_rounding_explains_are_not_stuck(seed, step, phi):
    y = np.rint(series(seed, 3000, xi=-500, phi=(phi,)) / step)
    assert np.ptp(y) == 0 or found(y).stuck is None


def test_a_long_calm_is_data():
    y = series(xi=1).clip(0)
    y[200:400] = 0
    assert found(y) == bt.Recorded(floor=0)


@given(
    values=st.lists(st.sampled_from([0, 0, 0.1, 1, 1, 2.5, -3, 1e9, 1e-9, np.nan]), min_size=12, max_size=60),
    repeats=st.integers(1, 30),
    lower=st.sampled_from([None, 0, -3]),
    upper=st.sampled_from([None, 1, 1e9]),
)
def test_any_ties_give_a_recording_or_a_refusal_of_the_series(values, repeats, lower, upper):
    y = np.repeat(values, np.arange(len(values)) % repeats + 1)
    try:
        model = bt.Model(y, "t", 0, lower=lower, upper=upper)
    except bt.InputError as error:
        refusal = str(error)
    else:
        refusal = ""
        assert np.isfinite(model.fix(xi=0, omega=1, g=0, h=0.2).loglik)
    assert not refusal or refusal.startswith("y ")


@pytest.mark.parametrize("kind", "te")
def test_what_was_found_never_makes_append_raise(kind):
    fit = bt.Model(knots(n=400).clip(max=15), kind, 2, upper=15).fit("map")
    for newer in [-4.0], [1.0], [7.31], [40.0], [6.0] * 100:
        assert fit.append(newer).forecast(3, seed=0).interval().stack().between(0, 15).all()


def test_the_card_says_what_was_found():
    text = " ".join(repr(bt.Model(knots(), "e", 1).fit("map")).split())
    assert "the floor, 0, stands for anything up to 2.5; other values are rounded to 1" in text
