"""Hand the graphs to Dask: on a cluster, on this machine's cores, or in this process."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import dask
import numpy as np
from dask.system import CPU_COUNT
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bayes_tghar.arguments import whole_number
from bayes_tghar.errors import InputError
from bayes_tghar.grid.cells import Outcome, fit_block
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.plan import Plan
from bayes_tghar.grid.tasks import slabs

Receiver = Callable[[Outcome], None]

# Work that ends sooner than this in one process is not worth the seconds that others take to start.
_WORTH_PROCESSES = 6.0
_IDLE_SECONDS = 60
_QUEUED_A_THREAD = 8
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # loky would take a compiled sampler for a leak, and replace the worker, which would compile it again.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9",
}


def checked_place(workers: Any, client: Any) -> tuple[int | None, Any]:
    """The count of processes, if one was asked for, and the client: the one given, or else the current one."""
    distributed = sys.modules.get("distributed")
    if workers is not None and client is not None:
        raise InputError("workers counts processes on this machine, and client names a cluster. Give one of them.")
    if workers is not None:
        return whole_number(workers, "workers", 1, 1024), None
    if client is not None and not (distributed and isinstance(client, distributed.Client)):
        raise InputError(f"client must be a dask.distributed.Client, such as Client(address), not {client!r}.")
    try:
        return None, client or (distributed and distributed.default_client())
    except ValueError:
        return None, None


def run(
    field: Field, plan: Plan, known: NDArray[np.uint64], receive: Receiver, workers: int | None, client: Any
) -> None:
    """Fit every cell, and give each task's outcome to `receive`, in this thread, as it comes."""
    if client is not None:
        _on_cluster(field, plan, known, receive, client)
        return
    cores = dask.config.get("num_workers", None) or CPU_COUNT
    if workers is None and dask.config.get("scheduler", None):
        _locally(slabs(field, plan, known, fit_block, cores), receive)
        return
    if workers is None:
        workers = cores if np.count_nonzero(known == 0) * plan.seconds_a_cell > _WORTH_PROCESSES else 1
    # A daemon, such as a worker of another pool, may start no processes.
    if min(workers, known.size) == 1 or multiprocessing.current_process().daemon:
        _locally(slabs(field, plan, known, fit_block, 1), receive, scheduler="synchronous")
    else:
        _in_processes(field, plan, known, receive, min(workers, known.size))


def _locally(graphs: Any, receive: Receiver, **options: Any) -> None:
    def finished(key: Any, result: Any, *state: Any) -> None:
        if isinstance(result, Outcome):
            receive(result)

    # Each task sets this limit too, but among threads the first to finish would lift it for the others.
    with threadpool_limits(1):
        for tasks in graphs:
            dask.compute(*tasks, callbacks=[(None, None, None, finished, None)], **options)


def _in_processes(field: Field, plan: Plan, known: NDArray[np.uint64], receive: Receiver, workers: int) -> None:
    """Dask's threads read the data, and processes fit them: a fit holds the GIL for a third of its time or more.

    loky's processes, unlike those of Dask's own pool, do not run the user's script again as they start.
    """
    from loky import BrokenProcessPool, get_reusable_executor

    pool = get_reusable_executor(
        workers, timeout=_IDLE_SECONDS, initializer=_serve, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
    )

    def fit(*arguments: Any) -> Outcome:
        return pool.submit(fit_block, *arguments).result()

    try:
        graphs = slabs(field, plan, known, fit, workers, breadth=max(workers // 2, 1))
        _locally(graphs, receive, scheduler="threads", num_workers=2 * workers)
    except BrokenProcessPool as error:
        raise ChildProcessError(
            "A worker process was killed, perhaps for lack of memory. Repeat the run, with fewer workers if so"
        ) from error
    except BaseException:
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


def _on_cluster(field: Field, plan: Plan, known: NDArray[np.uint64], receive: Receiver, client: Any) -> None:
    """Results come back to this process, so the cluster needs no disk in common with it for them."""
    from distributed import as_completed

    def threads() -> int:
        return max(sum(client.nthreads().values()), 1)

    pending = as_completed(loop=client.loop)
    try:
        for tasks in slabs(field, plan, known, fit_block, threads()):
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
