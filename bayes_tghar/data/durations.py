"""Lengths of time, given in steps or as durations such as "24h"."""

import datetime
import math
import warnings
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.data.clock import Clock
from bayes_tghar.errors import InputError

Duration = float | str


@cache
def duration_seconds(duration: str) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # spellings such as "24H", which pandas still reads rightly
        return pd.Timedelta(duration) / pd.Timedelta(seconds=1)


def checked_duration(value: Any, name: str) -> Duration:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        value = f"{pd.Timedelta(value) / pd.Timedelta(hours=1):.15g}h"
    try:
        if isinstance(value, str) and not value.strip().replace(".", "", 1).isdigit():
            if duration_seconds(value) > 0:
                return value
        elif isinstance(value, Real | str) and not isinstance(value, bool) and 0 < float(value) < math.inf:
            return float(value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{name} is a positive number of steps or a duration like '24h' or '365.25D', not {value!r}.")


def spelled(duration: Duration) -> str:
    return duration if isinstance(duration, str) else f"{duration:.12g}"


def in_steps(duration: Duration, clock: Clock, name: str) -> float:
    if not isinstance(duration, str):
        return duration
    if not clock.is_timed:
        raise InputError(f"{name} {duration!r} is a duration, but y has no timestamps. Give it in steps.")
    return duration_seconds(duration) / float(clock.step_seconds or np.diff(clock.seconds(0, 13)).mean())
