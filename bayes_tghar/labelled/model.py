"""A series and the model that is proposed for it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import Seed, choice, generator, whole_number
from bayes_tghar.core.parameters import Parameters
from bayes_tghar.core.prior import FAMILY, FLAT, LOWER, prior_quantiles
from bayes_tghar.data.observations import Observations
from bayes_tghar.data.terms import Terms
from bayes_tghar.errors import InputError, warn
from bayes_tghar.inference.doubts import data_doubts
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.methods import checked_options, estimate
from bayes_tghar.inference.mode import Start
from bayes_tghar.inference.problem import Problem
from bayes_tghar.inference.units import Units
from bayes_tghar.labelled.fit import Fit
from bayes_tghar.labelled.record import Record
from bayes_tghar.labelled.setting import Setting
from bayes_tghar.labelled.specification import DIMS, Specification, checked_structure, mapping, with_columns
from bayes_tghar.labelled.values import NAMES, checked_priors, checked_values
from bayes_tghar.limits import MAX_DRAWS, MAX_ORDER
from bayes_tghar.stacks import import_arviz


class Model:
    """A Tukey g-and-h autoregression of one series.

    With mu = xi + X beta and standard normal Z, model t is ``Y = mu + omega * tau(Z)`` where Z is an AR(p)
    process, and in model e ``Y - mu`` is an AR(p) process whose innovations are ``omega * tau(Z)``.

    Parameters
    ----------
    y : pandas.Series, xarray.DataArray, array or list
        The series. NaN and absent timestamps are gaps. It is copied, never changed.
    kind : {"e", "t"}
        Whether the innovations or the whole process are transformed.
    order : int or "auto"
        The number of lags. "auto" takes the order from 0 to 5 with the least BIC.
    seasons : sequence of float or str
        Periods of the mean, in steps or as durations such as ``"24h"``: a cosine then a sine for each. With
        timestamps the phase counts from 1970-01-01 00:00 (UTC if they have a zone); without, from the first value.
    trend : bool
        Whether the mean has a linear term, in steps since the first value.
    exog : pandas.DataFrame or array
        Covariates of the mean, aligned by index, or by position if an array. Rows after the end of y are
        kept for forecasts.
    priors : dict
        PyMC ``.dist()`` objects with constant arguments, in the data's units, for any of ``xi``, ``omega``,
        ``g``, ``h``, ``beta``, ``pacf``, ``omega_terms``, ``g_terms``, ``h_terms`` and ``volatility``.
    fixed : dict
        Values to hold parameters at. ``{"g": 0, "h": 0}`` gives the Gaussian AR model.
    vary : dict
        `Terms` for any of ``omega``, ``g`` and ``h`` to follow, through a log, an identity and a scaled logit.
    volatility : bool
        Whether the scale of model e also follows the recent level and recent shocks.
    lower : float
        A floor, such as 0 for wind, that forecasts and simulations respect. It leaves the likelihood alone.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")["2017-06"]
    >>> model = bt.Model(wind, "e", 2, seasons=[24], lower=0)
    >>> model.fit("mle").forecast(3, seed=1).interval(0.9).shape
    (3, 2)
    """

    def __init__(
        self,
        y: Any,
        kind: str = "e",
        order: int | str = "auto",
        *,
        seasons: Any = (),
        trend: bool = False,
        exog: Any = None,
        priors: Mapping[str, Any] | None = None,
        fixed: Mapping[str, Any] | None = None,
        vary: Mapping[str, Terms] | None = None,
        volatility: bool = False,
        lower: float | None = None,
    ) -> None:
        kind, lags, volatility, lower = checked_structure(kind, order, volatility, lower)
        data, columns = with_columns(*Observations.of(y), seasons, trend, exog, vary)
        specification = Specification(kind, lags, columns, volatility, lower)
        if held := checked_values(mapping(fixed, "fixed", "{'g': 0, 'h': 0}"), specification, lags):
            specification = replace(specification, fixed=held, order=len(held["phi"]) if "phi" in held else lags)
        if chosen := checked_priors(mapping(priors, "priors", "{'g': pm.Normal.dist(0, 1)}"), specification):
            specification = replace(specification, priors=chosen)
        self._setting = Setting(specification, data)

    @classmethod
    def _of(cls, specification: Specification, data: Observations) -> "Model":
        """The model of parts that are each already checked, such as another model's and a window of its data."""
        model = cls.__new__(cls)
        model._setting = Setting(specification, data)
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {"_setting": self._setting}  # the cached problem holds a module, which pickle refuses

    @property
    def y(self) -> pd.Series:
        """A copy of the series, on its regular grid."""
        return self._setting.data.series()

    @property
    def kind(self) -> str:
        """Which of the two models this is, "t" or "e"."""
        return self._setting.specification.kind

    @property
    def order(self) -> int:
        """The number of lags, as given or as BIC chose it."""
        return self._setting.order

    @property
    def lower(self) -> float | None:
        """The floor of forecasts and simulations, if there is one."""
        return self._setting.specification.lower

    @cached_property
    def _units(self) -> Units:
        return self._setting.units(self.order)

    @cached_property
    def _problem(self) -> Problem:
        return self._setting.problem(self._units)

    def fit(self, method: str = "nuts", *, seed: Seed = None, progress: bool | None = None, **options: Any) -> Fit:
        """Estimate the parameters. A doubtful result comes with a `FitWarning` that says what to try.

        Parameters
        ----------
        method : str
            For a posterior, "nuts", or "laplace" (quicker on long series). For a point estimate, "map", "mle",
            "male" (the paper's approximate likelihood), or its sequential rivals "letter-values" and "independent".
        seed : int, optional
            The same seed gives the same draws.
        progress : bool, optional
            Whether to show progress. By default long work does, at a terminal or in a notebook.
        **options
            "nuts" takes ``draws`` (1000 a chain), ``tune`` (400; 100 on a long series), ``chains`` (4), ``cores`` and
            ``target_accept`` (from 0.995 for a short series to 0.8 for a long one); "laplace" takes ``draws``
            (1000); "male" and "independent" take ``knots`` (one an observation, and at least 1000).
        """
        fit = self._fit(method, checked_options(method, options), generator(seed), progress)
        for message in fit.warnings:
            warn(message)
        return fit

    def _fit(
        self,
        method: str,
        options: dict[str, Any],
        rng: np.random.Generator,
        progress: bool | None = False,
        previous: Fit | None = None,
    ) -> Fit:
        """`fit` with checked options and no warnings. A point fit to much the same data shortens the search."""
        problem, units, start = self._problem, self._units, None
        if previous is not None and previous._record.parameters.sizes == units.sizes:
            start = Start(units.theta(previous._record.parameters)[0], previous._record.curvature)
        elif self._setting.specification.order is None and method in ("map", "mle"):
            start = Start(self._setting.auto_orders.theta[self.order, : units.sizes.total])
        result = estimate(problem, method, options, rng, progress, start)
        theta = result.theta.reshape(-1, units.sizes.total)
        record = Record(
            method,
            self._setting.parameters(units, theta),
            len(result.theta),
            options,
            data_doubts(problem, theta) + result.doubts,
            result.sample_stats,
            result.diagnostics,
            result.curvature,
        )
        return Fit(self, record, self._setting.data)

    def fix(self, **values: Any) -> Fit:
        """A `Fit` with exactly these values.

        Give ``xi``, ``omega``, ``g``, ``h`` and, where the model has them, ``phi``, ``beta``, ``omega_terms``,
        ``g_terms``, ``h_terms`` and ``volatility``. One that the model holds fixed may be left out. With
        ``order="auto"`` the length of ``phi`` sets the order.
        """
        specification = self._setting.specification
        given = checked_values(values, specification, specification.order)
        for name, held in specification.fixed.items():
            if given.setdefault(name, held) != held:
                raise InputError(f"The model holds {name} at {list(held)}, so it cannot be {list(given[name])}.")
        order = specification.order if specification.order is not None else len(given.get("phi", [0]))
        sizes = specification.sizes(order)
        if absent := [name for name in NAMES if name not in given and sizes._asdict().get(name) != 0]:
            raise InputError(f"fix needs a value for every parameter, and has none for {', '.join(absent)}.")
        row = np.array([[value for name in NAMES for value in given.get(name, ())]])
        model = (
            self if order == specification.order else Model._of(replace(specification, order=order), self._setting.data)
        )
        return Fit(model, Record("fixed", Parameters(row, sizes)), self._setting.data)

    def prior(self, draws: int = 500, seed: Seed = None) -> Fit:
        """A `Fit` of draws from the prior. Its ``simulate`` gives prior predictive series."""
        draws, rng, table = whole_number(draws, "draws", 1, MAX_DRAWS), generator(seed), self._problem.prior
        if ((table[:, FAMILY] == FLAT) & np.isinf(table[:, LOWER:]).any(axis=1)).any():
            raise InputError("A flat prior without bounds cannot be drawn from. Give that parameter a proper one.")
        theta = prior_quantiles(table, rng.uniform(1e-12, 1 - 1e-12, (draws, len(table))))
        return Fit(self, Record("prior", self._setting.parameters(self._units, theta)), self._setting.data)

    def to_pymc(self) -> Any:
        """The ``pymc.Model`` that NUTS samples, to inspect or extend.

        Its one free variable, ``theta``, holds the parameters in standard units. ``xi``, ``omega``, ``g``, ``h``,
        ``pacf``, ``phi``, ``beta`` and the rest are deterministics in the data's units, and ``y`` is observed.
        """
        if not self._problem.free.size:
            raise InputError("Every parameter is fixed, so there is nothing to sample. Use TGHARt or TGHARe.")
        import_arviz()
        from bayes_tghar.inference.pymc_model import named_model

        setting = self._setting
        labels = setting.specification.labels(self.order)
        coords = {DIMS[name]: each for name, each in labels.items() if each} | {"time": setting.data.index}
        coordinates = fit_coordinates(self._problem)
        return named_model(self._problem, coordinates, self._units, setting.data.y, setting.design, coords, DIMS)

    def plot_lag(self, lag: int = 1, *, ax: Any = None) -> Any:
        """Each value against the one `lag` steps before, less the mean's terms. Returns the axes.

        A band of even width about a line suggests model e; a cloud that fans out suggests model t.
        """
        from bayes_tghar.labelled.pictures import plot_lag

        return plot_lag(self, lag, ax)

    def __repr__(self) -> str:
        from bayes_tghar.labelled.cards import model_card

        return model_card(self).text()

    def _repr_html_(self) -> str:
        from bayes_tghar.labelled.cards import model_card

        return model_card(self).html()


