"""A series' clock as JSON: its first label, its step and its time zone."""

import contextlib
import datetime
import math
import os
import re
import zoneinfo
from typing import Any

import numpy as np
import pandas as pd
from dateutil import tz
from dateutil.easter import EASTER_WESTERN

from bayes_tghar.data.clock import Clock, is_model_calendar
from bayes_tghar.errors import InputError
from bayes_tghar.storage.plain import from_plain, number, require, to_plain, typed

_OFFSETS = {
    kind.__name__: kind
    for kind in vars(pd.offsets).values()
    if isinstance(kind, type) and pd.offsets.BaseOffset in kind.__mro__[1:] and kind is not pd.offsets.Tick
}
_ZONE_NAME = re.compile(r"[\w+-]+(/[\w+-]+)*")
_DATE_FIELDS = ("year", "month", "day", "hour", "minute", "second", "microsecond")


def _describe_step(step: Any) -> dict[str, Any]:
    """A pandas offset by its class and arguments, since its abbreviation loses holidays and changes with pandas."""
    if "HalfYear" in (name := type(step).__name__) and name in _OFFSETS:
        # pandas 2 lacks half years, and Easter's `method`.
        step = _OFFSETS[name.replace("HalfYear", "Quarter")](2 * step.n, step.normalize, **step.kwds)
    arguments = step.kwds | {"n": step.n, "normalize": step.normalize}
    if arguments.get("method") == EASTER_WESTERN:
        del arguments["method"]
    if (calendar := arguments.pop("calendar", None)) is not None:
        weekmask = arguments["weekmask"]
        if not isinstance(weekmask, str) or (np.busdaycalendar(weekmask).weekmask != calendar.weekmask).any():
            weekmask = "".join(map(str, calendar.weekmask.astype(int)))
        arguments |= {"weekmask": weekmask, "holidays": tuple(calendar.holidays.astype(str))}
    if _OFFSETS.get(type(step).__name__) is not type(step):
        raise InputError(f"The step {step!r} is not one of pandas' own, so it cannot be saved. Use another index.")
    return {"offset": type(step).__name__, "arguments": {name: to_plain(value) for name, value in arguments.items()}}


def _step(saved: Any) -> Any:
    step = _OFFSETS[saved["offset"]](**{name: from_plain(value) for name, value in saved["arguments"].items()})
    require(step.n > 0, "the step is not positive")
    return step


def _describe_zone(zone: Any) -> dict[str, Any] | None:
    if zone is None:
        return None
    home = type(zone).__module__.partition(".")[0]
    library = home if home in ("dateutil", "pytz") else "zoneinfo"
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if isinstance(zone, tz.tzfile):
        file = zone._filename
        name = (os.path.realpath(file) if file == "/etc/localtime" else file).replace("\\", "/").split("zoneinfo/")[-1]
    if name and _ZONE_NAME.fullmatch(name):
        return {"library": library, "name": name}
    if zone.utcoffset(None) is None:
        raise InputError(
            f"The time zone {zone!r} has no name by which to save it. Give the series a named one before "
            "fitting, as in y.tz_convert('Europe/Berlin')."
        )
    return {"library": library, "seconds": zone.utcoffset(None).total_seconds()}


def _zone(saved: Any) -> Any:
    by_dateutil = saved["library"] == "dateutil"
    if "name" not in saved:
        offset = datetime.timedelta(seconds=number(saved["seconds"]))
        return (tz.tzoffset(None, offset) if offset else tz.UTC) if by_dateutil else datetime.timezone(offset)
    name = saved["name"]
    require(_ZONE_NAME.fullmatch(name), "the time zone's name is not one")  # dateutil would open it as a path
    try:
        if saved["library"] == "pytz":
            # The zone that this pandas gives for the name: pytz's in pandas 2, and zoneinfo's since.
            return pd.DatetimeTZDtype(tz=name).tz
        if by_dateutil and (zone := tz.gettz(name)):
            with contextlib.suppress(AttributeError):  # pandas 2 cannot read the zones of dateutil 4
                return pd.Timestamp("2000-06-01", tz=zone).tzinfo
        return zoneinfo.ZoneInfo(name)
    except (KeyError, OSError):
        raise ValueError(f"the time zone {name!r} is unknown here; upgrading the package tzdata may help") from None


def describe_clock(clock: Clock) -> dict[str, Any]:
    index, first = clock.first, clock.first[0]
    if not clock.is_timed:
        kind = float if index.dtype.kind == "f" else int
        return {"type": "floats" if kind is float else "integers", "first": kind(first), "step": kind(clock.step)}
    if isinstance(index, pd.PeriodIndex):
        every = {} if clock.step == index.freq else {"every": _describe_step(clock.step)}
        return {"type": "periods", "first": first.ordinal, "step": _describe_step(index.freq)} | every
    step = _describe_step(clock.step)
    if is_model_calendar(index):
        calendar = {"calendar": first.calendar, "has_year_zero": first.has_year_zero}
        return {"type": "cftime", "first": [getattr(first, field) for field in _DATE_FIELDS], "step": step} | calendar
    ticks = {"first": int(index.asi8[0]), "unit": index.unit, "step": step}
    if isinstance(index, pd.TimedeltaIndex):
        return {"type": "durations"} | ticks
    pushed = {"pushed": clock.pushed} if clock.pushed else {}
    return {"type": "timestamps"} | ticks | {"zone": _describe_zone(index.tz)} | pushed


def _first(saved: Any, step: Any) -> pd.Index:
    if saved["type"] == "cftime":
        import xarray as xr

        # xarray wants the calendar's own subclass of cftime.datetime.
        date = xr.date_range("2000", periods=1, calendar=saved["calendar"], use_cftime=True).date_type
        return xr.CFTimeIndex([date(*saved["first"], has_year_zero=saved["has_year_zero"])])
    first = typed(saved["first"], int)
    if saved["type"] == "periods":
        return pd.PeriodIndex([pd.Period(ordinal=first, freq=step)])
    require(saved["unit"] in ("s", "ms", "us", "ns"), "the unit of time is unknown")
    code = {"timestamps": "M8", "durations": "m8"}[saved["type"]]
    index = pd.Index(np.array([first], np.int64).view(f"{code}[{saved['unit']}]"))
    return index.tz_localize("UTC").tz_convert(_zone(saved["zone"])) if saved.get("zone") else index


def clock_from(saved: Any, name: Any) -> Clock:
    if saved["type"] in ("integers", "floats"):
        kind = int if saved["type"] == "integers" else float
        first, step = typed(saved["first"], kind), typed(saved["step"], kind)
        require(math.isfinite(first + step) and step > 0, "the step is not positive")
        return Clock(pd.Index([first], name=name, tupleize_cols=False), step)
    step = _step(saved["step"])
    index = _first(saved, step).rename(name)
    require(not index.hasnans, "the first time is missing")
    pushed = typed(saved.get("pushed", 0), int)
    require(0 <= pushed <= 86_400, "the first time was moved by more than a day")
    return Clock(index, _step(saved["every"]) if "every" in saved else step, pushed)
