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
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from threadpoolctl import threadpool_limits

from backtest.lineup.pickling import Pickled
from estimators.core.base import Fit
from estimators.core.forms import Array, Covariance
from estimators.core.window import Window
from estimators.plugins.foreign import describe_error
from strategies.core.base import Portfolio, Strategy
from strategies.core.limits import Limits
from strategies.core.situation import Situation

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
#: Importing a plugin is not part of its fit, but it must not take for ever either.
_LOAD_SECONDS = 300.0
_EXHAUSTED = (errno.ENOMEM, errno.ENOSPC, errno.EMFILE, errno.ENFILE, errno.EAGAIN, errno.EIO)


class PluginFailed(Exception):
    """The plugin raised an exception; the text is its description."""


class FitLost(Exception):
    """The plugin killed its process, or ran out of time or of memory."""


class _Child:
    """A Python process that answers one pickled request after another."""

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
        """Send a request and return the result, or raise what went wrong in the child."""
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


#: By the thread that each belongs to.
_children: dict[int, _Child] = {}


@dataclass(frozen=True)
class _Remote:
    """The way to an object that lives in this thread's child."""

    pickled: Pickled
    #: The seconds that one call may take, or None for no limit.
    timeout: float | None

    def call(self, method: str, *arguments: Any) -> Any:
        """Call a method of the object, after starting the child and loading the object if need be."""
        thread = threading.get_ident()
        if thread not in _children:
            _children[thread] = _Child()
        child = _children[thread]
        key = self.pickled.key
        try:
            if key not in child.loaded:
                child.ask(self.pickled, _LOAD_SECONDS)
                child.loaded.add(key)
            return child.ask((key, method, *arguments), self.timeout)
        except (FitLost, KeyboardInterrupt):
            release()
            raise


class IsolatedEstimator:
    """Stands in for an estimator, with what a study must know of it without running it."""

    def __init__(self, estimator: Any, pickled: Pickled, timeout: float | None) -> None:
        self._remote = _Remote(pickled, timeout)
        self.choices: tuple[str, ...] = estimator.choices
        self.factors_needed: int = estimator.factors_needed

    def estimate(self, window: Window, earlier: Window | None = None) -> Fit:
        return self._remote.call("estimate", window, earlier)


class IsolatedStrategy(Strategy):
    """Stands in for a strategy, with what a study must know of it without running it."""

    def __init__(self, strategy: Strategy, pickled: Pickled, timeout: float | None) -> None:
        self._remote = _Remote(pickled, timeout)
        # Its traits, such as `aim` and `needs`, are the plain attributes that the base class declares.
        for name, default in vars(Strategy).items():
            if not name.startswith("_") and isinstance(default, str | bool | frozenset):
                setattr(self, name, getattr(strategy, name))

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        return self._remote.call("choose", covariance, situation)

    def expected_returns(self, situation: Situation) -> Array:
        return self._remote.call("expected_returns", situation)

    def refusal_on_trial(self, limits: Limits) -> str:
        return self._remote.call("refusal_on_trial", limits)


def release() -> None:
    """End this thread's child. The next run must not meet the modules that this one imported."""
    child = _children.pop(threading.get_ident(), None)
    if child is not None:
        child.close()


def is_transient(error: BaseException) -> bool:
    """Return whether the machine may have caused it, so that another try could succeed."""
    return isinstance(error, FitLost | MemoryError) or getattr(error, "errno", None) in _EXHAUSTED


def cause_of(error: BaseException) -> str:
    """Describe why a fit failed. An error from a child has been described there already."""
    if isinstance(error, PluginFailed | FitLost):
        return str(error)
    return describe_error(error)


def _receive(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Queue what comes down a pipe, and None when it closes."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def serve() -> None:
    """Answer requests as the child. It ends with its parent, even in the middle of a fit that hangs."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    inlet = os.fdopen(os.dup(0), "rb")
    outlet = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints must stay out of the pipe
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _receive(inlet, requests)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    loaded: dict[str, Any] = {}
    while True:
        request = requests.get()
        if request is None:
            return
        reply = _answer(request, loaded)
        sys.stdout.flush()
        pickle.dump(reply, outlet)
        outlet.flush()


def _answer(request: Any, loaded: dict[str, Any]) -> tuple[Any, Exception | None]:
    """Load an object or call one of its methods, and return the result and the problem, if there was one."""
    try:
        if isinstance(request, Pickled):
            loaded[request.key] = request.load()
            threadpool_limits(1)
            return None, None
        key, method, *arguments = request
        return getattr(loaded[key], method)(*arguments), None
    except (Exception, SystemExit) as error:
        kind = FitLost if is_transient(error) else PluginFailed
        return None, kind(describe_error(error))
