"""The one routine that fits a setting, for a model, a window of a backtest or a cell of a grid."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_tghar.core.components import Limits
from bayes_tghar.errors import InputError, UnfitSeries
from bayes_tghar.inference.doubts import censoring_doubt, data_doubts
from bayes_tghar.inference.methods import PAPERS, estimate
from bayes_tghar.inference.mode import Start
from bayes_tghar.inference.order import order_doubts, resolved
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.specification import Specification


def for_method(specification: Specification, method: str) -> Specification:
    """The specification that a method fits. The paper's estimators keep to the paper's models and density."""
    changed = [part for part in specification.parts if method in PAPERS and part.in_papers_methods != "kept"]
    for part in changed:
        if part.in_papers_methods == "refused":
            raise InputError(
                f"{method!r} is one of the paper's estimators, and the paper's models have no {part.keyword}. "
                f"Use 'mle', or leave {part.keyword} out."
            )
    if not changed:
        return specification
    return replace(specification, parts=tuple(part for part in specification.parts if part not in changed))


def setting_for(setting: Setting, method: str) -> Setting:
    """The setting that a method fits: the same one, unless the method drops a part of it."""
    if (specification := for_method(setting.specification, method)) is setting.specification:
        return setting
    if "papers" not in setting.memo:
        given = for_method(setting.given, method)
        # A floor or cap that the user declared still clips forecasts.
        limits = Limits.between(given.lower, given.upper)
        for part in setting.given.parts:
            limits = limits.within(part.censoring)
        lower, upper = (end if np.isfinite(end) else None for end in limits[:2])
        given, specification = (replace(each, lower=lower, upper=upper) for each in (given, specification))
        setting.memo["papers"] = replace(setting, given=given, specification=specification)
    return setting.memo["papers"]


def fit_setting(
    setting: Setting,
    method: str,
    options: dict[str, Any],
    rng: np.random.Generator,
    progress: bool | None = False,
    previous: Result | None = None,
) -> Result:
    """Fit with checked options, and give no warning. A point fit to much the same data shortens the search."""
    setting = resolved(setting_for(setting, method))
    problem, start = setting.problem, setting.memo.get("start") if method in ("map", "mle") else None
    if method in ("map", "mle") and (doubt := censoring_doubt(problem, 1)):
        raise UnfitSeries(doubt.message, doubt.cause)
    # A doubted fit may be a degenerate maximum, which would hold later searches after its cause had gone.
    if start is None and previous and previous.curvature is not None and not previous.doubts:
        same = previous.parameters.space.names == setting.space.names and previous.setting.idle == setting.idle
        start = Start(setting.units.theta(previous.parameters)[0], previous.curvature) if same else None
    found = estimate(problem, method, options, rng, progress, start)
    theta = found.theta.reshape(-1, setting.space.total)
    doubts = setting.doubts + data_doubts(problem, theta) + order_doubts(setting) + found.doubts
    draws = setting.parameters(theta), len(found.theta)
    return Result(
        setting, setting.data, method, *draws, options, doubts, found.sample_stats, found.diagnostics, found.curvature
    )
