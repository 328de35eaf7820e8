"""`covbench weights`."""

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
    """The weights to hold after the last date, with their risk and the trades. As CSV: asset,weight,..."""
    from backtest.storage.folder import write_text
    from backtest.today.advise import advise
    from reports import csv_text, plain
    from reports.findings.advice import advice_lines, advice_table, print_advice

    given = {"calibrate": True} | with_config(
        given | {"data": data, "estimators": estimator}, ["data", *RUN, *WEIGHTS]
    )
    for flag, target in (("--out", out), ("--covariance-out", given.get("covariance_out"))):
        if target is not None:
            _check_target(flag, Path(target).expanduser(), overwrite)
    if out is not None and out.resolve() == Path(given.get("covariance_out", "")).resolve():
        raise OptionError("--out and --covariance-out are the same file. Give each its own.")
    held = advise(given, progress=sys.stderr.isatty())
    table, verbose = advice_table(held), bool(given.get("verbose"))
    if out is not None:
        print(f"Wrote {len(held):,} weights to {plain(str(write_text(out, csv_text(table))))}")
    elif sys.stdout.isatty():
        print_advice(table, verbose)
    else:  # for a program, so only the last bits' noise is rounded off
        print(csv_text(table.assign(asset=table["asset"].map(plain)).round(12)), end="")
    sys.stdout.flush()
    print(*advice_lines(held, verbose), sep="\n", file=sys.stderr)


def _check_target(flag: str, path: Path, overwrite: bool) -> None:
    """A file of the same kind may be replaced."""
    if path.is_dir():
        raise OptionError(f"{flag} {path} is a folder. Name a file, such as {path.name}.csv.")
    if path.is_file() and not overwrite:
        with path.open(errors="replace") as file:
            head, first = (file.readline(10_000).strip().split(",") for _ in range(2))
        second = "weight" if flag == "--out" else first[0]
        if head not in ([""], ["asset", second, *head[2:]]):
            kind = "a list of weights" if flag == "--out" else "a covariance matrix"
            raise OptionError(f"{path} exists and is not {kind}. Choose another {flag}, or add --overwrite.")
