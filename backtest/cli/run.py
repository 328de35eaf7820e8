"""`covbench run` and `covbench simulate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import backtest
from backtest.cli.flags import with_flags
from backtest.cli.report import show
from backtest.request.config import with_config
from backtest.request.options import RUN
from backtest.request.values import switch
from backtest.simulation.options import SIMULATE

if TYPE_CHECKING:
    from backtest.results.base import Results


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
    config = given.get("config")  # it is passed on, since a rerun is compared with the study beside it
    given = {"out": "covbench-results"} | with_config(given | {"data": data}, ["data", *RUN])
    _finish(backtest.compare(**given, config=config, progress=True), given)


@with_flags(SIMULATE)
def simulate(given: dict[str, Any]) -> None:
    """Measure estimators against known covariance matrices. The results go to covbench-simulation."""
    given = {"out": "covbench-simulation"} | with_config(given, SIMULATE)
    _finish(backtest.simulate(**given, progress=True), given)


def _finish(results: "Results", given: dict[str, Any]) -> None:
    """Print the verdict, and end with status 1 if no row has a result."""
    show(results, given["out"], switch("verbose", given.get("verbose", False)))
    if not results._has_result():
        typer.echo("Error: no row gave a result. The causes stand above, and in the report.", err=True)
        raise typer.Exit(1)
