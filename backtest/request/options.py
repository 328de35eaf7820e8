"""The options of a study: one frozen, validated object for the command line and the Python call."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from backtest.errors import OptionError
from backtest.request import ceilings, named
from backtest.request import values as v
from backtest.request.common import RUNNING, CommonOptions
from backtest.request.conflicts import refuse_conflicts
from backtest.request.declaration import declared, option, read_all
from backtest.request.frequencies import USUAL, read_frequency, read_interval
from backtest.request.groups import read_group_limits
from backtest.request.reading import READING
from backtest.request.subperiods import read_subperiods
from strategies.aims import CHOOSABLE_AIMS

# The headings in the command's help.
DATES = "Dates and window"
ASSETS = "Who may be held"
PORTFOLIO = "Portfolio"
BENCHMARK = "Benchmark"
COSTS = "Costs and cash"
EVALUATION = "Evaluation"

_PAPER: dict[str, Any] = {"sizes": (30, 50, 100, 200), "subsets": 100, "standardize": True}


def _aim(name: str, value: Any) -> str:
    """Read an aim, whatever its case, and with hyphens or underscores."""
    for aim in CHOOSABLE_AIMS:
        if aim.lower() == str(value).strip().lower().replace("-", "_"):
            return aim
    raise OptionError(f"{v.flag(name)} must be one of {', '.join(CHOOSABLE_AIMS)}, not {value!r}.")


@dataclass(frozen=True)
class Options(CommonOptions):
    """The options of a study. `for_data` settles `window`, `rebalance`, `max_missing` and `sizes`."""

    strategies: Any = option(
        None,
        v.as_given,
        "LIST...",
        "Of min-variance (the default), risk-parity, max-diversification, hrp, min-tracking, markowitz "
        'and "mean-variance(risk=0.04)".',
        flags=("-s", "--strategies", "--strategy"),
    )
    factors: Any = option(
        None,
        v.source,
        "FILE",
        "The returns of Mkt-RF, SMB, HML and RF in each period: a file, or french to download them.",
    )
    excess: bool = option(False, v.switch, None, "The returns are already in excess of the risk-free rate.")
    subsets: int = option(
        1,
        partial(v.whole, low=1, high=ceilings.SUBSETS),
        "N",
        "The number of random subsets of each size. Default 1.",
    )

    window: tuple[int, ...] = option(
        (),
        partial(v.wholes, low=3),
        "LIST",
        "The window's length in periods; several are compared. Default 60 months, 156 weeks or 252 days.",
        DATES,
    )
    rebalance: int | str = option(
        0,
        read_interval,
        "EVERY",
        "The periods between two rebalancings, or weekly, monthly, quarterly or yearly. "
        "Default 1 month, 4 weeks or 21 days.",
        DATES,
    )
    lag: int = option(
        0, partial(v.whole, low=0), "K", "Trade so many periods after the window ends. Default 0.", DATES
    )
    expanding: bool = option(
        False, v.switch, None, "Let the window grow from --window periods, and not roll.", DATES
    )
    start: str | None = option(
        None,
        v.date,
        "DATE",
        "The first date to use, such as 1990 or 1990-06. The first window starts there.",
        DATES,
    )
    end: str | None = option(None, v.date, "DATE", "The last date to use. Default: the data's last.", DATES)
    frequency: str | None = option(
        None,
        read_frequency,
        "NAME",
        "Compound to weekly or monthly returns. Default: the data's frequency.",
        DATES,
    )
    periods_per_year: float | None = option(
        None,
        v.positive,
        "N",
        "The periods in a year, which annualise the figures. Default: from the dates.",
        DATES,
    )

    max_missing: float | None = option(
        None,
        v.share,
        "SHARE",
        "The largest share of a window that an asset may miss. Default 0.1, or 0 for monthly data.",
        ASSETS,
    )
    min_history: int | None = option(
        None,
        partial(v.whole, low=3),
        "PERIODS",
        "Admit assets with so many periods of history. Default: the whole window.",
        ASSETS,
    )
    drop_suspect: bool = option(
        False, v.switch, None, "Take a price that jumps and soon jumps back as missing. Looks ahead.", ASSETS
    )
    universe: Any = option(
        None, v.source, "FILE", "The members: rows of asset,start,end, or dates by assets of 0 and 1.", ASSETS
    )
    caps: Any = option(None, v.source, "FILE", "Market values, dates by assets.", ASSETS)
    largest: int | None = option(
        None,
        partial(v.whole, low=2),
        "N",
        "Hold only so many of the largest eligible assets on each date.",
        ASSETS,
    )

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

    subperiods: str | None = option(
        None,
        read_subperiods,
        "TEXT",
        'A length in years, or "before=:2007,crisis=2008-01:2009-06". Default: up to eight equal parts.',
        EVALUATION,
    )
    horizon: tuple[int, ...] = option(
        (1,),
        partial(v.wholes, low=1),
        "LIST",
        "Score risk forecasts over so many periods. Default 1.",
        EVALUATION,
    )
    aim: str | None = option(
        None,
        _aim,
        "NAME",
        f"Rank and test the rows by one of {', '.join(CHOOSABLE_AIMS)}. Default: the strategy's own aim.",
        EVALUATION,
    )
    baseline: str | None = option(
        None,
        v.text,
        "NAME",
        "The estimator that the tests compare with. Default 1/n, or else the first row.",
        EVALUATION,
    )
    risk_aversion: float = option(
        1.0, v.not_negative, "X", "Gamma in the certainty equivalent. Default 1.", EVALUATION
    )
    select: bool = option(
        False,
        v.switch,
        None,
        "Add a portfolio that switches to whichever row has done best so far.",
        EVALUATION,
    )
    save_weights: bool = option(
        False, v.switch, None, "Keep the weights of every row and subset, however many.", RUNNING
    )
    save_windows: str | None = option(
        None, v.path, "DIR", "Write each window of returns there, for an outside program.", RUNNING
    )
    with_inputs: bool = option(
        False, v.switch, None, "Copy the data, the other files and the plugins into the results.", RUNNING
    )
    #: How to read the data, and under `factor_...` the factors.
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """Check the options that were given as text or as objects, alone and together."""
        values = read_all(given, declared(cls) | READING)
        reading = {name: values.pop(name) for name in READING if name in values}
        defaults = _PAPER if "preset" in values else {"standardize": False}
        options = cls(**(defaults | values), reading=reading)
        refuse_conflicts(options)
        return options

    def is_given(self, name: str) -> bool:
        """Return whether the option differs from its default. `==` would fail on a table."""
        value = getattr(self, name)
        if isinstance(value, str | float | int | tuple):
            return value != getattr(type(self), name)
        return value is not None

    @property
    def benchmark_rule(self) -> str | None:
        """Return the rule from which the benchmark's weights follow, or None if they are given or absent."""
        is_rule = isinstance(self.benchmark_weights, str) and self.benchmark_weights in named.BENCHMARK_RULES
        return self.benchmark_weights if is_rule else None

    def for_data(self, frequency: str, periods_per_year: float, n_assets: int) -> Self:
        """Return the options with the defaults that depend on the data, after checking that they suit it."""
        usual = USUAL[frequency]
        window = usual.window
        if frequency == "daily":  # a year, also where weekends trade
            window = max(window, math.ceil(periods_per_year))
        windows = self.window or (window,)
        most = min(n_assets, self.largest or n_assets)
        if self.portfolio is not None and self.sizes not in ((), (most,)):
            raise OptionError("--portfolio is held whole, so there are no subsets. Leave out --sizes.")
        if self.sizes and self.sizes[-1] > most:
            where = "in the data" if most == n_assets else "of --largest"
            raise OptionError(
                f"A size of {self.sizes[-1]} is above the {most} assets {where}. "
                f"Give --sizes of at most {most}."
            )
        if (self.min_history or 0) > windows[-1] and not self.expanding:
            raise OptionError(
                f"--min-history admits assets younger than the window. Give at most {windows[-1]}."
            )
        return replace(
            self,
            window=windows,
            rebalance=self.rebalance or max(usual.rebalance, self.horizon[-1]),
            sizes=self.sizes or (most,),
            max_missing=usual.max_missing if self.max_missing is None else self.max_missing,
        )


