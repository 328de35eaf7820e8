"""The options that say which dates and which assets a study takes."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from backtest.request import ceilings
from backtest.request import values as v
from backtest.request.common import CommonOptions
from backtest.request.declaration import option
from backtest.request.frequencies import read_frequency, read_interval

# The headings in the command's help.
DATES = "Dates and window"
ASSETS = "Who may be held"


@dataclass(frozen=True)
class DataOptions(CommonOptions):
    """The first part of `Options`: the strategies, the factors, the dates and who may be held."""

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
