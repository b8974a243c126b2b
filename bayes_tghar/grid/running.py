"""Bring a job's results to completion, with progress, a checkpoint and one warning for all that went wrong."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.errors import warn
from bayes_tghar.grid.checkpoint import Checkpoint
from bayes_tghar.grid.engine import Place, run
from bayes_tghar.grid.work import OK, Outcome, Results, Work
from bayes_tghar.progress import track


def complete(
    results: Results, work: Work, place: Place, folder: Checkpoint | None, progress: bool | None, noun: str
) -> None:
    """Do the cells that the folder lacks, or has for other data. `noun` is what the user calls them."""
    if folder is not None:
        folder.restore(results)
    known = results.arrays["digest"].copy()
    bar: Any = track(range(known.size), known.size, f"Fitting {noun}", progress)

    def receive(outcome: Outcome) -> None:
        results.insert(outcome.results)
        if folder is not None:
            folder.add(outcome.results)
        for _ in range(outcome.count):
            next(bar, None)

    with contextlib.closing(bar):
        try:
            next(bar)  # the bar counts an item when the next is asked for
            run(work, known, receive, place)
        finally:
            if folder is not None:
                folder.flush()
    if folder is not None and (changed := np.count_nonzero((known != 0) & (known != results.arrays["digest"]))):
        warn(
            f"The data of {changed:,} {noun} differ from those of the partial results in {folder.folder}, so they "
            "were fitted afresh.",
            UserWarning,
        )


def warn_of_statuses(results: Results, fault: str, advice: str) -> None:
    if len(others := pd.Series(results.arrays["status"]).value_counts().drop(OK, errors="ignore")):
        counts = "; ".join(f"{status} ({count:,})" for status, count in others.iloc[:8].items())
        warn(f"{others.sum():,} of {results.cells.size:,} {fault}: {counts}. {advice}")
