"""Bayesian forecasts of skewed, heavy-tailed time series with Tukey g-and-h autoregressions."""

from importlib import import_module
from typing import Any

from bayes_tghar._version import __version__ as __version__
from bayes_tghar.errors import FitWarning as FitWarning
from bayes_tghar.errors import InputError as InputError

# Each name loads its module on first use, so that PyMC, Matplotlib and Dask cost only those who need them.
_HOMES = {
    "Model": "labelled.model",
    "Terms": "data.terms",
    "Fit": "labelled.fit",
    "Forecast": "labelled.forecast",
    "select_order": "labelled.model",
    "load": "labelled.saving",
    "backtest": "evaluation",
    "compare": "evaluation",
    "Backtest": "evaluation",
    "fit_many": "grid",
    "GridFit": "grid",
    "read_series": "data.reading",
    "tau": "functions",
    "tau_inverse": "functions",
    "tukeygh": "scipy_distribution",
    "TukeyGH": "distributions",
    "TGHARt": "distributions",
    "TGHARe": "distributions",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("bayes_tghar.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayes_tghar' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"bayes_tghar.{_HOMES[name]}"), name)
    return value
