"""`covbench run`."""

from typing import Annotated, Any

import typer

from backtest.cli import flags
from backtest.cli.flags import EVALUATION, PORTFOLIO, RUNNING, WINDOW, option
from backtest.cli.reading import with_reading_flags
from backtest.cli.report import show


@with_reading_flags(factors=True)
def run(
    reading: dict[str, Any],
    data: Annotated[
        str | None,
        typer.Argument(
            metavar="[DATA]", help="Returns or prices: a file, a folder or french:NAME. Default: the demo."
        ),
    ] = None,
    estimators: flags.Estimators = None,
    plugin: flags.Plugin = None,
    factors: flags.Factors = None,
    excess: flags.Excess = False,
    sizes: Annotated[
        str | None, option("Portfolio sizes, such as 30,100. Default: all assets.", metavar="LIST")
    ] = None,
    subsets: Annotated[int | None, option("Random subsets of each size. Default 1.", metavar="N")] = None,
    seed: flags.Seed = None,
    preset: flags.Preset = None,
    standardize: flags.Standardize = None,
    window: flags.Window = None,
    rebalance: Annotated[
        str | None,
        option("Periods between trades. Default 1 month, 4 weeks or 21 days.", metavar="N", panel=WINDOW),
    ] = None,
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
    cost_bps: Annotated[
        float | None, option("The cost of one unit traded, in basis points.", metavar="X", panel=PORTFOLIO)
    ] = None,
    subperiods: Annotated[
        str | None,
        option(
            'A length in years, or "before=:2007,crisis=2008-01:2009-06".', metavar="TEXT", panel=EVALUATION
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        option(
            "What the tests compare with. Default 1/n, or else the first row.",
            metavar="NAME",
            panel=EVALUATION,
        ),
    ] = None,
    risk_aversion: Annotated[
        float | None, option("Gamma in the certainty equivalent. Default 1.", metavar="X", panel=EVALUATION)
    ] = None,
    out: flags.Out = "covbench-results",
    overwrite: flags.Overwrite = False,
    save_weights: Annotated[
        bool, option("Also write weights.parquet.", "--save-weights", panel=RUNNING)
    ] = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    fit_timeout: flags.FitTimeout = None,
) -> None:
    """Compare estimators by their minimum-variance portfolios, out of sample."""
    given = dict(locals())
    from backtest import compare

    show(compare(**given.pop("reading"), **given, progress=True), out)
