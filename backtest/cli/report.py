"""`covbench report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from backtest.results.base import Results


def report(folder: Annotated[str, typer.Argument(metavar="DIR", help="The --out folder of a run.")]) -> None:
    """Rebuild the report from a results folder."""
    from backtest import load
    from backtest.results.folder import REPORT

    results = load(folder)
    results.to_html(Path(folder, REPORT))
    show(results, folder)


def show(results: "Results", folder: str) -> None:
    """The ranked table, and where the report is."""
    from backtest.results.folder import REPORT
    from reports import plain

    results._print()
    print(f"\nReport: {plain(str(Path(folder, REPORT).expanduser().absolute()))}")
