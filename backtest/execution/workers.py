"""Running a job's tasks: in this process, on local cores, or on a Dask cluster."""

import contextlib
import functools
import os
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from backtest.engine import guard
from backtest.execution.tasks import Executor, Runnable, run_in_worker

if TYPE_CHECKING:
    from backtest.request.options import CommonOptions


def usable_jobs(options: "CommonOptions") -> int:
    import joblib

    return options.jobs or joblib.cpu_count()


def uses_workers(options: "CommonOptions") -> bool:
    return options.scheduler is not None or usable_jobs(options) > 1


@contextlib.contextmanager
def executor_for(options: "CommonOptions") -> Iterator[Executor]:
    if options.scheduler is None:
        yield functools.partial(_run_locally, usable_jobs(options))
    else:
        from backtest.execution.cluster import connect

        with connect(options.scheduler) as executor:
            yield executor


def _run_locally(
    jobs: int, job: Runnable, tasks: Iterable[Any], n_tasks: int
) -> Generator[tuple[Any, Any], None, None]:
    if min(jobs, n_tasks) <= 1:
        try:
            yield from ((task, job.run(task)) for task in tasks)
        finally:
            guard.release()
        return
    from joblib import Parallel, delayed, parallel_config

    run, parent = uuid.uuid4().hex, os.getpid()
    with parallel_config("loky", inner_max_num_threads=1):
        # Arrays above max_nbytes reach the workers once, as a memory map.
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1, max_nbytes="200K")
        results = pool(delayed(_run_in_child)(job, task, run, parent) for task in tasks)
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it outside the filter below
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that an interrupt cancels
            results.close()


def _run_in_child(job: Runnable, task: Any, run: str, parent: int) -> tuple[Any, Any]:
    if os.getppid() == parent:
        _end_with(parent)
    return run_in_worker(job, task, run)


@functools.cache
def _end_with(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a parent that is killed must leave no workers behind."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