def select_order(model: Model, max_order: int = 5, criterion: str = "bic") -> pd.DataFrame:
    """Compare the orders from 0 to `max_order` by maximum likelihood.

    Every order is judged on the same terms, so model e conditions on `max_order` values. The criteria count
    all free parameters, covariates included.

    Returns
    -------
    pandas.DataFrame
        Indexed by order, with ``loglik``, ``aic`` and ``bic``. ``attrs["best"]`` is the order at which
        `criterion` ("bic" or "aic") is least.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> table = bt.select_order(bt.Model(bt.datasets.load("mast")["2017-06"]), max_order=3)
    >>> list(table.columns), list(table.index)
    (['loglik', 'aic', 'bic'], [0, 1, 2, 3])
    """
    if not isinstance(model, Model):
        raise InputError(f"select_order takes a Model, such as Model(y), not a {type(model).__name__}.")
    choice(criterion, "criterion", ("bic", "aic"))
    orders = model._setting.compare_orders(whole_number(max_order, "max_order", 0, MAX_ORDER))
    if not orders.converged.all():
        failed = np.flatnonzero(~orders.converged).tolist()
        warn(f"The optimiser did not converge at the orders {failed}. Try a lower max_order, or more data.")
    table = pd.DataFrame({"loglik": orders.loglik, "aic": orders.aic, "bic": orders.bic}).rename_axis("order")
    table.attrs["best"] = int(table[criterion].idxmin())
    return table
