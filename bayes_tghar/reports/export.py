"""A fit as xarray datasets, and as ArviZ's container of them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar._version import __version__
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.errors import InputError
from bayes_tghar.limits import check_values
from bayes_tghar.model.result import Result
from bayes_tghar.processes.paths import sample_components
from bayes_tghar.stacks import container

SAMPLE = ("chain", "draw")


def sample_coords(shape: tuple[int, int]) -> dict[str, Any]:
    return {dim: np.arange(size) for dim, size in zip(SAMPLE, shape, strict=True)}


def draws(fit: Result) -> xr.Dataset:
    """The draws. phi is there even at order 0, which order="auto" may choose."""
    variables, coords = {}, sample_coords(fit.shape)
    for block in fit.parameters.space.shown:
        values = fit.parameters[block.name].reshape(*fit.shape, len(block)).copy()
        variables[block.name] = ((*SAMPLE, block.dim), values) if block.dim else (SAMPLE, values[..., 0])
        if block.dim:
            coords[block.dim] = np.array(block.labels, dtype=None if block.labels else int)
    return xr.Dataset(variables, coords)


def time_coordinate(index: pd.Index) -> Any:
    """Times as ArviZ can plot and save them: periods as their starts, and zoned times in UTC."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return index.tz_convert(None).to_numpy() if getattr(index, "tz", None) else index.to_numpy()


def _scored(fit: Result) -> pd.Series:
    return fit.history.series()[fit.used]


def _shared_times(fit: Result, rivals: list[Result]) -> Any:
    """Which of the times that a fit scores are scored by each of its rivals too."""
    mine = _scored(fit)
    shared = np.ones(mine.size, dtype=bool)
    for rival in rivals:
        theirs = _scored(rival)
        fit.history.clock.check_family(theirs.index, "A fit in versus")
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


def to_arviz(fit: Result, log_likelihood: bool, posterior_predictive: bool, rivals: list[Result]) -> Any:
    shared = _shared_times(fit, rivals) if rivals else slice(None)
    groups = arviz_groups(fit, log_likelihood, posterior_predictive)
    groups = {name: group.isel(time=shared, missing_dims="ignore") for name, group in groups.items()}
    if fit.method == "laplace":
        groups = {name: _in_chains(group) for name, group in groups.items()}
    return container(groups)


def arviz_groups(fit: Result, log_likelihood: bool, posterior_predictive: bool) -> dict[str, xr.Dataset]:
    history, shape, used = fit.history, fit.shape, fit.used
    observed, time = history.y[used], {"time": time_coordinate(history.index[used])}
    # ArviZ cannot summarise or plot what is empty or never moves.
    posterior = draws(fit)
    idle = [str(name) for name, values in posterior.items() if not values.size or name in fit.specification.fixed]
    posterior = posterior.drop_vars(idle)
    posterior = posterior.drop_dims([dim for name in idle if (dim := fit.parameters.space[name].dim) in posterior.dims])
    posterior.attrs = {"inference_library": "bayes_tghar", "inference_library_version": __version__}
    main = "prior" if fit.method == "prior" else "posterior"
    groups = {main: posterior, "observed_data": xr.Dataset({"y": ("time", observed)}, time)}
    if fit.sample_stats:
        stats = {name: (SAMPLE, values.copy()) for name, values in fit.sample_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, sample_coords(shape))
    wanted = ["log_likelihood"] * bool(log_likelihood) + [f"{main}_predictive"] * bool(posterior_predictive)
    count, rng = len(fit.parameters), np.random.default_rng(0)
    check_values(len(wanted) * count * observed.size, "The draws and times", "Fit with fewer draws.")
    for group in wanted:
        values = np.empty((count, observed.size))
        prediction = fit.one_step()
        edges = prediction.edges(observed)
        for rows, mixture in prediction.parts():
            if group == "log_likelihood":
                values[:, rows] = log_densities(mixture.components, observed[rows], edges[:, rows]).T
            else:
                values[:, rows] = mixture.limits.clip(sample_components(mixture.components, np.arange(count), rng)).T
        groups[group] = xr.Dataset({"y": ((*SAMPLE, "time"), values.reshape(*shape, -1))}, sample_coords(shape) | time)
    return groups
