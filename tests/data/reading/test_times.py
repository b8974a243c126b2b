"""Dates in their many spellings, and the grid that they imply."""

import numpy as np
import pandas as pd
import pytest

from bayes_tghar import InputError


def table(times, header="time"):
    return f"{header};wind\n" + "".join(f"{time};{i}.5\n" for i, time in enumerate(times))


def ramp(length):
    return np.arange(length) + 0.5


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        *(
            ("time", spelling)
            for spelling in (
                "%Y-%m-%dT%H:%M:%S.000",
                "%Y/%m/%d %H:%M",
                "%Y-%m-%d %H",
                "%Y%m%d%H%M%S",
                "%Y%m%dT%H%M",
                "%d.%m.%Y %H.%M",
                "%d/%m/%y %H:%M",
                "%y-%m-%d %H:%M",
                "%m/%d/%Y %I:%M:%S %p",
                "%m/%d/%y %I %p",
                "%d %B %Y, %H:%M",
                "%b %d, %Y %I:%M %p",
                "%a, %d %b %Y %H:%M:%S",
                "%a %b %d %H:%M:%S %Y",
                "%d%b%Y:%H:%M:%S",
                "%Y年%m月%d日 %H:%M",
            )
        ),
        ("Time;Date", "%H:%M;%d/%m/%Y"),
        ("Datum;Uhrzeit", "%d.%m.%Y;%H.%M"),
        ("date;hour;mm", "%Y-%m-%d;%H;%M"),
        ("date;time", "%Y%m%d;%H%M%S"),
        ("date;time", "%Y-%m-%d 00:00:00;%I:%M %p"),
        ("Day;Month;Year;Hour", "%d;%b;%Y;%H"),
        ("Jahr;Monat;Tag;Zeit", "%Y;%m;%d;%H:%M"),
        ("year;doy;hour", "%Y;%j;%H"),
    ],
)
def test_a_spelling_gives_the_times_that_were_written(read, check, header, spelling):
    times = pd.date_range("2019-12-30", periods=80, freq="h")
    check(read(table(times.strftime(spelling), header)), ramp(80), "2019-12-30", "h")


@pytest.mark.parametrize(
    ("header", "times", "start", "step"),
    [
        ("time", ["2024-01-31 23:00", "2024-01-31 24:00", "2024-02-01 01:00"], "2024-01-31 23:00", "h"),
        ("time", ["2024013123:00", "2024020100:00"], "2024-01-31 23:00", "h"),
        (
            "time",
            ["31.01.2024 23:00 - 01.02.2024 00:00", "01.02.2024 00:00 - 01.02.2024 01:00"],
            "2024-01-31 23:00",
            "h",
        ),
        ("date;time", ["1/31/24;11:00 p", "2/1/24;12:00 a"], "2024-01-31 23:00", "h"),
        ("Year;m;d;Time", ["2024;1;31;23:00", "2024;2;1;00:00"], "2024-01-31 23:00", "h"),
        ("year;doy", ["2024;1.9583", "2024;2", "2024;2.0417"], "2024-01-01 23:00", "h"),
        ("year", ["1990.875", "1990.958", "1991.042"], "1990-11-01", "MS"),
        ("year", ["1990.833", "1990.917", "1991"], "1990-11-01", "MS"),
        ("when", ["1704067200", "1704067260", "1704067320"], "2024-01-01 00:00Z", "min"),
        ("date", ["2018020900.0", "2.018020901E+09", "2018020902.00"], "2018-02-09", "h"),
        ("time", ["1701010800", "1701011400", "1701012000"], "2023-11-26 15:00Z", "10min"),
        (
            "Peak Time;Date/Time",
            ["2024-01-01 00:13;2024-01-01 00:00", "2024-01-01 01:58;2024-01-01 01:00"],
            "2024-01-01",
            "h",
        ),
        ("date;HH", ["20240131;23", "20240131;24", "20240201;1"], "2024-01-31 23:00", "h"),
        ("date", ["30. Okt 2024", "31. Oktober 2024", "1 nov. 2024"], "2024-10-30", "D"),
        ("date", ["31/12/68", "01/01/69", "02/01/69"], "1968-12-31", "D"),
        ("date", ["2023-11", "2023-12", "2024-01"], "2023-11-01", "MS"),
        ("date", ["202311", "202312", "202401"], "2023-11-01", "MS"),
        ("month", ["Nov 2023", "Dec 2023", "Jan 2024"], "2023-11-01", "MS"),
        ("year;month", ["2023;11", "2023;12", "2024;1"], "2023-11-01", "MS"),
        ("date", ["2024-01-31", "2024-02-29", "2024-03-31"], "2024-01-31", "ME"),
        ("date", ["2024-01-16 12:00", "2024-02-15", "2024-03-16 12:00"], "2024-01-01", "MS"),
        ("date", ["2023-Q4", "2024-Q1", "2024-Q2"], "2023-10-01", "QS"),
        ("Year", ["1659", "1660", "1661"], "1659-01-01", "YS"),
        ("date", ["2024-01-01", "2024-01-08", "2024-01-15"], "2024-01-01", "7D"),
        ("time", ["45321.000000", "45321.041667", "45321.083333"], "2024-01-30", "h"),
        ("date;time", ["45321;22:00", "45321;23:00", "45322;00:00"], "2024-01-30 22:00", "h"),
        ("timestamp", ["1704067200", "1704067800", "1704068400"], "2024-01-01 00:00Z", "10min"),
        ("time_ms", ["1704067200000", "1704067200050", "1704067200100"], "2024-01-01 00:00Z", "50ms"),
        (
            "time",
            ["2024-01-01 08:59:59.999", "2024-01-01 10:00", "2024-01-01 11:00"],
            "2024-01-01 09:00",
            "h",
        ),
        ("time", ["2024-01-01T00:00+05:30", "2024-01-01T01:00+05:30"], "2023-12-31 18:30Z", "h"),
        (
            "time",
            ["2023-10-29T02:00+02:00", "2023-10-29T02:00+01:00", "2023-10-29T02:00Z"],
            "2023-10-29 00:00Z",
            "h",
        ),
        (
            "time",
            ["2023-10-29T00:00+02:00", "2023-10-30T00:00+01:00", "2023-10-31T00:00+01:00"],
            "2023-10-29",
            "D",
        ),
    ],
)
def test_times_give_their_start_and_step(read, check, header, times, start, step):
    check(read(table(times, header)), ramp(len(times)), start, step)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
