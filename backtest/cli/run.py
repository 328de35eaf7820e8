"""`covbench run` and `covbench simulate`."""

from typing import Annotated, Any

import typer

import backtest
from backtest.cli.flags import with_flags
from backtest.cli.report import show
from backtest.request.options import RUN
from backtest.simulation.options import SIMULATE


@with_flags(RUN)
def run(
    given: dict[str, Any],
    data: Annotated[
        str | None,
        typer.Argument(
            metavar="[DATA]", help="Returns or prices: a file, a folder or french:NAME. Default: the demo."
        ),
    ] = None,
) -> None:
    """Compare estimators by their portfolios, out of sample. The results go to covbench-results."""
    out = given.setdefault("out", "covbench-results")
    show(backtest.compare(data, **given, progress=True), out)


@with_flags(SIMULATE)
def simulate(given: dict[str, Any]) -> None:
    """Measure estimators against known covariance matrices. The results go to covbench-simulation."""
    out = given.setdefault("out", "covbench-simulation")
    show(backtest.simulate(**given, progress=True), out)
