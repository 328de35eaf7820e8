"""The options of a study: one frozen, validated object for the command line and the Python call."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from backtest.errors import OptionError
from backtest.request import ceilings
from backtest.request import values as v
from backtest.request.declaration import declared, option, read_all
from backtest.request.groups import read_group_limits
from backtest.request.reading import READING
from backtest.request.subperiods import read_subperiods

DATES, ASSETS, PORTFOLIO = "Dates and window", "Who may be held", "Portfolio"
EVALUATION, RUNNING = "Evaluation", "Running"
#: Unless --max-leverage allows more, no limit is meant for a portfolio with more gross leverage.
_HIGH_LEVERAGE = 3
#: Window, rebalancing interval, and the share of a window that may be missing.
_USUAL = {
    "daily": (252, 21, 0.1),
    "weekly": (156, 4, 0.1),
    "monthly": (60, 1, 0.0),
    "quarterly": (20, 1, 0.0),
    "annual": (20, 1, 0.0),
}
_FREQUENCY_WORDS = {"d": "daily", "day": "daily", "w": "weekly", "week": "weekly", "weeks": "weekly"}
_FREQUENCY_WORDS |= {"m": "monthly", "month": "monthly", "months": "monthly"}
_PAPER: dict[str, Any] = {"sizes": (30, 50, 100, 200), "subsets": 100, "standardize": True}
_positive, _not_negative = partial(v.number, low=0, above=True), partial(v.number, low=0)


def _frequency(name: str, value: Any) -> str:
    return v.one_of(name, _FREQUENCY_WORDS.get(str(value).lower(), value), _USUAL)


def _interval(name: str, value: Any) -> int | str:
    word = str(value).strip().lower()
    if not word.isalpha():
        return v.whole(name, value, 1)
    return v.one_of(name, {"annual": "yearly"}.get(word, word), ["weekly", "monthly", "quarterly", "yearly"])


def _volatility(name: str, value: Any) -> float:
    if (result := _positive(name, value)) > 1:
        raise OptionError(f"{v.flag(name)} is a fraction: for {result:g}% a year give {result / 100:g}.")
    return result


def _jobs(name: str, value: Any) -> int | None:
    return None if value in (-1, "-1") else v.whole(name, value, 1, ceilings.JOBS)


@dataclass(frozen=True)
class CommonOptions:
    """What `run` and `simulate` both take."""

    estimators: Any = option(
        None,
        v.as_given,
        "LIST...",
        'Such as "adaptive, lw, poet(n_factors=3), 1/n", or a group: quick, all, '
        "or paper (the default: the estimators of Daniele, Pohlmeier and Zagidullina).",
        flags=("-e", "--estimators"),
    )
    plugin: tuple[str, ...] = option((), v.paths, "FILE...", "A Python file that registers plugins.")
    preset: str | None = option(
        None,
        partial(v.one_of, allowed=["paper"]),
        "NAME",
        "paper: the sizes, subsets and standardised returns of Daniele, Pohlmeier and Zagidullina.",
    )
    sizes: tuple[int, ...] = option(
        (), partial(v.wholes, low=2), "LIST", "Numbers of assets. Default: all, or 30,100 in a simulation."
    )
    seed: int = option(0, partial(v.whole, low=0), "N", "Seeds all that is random. Default 0.")
    #: None: as the preset has it.
    standardize: bool | None = option(
        None,
        v.switch,
        None,
        "Give the estimators standardised returns, and do not scale their matrix back.",
        flags=("--standardize/--no-standardize",),
    )
    out: str | None = option(None, v.path, "DIR", "The results folder. A run resumes from it.", RUNNING)
    overwrite: bool = option(False, v.switch, None, "Write to a folder that holds other files.", RUNNING)
    prune: bool = option(
        False, v.switch, None, "Delete the stored work that this study does not use.", RUNNING
    )
    open: bool = option(False, v.switch, None, "Open the report in a browser.", RUNNING)
    config: str | None = option(None, v.path, "FILE", "A TOML file of flags. Those given here win.")
    jobs: int | None = option(
        None, _jobs, "N", "Worker processes. Default: as cores, memory and work allow.", RUNNING
    )
    scheduler: str | None = option(None, v.text, "ADDRESS", "Run on this Dask scheduler.", RUNNING)
    verbose: bool = option(False, v.switch, None, "Print every table and note.", RUNNING)
    fit_timeout: float | None = option(
        None, _positive, "SECONDS", "Count a plugin's fit as failed after so many seconds.", RUNNING
    )


@dataclass(frozen=True)
class Options(CommonOptions):
    """`window`, `rebalance`, `max_missing` and `sizes` are empty until `for_data` settles them."""

    strategies: Any = option(
        None,
        v.as_given,
        "LIST...",
        "Of min-variance (the default), risk-parity, max-diversification, hrp, min-tracking and markowitz.",
        flags=("-s", "--strategies", "--strategy"),
    )
    factors: Any = option(
        None, v.source, "FILE", "Mkt-RF, SMB, HML and RF: a file, or french to download them."
    )
    excess: bool = option(False, v.switch, None, "The returns are already in excess of RF.")
    subsets: int = option(
        1, partial(v.whole, low=1, high=ceilings.SUBSETS), "N", "Random subsets of each size. Default 1."
    )

    window: tuple[int, ...] = option(
        (),
        partial(v.wholes, low=3),
        "LIST",
        "The window's length; give several to compare them. Default 60 months, 156 weeks or 252 days.",
        DATES,
    )
    rebalance: int | str = option(
        0,
        _interval,
        "EVERY",
        "Periods apart, or weekly, monthly, quarterly, yearly. Default 1 month, 4 weeks or 21 days.",
        DATES,
    )
    lag: int = option(
        0, partial(v.whole, low=0), "K", "Trade K periods after the window ends. Default 0.", DATES
    )
    expanding: bool = option(False, v.switch, None, "The window grows from --window periods.", DATES)
    start: str | None = option(None, v.date, "DATE", "The first date to use, such as 1990 or 1990-06.", DATES)
    end: str | None = option(None, v.date, "DATE", "The last date to use.", DATES)
    frequency: str | None = option(None, _frequency, "NAME", "Compound to weekly or monthly returns.", DATES)
    periods_per_year: float | None = option(
        None, _positive, "N", "Periods in a year, in place of what the dates say.", DATES
    )

    max_missing: float | None = option(
        None,
        v.share,
        "SHARE",
        "The largest share of a window that an asset may miss. Default 0.1, or 0 for monthly data.",
        ASSETS,
    )
    min_history: int | None = option(
        None, partial(v.whole, low=3), "PERIODS", "Admit assets that are younger than the window.", ASSETS
    )
    drop_suspect: bool = option(
        False, v.switch, None, "Take a price that jumps and soon jumps back as missing. Looks ahead.", ASSETS
    )
    universe: Any = option(
        None, v.source, "FILE", "The members: rows of asset,start,end, or dates by assets of 0 and 1.", ASSETS
    )
    caps: Any = option(None, v.source, "FILE", "Market values, dates by assets.", ASSETS)
    largest: int | None = option(
        None, partial(v.whole, low=2), "N", "Only the N largest eligible members on each date.", ASSETS
    )

    long_only: bool = option(False, v.switch, None, "No short sales.", PORTFOLIO)
    min_weight: float | None = option(
        None, partial(v.number, low=-math.inf), "X", "The smallest weight, such as -0.05.", PORTFOLIO
    )
    max_weight: float | None = option(None, _positive, "X", "The largest weight, such as 0.1.", PORTFOLIO)
    max_leverage: float | None = option(
        None, partial(v.number, low=1), "X", "The largest sum of absolute weights: 1.6 is 130/30.", PORTFOLIO
    )
    max_turnover: float | None = option(
        None, _not_negative, "X", "The most to trade at a rebalancing, purchases plus sales.", PORTFOLIO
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
    benchmark: Any = option(
        None, v.source, "COLUMN_OR_FILE", "An index to track and compare with.", PORTFOLIO
    )
    signal: Any = option(
        None, v.source, "FILE", "For markowitz, dates by assets. Default: momentum.", PORTFOLIO
    )
    budgets: Any = option(
        None, v.source, "FILE", "For risk-parity: rows of asset,budget or group,budget.", PORTFOLIO
    )
    portfolio: Any = option(
        None, v.source, "FILE", "Forecast the risk of these weights: [date,]asset,weight.", PORTFOLIO
    )
    target_vol: float | None = option(
        None,
        _volatility,
        "X",
        "Scale the weights to this SD a year, such as 0.1. The rest is cash.",
        PORTFOLIO,
    )
    #: None: a target is calibrated. `weights` then calibrates in the command, and not in Python.
    calibrate: bool | None = option(
        None,
        v.switch,
        None,
        "Correct the risk forecast by its past errors, for --target-vol and the weights command.",
        PORTFOLIO,
        flags=("--calibrate/--no-calibrate",),
    )
    cost_bps: float = option(
        0.0, _not_negative, "X", "The cost of a unit traded, in basis points.", PORTFOLIO
    )

    subperiods: str | None = option(
        None, read_subperiods, "TEXT", 'Years, or "before=:2007,crisis=2008-01:2009-06".', EVALUATION
    )
    horizon: tuple[int, ...] = option(
        (1,),
        partial(v.wholes, low=1),
        "LIST",
        "Score risk forecasts over so many periods. Default 1.",
        EVALUATION,
    )
    baseline: str | None = option(
        None, v.text, "NAME", "What the tests compare with. Default 1/n, or else the first row.", EVALUATION
    )
    risk_aversion: float = option(
        1.0, _not_negative, "X", "Gamma in the certainty equivalent. Default 1.", EVALUATION
    )
    select: bool = option(
        False,
        v.switch,
        None,
        "Add a portfolio that switches to whichever row has done best so far.",
        EVALUATION,
    )
    save_weights: bool = option(False, v.switch, None, "Also write weights.parquet.", RUNNING)
    save_windows: str | None = option(
        None, v.path, "DIR", "Write each window of returns there, for an outside program.", RUNNING
    )
    #: How to read the data, and under `factor_...` the factors.
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        values = read_all(given, declared(cls) | READING)
        reading = {name: values.pop(name) for name in READING if name in values}
        options = cls(**(_PAPER if "preset" in values else {"standardize": False}) | values, reading=reading)
        options._refuse_percent()
        options._refuse_conflicts()
        return options

    def _refuse_percent(self) -> None:
        """A limit that no portfolio would reach was typed in percent. One far larger is meant as no limit."""
        leverage = 1 if self.long_only or (self.min_weight or 0) > 0 else self.max_leverage or _HIGH_LEVERAGE
        percentages = {
            "max_leverage": (100, 999),
            "max_weight": (leverage, 99),
            "min_weight": (_HIGH_LEVERAGE + leverage, 99),
            "max_turnover": (2 * leverage, 200),
        }
        for name, (reachable, largest) in percentages.items():
            if reachable < abs(value := getattr(self, name) or 0) <= largest:
                raise OptionError(
                    f"{v.flag(name)} {value:g} limits nothing here. "
                    f"It is a fraction: for {value:g}% give {value / 100:g}."
                )

    def _refuse_conflicts(self) -> None:
        if self.select and self.max_turnover is not None:
            raise OptionError(
                "--select switches between whole portfolios, so it cannot honour --max-turnover. Drop one."
            )
        if self.expanding and len(self.window) > 1:
            raise OptionError("With --expanding all windows are the same on common dates. Give one --window.")
        if self.standardize and (self.target_vol or self.portfolio is not None):
            raise OptionError(
                "--target-vol and --portfolio need a forecast of risk, which --standardize does not give. "
                "Add --no-standardize."
            )
        if self.portfolio is not None and self.largest:
            raise OptionError("--portfolio is held whole, so --largest cannot choose its assets. Drop one.")

    def for_data(self, frequency: str, periods_per_year: float, n_assets: int) -> Self:
        window, rebalance, max_missing = _USUAL[frequency]
        if frequency == "daily":  # a year, also where weekends trade
            window = max(window, math.ceil(periods_per_year))
        windows, most = self.window or (window,), min(n_assets, self.largest or n_assets)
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
            rebalance=self.rebalance or max(rebalance, self.horizon[-1]),
            sizes=self.sizes or (most,),
            max_missing=max_missing if self.max_missing is None else self.max_missing,
        )


@dataclass(frozen=True)
class WeightsOptions(Options):
    holdings: Any = option(
        None, v.source, "FILE", "Rows of asset,weight: what is held now. Gives the trades."
    )
    covariance_out: str | None = option(
        None, v.path, "FILE", "Write the matrix here, with the assets' names."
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
    "prune",
    "open",
)
NO_EFFECT_ON_WEIGHTS = ("baseline", "risk_aversion", "overwrite")
WEIGHTS = {
    name: found
    for name, found in (declared(WeightsOptions) | READING).items()
    if name not in ("estimators", *STUDY_ONLY, *NO_EFFECT_ON_WEIGHTS)
}
