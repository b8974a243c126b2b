"""A series and the model that is proposed for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_tghar.api.fit import Fit
from bayes_tghar.api.keywords import specification_of
from bayes_tghar.api.types import Period, Seasons, Table, Values
from bayes_tghar.api.vary import Terms
from bayes_tghar.arguments import Seed, choice, generator, whole_number
from bayes_tghar.core.prior import FAMILY, FLAT, LOWER, prior_quantiles
from bayes_tghar.errors import InputError, warn
from bayes_tghar.inference.fitting import fit_setting, setting_for
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.inference.order import compare_orders, resolved
from bayes_tghar.limits import MAX_DRAWS, MAX_ORDER
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.model.values import checked_values
from bayes_tghar.parts.recording import Recorded
from bayes_tghar.parts.terms import Term
from bayes_tghar.parts.warping import Warp
from bayes_tghar.reports.cards import model_card
from bayes_tghar.stacks import import_arviz

if TYPE_CHECKING:
    import arviz as az
    import pymc as pm
    import xarray as xr
    from matplotlib.axes import Axes
    from pytensor.tensor import TensorVariable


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
        kept for forecasts. An unordered categorical column has an effect for each level but its first.
    priors : dict
        PyMC ``.dist()`` objects with constant arguments, in the data's units, by the parameter's name in
        `Fit.draws`. The priors of ``phi``, ``ma`` and ``seasonal`` are put on their partial autocorrelations,
        as ``pacf``, ``ma_pacf`` and ``seasonal_pacf``.
    fixed : dict
        Values to hold parameters at. ``{"g": 0, "h": 0}`` gives the Gaussian AR model.
    vary : dict
        What any of ``omega``, ``g`` and ``h`` follows, through a log, an identity and a scaled logit: a `Terms`,
        or a list of terms from ``bayes_tghar.terms``.
    volatility : bool
        Whether the scale of model e also follows the recent level and recent shocks.
    lower, upper : float, optional
        A floor, such as 0 for wind, and a cap. They clip forecasts and simulations, and censor nothing by themselves.
    recorded : "auto", Recorded or False
        How the values were written down. "auto" looks for calms, caps, coarse rounding and stuck sensors, and acts
        only where such ties would distort the fit. False is the paper's continuous density.
    warp : str or Warp, optional
        A function of y for the model to describe: "log", "sqrt", "boxcox", "asinh", "logit" or "sinh-arcsinh".
        Forecasts come back in the data's units.
    ma : int
        The order of a moving average, whose coefficients have statsmodels' sign.
    seasonal : dict, optional
        Multiplicative factors of the autoregression, as orders by period in steps: ``{24: 1, 168: 1}``.
    terms : sequence of terms
        Further terms of the mean, from ``bayes_tghar.terms``.
    others : pandas.DataFrame, optional
        Series seen alongside y, such as neighbouring sites, for `terms` to read. Their future is unknown.
    half_life : float or str, optional
        In steps or as a duration. Each term of the log-likelihood counts half as much for every half-life of its age.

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
        y: Values,
        kind: str = "e",
        order: int | str = "auto",
        *,
        seasons: Seasons = (),
        trend: bool = False,
        exog: Table | None = None,
        priors: "Mapping[str, TensorVariable] | None" = None,
        fixed: Mapping[str, ArrayLike] | None = None,
        vary: Mapping[str, Terms | Sequence[Term]] | None = None,
        volatility: bool = False,
        lower: float | None = None,
        upper: float | None = None,
        recorded: Literal["auto", False] | Recorded | None = "auto",
        warp: str | Warp | None = None,
        ma: int = 0,
        seasonal: Mapping[int, int] | None = None,
        terms: Sequence[Term] = (),
        others: Table | None = None,
        half_life: Period | None = None,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name != "self"}
        self._setting = Setting.of(*specification_of(**arguments))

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
        return resolved(self._setting).space.order

    @property
    def lower(self) -> float | None:
        """The floor of forecasts and simulations, if one was given."""
        return self._setting.specification.lower

    @property
    def upper(self) -> float | None:
        """The cap of forecasts and simulations, if one was given."""
        return self._setting.specification.upper

    @property
    def recorded(self) -> Recorded | None:
        """The recording in use, as given or as it was found. None means that the values are taken as exact."""
        return self._setting.specification.argument("recorded")

    def fit(
        self, method: str = "nuts", *, seed: Seed = None, progress: bool | None = None, **options: float | None
    ) -> Fit:
        """Estimate the parameters. A doubtful result comes with a `FitWarning` that says what to try.

        Parameters
        ----------
        method : str
            For a posterior, "nuts", or "laplace" (quicker on long series). For a point estimate, "map", "mle",
            "male" (the paper's approximate likelihood), or its sequential rivals "letter-values" and "independent".
            Those last three are the paper's estimators, and always use its continuous density.
        seed : int, optional
            The same seed gives the same draws.
        progress : bool, optional
            Whether to show progress. By default long work does, at a terminal or in a notebook.
        **options
            "nuts" takes ``draws`` (1000 a chain), ``tune`` (400; 100 on a long series), ``chains`` (4), ``cores`` and
            ``target_accept`` (from 0.995 for a short series to 0.8 for a long one); "laplace" takes ``draws``
            (1000); "male" and "independent" take ``knots`` (one an observation, and at least 1000).

        Returns
        -------
        Fit
            The draws, or for a point estimate the one draw.
        """
        checked = checked_options(method, options)
        result = fit_setting(self._setting, method, checked, generator(seed), progress)
        for doubt in result.doubts:
            warn(doubt.message)
        return Fit(self, result) if setting_for(self._setting, method) is self._setting else fit_of(result)

    def fix(self, **values: ArrayLike) -> Fit:
        """Make a `Fit` with exactly these values.

        Parameters
        ----------
        **values : float or sequence of float
            ``xi``, ``omega``, ``g``, ``h`` and every other parameter that the model has, under its name in
            `Fit.draws`. One that the model holds fixed may be left out. With ``order="auto"`` the length of
            ``phi`` sets the order.

        Returns
        -------
        Fit
            One draw, which forecasts and simulates as any other.

        Examples
        --------
        >>> import bayes_tghar as bt
        >>> fit = bt.Model(bt.datasets.load("mast")["2017-06"], "t").fix(xi=7, omega=3, g=0.2, h=0.05, phi=[0.9])
        >>> fit.simulate(100, paths=3, seed=1).shape
        (100, 3)
        """
        setting, asked = self._setting, self._setting.given
        given = checked_values(values, setting.specification, asked.order)
        for name, held in asked.fixed.items():
            if given.setdefault(name, held) != held:
                raise InputError(f"The model holds {name} at {list(held)}, so it cannot be {list(given[name])}.")
        if asked.order is None:
            order = len(given.get("phi", [0]))
            setting = replace(setting.changed(order=order), given=replace(asked, order=order))
        if absent := [block.name for block in setting.space.blocks if len(block) and block.name not in given]:
            raise InputError(f"fix needs a value for every parameter, and has none for {', '.join(absent)}.")
        setting.check_length(setting.space.order)
        row = np.array([[value for block in setting.space.blocks for value in given.get(block.name, ())]])
        result = Result(setting, setting.data, "fixed", Parameters(row, setting.space))
        return Fit(self, result) if setting is self._setting else fit_of(result)

    def prior(self, draws: int = 500, seed: Seed = None) -> Fit:
        """Draw parameters from the prior.

        Parameters
        ----------
        draws : int
            How many to draw.
        seed : int, optional
            The same seed gives the same draws.

        Returns
        -------
        Fit
            Its ``simulate`` and ``plot_predictive`` show the series that the prior expects.
        """
        draws, rng, setting = whole_number(draws, "draws", 1, MAX_DRAWS), generator(seed), resolved(self._setting)
        table = setting.problem.prior
        if ((table[:, FAMILY] == FLAT) & np.isinf(table[:, LOWER:]).any(axis=1)).any():
            raise InputError("A flat prior without bounds cannot be drawn from. Give that parameter a proper one.")
        theta = prior_quantiles(table, rng.uniform(1e-12, 1 - 1e-12, (draws, len(table))))
        return Fit(self, Result(setting, setting.data, "prior", setting.parameters(theta)))

    def to_pymc(self) -> "pm.Model":
        """Give the posterior that NUTS samples as a PyMC model, to inspect or extend.

        Returns
        -------
        pymc.Model
            Its one free variable, ``theta``, holds the parameters in standard units. ``xi``, ``omega``, ``g``, ``h``,
            ``pacf``, ``phi``, ``beta`` and the rest are deterministics in the data's units, and ``y`` is observed.
        """
        setting = resolved(self._setting)
        if not setting.problem.free.size:
            raise InputError("Every parameter is fixed, so there is nothing to sample. Use TGHARt or TGHARe.")
        import_arviz()
        from bayes_tghar.inference.pymc_model import named_model

        return named_model(setting)

    def build(self, prefix: str = "", **given: "ArrayLike | TensorVariable") -> "TensorVariable":
        """Add this model to the PyMC model that is being defined, inside ``with pm.Model():``.

        Each parameter becomes a variable with its prior, in the data's units and under its name in `Fit.draws`.
        ``phi`` is a deterministic of its partial autocorrelations, ``pacf``, and a fixed parameter is a ``pm.Data``.

        Parameters
        ----------
        prefix : str
            Put before the name of every variable and dimension, so that several series can share a PyMC model.
        **given : tensor_like
            Your own variable, expression or number in place of a parameter, such as ``g=shared_g``. It is recorded
            as ``prefix + name``, unless it is already that variable. With ``order="auto"`` the length of a given
            ``phi`` sets the order.

        Returns
        -------
        TensorVariable
            The observed series, named ``prefix + "y"``.

        Examples
        --------
        >>> import pymc as pm
        >>> import bayes_tghar as bt
        >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 2)
        >>> with pm.Model() as own:
        ...     y = model.build(g=pm.Normal("g", 0.1, 0.05))
        >>> list(own.named_vars)
        ['g', 'pacf', 'xi', 'omega', 'h', 'phi', 'y']
        """
        import_arviz()
        from bayes_tghar.inference.pymc_model import build
        from bayes_tghar.reports.export import time_coordinate

        return build(self._setting, _text(prefix), given, pd.Index(time_coordinate(self._setting.data.index)))

    def from_draws(
        self, trace: "az.InferenceData | xr.DataTree | xr.Dataset | Mapping[str, ArrayLike]", prefix: str = ""
    ) -> Fit:
        """Make a `Fit` of draws that were made elsewhere, such as by sampling a PyMC model that `build` added to.

        Parameters
        ----------
        trace : arviz.InferenceData, xarray.DataTree, xarray.Dataset or dict
            What ``pm.sample``, ``pm.fit().sample()`` or ``pm.find_MAP`` gives. It must hold every parameter that is
            not fixed, in the data's units and under its name in `Fit.draws`. Other variables are ignored. The
            sampler's statistics are kept, and poor ones give a `FitWarning`.
        prefix : str
            What stands before those names.

        Returns
        -------
        Fit
            It forecasts, scores, plots, appends and saves as any other.

        Examples
        --------
        >>> import bayes_tghar as bt
        >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 1)
        >>> fit = model.from_draws({"xi": 7.0, "omega": 1.1, "g": 0.05, "h": 0.1, "phi": [0.9]})
        >>> fit.forecast(3, seed=1).interval(0.9).shape
        (3, 2)
        """
        from bayes_tghar.inference.traces import result_from

        result = result_from(self._setting, trace, _text(prefix))
        for doubt in result.doubts:
            warn(doubt.message)
        return Fit(self, result) if result.setting.given is self._setting.given else fit_of(result)

    def plot_lag(self, lag: int = 1, *, ax: "Axes | None" = None) -> "Axes":
        """Plot each value against an earlier one, less the mean's terms.

        A band of even width about a line suggests model e; a cloud that fans out suggests model t.

        Parameters
        ----------
        lag : int
            How many steps earlier.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.api.pictures import plot_lag

        return plot_lag(self._setting, lag, ax)

    def __repr__(self) -> str:
        return model_card(self._setting).text()

    def _repr_html_(self) -> str:
        return model_card(self._setting).html()


