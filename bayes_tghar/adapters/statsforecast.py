"""A model for statsforecast. It needs the extra of that name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsforecast.models import _TS

from bayes_tghar.adapters.session import Choices, Session, point
from bayes_tghar.api.forecast import Forecast
from bayes_tghar.arguments import finite_number, numbers, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_STEPS

__all__ = ["AutoTGH"]

Levels = Sequence[float] | None

# A window that shares fewer values than this with the history may do so by chance.
_LEAST_OVERLAP = 12


def _frame(X: ArrayLike | None, first: int = 0) -> pd.DataFrame | None:
    if X is None:
        return None
    frame = pd.DataFrame(numbers(X, "X")).add_prefix("x")
    return frame.set_axis(frame.index + first)


def _start(y: Array, history: Array) -> int | None:
    """The position in the history at which y begins, if it repeats the history from there to the end."""
    earliest, latest = max(history.size - y.size, 0), max(history.size - _LEAST_OVERLAP, 0)
    starts = range(earliest, latest + 1)
    return next((at for at in starts if np.array_equal(history[at:], y[: history.size - at], equal_nan=True)), None)


def _columns(session: Session, leads: range, X: ArrayLike | None, level: Levels, name: str) -> dict[str, Array]:
    """The point forecast under this name, and then the intervals' ends from the lowest to the highest."""
    levels = sorted(() if level is None else level)
    if not all(0 < finite_number(each, "A level") < 100 for each in levels):
        raise InputError(f"Each level is a percentage between 0 and 100, such as 90, not {level!r}.")
    ends = [(f"lo-{each}", 0.5 - each / 200) for each in levels[::-1]] + [
        (f"hi-{each}", 0.5 + each / 200) for each in levels
    ]

    def compute(forecast: Forecast) -> Array:
        return np.column_stack([point(forecast), *([forecast.quantile([q for _, q in ends])] if ends else [])])

    names = [name, *(end if name == "mean" else f"{name}-{end}" for end, _ in ends)]
    return dict(zip(names, np.asarray(session.table(leads, _frame(X, 1), compute), float).T, strict=True))


