import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bayes_tghar as bt
from bayes_tghar.data.observations import Observations
from tests import reference

INDEXES = {
    "hours over a clock change": pd.date_range("2021-10-30", periods=70, freq="h", tz="Europe/Berlin"),
    "days over a clock change": pd.date_range("2021-09-01", periods=70, freq="D", tz="Europe/Berlin"),
    "UTC days in a zone": pd.date_range("2021-10-01", periods=70, freq="D", tz="UTC").tz_convert("Europe/Berlin"),
    "ten minutes": pd.date_range("1965-01-01 00:05", periods=70, freq="10min", unit="s"),
    "milliseconds": pd.date_range("2021-01-01", periods=70, freq="50ms", unit="ns"),
    "weeks": pd.date_range("2021-01-03", periods=70, freq="W"),
    "month starts": pd.date_range("1968-01-01", periods=70, freq="MS"),
    "month ends": pd.date_range("2001-01-31", periods=70, freq="ME"),
    "quarters": pd.date_range("2001-01-01", periods=70, freq="QS"),
    "years": pd.date_range("1900-12-31", periods=70, freq="YE"),
    "periods": pd.period_range("2001-01", periods=70, freq="M"),
    "durations": pd.timedelta_range("1h", periods=70, freq="30s"),
    "no leap": xr.date_range("2000-02-01", periods=70, calendar="noleap", use_cftime=True),
    "360 days": xr.date_range("2000-02-01", periods=70, calendar="360_day", use_cftime=True),
    "integers": pd.Index(np.arange(1900, 2040, 2)),
    "floats": pd.Index(0.1 * np.arange(70)),
}
Y = reference.simulate("t", 70)


def same_labels(found, expected):
    if expected.dtype.kind == "f":
        return np.allclose(found, expected)
    return list(found) == list(expected) and getattr(found, "tz", None) == getattr(expected, "tz", None)


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.parametrize("absent", [[], [3, 20, 21]])
def test_absent_times_become_gaps_and_the_forecast_continues_the_clock(name, absent):
    index, y = INDEXES[name], Y[:60].copy()
    series = pd.Series(y, index[:60]).iloc[np.delete(np.arange(60), absent)]
    y[absent] = np.nan
    fit = bt.Model(series, "t", 1, seasons=[5]).fit("mle")
    np.testing.assert_array_equal(fit.y, y)
    assert same_labels(fit.forecast(10).index, index[60:])
    assert not fit.forecast(10).crps(pd.Series(Y, index)).isna().any()
    assert same_labels(fit.append(pd.Series(Y, index).iloc[62:65]).forecast(5).index, index[65:])


@pytest.mark.parametrize("name", [name for name in INDEXES if name not in ("integers", "floats", "durations")])
def test_a_seasons_phase_does_not_depend_on_the_window(name):
    series = pd.Series(Y, INDEXES[name])
    fits = [
        bt.Model(series[start:], "t", 0, seasons=[12]).fix(xi=0, omega=1, g=0, h=0, beta=[1, 2]) for start in (0, 31)
    ]
    np.testing.assert_allclose(*(fit.forecast(3).median() for fit in fits), atol=1e-5)


def test_months_count_from_january_1970():
    fit = bt.Model(pd.Series(Y, INDEXES["month starts"]), "t", 0, seasons=[12]).fix(
        xi=0, omega=1, g=0, h=0, beta=[1, 0]
    )
    median = fit.one_step().median()
    np.testing.assert_allclose(median, np.cos(2 * np.pi * (median.index.month - 1) / 12), atol=1e-12)


def test_business_days_have_no_gaps_at_weekends():
    days = pd.bdate_range("2021-01-04", periods=70)
    data, _ = Observations.of(pd.Series(Y, pd.DatetimeIndex(list(days))))
    assert data.index.equals(days)


@given(st.sets(st.integers(2, 57), max_size=35), st.randoms())
def test_any_subset_of_a_grid_in_any_order_is_put_back(absent, random):
    kept = [i for i in range(60) if i not in absent]
    random.shuffle(kept)
    series = pd.Series(Y[:60], INDEXES["ten minutes"][:60])
    data, _ = Observations.of(series.iloc[kept])
    pd.testing.assert_series_equal(data.series(), series.mask(np.isin(np.arange(60), list(absent))))
