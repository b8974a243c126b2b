"""A predictive distribution at each of some times."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_tghar.api.types import Values
from bayes_tghar.arguments import Seed, choice, generator, numbers, probability, whole_number
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import labelled_values
from bayes_tghar.data.regular import usable_index
from bayes_tghar.errors import InputError, warn
from bayes_tghar.inference.doubts import ABSURD, forecast_doubt
from bayes_tghar.limits import MAX_POINTS, check_values
from bayes_tghar.model.prediction import Prediction, paths_frame
from bayes_tghar.reports.cards import forecast_card

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INTERVALS = ("central", "shortest")


class Forecast:
    """At each time, a mixture of ``unwarp(loc + omega * tau(m + s Z))`` over the draws, within the model's limits.

    `Fit.forecast` and `Fit.one_step` make one. Only `sample` and `pit` are random: every other result is computed
    from the mixture. A forecast is of the value before any rounding.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")
    >>> forecast = bt.Model(wind["2017-06"], "t", 1).fit("mle").forecast(6)
    >>> forecast.crps(wind).size
    6
    """

    def __init__(self, prediction: Prediction) -> None:
        self._prediction = prediction

    @property
    def index(self) -> pd.Index:
        """The times that are forecast."""
        return self._prediction.index.copy()

    def __len__(self) -> int:
        return len(self._prediction.index)

    def _series(self, name: str, compute: Callable[[slice, Mixture], Array]) -> pd.Series:
        return pd.Series(np.concatenate([compute(*part) for part in self._prediction.parts()]), self.index, name=name)

    def _observed(self, y: Values) -> Array:
        (values, index), times = labelled_values(y, "y"), self._prediction.index
        if values.ndim == 0:
            return np.full(len(self), values)
        if index is None:
            if values.size != len(self):
                raise InputError(f"y has {values.size} values for {len(self)} times. Give one a time, or a Series.")
            return values
        index = usable_index(index, "y")
        self._prediction.history.clock.check_family(index, "y")
        rows = index.get_indexer(times)
        if (rows < 0).all():
            raise InputError(
                f"y has no value at any of the forecast's times, {times[0]} to {times[-1]}. Give it "
                "those times as its index, or pass a plain array to match by position."
            )
        return np.where(rows < 0, np.nan, values[rows])

    def mean(self) -> pd.Series:
        """Give the predictive mean.

        Returns
        -------
        pandas.Series
            A value a time. It is NaN, with a warning, where h is so large that there is no mean.
        """
        mean = self._series("mean", lambda _, mixture: mixture.mean())
        if not np.isfinite(mean).all():
            warn("The predictive mean does not exist, because h is 1 or more, or nearly so. Use the median.")
        return mean

    def median(self) -> pd.Series:
        """Give the predictive median.

        Returns
        -------
        pandas.Series
            A value a time.
        """
        return self.quantile(0.5).rename("median")

    def quantile(self, q: ArrayLike) -> pd.Series | pd.DataFrame:
        """Give the values that the series stays below with given probabilities.

        Parameters
        ----------
        q : float or sequence of float
            Probabilities between 0 and 1.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series for one probability, and a DataFrame with a column each for several.
        """
        levels = numbers(q, "q")
        if levels.ndim > 1 or not levels.size or not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"q must be a probability between 0 and 1, or a list of them, not {q!r}.")
        check_values(levels.size * len(self), "The times and probabilities", "Use fewer of either.")
        values = np.concatenate([mixture.quantile(levels.ravel()) for _, mixture in self._prediction.parts()])
        if levels.ndim:
            return pd.DataFrame(values, self.index, pd.Index(levels, name="quantile"))
        return pd.Series(values[:, 0], self.index, name=float(levels))

    def interval(self, prob: float = 0.95, method: str = "central") -> pd.DataFrame:
        """Give a prediction interval at each time.

        Parameters
        ----------
        prob : float
            The probability that it holds.
        method : {"central", "shortest"}
            Whether it leaves equal tails, or is the shortest that holds that probability.

        Returns
        -------
        pandas.DataFrame
            Its ``lower`` and ``upper`` ends.
        """
        prob, method = probability(prob, "prob"), choice(method, "method", INTERVALS)
        ends = np.concatenate([mixture.interval(prob, method) for _, mixture in self._prediction.parts()], axis=1)
        return pd.DataFrame(ends.T, self.index, ["lower", "upper"])

    def cdf(self, y: Values) -> pd.Series:
        """Give the probability of a value or less.

        Parameters
        ----------
        y : float, array or pandas.Series
            One value for all times, a value a time, or a Series, which is matched by its index.

        Returns
        -------
        pandas.Series
            A probability a time, NaN where `y` is missing.
        """
        observed = self._observed(y)
        return self._series("cdf", lambda rows, mixture: mixture.cdf(observed[rows]))

    def pit(self, y: Values, seed: Seed = None) -> pd.Series:
        """Give the probability integral transform of what happened, which is uniform if the forecasts are right.

        Parameters
        ----------
        y : float, array or pandas.Series
            What happened, as for `cdf`.
        seed : int, optional
            For a value that is rounded or on a limit, the result is drawn uniformly over that value's probability.

        Returns
        -------
        pandas.Series
            The CDF at each exact value, and NaN where `y` is missing.
        """
        observed, uniform = self._observed(y), generator(seed).uniform(size=len(self))
        edges = self._prediction.edges(observed)
        return self._series("pit", lambda rows, mixture: mixture.pit(observed[rows], uniform[rows], edges[:, rows]))

    def logpdf(self, y: Values) -> pd.Series:
        """Give the log score of what happened. Higher is better.

        Parameters
        ----------
        y : float, array or pandas.Series
            What happened, as for `cdf`.

        Returns
        -------
        pandas.Series
            The log density, averaged over its bin if the value is rounded; on a limit, the log of its probability;
            -inf where `y` is impossible, and NaN where it is missing.
        """
        observed = self._observed(y)
        edges = self._prediction.edges(observed)
        return self._series("logpdf", lambda rows, mixture: mixture.logpdf(observed[rows], edges[:, rows]))

    def crps(self, y: Values) -> pd.Series:
        """Give the continuous ranked probability score, the integral of (F(x) - [x >= y])^2. Lower is better.

        Parameters
        ----------
        y : float, array or pandas.Series
            What happened, as for `cdf`.

        Returns
        -------
        pandas.Series
            A score a time, in the data's units, and NaN where `y` is missing.
        """
        observed = self._observed(y)
        return self._series("crps", lambda rows, mixture: mixture.crps(observed[rows]))

    def sample(self, paths: int, seed: Seed = None) -> pd.DataFrame:
        """Draw joint paths, for questions about several times at once, such as a day's total.

        Those of `Fit.one_step` each follow the data, not their own past.

        Parameters
        ----------
        paths : int
            How many to draw.
        seed : int, optional
            The same seed gives the same paths.

        Returns
        -------
        pandas.DataFrame
            Time by path.
        """
        paths = whole_number(paths, "paths", 1, MAX_POINTS)
        check_values(len(self) * paths, "The times and paths", "Sample them in batches.")
        return paths_frame(self._prediction.paths(paths, generator(seed)), self.index, self._prediction.limits)

    def to_frame(self, prob: float = 0.95, method: str = "central") -> pd.DataFrame:
        """Tabulate the forecast.

        Parameters
        ----------
        prob : float
            The probability that the interval holds.
        method : {"central", "shortest"}
            As for `interval`.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``median``, and the interval's ``lower`` and ``upper`` ends.
        """
        interval = self.interval(prob, method)
        return pd.concat([self.mean(), self.median(), interval], axis=1)

    def plot(
        self,
        observed: Values | None = None,
        *,
        plug_in: "Forecast | None" = None,
        history: int | None = None,
        prob: float | Sequence[float] = (0.5, 0.8, 0.95),
        method: str = "central",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a fan chart.

        Parameters
        ----------
        observed : array or pandas.Series, optional
            What happened, to draw over the fan.
        plug_in : Forecast, optional
            A point fit's forecast of the same times, whose widest interval is added.
        history : int, optional
            How many steps of the data to show first.
        prob : float or sequence of float
            The probability that each band holds.
        method : {"central", "shortest"}
            As for `interval`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.api.pictures import RIVAL, plot_forecast

        if plug_in is not None and not isinstance(plug_in, Forecast):
            raise InputError(f"plug_in must be a Forecast, not a {type(plug_in).__name__}. {RIVAL}")
        outcome, method = None if observed is None else self._observed(observed), choice(method, "method", INTERVALS)
        rival = None if plug_in is None else plug_in._prediction
        return plot_forecast(self._prediction, outcome, rival, history, prob, method, ax)

    def __repr__(self) -> str:
        return forecast_card(self._prediction).text()

    def _repr_html_(self) -> str:
        return forecast_card(self._prediction).html()


def checked_forecast(prediction: Prediction, room: float = ABSURD) -> Forecast:
    """The forecast, after a warning if it lies absurdly far outside the data."""
    if room < np.inf and (doubt := forecast_doubt(prediction, room)):
        warn(doubt.message)
    return Forecast(prediction)


def prediction_of(forecast: Forecast) -> Prediction:
    return forecast._prediction
