"""A study's settings in words, as the report lists them. Each must be true of the portfolio that was held."""

from pathlib import Path
from typing import Any

import pandas as pd

from backtest.lineup.lineup import Lineup
from backtest.lineup.rows import IMPLIED_IR, Row
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.request.options import Options
from data_loaders.calendar.periods import NOUN
from data_loaders.messages import counted
from strategies.plugins.foreign import ForeignStrategy

#: A longer list of weights or limits is cut short. The command has it in full.
_LONGEST_TEXT = 120


def settings_in_words(
    inputs: Inputs, lineup: Lineup, market: Market, subsets: dict[int, int]
) -> list[list[str]]:
    """Return pairs of a topic and its text. `subsets` counts those of each size."""
    options = inputs.options
    unit = NOUN[inputs.panel.frequency]
    dates = pd.DatetimeIndex(market.earning_dates)
    windows = ", ".join(map(str, options.window))
    kind_of_window = "expanding from" if options.expanding else "rolling,"
    settings = {
        "Out of sample": f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} {unit}s",
        "Window": f"{kind_of_window} {windows} {unit}s",
        "Rebalancing": _rebalancing(inputs, unit),
        "Assets": "; ".join(_assets(market, size, count) for size, count in subsets.items()),
        "Returns": returns_used(inputs),
        "Constraints": _constraints(options, lineup.limits_act),
        "Costs": inputs.costs_in_words,
        "Risk aversion": f"{options.risk_aversion:g}, in the certainty equivalent",
    }
    settings |= _of_signal(options, lineup.rows(market.windows[:1]))
    settings |= _of_portfolio(options, unit, lineup.limits_act)
    binds_before = bool(inputs.limits.options) and not options.limits_after_scaling
    if options.portfolio is not None and lineup.limits_act and binds_before:
        settings["Portfolio"] += ", held as it is: the limits bind only the other strategies"
    settings |= _of_evaluation(options, unit)
    return [[topic, text] for topic, text in settings.items()]


def returns_used(inputs: Inputs) -> str:
    """Say whether a risk-free rate was subtracted from the returns, and which."""
    rate = inputs.options.risk_free
    if inputs.options.excess:
        return "excess returns, as given"
    if isinstance(rate, float):
        return f"in excess of a risk-free rate of {100 * rate:g}% a year"
    if isinstance(rate, str):
        return f"in excess of the risk-free rates in {_source(rate)}"
    if rate is not None:
        return "in excess of the risk-free rates that were given"
    if inputs.has_risk_free:
        return "in excess of RF"
    return "as given; no risk-free rate was subtracted"


def _source(value: Any) -> str:
    """Name an input: a file by its name alone, a text as it was typed, and a table as "as given"."""
    if not isinstance(value, str):
        return "as given"
    if len(value) > _LONGEST_TEXT and "=" in value:
        return f"{value[:_LONGEST_TEXT].rpartition(',')[0]}, and more"
    is_file = "=" not in value and value != "1/n"
    return Path(value).name if is_file else value


def _rebalancing(inputs: Inputs, unit: str) -> str:
    every = inputs.options.rebalance
    if isinstance(every, str):
        text = f"{every}, on the last {unit}"
    elif every > 1:
        text = f"every {every} {unit}s"
    else:
        return f"every {unit}"
    if inputs.rebalances_with_portfolio:
        text += ", and on the portfolio's own dates"
    return text


def _assets(market: Market, size: int, n_subsets: int) -> str:
    if size != market.full_size:
        return f"{counted(n_subsets, 'random subset')} of {size:,}"
    return f"all {size:,}" if size == len(market.assets) else f"the largest {size:,}"


def _constraints(options: Options, limits_act: bool) -> str:
    """List the limits that bind. A given portfolio is held as it is, so that `limits_act` is false."""
    kept = []
    scaled = []
    if limits_act:
        kept += ["long only"] if options.long_only else []
        scaled = _limits_on_sizes(options)
    if options.max_leverage is not None and (limits_act or options.target_vol):
        kept.append(f"gross leverage at most {options.max_leverage:g}")
    if not options.target_vol or not scaled:
        return ", ".join([*kept, *scaled]) or "none"
    # A target multiplies the weights. That keeps their signs, and the cap on leverage bounds the multiple.
    if options.limits_after_scaling:
        return f"{', '.join([*kept, *scaled])}, on the portfolio that is held after the scaling to the target"
    before = f"before the scaling to the target, {', '.join(scaled)}"
    return f"{', '.join(kept)}; {before}" if kept else before


def _limits_on_sizes(options: Options) -> list[str]:
    """List the limits that a portfolio can break when all its weights are multiplied."""
    bounds = {
        "weights at least": options.min_weight,
        "weights at most": options.max_weight,
        "turnover at most": options.max_turnover,
    }
    limits = [f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None]
    if options.group_limits:
        limits.append(f"groups within {options.group_limits}")
    if options.max_active is not None:
        limits.append(f"weights within {options.max_active:g} of the benchmark's")
    if options.active_group_limits:
        limits.append(f"groups less the benchmark's within {options.active_group_limits}")
    return limits


def _of_signal(options: Options, rows: list[Row]) -> dict[str, str]:
    """Name the signal if a row reads one. A plugin is not given momentum in place of it."""
    readers = [row for row in rows if "signal" in row.inputs]
    if readers and options.signal is not None:
        return {"Signal": _source(options.signal)}
    if any(row.aim == IMPLIED_IR or not isinstance(row.strategy.method, ForeignStrategy) for row in readers):
        return {"Signal": "momentum, since none was given"}
    return {}


def _of_portfolio(options: Options, unit: str, limits_act: bool) -> dict[str, str]:
    """Give the settings of the portfolio that show only in a study which uses them."""
    settings = {}
    if options.strategies is None and options.portfolio is None:
        settings["Strategy"] = "minimum variance"
    if options.lag:
        settings["Lag"] = f"each trade comes {counted(options.lag, unit)} after its window ends"
    if options.target_vol:
        forecast = "raw" if options.calibrate is False else "calibrated"
        settings["Volatility target"] = f"{100 * options.target_vol:g}% a year, by the {forecast} forecast"
    if options.portfolio is not None:
        settings["Portfolio"] = _source(options.portfolio)
    if limits_act and options.net_exposure != 1:
        when = " before the scaling to the target" if options.target_vol else ""
        settings["Net exposure"] = f"the weights sum to {options.net_exposure:g}{when}, and the rest is cash"
    if options.borrow_bps:
        fee = f"{options.borrow_bps:g} basis points a year"
        settings["Borrowing fee"] = f"{fee} on short positions and borrowed cash"
    return settings


def _of_evaluation(options: Options, unit: str) -> dict[str, str]:
    """Give the settings of the comparison that show only in a study which uses them."""
    settings = {}
    if options.benchmark is not None:
        settings["Benchmark"] = _source(options.benchmark)
    if options.benchmark_weights is not None:
        weights = _source(options.benchmark_weights)
        settings["Benchmark weights"] = f"{weights}; reset at each rebalancing, and free of costs"
    if options.aim is not None:
        settings["Ranked by"] = options.aim
    if options.horizon != (1,):
        settings["Horizons"] = f"{', '.join(map(str, options.horizon))} {unit}s"
    return settings
