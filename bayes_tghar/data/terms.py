"""What a parameter may follow over time."""

import datetime
import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import whole_number
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS

Season = float | str
"""A period in steps, or a duration such as "24h"."""


def duration_seconds(season: str) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # spellings such as "24H", which pandas still reads rightly
        return pd.Timedelta(season) / pd.Timedelta(seconds=1)


def _season(period: Any) -> Season:
    if isinstance(period, datetime.timedelta | np.timedelta64):
        period = f"{pd.Timedelta(period) / pd.Timedelta(hours=1):.15g}h"
    try:
        if isinstance(period, str) and not period.strip().replace(".", "", 1).isdigit():
            if duration_seconds(period) > 0:
                return period
        elif isinstance(period, Real | str) and not isinstance(period, bool) and 0 < float(period) < math.inf:
            return float(period)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"A season is a positive number of steps or a duration like '24h' or '365.25D', not {period!r}.")


def checked_seasons(seasons: Any) -> tuple[Season, ...]:
    if seasons is None:
        return ()
    single = isinstance(seasons, str) or not np.iterable(seasons)
    return tuple(_season(period) for period in ([seasons] if single else seasons))


@dataclass(frozen=True, eq=False)
class Terms:
    """What omega, g or h follows, for `Model`'s ``vary``.

    Parameters
    ----------
    seasons : sequence of float or str
        Periods, in steps or as durations such as ``"24h"``: a cosine and a sine for each.
    smooth : int
        How many spline terms in time. The default prior shrinks the wigglier ones more. After the data end
        the curve stays at its last value.
    exog : pandas.DataFrame or array
        Covariates, as for `Model`.

    Examples
    --------
    >>> Terms(seasons=[24], smooth=4).smooth
    4
    """

    seasons: Any = ()
    smooth: int = 0
    exog: Any = None

    def __post_init__(self) -> None:
        smooth = whole_number(self.smooth, "smooth", 0, MAX_COLUMNS)
        vars(self).update(seasons=checked_seasons(self.seasons), smooth=smooth)
