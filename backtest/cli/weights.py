"""`covbench weights`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from backtest.cli import flags
from backtest.cli.flags import option
from backtest.cli.reading import with_reading_flags
from backtest.errors import OptionError

_HEADER = "asset,weight"


@with_reading_flags(factors=True)
def weights(
    reading: dict[str, Any],
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="Returns or prices: a file, a folder or french:NAME.")
    ],
    estimator: Annotated[
        str, option('Such as lw or "poet(n_factors=3)".', "-e", "--estimator", "--estimators", metavar="NAME")
    ],
    plugin: flags.Plugin = None,
    factors: flags.Factors = None,
    excess: flags.Excess = False,
    standardize: flags.Standardize = None,
    window: flags.Window = None,
    expanding: flags.Expanding = False,
    start: flags.Start = None,
    end: flags.End = None,
    frequency: flags.Frequency = None,
    max_missing: flags.MaxMissing = None,
    min_history: flags.MinHistory = None,
    drop_suspect: flags.DropSuspect = False,
    universe: flags.Universe = None,
    caps: flags.Caps = None,
    largest: flags.Largest = None,
    long_only: flags.LongOnly = False,
    max_weight: flags.MaxWeight = None,
    max_leverage: flags.MaxLeverage = None,
    fit_timeout: flags.FitTimeout = None,
    out: Annotated[Path | None, option("Write the CSV here, not to standard output.", metavar="FILE")] = None,
    overwrite: Annotated[
        bool, option("Replace a file that is not a list of weights.", "--overwrite")
    ] = False,
) -> None:
    """The weights to hold after the last date, as CSV: asset,weight."""
    given = {name: value for name, value in locals().items() if name not in ("reading", "out", "overwrite")}
    import backtest
    from backtest.results.folder import write_text
    from reports import csv_text, plain

    if out is not None:
        _check_target(out.expanduser(), overwrite)
    held = backtest.weights(**reading, **given)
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
