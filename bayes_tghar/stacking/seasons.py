"""Which seasons a series has: those of its clock that its values bear out, and any other that stands out."""

import numpy as np
from scipy.fft import next_fast_len

from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations

_DAY = 86_400
_YEAR = 365.25 * _DAY
_HARMONICS, _NEIGHBOURS, _LAGS, _MANY_DAYS = 3, 20, 2, 21
# The chance that a series without a season of the clock is given it, and that one is found where none was looked for.
_CHANCE, _BLIND_CHANCE = 0.01, 0.001


def clock_periods(clock: Clock) -> list[float]:
    """The day, the week and the year, in steps, where they are longer than two."""
    if not clock.is_timed:
        return []
    if step := clock.step_seconds:
        return [period / step for period in (_DAY, 7 * _DAY, _YEAR) if period / step > 2]
    step = np.diff(clock.seconds(0, 121)).mean()
    week, year = 7 * _DAY / step, _YEAR / step
    periods = [round(week), year] if week > 2 else [round(year) if abs(year - round(year)) < 0.05 else year]
    return [float(period) for period in periods if period > 2]


def _whitened(x: Array) -> Array:
    """What a short autoregression leaves, with gaps as 0 and wild values drawn in."""
    rows = np.column_stack([np.ones(x.size - _LAGS), *(x[k : x.size - _LAGS + k] for k in range(_LAGS + 1))])
    known = rows[~np.isnan(rows.sum(axis=1))]
    left = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(known[:, :-1], known[:, -1], rcond=None)[0]
    # It can explain a pure wave away.
    left = np.nan_to_num(left if np.nanstd(left) > 1e-6 * np.nanstd(x) else x[_LAGS:] - np.nanmean(x))
    return np.clip(left, -4 * left.std(), 4 * left.std())


def _excess(x: Array, frequencies: Array) -> Array:
    """The periodogram at some frequencies over its level nearby: about exponential with mean 1, if it has no peak."""
    x = x - x.mean()
    fine = abs(np.fft.rfft(x, size := next_fast_len(8 * x.size, real=True))) ** 2
    own = np.minimum(np.rint(frequencies * size).astype(np.intp), fine.size - 1)
    offsets = 8 * np.r_[-_NEIGHBOURS:0, 1 : _NEIGHBOURS + 1]
    near = np.pad(fine, 8 * _NEIGHBOURS, "reflect")[own[:, None] + 8 * _NEIGHBOURS + offsets]
    return fine[own] / np.maximum(np.median(near, axis=1) / np.log(2), 1e-7 * fine.max() + 1e-300)


def _is_borne_out(signals: list[Array], period: float) -> bool:
    frequencies = np.arange(1, min(_HARMONICS, int(period / 2)) + 1) / period
    limit = 1.25 * np.log(len(signals) * frequencies.size / _CHANCE)
    return any(_excess(x, frequencies).max() > limit for x in signals)


def _strongest(x: Array, known: list[float]) -> float | None:
    """The longest period with a peak that is no harmonic of a known one; a whole number, if that fits as well."""
    frequencies = np.arange(12, 2 * x.size - 2) / (4 * x.size)
    excess = _excess(x, frequencies)
    for period in known:
        excess[abs(frequencies - np.maximum(np.rint(frequencies * period), 1) / period) < 3 / x.size] = 0.0
    if not excess.size or excess.max() < (limit := 1.5 * np.log(x.size / _BLIND_CHANCE)):
        return None
    top = frequencies[excess.argmax()]
    below = [k for k in (4, 3, 2) if top / k > frequencies[0] and _excess(x, np.array([top / k]))[0] > limit]
    multiple = below[0] if below else 1
    whole = round(period := multiple / top)
    return float(whole if whole > 2 and abs(multiple / whole - top) < 0.5 / x.size else round(period, 2))


def found_seasons(data: Observations) -> list[float]:
    """Periods in steps, shortest first. Each has been seen at least twice."""
    y = data.y
    if np.count_nonzero(~np.isnan(y[2:] + y[1:-1] + y[:-2])) < 12:
        return []
    values, places, counts = np.unique(y[seen := ~np.isnan(y)], return_inverse=True, return_counts=True)
    ranks = np.full(y.size, np.nan)
    ranks[seen] = (np.cumsum(counts) - counts / 2)[places] / seen.sum()
    level = _whitened((y - values[0]) / np.ptp(values))
    signals = [level, _whitened(ranks), abs(level)]
    periods = [each for each in clock_periods(data.clock) if y.size >= 2 * each and _is_borne_out(signals, each)]
    for _ in range(1 if periods else 2):
        if (period := _strongest(level, periods)) and period > 2:
            periods.append(period)
    return sorted(periods)


def with_the_day(periods: list[float], data: Observations) -> list[float]:
    """The day is seldom idle: even where the mean ignores it, it tells which earlier times are like this one."""
    day = _DAY / ((data.clock.is_timed and data.clock.step_seconds) or _DAY)
    return sorted({day, *periods}) if 4 <= day <= data.y.size / _MANY_DAYS else periods
