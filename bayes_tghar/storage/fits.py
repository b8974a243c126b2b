"""A fit taken apart into a JSON description and plain arrays, and checked as it is put together again."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.special import comb

from bayes_tghar.arguments import choice, flag, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.covariates import Covariates
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, warn
from bayes_tghar.inference.methods import METHODS, checked_options
from bayes_tghar.limits import MAX_DRAWS, MAX_POINTS
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters, Space
from bayes_tghar.reports.export import arviz_groups
from bayes_tghar.storage import container
from bayes_tghar.storage.clocks import clock_from, describe_clock
from bayes_tghar.storage.container import Arrays
from bayes_tghar.storage.models import describe, from_version_1, specification_from
from bayes_tghar.storage.plain import from_plain, number, require, to_plain, typed


def _name(name: Hashable) -> Any:
    try:
        return to_plain(name)
    except TypeError:
        warn(f"The name {name!r} is a {type(name).__name__}, so it is saved as text.", UserWarning)
        return str(name)


def describe_series(fitted: Observations, history: Observations) -> tuple[dict[str, Any], Arrays]:
    arrays: Arrays = {}
    for prefix, data in (("fitted", fitted), ("history", history)):
        arrays[f"{prefix}_y"] = data.y
        for name, columns in (("covariates", data.covariates), ("others", data.others)):
            if columns.names:
                arrays[f"{prefix}_{name}"] = columns.values
    series = {
        "name": _name(history.name),
        "index_name": _name(history.clock.first.name),
        "clock": describe_clock(history.clock),
        "covariates": list(history.covariates.names),
        "others": list(history.others.names),
        "levels": {"covariates": history.covariates.levels, "others": history.others.levels},
    }
    return series, arrays


def describe_fit(result: Result) -> tuple[dict[str, Any], Arrays]:
    """What the method found."""
    arrays: Arrays = {"draws": result.parameters.values.reshape(*result.shape, -1)}
    for name, values in result.sample_stats.items():
        arrays[f"stat_{name}"] = values.astype(np.uint8) if values.dtype == bool else values
    found = {
        "method": result.method,
        "options": {name: to_plain(value) for name, value in result.options.items()},
        "warnings": [{"cause": cause, "message": message} for cause, message in result.doubts],
        "diagnostics": {name: to_plain(value) for name, value in result.diagnostics.items()},
        "sample_stats": {
            name: "flag" if each.dtype == bool else "number" for name, each in result.sample_stats.items()
        },
    }
    return found, arrays


def to_parts(result: Result) -> tuple[dict[str, Any], Arrays]:
    (series, arrays), (found, own) = describe_series(result.setting.data, result.history), describe_fit(result)
    models = {"model": describe(result.specification), "asked": describe(result.setting.given)}
    return {"series": series, **models, "fit": found}, arrays | own


def _floats(arrays: Arrays, name: str, dimensions: int) -> Array:
    values = arrays[name]
    sound = values.dtype == np.float64 and values.ndim == dimensions and not np.isinf(values).any()
    require(sound, f"{name} has the wrong type or shape, or is infinite")
    return values


def _columns(saved: Any, arrays: Arrays, prefix: str, what: str) -> Covariates:
    if not (names := tuple(typed(name, str) for name in typed(saved[what], list))):
        return Covariates()
    values = _floats(arrays, f"{prefix}_{what}", 2)
    require(len(values) == len(names) == len(set(names)), f"the {what} do not match the series")
    levels = {name: tuple(typed(level, str) for level in each) for name, each in saved["levels"][what].items()}
    return Covariates(names, values, levels)


def _observations(saved: Any, arrays: Arrays, prefix: str, clock: Clock) -> Observations:
    y = _floats(arrays, f"{prefix}_y", 1)
    whole_number(y.size, "The length of the series", 2, MAX_POINTS)
    covariates, others = (_columns(saved, arrays, prefix, what) for what in ("covariates", "others"))
    covered = covariates.values.shape[1] >= y.size and not np.isnan(covariates.values[:, : y.size]).any()
    require(covered or not covariates.names, "the covariates do not match the series")
    return Observations(y, clock, from_plain(saved["name"]), covariates, others)


def series_from(saved: Any, arrays: Arrays) -> tuple[Observations, Observations]:
    """The fitted data and the history."""
    clock = clock_from(saved["clock"], from_plain(saved["index_name"]))
    fitted, history = (_observations(saved, arrays, prefix, clock) for prefix in ("fitted", "history"))
    start, seen = history.y[: fitted.y.size], ~np.isnan(fitted.y)
    require(start.size == seen.size and (start == fitted.y)[seen].all(), "the history contradicts the fitted data")
    require(len(history.index) == history.y.size and history.index.is_monotonic_increasing, "the clock runs wrongly")
    return fitted, history


def parameters_from(draws: Array, space: Space) -> Parameters:
    """Checked draws, whose last axis runs over the space."""
    require(draws.shape[-1] == space.total, "the draws do not match the model")
    count = whole_number(draws.size // space.total, "The number of draws", 1, MAX_DRAWS)
    parameters, (low, high) = Parameters(draws.reshape(count, -1).copy(), space), space.bounds.T.copy()
    # Stationarity implies these bounds. An exact test would, by rounding, refuse true draws next to a unit root.
    orders = [order for block in space.blocks for _, order in block.factors]
    high[space.partials] = [comb(order, k + 1) * (1 + 1e-9) for order in orders for k in range(order)]
    low[space.partials] = -high[space.partials]
    in_range = ((draws >= low) & (draws <= high)).all() and (parameters["omega"] > 0).all()
    require(in_range and np.isfinite(draws).all(), "a draw is out of range")
    return parameters


def result_from(saved: Any, arrays: Arrays, setting: Setting, history: Observations) -> Result:
    method = choice(saved["method"], "The method", [*METHODS, "fixed", "prior", "given"])
    draws = _floats(arrays, "draws", 3)
    stats = {}
    for name, kind in saved["sample_stats"].items():
        values = arrays[f"stat_{name}"]
        require(values.shape == draws.shape[:2], "the sampler's statistics do not match the draws")
        stats[name] = values.astype(bool) if kind == "flag" else values
    return Result(
        setting,
        history,
        method,
        parameters_from(draws, setting.space),
        len(draws),
        checked_options(method, saved["options"]) if method in METHODS else {},
        tuple(Doubt(typed(doubt["cause"], str), typed(doubt["message"], str)) for doubt in saved["warnings"]),
        stats,
        {name: number(value) for name, value in saved["diagnostics"].items()},
    )


def _from_version_1(description: Any) -> dict[str, Any]:
    model, chosen = from_version_1(description["model"]), description["model"]["order_was_chosen"]
    asked = model | {"order": None if flag(chosen, "order_was_chosen") else model["order"]}
    series = description["series"] | {"others": [], "levels": {"covariates": {}}}
    return {"series": series, "model": model, "asked": asked, "fit": description["fit"]}


def from_parts(description: Any, arrays: Arrays) -> Result:
    """The fit. Parts that do not make one raise whatever error the first fault gives."""
    description = description if "asked" in description else _from_version_1(description)
    fitted, history = series_from(description["series"], arrays)
    typed(description["model"]["order"], int)
    asked, settled = specification_from(description["asked"]), specification_from(description["model"])
    return result_from(description["fit"], arrays, Setting.of(asked, fitted, settled, strict=False), history)


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a fit, replacing a file already there only once the new one is whole."""
    container.save(path, "fit", to_parts(result), from_parts, arviz_groups(result, False, False))


def load(path: str | os.PathLike[str]) -> Result:
    """Open a file that `Fit.save` wrote, in this release or any earlier one."""
    return container.load(path, "fit", from_parts)
