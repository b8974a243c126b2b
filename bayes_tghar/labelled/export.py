"""A fit as xarray datasets, and as ArviZ's container of them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar._version import __version__
from bayes_tghar.arguments import flag
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.parameters import SCALARS
from bayes_tghar.core.paths import sample_components
from bayes_tghar.errors import InputError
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


def _scored(fit: "Fit") -> pd.Series:
    return fit.y[fit._kind.has_term(fit._history.y, fit.model.order)]


def _shared_times(fit: "Fit", versus: Any) -> Any:
    """Which of the times that a fit scores are scored by each of its rivals too."""
    rivals = versus.values() if isinstance(versus, Mapping) else versus if np.iterable(versus) else [versus]
    mine = _scored(fit)
    shared = np.ones(mine.size, dtype=bool)
    for rival in rivals:
        if not isinstance(rival, type(fit)):
            raise InputError(f"versus must be a Fit, or a list or dict of them, not a {type(rival).__name__}.")
        theirs = _scored(rival)
        fit._history.clock.check_family(theirs.index, "A fit in versus")
        theirs = theirs.reindex(mine.index).to_numpy()
        if (differs := abs(mine - theirs) > 1e-9 * abs(mine)).any():
            raise InputError(
                f"A fit in versus has other values than this one, first at {differs.idxmax()}. Log-likelihoods "
                "can be compared only on one series, in the same units."
            )
        shared &= ~np.isnan(theirs)
    if not shared.any():
        raise InputError("No time is scored by this fit and by every fit in versus. Fit them all to one series.")
    return shared


def _in_chains(group: xr.Dataset) -> xr.Dataset:
    """One chain of exchangeable draws cut into several, without which ArviZ has no rank plot or R-hat."""
    count = group.sizes.get("draw", 0)
    chains = next((each for each in (4, 2, 3, 5) if count % each == 0 and count >= 4 * each), None)
    if chains is None:
        return group
    shape, kept = (chains, count // chains), group.drop_dims(SAMPLE)
    cut = {name: (part.dims, part.to_numpy().reshape(*shape, *part.shape[2:])) for name, part in group.items()}
    return xr.Dataset(cut, sample_coords(shape) | dict(kept.coords), group.attrs)


def to_arviz(fit: "Fit", log_likelihood: Any, posterior_predictive: Any, versus: Any) -> Any:
    shared = slice(None) if versus is None else _shared_times(fit, versus)
    groups = arviz_groups(
        fit, flag(log_likelihood, "log_likelihood"), flag(posterior_predictive, "posterior_predictive")
    )
    groups = {name: group.isel(time=shared, missing_dims="ignore") for name, group in groups.items()}
    if fit.method == "laplace":
        groups = {name: _in_chains(group) for name, group in groups.items()}
    return container(groups)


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
