import warnings

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num

from bayes_tghar import InputError
from bayes_tghar.plots import style
from bayes_tghar.plots.times import time_axis
from tests.drawn import key, ticks


@pytest.mark.parametrize("name", ["$x^{$", "$x^{", "cost in $ or $", r"a\$b$c$", "_wind"])
def test_a_name_is_drawn_as_matplotlib_draws_it_without_mathematics(name):
    def pixels(text, **options):
        figure = plt.figure(figsize=(2, 0.5))
        figure.text(0.9, 0.3, text, ha="right", **options)
        figure.canvas.draw()
        return np.array(figure.canvas.buffer_rgba()).mean()

    assert pixels(style.plain(name)) == pytest.approx(pixels(name, parse_math=False), abs=0.02)
    ax = style.axes()
    ax.plot([0, 1], label=style.plain(name))
    style.legend(ax)
    assert len(key(ax)) == 1


@pytest.mark.parametrize("ax", ["left", 3, [], np.zeros((3, 3))])
def test_what_is_not_axes_is_refused(ax):
    with pytest.raises(InputError, match=r"plt\.subplots"):
        style.axes(ax)


@pytest.mark.parametrize(("background", "expected"), [("black", 0.0), ("white", 0.75), ("none", 0.75)])
def test_a_tint_fades_into_the_background(background, expected):
    ax = plt.subplots(subplot_kw={"facecolor": background})[1]
    assert style.tint(ax, "#FF0000", 0.25) == pytest.approx([expected + 0.25, expected, expected])


def test_a_value_between_gaps_is_marked():
    line = style.line(style.axes(), np.arange(6), np.array([1, np.nan, 2, 3, np.nan, 4]))
    assert np.flatnonzero(line.get_markevery()).tolist() == [0, 5]


def drawn(index, **options):
    ax = style.axes()
    x = time_axis(ax, index, **options)
    ax.plot(x, np.arange(len(index)))
    return ax, x


def test_zoned_times_are_labelled_in_their_zone():
    ax, _ = drawn(pd.date_range("2020-07-01", periods=20, freq="h", tz="Asia/Kolkata"))
    assert ticks(ax)["06:00"] == pytest.approx(date2num(np.datetime64("2020-07-01T00:30")), abs=1e-6)
    assert ax.get_xlabel() == "Time (Asia/Kolkata)"


def test_times_without_a_zone_ignore_the_zone_in_rcparams():
    with mpl.rc_context({"timezone": "Asia/Tokyo"}):
        ax, _ = drawn(pd.date_range("2020-07-01", periods=20, freq="h"))
        assert ticks(ax)["06:00"] == pytest.approx(date2num(np.datetime64("2020-07-01T06:00")), abs=1e-6)


def test_days_name_their_month_and_the_corner_the_year():
    ax, _ = drawn(pd.period_range("2020-06-28", periods=6, freq="D"))
    assert list(ticks(ax)) == ["28 Jun", "29 Jun", "30 Jun", "01 Jul", "02 Jul", "03 Jul"]
    assert ax.xaxis.get_offset_text().get_text() == "2020"


@pytest.mark.parametrize("count", [4, 8])
def test_every_span_gets_a_few_ticks_without_a_warning(count):
    ax, x = drawn(pd.date_range("2020-01-30", periods=2, freq="h"), ticks=count)
    with warnings.catch_warnings(action="error"):
        for days in np.geomspace(1e-3, 1e5, 200):
            ax.set_xlim(date2num(x[0]), date2num(x[0]) + days)
            assert 1 <= len(ax.get_xticks()) <= count + 5


def test_a_model_calendar_keeps_its_own_dates():
    ax, x = drawn(xr.date_range("0001-02-27", periods=5, freq="D", calendar="360_day", use_cftime=True))
    assert ticks(ax)["0001-02-30"] == x[3]
    ax, x = drawn(xr.date_range("0001-01-01", periods=120, freq="MS", calendar="noleap", use_cftime=True))
    assert ticks(ax)["0004"] == x[36] == 3 * 365


def test_durations_and_numbers_say_what_they_count():
    ax, x = drawn(pd.timedelta_range(0, periods=30, freq="30min"))
    assert (ax.get_xlabel(), x[3]) == ("Time (hours)", 1.5)
    ax, x = drawn(pd.RangeIndex(1990, 1994, name="year"))
    assert (ax.get_xlabel(), list(ticks(ax))) == ("year", ["1990", "1991", "1992", "1993"])
