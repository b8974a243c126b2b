"""What a model, a fit and a forecast show of themselves. Printing one starts no long work and gives no warning."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.components import Limits
from bayes_tghar.data.observations import Observations
from bayes_tghar.display import Card, number, printable
from bayes_tghar.inference.methods import SEQUENTIAL
from bayes_tghar.inference.order import known_order
from bayes_tghar.model.prediction import Prediction
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts.curves import CURVES
from bayes_tghar.reports.summary import summarise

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
    "given": "draws made elsewhere",
}
_DIAGNOSTICS = {
    "divergences": "divergences {:,.0f}",
    "r_hat": "R-hat {:.3f}",
    "k_hat": "k-hat {:.2f}",
    "ess": "ESS {:,.0f}",
}


def of_series(data: Observations) -> str:
    return "" if data.name is None else f" of {printable(data.name, 60)}"


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _span(index: pd.Index) -> str:
    first, last = index[[0, -1]].astype(str)
    return first if len(index) == 1 else f"{first} to {last}"


def _listed(items: Any, most: int = 8) -> str:
    texts = [printable(number(item), 30) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def data_facts(data: Observations) -> dict[str, Any]:
    gaps = int(np.isnan(data.y).sum())
    step = getattr(data.clock.step, "freqstr", data.clock.step)
    return {
        "data": _count(data.y.size - gaps, "observation") + f", {gaps:,} missing" * bool(gaps),
        "times": f"{_span(data.index)}, step {number(step)}",
    }


def limit_facts(limits: Limits) -> dict[str, float]:
    return {name: end for name, end in zip(("floor", "cap"), limits, strict=False) if np.isfinite(end)}


def _structure(specification: Specification) -> dict[str, Any]:
    facts: dict[str, Any] = {
        f"{name} follows": _listed(label for term in terms for label in term.labels)
        for name, terms in zip(CURVES, specification.terms, strict=True)
        if terms
    }
    facts |= {part.keyword: part.fact() for part in specification.parts}
    if specification.priors:
        facts["own priors"] = ", ".join(specification.priors)
    return facts | limit_facts(Limits.between(specification.lower, specification.upper))


def model_card(setting: Setting) -> Card:
    specification, order = setting.specification, known_order(setting)
    chosen = "by BIC, when first needed" if order is None else f"{order}, by BIC"
    facts = (
        data_facts(setting.data)
        | {"order": chosen if setting.given.order is None else order}
        | _structure(specification)
    )
    if specification.fixed:
        facts["fixed"] = "; ".join(f"{name} = {_listed(values)}" for name, values in specification.fixed.items())
    y = setting.data.y[~np.isnan(setting.data.y)]
    reach = np.ptp(y)
    unit = (y - y.mean()) / reach
    z = unit / unit.std()
    sample = {"min": y.min(), "mean": y.mean(), "max": y.max(), "sd": reach * unit.std()}
    sample |= {"skewness": np.mean(z * z * z), "excess kurtosis": np.mean((z * z) ** 2) - 3}
    name = "y" if setting.data.name is None else str(setting.data.name)
    return Card(f"Model {specification.kind}{of_series(setting.data)}", facts, pd.DataFrame(sample, [name]))


def _tidied(table: pd.DataFrame, method: str) -> pd.DataFrame:
    if method == "fixed":
        return table[["estimate"]].rename(columns={"estimate": "value"})
    for name in table.columns.intersection(["ess_bulk", "ess_tail"]):
        table[name] = [f"{size:,.0f}" if np.isfinite(size) else "" for size in table[name]]
    return table.drop(columns="note") if "note" in table and not table["note"].str.len().any() else table


def fit_card(fit: Result, summary: Callable[[], pd.DataFrame], is_summarised: bool) -> Card:
    """`summary` gives the whole table, and is called only if that is quick or has been done."""
    (chains, draws), space, data, history = fit.shape, fit.parameters.space, fit.setting.data, fit.history
    point = chains * draws == 1 and fit.method not in ("fixed", "prior")
    quick = (history.y.size if point else chains * draws) * space.total <= _QUICK
    facts = {"method": _METHODS.get(fit.method, fit.method)}
    if fit.method == "laplace" and "k_hat" not in fit.diagnostics:  # a regression of a stack is not resampled
        facts["method"] = "Laplace approximation"
    if chains * draws > 1:
        facts["method"] += ": " + f"{chains} chains of " * (chains > 1) + _count(draws, "draw")
    facts |= data_facts(data)
    if history is not data and (added := int(np.isfinite(history.y).sum() - np.isfinite(data.y).sum())):
        facts["appended"] = f"{_count(added, 'observation')}, up to {_span(history.index[-1:])}"
    facts |= _structure(fit.specification)
    if checks := [text.format(fit.diagnostics[name]) for name, text in _DIAGNOSTICS.items() if name in fit.diagnostics]:
        facts["diagnostics"] = ", ".join(checks)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        checked = is_summarised or (quick and fit.method not in SEQUENTIAL)
        table = _tidied(summary() if checked else summarise(fit, checked=False), fit.method)
        if point and quick:
            facts["log-likelihood"] = f"{fit.loglik:,.2f} (AIC {fit.criteria[0]:,.2f}, BIC {fit.criteria[1]:,.2f})"
    notes = [f"Warning: {doubt.message}" for doubt in fit.doubts]
    if point and "se" not in table:
        notes.insert(0, "Standard errors take longer: summary() computes them.")
    title = f"Fit{of_series(data)}: model {fit.specification.kind}, order {space.order}"
    return Card(title, facts, table, notes, _PARAMETER_ROWS)


def forecast_card(forecast: Prediction) -> Card:
    history, count, notes = forecast.history, len(forecast.index), []
    rows = np.arange(count)
    if not forecast.kept:
        # Its last rows could be had only by making all those before them again.
        shown = rows < _FORECAST_ROWS
        notes += [f"The first {_FORECAST_ROWS} times. to_frame() gives them all."] * (count > _FORECAST_ROWS)
    else:
        # One row more than the card has room for, in whose place it marks the cut.
        shown = (rows <= _FORECAST_ROWS // 2) | (rows >= count - _FORECAST_ROWS // 2)
    with warnings.catch_warnings(action="ignore"):
        median, (half, most) = forecast.excerpt(shown, [0.5, 0.95], "central")
    columns = {"2.5%": most[0], "25%": half[0], "median": median, "75%": half[1], "97.5%": most[1]}
    facts: dict[str, Any] = {"times": _span(forecast.index)} | limit_facts(forecast.limits)
    title = f"Forecast{of_series(history)}: {_count(count, 'step')} ahead"
    if forecast.index[0] <= history.index[-1]:
        title = f"One-step forecasts{of_series(history)} at {_count(count, 'observed time')}"
    return Card(title, facts, pd.DataFrame(columns, forecast.index[shown]), notes, _FORECAST_ROWS)
