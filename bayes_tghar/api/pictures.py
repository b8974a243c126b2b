"""Models, fits and forecasts as the plain arrays that the plots draw. Arguments are checked before any figure opens."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import Seed, generator, numbers, probability, whole_number
from bayes_tghar.core.links import XI
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_DRAWS, check_values
from bayes_tghar.model.prediction import Prediction, paths_frame
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.plots import dependence, diagnostics, functional_boxplot, shape
from bayes_tghar.plots.fan import Fan, plot_fan

RIVAL = "Pass a point fit's forecast of the same times, such as model.fit('mle').forecast(steps)."

# Times by draws that residuals are averaged over. A series long enough to pass it leaves the draws much alike.
_RESIDUAL_VALUES = 2**22
_LEAST_DRAWS = 20
# Steps that a fan chart shows unless told: of one-step forecasts, and at least of the data before a forecast.
_ONE_STEP_WINDOW, _LEAST_HISTORY = 168, 24
_MOST_BANDS = 12


def _name(data: Observations) -> Any:
    return "y" if data.name is None else data.name


def plot_lag(setting: Setting, lag: Any, ax: Any) -> Any:
    lag, specification = whole_number(lag, "lag", 1), setting.specification
    y = np.where(np.isnan(setting.y), np.nan, specification.warped(setting.data).y)
    name = f"warped {_name(setting.data)}" if specification.first_warps else _name(setting.data)
    seen = ~np.isnan(y)
    if not (seen[lag:] & seen[:-lag]).any():
        raise InputError(f"No two observations are a lag of {lag:,} apart. Choose another lag, below {y.size:,}.")
    if count := specification.space(0).count(XI):
        # Least squares, because the picture helps to choose the model, and so comes before any fit.
        columns = setting.design[:count].T
        beta: Any = specification.fixed.get("beta")
        if beta is None:
            centred = columns[seen] - columns[seen].mean(axis=0)
            spread = np.where(centred.any(axis=0), abs(centred).max(axis=0), 1.0)
            beta = np.linalg.lstsq(centred / spread, y[seen] - y[seen].mean(), rcond=None)[0] / spread
        y, name = y - columns @ np.asarray(beta), f"{name} less covariates"
    return dependence.plot_lag(y, lag, name=name, ax=ax)


def plot_diagnostics(result: Result, ax: Any) -> Any:
    history, parameters = result.history, result.parameters
    centre = result.with_draws(Parameters(parameters.values.mean(axis=0, keepdims=True), parameters.space)).course()
    location = np.broadcast_to(centre.unwarped(centre.curves(0, history.y.size).mu)[:, 0], history.y.shape)
    count = min(max(_RESIDUAL_VALUES // history.y.size, _LEAST_DRAWS), len(parameters))
    residuals = np.full(history.y.size, np.nan)
    residuals[result.used] = result.with_draws(parameters.take(np.arange(count) * len(parameters) // count)).residuals()
    return diagnostics.plot_diagnostics(history.series(), location, residuals, name=_name(history), ax=ax)


def _replicas(result: Result, paths: Any, least: int, seed: Seed) -> pd.DataFrame:
    """Stationary series over the history's own times, each from one draw."""
    paths, rng, history = whole_number(paths, "paths", least, MAX_DRAWS), generator(seed), result.history
    check_values(paths * history.y.size, "The times and paths", "Use fewer paths.")
    values = result.simulate(0, history.y.size, paths, None, rng)
    finite = np.isfinite(values).all(axis=0)
    if finite.sum() < least:
        raise InputError("The simulated series overflowed, so there is nothing to draw. Check the parameters.")
    table = paths_frame(values, history.index, result.specification.limits)
    return table if finite.all() else table.loc[:, finite]


def plot_predictive(result: Result, paths: Any, seed: Seed, ax: Any) -> Any:
    y, simulated = result.history.y, _replicas(result, paths, 1, seed).to_numpy()
    seen = ~np.isnan(y)
    source = f"{simulated.shape[1]:,} series from the {'prior' if result.method == 'prior' else 'fit'}"
    return shape.plot_predictive(y[seen], simulated[seen], name=_name(result.history), source=source, ax=ax)


def plot_functional_boxplot(result: Result, paths: Any, seed: Seed, ax: Any) -> Any:
    curves = _replicas(result, paths, 4, seed)
    return functional_boxplot.plot_functional_boxplot(curves, result.history.y, name=_name(result.history), ax=ax)


def _probabilities(prob: Any) -> list[float]:
    levels = numbers(prob, "prob")
    if levels.ndim > 1 or not 1 <= levels.size <= _MOST_BANDS:
        raise InputError(f"prob must be 1 to {_MOST_BANDS} probabilities, such as (0.5, 0.95), not {prob!r}.")
    return sorted({probability(level, "prob") for level in levels.ravel().tolist()})


def plot_forecast(
    forecast: Prediction,
    outcome: Array | None,
    plug_in: Prediction | None,
    history: Any,
    prob: Any,
    method: str,
    ax: Any,
) -> Any:
    probs, data, times = _probabilities(prob), forecast.history, forecast.index
    if plug_in is not None and not times.equals(plug_in.index):
        raise InputError(
            f"plug_in has {len(plug_in.index):,} times from {plug_in.index[0]}, and this forecast {len(times):,} "
            f"from {times[0]}. {RIVAL}"
        )
    now, places = data.y.size, data.clock.positions(times, "The forecast").astype(np.intp)
    ahead = places[0] >= now
    usual = max(2 * (int(places[-1]) + 1 - now), _LEAST_HISTORY) if ahead else _ONE_STEP_WINDOW
    stop = int(places[-1]) + 1
    back = usual if history is None else whole_number(history, "history", 0 if ahead else 1)
    start = max(min(now, stop) - back, 0)
    shown = places >= start

    def spread(values: Array) -> Array:
        full = np.full((*values.shape[:-1], stop - start), np.nan)
        full[..., places[shown] - start] = values
        return full

    median, ends = forecast.excerpt(shown, probs, method)
    fan = Fan(
        data.clock.index(start, stop),
        np.concatenate([data.y[start:stop], np.full(max(stop - now, 0), np.nan)]),
        spread(median),
        dict(zip(probs, spread(ends), strict=True)),
        None if plug_in is None else spread(plug_in.excerpt(shown, probs[-1:], method)[1][0]),
        None if outcome is None else spread(outcome[shown]),
        forecast.limits.lower if forecast.limits.lower > -np.inf else None,
        _name(data),
    )
    return plot_fan(fan, ax)