class AutoTGH(_TS):
    """Tukey g-and-h forecasts, as a model for ``StatsForecast``.

    The point forecast is the predictive mean, and intervals have equal tails. statsforecast hands a model bare arrays,
    so periods are in steps, and the covariates are called ``x0``, ``x1`` and so on.

    Parameters
    ----------
    season_length : int or sequence of int, optional
        The period of each season, in steps, or 1 for none. By default `auto` looks for them.
    model : dict, optional
        Keywords of `Model`, such as ``{"kind": "t", "order": 2}``. By default `auto` chooses a stack for each series.
    alias : str
        The name of its columns in the results.
    method : str
        Any method of `Model.fit`.
    seed : int, optional
        The same seed gives the same forecasts. None draws one at each fit.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> from statsforecast import StatsForecast
    >>> wind = bt.datasets.load("mast")["2017-06"]
    >>> table = wind.rename("y").rename_axis("ds").reset_index().assign(unique_id="mast")
    >>> list(StatsForecast([AutoTGH(24)], freq="h").forecast(df=table, h=3, level=[90]))
    ['unique_id', 'ds', 'AutoTGH', 'AutoTGH-lo-90', 'AutoTGH-hi-90']
    """

    uses_exog = True

    def __init__(
        self,
        season_length: int | Sequence[int] | None = None,
        model: Mapping[str, object] | None = None,
        alias: str = "AutoTGH",
        *,
        method: str = "laplace",
        seed: int | None = 0,
    ) -> None:
        self.season_length, self.model, self.alias, self.method, self.seed = season_length, model, alias, method, seed
        self.prediction_intervals: Any = None  # StatsForecast sets it when it is asked for conformal intervals
        self._choices()

    def _choices(self) -> Choices:
        choices = Choices.checked(self.model, self.method, self.seed)
        if self.season_length is None:
            return choices
        given = [finite_number(each, "season_length") for each in np.array(self.season_length, object, ndmin=1)]
        if any(period < 2 and period != 1 for period in given):
            raise InputError(f"season_length is 2 steps or more, or 1 for no season, not {self.season_length!r}.")
        periods = [period for period in given if period != 1]
        if choices.model is None:
            return replace(choices, seasons=periods)
        return replace(choices, model={"seasons": periods, **choices.model})

    def _session(self, y: ArrayLike, X: ArrayLike | None) -> Session:
        return Session.of(self._choices(), pd.Series(numbers(y, "y")), _frame(X))

    def _fitted(self) -> Session:
        if not hasattr(self, "model_"):
            raise InputError("This AutoTGH has not been fitted. Call fit first, or use forecast.")
        return self.model_

    def _results(
        self, session: Session, h: int, X: ArrayLike | None, level: Levels, fitted: int = 0
    ) -> dict[str, Array]:
        """`fitted` counts the latest times of the history whose fitted values are wanted."""
        leads, is_conformal = range(1, whole_number(h, "h", 1, MAX_STEPS) + 1), self.prediction_intervals is not None
        results = _columns(session, leads, X, None if is_conformal else level, "mean")
        if fitted:
            results |= _columns(session, range(1 - fitted, 1), None, level, "fitted")
        return results

    def fit(self, y: ArrayLike, X: ArrayLike | None = None) -> Self:
        """Fit the model. A stack has a fit for each lead, so that work waits until `predict` gives the horizon.

        Parameters
        ----------
        y : array
            The series, with NaN for gaps.
        X : array, optional
            Covariates, with a row a time.

        Returns
        -------
        AutoTGH
            This model.
        """
        self.model_ = self._session(y, X)
        self._store_cs(y, X)
        return self

    def predict(self, h: int, X: ArrayLike | None = None, level: Levels = None) -> dict[str, Array]:
        """Forecast the times that follow the fitted series.

        Parameters
        ----------
        h : int
            How many steps.
        X : array, optional
            The covariates at those steps.
        level : list of float, optional
            The percentage that each interval holds.

        Returns
        -------
        dict of arrays
            ``mean``, and for each level such keys as ``lo-90`` and ``hi-90``.
        """
        results = self._results(self._fitted(), h, X, level)
        return self._add_predict_conformal_intervals(results, None if level is None else sorted(level))

    def predict_in_sample(self, level: Levels = None) -> dict[str, Array]:
        """Forecast each fitted time from the times before it.

        Parameters
        ----------
        level : list of float, optional
            The percentage that each interval holds.

        Returns
        -------
        dict of arrays
            ``fitted``, and such keys as ``fitted-lo-90``. They are NaN where earlier values are lacking.
        """
        session = self._fitted()
        return _columns(session, range(1 - session.y.size, 1), None, level, "fitted")

    def forecast(
        self,
        y: ArrayLike,
        h: int,
        X: ArrayLike | None = None,
        X_future: ArrayLike | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Fit and forecast, and keep nothing.

        Parameters
        ----------
        y, X : array
            As for `fit`.
        h, X_future, level
            As `predict` takes ``h``, ``X`` and ``level``.
        fitted : bool
            Whether to add the results of `predict_in_sample`.

        Returns
        -------
        dict of arrays
            As for `predict`.
        """
        results = self._results(self._session(y, X), h, X_future, level, np.size(y) * fitted)
        return self._add_conformal_intervals(results, y, X, None if level is None else sorted(level))

    def forward(
        self,
        y: ArrayLike,
        h: int,
        X: ArrayLike | None = None,
        X_future: ArrayLike | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Forecast from a later window of the fitted series, with the parameters as they are.

        A series that does not overlap the last one seen is fitted afresh, since its place in the seasons is unknown.

        Parameters
        ----------
        y, h, X, X_future, level, fitted
            As for `forecast`.

        Returns
        -------
        dict of arrays
            As for `predict`.
        """
        session, values = self._fitted(), numbers(y, "y")
        latest = getattr(self, "_latest", session)
        latest = latest if latest.fits is session.fits else session
        for earlier in latest, session:
            if (start := _start(values, earlier.y.to_numpy())) is not None:
                exog = None if earlier.exog is None else pd.concat([earlier.exog.iloc[:start], _frame(X, start)])
                session = self._latest = earlier.continued(pd.Series(np.append(earlier.y.iloc[:start], values)), exog)
                break
        else:
            session = self._session(y, X)
        results = self._results(session, h, X_future, level, values.size * fitted)
        return self._add_conformal_intervals(results, y, X, None if level is None else sorted(level))

    def simulate(
        self,
        h: int,
        n_paths: int,
        y: ArrayLike | None = None,
        X: ArrayLike | None = None,
        X_future: ArrayLike | None = None,
        seed: int | None = None,
        error_distribution: str = "normal",
        error_params: Mapping[str, float] | None = None,
    ) -> Array:
        """Draw joint paths of the forecast.

        Parameters
        ----------
        h, n_paths : int
            How many steps, and how many paths.
        y, X, X_future : array, optional
            As for `forecast`. By default the fitted series is continued.
        seed : int, optional
            The same seed gives the same paths.
        error_distribution, error_params
            Only the defaults are taken, since the model estimates the distribution of its errors.

        Returns
        -------
        numpy.ndarray
            Path by step.
        """
        if error_distribution != "normal" or error_params:
            raise InputError("AutoTGH estimates its errors' distribution. Leave out error_distribution and its params.")
        session = self._fitted() if y is None else self._session(y, X)
        leads = tuple(range(1, whole_number(h, "h", 1, MAX_STEPS) + 1))
        return session.forecast(leads, _frame(X_future, 1))[0].sample(n_paths, seed).to_numpy().T
