"""Draws of the parameters, with the history that they forecast from."""

import copy
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import Seed, generator, whole_number
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, choose, dense
from bayes_tghar.core.kinds import KINDS, Kind
from bayes_tghar.core.mixture import standard_scores
from bayes_tghar.core.paths import chunks_at, independent_paths, stationary_paths, walk
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.inference.order import criteria
from bayes_tghar.labelled.forecast import Forecast, paths_frame
from bayes_tghar.labelled.record import Record
from bayes_tghar.labelled.specification import Specification
from bayes_tghar.limits import MAX_POINTS, MAX_STEPS, check_values

if TYPE_CHECKING:
    import xarray as xr

    from bayes_tghar.labelled.model import Model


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
    _record: Record
    _history: Observations

    @property
    def _specification(self) -> Specification:
        return self.model._setting.specification

    @property
    def _kind(self) -> Kind:
        return KINDS[self._specification.kind]

    @property
    def method(self) -> str:
        """The fit method; "fixed" or "prior" for the result of `Model.fix` or `Model.prior`."""
        return self._record.method

    @property
    def y(self) -> pd.Series:
        """A copy of the history: the model's series and whatever was appended."""
        return self._history.series()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each `FitWarning` that fitting gave."""
        return tuple(doubt.message for doubt in self._record.doubts)

    @property
    def diagnostics(self) -> dict[str, float]:
        """For NUTS ``divergences``, the largest ``r_hat`` and least bulk ``ess``; for Laplace ``k_hat``, ``ess``."""
        return dict(self._record.diagnostics)

    @property
    def draws(self) -> "xr.Dataset":
        """The parameters over ``chain`` and ``draw``, in the data's units."""
        from bayes_tghar.labelled.export import draws

        return draws(self)

    def _course(self, steps: int = 0, exog: Any = None) -> Course:
        """The draws along the history and the `steps` times after it."""
        data, now = self._history, self._history.y.size
        if exog is not None:
            data = replace(data, covariates=data.covariates.updated(exog, data.clock, np.arange(now, now + steps), now))
        data.covariates.check_horizon(data.clock, now, now + steps)
        design = self._specification.design(data, now + steps, self.model._setting.data.y.size)
        return self._record.parameters.course(data.y, design)

    @cached_property
    def loglik(self) -> float:
        """The exact log-likelihood of the history, for a fit with one draw."""
        if len(self._record.parameters) > 1:
            raise InputError(
                f"loglik, aic and bic belong to a point estimate, and this fit has {len(self._record.parameters):,} "
                "draws. Use fit('mle'), or compare posteriors with bayes_tghar.backtest."
            )
        course = self._course()
        curves = course.curves(0, course.y.size)
        parts = (curves.mu, curves.omega, curves.g, curves.h, course.phi, course.volatility)
        return float(self._kind.log_likelihood(dense(course.y), *(dense(part.ravel()) for part in parts), 0)[0])

    def _criteria(self) -> tuple[Any, Any]:
        terms = int(self._kind.has_term(self._history.y, self.model.order).sum())
        return criteria(np.array(self.loglik), np.array(self.model._problem.free.size), terms)

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the parameters that the model leaves free."""
        return float(self._criteria()[0])

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with n the number of terms in the likelihood."""
        return float(self._criteria()[1])

    def summary(self) -> pd.DataFrame:
        """A row a parameter, with a 95% interval.

        A posterior has ``mean`` and ``sd``, and from NUTS ``ess_bulk``, ``ess_tail`` and ``r_hat``. A point fit
        has ``estimate``, ``se``, and a ``note`` that explains any standard error that is unusual or absent.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        from bayes_tghar.labelled.summary import summarise

        return summarise(self)

    def to_arviz(self, log_likelihood: bool = False, posterior_predictive: bool = False, *, versus: Any = None) -> Any:
        """The installed ArviZ's own container: an ``InferenceData``, or from ArviZ 1 a ``DataTree``.

        The log-likelihood and the posterior predictive draws are those of each time given the times before it.
        Model e scores only the times whose lags are observed, so for ``arviz.compare`` give the rival fits as
        `versus` (one, a list or a dict): only the times that all of them score are kept.
        """
        from bayes_tghar.labelled.export import to_arviz

        return to_arviz(self, log_likelihood, posterior_predictive, versus)

    def forecast(self, steps: int = 1, *, exog: Any = None, seed: Seed = None) -> Forecast:
        """The distribution of each of the next `steps` times.

        `exog` gives the covariates at those times, unless the model's own reached that far. `seed` matters
        only where paths are simulated: in model e, beyond one step or after a gap.
        """
        steps, now = whole_number(steps, "steps", 1, MAX_STEPS), self._history.y.size
        check_values(steps * len(self._record.parameters), "The steps and draws", "Use fewer of either.")
        course, rng = self._course(steps, exog), np.random.default_rng(generator(seed).integers(2**63))
        chunks, paths = (
            partial(_ahead, self._kind, course, steps, rng),
            partial(_continued, self._kind, course, steps),
        )
        return Forecast(self._history.clock.index(now, now + steps), chunks, paths, self._history, self.model.lower)

    def one_step(self) -> Forecast:
        """The distribution of each observed time given the times before it.

        In model e these are the times whose lags are all observed. The parameters have seen all the data, so
        scores of this forecast flatter the model: `backtest` gives honest ones.
        """
        course = self._course()
        used = self._kind.has_term(course.y, course.order)
        chunks = partial(_at_times, self._kind, course, used)
        paths = partial(independent_paths, chunks, course.draws)
        return Forecast(self._history.index[used], chunks, paths, self._history, self.model.lower)

    def append(self, y: Any, exog: Any = None) -> "Fit":
        """The same draws with a longer history.

        A Series is placed by its index: it may skip times, and repeat or fill in earlier ones, but not
        contradict them. An array or a number continues from the end.
        """
        return replace(self, _history=self._history.extended(y, exog))

    def simulate(self, steps: int, paths: int = 1, *, exog: Any = None, seed: Seed = None) -> pd.DataFrame:
        """New stationary realisations, time by path, on the times that follow the history.

        They ignore the data's last values; `Forecast.sample` continues from them. Each path has one draw of
        the parameters.
        """
        steps, paths = (
            whole_number(steps, "steps", 1, MAX_POINTS),
            whole_number(paths, "paths", 1, MAX_POINTS),
        )
        check_values(steps * paths, "The steps and paths", "Simulate them in batches.")
        course, rng, now = self._course(steps, exog), generator(seed), self._history.y.size
        values = stationary_paths(self._kind, course.take(choose(course.draws, paths, rng)), now, steps, rng)
        return paths_frame(values, self._history.clock.index(now, now + steps), self.model.lower)

    def residuals(self) -> pd.Series:
        """The Gaussianised innovations at the times of `one_step`: standard normal noise if the model is right.

        For a posterior, their mean over the draws.
        """
        forecast = self.one_step()
        observed = self._history.y[self._kind.has_term(self._history.y, self.model.order)]
        scores = [
            standard_scores(mixture.components, observed[rows]).mean(axis=1) for rows, mixture in forecast._parts()
        ]
        return pd.Series(np.concatenate(scores), forecast.index, name="residual")

    def moments(self, lags: int = 24, *, seed: Seed = 0) -> "xr.Dataset":
        """The stationary ``mean``, ``sd``, ``skewness``, excess ``kurtosis`` and ``acf`` of Y - X beta.

        They are scalars for one draw, and otherwise run over ``chain`` and ``draw``. They ignore any floor. A
        moment that does not exist is NaN or inf, with a warning. Under ``vary`` or ``volatility`` there is no
        formula: they are simulated over the history's times, for up to 100 draws, with `seed`.
        """
        from bayes_tghar.labelled.moments import moments

        return moments(self, whole_number(lags, "lags", 0, MAX_STEPS), generator(seed))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its history to one NetCDF file, which `load` and ArviZ open.

        A file already there is replaced only once the new one is whole.
        """
        from bayes_tghar.labelled.saving import save

        save(self, path)

    def plot_diagnostics(self, *, ax: Any = None) -> Any:
        """Nine panels that check the fit against its data. `ax` is, and the result is, a 3 by 3 array of axes."""
        from bayes_tghar.labelled.pictures import plot_diagnostics

        return plot_diagnostics(self, ax)

    def plot_predictive(self, paths: int = 50, *, seed: Seed = None, ax: Any = None) -> Any:
        """The data's distribution among those of series simulated over the same times. Returns the axes.

        This is the posterior predictive check, or the prior's for the result of `Model.prior`.
        """
        from bayes_tghar.labelled.pictures import plot_predictive

        return plot_predictive(self, paths, seed, ax)

    def plot_functional_boxplot(self, paths: int = 500, *, seed: Seed = None, ax: Any = None) -> Any:
        """A functional boxplot of series simulated over the history's times, with the data. Returns the axes."""
        from bayes_tghar.labelled.pictures import plot_functional_boxplot

        return plot_functional_boxplot(self, paths, seed, ax)

    def __repr__(self) -> str:
        from bayes_tghar.labelled.cards import fit_card

        return fit_card(self).text()

    def _repr_html_(self) -> str:
        from bayes_tghar.labelled.cards import fit_card

        return fit_card(self).html()


def _ahead(kind: Kind, course: Course, steps: int, rng: np.random.Generator) -> Iterator[Components]:
    # A copy, so that a forecast too long to keep in memory is the same each time it is made again.
    return kind.forecast(course, steps, copy.deepcopy(rng))


def _continued(kind: Kind, course: Course, steps: int, paths: int, rng: np.random.Generator) -> Array:
    return walk(kind.conditional(course, paths, rng), steps, paths, rng)


def _at_times(kind: Kind, course: Course, used: Any) -> Iterator[Components]:
    return chunks_at(kind.one_step(course), used)
