"""Headers of several rows, preambles, event rows, dates in pieces and typical years. All values are invented."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_tghar import InputError
from bayes_tghar.data.reading import read_table, read_wide

VALUES = np.arange(60) % 17 + 0.5
HOURS = pd.date_range("2022-05-30", periods=60, freq="h")


def rows(pattern, times=HOURS):
    return "".join(time.strftime(pattern).format(VALUES[i % 60]) + "\n" for i, time in enumerate(times))


PLAIN = rows("%Y-%m-%d %H:%M,3.25,{}")
LAYOUTS = {
    "heights": ("time,dir,speed\nheight,78,80\n" + PLAIN, "speed"),
    "heights and serials": ("time,dir,speed\nHeight (m),78,80\nSerial 1,4411,4412\nunit,deg,m/s\n" + PLAIN, "speed"),
    "heights of one quantity": ("what,speed,speed\nlevel,10,80\ntime,,\n" + PLAIN, "speed 80"),
    "heights of a merged name": ("time,speed,\n,10,80\n" + PLAIN, "speed 80"),
    "heights over a date in pieces": ("Year,Month,Day,Hour,speed\n,,,,80\n" + rows("%Y,%m,%d,%H,{}"), "speed"),
    "heights for names": ("Mast 4\ntime,10,80\n" + PLAIN, "80"),
    "merged quantities": (",Temp,,Wind,\ntime,Max,Mean,Max,Mean\n" + rows("%Y-%m-%d %H:%M,1,2,3,{}"), "Wind Mean"),
    "flags under the name": ("time,wind,wind,wind\n,,,\n,flag,,run\n" + rows("%Y-%m-%d %H:%M,8,{},1"), "wind"),
    "stations over the name": (",A,A,B,B\ntime,u,u,u,u\n,,flag,,flag\n" + rows("%Y-%m-%d %H:%M,2,8,{},8"), "u B"),
    "a repeated name by its number": ("time,u,u\n,flag,\n" + PLAIN, "u [3]"),
    "names with another separator": ("time dir speed\n" + PLAIN, "speed"),
    "numbers above the names": ("7.5\n120\n3\nYear Month Day Hour u\n" + rows("%Y %m %d %H\t{}"), "u"),
    "unnamed counts": ("DATE         GUST     MEAN\n" + rows("%Y%m%d%H   30.1 24  {:4} 24"), "MEAN"),
    "as many spaces in names as unnamed counts": (
        "DATE         GUST     MEAN     Peak at mast\n" + rows("%Y%m%d%H   30.1 24  {:4} 24  41.5"),
        "MEAN",
    ),
    "a last name that runs on": (
        "DATE         GUST     MEAN    PEAK at mast\n" + rows("%Y%m%d%H   30.1 24  {:4} 24 41.5"),
        "MEAN",
    ),
    "day numbers under any name": (
        "what,u\n" + "".join(f"{44711 + i / 24:.10f},{value}\n" for i, value in enumerate(VALUES)),
        "u",
    ),
    "names spaced like the next column": ("time       u   v   w   x\n" + rows("%Y-%m-%dT%H:%M 1.5 2.5 3.5 {}"), "x"),
    "names with spaces": (
        "Time              Wind dir  Wind speed\n" + rows("%Y-%m-%dT%H:%M       210 {:11}"),
        "Wind speed",
    ),
    "keywords": (
        "SITE,Here,1,2\nLIMITS" + ",1.5,No" * 9 + "\nRUN,1,Monday\n" + rows("%Y,%m,%d,%H,60,?9,{}"),
        "column 7",
    ),
    "padded keywords": (
        "SITE,Here,1,2,3,,\nNOTE,none,,,,,\nRUN,1,Monday,,,,\n" + rows("%Y,%m,%d,%H,0,?9,{}"),
        "column 7",
    ),
    "interval": ("period;u\n" + rows("%Y-%m-%dT%H:%M:%S.0/%Y-%m-%dT%H:59:59.0;{}"), "u"),
    "interval by its length": ("period,u\n" + rows("%Y-%m-%dT%H:%M/PT1H,{}"), "u"),
    "year first, no names": (rows("0815 %Y %m %d %H {}"), "column 6"),
    "day first, no names": (rows("%d %m %Y %H {}"), "column 5"),
    "month first, no names": (rows("%m,%d,%Y,%H:%M,{}"), "column 5"),
    "day of the year, no names": (rows("101,%Y,%j,%H%M,{}"), "column 5"),
    "day of the year restated": (rows("%Y %j %m %d %H 0 {}"), "column 7"),
    "packed date and time, no names": (rows("53000 %Y%m%d %H%M {}"), "column 4"),
    "names in another language": ("Vuosi,Kk,Pv,Klo,Tuuli\n" + rows("%Y,%m,%d,%H:%M,{}"), "Tuuli"),
    "hours named for their zone": ("Year,DOY,MST,u\n" + rows("%Y,%j,%H%M,{}"), "u"),
    "many levels": ("time,dir,speed\n" + "".join(f"{key},1,2\n" for key in "abcefghij") + PLAIN, "speed"),
    "a name in two rows": ("\tHigh\tWind\ntime\tTemp\tSpeed\n" + PLAIN.replace(",", "\t"), "Wind Speed"),
    "a unit after a comma": ('time,dir,"u, m/s (S/N: 7)"\n' + PLAIN, "u"),
    "names as a keyword's value": ("site = X\nfields = time a u\n[DATA]\n" + rows("%Y-%m-%dT%H:%M 1.5 {}"), "u"),
    "a last column that is all gaps": ("time u sun\n" + rows("%Y-%m-%dT%H:%M {} ---"), "u"),
    "a last name of three words": (
        "SITE  DATE          GUST     MEAN    PEAK at mast\n" + rows("81500 %Y%m%d%H    30.1 24  {:4} 24   41.5"),
        "MEAN",
    ),
    "one name for a date in pieces": ("Date a u\n" + rows("%Y %m %d %H 3.25 {}"), "u"),
    "padded numbers above the names": (
        "7.5,,,,\n120,,,,\n3,,,,\nYear,Month,Day,Hour,u\n" + rows("%Y,%m,%d,%H,{}"),
        "u",
    ),
    "thousands of comments": ("# note 1\n" * 2500 + "time,a,u\n" + PLAIN, "u"),
    "single quotes": ("'time','u'\n" + rows("'%Y-%m-%d %H:%M',{}"), "u"),
    "interval with a short end": ("period,u\n" + rows("%Y-%m-%dT%H:%M/%H:59,{}"), "u"),
    "interval in brackets": ("period,u\n" + rows('"[%Y-%m-%d %H:%M:%S, %Y-%m-%d %H:59:59)",{}'), "u"),
    "spans of hours": ("Date,Hours,u\n" + rows("%d-%m-%Y,%H - %H,{}"), "u"),
    "spans that look like offsets": ("Date,Time,u\n" + rows("%Y-%m-%d,%H:00-%H:59,{}"), "u"),
    "spans in the date's own cell": ("period,u\n" + rows("%Y-%m-%d %H:00-%H:59,{}"), "u"),
    "halves of the day apart": ("Date,Time,Half,u\n" + rows("%m/%d/%Y,%I:%M,%p,{}"), "u"),
    "dates only where they change": (
        "Date,Time,u\n" + re.sub(r"(?m)^[-\d]+,(?!00)", ",", rows("%Y-%m-%d,%H:%M,{}")),
        "u",
    ),
    "hours in Japanese": ("年月日時,u\n" + rows("%Y年%m月%d日%H時,{}"), "u"),
    "an origin in the name": (
        "time (hours since 2022-05-01),u\n" + "".join(f"{29 * 24 + i},{value}\n" for i, value in enumerate(VALUES)),
        "u",
    ),
    "a reset long before": ("time,u,event\n2000-01-01 00:00,,Reset\n" + rows("%Y-%m-%d %H:%M,{},"), "u"),
    "events": (
        "time,u,event\n2022-05-29 23:41:07,,On\n2022-05-30 05:00,,Read\n"
        + rows("%Y-%m-%d %H:%M,{},")
        + "2022-06-01 11:02,,Off\n",
        "u",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_values_and_times_that_were_written(read, check, name):
    check(read(*LAYOUTS[name]), VALUES, HOURS[0], "h")


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name.startswith("heights")])
def test_heights_are_no_values_when_times_are_ignored(read, check, name):
    check(read(*LAYOUTS[name], time=False), VALUES)


@pytest.mark.parametrize(
    ("names", "pattern", "step"),
    [
        ("week,", "%G-W%V,", "W-MON"),
        ("year,week,", "%G,%V,", "W-MON"),
        ("date,", "%G-W%V-%u,", "D"),
        ("date,", "%Y-%j,", "D"),
        ("date,", "%Y%j,", "D"),
        ("period,", "%Y%m%d/%Y%m%d,", "D"),
        ("period,", "%Y-%m-%d - %Y-%m-%d,", "D"),
        ("period,", "%Y-%m-%d/%d,", "D"),
        ("period,", "%Y-%m/P1M,", "MS"),
        ("month,", "%b-%y,", "MS"),
        ("Year,Period,", "%Y,M%m,", "MS"),
        ("a,b,", "%m,%Y,", "MS"),
        ("a,b,c,", "%d,%b,%Y,", "D"),
        ("a,b,c,", "%Y.00,%m.00,%d.00,", "D"),
    ],
)
def test_weeks_months_and_days_are_read_as_strftime_writes_them(read, check, names, pattern, step):
    times = pd.date_range("2015-12-01" if step != "YS" else "1950", periods=60, freq=step)
    check(read(f"{names}u\n" + rows(pattern + "{}", times), "u"), VALUES, times[0], step)


@pytest.mark.parametrize("name", ["time", "x"])
def test_decimal_years_are_months(read, check, name):
    text = f"{name},u\n" + "".join(f"{1990 + i / 12:.3f},{value}\n" for i, value in enumerate(VALUES))
    check(read(text, "u"), VALUES, "1990", "MS")


def test_minutes_that_run_to_sixty_lie_within_the_hour_that_they_end(read, check):
    text = "".join(f"2022,5,30,{i // 6 + 1},{i % 6 * 10 + 10},{value}\n" for i, value in enumerate(VALUES))
    check(read(text, "column 6"), VALUES, "2022-05-30 00:10", "10min")


def test_weeks_without_a_year_stay_in_order(read, check):
    check(read("week,u\n" + "".join(f"{i % 52 + 1},{value}\n" for i, value in enumerate(VALUES)), "u"), VALUES)


def test_days_without_a_year_are_not_taken_for_months_of_years(read, check):
    check(read("when,u\n" + rows("%b-%d,{}", pd.date_range("2021", periods=60)), "u"), VALUES)


@pytest.mark.parametrize("index", [True, False])
def test_the_numbers_that_pandas_gives_to_columns_are_no_values(read, check, index):
    text = pd.DataFrame(np.c_[VALUES, VALUES]).to_csv(index=index)
    check(read(text, "column 2"), VALUES)


def test_gaps_at_the_ends_are_kept_beside_events(read, check):
    text = "time,u\n2022-05-29 23:00,\n" + rows("%Y-%m-%d %H:%M,{}") + "2022-06-01 12:00,\n2022-06-01 12:07,\n"
    check(read(text), [np.nan, *VALUES, np.nan], "2022-05-29 23:00", "h")


def test_a_column_that_is_filled_at_every_other_row_is_offered_its_own_step(read, check):
    text = "time,u,v\n" + "".join(
        f"{t},{u},1\n{t + pd.Timedelta('30min')},,2\n" for t, u in zip(HOURS, VALUES, strict=True)
    )
    assert "resample='1h'" in read(text, "u").notices[0]
    assert not read(text, "v").notices
    check(read(text, "u", resample="1h"), VALUES, HOURS[0], "h")


def test_heights_are_no_values_beside_a_count_of_rows(read, check):
    check(read("what,u\nlevel,80\n" + "".join(f"{i},{value}\n" for i, value in enumerate(VALUES)), "u"), VALUES)


@pytest.mark.parametrize(("names", "column"), [("v,u\n", "u"), ("", "column 2")])
def test_heights_are_no_values_in_a_table_with_no_times(read, check, names, column):
    body = "".join(f"{value / 2},{value}\n" for value in VALUES)
    check(table := read(f"{names}40,80\n{body}", column), VALUES)
    assert "'40, 80' was taken for part of the header" in table.notices[0]
    check(read(f"{names}4,80\n{body}", column), [80, *VALUES])


def test_names_that_have_slipped_sideways_are_not_used(read):
    with pytest.raises(InputError, match=r"'MEAN'.* holds no numbers"):
        read("DATE             GUST     MEAN\n" + rows("%Y%m%d%H   30.1 24  {:4} 24"), "MEAN")


def test_small_whole_numbers_are_not_taken_for_dates(read, check):
    draws = np.random.default_rng(0).integers([1990, 1, 1], [2020, 13, 29], (60, 3))
    check(read("".join(f"{a} {b} {c} {v}\n" for (a, b, c), v in zip(draws, VALUES, strict=True)), "column 4"), VALUES)


def test_a_row_of_totals_is_no_step(read, check):
    check(read("Month,Day,u\n1,1,2.5\n1,2,3.5\n1,3,1\nTotals,,7\n", "u"), [2.5, 3.5, 1])


def test_a_year_and_its_quarters_are_times(read, check):
    check(read("year,quarter,u\n2020,3,1.5\n2020,4,2\n2021,1,3\n", "u"), [1.5, 2, 3], "2020-07-01", "QS")


def test_business_days_stay_business_days(read):
    days = pd.bdate_range("2022-05-02", periods=61)
    series = read("date,u\n" + rows("%Y-%m-%d,{}", days.delete(20))).series
    assert (list(series.index), series.index.freqstr) == (list(days), "B")
    np.testing.assert_array_equal(series, np.insert(VALUES, 20, np.nan))


@pytest.mark.parametrize("step", ["h", "D"])
@pytest.mark.parametrize("first", [1996, 2003])
@pytest.mark.parametrize("order", [1, -1])
def test_a_typical_year_keeps_its_months_in_order(read, step, first, order):
    year = pd.date_range("2001-01-01", "2001-12-31 23:00", freq=step)
    years = [first, 2004, 2004, 1991, 1999, 2012, 1991, 1992, 1993, 2000, 2000, 1987]
    lines = rows("%Y-%m-%d %H:%M,{}", [time.replace(year=years[time.month - 1]) for time in year]).splitlines()
    table = read("time,u\n" + "\n".join(lines[::order]))
    np.testing.assert_array_equal(table.series, np.resize(VALUES, len(year)))
    assert list(table.series.index.strftime("%m%d%H")) == list(year.strftime("%m%d%H"))
    assert "typical year" in table.notices[0]


LONG = pd.date_range("2021-03-01", periods=2000, freq="h")


@pytest.mark.parametrize("year", [2921, 2012, 2022, 1021])
@pytest.mark.parametrize("row", [0, 744, 1999])
@pytest.mark.parametrize("options", [{}, {"resample": "1h"}])
def test_a_mistyped_year_is_refused_with_its_line(read, row, year, options):
    lines = rows("%Y-%m-%d %H:%M,{}", LONG).splitlines()
    lines[row] = f"{year}{lines[row][4:]}"
    with pytest.raises(InputError, match=f"line {row + 2}, {year}-"):
        read("time,u\n" + "\n".join(lines), **options)


@pytest.mark.parametrize(("after", "days"), [(1000, 9000), (1000, 365), (10, 5000), (1, 900)])
def test_a_real_long_break_is_read(read, after, days):
    times = LONG[:-after].append(LONG[-after:] + pd.Timedelta(days=days))
    series = read("time,u\n" + rows("%Y-%m-%d %H:%M,{}", times)).series
    assert list(series.dropna().index) == list(times)


def test_one_column_of_very_many_is_read_from_few_samples(read, check, monkeypatch):
    from bayes_tghar.data.reading import rows as module

    made, column = [], module._column
    monkeypatch.setattr(module, "_column", lambda *arguments: made.append(1) or column(*arguments))
    text = "time," + ",".join(f"s{i}" for i in range(50_000)) + "\n"
    text += rows("%Y-%m-%d %H:%M,@{}").replace("@", "1.25," * 49_999)
    check(read(text, "s49999"), VALUES, HOURS[0], "h")
    assert len(made) < 300


def test_every_series_of_a_wide_table_is_read_even_if_empty():
    frame, notices = read_wide(io.StringIO("time,a,note,b,c\n2024-01-01,1,x,,3\n2024-01-02,2,y,,4\n"))
    assert list(frame) == ["a", "b", "c"]
    np.testing.assert_array_equal(frame, [[1, np.nan, 3], [2, np.nan, 4]])
    assert "left out: 'note'" in notices[0]


REFUSED = {
    "repeats": ("time,u\n" + rows("%Y-%m-%d %H:%M,{}") * 2, {}),
    "repeated years": ("year,u\n" + "".join(f"{1990 + i // 2},{i}.5\n" for i in range(20)), {}),
    "irregular": ("time,u\n" + rows("%Y-%m-%d %H:%M,{}") + "2022-06-01 11:20,3\n", {}),
    "either order": ("time,u\n01/02/2024,1\n01/03/2024,2\n01/04/2024,3\n", {}),
    "wrong order": ("time,u\n12/01/2024,1\n13/01/2024,2\n14/01/2024,3\n", {"dayfirst": False}),
    "no such day": ("time,u\n28/02/2024,1\n29/02/2024,2\n30/02/2024,3\n", {"dayfirst": True}),
    "no date": ("time,u\n10:00,1\n11:00,2\n12:00,3\n", {}),
    "unknown spelling": ("date,u\n2024s01,1\n2024s02,2\n2024s03,3\n", {}),
    "uneven steps": ("step,u\n1,1\n2,2\n3,2\n4,5\n4.4,3\n5,1\n6,2\n7,1\n", {"time": "step"}),
    "a word": ("time,u\n2024-01-01,1\n2024-01-02,calm\n2024-01-03,3\n", {}),
    "a near name": ("time,u1,u2\n2024-01-01,1,2\n2024-01-02,2,3\n", {"column": "u1x"}),
    "a shared name": ("time,u,u\n2024-01-01,1,2\n2024-01-02,2,3\n", {}),
    "a name of two levels": ("time,u,u\nz,10,80\n2024-01-01,1,2\n2024-01-02,2,3\n", {}),
}


def offers(message):
    """Every option that a message offers, with the values that it gives for it."""
    found = [{"resample": step} for step in re.findall(r"resample='(\w+)'", message)]
    found += [{name: value == "True"} for name, value in re.findall(r"(dayfirst|time)=(True|False)", message)]
    if "missing= " in message:
        found.append({"missing": re.findall(r"'(.*?)'", message)[1:]})
    elif "column= " in message:
        found += [{"column": name} for name in re.findall(r"'(.*?)'", message)[1:] if name != "time"]
    assert "time= " not in message
    return found


@pytest.mark.parametrize("name", REFUSED)
def test_every_option_that_a_refusal_offers_works(read, name):
    text, options = REFUSED[name]
    options = {"column": "u"} | options
    with pytest.raises(InputError) as refusal:
        read(text, **options)
    assert offers(str(refusal.value))
    for offer in offers(str(refusal.value)):
        assert read(text, **options | offer).series.count() >= 2


def test_the_collected_faults_give_their_known_answers(shared_data):
    folder = shared_data.parent / "faults/files"
    if not folder.is_dir():
        pytest.skip("The collected files are not here.")
    for name, answer in json.loads((folder / "answers.json").read_text(encoding="utf-8")).items():
        series = read_table(folder / name, answer["column"]).series
        assert series.index[0].isoformat() == answer["first"], name
        # A typical year ends in the year in which it began.
        skip = 4 if "typical" in name else 0
        assert series.index[-1].isoformat()[skip:] == answer["last"][skip:], name
        assert (series.count(), series.mean()) == (answer["n_valid"], pytest.approx(answer["mean"], abs=1e-6)), name


@pytest.mark.parametrize("name", ["703165TY.csv", "723170TYA.CSV"])
def test_real_typical_years_agree_with_pvlib(name):
    pvlib = pytest.importorskip("pvlib")
    path = Path(pvlib.__file__).parent / "data" / name
    expected = pvlib.iotools.read_tmy3(path, coerce_year=1990)[0]["wind_speed"]
    series = read_table(path, "Wspd").series
    np.testing.assert_array_equal(series, expected)
    assert list(series.index.strftime("%m%d%H")) == list(expected.index.strftime("%m%d%H"))


@pytest.mark.parametrize(
    ("file", "column", "start", "step"),
    [
        ("macrodata/macrodata.csv", "unemp", "1959-01-01", "QS"),
        ("co2/co2.csv", "co2", "1958-03-29", "7D"),
        ("nile/nile.csv", "volume", "1871-01-01", "YS"),
        ("danish_data/data.csv", "lrm", "1974-01-01", "QS"),
    ],
)
def test_the_tables_that_statsmodels_installs_are_read(check, file, column, start, step):
    path = Path(pytest.importorskip("statsmodels").__file__).parent / "datasets" / file
    check(read_table(path, column), pd.read_csv(path)[column], start, step)


def test_whole_numbers_under_the_name_time_stay_step_numbers(read, check):
    check(read("time,u\n" + "".join(f"{1990 + i},{value}\n" for i, value in enumerate(VALUES)), "u"), VALUES)


def test_a_terminals_colours_are_no_part_of_a_name_or_a_value(read, check):
    rows = "".join(f"2020-01-01 {i:02}:00,\x1b[32m{value}\x1b[0m\n" for i, value in enumerate(VALUES[:24]))
    check(read("\x1b[1;31mtime,u\x1b[0m\n" + rows, "u"), VALUES[:24], "2020", "h")
