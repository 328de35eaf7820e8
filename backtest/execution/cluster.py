"""The same tasks on Dask distributed."""

import contextlib
import functools
import itertools
import uuid
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from backtest.errors import OptionError, WorkerLost
from backtest.execution.cache import code_version
from backtest.execution.tasks import Executor, Runnable, run_in_worker

try:
    import distributed
except ImportError:
    raise OptionError(
        "--scheduler needs Dask. Install covbench with its extra `cluster`: pip install '.[cluster]'."
    ) from None

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class _Delivery(distributed.WorkerPlugin):
    """The scheduler hands this to each worker once, also to one that joins or restarts later."""

    def __init__(self, job: Runnable, version: str) -> None:
        self.job = job
        self.version = version


def _run(task: Any, run: str) -> tuple[Any, Any]:
    """Run one task on a Dask worker, with the job that was delivered for this run."""
    delivery = distributed.get_worker().plugins[run]
    assert isinstance(delivery, _Delivery)
    if delivery.version != code_version():
        raise OptionError(
            "A Dask worker has another version of covbench, NumPy or SciPy than this machine. "
            "Install the same versions on all of them, and restart the workers."
        )
    return run_in_worker(delivery.job, task, run)


@contextlib.contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Yield an executor on the cluster whose scheduler is at `address`, once it has a worker."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise OptionError(f"The scheduler has no worker. Start one: dask worker {address}") from None
        cluster = _Cluster(client)
        try:
            yield cluster
        except distributed.KilledWorker as error:
            raise WorkerLost from error
        finally:
            with contextlib.suppress(Exception):  # the cluster may be what failed
                client.unregister_worker_plugin(cluster.run)


class _Cluster:
    """Runs tasks on Dask's workers."""

    def __init__(self, client: distributed.Client) -> None:
        self.client = client
        self.run = f"covbench-{uuid.uuid4().hex}"
        self.delivered: Runnable | None = None

    def __call__(self, job: Runnable, tasks: Iterable[Any], n_tasks: int) -> Generator[Any, None, None]:
        client = self.client
        waiting = iter(tasks)
        finished = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            """Submit a few tasks for each thread, which keeps the workers busy and unread results few."""
            room = 4 * sum(client.nthreads().values()) + 4 - finished.count()
            for task in itertools.islice(waiting, max(room, 0)):
                call = functools.partial(_run, task, self.run)
                finished.add(client.submit(call, key=f"fit-{uuid.uuid4().hex}"))

        if self.delivered is not job:
            client.register_plugin(_Delivery(job, code_version()), name=self.run)
            self.delivered = job
        top_up()
        for future in finished:
            yield future.result()
            top_up()
