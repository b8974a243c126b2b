"""Fit the same model to each of many series."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from bayes_tghar.api.types import Period, Seasons
from bayes_tghar.api.vary import Terms
from bayes_tghar.arguments import Seed
from bayes_tghar.core.transform import Indices
from bayes_tghar.errors import InputError
from bayes_tghar.grid.cells import blank, fit_block
from bayes_tghar.grid.checkpoint import Checkpoint
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.plan import checked_plan
from bayes_tghar.grid.result import GridFit
from bayes_tghar.grid.variables import as_dataset, check_names
from bayes_tghar.grid.work import Digests, Outcome, Task, Work
from bayes_tghar.parts.recording import Recorded
from bayes_tghar.parts.terms import Term
from bayes_tghar.parts.warping import Warp

if TYPE_CHECKING:
    from distributed import Client
    from pytensor.tensor import TensorVariable


def fit_many(
    data: xr.DataArray | pd.DataFrame,
    kind: str = "t",
    order: int | str = "auto",
    *,
    method: str = "mle",
    climatology: str | None = None,
    seasons: Seasons = (),
    trend: bool = False,
    priors: "Mapping[str, TensorVariable] | None" = None,
    fixed: Mapping[str, ArrayLike] | None = None,
    vary: Mapping[str, Terms | Sequence[Term]] | None = None,
    volatility: bool = False,
    lower: float | None = None,
    upper: float | None = None,
    recorded: Literal["auto", False] | Recorded | None = "auto",
    warp: str | Warp | None = None,
    ma: int = 0,
    seasonal: Mapping[int, int] | None = None,
    terms: Sequence[Term] = (),
    half_life: Period | None = None,
    rank: int = 512,
    seed: Seed = None,
    workers: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **options: float | None,
) -> GridFit:
    """Fit a model to each cell of a field, or each column of a table.

    A cell that cannot be fitted, or whose fit is doubtful, never stops the others: its ``status`` says why, and
    one `FitWarning` counts such cells. The results for a seed do not depend on the chunks or on where they ran.

    Parameters
    ----------
    data : xarray.DataArray or pandas.DataFrame
        An array with a ``time`` dimension and any others, in memory, in a file or in Dask; or a table indexed
        by time, whose columns become the dimension ``series``. NaN and absent times are gaps.
    kind, order, seasons, trend, terms, priors, fixed, vary, volatility, ma, seasonal, half_life
        As for `Model`, but with no covariates. ``order="auto"`` chooses each cell's own.
    lower, upper, recorded, warp
        As for `Model`. Each cell's own values decide its recording, and its warp's shift and centre.
    method : str
        Any method of `Model.fit`. "laplace" and "nuts" also map the uncertainty.
    climatology : "dayofyear", optional
        Subtract each cell's mean for each day of the year before fitting. Simulations add it back. What is left
        is no longer the values as they were written down, so it takes no recording and no warp.
    rank : int
        How many numbers a cell keeps of its dependence on the others, up to 8,192. With more cells than this,
        a correlation r is kept to about ``(1 - r**2) / sqrt(rank)``. 0 keeps none.
    seed : int, optional
        The same seed gives the same draws.
    workers : int, optional
        How many processes to use on this machine. By default, all cores once the work is long enough to
        gain; or the current ``dask.distributed`` client, or the scheduler in Dask's configuration.
    client : dask.distributed.Client, optional
        The cluster to run on.
    checkpoint : path, optional
        A folder to write results to as they come. Repeating the call fits only the cells that are not there,
        or whose data have changed. Delete it once the result is saved.
    progress : bool, optional
        Whether to show progress. By default long work does, at a terminal or in a notebook.
    **options
        The method's options, as for `Model.fit`.

    Returns
    -------
    GridFit
        Maps of the parameters, and the emulator that they make.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> import numpy as np, pandas as pd
    >>> table = pd.DataFrame(np.random.default_rng(1).gamma(4, size=(500, 2)), columns=["north", "south"])
    >>> grid = bt.fit_many(table, order=1, lower=0)
    >>> grid.params["status"].values.tolist()
    ['ok', 'ok']
    >>> grid.simulate(100, seed=1).shape
    (100, 2)
    """
    from bayes_tghar.grid.engine import Place
    from bayes_tghar.grid.running import complete, warn_of_statuses
    from bayes_tghar.grid.tasks import field_slabs

    field, place = Field.of(data), Place.checked(workers, client)
    model: dict[str, Any] = dict(kind=kind, order=order, seasons=seasons, trend=trend, terms=terms, vary=vary)
    model |= dict(priors=priors, fixed=fixed, lower=lower, upper=upper, recorded=recorded, warp=warp)
    model |= dict(volatility=volatility, ma=ma, seasonal=seasonal, half_life=half_life)
    if climatology is not None:
        if warp is not None or isinstance(recorded, Recorded):
            raise InputError(
                f"{'recorded' if warp is None else 'warp'} applies to the values as they were written down, and "
                "climatology leaves only their differences from each day's mean. Use seasons=['365.25D'] in its place."
            )
        model["recorded"] = False if isinstance(recorded, str) and recorded == "auto" else recorded
    plan = checked_plan(field, model, method, options, climatology, rank, seed)
    check_names(field, plan)
    results, folder = blank(plan, np.arange(math.prod(field.shape))), None
    if checkpoint is not None:
        folder, seed_matters = Checkpoint(checkpoint), seed is not None and plan.recipe.is_bayesian
        plan = replace(plan, entropy=folder.open(plan.signature(field), plan.entropy, seed_matters))

    def slabs(known: Digests, workers: int, breadth: int) -> Iterator[list[Task]]:
        def task(cells: Indices) -> Callable[..., Outcome]:
            return partial(fit_block, cells=cells, known=known[cells], plan=plan)

        return field_slabs(field, plan.seconds_a_cell, task, workers, breadth)

    complete(results, Work(plan.seconds_a_cell, slabs), place, folder, progress, "cells")
    with threadpool_limits(1):
        fit = GridFit(as_dataset(results, field, plan), plan.recipe, field.layout)
    advice = "params['status'] says which they are. Those with no fit are NaN in the maps and in simulations."
    warn_of_statuses(results, "cells have no fit or a doubtful one", advice)
    return fit
