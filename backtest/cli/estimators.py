"""`covbench estimators`, `covbench strategies` and `covbench check`.

Each function imports what it needs, so that `covbench --help` starts at once.
"""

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
    from backtest.request.specs import Spec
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

    _load_plugins(plugin)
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

    _load_plugins(plugin)
    _list(REGISTRY, _about_strategy)


def _load_plugins(paths: Iterable[str | Path] | None) -> None:
    from estimators.plugins.files import Plugin

    for path in paths or ():
        Plugin.read(path).run()


def _list(registry: "Registry", about: Callable[[Any], list[str]]) -> None:
    """Print each name as it is written with its defaults, and what it is."""
    from estimators import EstimatorError

    for name in registry.names():
        try:
            maker = registry.find(name)
        except EstimatorError as error:  # One broken package must not hide the others.
            _show(name, str(error))
            continue
        call = _as_call(name, registry.parameters_of(maker))
        _show(call, _first_line(maker), *about(maker), _source(registry, name, maker))


def _as_call(name: str, defaults: dict[str, Any]) -> str:
    arguments = []
    for parameter, default in defaults.items():
        is_required = default is inspect.Parameter.empty
        arguments.append(parameter if is_required else f"{parameter}={default!r}")
    return f"{name}({', '.join(arguments)})" if arguments else name


def _source(registry: "Registry", name: str, maker: Any) -> str:
    """Name the article of a built-in method, or else the file or the module that the code is in."""
    from estimators.plugins.files import origin_of

    plugin = origin_of(name, registry.kind)
    if name in registry.built_in:
        source = maker.source
    elif plugin is not None:
        source = Path(plugin.path).name
    else:
        source = maker.__module__
    return f"Source: {source}." if source else ""


def _about_estimator(maker: Any) -> list[str]:
    from estimators.plugins.function import asked_for

    if getattr(maker, "__module__", "").startswith("estimators."):
        needs_factors = maker()._factors_needed() > 0
    else:
        needs_factors = asked_for(_callee(maker, "fit")).get("factors") == "required"
    return [_needs(["factors"])] if needs_factors else []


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
    """Return what a study would call, so that it can be looked at without building an object."""
    return partial(getattr(maker, method), None) if inspect.isclass(maker) else maker


def _needs(options: Iterable[str]) -> str:
    flags = [f"--{option.replace('_', '-')}" for option in sorted(options)]
    if not flags:
        return ""
    alternative = " The benchmark may also be given by --benchmark-weights." if "--benchmark" in flags else ""
    return f"Needs {' and '.join(flags)}.{alternative}"


def _first_line(item: Any) -> str:
    return (item.__doc__ or "").strip().partition("\n")[0]


def _show(call: str, *sentences: str) -> None:
    """Print the call in bold, and below it those of the sentences that are not empty."""
    from reports import plain

    width = min(shutil.get_terminal_size().columns, 110) - 4
    text = " ".join(filter(None, sentences))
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
    n_problems = 0
    try:
        for label, findings in _trials(target, data, options):
            n_problems += _report(label, findings)
    finally:
        isolation.release()
    print(f"{n_problems} to mend." if n_problems else "All trials passed.")
    if n_problems:
        raise typer.Exit(1)


def _trials(target: str, data: str | None, options: "Options") -> Iterator[tuple[str, Iterable["Finding"]]]:
    """Yield the label and the findings of each estimator and strategy that `target` stands for."""
    from backtest.lineup.isolation import cause_of
    from backtest.lineup.lineup import Lineup
    from backtest.lineup.resolve import from_name, prepare_plugin
    from estimators.plugins import contract as estimator_contract
    from strategies.plugins import contract as strategy_contract

    _load_plugins(options.plugin)
    fitting, choosing = _estimators_and_strategies(target)
    own = _last_windows(data, options) if data else None
    shown = own[0] if own else estimator_contract.trial_window(estimator_contract.FEW)
    n_factors = 0 if shown.factors is None else shown.factors.shape[1]
    lineup = Lineup(options, shown.n_periods, n_factors)
    for spec in fitting:
        lineup.add(spec.label)
    contenders = [contender for contender in lineup.contenders if not contender.has_no_matrix]
    if not (contenders or choosing):
        raise OptionError(f"{target!r} has nothing to check. Name an estimator, a strategy or a plugin file.")
    for contender in contenders:
        estimate = contender.method.estimate
        is_plugin = not contender.is_built_in
        yield contender.label, estimator_contract.run_trials(estimate, cause_of, own, is_plugin)
    for spec in choosing:
        strategy = from_name(spec, "strategy")
        choose = prepare_plugin(strategy, "strategy", options, isolate=True).method.choose
        window = own[0] if own else None
        yield spec.label, strategy_contract.run_trials(choose, strategy.method.refusal, cause_of, window)


def _estimators_and_strategies(target: str) -> tuple[list["Spec"], list["Spec"]]:
    """Sort what a file registers, or what a text names. A name that is of both kinds is in both lists."""
    from backtest.request.specs import Spec, parse_specs
    from estimators import names as estimator_names
    from estimators.plugins.files import Plugin
    from strategies import names as strategy_names

    if target.endswith(".py") or Path(target).is_file():
        registered = Plugin.read(target).run()
        fitting = [Spec(name, name, {}) for name in registered.estimators]
        choosing = [Spec(name, name, {}) for name in registered.strategies]
        return fitting, choosing
    specs = parse_specs(target)
    choosing = [spec for spec in specs if spec.name in strategy_names()]
    fitting = [spec for spec in specs if spec not in choosing or spec.name in estimator_names()]
    return fitting, choosing


def _last_windows(data: str, options: "Options") -> tuple["Window", "Window"]:
    """Return the last window of a study on `data`, and an earlier one with the same assets."""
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
    """Print a line for each trial, and return how many failed."""
    from reports import plain

    print(plain(label))
    n_failures = 0
    for trial, problem, is_advice in findings:
        if not problem:
            print(f"  ok    {trial}")
        elif is_advice:
            print(f"  note  {trial}: {plain(problem)}")
        else:
            print(f"  FAIL  {trial}: {plain(problem)}")
            n_failures += 1
    return n_failures
