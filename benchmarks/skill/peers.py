"""The peers' forecasts, made and scored without any of our code.

A peer is fitted to a window and then follows the data until its next refit. It gives each forecast as equally
likely values in increasing order: quantiles where it has a formula, and otherwise its own simulations.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.skill.series import LATER_STEPS, REFIT_EVERY, STRIDE, WINDOW, Series

_LEVELS = (np.arange(4000) + 0.5) / 4000
_NORMAL = ndtri(_LEVELS)
_HORIZON = max(LATER_STEPS)
_SEARCH_EVERY = 720

Forecasts = Iterator[tuple[int, int, np.ndarray]]
"""How many values were known, the step, and the forecast's values."""
Peer = Callable[[np.ndarray, np.ndarray, list[int], dict[str, Any]], Forecasts]
"""From a window and the values up to the next refit, their harmonics, the origins of the later steps, and a memory."""


def _filled(y: np.ndarray) -> np.ndarray:
    """For peers that refuse gaps: the last value seen, which uses nothing from the future."""
    return pd.Series(y).ffill().bfill().to_numpy()


def _statsmodels(y: np.ndarray, x: np.ndarray, origins: list[int], memory: dict[str, Any]) -> Forecasts:
    from statsmodels.tsa.arima.model import ARIMA

    unit = np.nanstd(y[:WINDOW])
    fit = ARIMA(y[:WINDOW] / unit, x[:WINDOW], order=(2, 0, 0)).fit(cov_type="none")
    followed = fit.apply(np.append(y / unit, np.full(_HORIZON, np.nan)), x)
    one = followed.get_prediction(WINDOW, y.size - 1)
    for known, mean, sd in zip(range(WINDOW, y.size), one.predicted_mean, one.se_mean, strict=True):
        yield known, 1, unit * (mean + sd * _NORMAL)
    for known in origins:
        ahead = followed.get_prediction(known, known + _HORIZON - 1, dynamic=True)
        for step in LATER_STEPS:
            yield known, step, unit * (ahead.predicted_mean[step - 1] + ahead.se_mean[step - 1] * _NORMAL)


def _arch(y: np.ndarray, x: np.ndarray, origins: list[int], memory: dict[str, Any]) -> Forecasts:
    from arch.univariate import ARX, GARCH, SkewStudent

    unit = np.nanstd(np.diff(y[:WINDOW]))
    y, rng = _filled(y) / unit, memory.setdefault("rng", np.random.default_rng(0))

    def model(known: int) -> Any:
        errors = SkewStudent(seed=rng)
        return ARX(y[:known], x[:known], lags=2, volatility=GARCH(1, 0, 1), distribution=errors, rescale=False)

    params = model(WINDOW).fit(disp="off", show_warning=False).params
    errors = SkewStudent().ppf(_LEVELS, params.to_numpy()[-2:])
    one = model(y.size - 1).fix(params).forecast(horizon=1, start=WINDOW - 1, x=x[WINDOW : y.size].T[:, :, None])
    for known, mean, variance in zip(range(WINDOW, y.size), one.mean["h.1"], one.variance["h.1"], strict=True):
        yield known, 1, unit * (mean + np.sqrt(variance) * errors)
    for known in origins:
        future = x[known : known + _HORIZON].T[:, None, :]

        def shocks(size: Any) -> np.ndarray:
            return rng.choice(errors, size)  # arch's own sampler inverts the t distribution for every value

        ahead = model(known).forecast(params, _HORIZON, x=future, method="simulation", simulations=4000, rng=shocks)
        for step in LATER_STEPS:
            yield known, step, unit * np.sort(ahead.simulations.values[-1, :, step - 1])


def _auto_arima(y: np.ndarray, x: np.ndarray, origins: list[int], memory: dict[str, Any]) -> Forecasts:
    from statsforecast.models import ARIMA, AutoARIMA

    unit = np.nanstd(y[:WINDOW])
    y, model = _filled(y) / unit, None
    if memory["start"] % _SEARCH_EVERY:
        try:
            model = ARIMA(**memory["form"]).fit(y[:WINDOW], x[:WINDOW])
        except (ValueError, RuntimeError):  # the last form cannot be fitted to this window
            model = None
    if model is None:
        model = AutoARIMA().fit(y[:WINDOW], x[:WINDOW])
        (p, q, _, _, _, d, _), names = model.model_["arma"], model.model_["coef"]
        memory["form"] = {"order": (p, d, q), "include_mean": "intercept" in names, "include_drift": "drift" in names}
    fitted = model.forward(y, 1, x[: y.size], x[y.size : y.size + 1], fitted=True)["fitted"]
    for known in range(WINDOW, y.size):
        yield known, 1, unit * (fitted[known] + np.sqrt(model.model_["sigma2"]) * _NORMAL)
    for known in origins:
        ahead = model.forward(y[:known], _HORIZON, x[:known], x[known : known + _HORIZON], level=[95])
        mean = np.asarray(ahead["mean"])
        sd = (np.asarray(ahead["hi-95"]) - mean) / ndtri(0.975)
        for step in LATER_STEPS:
            yield known, step, unit * (mean[step - 1] + sd[step - 1] * _NORMAL)


PEERS: dict[str, Peer] = {"statsmodels": _statsmodels, "arch": _arch, "autoarima": _auto_arima}


def _scores(values: np.ndarray, observed: float) -> dict[str, float]:
    """The CRPS is twice the mean pinball loss."""
    lower, median, upper = np.interp([0.025, 0.5, 0.975], _LEVELS, values)
    crps = 2 * np.mean(((observed < values) - _LEVELS) * (values - observed))
    return {"observed": observed, "median": median, "lower": lower, "upper": upper, "crps": crps}


def run(name: str, series: Series) -> dict[str, pd.DataFrame]:
    """A peer's scores as it forecasts, and with its forecasts cut off at 0."""
    y, x, memory = series.y, series.harmonics, {}
    rows: dict[str, list[dict[str, float]]] = {name: [], f"{name}+floor": []}
    for start in range(0, y.size - WINDOW, REFIT_EVERY):
        stop, memory["start"] = min(start + WINDOW + REFIT_EVERY, y.size), start
        origins = [known for known in range(WINDOW, stop - start) if (start + known - WINDOW) % STRIDE == 0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            forecasts = list(PEERS[name](y[start:stop], x[start : stop + _HORIZON], origins, memory))
        for known, step, values in forecasts:
            if (time := start + known + step - 1) < y.size:
                for label, each in zip(rows, (values, np.maximum(values, 0.0)), strict=True):
                    rows[label].append({"time": time, "step": step, **_scores(each, y[time])})
    return {label: pd.DataFrame(each) for label, each in rows.items()}
