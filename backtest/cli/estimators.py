"""`covbench estimators`, `covbench strategies` and `covbench check`."""

import inspect
import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from backtest.errors import OptionError

if TYPE_CHECKING:
    from backtest.request.options import Options
    from estimators.core.window import Window
    from estimators.plugins.catalogue import Registry
    from estimators.plugins.contract import Finding

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", help="A Python file that registers estimators or strategies.", metavar="FILE"),
]


def estimators(plugin: Plugins = None) -> None:
    """List the estimators: their parameters, what they need, and their source."""
    from backtest.lineup.lineup import PAPER, QUICK
    from estimators.registry import REGISTRY
    from strategies.rules.baselines import BASELINES

    _run(plugin)
    for name, baseline in BASELINES.items():
        _show(name, _first_line(baseline), "A baseline.", _needs(baseline.needs))
    _list(REGISTRY, _about_estimator)
    _show("stored('PATH', units=None)", "Covariance matrices or a factor model from files, with their dates.")
    _show("quick", f"The group of {', '.join(QUICK)}, for a first look.")
    _show("paper", f"The group of {', '.join(PAPER)}.")
    _show("all", "The group of every built-in estimator and baseline that suits the data.")


def strategies(plugin: Plugins = None) -> None:
    """List the strategies: their parameters, their aim, what they need, and their source."""
    from strategies.registry import REGISTRY

    _run(plugin)
    _list(REGISTRY, _about_strategy)


def _run(paths: Iterable[str | Path] | None) -> None:
    from estimators.plugins.files import Plugin

    for path in paths or ():
        Plugin.read(path).run()


def _list(registry: "Registry", about: Callable[[Any], list[str]]) -> None:
    """Each name as it is written with its defaults, and what it is."""
    from estimators import EstimatorError
    from estimators.plugins.files import origin_of

    for name in registry.names():
        try:
            maker, plugin = registry.find(name), origin_of(name, registry.kind)
        except EstimatorError as error:  # one broken package must not hide the others
            _show(name, str(error))
            continue
        parameters = registry.parameters_of(maker).items()
        listed = ", ".join(k if v is inspect.Parameter.empty else f"{k}={v!r}" for k, v in parameters)
        home = Path(plugin.path).name if plugin else maker.__module__
        source = maker.source if name in registry.built_in else home  # type: ignore[attr-defined]
        call = f"{name}({listed})" if listed else name
        _show(call, _first_line(maker), *about(maker), source and f"Source: {source}.")


def _about_estimator(maker: Any) -> list[str]:
    from estimators.plugins.function import asked_for

    if getattr(maker, "__module__", "").startswith("estimators."):
        return [_needs(["factors"] if maker()._factors_needed() else [])]
    return [_needs(["factors"] if asked_for(_callee(maker, "fit")).get("factors") == "required" else [])]


def _about_strategy(maker: Any) -> list[str]:
    from strategies.aims import AIMS
    from strategies.core.base import Strategy
    from strategies.plugins.foreign import ForeignStrategy, Promise

    if inspect.isclass(maker) and issubclass(maker, Strategy):
        strategy: Any = maker
    else:
        strategy = ForeignStrategy(Promise.of(maker).attach(partial(_callee(maker, "__call__"))), {})
    return [f"Ranked by {AIMS[strategy.aim].noun}.", _needs(strategy.needs - {"previous"})]


def _callee(maker: Any, method: str) -> Callable[..., Any]:
    """What a study would call, to be looked at without building an object."""
    return partial(getattr(maker, method), None) if inspect.isclass(maker) else maker


def _needs(flags: Iterable[str]) -> str:
    listed = " and ".join(f"--{flag}" for flag in sorted(flags))
    return listed and f"Needs {listed}."


def _first_line(item: Any) -> str:
    return (item.__doc__ or "").strip().partition("\n")[0]


def _show(call: str, *sentences: str) -> None:
    from reports import plain

    width, text = min(shutil.get_terminal_size().columns, 110) - 4, " ".join(filter(None, sentences))
    typer.secho(plain(call), bold=True)
    print(textwrap.indent(textwrap.fill(plain(text), max(width, 20), break_on_hyphens=False), "    "))


