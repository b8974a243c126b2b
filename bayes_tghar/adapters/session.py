"""What both adapters drive: a model or `auto`, fitted to a series before the leads to forecast may be known."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayes_tghar.api.fit import Fit
from bayes_tghar.api.forecast import Forecast
from bayes_tghar.api.model import Model
from bayes_tghar.arguments import Seed, choice, generator
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.inference.methods import METHODS
from bayes_tghar.stacking import Stack, StackFit, auto

Leads = tuple[int, ...]

_KEYWORDS = [name for name in inspect.signature(Model).parameters if name not in ("y", "exog", "others")]


def point(forecast: Forecast) -> pd.Series:
    """The mean, or the median where tails are too heavy to have one. The other libraries cannot take a gap."""
    mean = forecast.mean()
    return mean if np.isfinite(mean).all() else mean.where(np.isfinite(mean), forecast.median())


@dataclass(frozen=True)
class Choices:
    model: Mapping[str, Any] | None
    method: str
    seed: int
    seasons: Any = "auto"  # of `auto`

    @classmethod
    def checked(cls, model: Any, method: Any, seed: Seed) -> "Choices":
        """One seed serves every call, so that a mean and an interval asked for apart are of one forecast."""
        if model is not None and not isinstance(model, Mapping):
            raise InputError(
                "model must be a dict of Model's keywords, such as {'kind': 't', 'order': 2}, or None for the "
                f"automatic choice, not a {type(model).__name__}."
            )
        for name in model or ():
            choice(name, "A key of model", _KEYWORDS)
        drawn = int(generator(seed).integers(2**63))
        own = None if model is None else dict(model)
        return cls(own, choice(method, "method", METHODS), int(seed) if isinstance(seed, int | np.integer) else drawn)


@dataclass(frozen=True, eq=False)
class Session:
    """A history, whose first `known` values are those that parameters are estimated from.

    A stack has a fit for each lead, so one for other leads than were announced is made when it is first needed.
    """

    choices: Choices
    y: pd.Series  # on its regular grid
    exog: pd.DataFrame | None  # at the same times
    known: int
    leads: Leads  # those announced
    fits: dict[Leads, Fit | StackFit] = field(default_factory=dict)

    @classmethod
    def of(cls, choices: Choices, y: pd.Series, exog: pd.DataFrame | None, leads: Sequence[int] = ()) -> "Session":
        y = Observations.of(y)[0].series()
        exog = None if exog is None else exog.reindex(y.index)
        session = cls(choices, y, exog, y.size, tuple(sorted({int(lead) for lead in leads if lead > 0})))
        if session.leads or choices.model is not None:
            session.fit(session.leads)
        else:
            session._stack((1,))  # which refuses bad data now, and not at the first forecast
        return session

    def __eq__(self, other: object) -> bool:
        """The fits follow from the rest, so those that happen to have been made do not count."""
        if not isinstance(other, Session):
            return NotImplemented
        mine, theirs = ((repr(each.choices), each.known, each.leads) for each in (self, other))
        return mine == theirs and pd.concat([self.y, self.exog], axis=1).equals(
            pd.concat([other.y, other.exog], axis=1)
        )

    def continued(self, y: pd.Series, exog: pd.DataFrame | None) -> "Session":
        """The session with another history. Unless that changes the values that were fitted, the parameters stay."""
        y = Observations.of(y)[0].series()
        exog = None if exog is None else exog.reindex(y.index)
        if y.iloc[: self.known].equals(self.y.iloc[: self.known]):
            return replace(self, y=y, exog=exog)
        return self.of(self.choices, y, exog, self.leads)

    def _covariates(self, table: pd.DataFrame | None) -> pd.DataFrame | None:
        """The columns that can be learned from. A panel's static features are constant within each series."""
        if self.exog is None or table is None:
            return None
        varying = self.exog.columns[self.exog.iloc[: self.known].nunique() != 1]
        if absent := [name for name in varying if name not in table]:
            raise InputError(f"X lacks the columns {absent}, which the forecaster was fitted with.")
        return table[varying] if len(varying) else None

    def _fitted_to(self) -> tuple[pd.Series, pd.DataFrame | None]:
        return self.y.iloc[: self.known], self._covariates(None if self.exog is None else self.exog.iloc[: self.known])

    def _stack(self, leads: Leads) -> Stack:
        y, exog = self._fitted_to()
        return auto(y, leads, exog=exog, seasons=self.choices.seasons)

    def fit(self, leads: Leads) -> Fit | StackFit:
        """A fit that forecasts these leads, with the whole history."""
        model, method, seed = self.choices.model, self.choices.method, self.choices.seed
        key = () if model is not None else self.leads if set(leads) <= set(self.leads) else leads
        if key not in self.fits:
            y, exog = self._fitted_to()
            unfitted = self._stack(key) if model is None else Model(y, exog=exog, **model)
            self.fits[key] = unfitted.fit(method, seed=seed, progress=False)
        if self.known == self.y.size:
            return self.fits[key]
        newer = None if self.exog is None else self.exog.iloc[self.known :]
        return self.fits[key].append(self.y.iloc[self.known :], self._covariates(newer))

    def forecast(self, leads: Leads, exog: pd.DataFrame | None) -> tuple[Forecast, Sequence[int]]:
        """A forecast that has these leads, and the lead of each of its rows. `exog` is indexed by lead."""
        fit = self.fit(leads)
        own = range(1, leads[-1] + 1) if isinstance(fit, Fit) else fit.steps
        if exog is None and self._covariates(self.exog) is not None:
            raise InputError("The forecaster was fitted with covariates. Give X, with a row for each time to forecast.")
        if (exog := self._covariates(exog)) is not None:
            if (absent := exog.reindex(leads).isna()).any(axis=None):
                raise InputError(f"X has no value of {absent.any().idxmax()!r} at lead {absent.any(axis=1).idxmax()}.")
            # Times that were not asked for need some value, and the nearest serves.
            exog = exog.reindex(range(1, own[-1] + 1)).ffill().bfill()
            exog.index = Observations.of(self.y)[0].clock.index(self.y.size, self.y.size + own[-1])
        if isinstance(fit, Fit):
            return fit.forecast(own[-1], exog=exog, seed=self.choices.seed), own
        return fit.forecast(exog=exog, seed=self.choices.seed), own

    def _in_sample(self) -> tuple[Forecast, Sequence[int]]:
        """Each time from the times before it. A stack's is that of the candidate it trusts most one step ahead."""
        if isinstance(fit := self.fit((1,)), StackFit):
            fit = fit.member(fit.weights.loc[1].idxmax(), 1)
        forecast = fit.one_step()
        return forecast, self.y.index.get_indexer(forecast.index) + 1 - self.y.size

    def table(
        self, leads: ArrayLike, exog: pd.DataFrame | None, compute: Callable[[Forecast], Any]
    ) -> Array | NDArray[np.object_]:
        """What `compute` gives, with a row for each lead. Lead 0 is the last time of the history.

        A time of the history that has no forecast, for want of earlier values, gets NaN.
        """
        leads = np.asarray(leads)
        ahead = tuple(np.unique(leads[leads > 0]).tolist())
        parts = [self._in_sample()] if (leads <= 0).any() else []
        parts += [self.forecast(ahead, exog)] if ahead else []
        tables = [pd.DataFrame(np.asarray(compute(forecast)), own) for forecast, own in parts]
        return pd.concat(tables).reindex(leads).to_numpy(copy=True)
