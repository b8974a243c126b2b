"""From forecasts to rows of scores, and from rows to their means."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from bayes_tghar.core.components import NO_LIMITS, Components
from bayes_tghar.core.mixture import EXACT, Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.evaluation.schedule import Schedule

_COLUMNS = ("median", "mean", "lower", "upper", "pit", "crps", "log_score")
_HALF = np.array([0.5])
_BATCH = 4096


class Scorer:
    """The table of a backtest, filled in forecast by forecast. A row that gets no forecast stays NaN."""

    def __init__(self, y: Array, schedule: Schedule, prob: float, interval: str, rng: np.random.Generator) -> None:
        self._schedule, self._prob, self._interval = schedule, prob, interval
        self._places = {step: place for place, step in enumerate(schedule.steps)}
        self._times = np.add.outer(schedule.origins, schedule.steps).ravel() - 1
        self._observed = np.append(y, np.nan)[np.minimum(self._times, y.size)]
        self._uniform = rng.uniform(size=self._times.size)
        self._values = np.full((len(_COLUMNS), self._times.size), np.nan)
        self._waiting: dict[int, tuple[float, ...]] = {}
        self._limits = NO_LIMITS  # of those that are waiting

    def add(self, now: int, step: int, mixture: Mixture, bins: Callable[[Array, int], Array]) -> None:
        """Score one forecast. `bins` gives the edges of a value at a time."""
        row = (now - self._schedule.window) // self._schedule.stride * len(self._places) + self._places[step]
        parts, observed = mixture.components, self._observed[row : row + 1]
        if self._times[row] >= self._schedule.size or np.isnan(parts.loc[0, 0]):
            return
        edges = bins(observed, self._times[row])
        if parts.draw.size > 1 or parts.warps:
            self._score([row], mixture, edges)
            return
        # Scoring one component costs far less than the calls that do it, so such rows are scored together.
        if len(self._waiting) == _BATCH or mixture.limits != self._limits:
            self._score_waiting()
        ends = edges[:, 0] if len(edges) else (observed[0],) * 2
        self._waiting[row], self._limits = (*(part.item() for part in parts.arrays), *ends), mixture.limits

    def _score_waiting(self) -> None:
        if self._waiting:
            values = np.array(list(self._waiting.values())).T
            (loc, omega, g, h, m, s), edges = values[:6, :, None], values[6:]
            mixture = Mixture(Components(loc, omega, g, h, m, s, np.zeros(1, np.intp)), None, self._limits)
            self._score(list(self._waiting), mixture, edges if (edges[0] < edges[1]).any() else EXACT)
            self._waiting.clear()

    def _score(self, rows: list[int], mixture: Mixture, edges: Array) -> None:
        observed = self._observed[rows]
        self._values[:, rows] = (
            mixture.quantile(_HALF)[:, 0],
            mixture.mean(),
            *mixture.interval(self._prob, self._interval),
            mixture.pit(observed, self._uniform[rows], edges),
            mixture.crps(observed),
            -mixture.logpdf(observed, edges),
        )

    def table(self, index: pd.Index) -> pd.DataFrame:
        """The rows in order of target time and step. `index` labels the series."""
        self._score_waiting()
        steps = np.resize(self._schedule.steps, self._times.size)
        rows = np.lexsort((steps, self._times))[: np.count_nonzero(self._times < index.size)]
        columns = {"step": steps, "observed": self._observed} | dict(zip(_COLUMNS, self._values, strict=True))
        return pd.DataFrame({name: values[rows] for name, values in columns.items()}, index[self._times[rows]])


def is_scored(table: pd.DataFrame) -> Array:
    """Which rows have both a forecast and an observation."""
    return (table["observed"].notna() & table["median"].notna()).to_numpy()


def mean(values: Array) -> float:
    """The mean, which is NaN if any value is, or if there are none."""
    return float(values.mean()) if values.size else np.nan


def mean_scores(rows: pd.DataFrame) -> dict[Hashable, float]:
    """The summary of scored rows. Infinite log scores are left out of their mean, and counted."""
    observed, median, centre, lower, upper, crps, log_score = (
        rows[name].to_numpy() for name in ("observed", "median", "mean", "lower", "upper", "crps", "log_score")
    )
    infinite = np.isinf(log_score)
    with np.errstate(over="ignore"):
        return {
            "n": len(rows),
            "mae": mean(abs(observed - median)),
            "rmse": mean((observed - centre) ** 2) ** 0.5,
            "coverage": mean((lower <= observed) & (observed <= upper)),
            "width": mean(upper - lower),
            "crps": mean(crps),
            "log_score": mean(log_score[~infinite]),
            "n_infinite": int(infinite.sum()),
        }