@pytest.mark.parametrize(("start", "step", "length"), [("2024-03-04", "h", 30), ("2022-01-01", "MS", 24)])
def test_continuity_decides_between_day_and_month(read, check, spelling, start, step, length):
    times = pd.date_range(start, periods=length, freq=step)
    check(read(table(times.strftime(spelling))), ramp(length), start, step)


def test_dates_that_read_both_ways_need_the_option(read, check):
    text = table(f"{n:02}/01/2024" for n in range(1, 13))
    with pytest.raises(InputError, match=r"dayfirst=True \(--dayfirst\) or dayfirst=False \(--monthfirst\)"):
        read(text)
    check(read(text, dayfirst=True), ramp(12), "2024-01-01", "D")
    check(read(text, dayfirst=False), ramp(12), "2024-01-01", "MS")


def test_dayfirst_leaves_iso_dates_alone(read, check):
    check(read(table(["2024-01-02", "2024-01-03"]), dayfirst=True), ramp(2), "2024-01-02", "D")


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["03/04/2024 01:00", "03/04/2024 02:00"], {}, "two ways"),
        (["12/01/2024", "13/01/2024", "11/01/2024"], {"dayfirst": False}, "line 3: '13/01/2024'"),
        (["2024-02-28", "2024-02-29", "2024-02-30"], {}, "line 4: '2024-02-30'"),
        (["2024-02-27", "", "2024-02-29"], {}, "absent or unreadable in 1 row"),
        (["2024-11-01", "2024-12-01", "13/01/2024", "14/01/2024"], {}, "swapped day and month"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, "Some times have a UTC offset"),
        (["10:00", "11:00"], {}, "time=False"),
        (["Monday", "Tuesday"], {}, "seems to hold times"),
        (["2024-01-01 01:00", "2024-01-01 02:00", "2024-01-01 02:00"], {}, "repeated.*resample='1h'"),
        (
            [f"2024-01-01 {t}" for t in ("1:00", "2:00", "3:00", "3:30", "4:00", "5:00")],
            {},
            "irregular.*03:30",
        ),
        (["2024-01-01 00:00:00", "2024-01-01 00:00:01", "9024-01-01 00:00:00"], {}, "limit of 10,000,000"),
        (["1024-01-01", "2024-01-01"], {"resample": "1s"}, "limit of 10,000,000"),
        (["1", "2", "900000000000"], {}, "limit of 10,000,000"),
        (["2024-01-01"], {}, "only one time"),
        (["2024-01-01", "2024-01-02"], {"resample": "hourly"}, "resample must be"),
        (["2024-01-01", "2024-01-02"], {"resample": "0h"}, "resample must be"),
        (["2024-01-01", "2024-01-02"], {"resample": "bh"}, "resample must be"),
        (["1", "2"], {"resample": "1h"}, "no dates"),
        (["2024-01-01", "2024-01-02"], {"time": "when"}, "no column 'when'"),
    ],
)
def test_unusable_times_are_refused_with_the_cause(read, times, options, message):
    with pytest.raises(InputError, match=message):
        read(table(times), **options)


def test_resampling_averages_after_markers_are_removed(read, check):
    rows = [("0:10", 2), ("0:10", 4), ("0:50", -999), ("2:59", 7)]
    text = "time,wind\n" + "".join(f"2024-01-01 {time},{value}\n" for time, value in rows)
    check(read(text, resample="1H"), [3, np.nan, 7], "2024-01-01", "h")


def test_shuffled_rows_are_sorted_with_a_notice(read, check):
    result = read(table(["2024-01-02", "2024-01-01", "2024-01-03"]))
    check(result, [1.5, 0.5, 2.5], "2024-01-01", "D")
    assert "sorted" in result.notices[0]


def test_a_mistyped_year_is_pointed_out(read):
    assert "mistyped" in read(table(["2024-01-01", "2024-01-02", "2024-01-03", "2042-01-04"])).notices[0]


def test_the_time_option_chooses_among_columns(read, check):
    text = table(["2024-01-01;2024-02-01", "2024-01-02;2024-02-02"], "issued;due")
    assert "taken from 'issued', not 'due'" in read(text).notices[0]
    check(read(text, time="due"), ramp(2), "2024-02-01", "D")
    check(read(text, time=False), ramp(2))
    check(read(text, time="none"), ramp(2))


@pytest.mark.parametrize("time", [["a", "b", "c", "d"], "a,b,c,d"])
def test_unnamed_parts_are_taken_from_largest_to_smallest(read, check, time):
    check(read(table(["2024;1;2;3", "2024;1;2;4"], "a;b;c;d"), time=time), ramp(2), "2024-01-02 03:00", "h")


def test_a_flag_column_is_not_taken_for_a_zone(read, check):
    text = table(["2024-01-01 01:00;est", "2024-01-01 02:00;"], "time;flag")
    check(read(text), ramp(2), "2024-01-01 01:00", "h")
