"""Bayesian forecasts of skewed, heavy-tailed time series with Tukey g-and-h autoregressions."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from bayes_tghar._version import __version__ as __version__
from bayes_tghar.errors import FitWarning, InputError

if TYPE_CHECKING:
    from bayes_tghar import datasets, terms
    from bayes_tghar.api.fit import Fit
    from bayes_tghar.api.forecast import Forecast
    from bayes_tghar.api.model import Model, select_order
    from bayes_tghar.api.vary import Terms
    from bayes_tghar.data.reading import read_series
    from bayes_tghar.distributions import StationaryAR, TGHARe, TGHARt, TukeyGH
    from bayes_tghar.evaluation import Backtest, backtest, compare
    from bayes_tghar.functions import tau, tau_inverse
    from bayes_tghar.grid import GridFit, fit_many, forecast_many
    from bayes_tghar.loading import load
    from bayes_tghar.parts.recording import Recorded
    from bayes_tghar.parts.warping import Warp
    from bayes_tghar.scipy_distribution import tukeygh
    from bayes_tghar.stacking import Direct, Stack, StackFit, auto

__all__ = [
    "Backtest",
    "Direct",
    "Fit",
    "FitWarning",
    "Forecast",
    "GridFit",
    "InputError",
    "Model",
    "Recorded",
    "Stack",
    "StackFit",
    "StationaryAR",
    "TGHARe",
    "TGHARt",
    "Terms",
    "TukeyGH",
    "Warp",
    "auto",
    "backtest",
    "compare",
    "datasets",
    "fit_many",
    "forecast_many",
    "load",
    "read_series",
    "select_order",
    "tau",
    "tau_inverse",
    "terms",
    "tukeygh",
]

# Each name loads its module on first use, so that PyMC, Matplotlib and Dask cost only those who need them.
_HOMES = {
    "data.reading": ("read_series",),
    "api.vary": ("Terms",),
    "distributions": ("StationaryAR", "TGHARe", "TGHARt", "TukeyGH"),
    "evaluation": ("Backtest", "backtest", "compare"),
    "functions": ("tau", "tau_inverse"),
    "grid": ("GridFit", "fit_many", "forecast_many"),
    "api.fit": ("Fit",),
    "api.forecast": ("Forecast",),
    "api.model": ("Model", "select_order"),
    "loading": ("load",),
    "parts.recording": ("Recorded",),
    "parts.warping": ("Warp",),
    "stacking": ("Direct", "Stack", "StackFit", "auto"),
    "scipy_distribution": ("tukeygh",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("datasets", "terms"):
            return _import_module(f"bayes_tghar.{name}")
        for home, names in _HOMES.items():
            if name in names:
                value = globals()[name] = getattr(_import_module(f"bayes_tghar.{home}"), name)
                return value
        raise AttributeError(f"module 'bayes_tghar' has no attribute {name!r}")
