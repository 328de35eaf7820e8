"""What a study and a simulation share: a report, and a folder to be saved in."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import pandas as pd

from backtest.errors import warn
from backtest.execution.cache import Store
from backtest.execution.progress import Progress
from backtest.request.options import CommonOptions
from backtest.results.folder import REPORT, claim, write_results, write_text


def open_report(path: Path) -> list[str]:
    """In the user's browser. Returns what to say if there is none."""
    import webbrowser

    return [] if webbrowser.open(path.resolve().as_uri()) else [f"No browser was found to open {path}."]


class Results(ABC):
    info: dict[str, Any]

    @abstractmethod
    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        """The tables by file name. `load` reads the Parquet files; the CSV files are for people."""

    @abstractmethod
    def _page(self) -> str: ...

    @abstractmethod
    def _has_result(self) -> bool: ...

    @abstractmethod
    def _print(self) -> None: ...

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report as one self-contained page, also written to `path` if given."""
        page = self._page()
        if path is not None:
            write_text(path, page)
        return page

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a results folder. One that holds other files is refused unless `overwrite`."""
        with claim(folder, self.info["kind"], overwrite) as path:
            warn(self._write(path))

    def _write(self, folder: Path) -> list[str]:
        return write_results(folder, self.info, {**self._files(), REPORT: self._page()})

    def _deliver(self, folder: Path, options: CommonOptions, store: Store, progress: Progress) -> None:
        """At the end of a run."""
        progress.tell(self._write(folder))
        if options.prune:
            progress.say(store.prune())
        if options.open:
            progress.tell(open_report(folder / REPORT))

    def _description(self) -> dict[str, Any]:
        settings = [(label, text) for label, text in self.info["settings"]]
        return {"settings": settings, **{name: self.info[name] for name in ("notes", "command", "versions")}}
