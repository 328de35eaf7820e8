"""Plugins are fitted in a child process, so that one that crashes or hangs takes nothing else with it.

Each thread of a worker keeps one child. This guards against accidents: it is no sandbox.
"""

import contextlib
import errno
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from threadpoolctl import threadpool_limits

from backtest.lineup.pickling import Pickled
from estimators.core.base import Fit
from estimators.core.forms import Covariance
from estimators.core.window import Window
from estimators.plugins.foreign import describe_error
from strategies.core.base import Portfolio, Situation

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
#: Importing a plugin is not part of its fit, but it must not take for ever either.
_LOAD_SECONDS = 300.0
_EXHAUSTED = (errno.ENOMEM, errno.ENOSPC, errno.EMFILE, errno.ENFILE, errno.EAGAIN, errno.EIO)


class PluginFailed(Exception):
    """The plugin raised an exception; the text is its description."""


class FitLost(Exception):
    """The plugin killed its process, or ran out of time or of memory."""


class _Child:
    def __init__(self) -> None:
        root = str(Path(__file__).parents[2])
        # -P keeps the working folder off the path, where a plugin called estimators.py may be.
        program = f"import sys; sys.path.append({root!r}); from {__name__} import serve; serve()"
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
        )
        self.loaded: set[str] = set()
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_receive, args=(self.process.stdout, self.replies), daemon=True).start()

    def ask(self, request: Any, timeout: float | None) -> Any:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):  # it has died, and the missing reply will say so
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
        try:
            reply = self.replies.get(timeout=timeout)
        except queue.Empty:
            raise FitLost(f"the fit timed out after {timeout:g} s (--fit-timeout)") from None
        if reply is None:
            raise FitLost(f"the fit killed its worker process (exit status {self.process.wait()})")
        result, problem = reply
        if problem:
            raise problem
        return result

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            assert self.process.stdin is not None
            self.process.stdin.close()


_children: dict[int, _Child] = {}


@dataclass(frozen=True)
class Isolated:
    """Stands in for the estimator or the strategy that was pickled."""

    pickled: Pickled
    timeout: float | None
    #: What a study must know of it without running it.
    choices: tuple[str, ...] = ()
    factors_needed: int = 0
    aim: str = "SD"
    relative: bool = False
    inverts: bool = True
    needs: frozenset[str] = frozenset()

    @classmethod
    def like(cls, method: Any, pickled: Pickled, timeout: float | None) -> "Isolated":
        traits: dict[str, Any] = {f.name: getattr(method, f.name, f.default) for f in fields(cls)[2:]}
        return cls(pickled, timeout, **traits)

    def estimate(self, window: Window, earlier: Window | None = None) -> Fit:
        return self._call("estimate", window, earlier)

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        return self._call("choose", covariance, situation)

    def _call(self, *request: Any) -> Any:
        thread, key = threading.get_ident(), self.pickled.key
        child = _children.get(thread) or _children.setdefault(thread, _Child())
        try:
            if key not in child.loaded:
                child.ask(self.pickled, _LOAD_SECONDS)
                child.loaded.add(key)
            return child.ask((key, *request), self.timeout)
        except (FitLost, KeyboardInterrupt):
            release()
            raise


def release() -> None:
    """End this thread's child. The next run must not meet the modules that this one imported."""
    child = _children.pop(threading.get_ident(), None)
    if child is not None:
        child.close()


def is_transient(error: BaseException) -> bool:
    """Whether the machine may have caused it, so that another try could succeed."""
    return isinstance(error, FitLost | MemoryError) or getattr(error, "errno", None) in _EXHAUSTED


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginFailed | FitLost) else describe_error(error)


def _receive(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Queue what comes down a pipe, and None when it closes."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def serve() -> None:
    """The child's side. It ends with its parent, even in the middle of a fit that hangs."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    inlet, outlet = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints must stay out of the pipe
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _receive(inlet, requests)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    loaded: dict[str, Any] = {}
    while (request := requests.get()) is not None:
        reply = _answer(request, loaded)
        sys.stdout.flush()
        pickle.dump(reply, outlet)
        outlet.flush()


def _answer(request: Any, loaded: dict[str, Any]) -> tuple[Any, Exception | None]:
    try:
        if isinstance(request, Pickled):
            loaded[request.key] = request.load()
            threadpool_limits(1)
            return None, None
        key, method, *arguments = request
        return getattr(loaded[key], method)(*arguments), None
    except (Exception, SystemExit) as error:
        return None, (FitLost if is_transient(error) else PluginFailed)(describe_error(error))
