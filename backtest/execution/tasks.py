"""What every way of running tasks shares."""

import contextlib
import functools
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol

from threadpoolctl import ThreadpoolController

from backtest.lineup import isolation


class Runnable(Protocol):
    """A job: the study's or a simulation's. It is pickled for the workers."""

    @property
    def fit_bytes(self) -> float:
        """Return the memory that one fit may need."""

    def run(self, task: Any) -> Any:
        """Compute one task, from nothing but the job and the task."""


#: An executor takes a job, its tasks and their number. It yields (task, result) as the tasks finish.
Executor = Callable[[Runnable, Iterable[Any], int], Generator[tuple[Any, Any], None, None]]

_last_run = threading.local()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding the libraries takes milliseconds, so it is done once


def one_thread() -> contextlib.AbstractContextManager[Any]:
    """Keep linear algebra to one thread, since more would change the order of sums and so the results."""
    return _thread_pools().limit(limits=1)


def run_in_worker(job: Runnable, task: Any, run: str) -> tuple[Any, Any]:
    """Run a task in a worker, and return it with its result. `run` names the run that it belongs to."""
    if getattr(_last_run, "name", None) != run:  # workers outlive a run
        _last_run.name = run
        isolation.release()
        one_thread()
    return task, job.run(task)
