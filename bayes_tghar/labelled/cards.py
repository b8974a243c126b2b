"""What a model, a fit and a forecast show of themselves. Printing one starts no long work and gives no warning."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.core.parameters import SCALARS
from bayes_tghar.data.observations import Observations
from bayes_tghar.display import Card, number, printable
from bayes_tghar.inference.methods import SEQUENTIAL
from bayes_tghar.labelled.specification import Specification

if TYPE_CHECKING:
    from bayes_tghar.labelled.fit import Fit
    from bayes_tghar.labelled.forecast import Forecast
    from bayes_tghar.labelled.model import Model

# Observations, or draws, times parameters: up to here standard errors and chain checks take a blink.
_QUICK = 500_000
_FORECAST_ROWS = 10
_PARAMETER_ROWS = 40
_METHODS = {
    "nuts": "NUTS",
    "laplace": "Laplace approximation with importance resampling",
    "map": "posterior mode (MAP)",
    "mle": "maximum likelihood",
    "male": "maximum approximate likelihood (MALE)",
    "letter-values": "letter values, then an autoregression",
    "independent": "independent likelihood, then an autoregression",
    "fixed": "given values",
    "prior": "the prior",
}
_DIAGNOSTICS = {
    "divergences": "divergences {:,.0f}",
    "r_hat": "R-hat {:.3f}",
    "k_hat": "k-hat {:.2f}",
    "ess": "ESS {:,.0f}",
}


def _of(data: Observations) -> str:
    return "" if data.name is None else f" of {printable(data.name, 60)}"


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _span(index: pd.Index) -> str:
    first, last = index[[0, -1]].astype(str)
    return first if len(index) == 1 else f"{first} to {last}"


def _listed(items: Any, most: int = 8) -> str:
    texts = [printable(number(item), 30) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def _data(data: Observations) -> dict[str, Any]:
    gaps = int(np.isnan(data.y).sum())
    step = getattr(data.clock.step, "freqstr", data.clock.step)
    return {
        "data": _count(data.y.size - gaps, "observation") + f", {gaps:,} missing" * bool(gaps),
        "times": f"{_span(data.index)}, step {number(step)}",
    }


def _structure(specification: Specification) -> dict[str, Any]:
    facts = {
        f"{name} follows": _listed(columns.labels)
        for name, columns in zip(("mean", *SCALARS[1:]), specification.columns, strict=True)
        if columns.labels
    }
    if specification.volatility:
        facts["volatility"] = "the scale follows the recent level and shocks"
    if specification.priors:
        facts["own priors"] = ", ".join(specification.priors)
    return facts if specification.lower is None else facts | {"floor": specification.lower}


def model_card(model: "Model") -> Card:
    setting = model._setting
    specification, order = setting.specification, setting.specification.order
    chosen = f"{setting.order}, by BIC" if "order" in vars(setting) else "by BIC, when first needed"
    facts = _data(setting.data) | {"order": chosen if order is None else order} | _structure(specification)
    if specification.fixed:
        facts["fixed"] = "; ".join(f"{name} = {_listed(values)}" for name, values in specification.fixed.items())
    y = setting.data.y[~np.isnan(setting.data.y)]
    reach = np.ptp(y)
    unit = (y - y.mean()) / reach
    z = unit / unit.std()
    sample = {"min": y.min(), "mean": y.mean(), "max": y.max(), "sd": reach * unit.std()}
    sample |= {"skewness": np.mean(z * z * z), "excess kurtosis": np.mean((z * z) ** 2) - 3}
    name = "y" if setting.data.name is None else str(setting.data.name)
    return Card(f"Model {specification.kind}{_of(setting.data)}", facts, pd.DataFrame(sample, [name]))


def _parameters(fit: "Fit", quick: bool) -> pd.DataFrame:
    from bayes_tghar.labelled.summary import summarise

    table = fit.summary() if quick or "_summary" in vars(fit) else summarise(fit, checked=False)
    if fit.method == "fixed":
        return table[["estimate"]].rename(columns={"estimate": "value"})
    for name in table.columns.intersection(["ess_bulk", "ess_tail"]):
        table[name] = [f"{size:,.0f}" if np.isfinite(size) else "" for size in table[name]]
    return table.drop(columns="note") if "note" in table and not table["note"].str.len().any() else table


def fit_card(fit: "Fit") -> Card:
    record, data, history = fit._record, fit.model._setting.data, fit._history
    (chains, draws), sizes = record.shape, record.parameters.sizes
    point = chains * draws == 1 and fit.method not in ("fixed", "prior")
    quick = (history.y.size if point else chains * draws) * sizes.total <= _QUICK
    facts = {"method": _METHODS.get(fit.method, fit.method)}
    if chains * draws > 1:
        facts["method"] += ": " + f"{chains} chains of " * (chains > 1) + _count(draws, "draw")
    facts |= _data(data)
    if history is not data and (added := int(np.isfinite(history.y).sum() - np.isfinite(data.y).sum())):
        facts["appended"] = f"{_count(added, 'observation')}, up to {_span(history.index[-1:])}"
    facts |= _structure(fit._specification)
    if checks := [text.format(fit.diagnostics[name]) for name, text in _DIAGNOSTICS.items() if name in fit.diagnostics]:
        facts["diagnostics"] = ", ".join(checks)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        table = _parameters(fit, quick and fit.method not in SEQUENTIAL)
        if point and quick:
            facts["log-likelihood"] = f"{fit.loglik:,.2f} (AIC {fit.aic:,.2f}, BIC {fit.bic:,.2f})"
    notes = [f"Warning: {message}" for message in fit.warnings]
    if point and "se" not in table:
        notes.insert(0, "Standard errors take longer: summary() computes them.")
    title = f"Fit{_of(data)}: model {fit._specification.kind}, order {sizes.phi}"
    return Card(title, facts, table, notes, _PARAMETER_ROWS)


def forecast_card(forecast: "Forecast") -> Card:
    history, count, notes = forecast._history, len(forecast), []
    rows = np.arange(count)
    if forecast._kept is None:
        # Its last rows could be had only by making all those before them again.
        shown = rows < _FORECAST_ROWS
        notes += [f"The first {_FORECAST_ROWS} times. to_frame() gives them all."] * (count > _FORECAST_ROWS)
    else:
        # One row more than the card has room for, in whose place it marks the cut.
        shown = (rows <= _FORECAST_ROWS // 2) | (rows >= count - _FORECAST_ROWS // 2)
    with warnings.catch_warnings(action="ignore"):
        median, (half, most) = forecast._excerpt(shown, [0.5, 0.95], "central")
    columns = {"2.5%": most[0], "25%": half[0], "median": median, "75%": half[1], "97.5%": most[1]}
    facts: dict[str, Any] = {"times": _span(forecast._index)}
    if forecast._lower is not None:
        facts["floor"] = forecast._lower
    title = f"Forecast{_of(history)}: {_count(count, 'step')} ahead"
    if forecast._index[0] <= history.index[-1]:
        title = f"One-step forecasts{_of(history)} at {_count(count, 'observed time')}"
    return Card(title, facts, pd.DataFrame(columns, forecast._index[shown]), notes, _FORECAST_ROWS)
