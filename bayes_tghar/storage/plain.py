"""Small Python values as JSON, and checks of what comes back."""

import datetime
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dateutil.relativedelta import weekday

# JSON has none of these, so each is written {"tag": content}. A type comes before those that it inherits from.
_TAGGED: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "float": (float, repr, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "tuple": (tuple, lambda items: list(map(to_plain, items)), lambda items: tuple(map(from_plain, items))),
    "timestamp": (datetime.datetime, lambda moment: moment.isoformat(), pd.Timestamp),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "nanoseconds": (datetime.timedelta, lambda span: pd.Timedelta(span).value, pd.Timedelta),
    "weekday": (weekday, lambda day: [day.weekday, day.n], lambda pair: weekday(*pair)),
}


def to_plain(value: Any) -> Any:
    """The value as JSON can hold it. TypeError if it is of no kind that the format knows."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    for tag, (kind, encode, _) in _TAGGED.items():
        if isinstance(value, kind):
            return {tag: encode(value)}
    raise TypeError(f"a {type(value).__name__} cannot be saved")


def from_plain(value: Any) -> Any:
    if not isinstance(value, dict):
        return typed(value, type(None), bool, int, float, str)
    ((tag, content),) = value.items()
    return _TAGGED[tag][2](content)


def typed(value: Any, *kinds: type) -> Any:
    """The value, which must be of exactly one of these types."""
    if type(value) not in kinds:
        raise TypeError(f"{value!r:.40} should be of type {kinds[0].__name__}")
    return value


def number(value: Any) -> Any:
    """A number, which may be infinite or NaN."""
    return typed(from_plain(value), float, int)


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
