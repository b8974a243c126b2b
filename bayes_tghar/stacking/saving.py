"""A fitted stack taken apart into a JSON description and plain arrays, and checked as it is put together again."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, whole_number
from bayes_tghar.data.covariates import Covariates
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt
from bayes_tghar.inference.methods import METHODS
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.stacking.leads import Leads, checked_leads
from bayes_tghar.stacking.report import weights_frame
from bayes_tghar.stacking.series import part_of
from bayes_tghar.stacking.stacked import Entry, Stacked
from bayes_tghar.storage import container
from bayes_tghar.storage.container import Arrays
from bayes_tghar.storage.fits import describe_fit, describe_series, result_from, series_from
from bayes_tghar.storage.models import describe, specification_from
from bayes_tghar.storage.plain import require, typed

_HOLDS = "stack"
_TABLES = ("weights", "scores", "correlation")


def to_parts(stacked: Stacked) -> tuple[dict[str, Any], Arrays]:
    longest = min(stacked.entries.values(), key=lambda entry: entry.start).data
    series, arrays = describe_series(replace(stacked.history.window(0, longest.y.size), y=longest.y), stacked.history)
    arrays |= {name: getattr(stacked, name) for name in _TABLES}
    candidates, count = [], 0
    for name, entry in stacked.entries.items():
        members = []
        for result in dict.fromkeys(entry.members.values()):
            leads, (found, own) = [lead for lead, each in entry.members.items() if each is result], describe_fit(result)
            arrays |= {f"member_{count}_{key}": values for key, values in own.items()}
            drivers = entry.drivers.get(leads[0])
            members.append({"number": count, "leads": leads, "model": describe(result.specification), "fit": found})
            members[-1] |= {"drivers": drivers and list(drivers), "idle": [*map(list, result.setting.idle.items())]}
            count += 1
        columns = {what: list(getattr(entry.data, what).names) for what in ("covariates", "others")}
        candidates.append({"name": name, "start": entry.start, "direct": entry.is_direct, "members": members} | columns)
    doubts = [{"cause": cause, "message": message} for cause, message in stacked.doubts]
    facts = {"leads": list(stacked.leads), "method": stacked.method, "warnings": doubts}
    return {"series": series, "candidates": candidates} | facts, arrays


def _member(saved: Any, arrays: Arrays, data: Observations) -> Result:
    typed(saved["model"]["order"], int)
    specification, prefix = specification_from(saved["model"]).settled(data), f"member_{typed(saved['number'], int)}_"
    idle = {typed(entry, int): typed(fault, str) for entry, fault in saved["idle"]}
    own = {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
    return result_from(saved["fit"], own, Setting(specification, specification, data, np.empty((0, 0)), idle), data)


def _entry(saved: Any, arrays: Arrays, fitted: Observations, leads: Leads) -> Entry:
    start, named = whole_number(saved["start"], "A candidate's start", 0, fitted.y.size - 2), dict[str, Any]()
    for what in "covariates", "others":
        whole = getattr(fitted, what)
        names = tuple(choice(name, "A column", whole.names) for name in saved[what])
        marked = {whole.marks[name] for name in names if name in whole.marks}
        named[what] = Covariates(names, levels={label: each for label, each in whole.levels.items() if label in marked})
    data = part_of(fitted, replace(fitted, clock=fitted.clock.shifted(start), **named), start)
    entry = Entry(data, start, typed(saved["direct"], bool), {}, {})
    for each in saved["members"]:
        result, own = _member(each, arrays, data), checked_leads(typed(each["leads"], list))
        is_sound = set(own) <= set(leads) and own[-1] <= result.specification.horizon
        require(
            is_sound and not (entry.is_direct and result.parameters.space.lags.size), "a member has the wrong leads"
        )
        entry.members.update(dict.fromkeys(own, result))
        if each["drivers"] is not None:
            mean, scale = (typed(text, str) for text in each["drivers"])
            entry.drivers.update(dict.fromkeys(own, (mean, scale)))
    return entry


def from_parts(description: Any, arrays: Arrays) -> Stacked:
    """The stack. Parts that do not make one raise whatever error the first fault gives."""
    (fitted, history), leads = (
        series_from(description["series"], arrays),
        checked_leads(typed(description["leads"], list)),
    )
    entries = {typed(each["name"], str): _entry(each, arrays, fitted, leads) for each in description["candidates"]}
    weights, scores, correlation = (arrays[name].astype(float) for name in _TABLES)
    available = np.array([[lead in entry.members for entry in entries.values()] for lead in leads])
    shapes = weights.shape, scores.shape, correlation.shape
    require(
        shapes == (available.shape, (len(leads), len(entries) + 1), (len(leads),) * 2), "a table has the wrong shape"
    )
    require(
        (weights >= 0).all() and np.allclose((weights * available).sum(axis=1), 1), "the weights do not add up to 1"
    )
    require(np.allclose((np.linalg.cholesky(correlation) ** 2).sum(axis=1), 1), "the leads' correlation is invalid")
    doubts = tuple(Doubt(typed(each["cause"], str), typed(each["message"], str)) for each in description["warnings"])
    return Stacked(
        history,
        leads,
        entries,
        weights,
        scores,
        correlation,
        choice(description["method"], "The method", METHODS),
        doubts,
    )


def save(stacked: Stacked, path: str | os.PathLike[str]) -> None:
    import xarray as xr

    weights = weights_frame(stacked)
    coordinates = {"lead": list(weights.index), "candidate": list(weights.columns)}
    root = xr.Dataset({"weights": (("lead", "candidate"), stacked.weights)}, coordinates)
    container.save(path, _HOLDS, to_parts(stacked), from_parts, {"stack": root})


def load(path: str | os.PathLike[str]) -> Stacked:
    return container.load(path, _HOLDS, from_parts)
