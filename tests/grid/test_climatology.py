import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.grid.climatology import Days


def seasonal(times):
    """A level that tells the month and the day, so that a shift of one day shows."""
    return 10.0 * np.asarray(times.month) + np.asarray(times.day) % 7


def noisy(times):
    noise = 0.01 * np.random.default_rng(0).standard_normal((len(times), 2))
    return xr.DataArray(seasonal(times)[:, None] + noise, {"time": times}, ("time", "cell"))


def is_leap_day(times):
    return (np.asarray(times.month) == 2) & (np.asarray(times.day) == 29)


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366)])
def test_a_model_calendars_means_are_removed_and_added_back(calendar, days):
    data = noisy(xr.date_range("1920-01-01 12:00", periods=4 * days + 17, calendar=calendar, use_cftime=True))
    grid, means = bt.fit_many(data, order=1, climatology="dayofyear"), data.groupby("time.dayofyear").mean()
    np.testing.assert_allclose(grid.climatology, means.T)
    residuals = data.groupby("time.dayofyear") - means
    np.testing.assert_allclose(grid.params["omega"], bt.fit_many(residuals, order=1).params["omega"], rtol=1e-6)
    run = grid.simulate(800, seed=1)
    assert run.time[0].item() == data.time[-1].item() + pd.Timedelta(days=1).to_pytimedelta()
    assert run.time.dt.calendar == calendar
    np.testing.assert_allclose(run[:, 0], seasonal(run.indexes["time"]), atol=0.08)


@pytest.mark.parametrize("use_cftime", [False, True])
def test_a_date_has_one_place_in_leap_years_and_others(use_cftime):
    times = xr.date_range("1999-01-01", "2004-12-31", use_cftime=use_cftime)
    y = np.random.default_rng(1).normal(size=len(times))
    means, by_date = Days.of(times).means(y), pd.Series(y).groupby([np.array(times.month), np.array(times.day)])
    np.testing.assert_allclose(np.delete(means, 59), by_date.mean().drop((2, 29)))
    around = [(2, 28), (2, 29), (3, 1)]
    assert means[59] == pytest.approx(by_date.sum()[around].sum() / by_date.size()[around].sum())


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
@pytest.mark.parametrize("step", ["6h", "D", "5D", "MS", "YS"])
def test_a_model_calendars_times_go_on_at_their_step_in_whatever_order_they_came(calendar, step):
    times = xr.date_range("1850-01-01", periods=123, freq=step, calendar=calendar)
    data = xr.DataArray(np.random.default_rng(0).normal(size=120), {"time": times[:120]})
    for given in data, data[::-1]:
        assert bt.fit_many(given, order=0).simulate(3).indexes["time"].equals(times[120:])


def test_a_leap_day_can_be_simulated_though_none_was_seen():
    run = bt.fit_many(noisy(pd.date_range("2001", "2003-12-31")), order=0, climatology="dayofyear").simulate(366, 1)
    times = run.indexes["time"]
    np.testing.assert_allclose(run[:, 0], np.where(is_leap_day(times), (20 + 31) / 2, seasonal(times)), atol=0.08)


def test_a_day_seen_once_takes_the_line_between_its_neighbours():
    times = pd.date_range("2001", "2002-12-31")
    y = np.array(times.day_of_year, float)
    y[[10, 11, 375]], y[376] = np.nan, 1000.0
    assert Days.of(times).means(y)[9:13].tolist() == [10, 11, 12, 13]


def test_a_cell_that_the_climatology_explains_wholly_is_not_fitted():
    data = noisy(pd.date_range("2001", "2003-12-31")).pad(cell=(0, 1))
    data[:, 1], data[:300, 2] = seasonal(data.indexes["time"]) / 3, data[:300, 0]
    with pytest.warns(bt.FitWarning):
        params = bt.fit_many(data, climatology="dayofyear").params
    assert params["status"].values.tolist() == ["ok", "same every year", "too short"]


@pytest.mark.parametrize(
    ("times", "message"),
    [(pd.date_range("2001", periods=500), "two years"), (pd.date_range("2001", periods=8760, freq="h"), "two years")],
)
def test_a_record_that_would_be_its_own_climatology_is_refused(times, message):
    with pytest.raises(bt.InputError, match=message):
        bt.fit_many(noisy(times), climatology="dayofyear")


def test_a_climatology_needs_dates(field):
    with pytest.raises(bt.InputError, match="needs dates"):
        bt.fit_many(field.drop_vars("time"), climatology="dayofyear")
