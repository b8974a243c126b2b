"""A fit's table of parameters."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_tghar.core.parameters import SCALARS
from bayes_tghar.inference.methods import SEQUENTIAL, estimate
from bayes_tghar.inference.problem import Estimate, Problem
from bayes_tghar.inference.standard_errors import Errors, bootstrap_errors, curvature_errors
from bayes_tghar.stacks import effective_size, r_hat

if TYPE_CHECKING:
    from bayes_tghar.labelled.fit import Fit


def _errors(fit: "Fit") -> Errors:
    record, problem, units = fit._record, fit.model._problem, fit.model._units
    if record.method in ("fixed", "prior") or not problem.free.size:
        blank = np.full((3, units.sizes.total), np.nan)
        return Errors(blank[0], blank[1], blank[2], ["not estimated"] * units.sizes.total)
    theta = units.theta(record.parameters)[0]
    if record.method not in SEQUENTIAL:
        return curvature_errors(problem if record.method == "map" else problem.flat(), units, theta)

    def refit(replica: Problem) -> Estimate:
        return estimate(replica, record.method, record.options, np.random.default_rng(0))

    return bootstrap_errors(problem, units, theta, refit)


def summarise(fit: "Fit", checked: bool = True) -> pd.DataFrame:
    """The table; unless `checked`, without the standard errors and chain checks, which can take long."""
    record, values, sizes = fit._record, fit._record.parameters.values, fit._record.parameters.sizes
    labels = fit._specification.labels(sizes.phi)
    names = [*SCALARS, *(f"{name}[{label}]" for name, each in labels.items() for label in each)]
    fixed = np.zeros(sizes.total, dtype=bool)
    for name in fit._specification.fixed:
        fixed[sizes.places[name]] = True
    if len(values) == 1 and not checked:
        columns = {"estimate": values[0], "note": np.where(fixed, "fixed", "")}
    elif len(values) == 1:
        errors, point = _errors(fit), values[0]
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
    if checked and record.sample_stats and record.shape[1] >= 8:
        checks = np.full((3, sizes.total), np.nan)
        for entry in np.flatnonzero(~fixed):
            chains = values[:, entry].reshape(record.shape)
            checks[:, entry] = effective_size(chains), effective_size(chains, "tail"), r_hat(chains)
        columns |= dict(zip(("ess_bulk", "ess_tail", "r_hat"), checks, strict=True))
    # phi comes straight after the scalars, as in the paper.
    order = [
        *range(len(SCALARS)),
        *range(sizes.total - sizes.phi, sizes.total),
        *range(len(SCALARS), sizes.total - sizes.phi),
    ]
    return pd.DataFrame(columns, pd.Index(names, name="parameter")).iloc[order]
