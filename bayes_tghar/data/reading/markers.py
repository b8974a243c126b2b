"""Numbers that stand for "no value", told from real extremes by the values around them."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from bayes_tghar.data.reading.phrases import MISSING, became_gaps, counted, quoted
from bayes_tghar.errors import InputError

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(1, 11) for part in range(5)]
_CODES = np.array(
    [sign * nines for nines in _NINES for sign in (1, -1) if sign < 0 or nines > 9.9]
    + [-200, -777, -888, -888.8, -888.88, -7777, -8888, 8888, -6999, 6999, -7999, 7999, -9900, -9990, -9998]
    + [-32768, -32767, -32766, 32766, 32767, 65535, -(2**31), 2**31 - 1]
)
# Fill values such as 1e20 and NetCDF's 9.97e36.
_HUGE = 9.9e19


@dataclass(frozen=True)
class Missing:
    """The user's markers, which replace the search for numeric ones."""

    words: frozenset[str]
    numbers: tuple[float, ...]


def as_missing(missing: object) -> Missing | None:
    if missing is None:
        return None
    items = list(missing) if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    words, numbers = set(), []
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | Real):
            raise InputError(f"missing must be a number, a string or a list of them, not {item!r}.")
        try:
            numbers.append(float(item))
        except ValueError:
            words.add(str(item).strip().lower())
    return Missing(frozenset(words), tuple(numbers))


def without_markers(values: np.ndarray, name: str, missing: Missing | None, notices: list[str]) -> np.ndarray:
    """The values, which are in order of time, with NaN for markers."""
    # Compared in single precision too, in which binary files hold -999.9.
    given = () if missing is None else missing.numbers
    for number in given:
        values = _blank(values, _among(values, np.array([number])), f"{number:.10g}", name, notices)
    if missing is not None and not given and not missing.words:
        return values
    for code, verdict in _verdicts(values[~np.isnan(values)]).items():
        if verdict == "marker" and missing is None:
            values = _blank(values, values == code, f"{code:.7g}", name, notices)
        else:
            notices.append(
                f"{quoted(name)}: {counted(np.sum(values == code), 'value')} of {code:.7g} kept as data. "
                f"If that marks a gap, list it in {MISSING}."
            )
    return values


def _among(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        single = codes[np.abs(codes) % 1 > 0].astype(np.float32)
    return np.isin(values, np.concatenate([codes, single]))


def _blank(values: np.ndarray, where: np.ndarray, code: str, name: str, notices: list[str]) -> np.ndarray:
    if where.any():
        notices.append(
            f"{quoted(name)}: {counted(where.sum(), 'value')} of {code} {became_gaps(where.sum())}. "
            f"{MISSING} sets the markers."
        )
    return np.where(where, np.nan, values)


def _verdicts(values: np.ndarray) -> dict[float, str]:
    """Each usual code that lies well outside the other values, as a "marker" or as "doubtful"."""
    suspect = _among(values, _CODES)
    huge = np.abs(values) >= _HUGE
    if len(np.unique(values[huge])) <= 2:
        suspect |= huge
    codes = np.unique(values[suspect])
    if suspect.all():
        return {float(code): "marker" for code in codes if abs(code) >= 99}
    real = ~suspect
    verdicts: dict[float, str] = {}
    # Outwards, so that a code found to be data widens the range by which the next is judged.
    for code in codes[np.argsort(np.abs(codes - np.median(values[real])))] if len(codes) else ():
        verdict = _judge(code, values, real)
        if verdict != "data":
            verdicts[float(code)] = verdict
        if verdict != "marker":
            real |= values == code
    return verdicts | dict.fromkeys(_stranded(values[real & ~suspect]), "doubtful")


def _stranded(values: np.ndarray) -> list[float]:
    """An extreme that recurs exactly, far from all else, may be a code that is not among the usual ones."""
    found = []
    for extreme in (values.min(), values.max()):
        rest = values[values != extreme]
        if len(rest) >= 10 and len(values) - len(rest) >= 3 and extreme != 0:
            spread = max(np.ptp(rest), np.abs(np.median(rest)))
            found += [float(extreme)] if 0 < 5 * spread < np.abs(rest - extreme).min() else []
    return found


def _judge(code: float, values: np.ndarray, real: np.ndarray) -> Literal["data", "doubtful", "marker"]:
    rest = values[real]
    if rest.min() <= code <= rest.max():
        return "data"
    # Mirrored, if need be, so that the code lies above the rest.
    side = 1.0 if code > rest.max() else -1.0
    bottom, middle, high, top = np.quantile(side * rest, [0, 0.5, 0.9, 1])
    # The level counts too: 999 hPa is not far from a week between 1008 and 1012.
    distance = (side * code - top) / max(top - bottom, abs(middle) / 4, 1e-300 * max(abs(code), 1))
    places = np.unique(np.cumsum(real)[values == code])
    before, after = rest[np.maximum(places - 1, 0)], rest[np.minimum(places, len(rest) - 1)]
    # A real extreme is reached through values that are extreme themselves.
    reach = max(high, middle + 0.2 * (side * code - middle))
    approached = np.mean(np.maximum(side * before, side * after) >= reach) > 0.6

    if code < 0 <= rest.min():
        has_floor = np.sum(rest == 0) > max(5, 0.05 * len(rest))
        if code <= -99 and (distance > 0.1 or not approached):
            return "marker"
        return "marker" if has_floor or (len(places) > 1 and not approached) else "doubtful"
    if distance < 0.25:
        return "data"
    if abs(code) < 9.95:
        return "doubtful"
    if approached:
        # Only a bounded quantity, such as a wind direction, cannot go on to the code.
        bounded = top - high < high - middle
        plain = bounded and distance > 1.5 and abs(code) > 2.5 * abs(top)
    else:
        plain = len(places) >= 3 or (distance > 1 and abs(code) > 2 * abs(top))
    return "marker" if plain else "doubtful"
