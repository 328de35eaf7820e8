"""What results share: their page, figures and exports, and a folder to be saved in."""

import io
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

import reports
from backtest.errors import OptionError, warn
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.request.options import CommonOptions
from backtest.storage.folder import REPORT, claim, write_results, write_text
from reports.rendering import Report, print_report


def open_report(path: Path) -> list[str]:
    """In the user's browser. Returns what to say if there is none."""
    import webbrowser

    return [] if webbrowser.open(path.resolve().as_uri()) else [f"No browser was found to open {path}."]


@contextmanager
def refusing() -> Iterator[None]:
    try:
        yield
    except reports.ReportError as error:
        raise OptionError(str(error)) from None


class Presented(ABC):
    """Whatever has a report."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def _sheets(self) -> dict[str, pd.DataFrame]:
        """The tables of its workbook."""

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report as one self-contained page, also written to `path` if given."""
        page = reports.page_html(self._report())
        if path is not None:
            write_text(path, page)
        return page

    def plot(
        self,
        name: str | None = None,
        *,
        size: int | None = None,
        estimators: Iterable[str] | None = None,
        strategy: str | None = None,
        ax: Any = None,
    ) -> Any:
        """A figure of the report: by default the main one, at the largest size, under the first strategy.

        Returns a new matplotlib Figure or, if one is given, `ax`. An unknown name lists the names.
        """
        with refusing():
            report, strategy = self._plotted(name, strategy)
            return reports.plot(report, name, size=size, estimators=estimators, strategy=strategy, ax=ax)

    def _plotted(self, name: str | None, strategy: str | None) -> tuple[Report, str | None]:
        """The report that holds the figure, and the strategy to look for in it."""
        return self._report(), strategy

    def save_figures(self, folder: str | os.PathLike[str], format: str = "pdf") -> list[Path]:
        """Write every figure into `folder` as "pdf", "png" or "svg". Returns the files."""
        with refusing():
            return reports.save_figures(self._report(), Path(folder).expanduser(), format)

    def to_latex(self, table: str | None = None) -> str:
        """A table for booktabs, by default the main one. An unknown name lists the names."""
        with refusing():
            return reports.to_latex(self._report(), table)

    def to_markdown(self) -> str:
        """The verdict, the notes and the ranked tables."""
        return reports.to_markdown(self._report())

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with a sheet for each table."""
        with refusing():
            reports.write_excel(self._sheets(), Path(path).expanduser())

    def __str__(self) -> str:
        """What the command prints: one table, the warnings and the verdict."""
        from rich.console import Console

        text = io.StringIO()
        print_report(self._report(), Console(file=text, width=100, force_jupyter=False, color_system=None))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def _repr_html_(self) -> str:
        return reports.notebook_html(self._report())


class Results(Presented):
    info: dict[str, Any]

    @abstractmethod
    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        """The tables by file name. `load` reads the Parquet files; the CSV files are for people."""

    @abstractmethod
    def _has_result(self) -> bool: ...

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a results folder. One that holds other files is refused unless `overwrite`."""
        with claim(folder, self.info["kind"], overwrite) as path:
            warn(self._write(path))

    def _write(self, folder: Path) -> list[str]:
        return write_results(folder, self.info, {**self._files(), REPORT: self.to_html()})

    def _deliver(self, folder: Path, options: CommonOptions, store: Cache, progress: Progress) -> None:
        """At the end of a run."""
        progress.tell(self._write(folder))
        if options.prune:
            progress.say(store.prune())
        if options.open:
            progress.tell(open_report(folder / REPORT))

    def _description(self) -> dict[str, Any]:
        settings = [(label, text) for label, text in self.info["settings"]]
        return {"settings": settings, **{name: self.info[name] for name in ("notes", "command", "versions")}}
