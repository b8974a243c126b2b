"""The step that values were rounded to, found from the values alone.

Rounding matters only when it is coarse beside the moves from one value to the next, and then the smallest common move
is one step. That holds however untidy the lattice is, and whatever stray values lie off it.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bayes_tghar.core.transform import Array

Step = float | Sequence[tuple[float, float]] | None
"""One step, a table of (from value, step), or None for exact values. Once checked, a table is a tuple."""

_LEAST_COUNT = 4
_EXACTLY = 3e-7  # as a share of the value, which allows for single precision
_MOST_DIGITS = 5
# A stretch has a step of its own once it has this many moves of one step, beyond 4 for each move that is smaller.
_EVIDENCE, _PENALTY = 25, 4
_ENDS, _BLOCKS, _DEPTH = 200, 8, 4


def _moves(y: Array) -> Array:
    moves = abs(np.diff(y))
    return moves[moves > 0]


def _least_common_move(y: Array, least: int = _LEAST_COUNT) -> float | None:
    moves = np.sort(_moves(y))
    _, first, counts = np.unique(np.rint(500 * np.log(moves)), return_index=True, return_counts=True)
    if counts.max(initial=0) < max(least, 0.01 * moves.size):
        return None
    common = np.argmax(counts >= max(counts.max() / 4, 2))
    move = float(moves[first[common]])
    return move if np.searchsorted(moves, 0.65 * move) <= 2 * counts[common] else None


def _divisor(y: Array) -> float | None:
    """The least gap between values, if all the gaps are multiples of it."""
    gaps = np.diff(np.unique(y))
    if not gaps.size or gaps.max() > 1000 * gaps.min():
        return None
    multiples = np.rint(gaps / gaps.min())
    step = float(gaps.sum() / multiples.sum())
    return step if abs(gaps / step - multiples).max() < 1e-3 else None


def _mean_gap(y: Array, move: float) -> float:
    """The mean gap between common values. Whole knots in tenths of m/s lie 0.5 or 0.6 apart, and give 0.514."""
    values, counts = np.unique(y[y == y], return_counts=True)
    near = (np.searchsorted(values, values + side * move).clip(max=values.size - 1) for side in (-1.01, 0.7))
    own = np.flatnonzero(5 * counts >= np.maximum(*(counts[side] for side in near)))  # the others are strays
    gaps, weights = np.diff(values[own]), np.minimum(counts[own][1:], counts[own][:-1])
    # A wide gap counts only if it is empty: mph skip a number now and then, where a tidy lattice has a rare value.
    used = (weights >= 2 * _LEAST_COUNT) & (gaps < np.where(np.diff(own) > 1, 1.6, 2.5) * move)
    if not used.any():
        return move
    mean, multiples = float(gaps[used] @ weights[used] / weights[used].sum()), gaps[used] / move
    return move if 1.001 < mean / move < 1.06 and abs(multiples - np.rint(multiples)).max() < 1e-3 else mean


def _tidied(step: float) -> float:
    short = float(f"{step:.3g}")
    return short if abs(short - step) < 1e-4 * step else step


def _significant_digits(inner: Array) -> Step:
    """The table of steps, if a fixed number of digits makes large values coarser than small ones."""
    values = np.unique(inner[abs(inner) > 1e-290])
    if values.size <= _LEAST_COUNT:
        return None
    decade = np.floor(np.log10(abs(values)) + _EXACTLY)
    scaled = values / 10.0**decade * 10.0 ** np.arange(_MOST_DIGITS)[:, None]
    fits = abs(scaled - np.rint(scaled)) <= _EXACTLY * abs(scaled)
    if not fits[-1].all():
        return None
    digits = fits.argmax(axis=0) + 1
    finest, powers = (decade - digits + 1).min(), decade - digits.max() + 1
    # Round large values may be chance, and a few long small ones may be strays.
    small, full = powers <= finest, np.count_nonzero(decade - digits + 1 == finest)
    if digits.max() < 2 or np.count_nonzero(~small) <= _LEAST_COUNT or 3 * full < np.count_nonzero(small):
        return None
    rows = [
        (10.0 ** (power + int(digits.max()) - 1), 10.0**power) for power in range(int(finest), int(powers.max()) + 2)
    ]
    if values[0] > 0:
        return ((0.0, rows[0][1]), *rows[1:])
    below = [(-10 * start, step) for start, step in rows[::-1]]
    return (*below, *rows[1:])


def _step(y: Array, inner: Array) -> Step:
    table, move = _significant_digits(inner), _least_common_move(inner, 3 * _LEAST_COUNT)
    # Whole miles, with halves and quarters below 3, have two digits too; but they do not move by tenths.
    if table and not (move and move > 2.5 * np.median(width(table, inner[inner == inner]))):
        return table
    step = _mean_gap(inner, move) if move else _divisor(y) or _least_common_move(inner)
    return step and _tidied(step)


def _coarse_stretch(inner: Array) -> tuple[int, int] | None:
    """A span whose moves are never as small as many of the moves outside it."""
    ends = min(_ENDS, inner.size // 3)
    length = max(inner.size // _BLOCKS, ends)
    blocks = [
        inner[:ends],
        inner[-ends:],
        *(inner[at : at + length] for at in range(ends, inner.size - length, length)),
    ]
    moves, found = abs(np.diff(inner)), {_least_common_move(block) for block in blocks}
    for step in sorted({_tidied(step) for step in found if step}, reverse=True):
        times = np.flatnonzero((moves > 0) & (moves < 1.25 * step))
        smaller = moves[times] < 0.65 * step
        score = np.append(0, np.cumsum(np.where(smaller, -_PENALTY, 1)))
        last = int(np.argmax(score - np.minimum.accumulate(score)))
        first = int(np.argmin(score[: last + 1]))
        outside = np.append(smaller[:first], smaller[last:])
        if score[last] - score[first] >= _EVIDENCE and outside.sum() >= max(_EVIDENCE / 2, 0.3 * outside.size):
            return times[first] if first else 0, times[last - 1] + 2 if last < times.size else inner.size
    return None


def _ends(inner: Array, depth: int) -> list[int]:
    """Where each stretch with a step of its own ends."""
    span = _coarse_stretch(inner) if depth and inner.size > 2 * _EVIDENCE else None
    # A few values at either end cannot show a step.
    cuts = [0, *(int(cut) for cut in span or () if _EVIDENCE < cut < inner.size - _EVIDENCE), inner.size]
    if len(cuts) == 2:
        return [inner.size]
    return [start + end for start, stop in pairwise(cuts) for end in _ends(inner[start:stop], depth - 1)]


def steps_of(y: Array, inner: Array) -> list[tuple[int, Step]]:
    """Where each stretch of a series with no gaps ends, and its step. `inner` is y with NaN at its limits."""
    found: list[tuple[int, Step]] = []
    table = _significant_digits(inner)
    # A step that follows the value must not be taken for one that follows the time.
    alike = np.where(width(table, inner) == width(table, 0.0), inner, np.nan) if table else inner
    for start, stop in pairwise([0, *_ends(alike, _DEPTH)]):
        step, last = _step(y[start:stop], inner[start:stop]), found[-1][1] if found else ()
        if step == last or (isinstance(step, float) and isinstance(last, float) and abs(step / last - 1) < 0.1):
            step = found.pop()[1]
        found.append((stop, step))
    return found


def width(step: Step, y: Array | float) -> Array:
    """The step at each value. The table's first row also serves the values below it."""
    if not isinstance(step, tuple):
        return np.full(np.shape(y), step or 0.0)
    starts, sizes = np.array(step).T
    return sizes[np.maximum(np.searchsorted(starts, y, "right") - 1, 0)]
