"""A fit's table of parameters."""

import numpy as np
import pandas as pd

from bayes_tghar.inference.methods import METHODS, SEQUENTIAL, estimate
from bayes_tghar.inference.standard_errors import Errors, bootstrap_errors, curvature_errors
from bayes_tghar.model.problem import Estimate, Problem
from bayes_tghar.model.result import Result
from bayes_tghar.stacks import effective_size, r_hat


def _errors(result: Result) -> Errors:
    if result.method not in METHODS or result.setting.held.all():
        blank = np.full((3, result.parameters.space.total), np.nan)
        return Errors(blank[0], blank[1], blank[2], ["not estimated"] * blank.shape[1])
    problem, units = result.setting.problem, result.setting.units
    theta = units.theta(result.parameters)[0]
    if result.method not in SEQUENTIAL:
        return curvature_errors(problem if result.method == "map" else problem.flat(), units, theta)

    def refit(replica: Problem) -> Estimate:
        return estimate(replica, result.method, result.options, np.random.default_rng(0))

    return bootstrap_errors(problem, units, theta, refit)


def summarise(result: Result, checked: bool = True) -> pd.DataFrame:
    """The table; unless `checked`, without the standard errors and chain checks, which can take long."""
    values, space, fixed = result.parameters.values, result.parameters.space, result.setting.held
    if len(values) == 1 and not checked:
        columns = {"estimate": values[0], "note": np.where(fixed, "fixed", "")}
    elif len(values) == 1:
        errors, point = _errors(result), values[0]
        columns = {
            "estimate": point,
            "se": np.where(fixed, 0.0, errors.se),
            "2.5%": np.where(fixed, point, errors.lower),
            "97.5%": np.where(fixed, point, errors.upper),
            "note": np.where(fixed, "fixed", errors.notes),
        }
    else:
        lower, upper = np.quantile(values, [0.025, 0.975], axis=0)
        mean, sd = (
            np.where(fixed, values[0], values.mean(axis=0)),
            np.where(fixed, 0.0, values.std(axis=0, ddof=1)),
        )
        columns = {"mean": mean, "sd": sd, "2.5%": lower, "97.5%": upper}
    if checked and result.sample_stats and result.shape[1] >= 8:
        checks = np.full((3, space.total), np.nan)
        for entry in np.flatnonzero(np.ptp(values, axis=0) > 0):
            chains = values[:, entry].reshape(result.shape)
            checks[:, entry] = effective_size(chains), effective_size(chains, "tail"), r_hat(chains)
        columns |= dict(zip(("ess_bulk", "ess_tail", "r_hat"), checks, strict=True))
    order = np.r_[*(space.places[block.name] for block in space.shown)]
    return pd.DataFrame(columns, pd.Index(space.names, name="parameter")).iloc[order]
