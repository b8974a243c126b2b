"""A fit as xarray datasets, and as ArviZ's container of them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar._version import __version__
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.parameters import SCALARS
from bayes_tghar.core.paths import sample_components
from bayes_tghar.labelled.specification import DIMS
from bayes_tghar.limits import check_values
from bayes_tghar.stacks import container

if TYPE_CHECKING:
    from bayes_tghar.labelled.fit import Fit

SAMPLE = ("chain", "draw")


def sample_coords(shape: tuple[int, int]) -> dict[str, Any]:
    return {dim: np.arange(size) for dim, size in zip(SAMPLE, shape, strict=True)}


def draws(fit: "Fit") -> xr.Dataset:
    """The draws. phi is there even at order 0, which order="auto" may choose."""
    parameters, shape = fit._record.parameters, fit._record.shape
    variables: dict[str, Any] = {name: (SAMPLE, parameters[name].reshape(shape).copy()) for name in SCALARS}
    coords, labels = sample_coords(shape), fit._specification.labels(parameters.sizes.phi)
    for name in dict.fromkeys(["phi", *(name for name, each in labels.items() if each)]):
        variables[name] = ((*SAMPLE, DIMS[name]), parameters[name].reshape(*shape, len(labels[name])).copy())
        coords[DIMS[name]] = np.array(labels[name], dtype=int if name == "phi" else str)
    return xr.Dataset(variables, coords)


def time_coordinate(index: pd.Index) -> Any:
    """Times as ArviZ can plot and save them: periods as their starts, and zoned times in UTC."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return index.tz_convert(None).to_numpy() if getattr(index, "tz", None) else index.to_numpy()


def to_arviz(fit: "Fit", log_likelihood: bool, posterior_predictive: bool) -> Any:
    return container(arviz_groups(fit, log_likelihood, posterior_predictive))


def arviz_groups(fit: "Fit", log_likelihood: bool, posterior_predictive: bool) -> dict[str, xr.Dataset]:
    record, history, shape = fit._record, fit._history, fit._record.shape
    used = fit._kind.has_term(history.y, fit.model.order)
    observed, time = history.y[used], {"time": time_coordinate(history.index[used])}
    # ArviZ cannot summarise or plot what is empty or never moves.
    posterior = draws(fit)
    idle = [name for name, values in posterior.items() if not values.size or name in fit._specification.fixed]
    posterior = posterior.drop_vars(idle)
    posterior = posterior.drop_dims([dim for name, dim in DIMS.items() if name in idle and dim in posterior.dims])
    posterior.attrs = {"inference_library": "bayes_tghar", "inference_library_version": __version__}
    main = "prior" if record.method == "prior" else "posterior"
    groups = {main: posterior, "observed_data": xr.Dataset({"y": ("time", observed)}, time)}
    if record.sample_stats:
        stats = {name: (SAMPLE, values.copy()) for name, values in record.sample_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, sample_coords(shape))
    wanted = ["log_likelihood"] * bool(log_likelihood) + [f"{main}_predictive"] * bool(posterior_predictive)
    count, rng = len(record.parameters), np.random.default_rng(0)
    check_values(len(wanted) * count * observed.size, "The draws and times", "Fit with fewer draws.")
    for group in wanted:
        values = np.empty((count, observed.size))
        for rows, mixture in fit.one_step()._parts():
            if group == "log_likelihood":
                values[:, rows] = log_densities(mixture.components, observed[rows]).T
            else:
                values[:, rows] = np.maximum(
                    sample_components(mixture.components, np.arange(count), rng), mixture.lower
                ).T
        groups[group] = xr.Dataset({"y": ((*SAMPLE, "time"), values.reshape(*shape, -1))}, sample_coords(shape) | time)
    return groups
