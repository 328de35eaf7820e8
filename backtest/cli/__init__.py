"""The `covbench` command. Nothing heavy is imported until a command runs."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from backtest.cli.estimators import check, estimators, strategies
from backtest.cli.exits import with_exit_status
from backtest.cli.flags import Sectioned
from backtest.cli.inspect import inspect
from backtest.cli.report import report
from backtest.cli.run import run, simulate
from backtest.cli.weights import weights

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (run, simulate, inspect, weights, estimators, strategies, check, report):
    # Click would cut the summary to fit one line.
    _summary = (_command.__doc__ or "").partition("\n")[0]
    app.command(cls=Sectioned, short_help=_summary)(with_exit_status(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"covbench {version('covbench')}")
        raise typer.Exit


@app.callback()
def _covbench(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Which covariance estimator serves your portfolio best on your data, and is the difference real?"""


def main() -> None:
    """Run the command with the arguments of this process."""
    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot encode must not end a run
        sys.stdout.reconfigure(errors="backslashreplace")
    # Python's last sweep for cycles in the libraries' objects takes longer than a small study's fits.
    atexit.register(gc.freeze)
    app(prog_name="covbench")