def check(
    target: Annotated[
        str, typer.Argument(metavar="FILE_OR_NAME", help="A plugin file, or an estimator or strategy.")
    ],
    plugin: Plugins = None,
    data: Annotated[
        str | None, typer.Option(help="Try it on these returns, with their names and dates.", metavar="FILE")
    ] = None,
    factors: Annotated[str | None, typer.Option(help="The factors for --data.", metavar="FILE")] = None,
    window: Annotated[int | None, typer.Option(help="How many periods of --data.", metavar="T")] = None,
    fit_timeout: Annotated[float, typer.Option(help="Fail a fit that takes longer.", metavar="SECONDS")] = 60,
) -> None:
    """Try an estimator or a strategy on its contract, and say what to mend. Exits with 1 if a trial fails."""
    from backtest.lineup import isolation
    from backtest.request.options import Options

    if data is None and (factors or window):
        raise OptionError("--factors and --window describe your own returns. Give those with --data FILE.")
    options = Options.read(
        {"plugin": plugin, "factors": factors, "window": window, "fit_timeout": fit_timeout}
    )
    try:
        n_problems = sum(_report(label, findings) for label, findings in _trials(target, data, options))
    finally:
        isolation.release()
    print(f"{n_problems} to mend." if n_problems else "All trials passed.")
    if n_problems:
        raise typer.Exit(1)


def _trials(target: str, data: str | None, options: "Options") -> Iterator[tuple[str, Iterable["Finding"]]]:
    """A name that is both an estimator and a strategy is tried as both."""
    from backtest.lineup.isolation import cause_of
    from backtest.lineup.lineup import Lineup
    from backtest.lineup.resolve import from_name, prepare_plugin
    from backtest.request.specs import Spec, parse_specs
    from estimators import names as estimator_names
    from estimators.plugins import contract as estimator_contract
    from estimators.plugins.files import Plugin
    from strategies import names as strategy_names
    from strategies.plugins import contract as strategy_contract

    _run(options.plugin)
    if target.endswith(".py") or Path(target).is_file():
        fitting, choosing = ([Spec(name, name, {}) for name in kind] for kind in Plugin.read(target).run())
    else:
        specs = parse_specs(target)
        choosing = [spec for spec in specs if spec.name in strategy_names()]
        fitting = [spec for spec in specs if spec not in choosing or spec.name in estimator_names()]
    own = _last_windows(data, options) if data else None
    n_factors = 3 if own is None else 0 if own[0].factors is None else own[0].factors.shape[1]
    lineup = Lineup(options, own[0].n_periods if own else 60, n_factors)
    for spec in fitting:
        lineup.add(spec.label)
    contenders = [contender for contender in lineup.contenders if not contender.is_baseline]
    if not (contenders or choosing):
        raise OptionError(f"{target!r} has nothing to check. Name an estimator, a strategy or a plugin file.")
    for contender in contenders:
        estimate, is_plugin = contender.method.estimate, not contender.is_built_in
        yield contender.label, estimator_contract.run_trials(estimate, cause_of, own, is_plugin)
    for spec in choosing:
        strategy = from_name(spec, "strategy")
        choose = prepare_plugin(strategy, "strategy", options, isolate=True).method.choose
        window = own[0] if own else None
        yield spec.label, strategy_contract.run_trials(choose, strategy.method.refusal, cause_of, window)


def _last_windows(data: str, options: "Options") -> tuple["Window", "Window"]:
    """The last window of a study on `data`, and an earlier one with the same assets."""
    import numpy as np

    from backtest.market.building import build_market
    from backtest.market.inputs import read_inputs
    from backtest.market.schedule import schedule

    inputs = read_inputs(data, options)
    market = build_market(inputs, schedule(inputs)[-13:], False, lambda *_: None)
    assets = np.flatnonzero(market.eligible[0] & market.eligible[-1])
    if len(market.starts) < 2 or len(assets) < 2:
        raise OptionError(f"{data} has too few returns for two windows of two assets. Shorten --window.")
    return market.window(len(market.starts) - 1, assets), market.window(0, assets)


def _report(label: str, findings: Iterable["Finding"]) -> int:
    from reports import plain

    print(plain(label))
    failures = 0
    for trial, problem, is_advice in findings:
        verdict = "ok" if not problem else "note" if is_advice else "FAIL"
        print(f"  {verdict:6}{trial}" + (f": {plain(problem)}" if problem else ""))
        failures += verdict == "FAIL"
    return failures
