"""What followed the earlier times that were most like the present."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.arguments import finite_number, whole_number
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.course import dense
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS, MAX_POINTS
from bayes_tghar.parts.terms.past import Past, reach_of, running_mean
from bayes_tghar.parts.terms.term import Term

_BLOCK = 128
# An analogue's weight is (1 + distance / (_NEAR * the mean distance))^-4.
_NEAR = 0.1


@kernel
def _followed(state: Array, y: Array, backs: Indices, ageing: Array, step: int, first: int) -> Array:
    """From `first` on, two weighted means over the times `backs` earlier: y `step` later, and the state's first row."""
    result, distances = np.empty((2, y.size - first)), np.empty((backs.size, _BLOCK))
    for start in range(first, y.size, _BLOCK):
        stop = min(start + _BLOCK, y.size)
        work = np.zeros((5, stop - start))
        mean, count, total, later, then = work[0], work[1], work[2], work[3], work[4]
        for k in range(backs.size):
            back, low = backs[k], max(start, backs[k])
            if low < stop:
                own, sums, counts = distances[k, : stop - low], mean[low - start :], count[low - start :]
                own[:] = 0.0
                for j in range(len(state)):
                    now, earlier = state[j, low:stop], state[j, low - back : stop - back]
                    for t in range(own.size):
                        square = (now[t] - earlier[t]) ** 2
                        own[t] += 0.0 if math.isnan(square) else ageing[k] * square
                for t in range(own.size):
                    sums[t] += own[t]
                    counts[t] += 1.0
        for t in range(mean.size):
            mean[t] = count[t] / (_NEAR * mean[t] + 1e-100)
        for k in range(backs.size):
            back, low = backs[k], max(start, backs[k])
            if low < stop:
                outcomes, levels, at = y[low - back + step :], state[0, low - back :], low - start
                own, scale, totals, laters, thens = distances[k], mean[at:], total[at:], later[at:], then[at:]
                for t in range(stop - low):
                    is_known = not math.isnan(outcomes[t] + levels[t])
                    weight = (1.0 / (1.0 + own[t] * scale[t])) ** 4
                    totals[t] += weight if is_known else 0.0
                    laters[t] += weight * outcomes[t] if is_known else 0.0
                    thens[t] += weight * levels[t] if is_known else 0.0
        for t in range(total.size):
            result[0, start - first + t], result[1, start - first + t] = later[t] / total[t], then[t] / total[t]
    return result


@dataclass(frozen=True)
class Analogues(Past):
    """What followed the most similar times of recent cycles, such as about this hour on days with like weather.

    Times are compared by the latest values and the running means of y, and of any other series. The two columns are
    the weighted mean of what followed, less a slow mean of y; and how far y now lies above what it then was.

    Parameters
    ----------
    period : int
        The cycle's length in steps. Times within a twelfth of it from the same point of a cycle are compared.
    cycles : int
        How many cycles back to look. Older ones count for less.
    spreads : tuple of float, optional
        The sd of y and of each other series. By default they are those of the fitted data.
    of : str or sequence of str, optional
        Columns of ``others`` that are compared as well as y.
    lag : int
        As for `Lag`: the time of the latest value.
    """

    period: int
    cycles: int = 75
    spreads: tuple[float, ...] = ()

    name = "analogues"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            period=whole_number(self.period, "period", 1, MAX_POINTS),
            cycles=whole_number(self.cycles, "cycles", 1, MAX_COLUMNS),
            spreads=tuple(finite_number(each, "A spread") for each in self.spreads),
        )
        if self.spreads and (len(self.spreads) != 1 + len(self.names) * bool(self.of) or min(self.spreads) <= 0):
            raise InputError(f"spreads must hold a positive number for y and each other series, not {self.spreads}.")

    @property
    def reach(self) -> int:
        return int(self._backs[-1]) + reach_of(3 * self.period)

    @property
    def kind(self) -> tuple[Any, ...]:
        return (self.period, self.cycles, self.spreads, self.lag)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{what}_analogues_{self.period}(y[t-{self.lag}])" for what in ("after", "above"))

    def fact(self) -> str:
        return self.name

    @cached_property
    def _backs(self) -> Indices:
        """How far back each analogue lies. What followed it must be known by now."""
        near, first = self.period // 12, -(-self.lag // self.period)
        offsets = np.unique(np.linspace(-near, near, 5).round().astype(np.intp))
        backs = np.add.outer(self.period * np.arange(first, first + self.cycles), offsets).ravel()
        return backs[backs >= self.lag]

    def series(self, data: Observations, start: int, stop: int) -> Array:
        y = data.y[None, start:stop]
        return y if self.of is None else np.vstack([y, super().series(data, start, stop)])

    def settled(self, data: Observations) -> Term:
        super().settled(data)
        if self.spreads:
            return self
        seen = (x[np.isfinite(x)] for x in self.series(data, 0, data.y.size))
        return replace(self, spreads=tuple((x.size and float(x.std())) or 1.0 for x in seen))

    def latest(self, x: Array, count: int) -> Array:
        slow = running_mean(x[:1], 3 * self.period)[0, -count:]
        x = x[:, -(count + self._backs[-1] + reach_of(self.period / 2)) :] if not np.isnan(x).any() else x
        x, unit = x / np.array(self.spreads)[:, None], self.spreads[0]
        now, lately = running_mean(x, 0), running_mean(x, self.period / 2)
        # The others together count about as much as y, however many they are.
        share = 1 / math.sqrt(max(len(x) - 1, 1))
        state = np.vstack([now[:1], lately[:1], 1.5 * share * now[1:], share * lately[1:]])
        ageing = 1 + self._backs / (0.4 * self.cycles * self.period)
        later, then = _followed(state, dense(x[0]), self._backs, ageing, self.lag, x.shape[1] - count)
        return np.nan_to_num([unit * later - slow, unit * (now[0, -count:] - then)])
