"""A fit taken apart into a JSON description and plain arrays, and checked as it is put together again."""

from collections.abc import Hashable
from dataclasses import astuple
from typing import Any

import numpy as np
from scipy.special import comb

from bayes_tghar.arguments import choice, whole_number
from bayes_tghar.core.parameters import Parameters, Sizes
from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.covariates import Covariates
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import warn
from bayes_tghar.inference.methods import METHODS, checked_options
from bayes_tghar.inference.problem import Doubt
from bayes_tghar.labelled.fit import Fit
from bayes_tghar.labelled.record import Record
from bayes_tghar.labelled.saving.clocks import clock_from, describe_clock
from bayes_tghar.labelled.saving.container import Arrays
from bayes_tghar.labelled.saving.models import describe_model, model_from
from bayes_tghar.labelled.saving.plain import from_plain, number, require, to_plain, typed
from bayes_tghar.limits import MAX_DRAWS, MAX_POINTS

# The order of the columns of `draws` in the file, whatever it is in memory.
_PARAMETERS = ("xi", "omega", "g", "h", "beta", "omega_terms", "g_terms", "h_terms", "volatility", "phi")


def _name(name: Hashable) -> Any:
    try:
        return to_plain(name)
    except TypeError:
        warn(f"The name {name!r} is a {type(name).__name__}, so it is saved as text.", UserWarning)
        return str(name)


def to_parts(fit: Fit) -> tuple[dict[str, Any], Arrays]:
    record, history = fit._record, fit._history
    draws = np.concatenate([record.parameters[name] for name in _PARAMETERS], axis=1)
    arrays: Arrays = {"draws": draws.reshape(*record.shape, -1)}
    for prefix, data in (("fitted", fit.model._setting.data), ("history", history)):
        arrays[f"{prefix}_y"] = data.y
        if data.covariates.names:
            arrays[f"{prefix}_covariates"] = data.covariates.values
    for name, values in record.sample_stats.items():
        arrays[f"stat_{name}"] = values.astype(np.uint8) if values.dtype == bool else values
    series = {
        "name": _name(history.name),
        "index_name": _name(history.clock.first.name),
        "clock": describe_clock(history.clock),
        "covariates": list(history.covariates.names),
    }
    result = {
        "method": record.method,
        "options": {name: to_plain(value) for name, value in record.options.items()},
        "warnings": [{"cause": cause, "message": message} for cause, message in map(astuple, record.doubts)],
        "diagnostics": {name: to_plain(value) for name, value in record.diagnostics.items()},
        "sample_stats": {
            name: "flag" if each.dtype == bool else "number" for name, each in record.sample_stats.items()
        },
    }
    return {"series": series, "model": describe_model(fit.model), "fit": result}, arrays


def _floats(arrays: Arrays, name: str, dimensions: int) -> Array:
    values = arrays[name]
    sound = values.dtype == np.float64 and values.ndim == dimensions and not np.isinf(values).any()
    require(sound, f"{name} has the wrong type or shape, or is infinite")
    return values


def _observations(saved: Any, arrays: Arrays, prefix: str, clock: Clock) -> Observations:
    y, covariates = _floats(arrays, f"{prefix}_y", 1), Covariates()
    whole_number(y.size, "The length of the series", 2, MAX_POINTS)
    if names := tuple(typed(name, str) for name in typed(saved["covariates"], list)):
        values = _floats(arrays, f"{prefix}_covariates", 2)
        covered = values.shape[1] >= y.size and not np.isnan(values[:, : y.size]).any()
        require(covered and len(values) == len(names) == len(set(names)), "the covariates do not match the series")
        covariates = Covariates(names, values)
    return Observations(y, clock, from_plain(saved["name"]), covariates)


def _parameters(draws: Array, sizes: Sizes) -> Parameters:
    require(draws.shape[2] == sizes.total, "the draws do not match the model")
    count = whole_number(draws.shape[0] * draws.shape[1], "The number of draws", 1, MAX_DRAWS)
    places = np.concatenate([np.arange(sizes.total)[sizes.places[name]] for name in _PARAMETERS])
    parameters = Parameters(np.empty((count, sizes.total)), sizes)
    parameters.values[:, places] = draws.reshape(count, -1)
    # Stationarity implies this bound. An exact test would, by rounding, refuse true draws next to a unit root.
    bounded = (abs(parameters.phi) <= comb(sizes.phi, np.arange(1, sizes.phi + 1)) * (1 + 1e-9)).all()
    in_range = (parameters.omega > 0).all() and (parameters.h >= 0).all() and bounded
    require(in_range and np.isfinite(draws).all(), "a draw is out of range")
    return parameters


def _record(saved: Any, arrays: Arrays, sizes: Sizes) -> Record:
    method, draws = choice(saved["method"], "The method", [*METHODS, "fixed", "prior"]), _floats(arrays, "draws", 3)
    stats = {}
    for name, kind in saved["sample_stats"].items():
        values = arrays[f"stat_{name}"]
        require(values.shape == draws.shape[:2], "the sampler's statistics do not match the draws")
        stats[name] = values.astype(bool) if kind == "flag" else values
    return Record(
        method,
        _parameters(draws, sizes),
        len(draws),
        checked_options(method, saved["options"]) if method in METHODS else {},
        tuple(Doubt(typed(doubt["cause"], str), typed(doubt["message"], str)) for doubt in saved["warnings"]),
        stats,
        {name: number(value) for name, value in saved["diagnostics"].items()},
    )


def from_parts(description: Any, arrays: Arrays) -> Fit:
    """The fit. Parts that do not make one raise whatever error the first fault gives."""
    series = description["series"]
    clock = clock_from(series["clock"], from_plain(series["index_name"]))
    fitted, history = (_observations(series, arrays, prefix, clock) for prefix in ("fitted", "history"))
    start, seen = history.y[: fitted.y.size], ~np.isnan(fitted.y)
    require(start.size == seen.size and (start == fitted.y)[seen].all(), "the history contradicts the fitted data")
    require(len(history.index) == history.y.size and history.index.is_monotonic_increasing, "the clock runs wrongly")
    model = model_from(description["model"], fitted)
    return Fit(model, _record(description["fit"], arrays, model._setting.specification.sizes(model.order)), history)