def _text(prefix: object) -> str:
    if not isinstance(prefix, str):
        raise InputError(f"prefix must be text, such as 'north_', not {prefix!r}.")
    return prefix


def setting_of(model: Model) -> Setting:
    return model._setting


def model_of(setting: Setting) -> Model:
    model = Model.__new__(Model)
    model._setting = setting
    return model


def fit_of(result: Result) -> Fit:
    return Fit(model_of(result.setting), result)


def select_order(model: Model, max_order: int = 5, criterion: str = "bic") -> pd.DataFrame:
    """Compare autoregressive orders by maximum likelihood.

    Every order is judged on the same terms, so model e conditions on `max_order` values. The criteria count
    all free parameters, covariates included.

    Parameters
    ----------
    model : Model
        Everything about it but its order stays as it is.
    max_order : int
        The orders from 0 to this are compared.
    criterion : {"bic", "aic"}
        What decides the best.

    Returns
    -------
    pandas.DataFrame
        Indexed by order, with ``loglik``, ``aic`` and ``bic``. ``attrs["best"]`` is the order at which
        `criterion` is least.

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
    orders = compare_orders(model._setting, whole_number(max_order, "max_order", 0, MAX_ORDER))
    if not orders.converged.all():
        failed = np.flatnonzero(~orders.converged).tolist()
        warn(f"The optimiser did not converge at the orders {failed}. Try a lower max_order, or more data.")
    table = pd.DataFrame({"loglik": orders.loglik, "aic": orders.aic, "bic": orders.bic}).rename_axis("order")
    table.attrs["best"] = int(table[criterion].idxmin())
    return table
