"""A predictive distribution at each of some times."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import Seed, choice, generator, numbers, probability, whole_number
from bayes_tghar.core.components import Components
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.paths import chunks_at, length
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations, labelled_values
from bayes_tghar.data.regular import usable_index
from bayes_tghar.errors import InputError, warn
from bayes_tghar.limits import MAX_POINTS, check_values
from bayes_tghar.progress import track

INTERVALS = ("central", "shortest")

# Times by components that are kept in memory. A larger forecast is made afresh, in chunks, at each call.
_KEPT = 2**22


def paths_frame(values: Array, index: pd.Index, lower: float | None) -> pd.DataFrame:
    if not np.isfinite(values).all():
        warn("Some simulated values overflowed, because h or g is very large. Check the parameters.")
    if lower is not None:
        np.maximum(values, lower, out=values)
    return pd.DataFrame(values, index, pd.RangeIndex(values.shape[1], name="path"), copy=False)


class Forecast:
    """At each time, a mixture of ``loc + omega * tau(m + s Z)`` over the draws, cut off at the model's floor.

    `Fit.forecast` and `Fit.one_step` make one. Only `sample` is random: every other result is computed from
    the mixture. An observation `y` is a number, an array with a value a time, or a Series, which is matched by
    its index. A missing observation scores NaN.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")
    >>> forecast = bt.Model(wind["2017-06"], "t", 1).fit("mle").forecast(6)
    >>> forecast.crps(wind).size
    6
    """

    def __init__(
        self,
        index: pd.Index,
        chunks: Callable[[], Iterable[Components]],
        paths: Callable[[int, np.random.Generator], Array],
        history: Observations,
        lower: float | None,
    ) -> None:
        self._index, self._chunks, self._paths, self._history, self._lower = (
            index,
            chunks,
            paths,
            history,
            lower,
        )
        self._kept: list[tuple[slice, Mixture]] | None = None
        first = next(self._mixtures())
        if first[0].stop == len(index):
            self._kept = [first]
        elif len(index) * first[1].components.draw.size <= _KEPT:
            self._kept = list(self._mixtures())
        self._chunk_count = math.ceil(len(index) / first[0].stop)

    @property
    def index(self) -> pd.Index:
        """The times that are forecast."""
        return self._index.copy()

    def __len__(self) -> int:
        return len(self._index)

    def _mixtures(self) -> Iterator[tuple[slice, Mixture]]:
        done = 0
        for chunk in self._chunks():
            rows, done = slice(done, done + length(chunk)), done + length(chunk)
            yield rows, Mixture(chunk, lower=-math.inf if self._lower is None else self._lower)

    def _parts(self) -> Iterable[tuple[slice, Mixture]]:
        return self._kept or track(self._mixtures(), self._chunk_count, "Forecasting", None)

    def _excerpt(self, shown: Any, probs: list[float], method: str) -> tuple[Array, Array]:
        """The median, and intervals shaped (probs, 2, times), at just the times of a mask."""
        medians, ends = [], []
        for rows, whole in self._kept or self._mixtures():
            for chunk in chunks_at([whole.components], shown[rows]):
                mixture = Mixture(chunk, lower=whole.lower)
                medians.append(mixture.quantile(np.array([0.5]))[:, 0])
                ends.append([mixture.interval(prob, method) for prob in probs])
            if not shown[rows.stop :].any():
                break
        return np.concatenate(medians), np.concatenate(ends, axis=2)

    def _series(self, name: str, compute: Callable[[slice, Mixture], Array]) -> pd.Series:
        return pd.Series(np.concatenate([compute(*part) for part in self._parts()]), self.index, name=name)

    def _observed(self, y: Any) -> Array:
        values, index = labelled_values(y, "y")
        if values.ndim == 0:
            return np.full(len(self), values)
        if index is None:
            if values.size != len(self):
                raise InputError(f"y has {values.size} values for {len(self)} times. Give one a time, or a Series.")
            return values
        index, clock = usable_index(index, "y"), self._history.clock
        clock.check_family(index, "y")
        rows = index.get_indexer(self._index)
        if (rows < 0).all():
            raise InputError(
                f"y has no value at any of the forecast's times, {self._index[0]} to {self._index[-1]}. Give it "
                "those times as its index, or pass a plain array to match by position."
            )
        return np.where(rows < 0, np.nan, values[rows])

    def _score(self, name: str, y: Any) -> pd.Series:
        observed = self._observed(y)
        return self._series(name, lambda rows, mixture: getattr(mixture, name)(observed[rows]))

    def mean(self) -> pd.Series:
        """The predictive mean; NaN, with a warning, where h is so large that there is none."""
        mean = self._series("mean", lambda _, mixture: mixture.mean())
        if not np.isfinite(mean).all():
            warn("The predictive mean does not exist, because h is 1 or more, or nearly so. Use the median.")
        return mean

    def median(self) -> pd.Series:
        """The predictive median."""
        return self.quantile(0.5).rename("median")

    def quantile(self, q: Any) -> Any:
        """A Series for one probability, and a DataFrame with a column each for several."""
        levels = numbers(q, "q")
        if levels.ndim > 1 or not levels.size or not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"q must be a probability between 0 and 1, or a list of them, not {q!r}.")
        check_values(levels.size * len(self), "The times and probabilities", "Use fewer of either.")
        values = np.concatenate([mixture.quantile(levels.ravel()) for _, mixture in self._parts()])
        if levels.ndim:
            return pd.DataFrame(values, self.index, pd.Index(levels, name="quantile"))
        return pd.Series(values[:, 0], self.index, name=float(levels))

    def interval(self, prob: float = 0.95, method: str = "central") -> pd.DataFrame:
        """``lower`` and ``upper`` ends that hold `prob`: with equal tails ("central"), or the "shortest" such."""
        prob, method = probability(prob, "prob"), choice(method, "method", INTERVALS)
        ends = np.concatenate([mixture.interval(prob, method) for _, mixture in self._parts()], axis=1)
        return pd.DataFrame(ends.T, self.index, ["lower", "upper"])

    def cdf(self, y: Any) -> pd.Series:
        """The probability of `y` or less."""
        return self._score("cdf", y)

    def pit(self, y: Any, seed: Seed = None) -> pd.Series:
        """The probability integral transform: the CDF, but uniform over the floor's probability at the floor."""
        observed, uniform = self._observed(y), generator(seed).uniform(size=len(self))
        return self._series("pit", lambda rows, mixture: mixture.pit(observed[rows], uniform[rows]))

    def logpdf(self, y: Any) -> pd.Series:
        """The log density; at the floor, the log of its probability; -inf where `y` is impossible."""
        return self._score("logpdf", y)

    def crps(self, y: Any) -> pd.Series:
        """The continuous ranked probability score, the integral of (F(x) - [x >= y])^2. Lower is better."""
        return self._score("crps", y)

    def sample(self, paths: int, seed: Seed = None) -> pd.DataFrame:
        """Joint paths, time by path. Those of `Fit.one_step` each follow the data, not their own past."""
        paths = whole_number(paths, "paths", 1, MAX_POINTS)
        check_values(len(self) * paths, "The times and paths", "Sample them in batches.")
        return paths_frame(self._paths(paths, generator(seed)), self.index, self._lower)

    def to_frame(self, prob: float = 0.95, method: str = "central") -> pd.DataFrame:
        """``mean``, ``median``, and the ``lower`` and ``upper`` ends of an interval."""
        interval = self.interval(prob, method)
        return pd.concat([self.mean(), self.median(), interval], axis=1)

    def plot(
        self,
        observed: Any = None,
        *,
        plug_in: "Forecast | None" = None,
        history: int | None = None,
        prob: Any = (0.5, 0.8, 0.95),
        method: str = "central",
        ax: Any = None,
    ) -> Any:
        """A fan chart of the intervals in `prob`, after the last `history` steps of the data. Returns the axes.

        `observed` adds what happened. `plug_in`, a point fit's forecast of the same times, adds its widest interval.
        """
        from bayes_tghar.labelled.pictures import plot_forecast

        return plot_forecast(self, observed, plug_in, history, prob, method, ax)

    def __repr__(self) -> str:
        from bayes_tghar.labelled.cards import forecast_card

        return forecast_card(self).text()

    def _repr_html_(self) -> str:
        from bayes_tghar.labelled.cards import forecast_card

        return forecast_card(self).html()
