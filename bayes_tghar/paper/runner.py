"""Run the replicates that a study still lacks, in this process or in several."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing

import numpy as np
from threadpoolctl import threadpool_limits

from bayes_tghar.paper.journal import Entry, Journal
from bayes_tghar.paper.study import Cell, Measurements, Results, Study
from bayes_tghar.progress import track

Batch = tuple[Cell, dict[int, np.random.Generator]]


def _measure(measure: Callable[[Cell, np.random.Generator], Measurements], batch: Batch) -> list[Entry]:
    cell, generators = batch
    return [
        (cell.key, replicate, {name: np.asarray(value).tolist() for name, value in measure(cell, rng).items()})
        for replicate, rng in generators.items()
    ]


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, do not outlive it, and keep to one core."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1)


def _finished(study: Study, batches: list[Batch], workers: int) -> Generator[list[Entry], None, None]:
    if workers == 1 or len(batches) <= 1:
        with threadpool_limits(1):
            yield from (_measure(study.measure, batch) for batch in batches)
        return
    # Forking a process that has started the sampler's threads can hang.
    pool = ProcessPoolExecutor(min(workers, len(batches)), multiprocessing.get_context("spawn"), _start_worker)
    try:
        for future in as_completed([pool.submit(_measure, study.measure, batch) for batch in batches]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run(
    study: Study,
    replicates: int,
    seed: int = 1,
    journal: Journal | None = None,
    workers: int = 1,
    progress: bool | None = False,
) -> Results:
    """The first `replicates` of every cell. Those in the journal are reused, and the rest are added to it."""
    done, batches = journal.read() if journal else {}, []
    for start in range(0, replicates, study.batch):
        for cell in study.cells:
            key, numbers = cell.key, range(start, min(start + study.batch, replicates))
            if lacking := {i: study.generator(seed, cell, i) for i in numbers if (key, i) not in done}:
                batches.append((cell, lacking))
    with closing(_finished(study, batches, workers)) as finished:
        for entries in track(finished, len(batches), study.name, progress if batches else False):
            done.update({(key, replicate): measurements for key, replicate, measurements in entries})
            if journal:
                journal.append(entries)
    results = {}
    for cell in study.cells:
        key = cell.key
        rows = [done[key, replicate] for replicate in range(replicates)]
        results[cell] = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return results
