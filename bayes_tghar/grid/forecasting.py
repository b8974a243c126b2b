"""Forecast each of many series with `auto`."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar._version import __version__
from bayes_tghar.api.types import Seasons
from bayes_tghar.arguments import Seed
from bayes_tghar.grid.checkpoint import Checkpoint
from bayes_tghar.grid.source import Source

if TYPE_CHECKING:
    from distributed import Client


def forecast_many(
    data: pd.DataFrame | xr.DataArray,
    steps: int | Iterable[int],
    *,
    quantiles: float | Iterable[float] = (0.05, 0.5, 0.95),
    exog: pd.DataFrame | None = None,
    seed: Seed = None,
    seasons: Seasons | Literal["auto"] | None = "auto",
    lower: float | Literal["auto"] | None = "auto",
    upper: float | Literal["auto"] | None = "auto",
    workers: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> pd.DataFrame | xr.Dataset:
    """Forecast each of many series with its own `auto`, on this machine's cores or on a Dask cluster.

    A series that cannot be forecast, or whose forecast is doubtful, never stops the others: its ``status`` says why,
    and one `FitWarning` counts such series.

    Parameters
    ----------
    data : pandas.DataFrame or xarray.DataArray
        A wide table, indexed by time with a column a series; a long table, with the columns ``unique_id``, ``ds``
        (the time) and ``y``, in which each series has its own times; or an array with a ``time`` dimension, in memory,
        in a file or in Dask. NaN and absent times are gaps. A forecast starts after the last row of its series.
    steps : int or sequence of int
        Forecast every lead up to this one, or only those listed.
    quantiles : float or sequence of float
        Probabilities between 0 and 1.
    exog : pandas.DataFrame, optional
        Covariates that run through the forecast times, as a long table with ``unique_id`` and ``ds``. For an array,
        columns named for its dimensions may stand for ``unique_id``. With no ids, all series share the table.
    seed : int, optional
        A series then gets just what ``auto(y, steps).fit(seed=seed).forecast(seed=seed)`` gives, whatever the other
        series are and wherever it runs.
    seasons, lower, upper
        As for `auto`. By default each series decides its own.
    workers : int, optional
        How many processes to use on this machine. By default, all cores once the work is long enough to gain; or the
        current ``dask.distributed`` client, or the scheduler in Dask's configuration.
    client : dask.distributed.Client, optional
        The cluster to run on.
    checkpoint : path, optional
        A folder to write results to as they come. Repeating the call does only the series that are not there, or whose
        data have changed. Delete it once the result is saved.
    progress : bool, optional
        Whether to show progress. By default long work does, at a terminal or in a notebook.

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        For a table, a row a series and lead, with ``unique_id``, ``ds``, ``mean``, a column a quantile such as
        ``q0.05``, and ``status``. For an array, the variables ``mean``, ``quantiles`` (which also has the dimension
        ``quantile``) and ``status``. A series with no forecast has NaN.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> table = bt.forecast_many(bt.datasets.load("reanalysis")[-200:], steps=2, seed=1)
    >>> list(table.columns), len(table)
    (['unique_id', 'ds', 'mean', 'q0.05', 'q0.5', 'q0.95', 'status'], 8)
    """
    from bayes_tghar.grid.engine import Place
    from bayes_tghar.grid.running import complete, warn_of_statuses

    place, source = Place.checked(workers, client), Source.of(data, exog)
    request = source.request(steps, quantiles, {"seasons": seasons, "lower": lower, "upper": upper}, seed)
    folder = None if checkpoint is None else Checkpoint(checkpoint)
    if folder is not None:
        facts = {"version of bayes-tghar": __version__, "number of series": len(source.labels)}
        facts |= {"steps": request.leads, "quantiles": request.quantiles, **request.choices}
        signature = {name: str(fact) for name, fact in facts.items()}
        request = replace(request, seed=folder.open(signature, request.seed, seed is not None))
    results = request.blank(np.arange(len(source.labels)))
    complete(results, source.work(request), place, folder, progress, "series")
    advice = "Their status says which they are. Those with no forecast are NaN."
    warn_of_statuses(results, "series have no forecast or a doubtful one", advice)
    return source.dataset(results, request) if isinstance(data, xr.DataArray) else source.table(results, request)
