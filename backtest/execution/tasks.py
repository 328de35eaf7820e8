"""What every way of running tasks shares."""

import contextlib
import functools
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol

from threadpoolctl import ThreadpoolController

from backtest.lineup import isolation


class Runnable(Protocol):
    @property
    def fit_bytes(self) -> float:
        """The memory that one fit may need."""

    def run(self, task: Any) -> Any: ...


#: Takes a job, its tasks and their number. Gives (task, result) in the order in which they finish.
Executor = Callable[[Runnable, Iterable[Any], int], Generator[tuple[Any, Any], None, None]]

_last_run = threading.local()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding the libraries takes milliseconds, so it is done once


def one_thread() -> contextlib.AbstractContextManager[Any]:
    """Threads would change the order of sums, and the results with it."""
    return _thread_pools().limit(limits=1)


def run_in_worker(job: Runnable, task: Any, run: str) -> tuple[Any, Any]:
    if getattr(_last_run, "name", None) != run:  # workers outlive a run
        _last_run.name = run
        isolation.release()
        one_thread()
    return task, job.run(task)
