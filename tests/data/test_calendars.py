"""Every kind of pandas index and offset is continued as pandas itself continues it."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pandas import offsets

import bayes_tghar as bt
from bayes_tghar import InputError
from bayes_tghar.data.regular import on_grid, regular_grid, usable_index
from bayes_tghar.storage.clocks import clock_from, describe_clock

MIDNIGHT_ZONES = ["America/Santiago", "Africa/Cairo", "Asia/Beirut", "America/Havana", "Atlantic/Azores"]
ZONES = [None, "UTC", "Europe/Berlin", "Australia/Lord_Howe", "America/New_York", *MIDNIGHT_ZONES]
ELAPSED = ["s", "90s", "10min", "h", "5h", "24h"]
# Those that the labels alone give away.
EVIDENT = [
    *("D", "2D", "W-WED", "2W", "B", "2B", "MS", "2MS", "ME", "BMS", "BME", "SMS", "SME", "SMS-10"),
    *("QS", "QE-NOV", "BQS", "BQE", "YS-JUL", "YE", "BYE", "WOM-3FRI", offsets.LastWeekOfMonth(weekday=3), "bh"),
    offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
    offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"),
    offsets.CustomBusinessDay(weekmask="Mon Wed Fri"),
    offsets.BusinessHour(start=["08:30", "14:30"], end=["12:30", "16:30"]),
    offsets.CustomBusinessHour(weekmask="Tue Wed Thu Fri Sat", start="10:00", end="14:00"),
    pd.DateOffset(months=1, day=15),
    pd.DateOffset(months=3, day=30),
    pd.DateOffset(years=1, day=20),
]
HOLIDAYS = [f"{year}-{day}" for year in range(1990, 2060) for day in ("01-01", "05-01", "12-31")]
DECLARED = [
    *(kind(holidays=HOLIDAYS) for kind in (offsets.CDay, offsets.CBMonthBegin, offsets.CBMonthEnd)),
    offsets.CustomBusinessHour(holidays=HOLIDAYS),
    offsets.FY5253(weekday=5, startingMonth=1),
    offsets.FY5253Quarter(weekday=5, startingMonth=1),
    offsets.Easter(),
    pd.DateOffset(days=10),
    *(getattr(offsets, name)() for name in ("HalfYearBegin", "BHalfYearEnd") if hasattr(offsets, name)),
]
KNOWN, AHEAD = 110, 12

starts = st.dates(pd.Timestamp("1995").date(), pd.Timestamp("2030").date()).map(pd.Timestamp)
absences = st.sets(st.integers(1, KNOWN - 2), max_size=6)


def labels(step, start, zone, unit="us"):
    count = KNOWN + AHEAD
    if isinstance(step, str) and step in ELAPSED:
        start = start if zone is None else start.tz_localize("UTC").tz_convert(zone)
        return pd.date_range(start, periods=count, freq=step, unit=unit)
    wall = pd.date_range(start + pd.tseries.frequencies.to_offset(step), periods=count, freq=step, unit=unit)
    return wall if zone is None else wall.tz_localize(zone, ambiguous=[True] * count, nonexistent="shift_forward")


def check(whole, given, kept):
    """`given` holds the labels of `whole` at the positions `kept`."""
    clock, rows = regular_grid(given, "y")
    assert list(range(len(given)) if rows is None else rows) == list(kept)
    for own, start in ((clock, 0), (clock.shifted(37), 37)):
        for same in (own, clock_from(json.loads(json.dumps(describe_clock(own))), None)):
            assert list(same.index(0, len(whole) - start)) == list(whole[start:])
    assert list(on_grid(clock, whole[KNOWN:], "y")) == list(range(KNOWN, len(whole)))


def without(absent):
    return np.delete(np.arange(KNOWN), list(absent))


@pytest.mark.parametrize("step", ELAPSED + EVIDENT, ids=str)
@settings(max_examples=12, deadline=None)
@given(start=starts, zone=st.sampled_from(ZONES), unit=st.sampled_from(["s", "us", "ns"]), absent=absences)
def test_timestamps_without_a_freq_are_continued(step, start, zone, unit, absent):
    whole, kept = labels(step, start, zone, unit), without(absent)
    # Until a clock change comes, 24 hours and a day cannot be told apart.
    assume(step != "24h" or len({time.utcoffset() for time in whole[kept]}) > 1 or zone is None)
    check(whole, pd.DatetimeIndex(whole[kept], freq=None), kept)


@pytest.mark.parametrize("step", ELAPSED + EVIDENT + DECLARED, ids=lambda step: str(step)[:40])
@settings(max_examples=5, deadline=None)
@given(start=starts, zone=st.sampled_from([None, "UTC", "Europe/Berlin"]), backwards=st.booleans())
def test_timestamps_with_a_freq_are_continued(step, start, zone, backwards):
    whole = pd.DatetimeIndex(labels(step, start, zone), freq=step)
    order = slice(None, None, -1 if backwards else 1)
    check(whole, whole[:KNOWN][order], np.arange(KNOWN)[order])


@settings(deadline=None)
@given(
    start=starts,
    step=st.sampled_from(["min", "3h", "D", "W-TUE", "M", "Q-NOV", "Y"]),
    every=st.integers(1, 3),
    absent=absences,
)
def test_periods_are_continued(start, step, every, absent):
    whole = pd.period_range(start, periods=every * (KNOWN + AHEAD), freq=step)[::every]
    check(whole, whole[without(absent)], without(absent))


OTHERS = {
    "business days as periods": pd.bdate_range("2021-03-03", periods=122).to_period("D"),
    "years before 1677": pd.period_range("1500", periods=122, freq="Y"),
    "durations": pd.timedelta_range("-3h", periods=122, freq="20min"),
    "days of duration": pd.timedelta_range("0D", periods=122, freq="2D"),
    "integers": pd.Index(np.arange(-40, 326, 3)),
    "nullable integers": pd.Index(np.arange(122), dtype="Int64"),
    "unsigned integers": pd.Index(np.arange(122, dtype=np.uint8)),
    "halves": pd.Index(np.arange(122) / 2),
    "twice a day in local time": pd.date_range("2021-03-01 07:00", periods=122, freq="12h").tz_localize("Europe/Rome"),
    "model months": xr.date_range("0001-01-01", periods=122, freq="MS", calendar="noleap", use_cftime=True),
    "model month ends": xr.date_range("0001-01-30", periods=122, freq="ME", calendar="360_day", use_cftime=True),
    "model days": xr.date_range("2000-01-01 12:00", periods=122, calendar="360_day", use_cftime=True),
}


@pytest.mark.parametrize("name", OTHERS)
@settings(max_examples=10, deadline=None)
@given(absent=absences)
def test_other_kinds_of_index_are_continued(name, absent):
    check(OTHERS[name], OTHERS[name][without(absent)], without(absent))


@pytest.mark.parametrize("zone", MIDNIGHT_ZONES)
@pytest.mark.parametrize("step", ["D", "B", "W"])
def test_means_in_a_zone_that_changes_at_midnight_are_continued_from_any_day(zone, step):
    hours = pd.date_range("2024-01-10", periods=24 * 1300, freq="h", tz=zone)
    days = pd.Series(0.0, hours).resample("D").mean().index
    whole = days[{"D": slice(None), "B": days.day_of_week < 5, "W": days.day_of_week == 6}[step]]
    for start in {0, *np.flatnonzero(whole.hour > 0)[:1]}:
        check(whole[start:], whole[start : start + KNOWN], range(KNOWN))
        clock = regular_grid(whole[:KNOWN], "y")[0].shifted(int(start))
        assert list(clock.index(0, 9)) == list(whole[start : start + 9])


HOURS = pd.date_range("2021-03-26", periods=122, freq="h", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        (pd.Index([time.isoformat() for time in HOURS]), HOURS),
        (pd.Index(HOURS.to_pydatetime(), dtype=object), HOURS),
        (pd.Index(pd.arrays.ArrowExtensionArray(pa.array(HOURS))), HOURS),
        (pd.CategoricalIndex(HOURS), HOURS),
        (pd.Index([time.isoformat() for time in HOURS.normalize().unique()]), pd.date_range("2021-03-26", periods=6)),
        (OTHERS["years before 1677"].astype(object), OTHERS["years before 1677"]),
        (pd.Index(pd.arrays.ArrowExtensionArray(pa.array(OTHERS["durations"]))), OTHERS["durations"]),
    ],
)
def test_times_held_as_other_types_are_times(held, expected):
    assert list(usable_index(held, "y")) == list(expected)


def test_one_weekend_without_values_does_not_make_business_days():
    days = pd.date_range("2021-03-01", periods=12).delete([5, 6])
    assert list(regular_grid(days, "y")[1]) == [0, 1, 2, 3, 4, 7, 8, 9, 10, 11]


def test_nights_without_values_stay_gaps():
    hours = pd.date_range("2021-03-01", periods=24 * 20, freq="h")
    by_day = np.flatnonzero((hours.hour > 6) & (hours.hour < 18))
    assert list(regular_grid(hours[by_day], "y")[1]) == list(by_day - 7)


@pytest.mark.parametrize(("form", "step"), [("%Y%m", "MS"), ("%Y%m%d", "D"), ("%Y%m%d%H", "h")])
def test_numbers_that_spell_dates_are_refused_with_the_format_that_reads_them(form, step):
    times = pd.date_range("2020-01-01", periods=60, freq=step)
    numbers = times.strftime(form).astype(int)
    with pytest.raises(InputError, match=f"format='{form}'"):
        regular_grid(numbers, "y")
    assert list(pd.to_datetime(numbers.astype(str), format=form)) == list(times)


@pytest.mark.parametrize("year", [1, 1659, 2300])
def test_months_beyond_the_reach_of_nanoseconds_are_continued(year):
    months = pd.date_range(f"{year:04}-01-01", periods=63, freq="MS", unit="us")
    y = pd.Series(np.random.default_rng(0).normal(size=60), months[:60]).drop(months[7])
    forecast = bt.Model(y, "e", 1, seasons=[12]).fit("mle").forecast(3, seed=1)
    assert list(forecast.median().index) == list(months[60:])
