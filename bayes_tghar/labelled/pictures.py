"""Models, fits and forecasts as the plain arrays that the plots draw. Arguments are checked before any figure opens."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import Seed, choice, generator, numbers, probability, whole_number
from bayes_tghar.core.course import choose
from bayes_tghar.core.parameters import Parameters
from bayes_tghar.core.paths import stationary_paths
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.labelled.forecast import INTERVALS, Forecast, paths_frame
from bayes_tghar.limits import MAX_DRAWS, check_values
from bayes_tghar.plots import dependence, diagnostics, functional_boxplot, shape
from bayes_tghar.plots.fan import Fan, plot_fan

if TYPE_CHECKING:
    from bayes_tghar.labelled.fit import Fit
    from bayes_tghar.labelled.model import Model

# Times by draws that residuals are averaged over. A series long enough to pass it leaves the draws much alike.
_RESIDUAL_VALUES = 2**22
_LEAST_DRAWS = 20
# Steps that a fan chart shows unless told: of one-step forecasts, and at least of the data before a forecast.
_ONE_STEP_WINDOW, _LEAST_HISTORY = 168, 24
_MOST_BANDS = 12


def _name(data: Observations) -> Any:
    return "y" if data.name is None else data.name


def plot_lag(model: "Model", lag: Any, ax: Any) -> Any:
    setting, lag = model._setting, whole_number(lag, "lag", 1)
    y, name = setting.data.y, _name(setting.data)
    seen = ~np.isnan(y)
    if not (seen[lag:] & seen[:-lag]).any():
        raise InputError(f"No two observations are a lag of {lag:,} apart. Choose another lag, below {y.size:,}.")
    if count := setting.specification.sizes(0).beta:
        # Least squares, because the picture helps to choose the model, and so comes before any fit.
        columns = setting.design[:count].T
        beta: Any = setting.specification.fixed.get("beta")
        if beta is None:
            centred = columns[seen] - columns[seen].mean(axis=0)
            spread = abs(centred).max(axis=0)
            beta = np.linalg.lstsq(centred / spread, y[seen] - y[seen].mean(), rcond=None)[0] / spread
        y, name = y - columns @ np.asarray(beta), f"{name} less covariates"
    return dependence.plot_lag(y, lag, name=name, ax=ax)


def _with(fit: "Fit", parameters: Parameters) -> "Fit":
    return replace(fit, _record=replace(fit._record, parameters=parameters, chains=1))


def plot_diagnostics(fit: "Fit", ax: Any) -> Any:
    history, parameters = fit._history, fit._record.parameters
    centre = _with(fit, Parameters(parameters.values.mean(axis=0, keepdims=True), parameters.sizes))
    location = np.broadcast_to(centre._course().curves(0, history.y.size).mu[:, 0], history.y.shape)
    count = min(max(_RESIDUAL_VALUES // history.y.size, _LEAST_DRAWS), len(parameters))
    thinned = _with(fit, parameters.take(np.arange(count) * len(parameters) // count))
    residuals = thinned.residuals().reindex(history.index).to_numpy()
    return diagnostics.plot_diagnostics(history.series(), location, residuals, name=_name(history), ax=ax)


def _replicas(fit: "Fit", paths: Any, least: int, seed: Seed) -> pd.DataFrame:
    """Stationary series over the history's own times, each from one draw."""
    paths, rng, history = whole_number(paths, "paths", least, MAX_DRAWS), generator(seed), fit._history
    check_values(paths * history.y.size, "The times and paths", "Use fewer paths.")
    drawn = _with(fit, fit._record.parameters.take(choose(len(fit._record.parameters), paths, rng)))
    values = stationary_paths(fit._kind, drawn._course(), 0, history.y.size, rng)
    finite = np.isfinite(values).all(axis=0)
    if finite.sum() < least:
        raise InputError("The simulated series overflowed, so there is nothing to draw. Check the parameters.")
    table = paths_frame(values, history.index, fit.model.lower)
    return table if finite.all() else table.loc[:, finite]


def plot_predictive(fit: "Fit", paths: Any, seed: Seed, ax: Any) -> Any:
    y, simulated = fit._history.y, _replicas(fit, paths, 1, seed).to_numpy()
    seen = ~np.isnan(y)
    source = f"{simulated.shape[1]:,} series from the {'prior' if fit.method == 'prior' else 'fit'}"
    return shape.plot_predictive(y[seen], simulated[seen], name=_name(fit._history), source=source, ax=ax)


def plot_functional_boxplot(fit: "Fit", paths: Any, seed: Seed, ax: Any) -> Any:
    curves = _replicas(fit, paths, 4, seed)
    return functional_boxplot.plot_functional_boxplot(curves, fit._history.y, name=_name(fit._history), ax=ax)


def _probabilities(prob: Any) -> list[float]:
    levels = numbers(prob, "prob")
    if levels.ndim > 1 or not 1 <= levels.size <= _MOST_BANDS:
        raise InputError(f"prob must be 1 to {_MOST_BANDS} probabilities, such as (0.5, 0.95), not {prob!r}.")
    return sorted({probability(level, "prob") for level in levels.ravel().tolist()})


def _check_rival(forecast: Forecast, plug_in: Any) -> None:
    remedy = "Pass a point fit's forecast of the same times, such as model.fit('mle').forecast(steps)."
    if not isinstance(plug_in, Forecast):
        raise InputError(f"plug_in must be a Forecast, not a {type(plug_in).__name__}. {remedy}")
    mine, theirs = forecast._index, plug_in._index
    if not mine.equals(theirs):
        raise InputError(
            f"plug_in has {len(theirs):,} times from {theirs[0]}, and this forecast {len(mine):,} from {mine[0]}. "
            + remedy
        )


def plot_forecast(
    forecast: Forecast, observed: Any, plug_in: Any, history: Any, prob: Any, method: Any, ax: Any
) -> Any:
    probs, method, data = _probabilities(prob), choice(method, "method", INTERVALS), forecast._history
    if plug_in is not None:
        _check_rival(forecast, plug_in)
    outcome = None if observed is None else forecast._observed(observed)
    now, places = data.y.size, data.index.get_indexer(forecast._index)
    if ahead := places[0] < 0:
        places = now + np.arange(len(forecast))
    usual = max(2 * len(forecast), _LEAST_HISTORY) if ahead else _ONE_STEP_WINDOW
    stop = int(places[-1]) + 1
    back = usual if history is None else whole_number(history, "history", 0 if ahead else 1)
    start = max(min(now, stop) - back, 0)
    shown = places >= start

    def spread(values: Array) -> Array:
        full = np.full((*values.shape[:-1], stop - start), np.nan)
        full[..., places[shown] - start] = values
        return full

    median, ends = forecast._excerpt(shown, probs, method)
    fan = Fan(
        data.clock.index(start, stop),
        np.concatenate([data.y[start:stop], np.full(max(stop - now, 0), np.nan)]),
        spread(median),
        dict(zip(probs, spread(ends), strict=True)),
        None if plug_in is None else spread(plug_in._excerpt(shown, probs[-1:], method)[1][0]),
        None if outcome is None else spread(outcome[shown]),
        forecast._lower,
        _name(data),
    )
    return plot_fan(fan, ax)
