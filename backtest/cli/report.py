"""`covbench report`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import backtest
from backtest.errors import OptionError

if TYPE_CHECKING:
    from backtest.results.base import Presented, Results

#: The title of every page ends so, within its first bytes.
_SIGNATURE = " · covbench</title>".encode()
_FIRST_BYTES = 8192
#: Most file systems allow 255 bytes in a name.
_LONGEST_STEM = 100


def report(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="The --out folder of a run. Several make a league.")
    ],
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The page. Default: DIR/report.html, DIR/performance-NAME.html for a row, or league.html.",
        ),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="What a league's ratios are to. Default: the studies'.")
    ] = None,
    figures: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="Also write each figure as pdf, png or svg: into DIR/figures, or beside a row's or a "
            "league's page.",
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a file that is no report.")] = False,
    open_it: Annotated[bool, typer.Option("--open", help="Open the page in a browser.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Print every table of the report.")] = False,
    row: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write the performance report of this estimator's row.")
    ] = None,
    strategy: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --row: its strategy, if there are several.")
    ] = None,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="With --row: its number of assets, if there are several.")
    ] = None,
    window: Annotated[
        int | None, typer.Option(metavar="T", help="With --row: its window, if there are several.")
    ] = None,
    subset: Annotated[
        int | None, typer.Option(metavar="K", help="With --row: its subset, from 0, if there are several.")
    ] = None,
) -> None:
    """Rebuild a folder's report, write one row's performance report, or make a league of several folders."""
    from backtest.results.base import open_report
    from backtest.storage.folder import REPORT
    from reports import plain
    from reports.rendering import print_report

    narrowing = {"strategy": strategy, "size": size, "window": window, "subset": subset}
    narrowing = {name: value for name, value in narrowing.items() if value is not None}
    _check_flags(len(folders), baseline, row, narrowing)
    results: Presented
    if len(folders) > 1:
        results = backtest.league(folders, baseline=baseline)
        usual_page = Path("league.html")
    elif row is not None:
        results = _performance(folders[0], row, narrowing)
        usual_page = Path(folders[0], _page_of_row(row, narrowing))
    else:
        results = backtest.load(folders[0])
        usual_page = Path(folders[0], REPORT)
    is_folders_own = len(folders) == 1 and row is None
    page = Path(out or usual_page).expanduser().absolute()
    _check_target(page, overwrite or (is_folders_own and not out))
    lines = [f"Report: {page}"]
    if figures is not None:
        folder = Path(folders[0], "figures") if is_folders_own else page.with_name(f"{page.stem}-figures")
        files = results.save_figures(folder, figures)
        lines.append(f"Figures: {len(files)} in {folder.expanduser().absolute()}")
    results.to_html(page)
    print_report(results._report(), verbose=verbose)
    print("", *map(plain, lines), sep="\n")
    if open_it:
        for text in open_report(page):
            print(plain(text), file=sys.stderr)


def _check_flags(n_folders: int, baseline: str | None, row: str | None, narrowing: dict[str, Any]) -> None:
    """Refuse a flag that would do nothing."""
    if baseline is not None and n_folders == 1:
        raise OptionError("--baseline is for a league of several folders. Repeat one study's run with it.")
    if row is not None and n_folders > 1:
        raise OptionError("--row is for one folder, and several make a league. Give one folder.")
    if narrowing and row is None:
        flags = " and ".join(f"--{name}" for name in narrowing)
        raise OptionError(f"Without --row there is no use for {flags}. Add --row NAME, such as --row lw.")


def _performance(folder: str, row: str, narrowing: dict[str, Any]) -> "Presented":
    study = backtest.load(folder)
    if not isinstance(study, backtest.Study):
        raise OptionError(f"{folder} holds a simulation, which has no portfolios. Leave out --row.")
    return study.performance(row, **narrowing)


def _page_of_row(row: str, narrowing: dict[str, Any]) -> str:
    """Name the file by all that was given, in characters that every file system takes."""
    from backtest.storage.folder import ROW_PAGE

    words = [ROW_PAGE, row]
    for name, value in narrowing.items():
        words.append(value if name == "strategy" else f"{name}{value}")
    stem = re.sub(r"[^\w.]+", "-", "-".join(words)).strip("-.")
    return f"{stem[:_LONGEST_STEM]}.html"


def _check_target(page: Path, overwrite: bool) -> None:
    """Refuse a page that cannot be written, or that would replace a file of the user's."""
    if page.is_dir():
        raise OptionError(f"{page} is a folder. Give --out the name of a file, such as {page / 'page.html'}.")
    for parent in page.parents:
        if parent.exists() and not parent.is_dir():
            raise OptionError(f"{parent} is a file, so nothing can be written into it. Choose another --out.")
    if page.exists() and not page.is_file():
        raise OptionError(f"{page} is not an ordinary file. Choose another --out.")
    if page.exists() and not overwrite and not _is_report(page):
        raise OptionError(f"{page} is not a covbench report. Choose another --out, or add --overwrite.")


def _is_report(page: Path) -> bool:
    with page.open("rb") as file:
        head = file.read(_FIRST_BYTES)
    return head.lower().startswith(b"<!doctype html>") and _SIGNATURE in head


def show(results: "Results", folder: str, verbose: bool) -> None:
    """Print the verdict of a run, and where its report is."""
    from backtest.storage.folder import REPORT
    from reports import plain
    from reports.rendering import print_report

    print_report(results._report(), verbose=verbose)
    page = Path(folder, REPORT).expanduser().absolute()
    print(f"\nReport: {plain(str(page))}")
