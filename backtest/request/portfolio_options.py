"""The options that say what a portfolio must keep to, what it is measured against, and what it pays."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from backtest.request import named
from backtest.request import values as v
from backtest.request.data_options import DataOptions
from backtest.request.declaration import option
from backtest.request.groups import read_group_limits

# The headings in the command's help.
PORTFOLIO = "Portfolio"
BENCHMARK = "Benchmark"
COSTS = "Costs and cash"


@dataclass(frozen=True)
class PortfolioOptions(DataOptions):
    """The second part of `Options`: the limits, the benchmark and the costs."""

    long_only: bool = option(False, v.switch, None, "Allow no short sales.", PORTFOLIO)
    min_weight: float | None = option(
        None, partial(v.number, low=-math.inf), "X", "The smallest weight, such as -0.05.", PORTFOLIO
    )
    max_weight: float | None = option(None, v.positive, "X", "The largest weight, such as 0.1.", PORTFOLIO)
    max_leverage: float | None = option(
        None, v.positive, "X", "The largest sum of absolute weights: 1.6 is 130/30.", PORTFOLIO
    )
    max_turnover: float | None = option(
        None,
        v.not_negative,
        "X",
        "The most to trade at a rebalancing: purchases plus sales, as a fraction of the capital.",
        PORTFOLIO,
    )
    net_exposure: float = option(
        1.0,
        partial(v.fraction, most=10, signed=True),
        "X",
        "The sum of the weights; the rest is cash. Default 1, and 0 is a neutral book.",
        PORTFOLIO,
    )
    groups: Any = option(
        None,
        v.source,
        "FILE",
        "Rows of asset,group. Several columns, such as sector and country, may overlap.",
        PORTFOLIO,
    )
    group_limits: str | None = option(
        None,
        read_group_limits,
        "TEXT",
        'Bounds on groups or single assets, such as "Energy=0.05:0.1,GLD=:0.05,*=:0.25".',
        PORTFOLIO,
    )
    signal: Any = option(
        None,
        v.source,
        "FILE",
        "Scores for mean-variance and markowitz, dates by assets; higher is better. Default: momentum.",
        PORTFOLIO,
    )
    budgets: Any = option(
        None,
        v.source,
        "FILE",
        "Shares of the risk for risk-parity: rows of asset,budget or group,budget. Default: equal.",
        PORTFOLIO,
    )
    portfolio: Any = option(
        None, v.source, "FILE", "Forecast the risk of these weights: [date,]asset,weight.", PORTFOLIO
    )
    target_vol: float | None = option(
        None,
        partial(v.fraction, most=1),
        "X",
        "Scale the weights to this SD a year, such as 0.1. The rest is cash.",
        PORTFOLIO,
    )
    #: None: a target is calibrated. `weights` then calibrates in the command, and not in Python.
    calibrate: bool | None = option(
        None,
        v.switch,
        None,
        "Correct the risk forecast by its past errors. Default: on for --target-vol and the weights command.",
        PORTFOLIO,
        flags=("--calibrate/--no-calibrate",),
    )
    limits_after_scaling: bool = option(
        False, v.switch, None, "With --target-vol, the limits bind on the portfolio that is held.", PORTFOLIO
    )

    benchmark: Any = option(
        None, v.source, "COLUMN_OR_FILE", "The returns of an index to track and compare with.", BENCHMARK
    )
    benchmark_weights: Any = option(
        None,
        named.read_benchmark_weights,
        "WEIGHTS",
        'cap-weighted, 1/n, "SPY=0.6,AGG=0.4", or a file of [date,]asset,weight. '
        "Risk is then measured against these weights, which also give the benchmark's returns.",
        BENCHMARK,
        reads_file=True,
    )
    max_active: float | None = option(
        None,
        partial(v.fraction, most=0.999),
        "X",
        "The most by which a weight may differ from the benchmark's, such as 0.02.",
        BENCHMARK,
    )
    active_group_limits: str | None = option(
        None,
        read_group_limits,
        "TEXT",
        "Bounds on the groups' weights less the benchmark's, such as \"*=-0.02:0.02\".",
        BENCHMARK,
    )

    #: One number, or else a text, a file or a table. The market has the cost of each asset.
    cost_bps: Any = option(
        0.0,
        named.read_costs,
        "BPS",
        'The cost of a unit traded, in basis points: 10, "SPY=1,Bonds=3,*=10" by asset or group, '
        "or a file of [date,]asset,bps. Default 0.",
        COSTS,
        reads_file=True,
    )
    borrow_bps: float = option(
        0.0,
        named.basis_points,
        "BPS",
        "The fee on short positions and borrowed cash, in basis points a year. Default 0.",
        COSTS,
    )
    risk_free: Any = option(
        None,
        named.read_rate,
        "RATE",
        "What cash earns a year, such as 0.03, or a file of date,rate. Default: the factors' RF, or else 0.",
        COSTS,
        reads_file=True,
    )
