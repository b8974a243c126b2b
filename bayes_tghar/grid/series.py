"""Forecast the series of one task. This is what runs on a worker."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.errors import InputError, UnfitSeries, collected_warnings
from bayes_tghar.grid.timeline import Timeline
from bayes_tghar.grid.work import OK, Digests, Outcome, Results, digest, status_of
from bayes_tghar.stacking import auto
from bayes_tghar.stacking.fit import stacked_of

Context = tuple[Timeline | InputError, pd.DataFrame | None]
"""A series' times, or what is wrong with them, and its covariates."""


@dataclass(frozen=True)
class Request:
    """What is asked of every series."""

    leads: tuple[int, ...]
    quantiles: tuple[float, ...]
    choices: dict[str, Any]  # keywords of `auto`
    seed: int

    def blank(self, cells: Indices) -> Results:
        """`values` has the mean, then the quantiles."""
        return Results.blank(cells, {"values": ((len(self.leads), 1 + len(self.quantiles)), np.nan, float)})


def _digest(values: Array, timeline: Timeline | InputError, exog: pd.DataFrame | None) -> int:
    if isinstance(timeline, InputError):
        return digest(str(timeline).encode())
    parts = [timeline.placed(values).tobytes(), f"{timeline.clock.first[0]} {timeline.clock.step}".encode()]
    if exog is not None:
        parts += [pd.util.hash_pandas_object(exog).to_numpy().tobytes(), str(list(exog.columns)).encode()]
    return digest(*parts)


def forecast_block(
    block: Any, cells: Indices, known: Digests, contexts: Sequence[Context], request: Request
) -> Outcome:
    """Forecast a list of series, or those along an array's last axis, but for those with their `known` digest."""
    if not isinstance(block, list):
        block = np.ma.filled(block.astype(float, order="C"), np.nan).reshape(cells.size, -1)
    digests = np.array([_digest(values, *own) for values, own in zip(block, contexts, strict=True)], np.uint64)
    wanted = np.flatnonzero(digests != known)
    results = request.blank(cells[wanted])
    results.arrays["digest"][:] = digests[wanted]
    # Threads in BLAS would compete with the other workers, and would change the order of sums.
    with threadpool_limits(1), np.errstate(all="ignore"):
        for i, row in enumerate(wanted.tolist()):
            try:
                results.arrays["values"][i], status = _forecast(block[row], *contexts[row], request)
            except Exception as error:  # whatever one series provokes, the others are not lost
                status = status_of(error)
            results.arrays["status"][i] = status
    return Outcome(cells.size, results)


def _forecast(
    values: Array, timeline: Timeline | InputError, exog: pd.DataFrame | None, request: Request
) -> tuple[Array, str]:
    if isinstance(timeline, InputError):
        raise InputError(str(timeline))
    if timeline.length < 2:
        raise UnfitSeries("y has one row.", "too short")
    if exog is not None and exog.empty:
        raise UnfitSeries("exog has no rows for this series.", "not in exog")
    y = pd.Series(timeline.placed(values), timeline.clock.index(0, timeline.length))
    with collected_warnings():
        fit = auto(y, request.leads, exog=exog, **request.choices).fit(seed=request.seed, progress=False)
    with collected_warnings() as messages:
        forecast = fit.forecast(seed=request.seed)
        quantiles = [forecast.quantile(request.quantiles)] if request.quantiles else []
        table = np.column_stack([forecast.mean(), *quantiles])
    causes = [doubt.cause for doubt in stacked_of(fit).doubts] + [_opening(message) for message in messages]
    return table, ", ".join(dict.fromkeys(causes)) or OK


def _opening(message: str) -> str:
    """A warning's first clause, which says what is wrong."""
    clause = re.split(r"[,:.] ", message, maxsplit=1)[0]
    return clause[:1].lower() + clause[1:100]
