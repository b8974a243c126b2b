"""The mean of each day of the year, which the paper removes before it fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.clock import is_model_calendar
from bayes_tghar.errors import InputError

_LEAP_MONTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MONTHS = {"360_day": (30,) * 12, "noleap": (31, 28, *_LEAP_MONTHS[2:])}
_LEAP_DAY = 59


@dataclass(frozen=True, eq=False)
class Days:
    """Each time's place in the longest year of its calendar, so that 1 March has one place, leap year or not."""

    place: Indices
    count: int
    has_rare_day: bool

    @classmethod
    def of(cls, index: Any) -> "Days":
        calendar = index.calendar if is_model_calendar(index) else "standard"
        months = _MONTHS.get(calendar, _LEAP_MONTHS)
        place = np.cumsum([0, *months])[np.asarray(index.month) - 1] + np.asarray(index.day) - 1
        return cls(place, sum(months), calendar not in (*_MONTHS, "all_leap"))

    def means(self, y: Array) -> Array | None:
        """Each day's mean, or None if no day was seen twice.

        A day seen less than twice, which would leave no residual, lies on the line between the nearest days
        that were. 29 February, with a quarter of the data of other days, is pooled with its two neighbours.
        """
        seen = ~np.isnan(y)
        sums = np.bincount(self.place[seen], y[seen], self.count)
        counts = np.bincount(self.place[seen], minlength=self.count)
        if self.has_rare_day:
            around = slice(_LEAP_DAY - 1, _LEAP_DAY + 2)
            sums[_LEAP_DAY], counts[_LEAP_DAY] = sums[around].sum(), counts[around].sum()
        known = np.flatnonzero(counts > 1)
        if known.size <= self.has_rare_day:
            return None
        return np.interp(np.arange(self.count), known, sums[known] / counts[known], period=self.count)


def checked_days(index: Any) -> Days:
    """The days of a series' times, if they can give a climatology."""
    if not (isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or is_model_calendar(index)):
        raise InputError(
            "climatology='dayofyear' needs dates, and the times of data are not. Give it dates, or use seasons "
            "with a period in steps."
        )
    days = Days.of(index)
    dates = np.unique(np.asarray(index.year, np.int64) * days.count + days.place)
    years = np.bincount(dates % days.count, minlength=days.count)
    if np.mean(years[days.place] < 2) > 0.05:
        raise InputError(
            "climatology='dayofyear' needs each day of the year in two years or more, or its mean would be the "
            "data themselves. Give a longer record, or use seasons=['365.25D']."
        )
    return days
