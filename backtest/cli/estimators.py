"""`covbench estimators` and `covbench check`."""

import inspect
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from backtest.cli import flags
from backtest.errors import OptionError

if TYPE_CHECKING:
    from backtest.engine.contender import Contender


def estimators(plugin: flags.Plugin = None) -> None:
    """List the estimators: their parameters, what they need, and their source."""
    from backtest.engine.lineup import PAPER
    from estimators import EstimatorError, names
    from estimators.plugins.files import Plugin
    from strategies.baselines import BASELINES

    for path in plugin or ():
        Plugin.read(path).load()
    for name, strategy in BASELINES.items():
        _show(name, f"{_first_line(strategy)} A baseline.")
    for name in names():
        try:
            _show(*_describe(name))
        except EstimatorError as error:  # one broken package must not hide the others
            _show(name, str(error))
    _show("paper", f"The group of {', '.join(PAPER)}.")
    _show("all", "The group of every built-in estimator and baseline that suits the data.")


def _show(call: str, text: str) -> None:
    from reports import plain

    width = min(shutil.get_terminal_size().columns, 110) - 4
    typer.secho(plain(call), bold=True)
    print(textwrap.indent(textwrap.fill(plain(text), max(width, 20), break_on_hyphens=False), "    "))


def _first_line(item: Any) -> str:
    return (item.__doc__ or "").strip().partition("\n")[0]


def _describe(name: str) -> tuple[str, str]:
    """How it is written with its defaults, and what it is."""
    from estimators import registry
    from estimators.builtin import BUILT_IN
    from estimators.plugins.files import origin_of
    from estimators.plugins.function import factor_use

    maker, plugin = registry.find(name), origin_of(name)
    parameters = registry.parameters_of(maker).items()
    listed = ", ".join(k if v is inspect.Parameter.empty else f"{k}={v!r}" for k, v in parameters)
    if name in BUILT_IN:
        needs_factors, source = maker()._factors_needed(), maker().source
    else:
        needs_factors = factor_use(getattr(maker, "fit", maker)) == "required"
        source = Path(plugin.path).name if plugin else maker.__module__
    parts = [_first_line(maker), needs_factors and "Needs --factors.", source and f"Source: {source}."]
    return f"{name}({listed})" if listed else name, " ".join(part for part in parts if part)


def check(
    target: Annotated[
        str, typer.Argument(metavar="FILE_OR_NAME", help="A plugin file, or an estimator's name.")
    ],
    plugin: flags.Plugin = None,
    fit_timeout: Annotated[float, typer.Option(help="Fail a fit that takes longer.", metavar="SECONDS")] = 60,
) -> None:
    """Try an estimator against the contract, and say what to mend. Exits with 1 if a trial fails."""
    from backtest.engine import guard
    from backtest.engine.lineup import Lineup
    from backtest.request.options import Options
    from estimators.plugins.files import Plugin

    options = Options.read({"plugin": plugin, "fit_timeout": fit_timeout})
    is_file = target.endswith(".py") or Path(target).is_file()
    lineup = Lineup(options, n_periods=60, n_factors=3).fill(
        Plugin.read(target).load() if is_file else target
    )
    contenders = [contender for contender in lineup.contenders if not contender.is_baseline]
    if not contenders:
        raise OptionError(
            f"{target} gives weights, not a covariance matrix. Name an estimator or a plugin file."
        )
    try:
        n_problems = sum(map(_try, contenders))
    finally:
        guard.release()
    print(f"{n_problems} to mend." if n_problems else "All trials passed.")
    if n_problems:
        raise typer.Exit(1)


def _try(contender: "Contender") -> int:
    from backtest.engine.guard import cause_of
    from estimators.plugins.contract import run_trials
    from reports import plain

    print(plain(contender.label))
    findings = list(run_trials(lambda window: contender.method.estimate(window).covariance.dense(), cause_of))
    for trial, problem in findings:
        print(f"  FAIL  {trial}: {plain(problem)}" if problem else f"  ok    {trial}")
    return sum(bool(problem) for _, problem in findings)
