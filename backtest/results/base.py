"""What a study and a simulation share: a report, and a folder to be saved in."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import pandas as pd

from backtest.errors import warn
from backtest.results.folder import REPORT, claim, write_results, write_text


class Results(ABC):
    info: dict[str, Any]

    @abstractmethod
    def _files(self) -> dict[str, pd.DataFrame | None]:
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

    def _description(self) -> dict[str, Any]:
        settings = [(label, text) for label, text in self.info["settings"]]
        return {"settings": settings, **{name: self.info[name] for name in ("notes", "command", "versions")}}
