"""A forecaster for sktime. It needs the extra of that name."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from bayes_tghar.adapters.session import Choices, Session, point
from bayes_tghar.api.forecast import Forecast

if TYPE_CHECKING:
    from bayes_tghar.adapters.skpro import TGHMixture

__all__ = ["TGHForecaster"]


class TGHForecaster(BaseForecaster):
    """Tukey g-and-h forecasts, as an sktime forecaster.

    ``predict`` gives the predictive mean. ``predict_quantiles``, ``predict_interval``, ``predict_var`` and
    ``predict_proba`` describe the same distribution. A time of the training data is forecast from the times before it.
    ``update`` adds values to the history, and with ``update_params=True`` also fits again.

    Parameters
    ----------
    model : dict, optional
        Keywords of `Model`, such as ``{"kind": "t", "order": 2}``. By default `auto` chooses a stack. That has a fit
        for each lead, so if ``fit`` is given no ``fh``, the fitting waits for the first forecast.
    method : str
        Any method of `Model.fit`.
    random_state : int, optional
        The same seed gives the same forecasts. None draws one at each fit.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> from bayes_tghar.adapters.sktime import TGHForecaster
    >>> forecaster = TGHForecaster().fit(bt.datasets.load("mast")["2017-06"], fh=[1, 2, 3])
    >>> forecaster.predict_interval(coverage=0.9).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "bayes-tghar",
        "maintainers": "bayes-tghar",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self, model: Mapping[str, object] | None = None, method: str = "laplace", random_state: int | None = 0
    ) -> None:
        self.model, self.method, self.random_state = model, method, random_state
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        seed: Any = self.random_state
        seed = int(seed.randint(2**31)) if isinstance(seed, np.random.RandomState) else seed
        leads = () if fh is None else fh.to_relative(self.cutoff).to_numpy()
        self._session = Session.of(Choices.checked(self.model, self.method, seed), y, _with_categories(X), leads)
        return self

    def _update(self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        session = self._session
        # sktime lets new values revise old ones, and moves its cutoff back if they end earlier.
        y, exog = y.combine_first(session.y).loc[: self.cutoff[0]], session.exog
        if exog is not None and X is not None:
            exog = _with_categories(pd.concat([exog[~exog.index.isin(X.index)], X]))
        self._session = (
            Session.of(session.choices, y, exog, session.leads) if update_params else session.continued(y, exog)
        )
        return self

    def _table(self, fh: ForecastingHorizon, X: pd.DataFrame | None, compute: Callable[[Forecast], Any]) -> Any:
        leads, times = fh.to_relative(self.cutoff).to_numpy(), fh.to_absolute_index(self.cutoff)
        if X is not None:
            every = ForecastingHorizon(np.arange(1, max(leads.max(), 1) + 1), freq=self.cutoff)
            X = X.reindex(every.to_absolute_index(self.cutoff)).set_axis(every.to_numpy())
        return pd.DataFrame(self._session.table(leads, X, compute), times)

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        return self._table(fh, X, point)[0].rename(self._session.y.name)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        table = self._table(fh, X, lambda forecast: forecast.quantile(alpha))
        return table.set_axis(self._get_columns("predict_quantiles", alpha=alpha), axis=1)

    def _predict_proba(self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True) -> "TGHMixture":
        from bayes_tghar.adapters.skpro import TGHMixture, marginals

        if not marginal:
            raise NotImplementedError("skpro has no joint distribution over times. Use bayes_tghar's Forecast.sample.")
        table = self._table(fh, X, marginals)
        return TGHMixture(table.to_numpy(), table.index, pd.Index(self._get_columns()))

    def _get_fitted_params(self) -> dict[str, Any]:
        session = self._session
        return {"fit": session.fit(session.leads or (1,))}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give the settings on which sktime's ``check_estimator`` tries the forecaster.

        Parameters
        ----------
        parameter_set : str
            sktime's name for a set of tests. All get the same.

        Returns
        -------
        list of dict
            The defaults, and a point fit of one model.
        """
        return [{}, {"model": {"kind": "t", "order": 1, "fixed": {"h": 0}}, "method": "map"}]


def _with_categories(X: pd.DataFrame | None) -> pd.DataFrame | None:
    """To sktime a column of text is categorical."""
    return None if X is None else X.astype({name: "category" for name in X if X[name].dtype.kind == "O"})
