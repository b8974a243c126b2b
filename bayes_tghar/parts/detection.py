"""What `recorded="auto"` finds: ties of the three kinds that would distort a continuous density."""

import math
from typing import Any

import numpy as np

from bayes_tghar.core.robust import centre_and_scale
from bayes_tghar.core.transform import Array
from bayes_tghar.parts.lattices import Step, steps_of, width

_PILE = 0.01  # the share of values that makes a floor or a cap
_COARSE = 0.1  # a step, over the one-step scale
# Shares of values that repeat the one before. Coarse rounding gives 3% or more; beyond 6% it is coarse in the quiet
# spells, whatever the scale; and beyond 15% with no rounding to explain it, the repeats were filled in.
_FEW_REPEATS, _MANY_REPEATS, _FILLED = 0.01, 0.06, 0.15
_SHORTEST_STUCK = 8
_NEIGHBOURS = 15
_BEYOND_THRESHOLD = 12  # values in a span as wide as an empty one beside it, for that to be no accident


def _pile(y: Array, limit: float, least: float) -> float | None:
    """The limit, if enough values sit on it and fewer lie below."""
    if not math.isfinite(limit) or least > limit + 1e-6 * abs(limit):  # single precision may have moved it
        return None
    limit = max(limit, least)
    count = np.count_nonzero(y == limit)
    return limit + 0.0 if count >= max(_PILE * y.size, 2) and count > np.count_nonzero(y < limit) else None


def _longest_explained(repeating: Any, size: int) -> Any:
    """Twice the run that one series in a hundred would reach, if each value had this chance of repeating."""
    return 1 + 2 * math.log(100 * size) / -np.log(np.clip(repeating, 1e-9, 1 - 1e-9))


def _stuck(lengths: Array) -> int | None:
    """The length from which a run is stuck, if one is: far longer than the others, both near it and overall."""
    size, limit = int(lengths.sum()), _SHORTEST_STUCK
    if lengths.max(initial=0) < limit:
        return None
    while (longer := math.ceil(_longest_explained(1 - lengths.size / lengths.clip(max=limit).sum(), size))) > limit:
        limit = longer
    limits = []
    for run in np.flatnonzero(lengths >= limit):
        near = np.append(lengths[max(run - _NEIGHBOURS, 0) : run], lengths[run + 1 : run + 1 + _NEIGHBOURS])
        local = max(limit, math.ceil(_longest_explained(np.count_nonzero(near > 1) / (near.size + 1), size)))
        limits += [local] * bool(lengths[run] >= local)
    return min(limits, default=None)


def _one_step_scale(inner: Array) -> float:
    """A robust sd of what two lags leave unexplained, at the times when the value moves."""
    centre, scale = centre_and_scale(inner)
    rows = np.clip((np.array([inner[2:], inner[1:-1], inner[:-2]]) - centre) / (scale or 1.0), -30, 30)
    rows = rows[:, (abs(rows[0] - rows[1]) > 0) & (rows[2] == rows[2])]
    if rows.shape[1] < 10:
        return scale
    rows -= rows.mean(axis=1, keepdims=True)
    phi = np.linalg.solve(rows[1:] @ rows[1:].T + 1e-9 * np.eye(2), rows[1:] @ rows[0])
    return scale * centre_and_scale(rows[0] - phi @ rows[1:])[1]


def _coarseness(inner: Array, step: Step) -> float:
    """The step over the one-step scale; or infinity, if it explains many repeats."""
    if step is None or np.isnan(inner).all():
        return 0.0
    moves = abs(np.diff(inner))
    repeats, smallest = np.count_nonzero(moves == 0), np.count_nonzero(moves < 1.5 * width(step, inner[1:]))
    if smallest / 1.15 >= repeats > max(_MANY_REPEATS * np.count_nonzero(moves == moves), 4):
        return math.inf
    scale = _one_step_scale(inner)
    return float(width(step, inner[inner == inner]).mean()) / scale if scale else math.inf


def _threshold(inner: Array, floor: float, step: Step) -> float | None:
    """The lower edge of the least values above the floor, if there is an empty span below them."""
    values, counts = np.unique(inner[inner == inner], return_counts=True)
    if not values.size:
        return None
    # A few stray values may lie in the span.
    least = values[np.flatnonzero(counts[:4] > 10 * (np.cumsum(counts[:4]) - counts[:4]))[-1]]
    size = float(width(step, least))
    empty = least - floor - size
    beyond = counts[(values >= least) & (values < least + empty)].sum()
    return float(least - size / 2) if empty > size / 2 and beyond >= _BEYOND_THRESHOLD else None


def detect(series: Array, lower: float, upper: float) -> dict[str, Any]:
    """The arguments of the `Recorded` that a series needs; none if it can be taken as exact."""
    least = float(series.min())
    y = series if least == least else series[series == series]
    least = least if least == least else float(y.min())
    floor = _pile(y, lower, least)
    floor = _pile(y, 0.0, least) if floor is None and least == 0 and not lower > 0 else floor
    cap = _pile(-y, -upper, -float(y.max())) if upper < math.inf else None
    repeats, is_limited = np.count_nonzero(y[1:] == y[:-1]), floor is not None or cap is not None
    if not is_limited and repeats < min(_FEW_REPEATS * y.size, _SHORTEST_STUCK - 1):
        return {}
    found: dict[str, Any] = {"floor": floor, "cap": None if cap is None else 0.0 - cap}
    inside = (y > (-math.inf if floor is None else floor)) & (y < (math.inf if cap is None else -cap))
    starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
    lengths = np.diff(starts, append=y.size)
    # Many runs at the least or the largest value are a limit that was not declared, and no fault of the sensor.
    judged = inside[starts]
    for extreme in y[starts] == least, y[starts] == y.max():
        judged &= ~extreme | (np.count_nonzero(lengths[extreme] > 1) < 3)
    stuck = found["stuck"] = _stuck(lengths[judged])
    if not is_limited and repeats < _FEW_REPEATS * y.size:
        return found if stuck else {}
    inner = np.where(inside & np.repeat(lengths < (stuck or math.inf), lengths), y, np.nan)
    steps = steps_of(y, inner)
    firsts = [0, *(end for end, _ in steps)]
    coarseness = max(_coarseness(inner[first:end], step) for first, (end, step) in zip(firsts, steps, strict=False))
    # Once a limit brings bins in, a finer step is worth having too.
    if coarseness > _COARSE / (10 if is_limited else 1):
        positions = np.flatnonzero(series == series)
        found |= {"step": steps[-1][1], "earlier": [(int(positions[end]), step) for end, step in steps[:-1]]}
    short = lengths[judged & (lengths < (stuck or math.inf))]
    if coarseness <= _COARSE and short.sum() - short.size >= max(_FILLED * short.sum(), _SHORTEST_STUCK):
        found["stuck"] = 2
    if floor is not None:
        found["threshold"] = _threshold(inner, floor, found.get("step"))
    return found
