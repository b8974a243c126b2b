"""Draws of the parameters, with the history that they forecast from."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_tghar.api.forecast import Forecast, checked_forecast
from bayes_tghar.api.types import Table, Values
from bayes_tghar.arguments import Seed, flag, generator, whole_number
from bayes_tghar.display import Card
from bayes_tghar.errors import InputError
from bayes_tghar.inference.doubts import ABSURD, ABSURD_IF_GIVEN
from bayes_tghar.limits import MAX_POINTS, MAX_STEPS, check_values
from bayes_tghar.model.prediction import paths_frame
from bayes_tghar.model.result import Result
from bayes_tghar.reports.cards import fit_card
from bayes_tghar.reports.summary import summarise

if TYPE_CHECKING:
    import arviz as az
    import xarray as xr
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from bayes_tghar.api.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Equally weighted draws of a model's parameters. A point estimate is a posterior with one draw.

    `Model.fit`, `Model.fix` and `Model.prior` make one. It never changes.

    Attributes
    ----------
    model : Model
        The model that was fitted, with the data it was fitted to.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")
    >>> fit = bt.Model(wind["2017-06"], "e", 1).fit("mle")
    >>> fit.append(wind["2017-07-01"]).forecast(1).median().index[0]
    Timestamp('2017-07-02 00:00:00')
    """

    model: "Model"
    _result: Result

    @property
    def method(self) -> str:
        """The fit method; "fixed", "prior" or "given" from `Model.fix`, `Model.prior` or `Model.from_draws`."""
        return self._result.method

    @property
    def y(self) -> pd.Series:
        """A copy of the history: the model's series and whatever was appended."""
        return self._result.history.series()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each `FitWarning` that fitting gave."""
        return tuple(doubt.message for doubt in self._result.doubts)

    @property
    def diagnostics(self) -> dict[str, float]:
        """For NUTS ``divergences``, the largest ``r_hat`` and least bulk ``ess``; for Laplace ``k_hat``, ``ess``."""
        return dict(self._result.diagnostics)

    @property
    def draws(self) -> "xr.Dataset":
        """The parameters over ``chain`` and ``draw``, in the data's units."""
        from bayes_tghar.reports.export import draws

        return draws(self._result)

    def _point(self) -> Result:
        if len(self._result.parameters) > 1:
            raise InputError(
                f"loglik, aic and bic belong to a point estimate, and this fit has {len(self._result.parameters):,} "
                "draws. Use fit('mle'), or compare posteriors with bayes_tghar.backtest."
            )
        return self._result

    @property
    def loglik(self) -> float:
        """The log-likelihood of the history, in the data's units, for a fit with one draw."""
        return self._point().loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the parameters that the model leaves free."""
        return self._point().criteria[0]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with n the number of terms in the likelihood."""
        return self._point().criteria[1]

    def summary(self) -> pd.DataFrame:
        """Tabulate the parameters, each with a 95% interval.

        Returns
        -------
        pandas.DataFrame
            A row a parameter. A posterior has ``mean`` and ``sd``, and from NUTS ``ess_bulk``, ``ess_tail`` and
            ``r_hat``. A point fit has ``estimate``, ``se``, and a ``note`` that explains any standard error that is
            unusual or absent.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summarise(self._result)

    def to_arviz(
        self,
        log_likelihood: bool = False,
        posterior_predictive: bool = False,
        *,
        versus: "Fit | Iterable[Fit] | Mapping[str, Fit] | None" = None,
    ) -> "az.InferenceData | xr.DataTree":
        """Hand the draws to ArviZ.

        Parameters
        ----------
        log_likelihood, posterior_predictive : bool
            Whether to add those groups. Both are of each time given the times before it.
        versus : Fit, or a list or dict of them, optional
            The rivals in an ``arviz.compare``. Model e scores only the times whose lags are observed, so only the
            times that all of the fits score are kept.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The installed ArviZ's own container, which from ArviZ 1 is a ``DataTree``.
        """
        from bayes_tghar.reports.export import to_arviz

        listed = versus.values() if isinstance(versus, Mapping) else versus
        rivals = list(listed) if isinstance(listed, Iterable) else [] if listed is None else [listed]
        for rival in rivals:
            if not isinstance(rival, Fit):
                raise InputError(f"versus must be a Fit, or a list or dict of them, not a {type(rival).__name__}.")
        wanted = flag(log_likelihood, "log_likelihood"), flag(posterior_predictive, "posterior_predictive")
        return to_arviz(self._result, *wanted, list(map(result_of, rivals)))

    def forecast(self, steps: int = 1, *, exog: Table | None = None, seed: Seed = None) -> Forecast:
        """Forecast the times that follow the history.

        Parameters
        ----------
        steps : int
            How many times.
        exog : pandas.DataFrame or array, optional
            The covariates at those times. They are needed unless the model's own reached that far.
        seed : int, optional
            It matters only where paths are simulated: in model e, beyond one step or after a gap.

        Returns
        -------
        Forecast
            The distribution of each time, averaged over the draws. If its 90% interval lies absurdly far outside
            the data's range, a `FitWarning` names the likely cause.
        """
        steps = whole_number(steps, "steps", 1, MAX_STEPS)
        check_values(steps * len(self._result.parameters), "The steps and draws", "Use fewer of either.")
        prediction = self._result.forecast(steps, exog, np.random.default_rng(generator(seed).integers(2**63)))
        return checked_forecast(prediction, {"fixed": ABSURD_IF_GIVEN, "prior": np.inf}.get(self.method, ABSURD))

    def one_step(self) -> Forecast:
        """Forecast each observed time from the times before it.

        The parameters have seen all the data, so scores of this forecast flatter the model: `backtest` gives
        honest ones.

        Returns
        -------
        Forecast
            A row for each observed time; in model e, for those whose lags are all observed.
        """
        return Forecast(self._result.one_step())

    def append(self, y: Values, exog: Table | None = None, others: Table | None = None) -> "Fit":
        """Add newer observations to the history, without fitting again.

        Parameters
        ----------
        y : pandas.Series, array or float
            A Series is placed by its index: it may skip times, and repeat or fill in earlier ones, but not
            contradict them. An array or a number continues from the end.
        exog, others : pandas.DataFrame or array, optional
            The model's covariates and other series at those times.

        Returns
        -------
        Fit
            A new fit with the same draws, which forecasts from the longer history.
        """
        return Fit(self.model, self._result.appended(y, exog, others))

    def simulate(self, steps: int, paths: int = 1, *, exog: Table | None = None, seed: Seed = None) -> pd.DataFrame:
        """Simulate new stationary series. They ignore the data's last values; `Forecast.sample` continues from them.

        Parameters
        ----------
        steps : int
            The length of each series. Its times are those that follow the history.
        paths : int
            How many series. Each has one draw of the parameters.
        exog : pandas.DataFrame or array, optional
            The covariates at those times.
        seed : int, optional
            The same seed gives the same series.

        Returns
        -------
        pandas.DataFrame
            Time by path.
        """
        steps, paths = whole_number(steps, "steps", 1, MAX_POINTS), whole_number(paths, "paths", 1, MAX_POINTS)
        check_values(steps * paths, "The steps and paths", "Simulate them in batches.")
        result, now = self._result, self._result.history.y.size
        values = result.simulate(now, steps, paths, exog, generator(seed))
        return paths_frame(values, result.history.clock.index(now, now + steps), result.specification.limits)

    def residuals(self) -> pd.Series:
        """Turn the data back into the noise behind them, which is standard normal and white if the model is right.

        Returns
        -------
        pandas.Series
            A value for each time of `one_step`. For a posterior it is the mean over the draws, and for a rounded or
            censored value the mean over all that it could have been.
        """
        return pd.Series(self._result.residuals(), self._result.history.index[self._result.used], name="residual")

    def moments(self, lags: int = 24, *, seed: Seed = 0) -> "xr.Dataset":
        """Give the stationary moments of Y - X beta, before any floor or cap.

        A moment that does not exist is NaN or inf, with a warning. Under a warp, or where omega, g or h changes in
        time, there is no formula: the moments are then simulated over the history's times, for up to 100 draws.

        Parameters
        ----------
        lags : int
            The last lag of the autocorrelations.
        seed : int, optional
            For that simulation.

        Returns
        -------
        xarray.Dataset
            ``mean``, ``sd``, ``skewness``, excess ``kurtosis`` and ``acf``.
            For a posterior they are over ``chain`` and ``draw``.
        """
        from bayes_tghar.reports.moments import moments

        return moments(self._result, whole_number(lags, "lags", 0, MAX_STEPS), generator(seed))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its history to one NetCDF file, which `load` and ArviZ open.

        Parameters
        ----------
        path : str or path
            A file already there is replaced only once the new one is whole.
        """
        from bayes_tghar.storage.fits import save

        save(self._result, path)

    def plot_diagnostics(self, *, ax: "NDArray[np.object_] | None" = None) -> "NDArray[np.object_]":
        """Draw nine panels that check the fit against its data.

        Parameters
        ----------
        ax : array of matplotlib.axes.Axes, optional
            3 by 3 axes to draw on. By default a new figure is made.

        Returns
        -------
        numpy.ndarray
            The 3 by 3 axes.
        """
        from bayes_tghar.api.pictures import plot_diagnostics

        return plot_diagnostics(self._result, ax)

    def plot_predictive(self, paths: int = 50, *, seed: Seed = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the data's distribution among those of series simulated over the same times.

        This is the posterior predictive check, or the prior's for the result of `Model.prior`.

        Parameters
        ----------
        paths : int
            How many series to simulate.
        seed : int, optional
            The same seed gives the same series.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.api.pictures import plot_predictive

        return plot_predictive(self._result, paths, seed, ax)

    def plot_functional_boxplot(self, paths: int = 500, *, seed: Seed = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the data over a functional boxplot, which shows the central half of some simulated series.

        Parameters
        ----------
        paths : int
            How many series to simulate over the history's times.
        seed : int, optional
            The same seed gives the same series.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.api.pictures import plot_functional_boxplot

        return plot_functional_boxplot(self._result, paths, seed, ax)

    def _card(self) -> Card:
        return fit_card(self._result, self.summary, is_summarised="_summary" in vars(self))

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def result_of(fit: Fit) -> Result:
    return fit._result
