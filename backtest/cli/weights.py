"""`covbench weights`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from backtest.cli.flags import with_flags
from backtest.errors import OptionError
from backtest.request.options import WEIGHTS

_HEADER = "asset,weight"


@with_flags(WEIGHTS)
def weights(
    given: dict[str, Any],
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="Returns or prices: a file, a folder or french:NAME.")
    ],
    estimator: Annotated[
        str, typer.Option("-e", "--estimator", "--estimators", metavar="NAME", help="Such as lw or blend.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the CSV here, not to standard output.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that is not a list of weights.")
    ] = False,
) -> None:
    """The weights to hold after the last date, as CSV: asset,weight."""
    import backtest
    from backtest.results.folder import write_text
    from reports import csv_text, plain

    if out is not None:
        _check_target(out.expanduser(), overwrite)
    held = backtest.weights(data, estimator, **given)
    for note in held.attrs["notes"]:
        print(plain(note), file=sys.stderr)
    if out is None:
        print(csv_text(held.rename(index=plain).reset_index()), end="")
    else:
        print(f"Wrote {len(held):,} weights to {plain(str(write_text(out, csv_text(held.reset_index()))))}")


def _check_target(out: Path, overwrite: bool) -> None:
    if out.is_dir():
        raise OptionError(f"--out {out} is a folder. Name a file, such as weights.csv.")
    if out.is_file() and not overwrite:
        with out.open(errors="replace") as file:
            if file.readline(100).strip() not in (_HEADER, ""):
                raise OptionError(
                    f"{out} exists and is not a list of weights. Choose another --out, or add --overwrite."
                )
