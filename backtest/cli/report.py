"""`covbench report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import backtest
from backtest.errors import OptionError

if TYPE_CHECKING:
    from backtest.results.base import Results

#: The title of every page ends so, within its first bytes.
_SIGNATURE, _HEAD = " · covbench</title>".encode(), 8192


def report(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="The --out folder of a run. Several make a league.")
    ],
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The page. Default: DIR/report.html, or league.html for several."),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="What a league's ratios are to. Default: the studies'.")
    ] = None,
    figures: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="Also write each figure as pdf, png or svg: into DIR/figures, or beside a league's page.",
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a file that is no report.")] = False,
    open_it: Annotated[bool, typer.Option("--open", help="Open the page in a browser.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Print every table of the report.")] = False,
) -> None:
    """Rebuild the report from a results folder, or make one league page from several."""
    from backtest.results.base import open_report
    from backtest.storage.folder import REPORT
    from reports import plain
    from reports.rendering import print_report

    is_league = len(folders) > 1
    if baseline is not None and not is_league:
        raise OptionError("--baseline is for a league of several folders. Repeat one study's run with it.")
    results = backtest.league(folders, baseline=baseline) if is_league else backtest.load(folders[0])
    page = Path(out or ("league.html" if is_league else Path(folders[0], REPORT))).expanduser().absolute()
    _check_target(page, overwrite or not (out or is_league))
    lines = [f"Report: {page}"]
    if figures is not None:
        folder = page.with_name(f"{page.stem}-figures") if is_league else Path(folders[0], "figures")
        files = results.save_figures(folder, figures)
        lines.append(f"Figures: {len(files)} in {folder.expanduser().absolute()}")
    results.to_html(page)
    print_report(results._report(), verbose=verbose)
    print("", *map(plain, lines), sep="\n")
    for text in open_report(page) if open_it else []:
        print(plain(text), file=sys.stderr)


def _check_target(page: Path, overwrite: bool) -> None:
    if page.is_dir():
        raise OptionError(f"{page} is a folder. Give --out the name of a file, such as {page / 'page.html'}.")
    if not (parent := next(parent for parent in page.parents if parent.exists())).is_dir():
        raise OptionError(f"{parent} is a file, so nothing can be written into it. Choose another --out.")
    if page.exists() and not page.is_file():
        raise OptionError(f"{page} is not an ordinary file. Choose another --out.")
    if page.exists() and not overwrite and not _is_report(page):
        raise OptionError(f"{page} is not a covbench report. Choose another --out, or add --overwrite.")


def _is_report(page: Path) -> bool:
    with page.open("rb") as file:
        head = file.read(_HEAD)
    return head.lower().startswith(b"<!doctype html>") and _SIGNATURE in head


def show(results: "Results", folder: str, verbose: bool) -> None:
    """The answer, and where the report is."""
    from backtest.storage.folder import REPORT
    from reports import plain
    from reports.rendering import print_report

    print_report(results._report(), verbose=verbose)
    print(f"\nReport: {plain(str(Path(folder, REPORT).expanduser().absolute()))}")