@dataclass(frozen=True)
class WeightsOptions(Options):
    """The options of `weights`: those of a study, and what concerns today's trades."""

    holdings: Any = option(
        None, v.source, "FILE", "Rows of asset,weight: what is held now. Gives the trades."
    )
    covariance_out: str | None = option(
        None, v.path, "FILE", "Write the matrix here, with the assets' names."
    )
    json: str | None = option(None, v.path, "FILE", "Write the weights and all their figures here, as JSON.")
    capital: float | None = option(
        None,
        v.positive,
        "AMOUNT",
        "The portfolio's value. Adds positions, trades and value at risk in money.",
    )
    strict: bool = option(
        False, v.switch, None, "Take any warning, such as a stale input, for an error, and write nothing."
    )


RUN = declared(Options) | READING
#: What only a study can use, and what `weights` takes from a study's keywords without using it.
STUDY_ONLY = (
    "sizes",
    "subsets",
    "subperiods",
    "preset",
    "out",
    "save_weights",
    "save_windows",
    "with_inputs",
    "prune",
    "open",
)
NO_EFFECT_ON_WEIGHTS = ("baseline", "risk_aversion", "overwrite")
WEIGHTS = {
    name: found
    for name, found in (declared(WeightsOptions) | READING).items()
    if name not in ("estimators", *STUDY_ONLY, *NO_EFFECT_ON_WEIGHTS)
}
