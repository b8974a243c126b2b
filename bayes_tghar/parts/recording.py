"""How values were written down: held to a floor or a cap, rounded, or repeated by a stuck sensor."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.arguments import finite_number, whole_number
from bayes_tghar.core.components import Limits
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.parts.detection import detect
from bayes_tghar.parts.lattices import Step, width
from bayes_tghar.parts.part import Part


def _checked_step(step: Any) -> Step:
    if step is None:
        return None
    pairs: list[Any] = list(step.items() if hasattr(step, "items") else step) if np.iterable(step) else [(0.0, step)]
    if isinstance(step, str) or not pairs or not all(np.iterable(pair) and len(list(pair)) == 2 for pair in pairs):
        raise InputError(f"step must be a number, or pairs of (from value, step), not {step!r}.")
    table = [
        (start if start == -math.inf else finite_number(start, "A step's first value"), finite_number(size, "step"))
        for start, size in pairs
    ]
    if min(size for _, size in table) <= 0 or len({start for start, _ in table}) < len(table):
        raise InputError(f"Each step must be positive, and begin at a value of its own, not {step!r}.")
    return tuple(sorted(table)) if np.iterable(step) else table[0][1]


@dataclass(frozen=True)
class Recorded:
    """How a series' values were written down, for `Model`'s ``recorded``.

    Parameters
    ----------
    floor, cap : float, optional
        A value at the floor or the cap is censored: the truth may lie anywhere beyond. Forecasts are clipped there.
    step : float or sequence of (float, float), optional
        The other values are rounded to this. Pairs of (from value, step) give a step that depends on the value.
    threshold : float, optional
        Everything below this was written as the floor. By default it is half a step above the floor.
    earlier : sequence of (int, step)
        For a step that changed part-way: pairs of (row, step), where the values before that row had that step.
    stuck : int, optional
        A run of this many equal values or more, away from the limits, is a stuck sensor. Its repeats are left
        out of the fit, and kept as history.

    Examples
    --------
    >>> Recorded(floor=0, step=1, threshold=2.5).step
    1.0
    """

    floor: float | None = None
    cap: float | None = None
    step: Step = None
    threshold: float | None = None
    earlier: Sequence[tuple[int, Step]] = ()
    stuck: int | None = None

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in ("floor", "cap", "threshold")}
        vars(self).update({key: finite_number(value, key) + 0.0 for key, value in given.items() if value is not None})
        if not np.iterable(self.earlier) or not all(np.iterable(pair) and len(pair) == 2 for pair in self.earlier):
            raise InputError(f"earlier must be pairs of (row, step), such as [(500, 0.5)], not {self.earlier!r}.")
        earlier = [(whole_number(end, "A position in earlier", 1), _checked_step(step)) for end, step in self.earlier]
        vars(self).update(step=_checked_step(self.step), earlier=tuple(sorted(earlier, key=lambda pair: pair[0])))
        vars(self).update(stuck=None if self.stuck is None else whole_number(self.stuck, "stuck", 2))
        if self.threshold is not None and (self.floor is None or self.threshold < self.floor):
            raise InputError(
                f"A threshold needs a floor at or below it, as in Recorded(floor=0, threshold={self.threshold:g})."
            )
        low, high = _limit_edges(self, self.step)
        if not low < high:
            raise InputError(f"No value can lie between the floor's edge, {low:g}, and the cap's, {high:g}.")


def _limit_edges(recorded: Recorded, step: Step) -> tuple[float, float]:
    floor, cap = recorded.floor, recorded.cap
    low = -math.inf if floor is None else floor + float(width(step, floor)) / 2
    high = math.inf if cap is None else cap - float(width(step, cap)) / 2
    return low if recorded.threshold is None else recorded.threshold, high


def _spelled(step: Step) -> str:
    if not isinstance(step, Sequence):
        return f"rounded to {step:.3g}" if step else "exact"
    rows = [row for row in step[1:] if row[0] > 0]
    return f"rounded to {float(width(step, 0.0)):.3g}" + "".join(f", to {size:.3g} from {at:g} up" for at, size in rows)


@dataclass(frozen=True)
class Recording(Part):
    recorded: Recorded
    is_sought: bool = False  # whether it is yet to be found from the data

    keyword = "recorded"
    in_papers_methods = "dropped"
    is_of_the_series = True

    @property
    def censoring(self) -> Limits:
        ends = Limits.between(self.recorded.floor, self.recorded.cap)
        return Limits(ends.lower, ends.upper, *_limit_edges(self.recorded, self.recorded.step))

    @classmethod
    def of(cls, value: Any) -> "Recording | None":
        if isinstance(value, str) and value == "auto":
            return _SOUGHT
        if value is not False and value is not None and not isinstance(value, Recorded):
            raise InputError(f"recorded must be 'auto', False, or a Recorded such as Recorded(floor=0), not {value!r}.")
        return cls(value) if value and value != Recorded() else None

    def plain(self) -> Any:
        return "auto" if self.is_sought else asdict(self.recorded)

    @classmethod
    def from_plain(cls, saved: Any) -> "Recording | None":
        return cls.of(Recorded(**saved) if isinstance(saved, dict) else saved)

    def argument(self) -> Any:
        return "auto" if self.is_sought else self.recorded

    def fact(self) -> str:
        recorded, (floor, cap, low, high) = self.recorded, self.censoring
        clauses = [f"the floor, {floor:g}, stands for anything up to {low:.4g}"] * (recorded.floor is not None)
        clauses += [f"the cap, {cap:g}, stands for anything from {high:.4g} up"] * (recorded.cap is not None)
        if recorded.step or recorded.earlier:
            eras = [f"{_spelled(step)} up to row {end:,}" for end, step in recorded.earlier]
            eras = [*eras[:1], "then in other ways", *eras[-1:]] if len(eras) > 4 else eras
            last = "then " * bool(eras) + _spelled(recorded.step)
            clauses.append(f"{'other ' * bool(clauses)}values are {', '.join([*eras, last])}")
        clauses += [f"the repeats in a run of {recorded.stuck} or more are left out"] * bool(recorded.stuck)
        return "; ".join(clauses)

    def settled(self, data: Observations, limits: Limits) -> "Recording | None":
        if not self.is_sought:
            return self
        found = detect(data.y, limits.lower, limits.upper)
        return self.of(Recorded(**found)) if found else None

    def doubts(self, data: Observations) -> tuple[Doubt, ...]:
        if (kept := self.kept(data.y)) is None or kept.all():
            return ()
        starts = np.flatnonzero(kept)
        lengths = np.diff(starts, append=kept.size)
        runs, first = np.count_nonzero(lengths > 1), starts[lengths.argmax()]
        message = (
            f"The sensor seems stuck, or values were filled in: {data.y[first]:g} is repeated {lengths.max():,} times "
            f"from {data.index[first]}{f', in the longest of {runs:,} runs' if runs > 1 else ''}. The "
            f"{kept.size - starts.size:,} repeats are left out of the fit, and kept as history. Set them to NaN if "
            "they are wrong, give lower or upper if they sit at a limit, or use recorded=False to keep them."
        )
        return (Doubt("stuck", message),)

    def shifted(self, steps: int) -> "Recording":
        earlier = [(end - steps, step) for end, step in self.recorded.earlier if end > steps]
        return replace(self, recorded=replace(self.recorded, earlier=earlier)) if self.recorded.earlier else self

    def kept(self, y: Array) -> NDArray[np.bool_] | None:
        if self.recorded.stuck is None:
            return None
        repeats = np.append(False, y[1:] == y[:-1]) & (y > self.censoring.lower) & (y < self.censoring.upper)
        run = np.cumsum(~repeats)
        return ~(repeats & (np.bincount(run)[run] >= self.recorded.stuck))

    def _edges(self, y: Array, step: Step) -> Array:
        half, (low, high), limits = width(step, y) / 2, _limit_edges(self.recorded, step), self.censoring
        edges = np.array([y - half, y + half])
        edges[:, (y <= limits.lower) | (y < low)] = [[-math.inf], [low]]
        edges[:, (y >= limits.upper) | (y > high)] = [[high], [math.inf]]
        return edges

    def edges(self, y: Array, positions: Indices | None) -> Array | None:
        recorded = self.recorded
        if recorded == Recorded(stuck=recorded.stuck):
            return None
        edges = self._edges(y, recorded.step)
        for end, step in recorded.earlier[::-1]:
            before = slice(end) if positions is None else positions < end
            edges[:, before] = self._edges(y[before], step)
        return edges


_SOUGHT = Recording(Recorded(), is_sought=True)
