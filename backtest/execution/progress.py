"""What a run tells its user while it works, on standard error."""

import math
import sys
import time
from datetime import timedelta
from typing import Any, Self

from backtest.errors import warn

#: Seconds between lines when standard error is a file.
_LOG_INTERVAL = 15
#: Seconds of work that an estimate of the time left needs.
_SETTLING = 2


class _TerminalBar:
    """A progress bar on standard error, which disappears at the end."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        columns: list[Any] = [progress.BarColumn(), "{task.description}"]
        self.bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
        self.task = self.bar.add_task("")
        self.bar.start()

    def show(self, done: int, total: int, text: str) -> None:
        self.bar.update(self.task, completed=done, total=total, description=text)

    def stop(self) -> None:
        self.bar.stop()


class _NotebookBar:
    """A progress bar in a notebook. It is plain HTML, since rich would need ipywidgets."""

    def __init__(self) -> None:
        display = sys.modules["IPython"].display.display
        self.output = display({"text/html": ""}, raw=True, display_id=True)
        self.drawn = -math.inf

    def show(self, done: int, total: int, text: str) -> None:
        if time.monotonic() - self.drawn > 0.2:
            self.drawn = time.monotonic()
            html = f'<progress value="{done}" max="{total}"></progress> {text}'
            self.output.update({"text/html": html}, raw=True)

    def stop(self) -> None:
        self.output.update({"text/html": ""}, raw=True)


def _open_bar() -> _NotebookBar | _TerminalBar | None:
    """Start the bar that suits where the run is watched. A log file gets none."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookBar()
    if sys.stderr.isatty():
        return _TerminalBar()
    return None


class Progress:
    """Shows a bar in a terminal or notebook, an occasional line in a log, and nothing unless `shown`."""

    def __init__(self, shown: bool, cache_name: str = "the results folder") -> None:
        self.shown = shown
        #: What the user knows the place of the reused fits as.
        self.cache_name = cache_name
        self.bar: _NotebookBar | _TerminalBar | None = None
        self.total = 0
        self.done = 0
        self.logged = time.monotonic()
        #: The time and the count at the first result. Before it, workers start and code is compiled.
        self.warm: tuple[float, int] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.stop()

    def say(self, text: str) -> None:
        """Print a line, if progress is shown."""
        if self.shown:
            from reports import plain

            print(plain(text), file=sys.stderr, flush=True)

    def tell(self, texts: list[str]) -> None:
        """Print what the user must know, or warn of it if no progress is shown."""
        if not self.shown:
            warn(texts)
        for text in texts:
            self.say(text)

    def start(self, total: int, reused: int) -> None:
        """Announce how many fits are to be computed, and how many were found in the cache."""
        self.total = total
        if reused:
            self.say(f"{total:,} fits to compute, {reused:,} reused from {self.cache_name}.")
        else:
            self.say(f"{total:,} fits to compute.")
        if self.shown and total:
            self.bar = _open_bar()
        if self.bar is not None:
            self.bar.show(0, total, "starting; the first run also compiles")

    def skip(self, count: int) -> None:
        """Take fits that are no longer needed off the total."""
        self.total -= count

    def advance(self, count: int) -> None:
        """Count fits as done, and show it."""
        self.done += count
        if not (self.shown and count):
            return
        now = time.monotonic()
        text = f"{self.done:,} of {self.total:,} fits{self._time_left(now)}"
        if self.bar is not None:
            self.bar.show(self.done, self.total, text)
        elif now - self.logged >= _LOG_INTERVAL or self.done == self.total:
            self.logged = now
            self.say(text)

    def _time_left(self, now: float) -> str:
        """Return the words for the time left, or nothing while it is too early to judge."""
        if self.warm is None:
            self.warm = (now, self.done)
        since, done_then = self.warm
        if now - since < _SETTLING:
            return ""
        seconds = (now - since) * (self.total - self.done) / (self.done - done_then)
        return f", {timedelta(seconds=round(seconds))} left"
