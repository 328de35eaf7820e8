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
from typing import Any

from backtest.errors import WorkerLost
from backtest.execution.memory import free_memory
from backtest.execution.tasks import Executor, Runnable, run_in_worker
from backtest.lineup import isolation
from backtest.request.common import CommonOptions

#: About twice what it takes to start workers. Less work than this is done sooner without them.
_REPAYING_SECONDS = 4.0
#: The memory of an idle worker.
_WORKER_BYTES = 250e6
#: A fit that needs this much memory is sure to be slow.
_LARGE_FIT_BYTES = 50e6


def usable_jobs(options: CommonOptions) -> int:
    """Return how many processes may work at once: --jobs, or else one for each core."""
    import joblib

    return options.jobs or joblib.cpu_count()


def uses_workers(options: CommonOptions) -> bool:
    """Return whether tasks may run in other processes than this one."""
    return options.scheduler is not None or usable_jobs(options) > 1


@contextlib.contextmanager
def executor_for(options: CommonOptions) -> Iterator[Executor]:
    """Yield what runs the tasks: this machine, or the Dask cluster of --scheduler."""
    if options.scheduler is None:
        try:
            yield _ThisMachine(options)
        finally:
            isolation.release()
    else:
        from backtest.execution.cluster import connect

        with connect(options.scheduler) as executor:
            yield executor


class _ThisMachine:
    """Runs tasks in this process or on local workers.

    Unless --jobs says how many, workers start only when the work repays it, and as memory allows.
    """

    def __init__(self, options: CommonOptions) -> None:
        self.options = options
        self.run = uuid.uuid4().hex
        #: How long each task took that was run in this process.
        self.seconds: list[float] = []
        self.n_workers = options.jobs

    def __call__(self, job: Runnable, tasks: Iterable[Any], n_tasks: int) -> Generator[Any, None, None]:
        waiting = iter(tasks)
        while n_tasks <= 1 or self._workers_for(job, n_tasks) == 1:
            task = next(waiting, None)
            if task is None:
                return
            began = time.perf_counter()
            result = job.run(task)
            self.seconds.append(time.perf_counter() - began)
            n_tasks -= 1
            yield task, result
        yield from self._spread(job, waiting)

    def _workers_for(self, job: Runnable, n_tasks: int) -> int:
        """Return how many workers the remaining tasks get. Once workers have started, their number stays."""
        if self.n_workers is None and self._repays_workers(job, n_tasks):
            affordable = int(free_memory() / (_WORKER_BYTES + job.fit_bytes))
            self.n_workers = max(min(usable_jobs(self.options), affordable), 1)
        return self.n_workers or 1

    def _repays_workers(self, job: Runnable, n_tasks: int) -> bool:
        if job.fit_bytes > _LARGE_FIT_BYTES or sum(self.seconds) > _REPAYING_SECONDS:
            return True
        # The first task also loads code, so it says little about the others.
        return len(self.seconds) > 1 and self.seconds[-1] * n_tasks > _REPAYING_SECONDS

    def _spread(self, job: Runnable, tasks: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
        """Run the tasks on worker processes."""
        from concurrent.futures import BrokenExecutor

        from joblib import Parallel, delayed, parallel_config

        with parallel_config("loky", inner_max_num_threads=1):
            # Arrays above max_nbytes reach the workers once, as a memory map.
            pool = Parallel(self.n_workers, return_as="generator_unordered", batch_size=1, max_nbytes="200K")
            results = pool(delayed(_run_in_child)(job, task, self.run, os.getpid()) for task in tasks)
        try:
            for result in results:  # noqa: UP028 - `yield from` would close it outside the filter below
                yield result
        except BrokenExecutor as error:
            raise WorkerLost from error
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of tasks that an interrupt cancels
                results.close()


def _run_in_child(job: Runnable, task: Any, run: str, parent: int) -> tuple[Any, Any]:
    if os.getpid() != parent:  # joblib stays in this process where it cannot start others
        _end_with(parent)
    return run_in_worker(job, task, run)


@functools.cache
def _end_with(parent: int) -> None:
    """Make this worker end when its parent does, even if that is killed. Ctrl-C is the parent's to handle."""
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
