"""Hand the graphs to Dask: on a cluster, on this machine's cores, or in this process."""

import contextlib
import multiprocessing
import operator
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask
import numpy as np
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from bayes_tghar.arguments import whole_number
from bayes_tghar.errors import InputError
from bayes_tghar.grid.work import Digests, Outcome, Task, Work

Receiver = Callable[[Outcome], None]

# Work that ends sooner than this in one process is not worth the seconds that others take to start.
_WORTH_PROCESSES = 6.0
_IDLE_SECONDS = 60
_QUEUED_A_THREAD = 8
_TRIES = 4
_KILLED = "A worker process was killed again and again, perhaps for lack of memory. Repeat the run with fewer workers"
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # loky would take a compiled sampler for a leak, and replace the worker, which would compile it again.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9",
}


@dataclass(frozen=True)
class Place:
    """The count of processes, if one was asked for, and the client: the one given, or else the current one."""

    workers: int | None
    client: Any

    @classmethod
    def checked(cls, workers: Any, client: Any) -> "Place":
        distributed = sys.modules.get("distributed")
        if workers is not None and client is not None:
            raise InputError("workers counts processes on this machine, and client names a cluster. Give one of them.")
        if workers is not None:
            return cls(whole_number(workers, "workers", 1, 1024), None)
        if client is not None and not (distributed and isinstance(client, distributed.Client)):
            raise InputError(f"client must be a dask.distributed.Client, such as Client(address), not {client!r}.")
        try:
            return cls(None, client or (distributed and distributed.default_client()))
        except ValueError:
            return cls(None, None)


def run(work: Work, known: Digests, receive: Receiver, place: Place) -> None:
    """Do every task, and give each one's outcome to `receive`, in this thread, as it comes."""
    if place.client is not None:
        _on_cluster(work, known, receive, place.client)
        return
    workers, cores = place.workers, dask.config.get("num_workers", None) or CPU_COUNT
    if workers is None and dask.config.get("scheduler", None):
        _locally(_graphs(work.slabs(known, cores, 1)), receive)
        return
    if workers is None:
        workers = cores if np.count_nonzero(known == 0) * work.seconds_a_cell > _WORTH_PROCESSES else 1
    # A daemon, such as a worker of another pool, may start no processes.
    if min(workers, known.size) == 1 or multiprocessing.current_process().daemon:
        _locally(_graphs(work.slabs(known, 1, 1)), receive, scheduler="synchronous")
    else:
        _in_processes(work, known, receive, min(workers, known.size))


def _graphs(slabs: Iterable[list[Task]], call: Callable[..., Outcome] = operator.call) -> Iterator[list[Any]]:
    # Bound in a partial, a task's settings are opaque to Dask, which would search a dataclass for collections.
    for tasks in slabs:
        yield [
            dask.delayed(partial(call, function), name="fit", pure=False)(*[block] * (block is not None))
            for function, block in tasks
        ]


def _locally(graphs: Any, receive: Receiver, **options: Any) -> None:
    def finished(key: Any, result: Any, *state: Any) -> None:
        if isinstance(result, Outcome):
            receive(result)

    # Each task sets this limit too, but among threads the first to finish would lift it for the others.
    with threadpool_limits(1):
        for tasks in graphs:
            dask.compute(*tasks, callbacks=[(None, None, None, finished, None)], **options)


def _in_processes(work: Work, known: Digests, receive: Receiver, workers: int) -> None:
    """Dask's threads read the data, and processes fit them: a fit holds the GIL for a third of its time or more.

    loky's processes, unlike those of Dask's own pool, do not run the user's script again as they start.
    """
    from loky import BrokenProcessPool, get_reusable_executor

    lock, stopped = threading.Lock(), threading.Event()
    options = {"timeout": _IDLE_SECONDS, "initializer": _serve, "initargs": (os.getpid(),), "env": _WORKER_ENVIRONMENT}
    pool = get_reusable_executor(workers, **options)

    def call(function: Callable[..., Outcome], *block: Any) -> Outcome:
        """The death of one worker breaks the pool, and with it every task in hand. Those go to a new one."""
        nonlocal pool
        for _ in range(_TRIES):
            with contextlib.suppress(BrokenProcessPool):
                with lock:
                    if stopped.is_set():
                        break
                    pool = get_reusable_executor(workers, **options)
                    future = pool.submit(function, *block)
                return future.result()
        raise ChildProcessError(_KILLED)

    try:
        graphs = _graphs(work.slabs(known, workers, max(workers // 2, 1)), call)
        _locally(graphs, receive, scheduler="threads", num_workers=2 * workers)
    except BaseException:
        with lock:
            stopped.set()
            pool.shutdown(kill_workers=True)
        raise


def _serve(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end if that is killed."""

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(1)
        os._exit(1)

    # On Windows a launcher may stand between the two, and the parent's number never changes.
    first = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(work: Work, known: Digests, receive: Receiver, client: Any) -> None:
    """Results come back to this process, so the cluster needs no disk in common with it for them."""
    from distributed import as_completed

    def threads() -> int:
        return max(sum(client.nthreads().values()), 1)

    pending = as_completed(loop=client.loop)
    try:
        for tasks in _graphs(work.slabs(known, threads(), 1)):
            pending.update(client.compute(tasks))
            enough = _QUEUED_A_THREAD * threads()
            while pending.count() > enough:
                receive(next(pending).result())
        for future in pending:
            receive(future.result())
    except BaseException:
        if client.status == "running":
            client.cancel(list(pending.futures))
        raise
