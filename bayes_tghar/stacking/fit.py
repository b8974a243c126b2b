"""A fitted stack, with the history that it forecasts from."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from bayes_tghar.api.fit import Fit
from bayes_tghar.api.forecast import Forecast, checked_forecast
from bayes_tghar.api.model import fit_of
from bayes_tghar.api.types import Table, Values
from bayes_tghar.arguments import Seed, choice, generator, whole_number
from bayes_tghar.errors import InputError
from bayes_tghar.stacking.leads import spelled_leads
from bayes_tghar.stacking.report import stacked_card, summarise, weights_frame
from bayes_tghar.stacking.stacked import Stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class StackFit:
    """The fits of a stack's candidates, and their weights at each lead. `Stack.fit` and `Direct.fit` make one.

    It never changes.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")
    >>> fit = bt.auto(wind["2017-06"], steps=3).fit(seed=1)
    >>> fit.append(wind["2017-07-01"]).forecast().median().index[0]
    Timestamp('2017-07-02 00:00:00')
    """

    _stacked: Stacked

    @property
    def method(self) -> str:
        """The fit method."""
        return self._stacked.method

    @property
    def steps(self) -> tuple[int, ...]:
        """The leads that it forecasts."""
        return self._stacked.leads

    @property
    def y(self) -> pd.Series:
        """A copy of the history: the longest of the candidates' series, and whatever was appended."""
        return self._stacked.history.series()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each `FitWarning` that choosing and fitting gave."""
        return tuple(doubt.message for doubt in self._stacked.doubts)

    @property
    def weights(self) -> pd.DataFrame:
        """Lead by candidate. Each row adds up to 1."""
        return weights_frame(self._stacked)

    def member(self, name: str, lead: int) -> Fit:
        """Give one candidate's fit.

        Parameters
        ----------
        name : str
            The candidate. That of a lone `Direct` is "direct".
        lead : int
            One of the stack's leads. An iterated candidate has the same fit at all of them.

        Returns
        -------
        Fit
            It has the stack's history. The last row of its ``forecast(lead)`` is its part in the stack's forecast.
        """
        entry = self._stacked.entries[choice(name, "name", self._stacked.entries)]
        if whole_number(lead, "lead", 1) not in entry.members:
            has = spelled_leads(tuple(sorted(entry.members))) or "none"
            raise InputError(f"The candidate {name!r} has no fit at lead {lead}. Its leads are: {has}.")
        result = entry.members[lead]
        setting = replace(result.setting, design=result.specification.design(entry.data, entry.data.y.size))
        return fit_of(replace(result, setting=setting, history=entry.seen(self._stacked.history)))

    def summary(self) -> pd.DataFrame:
        """Tabulate what was tried, what is trusted at each lead, and which terms matter.

        Returns
        -------
        pandas.DataFrame
            A row a lead and candidate: its ``weight``; its ``crps`` in the forecasts that decided the weights, where
            lower is better; what ``model`` it is; and the terms that most move its mean and its scale.
        """
        return summarise(self._stacked)

    def forecast(self, *, exog: Table | None = None, seed: Seed = None) -> Forecast:
        """Forecast each lead from the end of the history.

        Parameters
        ----------
        exog : pandas.DataFrame or array, optional
            The covariates at those times. They are needed unless the candidates' own reached that far.
        seed : int, optional
            It matters only where an iterated candidate simulates paths.

        Returns
        -------
        Forecast
            A row a lead. Its sample paths join the leads as their past errors went together.
        """
        return checked_forecast(self._stacked.forecast(exog, generator(seed)))

    def append(self, y: Values, exog: Table | None = None, others: Table | None = None) -> "StackFit":
        """Add newer observations to the history, without fitting or weighing again.

        Parameters
        ----------
        y : pandas.Series, array or float
            As for `Fit.append`.
        exog, others : pandas.DataFrame or array, optional
            The candidates' covariates and other series at those times.

        Returns
        -------
        StackFit
            A new fit with the same draws and weights, which forecasts from the longer history.
        """
        return StackFit(self._stacked.appended(y, exog, others))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fits, their weights and the history to one NetCDF file, which `load` opens.

        Parameters
        ----------
        path : str or path
            A file already there is replaced only once the new one is whole.
        """
        from bayes_tghar.stacking.saving import save

        save(self._stacked, path)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each candidate's weight at each lead.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.plots.weights import plot_weights

        return plot_weights(self.weights, ax)

    def __repr__(self) -> str:
        return stacked_card(self._stacked).text()

    def _repr_html_(self) -> str:
        return stacked_card(self._stacked).html()


def stacked_of(fit: StackFit) -> Stacked:
    return fit._stacked
