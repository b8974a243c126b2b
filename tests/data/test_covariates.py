"""Covariates are used or refused, in any library's table. Expected values come from least squares."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bayes_tghar as bt

NOW, AHEAD = 120, 3
GAUSSIAN = {"g": 0, "h": 0}
RNG = np.random.default_rng(0)
PRICE, NOISE, CODES = RNG.normal(size=NOW + 10), RNG.normal(size=NOW), RNG.integers(0, 3, NOW)
Y = 2 * PRICE[:NOW] + NOISE
CLOCKS = {
    "numbers": pd.RangeIndex(NOW + 10),
    "hours": pd.date_range("2024-03-27", periods=NOW + 10, freq="h", tz="Europe/Berlin"),
    "months": pd.period_range("2001-01", periods=NOW + 10, freq="M"),
}


def regression(y, exog, **options):
    return bt.Model(y, "t", 0, exog=exog, fixed=GAUSSIAN | options.pop("fixed", {}), **options).fit("mle")


def priced(times):
    """The median is exactly twice the price, which the model knows for ten more steps."""
    model = bt.Model(pd.Series(Y, times[:NOW]), "t", 0, exog=pd.DataFrame({"price": PRICE}, times))
    return model.fix(xi=0, omega=1, g=0, h=0, beta=[2])


WHAT_IF = np.array([10.0, 11, 12])
USED = {
    "array": lambda times: WHAT_IF,
    "list of rows": lambda times: WHAT_IF[:, None].tolist(),
    "labelled": lambda times: pd.DataFrame({"price": WHAT_IF}, times[NOW : NOW + AHEAD]),
    "backwards": lambda times: pd.Series(WHAT_IF, times[NOW : NOW + AHEAD])[::-1],
    "with the past": lambda times: pd.DataFrame({"price": np.r_[PRICE[:NOW], WHAT_IF]}, times[: NOW + AHEAD]),
    "polars": lambda times: pl.DataFrame({"price": WHAT_IF}),
    "lazy polars": lambda times: pl.LazyFrame({"price": WHAT_IF}),
    "polars column": lambda times: pl.Series("price", WHAT_IF),
    "Arrow": lambda times: pa.table({"price": WHAT_IF}),
    "Arrow column": lambda times: pa.array(WHAT_IF),
}
REFUSED = {
    "labelled from 0": lambda times: pd.DataFrame({"price": WHAT_IF}),
    "labelled in the past": lambda times: pd.DataFrame({"price": WHAT_IF}, times[NOW - AHEAD : NOW]),
    "labelled too late": lambda times: pd.DataFrame({"price": WHAT_IF}, times[-AHEAD:]),
    "straddling the end": lambda times: pd.DataFrame({"price": WHAT_IF}, times[NOW - 1 : NOW + 2]),
    "another name": lambda times: pd.DataFrame({"cost": WHAT_IF}, times[NOW : NOW + AHEAD]),
    "another name in polars": lambda times: pl.DataFrame({"cost": WHAT_IF}),
    "too few rows": lambda times: WHAT_IF[:2],
    "too many rows in polars": lambda times: pl.DataFrame({"price": np.ones(5)}),
    "a gap": lambda times: [10, np.nan, 12],
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", USED)
def test_covariates_given_for_the_future_replace_the_models_own(clock, name):
    fit, exog = priced(CLOCKS[clock]), USED[name](CLOCKS[clock])
    np.testing.assert_allclose(fit.forecast(AHEAD, exog=exog).median(), 2 * WHAT_IF)
    shift = fit.simulate(AHEAD, exog=exog, seed=1) - fit.simulate(AHEAD, seed=1)
    np.testing.assert_allclose(shift.iloc[:, 0], 2 * (WHAT_IF - PRICE[NOW : NOW + AHEAD]))
    np.testing.assert_allclose(fit.append(np.zeros(AHEAD), exog).one_step().median()[-AHEAD:], 2 * WHAT_IF)


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("name", REFUSED)
def test_covariates_that_cannot_be_used_are_refused(clock, name):
    fit, exog = priced(CLOCKS[clock]), REFUSED[name](CLOCKS[clock])
    for call in (fit.forecast, fit.simulate, lambda steps, exog: fit.append(np.zeros(steps), exog)):
        with pytest.raises(bt.InputError, match="exog"):
            call(AHEAD, exog=exog)


def test_covariates_for_a_model_without_any_are_refused():
    with pytest.raises(bt.InputError, match="no covariates"):
        bt.Model(Y, "t", 0).fix(xi=0, omega=1, g=0, h=0).forecast(AHEAD, exog=WHAT_IF)


@pytest.mark.parametrize("library", [pl.from_arrow, lambda table: pl.from_arrow(table).lazy(), lambda table: table])
def test_another_librarys_table_is_indexed_by_its_times(library):
    times = CLOCKS["hours"]
    y = library(pa.table({"u": Y, "time": times[:NOW]}).take(np.delete(np.arange(NOW), 7)))
    exog = library(pa.table({"time": times[::-1], "price": PRICE[::-1]}))
    model = bt.Model(y, "t", 0, exog=exog, others=exog)
    assert (model.y.name, list(model.y.index)) == ("u", list(times[:NOW]))
    np.testing.assert_array_equal(model.y, np.where(np.arange(NOW) == 7, np.nan, Y))
    forecast = model.fix(xi=0, omega=1, g=0, h=0, beta=[2]).forecast(AHEAD)
    np.testing.assert_allclose(forecast.median(), 2 * PRICE[NOW : NOW + AHEAD])
    later = library(pa.table({"time": times, "u": 2 * PRICE}))
    np.testing.assert_allclose(forecast.pit(later), 0.5)


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda values: pl.DataFrame({"u": values})])
def test_another_librarys_unlabelled_values_are_matched_by_position(make):
    fit = bt.Model(make(Y), "t", 0, exog=make(PRICE)).fix(xi=0, omega=1, g=0, h=0, beta=[2])
    forecast = fit.append(make([1.0, None])).forecast(AHEAD)
    np.testing.assert_allclose(forecast.pit(make(2 * PRICE[NOW + 2 : NOW + 2 + AHEAD])), 0.5)


CATEGORIES = {
    "numbers": lambda codes: pd.DataFrame({"s": pd.Categorical.from_codes(codes, [1, 2, 3])}),
    "words": lambda codes: pd.DataFrame({"s": pd.Categorical.from_codes(codes, ["n", "e", "s"])}),
    "ordered words": lambda codes: pd.DataFrame({"s": pd.Categorical.from_codes(codes, list("lmh"), ordered=True)}),
    "bins": lambda codes: pd.DataFrame({"s": pd.cut(codes, [-1, 0, 1, 2])}),
    "bare": lambda codes: pd.Categorical.from_codes(codes, [1, 2, 3]),
    "polars": lambda codes: pl.DataFrame({"s": np.array(["n", "e", "s"])[codes]}, {"s": pl.Categorical}),
    "Arrow": lambda codes: pa.table({"s": pa.array(codes).dictionary_encode()}),
}
SECTORS = np.array([0, 10, 0])[CODES] + NOISE
MEANS = [SECTORS[code == CODES].mean() for code in range(3)]


@pytest.mark.parametrize("name", CATEGORIES)
def test_each_level_of_a_category_has_its_own_mean(name, tmp_path):
    fit = regression(SECTORS, CATEGORIES[name](CODES))
    fit.save(tmp_path / "fit.nc")
    future = CATEGORIES[name](np.array([2, 1, 0]))
    if isinstance(future, pd.DataFrame):
        future.index += NOW
    for same in (fit, bt.load(tmp_path / "fit.nc")):
        np.testing.assert_allclose(same.forecast(3, exog=future).median(), MEANS[::-1], atol=1e-3)


@pytest.mark.parametrize("levels", [[1, 2], ["calm", "windy"], [False, True]])
def test_a_plain_list_for_a_category_holds_its_levels(levels):
    fit = regression(SECTORS, pd.DataFrame({"s": pd.Categorical.from_codes(CODES % 2, levels)}))
    expected = [MEANS[1], SECTORS[CODES != 1].mean()]
    np.testing.assert_allclose(fit.forecast(2, exog=levels[::-1]).median(), expected, atol=1e-3)
    with pytest.raises(bt.InputError, match="has the level '7'"):
        fit.forecast(1, exog=[7])


def test_text_is_refused_with_a_conversion_that_works():
    exog = pd.DataFrame({"s": np.array(["n", "e", "s"])[CODES]})
    with pytest.raises(bt.InputError, match=r"astype\('category'\)"):
        regression(SECTORS, exog)
    median = regression(SECTORS, exog.astype("category")).forecast(1, exog=["e"]).median()
    np.testing.assert_allclose(median, MEANS[1], atol=1e-3)


@pytest.mark.parametrize("event", [5, NOW + 5])
@pytest.mark.parametrize("dtype", [float, "category"])
def test_an_event_outside_the_fitted_window_is_held_at_zero_with_a_warning(event, dtype):
    exog = pd.DataFrame({"price": PRICE, "event": pd.Series(np.arange(NOW + 10) == event).astype(dtype)})
    with pytest.warns(bt.FitWarning, match=r"'event.* held at 0"):
        fit = regression(pd.Series(Y)[10:], exog)
    expected = np.polyval(np.polyfit(PRICE[10:NOW], Y[10:], 1), PRICE[NOW:])
    np.testing.assert_allclose(fit.forecast(10).median(), expected, atol=1e-3)


@pytest.mark.parametrize("level", [0, 3])
def test_a_fixed_coefficient_may_belong_to_a_constant_column(level):
    fit = regression(Y, np.full(NOW, level), fixed={"beta": [5]})
    np.testing.assert_allclose(fit.forecast(1, exog=[level + 1]).median(), Y.mean() + 5, atol=1e-3)


@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")
@pytest.mark.parametrize("method", ["mle", "laplace"])
@pytest.mark.parametrize("where", ["exog", "category", "vary", "fixed"])
def test_a_backtest_forecasts_from_windows_without_the_event(method, where):
    event = pd.DataFrame({"event": np.arange(NOW) < 8})
    options = {
        "exog": {"exog": event},
        "category": {"exog": event.astype("category")},
        "vary": {"vary": {"omega": bt.Terms(exog=event)}},
        "fixed": {"exog": event, "fixed": GAUSSIAN | {"beta": [5]}},
    }[where]
    found, expected = (
        bt.backtest(bt.Model(Y, "t", 0, **{"fixed": GAUSSIAN} | own), window=100, method=method, seed=1).table["median"]
        for own in (options, {})
    )
    assert found.notna().all()
    # The last window starts after the event.
    assert found.iloc[-1] == pytest.approx(expected.iloc[-1], abs=1e-3 if method == "mle" else 0.15)


@pytest.mark.parametrize("year", [1821, 2221])
def test_a_mistyped_year_in_an_index_is_refused(year):
    times = pd.date_range("2021-03-01", periods=NOW, freq="h")
    wrong = times.delete(50).insert(50, times[50].replace(year=year))
    with pytest.raises(bt.InputError, match=rf"{year}-03-03 02:00:00.* mistyped"):
        bt.Model(pd.Series(Y, wrong))


def test_a_mistyped_year_is_not_appended_but_a_long_break_is():
    fit = bt.Model(pd.Series(Y, CLOCKS["hours"][:NOW]), "t", 0).fix(xi=0, omega=1, g=0, h=0)
    with pytest.raises(bt.InputError, match=r"2204-04-02.* mistyped"):
        fit.append(pd.Series([1.0], pd.DatetimeIndex(["2204-04-02"], tz="UTC")))
    later = pd.date_range("2030-04-02", periods=2, freq="h", tz="UTC")
    assert fit.append(pd.Series([1.0], later[:1])).forecast().index[0] == later[1]
