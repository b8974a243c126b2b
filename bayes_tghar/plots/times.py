"""A time axis with concise labels, for every kind of index that a series can have."""

import math
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from bayes_tghar.data.clock import is_model_calendar, seconds
from bayes_tghar.plots.style import label

_DAY = 86_400
_UNITS = {"days": _DAY, "hours": 3600, "minutes": 60, "seconds": 1}
_STRIDES = (1, 5, 15, 60, 300, 900, 1800, 3600, *(3600 * hours for hours in (3, 6, 12, 24, 48, 120, 240)))


def time_axis(ax: Axes, index: pd.Index, ticks: int = 8) -> Any:
    """Make x an axis of these times, with up to about `ticks` labels, and return the x of each.

    Call it once, with all the times to be drawn. Timestamps and periods become Matplotlib's own dates, so that a
    user can draw more on the same axes, and zoned ones are labelled in their zone.
    """
    name, note = "Time" if index.name in (None, "time") else index.name, None
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        note, x = index.tz, (index if index.tz is None else index.tz_convert(None)).to_numpy()
        # Matplotlib takes times without a zone as UTC, whatever zone its rcParams name.
        zone: Any = index.tz or "UTC"
        ax.xaxis.update_units(x)
        # With a narrower range of counts, some spans have no round interval and Matplotlib warns.
        least = max(ticks // 2, 2)
        locator = dates.AutoDateLocator(zone, minticks=least, maxticks=2 * least + 2)
        ax.xaxis.set_major_locator(locator)
        # Days carry their month: the corner names only the last tick's, which would mislabel those before it.
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
        zeros = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        corners = ["", "%Y", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y %H:%M"]
        ax.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, zone, formats=formats, zero_formats=zeros, offset_formats=corners)
        )
        ax.xaxis.get_offset_text().set_fontsize("small")
    elif is_model_calendar(index):
        calendar = _Calendar(index[0], min(ticks, 6))
        note, x = f"{index[0].calendar} calendar", (seconds(index) - seconds(index[:1])) / _DAY
        ax.xaxis.set_major_locator(calendar)
        ax.xaxis.set_major_formatter(ticker.FuncFormatter(calendar.text))
    elif isinstance(index, pd.TimedeltaIndex):
        elapsed = seconds(index)
        note = next((unit for unit, length in _UNITS.items() if np.ptp(elapsed) >= 3 * length), "seconds")
        x = elapsed / _UNITS[note]
    else:
        name, x = "Step" if index.name is None else name, index.to_numpy()
        ax.xaxis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=x.dtype.kind in "iu"))
    label(ax, name if note is None else f"{name} ({note})")
    return x


class _Calendar(ticker.Locator):
    """Round dates of a climate model's calendar, on an axis of days since `origin`."""

    def __init__(self, origin: Any, ticks: int) -> None:
        self._origin, self._ticks, self._format = origin, ticks, "%Y-%m-%d"

    def _date(self, days: float) -> Any:
        return self._origin + timedelta(seconds=round(days * _DAY))

    def __call__(self) -> Any:
        assert self.axis is not None
        first, last = map(self._date, sorted(self.axis.get_view_interval()))
        least = (last - first).total_seconds() / self._ticks
        start = first.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        if stride := next((each for each in _STRIDES if each >= least), None):
            self._format = "%Y-%m-%d" if stride >= _DAY else "%H:%M" + ":%S" * (stride < 60) + "\n%Y-%m-%d"
            low, high = ((each - start).total_seconds() / stride for each in (first, last))
            found = [start + timedelta(seconds=stride * k) for k in range(math.ceil(low), math.floor(high) + 1)]
        else:
            strides = (1, 2, 3, 6, *(12 * each * 10**power for power in range(6) for each in (1, 2, 5)))
            months = next(each for each in strides if each * 31 * _DAY >= least)
            self._format = "%Y" if months >= 12 else "%b %Y"
            low, high = (12 * each.year + each.month - 1 for each in (first, last))
            counts = [k for k in range(-(-low // months) * months, high + 1, months) if k // 12 or start.has_year_zero]
            found = [start.replace(year=k // 12, month=k % 12 + 1) for k in counts]
        return [(each - self._origin) / timedelta(days=1) for each in found]

    def text(self, days: float, position: int | None = None) -> str:
        return self._date(days).strftime(self._format)
