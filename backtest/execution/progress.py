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
    """Plain HTML, since rich would need ipywidgets."""

    def __init__(self) -> None:
        display = sys.modules["IPython"].display.display
        self.output, self.drawn = display({"text/html": ""}, raw=True, display_id=True), -math.inf

    def show(self, done: int, total: int, text: str) -> None:
        if time.monotonic() - self.drawn > 0.2:
            self.drawn = time.monotonic()
            self.output.update(
                {"text/html": f'<progress value="{done}" max="{total}"></progress> {text}'}, raw=True
            )

    def stop(self) -> None:
        self.output.update({"text/html": ""}, raw=True)


class Progress:
    """A bar in a terminal or notebook, an occasional line in a log, and nothing unless `shown`."""

    def __init__(self, shown: bool) -> None:
        self.shown = shown
        self.bar: Any = None
        self.total = self.done = 0
        self.logged = time.monotonic()
        #: The time and the count at the first result. Before it, workers start and code is compiled.
        self.warm: tuple[float, int] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.stop()

    def say(self, text: str) -> None:
        if self.shown:
            from reports import plain

            print(plain(text), file=sys.stderr, flush=True)

    def tell(self, texts: list[str]) -> None:
        """What must be known even when no progress is shown."""
        for text in texts:
            self.say(text)
        warn([] if self.shown else texts)

    def start(self, total: int, reused: int) -> None:
        self.total = total
        self.say(
            f"{total:,} fits to compute"
            + (f", {reused:,} reused from the results folder." if reused else ".")
        )
        shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
        kind = _NotebookBar if hasattr(shell, "kernel") else _TerminalBar if sys.stderr.isatty() else None
        if self.shown and total and kind:
            self.bar = kind()
            self.bar.show(0, total, "starting; the first run also compiles")

    def skip(self, count: int) -> None:
        self.total -= count

    def advance(self, count: int) -> None:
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
        since, done_then = self.warm = self.warm or (now, self.done)
        if now - since < _SETTLING:
            return ""
        seconds = (now - since) * (self.total - self.done) / (self.done - done_then)
        return f", {timedelta(seconds=round(seconds))} left"
