"""`covbench weights`."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from backtest.cli.flags import with_flags
from backtest.errors import OptionError
from backtest.request.config import with_config
from backtest.request.options import RUN, WEIGHTS


@with_flags(WEIGHTS)
def weights(
    given: dict[str, Any],
    data: Annotated[
        str | None, typer.Argument(metavar="DATA", help="Returns or prices: a file, a folder or french:NAME.")
    ] = None,
    estimator: Annotated[
        str | None, typer.Option("-e", "--estimator", "--estimators", metavar="NAME", help="Such as lw.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the CSV here, not to standard output.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a file of another kind.")] = False,
) -> None:
    """Give the weights to hold after the last date, with their risk and the trades, as CSV."""
    from backtest.storage.folder import write_text
    from backtest.today.advise import advise
    from reports import csv_text, plain
    from reports.findings.advice import advice_lines, advice_table

    given = with_config(given | {"data": data, "estimators": estimator}, ["data", *RUN, *WEIGHTS])
    given.setdefault("calibrate", True)
    verbose = bool(given.get("verbose"))
    _check_targets(out, given.get("covariance_out"), given.get("json"), overwrite)

    result = advise(given, progress=sys.stderr.isatty())
    table = advice_table(result)
    if out is not None:
        path = write_text(out, csv_text(table))
        print(f"Wrote {len(result):,} weights to {plain(path)}")
    elif sys.stdout.isatty():
        from reports.terminal.advice import print_advice

        print_advice(table, verbose)
    else:  # for a program, so only the noise in the last bits is rounded off
        table["asset"] = table["asset"].map(plain)
        _print_as_utf8(csv_text(table.round(12)))
    sys.stdout.flush()
    print(*advice_lines(result, verbose), sep="\n", file=sys.stderr)


def _print_as_utf8(text: str) -> None:
    """Print what is going into a file or a pipe, where a code page would garble the assets' names."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    print(text, end="")


def _check_targets(
    out: Path | None, covariance_out: str | None, json_out: str | None, overwrite: bool
) -> None:
    """Refuse, before any work, to write twice to one file or over a file of another kind."""
    targets = [
        ("--out", out, "a list of weights", _holds_weights),
        ("--covariance-out", covariance_out, "a covariance matrix", _holds_a_matrix),
        ("--json", json_out, "the JSON of earlier weights", _holds_our_json),
    ]
    flags_by_path: dict[Path, str] = {}
    for flag, target, kind, is_of_that_kind in targets:
        if target is None:
            continue
        path = Path(target).expanduser()
        if path.is_dir():
            raise OptionError(f"{flag} {path} is a folder. Name a file in it, or elsewhere.")
        has_content = path.is_file() and path.stat().st_size > 0
        if has_content and not overwrite and not is_of_that_kind(path):
            raise OptionError(f"{path} exists and is not {kind}. Choose another {flag}, or add --overwrite.")
        first_flag = flags_by_path.setdefault(path.resolve(), flag)
        if first_flag != flag:
            raise OptionError(f"{first_flag} and {flag} are the same file. Give each its own.")


def _first_cells(path: Path) -> tuple[list[str], str]:
    """Return the first two cells of a CSV file's header, and the first cell below them."""
    with path.open(encoding="utf-8", errors="replace") as file:
        header = file.readline().strip().split(",")
        first_row = file.readline().split(",")
    return header[:2], first_row[0]


def _holds_weights(path: Path) -> bool:
    header, _ = _first_cells(path)
    return header == ["asset", "weight"]


def _holds_a_matrix(path: Path) -> bool:
    header, first_asset = _first_cells(path)
    return header == ["asset", first_asset]


def _holds_our_json(path: Path) -> bool:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except ValueError:
        return False
    return isinstance(content, dict) and {"weights", "notes"} <= content.keys()
