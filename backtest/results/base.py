"""What results share: their page, figures and exports, and a folder to be saved in."""

import io
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

import reports
from backtest.errors import OptionError, warn
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.request.common import CommonOptions
from backtest.request.wording import for_python
from backtest.storage.folder import REPORT, Content, claim, write_results, write_text
from reports.rendering import Report, print_report

if TYPE_CHECKING:
    from reports.parts.outline import Outline


def open_report(path: Path) -> list[str]:
    """Open a page in the user's browser, and return what to say if there is none."""
    import webbrowser

    return [] if webbrowser.open(path.resolve().as_uri()) else [f"No browser was found to open {path}."]


@contextmanager
def refusing() -> Iterator[None]:
    """Raise a report's refusal, such as of an unknown figure, as the `OptionError` that users catch."""
    try:
        yield
    except reports.ReportError as error:
        raise OptionError(str(error)) from None


class Presented(ABC):
    """Whatever has a report: it can be printed, plotted and exported."""

    @abstractmethod
    def _report(self) -> "Report | Outline":
        """Return what the functions of `reports` take."""

    @abstractmethod
    def _sheets(self) -> dict[str, pd.DataFrame]:
        """Return the tables of the workbook, by the names of their sheets."""

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as one HTML page that needs no other file and no network.

        Parameters
        ----------
        path : str or path, optional
            A file to write the page to. One that exists is replaced.
        """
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
        """Draw one figure of the report with matplotlib.

        Parameters
        ----------
        name : str, optional
            The figure, such as "growth". By default the main one. An unknown name lists the names.
        size : int, optional
            The number of assets. By default the largest.
        estimators : list of str, optional
            The only estimators to draw. By default all.
        strategy : str, optional
            The strategy, if there are several. By default the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure, or `ax` if it was given
        """
        with refusing():
            report, strategy = self._plotted(name, strategy)
            return reports.plot(report, name, size=size, estimators=estimators, strategy=strategy, ax=ax)

    def _plotted(self, name: str | None, strategy: str | None) -> tuple["Report | Outline", str | None]:
        """Return the report that holds the figure, and the strategy to look for in it."""
        return self._report(), strategy

    def save_figures(self, folder: str | os.PathLike[str], format: str = "pdf") -> list[Path]:
        """Write every figure of the report to a file of its own, and return the files.

        Parameters
        ----------
        folder : str or path
            Where to write. It is made if it does not exist.
        format : {"pdf", "png", "svg"}, default "pdf"
            The kind of file.
        """
        with refusing():
            return reports.save_figures(self._report(), Path(folder).expanduser(), format)

    def to_latex(
        self,
        table: str | None = None,
        *,
        measures: Sequence[str] | None = None,
        estimators_in: Literal["rows", "columns"] | None = None,
    ) -> str:
        """Return one table as LaTeX, for the package booktabs.

        Parameters
        ----------
        table : str, optional
            The table, such as "weights" or "subperiods". By default the main one. An unknown name lists
            the names.
        measures : list of str, optional
            For a study, the columns of `summary` to show, such as ["SD", "AV", "CE", "SR"].
        estimators_in : {"rows", "columns"}, optional
            Where the estimators stand. By default in columns, if they fit.
        """
        with refusing():
            return reports.to_latex(self._report(), table, measures=measures, estimators_in=estimators_in)

    def to_markdown(self) -> str:
        """Return the verdict, the notes and the main tables as Markdown."""
        return reports.to_markdown(self._report())

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with a sheet for each table.

        Parameters
        ----------
        path : str or path
            The .xlsx file. One that exists is replaced.
        """
        with refusing():
            reports.write_excel(self._sheets(), Path(path).expanduser())

    def __str__(self) -> str:
        """Return what the command prints: one table, the warnings and the verdict."""
        from rich.console import Console

        text = io.StringIO()
        print_report(self._report(), Console(file=text, width=100, force_jupyter=False, color_system=None))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def _repr_html_(self) -> str:
        return reports.notebook_html(self._report())


class Results(Presented):
    """A study or a simulation: it has a report, and can be saved as a results folder."""

    info: dict[str, Any]

    @abstractmethod
    def _files(self) -> Mapping[str, Content]:
        """Return the tables by file name. `load` reads the Parquet files; the CSV files are for people."""

    @abstractmethod
    def _has_result(self) -> bool: ...

    @partial(for_python, switches=["overwrite"])
    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a results folder, which `load` opens again.

        Parameters
        ----------
        folder : str or path
            Where to write. If it holds another study, that is moved to earlier/ inside it.
        overwrite : bool, default False
            Write there even if the folder holds other files. Only those named like results are replaced.
        """
        with claim(folder, self.info["kind"], overwrite) as path:
            warn(self._write(path))

    def _write(self, folder: Path) -> list[str]:
        return write_results(folder, self.info, {**self._files(), REPORT: self.to_html()})

    def _deliver(self, folder: Path, options: CommonOptions, store: Cache, progress: Progress) -> None:
        """Finish a run: write its folder, and prune the cache or open the report if that was asked for."""
        progress.tell(self._write(folder))
        if options.prune:
            progress.say(store.prune())
        if options.open:
            progress.tell(open_report(folder / REPORT))

    def _description(self) -> dict[str, Any]:
        """Return what every report says about how its results were made."""
        return {
            "settings": [(topic, text) for topic, text in self.info["settings"]],
            "notes": self.info["notes"],
            "command": self.info["command"],
            "versions": self.info["versions"],
        }
